"""`select` with scores and a proof, against the blend that its printed objective states."""

import re
from fractions import Fraction

from scipy.stats import rankdata

from .. import source
from ..claims.tolerances import OPTIMAL, REPORTED
from ..ground import members
from ..limits import draw_limits, with_initial
from ..trial import Failure, Refusal, Trial

#: The printed factors have twelve digits.
PRINTED = Fraction(1e-11)


def select_with_scores(draw, objective):
    ground = objective.ground
    rows = objective.rows
    limits = with_initial(draw, draw_limits(draw, ground))
    scores = [draw.choice([-1e9, 0, 1, draw.random()]) for _ in range(ground.size)]
    diversity = draw.choice([0, 0.01, 0.5, 0.5, 0.99])

    def judge(result):
        indices = result.indices.tolist()
        if not limits.possibly_allow(indices) or tuple(indices[: len(limits.initial)]) != limits.initial:
            yield Failure("picks break the limits", str(indices))
            return
        values = site_values(result.objective, scores, limits)
        own = objective.twin.scores[ground.mask(indices)]
        own_values = sum(values[index] for index in indices)
        if own.unserved:
            return
        for mask in limits.feasible(ground.masks):
            other = objective.twin.scores[mask]
            other_values = sum(values[member] for member in members(mask))
            if other.unserved:
                continue
            excess = Fraction(diversity) * (other.low - own.high) + other_values - own_values
            excess -= PRINTED * (other_values + own_values)
            if excess > Fraction(result.upper_bound) - Fraction(result.value) + REPORTED * Fraction(result.value):
                yield Failure("the bound is below the best blend", f"{result.upper_bound}, for {ground.indices(mask)}")
            if result.optimal and excess > OPTIMAL * Fraction(result.value):
                yield Failure("optimal, but a blend is better", f"{indices}, but {ground.indices(mask)}")

    options = limits.options() | {"metric": rows.metric, "weights": rows.weights, "scores": scores}
    call = source.call("sm.select", rows.points, **options, diversity=diversity, certify=True, threads=1)
    return Trial(call, judge, Refusal.of_set(limits, limits.initial))


def site_values(objective, scores, limits):
    factor = Fraction(re.search(r"\+ (\S+) x \(ranks", objective)[1])
    values = [factor * Fraction(rank - 1) / max(1, len(scores) - 1) for rank in rankdata(scores)]
    if "mean cost" not in objective:
        return values
    costs = [Fraction(price) for price in limits.budget.costs.prices.tolist()]
    return [value * cost * len(costs) / sum(costs) for value, cost in zip(values, costs, strict=True)]
