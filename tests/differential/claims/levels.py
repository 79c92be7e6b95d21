"""What `levels` claim: that the Lagrangian inequality gives their bound for every set within the limits."""

import math
from fractions import Fraction

from ..ground import members
from ..trial import Failure
from .tolerances import REPORTED


def judge_levels(result, objective, limits, opening=None):
    """Everything is counted as a score, which is minus a distance or a cost."""
    twin = objective.twin
    if result.levels is not None and not all(map(math.isfinite, result.levels)):
        yield Failure("a level is not finite", str(result.levels))
        return
    if result.levels is None or result._levels_bound is None:
        return
    if twin.distances is not None:
        sign, weights = -1, twin.client_weights
        scores = [[-most for _, most in row] for row in twin.distances]
    elif twin.similarities is not None:
        sign, weights, scores = 1, twin.similarities.weights, twin.similarities.rows
    else:
        return
    levels = [sign * Fraction(level) for level in result.levels.tolist()]
    if len(levels) != len(weights) or (sign > 0 and min(levels) < 0):
        yield Failure("the levels do not fit the clients", str(result.levels))
        return

    clients = list(zip(weights, levels, scores, strict=True))
    prices = [
        sum(weight * (row[site] - level) for weight, level, row in clients if row[site] > level)
        for site in range(objective.ground.size)
    ]
    if opening is not None:
        prices = [price - Fraction(cost) for price, cost in zip(prices, opening.prices.tolist(), strict=True)]
    totals = (sum(prices[site] for site in members(mask)) for mask in limits.feasible(objective.ground.masks))
    if (most := max(totals, default=None)) is None:
        return
    proven = sum(weight * level for weight, level, _ in clients) + most
    size = sum(weight * abs(level) for weight, level, _ in clients) + abs(most)
    if sign * result._levels_bound < proven - REPORTED * size:
        yield Failure("the levels do not prove their bound", f"{result._levels_bound}, but {float(sign * proven)}")
