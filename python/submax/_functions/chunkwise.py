"""Facility location on features that no one machine holds: all that `submax.distributed` needs of this layer.

The answers are those of ``FacilityLocation.from_features`` on all rows at once. That function counts a row with no site
at a ceiling, which follows from how far the rows reach from their centre. So a caller gathers `centre_rows`, takes the
largest `radius` of any chunk, and asks for the `ceiling` of that.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .._inputs.arrays import LARGEST, Array, Floats
from .._runtime import _core
from .._runtime.call import Call
from .facility_location import DEFAULT_MEMORY, FacilityLocation
from .features import DEGREES, FINITE, MOST_LATITUDE, MOST_LONGITUDE, native_features, place_columns, points
from .metrics import METRICS, is_distance, objective
from .running_time import pair_seconds, warn_if_slow

__all__ = [
    "DEFAULT_MEMORY",
    "METRICS",
    "ceiling",
    "centre_rows",
    "entry_limits",
    "entry_rule",
    "is_distance",
    "objective",
    "pair_seconds",
    "place_columns",
    "prefix_totals",
    "radius",
    "set_values",
    "warn_if_slow",
]

_BLOCK_ENTRIES = 1 << 20


def entry_limits(metric: str, columns: int) -> Floats:
    """The largest magnitude of a valid entry. It broadcasts against a row."""
    if metric == "haversine" and columns == 2:
        return np.array([MOST_LATITUDE, MOST_LONGITUDE], np.float64)
    return np.array([LARGEST])


def entry_rule(metric: str) -> str:
    """`entry_limits` in words, for an error message."""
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


def prefix_totals(chunk: Array, picks: Array, metric: str) -> Floats:
    """After each pick, the sum over a chunk's rows of their best similarity or distance. On one thread."""
    call = Call("prefix_totals", threads=1)
    best = np.minimum if is_distance(metric) else np.maximum
    totals = np.zeros(len(picks))
    step = max(1, _BLOCK_ENTRIES // len(picks))
    for first in range(0, len(chunk), step):
        block = points("X", chunk[first : first + step])
        entries = np.empty((block.shape[0], len(picks)))
        native_features(block, points("X", picks), metric, call).materialize(entries, call.run)
        best.accumulate(entries, axis=1, out=entries)
        totals += entries.sum(axis=0)
    return totals


def set_values(f: FacilityLocation, sets: Sequence[NDArray[np.integer]], threads: int) -> list[float]:
    """The value of each set less a constant of `f`, for comparing them. Unlike ``f(S)``, it keeps to `threads`."""
    call = Call("set_values", f, threads)
    return f._bind(call).values([sorted(members.tolist()) for members in sets], call.run)
