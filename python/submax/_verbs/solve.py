"""The best selection, with its proof."""

from __future__ import annotations

from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Any, Literal, SupportsIndex

from .._functions.base import SetFunction, require_function
from .._inputs import arguments
from .._inputs.constraints import Constraint
from .._inputs.target import refuse_limits
from .._results.selection import Selection
from .._runtime.call import Call
from .capacities import Capacities, cheapest_cover, cheapest_plan
from .exact_search import search
from .least_cost import least_cost, target_of
from .total_cost import least_total_cost, refuse_opening_costs


def solve(
    f: SetFunction,
    k: SupportsIndex | None = None,
    *,
    target: float | Literal["all"] | None = None,
    gap: float = 0.0,
    time_limit: float | None = None,
    initial: Iterable[SupportsIndex] = (),
    costs: Any = None,
    budget: float | None = None,
    groups: Any = None,
    quotas: Any = None,
    threads: int | None = None,
    progress: bool | None = None,
    executor: Executor | None = None,
    opening_costs: Any = None,
    capacities: Any = None,
    demands: Any = None,
    split: bool = False,
) -> Selection:
    """Find the best selection and prove it: greedy, then swaps, then bounds and branching.

    For a function that is not known to be monotone and submodular, the only proof is to try every feasible set. More
    than 10^9 of those are refused unless there is a time limit.

    Parameters
    ----------
    f : SetFunction
    k, initial, costs, budget, groups, quotas, threads, progress, executor
        As for `maximize`.
    target : float or "all", optional
        A value of `f`, never a share or a total distance. For a `Coverage`, ``"all"`` is every item with a weight.
        Find the cheapest selection whose value reaches this, instead of the best one within a limit. `costs` are then
        1 by default, and `k`, `budget` and `quotas` are refused. The first such selection, by greedy, is finished even
        if that takes longer than `time_limit`.
    opening_costs : float, array of shape (n,), or series or mapping by label, optional
        For a function on distances: what it costs to open a site, in the units of weighted distance. Find the least
        `Selection.total_cost` with every client served. `k` is then optional, and `initial` sites pay their cost too.
    capacities : float, array of shape (n,), or series or mapping by label, optional
        For a function on distances: the most demand that a site may serve. Every client is then served, and
        `Selection.loads` and `FacilityLocation.assignments` have the plan. `k` is optional. For a `Coverage` with
        ``target="all"``, it finds the cheapest sets that can hold all items.
    demands : float, or array, series or mapping with an entry for each client, optional
        How much of a capacity each client takes. By default, its weight.
    split : bool
        Whether several sites may share a client.
    gap : float
        Stop once the selection is proven to be within this share of the optimum; for distances, of the least total; for
        a target, of the least cost.
        If no selection serves every client, it applies to a total that counts each one left out at a penalty.
    time_limit : float, optional
        Seconds from the call after which the best selection so far is returned, with a valid bound. A full
        selection is evaluated in any case, even if that takes longer.

    Returns
    -------
    Selection

    Raises
    ------
    Interrupted
        On Ctrl-C. It is a ``KeyboardInterrupt`` that carries the best selection so far.

    Examples
    --------
    >>> import submax
    >>> f = submax.Coverage.from_sets([{1, 2, 3, 4}, {1, 2, 5}, {3, 4, 6}])
    >>> best = solve(f, 2)
    >>> best.indices, best.optimal
    (array([1, 2]), True)
    >>> solve(f, target=6, costs=[1, 2, 2]).cost
    4.0
    >>> f = submax.FacilityLocation.from_distances([[0, 4, 9], [4, 0, 5], [9, 5, 0]])
    >>> solve(f, opening_costs=4.5).total_cost
    13.0
    """
    require_function(f)
    with Call("solve", f, threads, progress, executor, claims_bounds=True, time_limit=time_limit) as call:
        gap = arguments.gap(gap)
        held = Capacities(capacities, demands, arguments.flag("split", split))
        has_capacities = held.are_given()
        if target is not None:
            refuse_limits(k=k, budget=budget, groups=groups, quotas=quotas)
            refuse_opening_costs(opening_costs)
            wanted = target_of(f, target, costs, initial)
            if has_capacities:
                return cheapest_cover(f, held, wanted, call, gap=gap)
            return least_cost(f, wanted, call, gap=gap)
        if k is None and (opening_costs is not None or has_capacities):
            k = f.n
        constraint = Constraint(f.n, f._labels, k, initial, costs, budget, groups, quotas)
        if has_capacities:
            return cheapest_plan(f, held, opening_costs, constraint, call, gap=gap)
        if opening_costs is not None:
            return least_total_cost(f, opening_costs, constraint, call, gap=gap)
        return search(f, constraint, call, gap=gap)
