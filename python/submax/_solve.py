"""Proofs: `solve` and `certify`."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Any, NamedTuple, SupportsIndex

from . import _arguments, _formatting
from ._constraints import Constraint
from ._functions.base import SetFunction, require_function
from ._maximize import GREEDY_PASSES
from ._pickling import Reduced, public
from ._runtime import Call
from ._selection import Selection, selection

MOST_ENUMERATED = 10**9
#: The entries that `certify` reads at most when it has no time limit: a few seconds' worth.
_ALLOWANCE = 4 * 10**9
#: The same for an oracle, whose calls may be slow: about 10,000 of them.
_ORACLE_ALLOWANCE = 2 * 10**8


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during `solve` or `certify`.

    Attributes
    ----------
    selection : Selection
        The best selection so far, with a valid bound.
    """

    def __init__(self, selection: Selection) -> None:
        super().__init__(selection)
        self.selection = selection

    def __reduce__(self) -> Reduced:
        return public(type(self)), self.args, vars(self)


class _Stop(NamedTuple):
    """When the core's search ends."""

    gap: float
    #: What greedy alone is sure to reach.
    guarantee: float
    seconds: float
    #: The most entries to read.
    allowance: int | None


def solve(
    f: SetFunction,
    k: SupportsIndex | None = None,
    *,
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
) -> Selection:
    """Find the best selection and prove it: greedy, then swaps, then bounds and branching.

    For a function that is not known to be monotone and submodular, the only proof is to try every feasible set. More
    than 10^9 of those are refused unless there is a time limit.

    Parameters
    ----------
    f : SetFunction
    k, initial, costs, budget, groups, quotas, threads, progress, executor
        As for `maximize`.
    gap : float
        Stop once the selection is proven to be within this share of the optimum; for distances, of the least total.
        If no selection serves every client, it applies to a total that counts each one left out at a penalty.
    time_limit : float, optional
        Seconds from the call after which the best selection so far is returned, with a valid bound. The `initial`
        elements are evaluated in any case, even if that takes longer.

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
    """
    require_function(f)
    with Call("solve", f, threads, progress, executor, claims=True, time_limit=time_limit) as call:
        constraint = Constraint(f.n, f._labels, k, initial, costs, budget, groups, quotas)
        gap = _arguments.number("gap", gap)
        if gap >= 1:
            raise ValueError(f"gap is a share and must be below 1, not {gap}: for 1%, pass 0.01")
        return _search(f, constraint, gap, time_limit, None, call)


def certify(
    f: SetFunction,
    indices: Iterable[SupportsIndex],
    k: SupportsIndex | None = None,
    *,
    time_limit: float | None = None,
    costs: Any = None,
    budget: float | None = None,
    groups: Any = None,
    quotas: Any = None,
    threads: int | None = None,
    progress: bool | None = None,
    executor: Executor | None = None,
) -> Selection:
    """Bound how far from optimal a selection made elsewhere can be, with the bounds of `solve`.

    Parameters
    ----------
    f : SetFunction
    indices : iterable of int
        The selection. It is returned as it is.
    k : int, optional
        Compare with selections of this size; by default, the size of `indices`, unless a budget or quotas are given.
    time_limit : float, optional
        Seconds from the call. Without it, a fixed amount of work is done: some seconds' worth, or for an
        `Oracle`, about 10,000 calls beyond those of greedy. `indices` are evaluated in any case, even if that takes
        longer than the limit.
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
    with Call("certify", f, threads, progress, executor, claims=True, time_limit=time_limit) as call:
        chosen = _arguments.indices("indices", indices, f.n)
        if k is None and budget is None and quotas is None:
            k = len(chosen)
        constraint = Constraint(f.n, f._labels, k, (), costs, budget, groups, quotas)
        constraint.require_feasible("indices", chosen)
        return _search(f, constraint, 0.0, time_limit, chosen, call)


def _search(
    f: SetFunction,
    constraint: Constraint,
    gap: float,
    time_limit: float | None,
    certified: list[int] | None,
    call: Call,
) -> Selection:
    f._forecast(constraint.limit, GREEDY_PASSES if time_limit is None else 0, call.threads)
    native = f._bind(call)
    if not native.proven and not call.left_unchecked:
        if gap:
            raise ValueError("gap needs a bound, and f is not known to be monotone and submodular; use time_limit")
        if time_limit is None and certified is None:
            _require_enumerable(f.n - len(constraint.initial), constraint.picks)
    allowance = None
    if time_limit is None and certified is not None:
        allowance = _ORACLE_ALLOWANCE if f._has_oracle else _ALLOWANCE
    guarantee = constraint.guarantee(0)
    stop = _Stop(gap, guarantee, call.seconds_left, allowance)
    outcome, error = native.solve(constraint, stop, certified, call.function_run)
    if error is not None and not isinstance(error, KeyboardInterrupt):
        raise error
    result = selection(f, native, outcome, call, cost=constraint.cost(outcome.indices))
    # Greedy's guarantee, unless it is in doubt because greedy itself may have been cut short.
    if certified is None and result.ratio is not None and result.ratio >= guarantee:
        result = dataclasses.replace(result, guarantee=guarantee)
    if error is not None:
        raise Interrupted(result) from None
    return result


def _require_enumerable(free: int, picks: int) -> None:
    count = 0
    for size in range(picks + 1):
        count += math.comb(free, size)
        if count > MOST_ENUMERATED:
            largest = min(picks, free // 2)
            sets = _formatting.count(count) if largest <= size else _formatting.binomial(free, largest)
            raise ValueError(
                f"f is not known to be monotone and submodular, so a proof must try every set of at most {picks} of "
                f"{free:,} elements: {sets} or more, and the limit is {MOST_ENUMERATED:,}. Pass time_limit= for the "
                "best set found in that time, or promise Oracle(..., submodular=True, monotone=True)"
            )
