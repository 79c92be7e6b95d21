"""A bound for a selection that was made elsewhere."""

from __future__ import annotations

import dataclasses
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


def certify(
    f: SetFunction,
    indices: Iterable[SupportsIndex] | Selection,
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
    """Bound how far from optimal a selection made elsewhere can be, with the bounds of `solve`.

    Parameters
    ----------
    f : SetFunction
    indices : iterable of int, or Selection
        The selection. It is returned as it is, but with `initial` first.
    k : int, optional
        Compare with selections of this size; by default, the size of `indices`, unless a budget or quotas are given.
    target : float or "all", optional
        Compare its cost with that of the cheapest selection whose value reaches this, as `solve` would find it.
    opening_costs : float, array of shape (n,), or series or mapping by label, optional
        For a function on distances: what it costs to open a site, in the units of weighted distance. Compare its
        `Selection.total_cost` with the least, among selections of any size unless `k` is given.
    capacities, demands, split
        As for `solve`. The plan is the best that is found with the sites of `indices`.
    gap : float
        Stop once the bound is known to be this close to the optimum, as a share of it.
    time_limit : float, optional
        Seconds from the call. Without it, a fixed amount of work is done: up to about ten seconds' worth on two
        cores, after one pass over all pairs. For an `Oracle`, it is about 10,000 calls beyond those of greedy.
        `indices` are evaluated in any case, even if that takes longer than the limit.
    initial : iterable of int
        Some of `indices`. Compare only with selections that keep them.
    costs, budget, groups, quotas, threads, progress, executor
        As for `maximize`.

    Returns
    -------
    Selection

    Examples
    --------
    >>> import submax
    >>> f = submax.Coverage.from_sets([{1, 2, 3, 4}, {1, 2, 5}, {3, 4, 6}])
    >>> pick = certify(f, [0, 1])
    >>> pick.value, pick.upper_bound
    (5.0, 6.0)
    """
    require_function(f)
    with Call("certify", f, threads, progress, executor, claims_bounds=True, time_limit=time_limit) as call:
        kept = arguments.indices("initial", initial, f.n)
        gap = arguments.gap(gap)
        chosen = _with_first(kept, indices, f.n)
        held = Capacities(capacities, demands, arguments.flag("split", split))
        has_capacities = held.are_given()
        if target is not None:
            refuse_limits(k=k, budget=budget, groups=groups, quotas=quotas)
            refuse_opening_costs(opening_costs)
            wanted = target_of(f, target, costs, kept)
            if has_capacities:
                return cheapest_cover(f, held, wanted, call, gap=gap, certified=chosen)
            return least_cost(f, wanted, call, gap=gap, certified=chosen)
        if opening_costs is not None and k is None:
            k = f.n
        assumes_size = k is None and budget is None and quotas is None
        constraint = Constraint(f.n, f._labels, len(chosen) if assumes_size else k, kept, costs, budget, groups, quotas)
        constraint.require_feasible("indices", chosen)
        if has_capacities:
            result = cheapest_plan(f, held, opening_costs, constraint, call, gap=gap, certified=chosen)
        elif opening_costs is not None:
            result = least_total_cost(f, opening_costs, constraint, call, gap=gap, certified=chosen)
        else:
            result = search(f, constraint, call, gap=gap, certified=chosen)
    if not assumes_size:
        return result
    scope = f"that is among selections of at most {len(chosen):,}; k= sets another size"
    return dataclasses.replace(result, _note=f"{result._note}\n{scope}".lstrip())


def _with_first(kept: list[int], indices: Iterable[SupportsIndex] | Selection, n: int) -> list[int]:
    chosen = arguments.indices("indices", indices.indices if isinstance(indices, Selection) else indices, n)
    if missing := set(kept).difference(chosen):
        raise ValueError(f"indices lacks {min(missing)}, which is in initial")
    return list(dict.fromkeys(kept + chosen))
