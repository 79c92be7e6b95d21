from .. import source
from ..claims.total_cost import judge_total_cost
from ..limits import Limits, draw_costs, draw_limits, with_initial
from ..trial import Failure, Refusal, Trial
from .certify import draw_picks
from .solve import draw_threads, draw_time_limit


def total_cost(draw, objective):
    """`solve` or `certify` with opening costs."""
    opening = draw_costs(draw, objective.ground)
    limits = draw_limits(draw, objective.ground) if draw.chance(0.5) else Limits(objective.ground)
    time_limit = draw_time_limit(draw)
    options = {"opening_costs": opening.source, "time_limit": time_limit, "threads": draw_threads(draw)}
    if draw.chance(0.35):
        indices = draw_picks(draw, objective, limits)
        call = source.call("sm.certify", "f", indices, **limits.options(), **options)
        refusal = Refusal.of_set(limits, indices)
        return Trial(call, lambda result: judge_total_cost(result, objective, limits, opening), refusal)

    limits = with_initial(draw, limits)
    gap = draw.choice([1e-6, 0.01, 0.1, 0.9]) if draw.chance(0.2) else 0
    must_prove = draw.benign and not gap and time_limit is None

    def judge(result):
        yield from judge_total_cost(result, objective, limits, opening, gap if time_limit is None else None)
        if must_prove and result.total_cost and result.status not in ("optimal", "infeasible"):
            yield Failure("not proven optimal on benign numbers", f"gap {result.gap}")

    call = source.call("sm.solve", "f", **limits.options(), **options, gap=gap or None)
    return Trial(call, judge, Refusal.of_set(limits, limits.initial))
