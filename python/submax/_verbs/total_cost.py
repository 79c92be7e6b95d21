"""The search behind `solve` and `certify` with opening costs: the uncapacitated facility location problem.

The core maximizes minus the total cost. In that, a client with no site counts at a penalty which no saving makes good,
so that the optimum serves every client if any selection does.
"""

from __future__ import annotations

import dataclasses
import math
from functools import partial
from typing import Any

import numpy as np

from .._functions.base import SetFunction
from .._functions.facility_location import AllServed, all_served
from .._inputs import arrays
from .._inputs.constraints import Constraint
from .._results.selection import Selection
from .._runtime import _core, formatting
from .._runtime.call import Call
from .exact_search import concluded, forecast, stop_of
from .outcome import level_fields, selection

#: Within this gap, a selection that leaves a client out proves that all do.
_GAP_THAT_DECIDES = 0.25


def least_total_cost(
    f: SetFunction,
    opening_costs: Any,
    constraint: Constraint,
    call: Call,
    *,
    gap: float,
    certified: list[int] | None = None,
) -> Selection:
    """The selection with the least total cost; or if `certified` is given, that one with the best bound."""
    costs = arrays.one_or_each("opening_costs", opening_costs, f.n, f._labels)
    fitting = costs[constraint.fits_alone(f.n)]
    served = all_served(f, np.sort(fitting), constraint.limit, call)
    forecast(f, 1, call)
    native = _core.weighted_sum([(1.0, served.native), (1.0, _core.modular(-costs, call.run))], is_cost=True)
    if served.may_leave_out:
        gap = min(gap, _GAP_THAT_DECIDES)
    call.describe = partial(_progress_text, served)
    stop = stop_of(f, call, gap, certified)._replace(wants_levels=True)
    outcome, status, error = native.solve(constraint, stop, certified, call.run)

    # The other fields are about f itself.
    distances = f._bind(call)
    picks = outcome.indices
    result = selection(f, distances, distances.evaluate(picks, call.run), call, constraint)
    assert result.total_distance is not None and outcome.bound is not None
    opening_cost = math.fsum(costs[picks])
    total = opening_cost + result.total_distance
    least = min(max(0.0, -outcome.bound), total)
    if result.unserved and (served.is_hopeless or served.includes_penalty(least) or not fitting.size):
        least = math.inf
    optimal = outcome.optimal and not result.unserved
    result = dataclasses.replace(
        result,
        objective=f"{f._objective.replace('p-median', 'facility location', 1)} with opening costs",
        evaluations=outcome.evaluations,
        cost=constraint.cost(picks),
        optimal=optimal,
        total_cost=total,
        total_cost_bound=least,
        gap=None if math.isinf(least) else 0.0 if optimal else formatting.relative_gap(total, least),
        _opening_cost=opening_cost,
        **level_fields(f, native, outcome),
    )
    return concluded(result, status, error)


def refuse_opening_costs(opening_costs: Any) -> None:
    if opening_costs is not None:
        raise ValueError("opening_costs and target do not go together; for the cost of reaching a target, pass costs")


def _progress_text(served: AllServed, negated_cost: float, negated_bound: float) -> str:
    if served.includes_penalty(-negated_cost):
        return "some clients are not served yet"
    return formatting.lowest_so_far("cost", -negated_cost, -negated_bound)
