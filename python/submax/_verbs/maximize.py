"""The paper's G(q)."""

from __future__ import annotations

import math
from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Any, NamedTuple, SupportsIndex

from .._functions.base import SetFunction, require_function
from .._inputs import arguments
from .._inputs.constraints import Constraint
from .._results.selection import Selection
from .._runtime import _core, formatting
from .._runtime.call import Call
from .forecast import GREEDY_PASSES, stochastic_passes
from .outcome import selection
from .random_picks import random_fields

MOST_STARTS = 10**9


class _Sampling(NamedTuple):
    """Of stochastic greedy."""

    #: How many elements each step looks at.
    size: int
    seed: int


class _Variant(NamedTuple):
    """Which greedy the core runs."""

    q: int
    fill: bool
    sample: _Sampling | None
    rival_picks: int
    #: What every run reaches; 0 with sampling.
    guarantee: float


def maximize(
    f: SetFunction,
    k: SupportsIndex | None = None,
    *,
    q: SupportsIndex = 0,
    initial: Iterable[SupportsIndex] = (),
    fill: bool = False,
    costs: Any = None,
    budget: float | None = None,
    groups: Any = None,
    quotas: Any = None,
    epsilon: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
    executor: Executor | None = None,
) -> Selection:
    """Pick at most `k` elements greedily, from every start of size `q`, and bound the optimum.

    Ties go to the lowest index, and among starts to the lexicographically first.

    Parameters
    ----------
    f : SetFunction
    k : int, optional
        The most elements to pick. Needed unless there is a budget or there are quotas.
    q : int
        From 0 to k - 1. Each step up raises the guarantee, and the work by a factor of up to n. More than 10^9
        starts are refused.
    initial : iterable of int
        Elements already chosen. They come first, count toward `k`, and bounds are on the best completion of them.
    fill : bool
        Go on when nothing gains, until no more fits.
    costs : array of shape (n,), optional
    budget : float, optional
        The most that the costs may add up to. Picks then go by gain per cost.
    groups : sequence of length n, optional
        The group of each element.
    quotas : int, or mapping from group to int, optional
        The most elements from each group.
    epsilon : float, optional
        Stochastic greedy: each step looks at ``n / k * log(1 / epsilon)`` random elements. The guarantee is then
        ``1 - 1/e - epsilon`` in expectation. Not with `q`, a budget or quotas.
    seed : int
        For `epsilon`, and for the estimate `Selection.random_value`.
    threads : int, optional
        By default, all that the process may use. The result does not depend on it.
    progress : bool, optional
        By default, a bar on a terminal or in a notebook once the call has run for a second.
    executor : concurrent.futures.Executor or Dask client, optional
        Spreads the calls of an `Oracle`.

    Returns
    -------
    Selection

    Examples
    --------
    >>> import submax
    >>> f = submax.Coverage.from_sets([{1, 2, 3}, {3, 4}, {4, 5, 6, 7}])
    >>> maximize(f, 2).indices
    array([2, 0])
    """
    require_function(f)
    constraint = Constraint(f.n, f._labels, k, initial, costs, budget, groups, quotas)
    start_size = constraint.start_size(q)
    seed = arguments.integer("seed", seed)
    free = f.n - len(constraint.initial)
    if epsilon is None:
        sampling = None
        guarantee = constraint.guarantee(start_size)
        passes = float(GREEDY_PASSES)
    else:
        _require_plain_greedy(q, budget, quotas)
        epsilon = arguments.epsilon(epsilon)
        sample_size = math.ceil(free / max(constraint.picks, 1) * -math.log(epsilon))
        sampling = _Sampling(max(1, sample_size), seed % 2**64)
        guarantee = max(0.0, 1 - 1 / math.e - epsilon)
        passes = stochastic_passes(epsilon)
    starts = _count_starts(free, start_size, with_smaller=budget is not None)
    fill = arguments.flag("fill", fill)

    with Call("maximize", f, threads, progress, executor, claims_bounds=True) as call:
        f._forecast(constraint.limit, passes * starts, call.threads)
        native = f._bind(call)
        on_every_run = guarantee if sampling is None and native.proven else None
        variant = _Variant(start_size, fill, sampling, constraint.rival_picks, on_every_run or 0.0)
        outcome = native.maximize(constraint, variant, call.function_run)
        fields: dict[str, Any] = {"cost": constraint.cost(outcome.indices), "_has_quick_bound": True}
        fields["_why_fewer"] = constraint.why_fewer(outcome.indices, f.n)
        # For some other functions, valuing a selection takes as long as greedy.
        if f._level_sign is not None:
            fields |= random_fields(f, native, outcome, constraint, call, seed)
        if sampling is not None and native.proven:
            fields |= {"guarantee": guarantee, "guarantee_in_expectation": True}
        return selection(f, native, outcome, call, constraint, on_every_run, **fields)


def greedy_picks(native: _core.Function, constraint: Constraint, call: Call) -> list[int]:
    """The picks of plain greedy with ``fill=True``, for a function of the core."""
    variant = _Variant(q=0, fill=True, sample=None, rival_picks=constraint.rival_picks, guarantee=0.0)
    return native.maximize(constraint, variant, call.run).indices


def _require_plain_greedy(q: SupportsIndex, budget: float | None, quotas: Any) -> None:
    given = {"q": q != 0, "budget": budget is not None, "quotas": quotas is not None}
    for name, is_given in given.items():
        if is_given:
            raise ValueError(f"epsilon cannot be combined with {name}: sampling has no known guarantee there")


def _count_starts(free: int, size: int, *, with_smaller: bool) -> int:
    """The number of starting sets among `free` elements. Refuses more than `MOST_STARTS`."""
    # Sizes past 64 would take long to count, and are far over the limit anyway.
    sizes = range(min(size, 64) + 1) if with_smaller else [min(size, free - size, 64)]
    starts = sum(math.comb(free, each) for each in sizes)
    if starts > MOST_STARTS:
        asked = f"q={size} means C({free}, {size}) = {formatting.binomial(free, size)} starting sets"
        smaller = " and all smaller ones" if with_smaller else ""
        raise ValueError(f"{asked}{smaller}, and the limit is {MOST_STARTS:,}. Lower q, or use solve")
    return starts
