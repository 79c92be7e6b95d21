import dataclasses
import math

import numpy as np
from submax._functions.base import Sum

from .. import source
from ..claims.optimum import judge_presence
from ..claims.target import DistanceTarget, ValueTarget, judge_cover, judge_spare
from ..limits import Costs, Limits, draw_costs, with_initial
from ..trial import Failure, Refusal, Trial
from ..twin import Structure
from .solve import draw_threads, draw_time_limit


@dataclasses.dataclass(frozen=True)
class Question:
    target: ValueTarget | DistanceTarget
    limits: Limits
    costs: Costs
    options: dict
    #: Whether greedy is sure to reach the target.
    must_reach: bool

    def judge(self, result):
        return judge_cover(result, self.target, self.limits, self.costs)


def draw_question(draw, objective):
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
    return Question(target, limits, costs, options, must_reach)


def cover(draw, objective):
    question = draw_question(draw, objective)

    def judge(result):
        yield from question.judge(result)
        # Within rounding of the target, `cover` may try every set, and so prove an optimum with no structure.
        if not result.optimal or objective.twin.structure is not Structure.ABSENT:
            yield from judge_presence(result, objective.twin, "cost_bound")
        yield from judge_spare(result, question.target, question.limits)

    call = source.call("sm.cover", "f", question.target.amount, **question.options, threads=1)
    return Trial(call, judge, Refusal.WRONG if question.must_reach else Refusal.ALLOWED)


def cover_all(draw, objective):
    """`cover` or `solve` with the target "all"."""
    twin = objective.twin
    question = draw_question(draw, objective)
    target = ValueTarget(objective, objective.function(range(objective.ground.n)))
    question = dataclasses.replace(question, target=target)
    call = source.call(draw.choice(["sm.cover", "sm.solve"]), "f", target="'all'", **question.options, threads=1)
    return Trial(call, question.judge, Refusal.due_if(twin.scores[-1].low < twin.value_of_all))


def least_cost(draw, objective):
    """`solve` with a target, or `certify`."""
    question = draw_question(draw, objective)
    time_limit = draw_time_limit(draw)
    options = question.options | {"target": question.target.amount, "time_limit": time_limit}
    options["threads"] = draw_threads(draw)
    if draw.chance(0.3):
        return certified_cost(draw, question, options)
    is_known = objective.twin.structure is Structure.KNOWN
    gap = draw.choice([1e-6, 0.1, 0.5]) if is_known and draw.chance(0.2) else 0

    def judge(result):
        yield from question.judge(result)
        yield from judge_spare(result, question.target, question.limits)
        if draw.benign and time_limit is None and not result.optimal and (result.gap or 1) > gap:
            yield Failure("the least cost is not proven on benign numbers", f"gap {result.gap}")

    refusal = Refusal.WRONG if question.must_reach else Refusal.ALLOWED
    return Trial(source.call("sm.solve", "f", **options, gap=gap or None), judge, refusal)


def certified_cost(draw, question, options):
    """One of the cheapest few sets that reach the target, where a false proof is most likely."""
    ground = question.limits.ground
    reaching = filter(question.target.surely_reached, question.limits.feasible(ground.masks))
    mask = draw.choice(sorted(reaching, key=question.costs.in_units)[:4] or [ground.everything])
    refusal = (
        Refusal.WRONG
        if question.must_reach and not isinstance(question.target.objective.function, Sum)
        else Refusal.ALLOWED
    )
    return Trial(source.call("sm.certify", "f", ground.indices(mask), **options), question.judge, refusal)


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
