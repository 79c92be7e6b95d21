"""The last pass over X: what the picks are worth to all rows."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._functions import chunkwise
from .._functions.chunkwise import Service
from .._inputs.arrays import Array
from ._shuffle import NumberedRows


class Score(NamedTuple):
    service: Service
    #: How far the chunk reaches from the centre of X.
    radius: float


def score(chunk: Array, picks: Array, centre: NumberedRows, metric: str) -> Score:
    return Score(chunkwise.service(chunk, picks, metric), chunkwise.radius(chunk, centre.points, metric))


def measures(scores: list[Score], n: int, metric: str) -> dict[str, Any]:
    """The fields of a `Selection`, as ``FacilityLocation.from_features`` on all of X would give them."""
    total, later_gains, sizes, radius = Service.together([each.service for each in scores])
    fields: dict[str, Any] = {"value": total, "sizes": sizes}
    if chunkwise.is_distance(metric):
        total_without_sites = n * chunkwise.ceiling(metric, max(each.radius for each in scores))
        fields |= {"value": total_without_sites - total, "total_distance": total, "served_distance": total}
        fields |= {"mean_distance": total / n, "radius": radius}
    return fields | {"gains": np.append(fields["value"] - later_gains.sum(), later_gains)}
