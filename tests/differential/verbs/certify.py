import dataclasses
import itertools

from .. import source
from ..claims.optimum import judge_selection
from ..limits import Limits, draw_limits
from ..trial import Failure, Refusal, Trial
from .solve import draw_threads, draw_time_limit


def certify(draw, objective):
    limits = draw_limits(draw, objective.ground)
    indices = draw_picks(draw, objective, limits)
    options = limits.options()
    if limits.budget is None and limits.quotas is None and draw.chance(0.5):
        options = {}
        limits = dataclasses.replace(limits, k=len(indices))

    def judge(result):
        yield from judge_selection(result, objective, limits)
        if result.indices.tolist() != indices:
            yield Failure("the picks are not those given", str(result.indices))

    options |= {"time_limit": draw_time_limit(draw), "threads": draw_threads(draw)}
    return Trial(source.call("sm.certify", "f", indices, **options), judge, Refusal.of_set(limits, indices))


def draw_picks(draw, objective, limits):
    """One of the best few sets, where a false proof is most likely; or any set, which is seldom not allowed."""
    ground = objective.ground
    if draw.chance(0.5):
        return ground.indices(draw.choice(list(itertools.islice(limits.feasible(objective.twin.ranking), 4))))
    chooser = Limits(ground) if draw.chance(0.1) else limits
    return chooser.draw_allowed(draw, draw.randint(0, ground.size))
