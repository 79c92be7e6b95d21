"""What a selection claims about the best value."""

from fractions import Fraction

from ..trial import Failure
from .tolerances import SEARCH, SHARE, bound_rounding, overlooked


def judge_proof(result, own, best, twin):
    empty = twin.scores[0]
    truth = comparison(own, best, empty)
    # Where no other set is feasible, the bound is the value itself, whose rounding is judged with the value.
    is_own_value = result.upper_bound == result.value and own.high >= best.low
    least_bound = best.low - bound_rounding(best.low, twin.is_whole)
    if result.upper_bound is not None and result.upper_bound < least_bound and not is_own_value:
        yield Failure("upper_bound is below the optimum", f"{result.upper_bound}; {truth}")
    if result.optimal and best.low - own.high > overlooked(own.high - empty.low, twin.is_whole):
        yield Failure("optimal, but a set has a higher value", truth)

    share = true_share(own, best, empty)
    truth = f"the true share is {float(share)}: {truth}"
    if result.ratio is not None and result.ratio > share + SHARE:
        yield Failure("ratio is above the true share", f"{result.ratio}; {truth}")
    if result.gap is not None and result.gap < 1 - share - SHARE:
        yield Failure("gap is below the true gap", f"{result.gap}; {truth}")
    if result.guarantee is not None and not result.guarantee_in_expectation and result.guarantee > share + SHARE:
        yield Failure("guarantee is not reached", f"{result.guarantee}; {truth}")


def judge_search(own, best, twin, gap):
    allowed = Fraction(gap) * (best.high - twin.scores[0].low) + SEARCH * max(own.size, best.size)
    if best.low - own.high > max(0, allowed):
        yield Failure("a finished search misses the optimum", comparison(own, best, twin.scores[0]))


def true_share(own, best, empty):
    """The most that the share of the optimum can be."""
    reached = own.high - empty.low
    possible = best.low - empty.low
    if reached >= possible:
        return 1
    return Fraction(reached) / possible if reached > 0 else 0


def comparison(own, best, empty):
    gains = f"the picks add {float(own.high - empty.low)} and the best adds {float(best.low - empty.low)}"
    return f"to f(empty) = {float(empty.low)} {gains}"
