"""What a selection claims about the largest distance."""

import math

from ..ground import members
from ..trial import Failure
from .picks import judge_picks

LEAST, MOST = 0, 1


def radius(twin, mask, end):
    """The least or the most that the largest distance of a set may be."""
    rows = [row for row, weight in zip(twin.distances, twin.client_weights, strict=True) if weight > 0]
    return max((min((row[site][end] for site in members(mask)), default=math.inf) for row in rows), default=0)


def judge_center(result, objective, limits):
    twin = objective.twin
    yield from judge_picks(result, objective, limits, None)
    mask = objective.ground.mask(result.indices.tolist())
    if not radius(twin, mask, LEAST) <= result.radius <= radius(twin, mask, MOST):
        yield Failure("radius is wrong", f"{result.radius}, not {float(radius(twin, mask, MOST))}")
    best = min(radius(twin, other, MOST) for other in limits.feasible(objective.ground.masks))
    if result.radius_bound > best:
        yield Failure("radius_bound is above the least radius", f"{result.radius_bound}, {float(best)}")
    if result.optimal and result.radius > best:
        yield Failure("optimal, but another selection has a smaller radius", f"{result.radius}, {float(best)}")
