import itertools
import math

from .. import source
from ..claims.optimum import judge_selection
from ..claims.picks import judge_picks
from ..claims.tolerances import matches
from ..limits import draw_limits, with_initial
from ..trial import Failure, Refusal, Trial

PROOFS = ("upper_bound", "distance_bound", "ratio", "gap", "guarantee")


def select(draw, objective):
    ground = objective.ground
    rows = objective.rows
    limits = with_initial(draw, draw_limits(draw, ground))
    certifies = draw.chance(0.5)
    options = limits.options() | {"metric": rows.metric, "weights": rows.weights, "seed": draw.randrange(100)}
    options["certify"] = certifies
    compares_threads = draw.chance(0.2) and not certifies

    def judge(result):
        indices = result.indices.tolist()
        yield from judge_picks(result, objective, limits, limits.budget and limits.budget.costs)
        yield from judge_gains(result, objective)
        if certifies:
            yield from judge_selection(result, objective, limits)
        elif result.optimal or any(getattr(result, name) is not None for name in PROOFS):
            yield Failure("a proof is claimed", str(result.to_dict()))
        if any(
            limits.surely_allow(ground.mask([*indices, other])) for other in range(ground.n) if other not in indices
        ):
            yield Failure("room is left", str(indices))
        weight = rows.total_weight if indices else 0
        if len(result.sizes) != len(indices) or not matches(math.fsum(result.sizes), weight, weight, weight):
            yield Failure("sizes are wrong", f"{result.sizes}, for a weight of {float(weight)}")
        if compares_threads and result != source.run(source.call("sm.select", rows.points, **options, threads=2)):
            yield Failure("threads change the result", str(indices))

    refusal = Refusal.of_set(limits, limits.initial)
    return Trial(source.call("sm.select", rows.points, **options, threads=1), judge, refusal)


def judge_gains(result, objective):
    """The first gain of distances rests on a constant that the product chooses, and is not judged."""
    indices = result.indices.tolist()
    scores = [objective.twin.scores[objective.ground.mask(indices[:count])] for count in range(len(indices) + 1)]
    for gain, (before, after) in zip(result.gains, itertools.pairwise(scores), strict=False):
        low = after.low - before.high
        high = after.high - before.low
        if not before.unserved and not matches(gain, low, high, max(before.size, after.size)):
            yield Failure("a gain is wrong", f"{gain}, not {float(low)}, among {result.gains} of {indices}")
