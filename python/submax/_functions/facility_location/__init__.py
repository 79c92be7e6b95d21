"""Facility location and p-median.

A `FacilityLocation` holds one `Origin`: a matrix of similarities, a matrix of distances, or features. The origin builds
the core's function, and has a `Reading` that says what its values mean: similarities, or distances.
"""

from .from_features import DEFAULT_MEMORY, SAMPLED_FOR_A_PICK, warn_if_undersampled
from .function import FacilityLocation, all_served, client_weights_of, distances_of, features_of, service_of
from .penalty import AllServed
from .readings import DistanceReading
from .within_reach import Reach, pairs_within

__all__ = [
    "DEFAULT_MEMORY",
    "SAMPLED_FOR_A_PICK",
    "AllServed",
    "DistanceReading",
    "FacilityLocation",
    "Reach",
    "all_served",
    "client_weights_of",
    "distances_of",
    "features_of",
    "pairs_within",
    "service_of",
    "warn_if_undersampled",
]
