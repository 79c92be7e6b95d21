"""The search behind `solve` and `certify` with a target, and what it shares with `cover`."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, Literal, SupportsIndex

from .._functions.base import SetFunction
from .._inputs.target import Target
from .._results.selection import Selection
from .._runtime import _core, formatting
from .._runtime.call import Call
from .exact_search import concluded, refuse_gap, require_enumerable, stop_of
from .forecast import GREEDY_PASSES
from .outcome import selection


def target_of(f: SetFunction, target: float | Literal["all"], costs: Any, initial: Iterable[SupportsIndex]) -> Target:
    if isinstance(target, str) and target != "all":
        raise TypeError(f'target must be a number or "all", not {target!r}')
    value = f._value_of_all() if isinstance(target, str) else target
    return Target(f.n, f._labels, value, costs, initial)


def least_cost(
    f: SetFunction, target: Target, call: Call, *, gap: float = 0.0, certified: list[int] | None = None
) -> Selection:
    """The cheapest selection; or if `certified` is given, that one with the best bound."""
    f._forecast(1, GREEDY_PASSES, call.threads)
    native = f._bind_for_target(call)
    free = f.n - len(target.initial)
    if not native.has_bounds and not call.left_unchecked:
        refuse_gap(gap)
        if not call.has_time_limit and certified is None:
            require_enumerable(f, free, free)
    call.describe = _progress_text
    found, status, error = native.least_cost(target, stop_of(f, call, gap, certified), certified, call.function_run)
    if not found.reached and certified is not None:
        wanted, value = formatting.distinguished(target.value, found.outcome.value + native.offset)
        raise ValueError(f"indices reach {value}, which is short of the target {wanted}")
    require_reached(f, native, target, found)
    outcome = found.outcome
    cost = target.cost(outcome.indices)
    result = selection(f, native, outcome, call, target, cost=cost, cost_bound=found.least_cost, gap=_gap(found, cost))
    return concluded(result, status, error)


def require_reached(f: SetFunction, native: _core.Function, target: Target, found: _core.Cover) -> None:
    if found.reached:
        return
    wanted, most = formatting.distinguished(target.value, found.outcome.value + native.offset)
    if native.proven:
        raise ValueError(f"target {wanted} cannot be reached: all elements together reach {most}.{f._why_no_more()}")
    raise ValueError(f"target {wanted} was not reached: greedy stopped at {most}, where no element gains")


def _gap(found: _core.Cover, cost: float) -> float | None:
    if found.least_cost is None:
        return None
    return 0.0 if found.outcome.optimal else formatting.relative_gap(cost, found.least_cost)


def _progress_text(negated_cost: float, negated_bound: float) -> str:
    if math.isinf(2 * negated_cost):
        return "the target is not reached yet"
    return formatting.lowest_so_far("cost", -negated_cost, -negated_bound)
