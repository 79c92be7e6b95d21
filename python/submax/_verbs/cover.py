"""A quick cover."""

from __future__ import annotations

from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Any, Literal, SupportsIndex

from .._functions.base import SetFunction, require_function
from .._results.selection import Selection
from .._runtime.call import Call
from .forecast import GREEDY_PASSES
from .least_cost import least_cost, require_reached, target_of
from .outcome import selection


def cover(
    f: SetFunction,
    target: float | Literal["all"],
    *,
    costs: Any = None,
    initial: Iterable[SupportsIndex] = (),
    threads: int | None = None,
    progress: bool | None = None,
    executor: Executor | None = None,
) -> Selection:
    """Find a small or cheap set whose value reaches `target`, quickly.

    It is Wolsey's greedy, less every pick that can be dropped. For 0/1 coverage, a greedy that is guided by the
    Lagrangian bound takes its place if that is cheaper. ``solve(f, target=target)`` finds the cheapest.

    Parameters
    ----------
    f : SetFunction
    target : float or "all"
        A value of `f`, never a total distance. If it cannot be reached, the ``ValueError`` says what can. For a
        `Coverage`, ``"all"`` is to cover every item that has a weight.
    costs : array of shape (n,), optional
        By default 1 for each element.
    initial, threads, progress, executor
        As for `maximize`.

    Returns
    -------
    Selection
        With its `cost`, and a `cost_bound` that no set which reaches the target can go below.

    Examples
    --------
    >>> import submax
    >>> f = submax.Coverage.from_sets([{1, 2, 3}, {3, 4}, {4, 5, 6, 7}])
    >>> cover(f, 7).cost
    2.0
    """
    require_function(f)
    wanted = target_of(f, target, costs, initial)
    with Call("cover", f, threads, progress, executor, claims_bounds=True) as call:
        f._forecast(1, GREEDY_PASSES, call.threads)
        native = f._bind_for_target(call)
        found = native.cover(wanted, call.function_run)
        if found.is_within_slack:
            # Only a search can tell whether some set has the last digits that greedy lacks.
            return least_cost(f, wanted, call)
        require_reached(f, native, wanted, found)
        outcome = found.outcome
        return selection(
            f, native, outcome, call, wanted, cost=wanted.cost(outcome.indices), cost_bound=found.least_cost
        )
