import dataclasses
import itertools
import math

from .. import source
from ..claims.optimum import judge_selection
from ..claims.picks import judge_form
from ..limits import Limits, with_initial
from ..trial import Failure, Refusal, Trial
from .solve import REFUSAL_OF_GAP, draw_threads, draw_time_limit


def frontier(draw, objective):
    ground = objective.ground
    ks = [draw.randint(0 if draw.chance(0.1) else 1, ground.size + 1) for _ in range(draw.randint(1, 4))]
    limits = with_initial(draw, Limits(ground, min(ks)))
    gap = draw.choice([1e-6, 0.1, 0.5]) if draw.chance(0.2) else 0
    time_limit = draw_time_limit(draw)

    def judge(results):
        if list(results.ks) != ks:
            yield Failure("ks are not as given", str(results.ks))
        for k, result in zip(ks, results, strict=True):
            own_limits = dataclasses.replace(limits, k=k)
            malformed = list(judge_form(result, ground))
            yield from malformed or judge_selection(result, objective, own_limits, gap if time_limit is None else None)
        values = [value for _, value in sorted(zip(ks, (result.value for result in results), strict=True))]
        for smaller, larger in itertools.pairwise(values):
            if draw.benign and larger < smaller and not math.isclose(larger, smaller, abs_tol=1e-9):
                yield Failure("a larger k is worse", str(values))

    refusal = Refusal.of_set(limits, limits.initial)
    if gap:
        refusal = max(refusal, REFUSAL_OF_GAP[objective.twin.structure])
    options = {"initial": list(limits.initial) or None, "gap": gap or None, "time_limit": time_limit}
    call = source.call("sm.frontier", "f", ks, **options, threads=draw_threads(draw))
    return Trial(call, judge, refusal, gives_selection=False)
