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

    Parameters
    ----------
    f : FacilityLocation
        From ``from_distances``, or from ``from_features`` with a distance. Clients with a weight of 0 are left out,
        and all others count alike.
    k : int
        At most this many, the initial ones included. There are fewer if more would not lower the radius.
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
        objective = f._objective.replace("p-median", "p-center", 1)
        why_fewer = ""
        if has_run_its_course(status):
            why_fewer = constraint.why_fewer(outcome.indices, f.n, "lower the largest distance")
        result = selection(f, native, outcome, call, constraint, objective=objective, _why_fewer=why_fewer)
        # The core leaves out the clients that no site can serve.
        is_hopeless = bool(result.unserved) and math.isfinite(found.radius)
        radius = math.inf if is_hopeless else found.radius
        bound = math.inf if is_hopeless else found.least_radius
        result = dataclasses.replace(
            result, radius=radius, radius_bound=bound, gap=relative_gap(radius, bound), optimal=radius == bound
        )
        return concluded(result, status, error)


def _progress_text(negated_radius: float, negated_bound: float) -> str:
    if math.isinf(negated_radius):
        return "some clients are not served yet"
    return lowest_so_far("radius", -negated_radius, -negated_bound)
