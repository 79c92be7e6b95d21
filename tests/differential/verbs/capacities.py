from fractions import Fraction

from .. import source
from ..claims.capacities import Question, judge_plan
from ..ground import VECTOR
from ..limits import Costs, Limits, draw_costs, draw_limits, with_initial
from ..trial import Failure, Refusal, Trial
from .certify import draw_picks
from .solve import draw_threads, draw_time_limit

#: Brute force tries every site for each client with a demand, or if clients are shared, for each unit of demand.
MOST_PIECES = 4


def capacities(draw, objective):
    """`solve` or `certify` with capacities. Demands and capacities are whole multiples of a unit."""
    ground = objective.ground
    clients = len(objective.twin.client_weights)
    split = draw.chance(0.5)
    demands = [0] * clients
    for _ in range(draw.randint(1, MOST_PIECES)):
        demands[draw.randrange(clients)] += 1 if split else draw.randint(1, 3)
    most = [draw.choice([0, 1, 1, 2, 2, 3, 4, 100]) for _ in range(ground.size)]
    unit = draw.choice([0.1, 1e-7, 3e14]) if draw.hostile(0.4) else 1
    opening = draw_costs(draw, ground) if draw.chance(0.5) else None
    limits = draw_limits(draw, ground) if draw.chance(0.7) else Limits(ground, ground.size)
    time_limit = draw_time_limit(draw)
    options = {
        "capacities": ground.pad(str([float(count * Fraction(str(unit))) for count in most]), VECTOR),
        "demands": [count * unit for count in demands],
        "split": split,
        "opening_costs": opening and opening.source,
        "time_limit": time_limit,
        "threads": draw_threads(draw),
    }
    indices = draw_picks(draw, objective, limits) if draw.chance(0.3) else None
    gap = draw.choice([1e-6, 0.1, 0.9]) if draw.chance(0.2) else 0
    limits = limits if indices else with_initial(draw, limits)
    costs = opening or Costs(ground, draw.numbers(ground.size) * 0, 0)
    question = Question(objective, limits, costs, demands, most, unit, split)

    def judge(result):
        is_finished = not indices and time_limit is None
        yield from judge_plan(result, question, gap if is_finished else None)
        if is_finished and draw.benign and not gap and result.gap and result.status != "optimal":
            yield Failure("not proven optimal on benign numbers", f"gap {result.gap}")

    given = [indices] if indices else []
    call = source.call(
        "sm.certify" if indices else "sm.solve", "f", *given, **limits.options(), **options, gap=gap or None
    )
    return Trial(call, judge, Refusal.of_set(limits, indices or limits.initial))
