from .. import source
from ..claims.optimum import judge_selection
from ..limits import draw_limits, with_initial
from ..trial import Failure, Refusal, Trial
from ..twin import Structure

#: A gap needs a bound.
REFUSAL_OF_GAP = {
    Structure.KNOWN: Refusal.WRONG,
    Structure.SCORED: Refusal.WRONG,
    Structure.BORDERLINE: Refusal.ALLOWED,
    Structure.ABSENT: Refusal.DUE,
}


def solve(draw, objective):
    limits = with_initial(draw, draw_limits(draw, objective.ground))
    gap = draw.choice([1e-6, 0.01, 0.1, 0.5]) if draw.chance(0.2) else 0
    time_limit = draw_time_limit(draw)
    must_prove = draw.benign and not gap and time_limit is None

    def judge(result):
        yield from judge_selection(result, objective, limits, gap if time_limit is None else None)
        # Where gains are differences that cancel to nothing, no share of that nothing can cover their rounding.
        gains_something = result.gains.sum() > 0
        if must_prove and gains_something and not result.optimal:
            yield Failure("not proven optimal on benign numbers", f"gap {result.gap}")

    refusal = Refusal.of_set(limits, limits.initial)
    if gap:
        refusal = max(refusal, REFUSAL_OF_GAP[objective.twin.structure])
    options = limits.options() | {"gap": gap or None, "time_limit": time_limit, "threads": draw_threads(draw)}
    return Trial(source.call("sm.solve", "f", **options), judge, refusal)


def draw_time_limit(draw):
    return draw.choice([0, 1e-6, 1e-4]) if draw.chance(0.15) else None


def draw_threads(draw):
    return 2 if draw.chance(0.2) else 1
