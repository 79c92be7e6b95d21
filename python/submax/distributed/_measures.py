"""The last pass over X: what the picks are worth to all rows."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .._functions import chunkwise
from .._functions.chunkwise import Service
from .._inputs.arrays import Array
from .._verbs.select import Blend
from ._shuffle import NumberedRows


class Measure(NamedTuple):
    service: Service
    #: How far the chunk reaches from the centre of X.
    radius: float


def measure(chunk: Array, picks: Array, centre: NumberedRows, metric: str) -> Measure:
    return Measure(chunkwise.service(chunk, picks, metric), chunkwise.radius(chunk, centre.points, metric))


def fields_of(measures: list[Measure], n: int, metric: str) -> dict[str, Any]:
    """The fields of a `Selection`, as ``FacilityLocation.from_features`` on all of X would give them."""
    total, later_gains, sizes, radius = Service.together([each.service for each in measures])
    fields: dict[str, Any] = {"value": total, "sizes": sizes}
    if chunkwise.is_distance(metric):
        total_without_sites = n * chunkwise.ceiling(metric, max(each.radius for each in measures))
        fields |= {"value": total_without_sites - total, "total_distance": total, "served_distance": total}
        fields |= {"mean_distance": total / n, "radius": radius}
    return fields | {"gains": np.append(fields["value"] - later_gains.sum(), later_gains)}


def blended(fields: dict[str, Any], blend: Blend) -> dict[str, Any]:
    """The fields for the whole function, from those for facility location. `blend` has the values of the picks."""
    if blend.values is None:
        return fields
    changed: dict[str, Any] = {
        "gains": blend.diversity * fields["gains"] + blend.values,
        "value": blend.diversity * fields["value"] + math.fsum(blend.values),
        # The usual advice would prove a bound for facility location alone.
        "_way_to_proof": "",
    }
    if "total_distance" in fields:
        changed["_distances_saved"] = (math.inf, *fields["gains"][1:].tolist())
    return fields | changed
