"""The search behind `solve` and `certify`, and how every exact search stops."""

from __future__ import annotations

import dataclasses
import math
from typing import NamedTuple

from .._functions.base import SetFunction
from .._functions.facility_location import features_of
from .._inputs.constraints import Constraint
from .._results.frontier import Frontier
from .._results.selection import Selection, Status
from .._runtime import _core, formatting
from .._runtime.call import Call
from .._runtime.pickling import Reduced, public
from .forecast import GREEDY_PASSES, PROOF_PASSES
from .outcome import level_fields, selection
from .random_picks import random_fields

MOST_ENUMERATED = 10**9
#: The entries that `certify` reads at most when it has no time limit: up to about ten seconds' worth.
_ALLOWANCE = 4 * 10**9
#: The same for an oracle, whose calls may be slow: about 10,000 of them.
_ORACLE_ALLOWANCE = 2 * 10**8


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during `solve`, `certify`, `center`, `frontier`, or the proof of `select`.

    Attributes
    ----------
    selection : Selection
        The best selection so far, with a valid bound.
    frontier : Frontier or None
        From `frontier`: the sizes that were reached.
    """

    frontier: Frontier | None = None

    def __init__(self, selection: Selection) -> None:
        super().__init__(selection)
        self.selection = selection

    def __reduce__(self) -> Reduced:
        return public(type(self)), self.args, vars(self)


class Stop(NamedTuple):
    """When the core's search ends."""

    gap: float
    #: What greedy alone is sure to reach.
    guarantee: float
    seconds: float
    #: The most entries to read.
    allowance: int | None
    #: Whether it is to end with a certificate.
    wants_levels: bool = False


def search(
    f: SetFunction,
    constraint: Constraint,
    call: Call,
    *,
    gap: float = 0.0,
    certified: list[int] | None = None,
    allowance: int | None = None,
    wants_levels: bool = True,
) -> Selection:
    """The best selection; or if `certified` is given, that one with the best bound.

    With an `allowance`, it ends once it has read that many entries.
    """
    native = prepared(f, constraint, call, gap, is_certifying=certified is not None)
    stop = stop_of(f, call, gap, certified)._replace(
        guarantee=_guarantee(native, constraint), wants_levels=wants_levels and f._level_sign is not None
    )
    if allowance is not None:
        stop = stop._replace(allowance=allowance)
    outcome, status, error = native.solve(constraint, stop, certified, call.function_run)
    if certified is None:
        result = solved_selection(f, native, outcome, status, call, constraint)
    else:
        result = selection(f, native, outcome, call, constraint, cost=constraint.cost(outcome.indices))
    fields = level_fields(f, native, outcome)
    # Without clients to sample, valuing random picks can take as long as greedy.
    if error is None and (call.seconds_left or f._level_sign is not None):
        fields |= random_fields(f, native, outcome, constraint, call)
    return concluded(dataclasses.replace(result, **fields), status, error)


def prepared(
    f: SetFunction, constraint: Constraint, call: Call, gap: float, *, is_certifying: bool = False
) -> _core.Function:
    """The core's function, unless the search has to be refused."""
    forecast(f, constraint.limit, call)
    native = f._bind(call)
    if not native.has_bounds and not call.left_unchecked:
        refuse_gap(gap)
        if not call.has_time_limit and not is_certifying:
            require_enumerable(f, f.n - len(constraint.initial), constraint.picks)
    return native


def solved_selection(
    f: SetFunction, native: _core.Function, outcome: _core.Outcome, status: Status, call: Call, constraint: Constraint
) -> Selection:
    """The public form of what a search found, but for its status."""
    why_fewer = constraint.why_fewer(outcome.indices, f.n) if has_run_its_course(status) else ""
    cost = constraint.cost(outcome.indices)
    result = selection(f, native, outcome, call, constraint, cost=cost, _why_fewer=why_fewer)
    guarantee = _guarantee(native, constraint)
    # Greedy's guarantee, unless it is in doubt because greedy itself may have been cut short.
    if native.proven and result.ratio is not None and result.ratio >= guarantee:
        return dataclasses.replace(result, guarantee=guarantee)
    return result


def _guarantee(native: _core.Function, constraint: Constraint) -> float:
    return constraint.guarantee(0) if native.proven else 0.0


def forecast(f: SetFunction, picks: int, call: Call) -> None:
    passes = GREEDY_PASSES if features_of(f) is None else PROOF_PASSES
    on_features = [features for term in f._terms() if (features := features_of(term.function))]
    # With boxes, a proof never passes over all pairs, also beside other terms such as scores.
    if call.has_time_limit or (on_features and all(features.has_boxes for features in on_features)):
        passes = 0
    f._forecast(picks, passes, call.threads)


def share_of_a_proof(share: float) -> Stop:
    """For one of several searches that together do the work of `certify`."""
    return Stop(0.0, 0.0, math.inf, math.ceil(share * _ALLOWANCE), wants_levels=True)


def bounded_stop(call: Call, allowance: int) -> Stop:
    """For a search that ends once it has read so many entries, or at the time limit."""
    return Stop(0.0, 0.0, call.seconds_left, allowance)


def stop_of(f: SetFunction, call: Call, gap: float, certified: list[int] | None) -> Stop:
    allowance = None
    if not call.has_time_limit and certified is not None:
        allowance = _ORACLE_ALLOWANCE if f._has_oracle else _ALLOWANCE
    return Stop(gap, 0.0, call.seconds_left, allowance)


def has_run_its_course(status: Status) -> bool:
    return status in ("optimal", "gap")


def concluded(result: Selection, status: Status, error: BaseException | None) -> Selection:
    """Gives a result the status of the core's search, or raises what interrupted that."""
    if error is not None and not isinstance(error, KeyboardInterrupt):
        raise error
    if error is not None:
        raise Interrupted(dataclasses.replace(result, status="interrupted")) from None
    if math.inf in (result.distance_bound, result.radius_bound, result.total_cost_bound, result.cost_bound):
        # No finite levels prove that.
        return dataclasses.replace(result, status="infeasible", levels=None, _levels_bound=None)
    if result.optimal:
        status = "optimal"
    elif status == "optimal":
        # The core's proof was of a total in which the penalties of unserved clients took the digits.
        status = "work_limit"
    return dataclasses.replace(result, status=status)


def refuse_gap(gap: float) -> None:
    if gap:
        raise ValueError("gap needs a bound, and f is not known to be monotone and submodular; use time_limit")


def require_enumerable(f: SetFunction, free: int, picks: int) -> None:
    count = 0
    for size in range(picks + 1):
        count += math.comb(free, size)
        if count > MOST_ENUMERATED:
            largest = min(picks, free // 2)
            sets = formatting.count(count) if largest <= size else formatting.binomial(free, largest)
            raise ValueError(
                f"f is not known to be monotone and submodular, so a proof must try every set of at most {picks} of "
                f"{free:,} elements: {sets} or more, and the limit is {MOST_ENUMERATED:,}. Pass time_limit= for the "
                f"best set found in that time{f._way_to_bounds}"
            )
