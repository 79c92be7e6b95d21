"""The least largest distance."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable
from typing import SupportsIndex

from .._functions.base import SetFunction, require_function
from .._functions.facility_location import distances_of
from .._inputs import arguments
from .._inputs.constraints import Constraint
from .._results.selection import Selection
from .._runtime.call import Call
from .._runtime.formatting import lowest_so_far, relative_gap
from .exact_search import concluded, has_run_its_course, stop_of
from .outcome import selection
from .ties import nearest_within_radius

#: From this gap on, the picks are to come at once, and in the order of farthest-first.
_FARTHEST_FIRST = 0.5


def center(
    f: SetFunction,
    k: SupportsIndex,
    *,
    gap: float = 0.0,
    time_limit: float | None = None,
    initial: Iterable[SupportsIndex] = (),
    threads: int | None = None,
    progress: bool | None = None,
) -> Selection:
    """Choose k sites so that the largest distance from a client to its nearest one is least: p-center, or k-center.

    Spare sites and equal choices then go to lower the mean distance, by a search with a fixed amount of work. That is
    left out if `gap` is 0.5 or more.

    Parameters
    ----------
    f : FacilityLocation
        From ``from_distances``, or from ``from_features`` with a distance. Clients with a weight of 0 are left out,
        and all others count alike.
    k : int
        At most this many, the initial ones included. There are fewer if more would lower no distance.
    gap : float
        Stop once at most this share of the radius could be saved. On features whose clients are the candidates, 0.5 is
        farthest-first and nothing more (0.75 for ``sqeuclidean``), which suits any size. A proof of the optimum suits
        thousands of clients, or more with a small k.
    time_limit : float, optional
        Seconds from the call after which the best selection so far is returned, with a valid bound.
    initial, threads, progress
        As for `maximize`.

    Returns
    -------
    Selection
        With its `radius`, and a `radius_bound` that no selection goes below. Both are ``inf`` if no selection serves
        every client.

    Raises
    ------
    Interrupted
        On Ctrl-C, once there is a selection. It is a ``KeyboardInterrupt`` that carries the best one so far.

    Examples
    --------
    >>> import submax
    >>> f = submax.FacilityLocation.from_features([[0.0], [1.0], [2.0], [6.0], [10.0]])
    >>> best = center(f, 1)
    >>> best.indices, best.radius, best.optimal
    (array([3]), 6.0, True)
    """
    require_function(f)
    with Call("center", f, threads, progress, claims_bounds=True, time_limit=time_limit) as call:
        constraint = Constraint(f.n, f._labels, arguments.integer("k", k), initial)
        gap = arguments.gap(gap)
        native = distances_of(f, call)
        call.describe = _progress_text
        found, status, error = native.center(constraint, stop_of(f, call, gap, None), call.run)
        outcome = found.outcome
        if error is None and gap < _FARTHEST_FIRST and math.isfinite(found.radius):
            try:
                outcome = nearest_within_radius(f, native, found, constraint, call)
            except KeyboardInterrupt as interruption:
                error = interruption
        why_fewer = ""
        if has_run_its_course(status):
            why_fewer = constraint.why_fewer(outcome.indices, f.n, "lower the largest distance")
        objective = f._objective.replace("p-median", "p-center", 1)
        result = selection(f, native, outcome, call, constraint, objective=objective, _why_fewer=why_fewer)
        # The core leaves out the clients that no site can serve.
        is_hopeless = bool(result.unserved) and math.isfinite(found.radius)
        radius = found.radius if outcome is found.outcome else result.radius
        assert radius is not None
        radius = math.inf if is_hopeless else radius
        bound = math.inf if is_hopeless else min(found.least_radius, radius)
        result = dataclasses.replace(
            result,
            radius=radius,
            radius_bound=bound,
            gap=relative_gap(radius, bound),
            optimal=radius == bound,
            evaluations=found.outcome.evaluations,
        )
        return concluded(result, status, error)


def _progress_text(negated_radius: float, negated_bound: float) -> str:
    if math.isinf(negated_radius):
        return "some clients are not served yet"
    return lowest_so_far("radius", -negated_radius, -negated_bound)
