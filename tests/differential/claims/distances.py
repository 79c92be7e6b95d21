"""What a selection claims about the least total distance. The constant behind the values plays no part."""

import math
from fractions import Fraction

from ..trial import Failure
from .tolerances import SEARCH, SHARE, bound_rounding, overlooked


def judge_proof(result, own, best, twin):
    least = math.inf if best.unserved else -best.low
    margin = 0 if best.unserved else bound_rounding(least, twin.is_whole)
    if result.distance_bound is not None and result.distance_bound > least + margin:
        yield Failure("distance_bound is above the least total", f"{result.distance_bound}, not {float(least)}")

    gap = true_gap(own, best, twin)
    if result.optimal and gap > overlooked(1, twin.is_whole):
        yield Failure(f"optimal, but {how_beaten(own, best)}", comparison(own, best))
    if result.gap is not None and result.gap < gap - SHARE:
        yield Failure("gap is below the true gap in distance", f"{result.gap}; {comparison(own, best)}")


def judge_search(own, best, twin, gap):
    # Where no set serves everyone, a gap is on a total with penalties, which the twin does not know.
    if gap and best.unserved:
        return
    if true_gap(own, best, twin) > Fraction(gap) + SEARCH:
        yield Failure(f"a finished search, but {how_beaten(own, best)}", comparison(own, best))


def true_gap(own, best, twin):
    """The share of the total that the best set surely saves: all of it, if it serves a client's weight more.

    Where both leave clients out, a lead of less than that may be traded for distance.
    """
    lead = own.unserved_weight - best.unserved_weight
    if lead < 0:
        return 0
    if lead > 0 and lead >= min(weight for weight in twin.client_weights if weight > 0):
        return 1
    saved = best.low - own.high
    return Fraction(saved) / -own.high if saved > 0 else 0


def how_beaten(own, best):
    if best.unserved_weight < own.unserved_weight:
        return "a set serves more"
    return "a set serves as much at less distance" if own.unserved else "a set has a lower total"


def comparison(own, best):
    picks = f"the picks have a total of {float(-own.high)} and leave out {own.unserved}"
    return f"{picks}; the best has {float(-best.low)} and leaves out {best.unserved}"
