"""Who is served where, and the figures by which plans are compared."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from submax import Selection
from submax._cli.locations.study import Study, has_no_plan
from submax._functions.facility_location import service_of
from submax._functions.facility_location.assignments import trips_of
from submax._results.trips import Trips


class Figures(NamedTuple):
    sites: int
    # These two are about the clients with a weight that some site of the plan can serve, however far it is.
    mean_distance: float
    largest_distance: float
    # Of the weight: within the radius or the longest trip, or if there is none, served at all.
    share_covered: float


def trips(study: Study, selection: Selection) -> Trips:
    """With capacities, the plan that was valued. Else each client goes to its nearest site, if that is near enough."""
    if study.has_capacities or study.options.max_distance is not None:
        return trips_of(selection, service_of(study.distances, selection.indices))
    return study.data.distances.assign(selection.indices, study.options.radius)


def figures(study: Study, selection: Selection) -> Figures:
    if not study.has_capacities:
        return figures_of_nearest(study, selection.indices.tolist())
    if has_no_plan(selection):
        return Figures(0, math.nan, math.nan, 0.0)
    return _figures(study, len(selection), trips(study, selection), share_covered=1.0)


def figures_of_nearest(study: Study, sites: Sequence[int]) -> Figures:
    problem = study.task.problem
    if study.options.radius is None:
        covered = math.fsum(study.data.client_weights[service_of(study.distances, sites).sites >= 0])
    else:
        covered = problem.function(sites)
    nearest = study.data.distances.assign(np.array(sites, np.int64), None)
    share = min(covered / problem.total, 1.0) if problem.total else 1.0
    return _figures(study, len(sites), nearest, share)


def _figures(study: Study, sites: int, trips: Trips, share_covered: float) -> Figures:
    weights = study.data.client_weights[trips.clients] * trips.shares
    counts = weights > 0
    if not counts.any():
        return Figures(sites, math.nan, math.nan, share_covered)
    distances = trips.distances[counts]
    return Figures(sites, float(np.average(distances, weights=weights[counts])), float(distances.max()), share_covered)
