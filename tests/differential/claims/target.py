"""What a selection claims about reaching a target at the least cost."""

import dataclasses
import functools
import math
from fractions import Fraction

from submax._functions.base import Sum
from submax._runtime.call import Call

from ..objectives.sums import hidden_constant
from ..trial import Failure
from ..twin import EPSILON, Objective
from .picks import judge_picks
from .tolerances import SHARE, TARGET, bound_rounding, overlooked, ulp


@dataclasses.dataclass(frozen=True)
class ValueTarget:
    objective: Objective
    amount: float

    @functools.cached_property
    def needed(self):
        """Any value above this rounds to the target, or to more. A sum's constant is rounded once before that."""
        if isinstance(self.objective.function, Sum) and self.objective.function._bind(Call("")).offset:
            return Fraction(self.amount)
        return (Fraction(self.amount) + Fraction(math.nextafter(self.amount, -math.inf))) / 2

    def surely_reached(self, mask):
        return self.objective.twin.scores[mask].low > self.needed

    def possibly_reached(self, mask):
        scores = self.objective.twin.scores
        allowed = TARGET * abs(Fraction(self.amount) - scores[0].low) + ulp(self.amount) / 2
        if isinstance(self.objective.function, Sum):
            # Each term rounds, in proportion to its size before any constant has cancelled.
            allowed += 8 * EPSILON * scores[mask].size
        return scores[mask].high >= Fraction(self.amount) - allowed


@dataclasses.dataclass(frozen=True)
class DistanceTarget:
    """The value of a set that serves all it can. To reach it is to have a total as low, whatever the constant."""

    objective: Objective
    amount: float
    model: int

    def surely_reached(self, mask):
        score = self.objective.twin.scores[mask]
        model = self.objective.twin.scores[self.model]
        return mask == self.model or (score.unserved == model.unserved and score.low >= model.high)

    def possibly_reached(self, mask):
        score = self.objective.twin.scores[mask]
        model = self.objective.twin.scores[self.model]
        shortfall = model.low - score.high
        if score.unserved != model.unserved:
            shortfall += hidden_constant(self.objective).low * (score.unserved_weight - model.unserved_weight)
        # Half an ulp in making the target, and half in reaching it.
        return shortfall <= TARGET * model.size + ulp(self.amount)


def judge_cover(result, target, limits, costs):
    objective = target.objective
    ground = objective.ground
    indices = result.indices.tolist()
    yield from judge_picks(result, objective, limits, costs)
    if not target.possibly_reached(ground.mask(indices)):
        reached = result.total_distance if objective.twin.is_distance else result.value
        what = "total distance" if objective.twin.is_distance else "value"
        yield Failure(f"the {what} falls short of the target", f"picks {indices} have {reached}")

    cheapest = min(filter(target.surely_reached, limits.feasible(ground.masks)), key=costs.in_units, default=None)
    if cheapest is None:
        return
    least = costs.of(ground.indices(cheapest))
    cost = costs.of(indices)
    is_whole = costs.are_whole and costs.prices.sum() < 2**53
    truth = f"picks {indices} cost {float(cost)}, and {ground.indices(cheapest)} cost {float(least)}"
    if result.cost_bound is not None and result.cost_bound > least + bound_rounding(least, is_whole):
        yield Failure("cost_bound is above the least cost", f"{result.cost_bound}; {truth}")
    if result.optimal and cost - least > overlooked(cost, is_whole):
        yield Failure("optimal, but a cheaper set reaches the target", truth)
    if result.gap is not None and cost * (1 - Fraction(result.gap) - SHARE) > least:
        yield Failure("gap understates what could be saved", f"{result.gap}; {truth}")


def judge_spare(result, target, limits):
    indices = result.indices.tolist()
    for spare in indices[len(limits.initial) :]:
        rest = set(indices) - {spare}
        # A sum with a large constant may round below a target that it reaches.
        if target.surely_reached(limits.ground.mask(rest)) and target.objective.function(rest) >= target.amount:
            yield Failure("a pick can be dropped", f"{spare} of {indices}")
