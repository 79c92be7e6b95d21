from .. import source
from ..claims.radius import judge_center
from ..limits import Limits, with_initial
from ..trial import Failure, Refusal, Trial
from .solve import draw_threads, draw_time_limit


def center(draw, objective):
    ground = objective.ground
    limits = with_initial(draw, Limits(ground, draw.randint(0 if draw.chance(0.1) else 1, ground.size + 1)))
    gap = draw.choice([1e-6, 0.1, 0.5, 0.5, 0.75]) if draw.chance(0.4) else 0
    time_limit = draw_time_limit(draw)

    def judge(result):
        yield from judge_center(result, objective, limits)
        if time_limit is None and (result.gap > gap * (1 + 1e-6) or not (gap or result.optimal)):
            yield Failure("the gap is not reached", f"gap {result.gap}")

    options = limits.options() | {"gap": gap or None, "time_limit": time_limit, "threads": draw_threads(draw)}
    return Trial(source.call("sm.center", "f", **options), judge, Refusal.of_set(limits, limits.initial))
