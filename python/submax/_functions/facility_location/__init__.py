"""Facility location and p-median.

A `FacilityLocation` holds one `Origin`: a matrix of similarities, a matrix of distances, features or roads. The origin
builds the core's function, and has a `Reading` that says what its values mean: similarities, or distances.
"""

from ..._runtime.memory import DEFAULT_MEMORY
from .from_features import SAMPLED_FOR_A_PICK, warn_if_undersampled
from .function import (
    FacilityLocation,
    all_served,
    client_weights_of,
    distances_of,
    features_of,
    is_on_roads,
    service_of,
)
from .penalty import AllServed

__all__ = [
    "DEFAULT_MEMORY",
    "SAMPLED_FOR_A_PICK",
    "AllServed",
    "FacilityLocation",
    "all_served",
    "client_weights_of",
    "distances_of",
    "features_of",
    "is_on_roads",
    "service_of",
    "warn_if_undersampled",
]
