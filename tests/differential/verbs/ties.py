"""Other picks for a coverage, which must bear out every claim of the selection that they replace."""

from .. import source
from ..claims.optimum import judge_selection
from ..limits import Limits, draw_budget, with_initial
from ..trial import Refusal, Trial
from .cover import draw_question


def ties(draw, objective):
    gap = draw.choice([0, 0, 0.3])
    if draw.chance(0.5):
        question = draw_question(draw, objective)
        options = question.options | {"target": question.target.amount}
        refusal = Refusal.WRONG if question.must_reach else Refusal.ALLOWED
        return Trial(after_solving(objective, gap, options), question.judge, refusal)
    ground = objective.ground
    budget = draw_budget(draw, ground) if draw.chance(0.3) else None
    limits = with_initial(draw, Limits(ground, draw.randint(1, ground.size), budget))

    def judge(result):
        return judge_selection(result, objective, limits, gap)

    return Trial(after_solving(objective, gap, limits.options()), judge, Refusal.of_set(limits, limits.initial))


def after_solving(objective, gap, options):
    solved = source.call("sm.solve", "f", **options, gap=gap, threads=1)
    return source.call("sm._verbs.ties.nearest_of_equals", "f", objective.median, solved, **options)
