"""The last pass over X: what the picks are worth to all rows."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._functions import chunkwise
from .._inputs.arrays import Array, Floats
from ._shuffle import NumberedRows


class Score(NamedTuple):
    #: After each pick, the sum over a chunk's rows of their best similarity or distance.
    totals: Floats
    #: How far the chunk reaches from the centre of X.
    radius: float


def score(chunk: Array, picks: Array, centre: NumberedRows, metric: str) -> Score:
    return Score(
        totals=chunkwise.prefix_totals(chunk, picks, metric),
        radius=chunkwise.radius(chunk, centre.points, metric),
    )


def measures(scores: list[Score], n: int, metric: str) -> dict[str, Any]:
    """The fields of a `Selection`, as ``FacilityLocation.from_features`` on all of X would give them."""
    totals = np.sum([each.totals for each in scores], axis=0)
    total = float(totals[-1])
    if not chunkwise.is_distance(metric):
        return {"gains": np.diff(totals, prepend=0.0), "value": total}
    radius = max(each.radius for each in scores)
    total_without_sites = n * chunkwise.ceiling(metric, radius)
    return {
        "gains": 0.0 - np.diff(totals, prepend=total_without_sites),
        "value": total_without_sites - total,
        "total_distance": total,
        "served_distance": total,
    }
