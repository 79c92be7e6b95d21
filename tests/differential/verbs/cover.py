import math

import numpy as np
from submax._functions.base import Sum

from .. import source
from ..claims.target import DistanceTarget, ValueTarget, judge_cover
from ..limits import Costs, Limits, draw_costs, with_initial
from ..trial import Refusal, Trial
from ..twin import Structure


def cover(draw, objective):
    ground = objective.ground
    limits = with_initial(draw, Limits(ground))
    has_costs = draw.chance(0.6)
    costs = draw_costs(draw, ground) if has_costs else Costs(ground, np.ones(ground.size), 1)
    target = draw_target(draw, objective)

    # Without structure, greedy may stop short of a target that some set reaches.
    must_reach = objective.twin.structure is Structure.KNOWN and target.surely_reached(ground.everything)
    # The terms of a sum each round, so its last digits cannot tell whether a target just above its value is reached.
    if must_reach and isinstance(objective.function, Sum):
        most = objective.function(ground.indices(ground.everything))
        must_reach = not most < target.amount <= most + 4 * math.ulp(most)
    options = limits.options() | {"costs": costs.source if has_costs else None}
    return Trial(
        source.call("sm.cover", "f", target.amount, **options, threads=1),
        lambda result: judge_cover(result, target, limits, costs),
        Refusal.WRONG if must_reach else Refusal.ALLOWED,
    )


def draw_target(draw, objective):
    """Mostly the very value of some set."""
    ground = objective.ground
    scores = objective.twin.scores
    model = ground.everything if draw.chance(0.25) else draw.choice(ground.masks)
    if objective.twin.is_distance:
        if scores[model].unserved != scores[-1].unserved:
            model = ground.everything
        return DistanceTarget(objective, objective.function(ground.indices(model)), model)
    value = float(scores[model].low)
    empty = float(scores[0].low)
    if draw.chance(0.6):
        return ValueTarget(objective, value)
    share = draw.choice([0.5, 0.9, 1 - 1e-11, 1 + 1e-11, 1 + 1e-9, 1.1, draw.random()])
    return ValueTarget(objective, empty + share * (value - empty))
