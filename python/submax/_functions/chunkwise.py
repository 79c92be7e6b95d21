"""Facility location on features that no one machine holds: all that `submax.distributed` needs of this layer.

The answers are those of ``FacilityLocation.from_features`` on all rows at once. That function counts a row with no site
at a ceiling, which follows from how far the rows reach from their centre. So a caller gathers `centre_rows`, takes the
largest `radius` of any chunk, and asks for the `ceiling` of that.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._inputs.arrays import LARGEST, Array, Floats
from .._inputs.constraints import Constraint
from .._inputs.matrices import points
from .._runtime import _core
from .._runtime.call import Call
from .facility_location import DEFAULT_MEMORY, SAMPLED_FOR_A_PICK, warn_if_undersampled
from .features import BINARY, FINITE, native_features
from .metrics import canonical, is_binary, is_distance, objective
from .places import DEGREES, MOST_LATITUDE, MOST_LONGITUDE, place_columns
from .running_time import pair_seconds, warn_if_slow

__all__ = [
    "DEFAULT_MEMORY",
    "SAMPLED_FOR_A_PICK",
    "Service",
    "canonical",
    "ceiling",
    "centre_rows",
    "entry_limits",
    "entry_rule",
    "is_binary",
    "is_distance",
    "objective",
    "pair_seconds",
    "place_columns",
    "radius",
    "service",
    "warn_if_slow",
    "warn_if_undersampled",
]

_BLOCK_ROWS = 1 << 16


def entry_limits(metric: str, columns: int) -> Floats:
    """The largest magnitude of a valid entry. It broadcasts against a row."""
    if metric == "haversine" and columns == 2:
        return np.array([MOST_LATITUDE, MOST_LONGITUDE], np.float64)
    return np.array([LARGEST])


def entry_rule(metric: str) -> str:
    """`entry_limits` in words, for an error message."""
    if is_binary(metric):
        return BINARY
    return DEGREES if metric == "haversine" else FINITE


def centre_rows(n: int) -> NDArray[np.int64]:
    """Which of n rows decide the centre, ascending."""
    return np.array(_core.centre_sample(n), np.int64)


def radius(chunk: Array, centre_points: Array, metric: str) -> float:
    """How far a chunk, or the points of `centre_rows`, reach from the centre. On one thread."""
    call = Call("radius", threads=1)
    return native_features(points("X", centre_points), points("X", chunk), metric, call).radius


def ceiling(metric: str, largest_radius: float) -> float:
    """The distance at which a row with no site counts."""
    return _core.ceiling(metric, largest_radius)


class Service(NamedTuple):
    """What some picks give some rows."""

    #: The sum of the rows' best similarities or distances.
    total: float
    #: What each pick but the first adds. The first one's gain is counted from the ceiling.
    later_gains: Floats
    #: How many rows each pick serves.
    sizes: Floats
    #: The largest distance of a row.
    radius: float

    @staticmethod
    def together(parts: Sequence[Service]) -> Service:
        return Service(
            total=math.fsum(part.total for part in parts),
            later_gains=np.sum([part.later_gains for part in parts], axis=0),
            sizes=np.sum([part.sizes for part in parts], axis=0),
            radius=max(part.radius for part in parts),
        )


def service(chunk: Array, picks: Array, metric: str) -> Service:
    """In float64, on one thread."""
    call = Call("service", threads=1)
    only_these = Constraint(len(picks), None, len(picks), range(len(picks)))
    parts = []
    for first in range(0, len(chunk), _BLOCK_ROWS):
        block = points("X", chunk[first : first + _BLOCK_ROWS])
        pairs = native_features(points("X", picks), block, metric, call)
        function = pairs.blocked(True, np.ones(block.shape[0]), 0, call.run)
        outcome = function.select(only_these, 0, 0, call.run)
        sizes, _, worst = function.load(outcome, np.ones(block.shape[0]), call.run)
        # The core's scores are minus the distances.
        parts.append(Service(abs(outcome.value), np.array(outcome.gains[1:]), np.array(sizes), abs(worst)))
    return Service.together(parts)
