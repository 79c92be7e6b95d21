"""The last pass over X: what the picks are worth to all rows."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._functions.features import SIMILARITIES, pair, points
from .._inputs.arrays import Array, Floats
from .._runtime.call import Call
from ._shuffle import Numbers, Rows

_BLOCK_ENTRIES = 1 << 20
#: The core centres points on the median of at most this many, evenly spaced.
_CENTRE_ROWS = 255


class Score(NamedTuple):
    #: After each pick, the sum over a chunk's rows of their best similarity or distance.
    totals: Floats
    #: How far the chunk reaches from the centre of X.
    radius: float


def centre_rows(n: int) -> Numbers:
    return np.arange(0, n, -(-n // _CENTRE_ROWS), dtype=np.int64)


def score(chunk: Array, picks: Array, centre: Rows, metric: str) -> Score:
    call, totals = Call("score", threads=1), np.zeros(len(picks))
    best = np.maximum if metric in SIMILARITIES else np.minimum
    step = max(1, _BLOCK_ENTRIES // len(picks))
    for first in range(0, len(chunk), step):
        block = points("X", chunk[first : first + step])
        entries = np.empty((block.shape[0], len(picks)))
        pair(block, points("X", picks), metric, call).materialize(entries, call.run)
        totals += best.accumulate(entries, axis=1, out=entries).sum(axis=0)
    return Score(totals, pair(points("X", centre.points), points("X", chunk), metric, call).radius)


def measures(scores: list[Score], n: int, metric: str) -> dict[str, Any]:
    """The fields of a `Selection`, as ``FacilityLocation.from_features`` on all of X would give them."""
    totals = np.sum([each.totals for each in scores], axis=0)
    if metric in SIMILARITIES:
        return {"gains": np.diff(totals, prepend=0.0), "value": float(totals[-1])}
    # What a row with no site counts depends on the radius alone, so three points on a line have the same ceiling as X.
    radius = 0.0 if metric == "haversine" else max(each.radius for each in scores)
    line = points("X", [[0.0, 0.0], [0.0, 0.0], [radius, 0.0]])
    worst, total = n * pair(line, None, metric, Call("score", threads=1)).ceiling, float(totals[-1])
    gains = 0.0 - np.diff(totals, prepend=worst)
    return {"gains": gains, "value": worst - total, "total_distance": total, "served_distance": total}
