"""Sums and multiples of set functions."""

from fractions import Fraction

from ..twin import EPSILON, Objective, Score, Structure, Twin, all_whole, exact, weighted_totals


def weighted_sum(draw, terms):
    factors = draw.numbers(len(terms))
    twins = [as_values(term) for term in terms]
    multiples = exact(factors)
    lows = weighted_totals(multiples, [[score.low for score in twin.scores] for twin in twins])
    highs = weighted_totals(multiples, [[score.high for score in twin.scores] for twin in twins])
    sizes = weighted_totals(multiples, [[score.size for score in twin.scores] for twin in twins])
    structure = joint_structure({twin.structure for twin, factor in zip(twins, factors, strict=True) if factor > 0})
    whole_input = all_whole(factors) and all(twin.whole_input for twin in twins)
    twin = Twin(list(map(Score, lows, highs, sizes)), structure, whole_input)
    text = " + ".join(f"{factor} * {term.source}" for factor, term in zip(factors, terms, strict=True))
    return Objective(text, terms[0].ground, twin)


def joint_structure(structures):
    for weakest in (Structure.ABSENT, Structure.BORDERLINE, Structure.SCORED):
        if weakest in structures:
            return weakest
    return Structure.KNOWN if structures else Structure.BORDERLINE


def as_values(objective):
    """The twin of the values. For distances, those rest on a constant that the product chooses."""
    twin = objective.twin
    if not twin.is_distance:
        return twin
    constant = hidden_constant(objective)
    weight = sum(twin.client_weights)
    scores = []
    for score in twin.scores:
        served = weight - score.unserved_weight
        size = constant.high * (weight - twin.scores[-1].unserved_weight)
        scores.append(Score(constant.low * served + score.low, constant.high * served + score.high, size))
    return Twin(scores)


def hidden_constant(objective):
    """What a distance is subtracted from, read off the value of all the elements together."""
    everything = objective.twin.scores[-1]
    served = sum(objective.twin.client_weights) - everything.unserved_weight
    if served == 0:
        return Score.exactly(0)
    value = Fraction(objective.function(objective.ground.indices(objective.ground.everything)))
    rounding = 4 * EPSILON * (value + everything.size)
    low = (value - everything.high - rounding) / served
    high = (value - everything.low + rounding) / served
    return Score(low, high, high)
