"""All that a result is allowed to miss by."""

import math
from fractions import Fraction

#: A reported number, as a share of the size of its terms.
REPORTED = Fraction(1e-12)
#: What `optimal` may overlook, as a share of the total distance, of the cost, or of f(S) - f(empty).
OPTIMAL = Fraction(1e-10)
#: A ratio, a guarantee or a gap.
SHARE = Fraction(1e-9)
#: What a finished search may miss, as a share of the size of the values.
SEARCH = Fraction(1e-9)
#: What `cover` may fall short by, as a share of target - f(empty), or for distances of the total. Two thirds of it
#: are for the rounding of the longest sums that are drawn.
TARGET = Fraction(3e-12)


def ulp(number):
    return Fraction(math.ulp(number))


def bound_rounding(number, is_whole):
    return 0 if is_whole else 4 * ulp(number)


def overlooked(scale, is_whole):
    return 0 if is_whole else OPTIMAL * abs(scale)


def matches(reported, low, high, size):
    allowed = float(REPORTED * size)
    return float(low) - allowed <= reported <= float(high) + allowed
