"""Breaking ties as a planner would: of the selections that are as good, one with a low total distance.

Each search here begins from the given selection, and does a fixed amount of work on one thread, so it is repeatable.
What it finds is checked on the function itself. No proof rests on it.
"""

from __future__ import annotations

import contextlib
import dataclasses
import math
from collections.abc import Iterable
from typing import Any, Literal, SupportsIndex

import numpy as np

from .._functions.base import SetFunction
from .._functions.coverage import Coverage
from .._functions.facility_location import FacilityLocation, client_weights_of, distances_of
from .._functions.vicinity import Reach, pairs_within
from .._inputs.arrays import Floats
from .._inputs.constraints import Constraint
from .._inputs.target import refuse_limits
from .._results.selection import Selection
from .._runtime import _core
from .._runtime.call import Call
from .._runtime.formatting import relative_gap
from .exact_search import Interrupted, bounded_stop
from .least_cost import target_of
from .random_picks import WITHOUT_RANDOM_VALUE

#: The entries that one search reads at most: some tenths of a second.
_ALLOWANCE = 2 * 10**8
#: On few pairs it ends sooner, so that it does not take many times as long as the proof of the radius.
_LEAST_ALLOWANCE = 10**7
_READS_OF_A_PAIR = 500
#: The most distances that are looked at for the sites that might replace a center's.
_MOST_COMPUTED = 1 << 27
#: The most of them that are kept.
_MOST_LISTED = 1 << 21
#: While they are more, the sample of sites shrinks by this factor.
_THINNING = 4
#: Coverage beyond a target may be traded for distance. It counts at these shares of a price that outweighs distance.
_SHARES_WITH_SLACK = (1.0, 2.0**-4, 2.0**-8, 2.0**-12, 0.0)


def nearest_within_radius(
    f: SetFunction, distances: _core.Function, center: _core.Center, constraint: Constraint, call: Call
) -> _core.Outcome:
    """Picks with no larger radius than the `center`'s, and the least total distance that is found."""
    weights = client_weights_of(f)
    assert weights is not None
    known = center.outcome
    picks = _nearest_in_reach(distances, weights, center, f.n, constraint, call)
    if set(picks) == set(known.indices):
        return known
    # A client who is very light may have been lost to rounding.
    is_beyond = distances.assign(picks, call.run)[1] < -center.radius
    if (is_beyond & (weights > 0) & (distances.assign(known.indices, call.run)[0] >= 0)).any():
        return known
    return distances.evaluate(picks, call.run)


def _nearest_in_reach(
    distances: _core.Function, weights: Floats, center: _core.Center, n: int, constraint: Constraint, call: Call
) -> list[int]:
    """The p-median problem on the pairs within the radius. If they are too many, a sample of the `n` sites is used."""
    picks = center.outcome.indices
    radii = np.where(weights > 0, center.radius, -1.0)
    count = min(n, _MOST_COMPUTED // len(weights))
    while count > len(picks) and len(weights) <= _MOST_LISTED and call.seconds_left:
        sites = np.union1d(picks, np.random.default_rng(0).choice(n, count, replace=False)).astype(np.uintp)
        try:
            pairs = pairs_within(distances, Reach(sites, radii, _MOST_LISTED, call.seconds_left), call)
        except TimeoutError:
            break
        if pairs is not None:
            return _nearest_among(pairs, sites, weights, picks, constraint, call)
        count //= _THINNING
    return picks


def _nearest_among(
    pairs: Any, sites: Any, weights: Floats, picks: list[int], constraint: Constraint, call: Call
) -> list[int]:
    """`pairs` has a column for each of `sites`, which are ascending."""
    try:
        listed = FacilityLocation.from_distances(pairs, weights)._native
    except ValueError:
        # The lists do not fit, or the penalty for leaving a client out overflows.
        return picks
    start = np.searchsorted(sites, picks).tolist()
    limits = Constraint(len(sites), None, constraint.limit, start[: len(constraint.initial)])
    allowance = min(_ALLOWANCE, _LEAST_ALLOWANCE + _READS_OF_A_PAIR * pairs.nnz)
    return [int(sites[place]) for place in _improved(listed, limits, start, allowance, call)]


def nearest_of_equals(
    coverage: Coverage,
    distances: FacilityLocation,
    selection: Selection,
    *,
    k: SupportsIndex | None = None,
    initial: Iterable[SupportsIndex] = (),
    costs: Any = None,
    budget: float | None = None,
    target: float | Literal["all"] | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
) -> Selection:
    """A selection of `coverage` that is as good as `selection`, with the least total of `distances` that is found.

    The other arguments are those that `selection` was solved with, and its bound is kept. The result covers no less,
    and may use spare sites. With a target, it reaches that at no more cost.
    """
    if distances.n != coverage.n:
        raise ValueError(f"distances has {distances.n:,} sites, but coverage has {coverage.n:,}")
    with Call("ties", coverage, threads, time_limit=time_limit) as call:
        needed = selection.value
        if target is None:
            constraint = Constraint(coverage.n, coverage._labels, k, initial, costs, budget)
        else:
            refuse_limits(k=k, budget=budget)
            wanted = target_of(coverage, target, costs, initial)
            needed = min(needed, wanted.value)
            spent = wanted.cost(selection.indices.tolist())
            constraint = Constraint(coverage.n, None, None, wanted.initial, wanted.costs, spent)
        start = list(dict.fromkeys(constraint.initial + selection.indices.tolist()))
        if len(start) > len(selection):
            raise ValueError("selection lacks some of initial")
        constraint.require_feasible("selection", start)
        try:
            picks = _nearest_covering(coverage, distances_of(distances, call), start, needed, constraint, call)
        except KeyboardInterrupt:
            raise Interrupted(dataclasses.replace(selection, status="interrupted")) from None
        if set(picks) == set(start):
            return selection
        return _with_picks(selection, coverage, coverage._native.evaluate(picks, call.run), constraint)


def _nearest_covering(
    coverage: Coverage, distances: _core.Function, picks: list[int], needed: float, constraint: Constraint, call: Call
) -> list[int]:
    """Searches sums of coverage and distance, and keeps the nearest picks that cover what is `needed`."""
    covered = coverage._native
    # The core's value is minus the total distance.
    least = -distances.values([picks], call.run)[0]
    lightest = float(np.min(coverage._weights, where=coverage._weights > 0, initial=math.inf))
    dominant = 2 * least / lightest
    has_slack = constraint.k is None and needed < coverage(range(coverage.n))
    most_cost = (
        math.inf if constraint.knapsack is None else max(constraint.knapsack.budget, constraint.cost(picks) or 0)
    )
    for share in _SHARES_WITH_SLACK if has_slack else (1.0,):
        if not least or not call.seconds_left:
            break
        found = picks
        with contextlib.suppress(_core.BadEntry):
            blend = _core.weighted_sum([(share * dominant, covered), (1.0, distances)]) if share else distances
            found = _improved(blend, constraint, picks, _ALLOWANCE, call)
        total = -distances.values([found], call.run)[0]
        is_as_good = covered.values([found], call.run)[0] >= needed and (constraint.cost(found) or 0) <= most_cost
        if is_as_good and total < least:
            picks = found
            least = total
    return picks


def _improved(
    native: _core.Function, constraint: Constraint, start: list[int], allowance: int, call: Call
) -> list[int]:
    stop = bounded_stop(call, allowance)
    outcome, _, error = native.improve(constraint, stop, start, None, (1, None))
    if error is not None:
        raise error
    return outcome.indices


def _with_picks(selection: Selection, coverage: Coverage, outcome: _core.Outcome, constraint: Constraint) -> Selection:
    """Other picks under the same bound."""
    picks = outcome.indices
    cost = constraint.cost(picks)
    fields: dict[str, Any] = {
        "indices": picks,
        "labels": tuple(coverage.labels[index] for index in picks),
        "gains": outcome.gains,
        "value": outcome.value,
        "cost": cost,
        "_why_fewer": selection._why_fewer and constraint.why_fewer(picks, coverage.n),
    }
    if len(picks) != len(selection):
        fields |= WITHOUT_RANDOM_VALUE
    if selection.upper_bound is not None:
        fields["upper_bound"] = max(selection.upper_bound, outcome.value)
    if selection.optimal or selection.gap is None:
        return dataclasses.replace(selection, **fields)
    if cost is not None and selection.cost_bound is not None:
        fields["gap"] = relative_gap(cost, selection.cost_bound)
    elif selection.upper_bound and outcome.value > selection.value:
        fields["ratio"] = outcome.value / fields["upper_bound"]
        fields["gap"] = 1 - fields["ratio"]
    return dataclasses.replace(selection, **fields)
