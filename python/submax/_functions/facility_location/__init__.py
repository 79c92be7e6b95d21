"""Facility location and p-median.

A `FacilityLocation` holds one `Origin`: a matrix of similarities, a matrix of distances, or features. The origin builds
the core's function, and has a `Reading` that says what its values mean: similarities, or distances.
"""

from .from_features import DEFAULT_MEMORY
from .function import FacilityLocation, distance_reading_of, features_of, without_matrix
from .readings import DistanceReading

__all__ = [
    "DEFAULT_MEMORY",
    "DistanceReading",
    "FacilityLocation",
    "distance_reading_of",
    "features_of",
    "without_matrix",
]
