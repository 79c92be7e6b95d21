"""A cover within capacities knows nothing of distances. These functions give its plan the real ones."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from submax import FacilityLocation, Selection
from submax._cli.tables.column import Floats
from submax._functions.facility_location import service_of
from submax._runtime.formatting import relative_gap


def with_plan_of(cover: Selection, nearest: Selection, costs: Floats | None) -> Selection:
    """The sites and trips of `nearest`, which cost no more, under the bound of `cover`."""
    assert cover.cost_bound is not None and nearest.sizes is not None
    cost = float(len(nearest)) if costs is None else math.fsum(costs[nearest.indices])
    return replace(
        cover,
        indices=nearest.indices,
        labels=nearest.labels,
        gains=nearest.sizes,
        loads=nearest.loads,
        cost=cost,
        gap=0.0 if cover.optimal else relative_gap(cost, cover.cost_bound),
        _capacities=nearest._capacities,
        _trips=nearest._trips,
    )


def with_distances(cover: Selection, function: FacilityLocation) -> Selection:
    trips = cover._trips
    assert trips is not None
    distances = np.empty(len(trips.sites))
    for site in cover.indices.tolist():
        to_site = service_of(function, [site]).distances
        assert to_site is not None
        ends_here = trips.sites == site
        distances[ends_here] = to_site[trips.clients[ends_here]]
    return replace(cover, _trips=trips._replace(distances=distances))
