"""What a selection claims about the least opening costs plus distance, with every client served."""

import math
from fractions import Fraction

from ..trial import Failure
from .levels import judge_levels
from .picks import judge_picks, score_of
from .tolerances import SEARCH, SHARE, bound_rounding, matches, overlooked


def judge_total_cost(result, objective, limits, opening, finished_gap=None):
    """`opening` has the opening costs, and `finished_gap` is the gap of a search that ran to its end."""
    twin = objective.twin
    yield from judge_picks(result, objective, limits, None if limits.budget is None else limits.budget.costs)
    yield from judge_levels(result, objective, limits, opening)
    own = score_of(result, objective)
    sites = opening.of(result.indices.tolist())
    total = math.inf if own.unserved else sites - own.high
    if own.unserved:
        is_right = result.total_cost == math.inf and not result.optimal
    else:
        is_right = matches(result.total_cost, total, sites - own.low, sites + own.size)
    if not is_right:
        yield Failure("total_cost is wrong", f"{result.total_cost}, not {float(total)}")

    serving = [mask for mask in limits.feasible(objective.ground.masks) if not twin.scores[mask].unserved]
    if not serving:
        if finished_gap is not None and own.unserved and result.status != "infeasible":
            yield Failure("infeasibility is not proven", result.status)
        return
    least = min(opening.of(objective.ground.indices(mask)) - twin.scores[mask].low for mask in serving)
    truth = f"picks {result.indices.tolist()} cost {float(total)}, and the best {float(least)}"
    is_whole = twin.is_whole and opening.are_whole and least < 2**53
    if result.status == "infeasible":
        yield Failure("infeasible, but a set serves all", truth)
        return
    if result.total_cost_bound > least + bound_rounding(least, is_whole):
        yield Failure("total_cost_bound is above the least cost", f"{result.total_cost_bound}; {truth}")
    gap = 1 if own.unserved else Fraction(total - least) / total if total > least else 0
    if result.optimal and gap > overlooked(1, is_whole):
        yield Failure("optimal, but a set costs less in all", truth)
    if result.gap < gap - SHARE:
        yield Failure("gap is below the true gap in cost", f"{result.gap}; {truth}")
    if finished_gap is not None and gap > Fraction(finished_gap) + SEARCH:
        yield Failure("a finished search misses the least total cost", truth)
