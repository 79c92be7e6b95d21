"""Wolsey's greedy cover."""

from __future__ import annotations

import math
from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Any, SupportsIndex

import numpy as np

from .._functions.base import SetFunction, require_function
from .._inputs import arguments, arrays
from .._results.selection import Selection
from .._runtime import formatting
from .._runtime.call import Call
from .._runtime.memory import require_memory
from .forecast import GREEDY_PASSES
from .outcome import selection


def cover(
    f: SetFunction,
    target: float,
    *,
    costs: Any = None,
    initial: Iterable[SupportsIndex] = (),
    threads: int | None = None,
    progress: bool | None = None,
    executor: Executor | None = None,
) -> Selection:
    """Find a small or cheap set whose value reaches `target`, by Wolsey's greedy.

    Parameters
    ----------
    f : SetFunction
    target : float
        A value of `f`, never a total distance. If it cannot be reached, the ``ValueError`` says what can.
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
    target = arguments.number("target", target, least=-math.inf)
    require_memory(8 * f.n, f"a cost for each of {f.n:,} elements", "Use a smaller n")
    prices = np.ones(f.n) if costs is None else arrays.vector("costs", costs, f.n, f._labels)
    chosen = arguments.indices("initial", initial, f.n)
    with Call("cover", f, threads, progress, executor, claims_bounds=True) as call:
        f._forecast(1, GREEDY_PASSES, call.threads)
        native = f._bind(call)
        outcome, reached, least_cost = native.cover(target, prices, chosen, call.function_run)
        if not reached:
            wanted, most = formatting.distinguished(target, outcome.value + native.offset)
            if native.proven:
                raise ValueError(
                    f"target {wanted} cannot be reached: all elements together reach {most}.{f._shortfall()}"
                )
            raise ValueError(f"target {wanted} was not reached: greedy stopped at {most}, where no element gains")
        cost = math.fsum(prices[outcome.indices])
        return selection(f, native, outcome, call, cost=cost, cost_bound=least_cost)
