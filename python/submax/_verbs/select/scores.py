"""The scores of rows as site values, on a scale that depends neither on the scores' own, nor on n and k."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._functions import metrics
from ..._functions.features import FeatureSet
from ..._inputs import arguments
from ..._inputs.arrays import Floats
from ..._runtime.call import Call

DEFAULT_DIVERSITY = 0.5
#: Below this, the representation is lost in the rounding of the scores.
_LEAST_DIVERSITY = 1e-12
#: From the worst score to the best is worth as much as this many random picks add. At the default diversity, real data
#: then keep about the same share, 70% to 90%, of what scores alone and of what representation alone gain over chance.
_PICKS_FOR_THE_RANGE = 2
#: What a random pick adds is estimated on this many clients, and from draws of this many picks in all.
_SAMPLED_CLIENTS = 2048
_DRAWN_PICKS = 128
_MOST_DRAWS = 16
#: The unit is rounded to these, so that the printed objective gives it exactly.
_DIGITS = 3


class Blend(NamedTuple):
    """The function is `diversity` times facility location, plus the `values` of the picks."""

    diversity: float = 1.0
    #: One for each row, and not negative.
    values: Floats | None = None
    #: What the best score is worth.
    factor: float = 0.0
    #: No selection within the limits has values that add up to more.
    most: float = 0.0
    #: Whether a row's value is in proportion to its cost.
    is_by_cost: bool = False

    def objective(self, representation: str) -> str:
        if not self.factor:
            return representation
        term = "ranks of the scores x cost / mean cost" if self.is_by_cost else "ranks of the scores"
        return f"{self.diversity:.12g} x ({representation}) + {self.factor:.12g} x ({term})"


def validated_diversity(diversity: float, *, has_scores: bool) -> float:
    """The share of the function that is for representation: 1 if there are no scores."""
    share = arguments.number("diversity", diversity)
    if share > 1:
        raise ValueError(f"diversity must be from 0 to 1, not {diversity}")
    if has_scores:
        return share if share >= _LEAST_DIVERSITY else 0.0
    if share not in (DEFAULT_DIVERSITY, 1):
        raise ValueError("diversity weighs representation against scores, so it needs scores")
    return 1.0


def blend_of(ranks: Floats, diversity: float, unit: float, picks: float, relative_costs: Floats | None) -> Blend:
    """`relative_costs` are shares of the mean cost, and are given if it is the budget that limits the `picks`.

    A score then counts for each unit of cost. Otherwise many cheap rows of any score would beat a few good ones.
    """
    factor = (1 - diversity) * unit
    values = factor * ranks if relative_costs is None else factor * ranks * relative_costs
    return Blend(diversity, values, factor, factor * picks, relative_costs is not None)


def ranks_of(scores: Floats) -> Floats:
    """From 0 for the lowest to 1 for the highest. Equal scores share the mean of their ranks."""
    _, codes, counts = np.unique(scores, return_inverse=True, return_counts=True)
    mean_ranks: Floats = np.cumsum(counts) - (counts + 1) / 2
    return mean_ranks[codes] / max(1, len(scores) - 1)


class UnitSample(NamedTuple):
    """The rows on which the unit of the scores is estimated."""

    clients: NDArray[np.intp]
    #: The share of `total_weight` that each client stands for.
    shares: Floats
    #: A random selection in each row.
    selections: NDArray[np.intp]
    total_weight: float


def unit_of_score(features: FeatureSet, weights: Floats, picks: float, call: Call) -> float:
    """What the best score is worth, beside facility location with these weights and about so many picks."""
    weighted = np.flatnonzero(weights)
    total_weight = float(weights.sum())
    sample = unit_sample(len(weighted), picks, weights[weighted] / total_weight)
    of_rows = UnitSample(weighted[sample.clients], sample.shares, weighted[sample.selections], total_weight)
    return unit_on(of_rows, features, call)


def unit_sample(n: int, picks: float, shares: Floats | None = None) -> UnitSample:
    """Draws from n rows, whose weights add up to n. Without `shares` they weigh the same, and need no memory.

    The seed is fixed: it must not change the function.
    """
    random = np.random.default_rng(0)
    if n <= _SAMPLED_CLIENTS:
        clients = np.arange(n)
    elif shares is None:
        # These are the rows that `choice` draws for equal shares.
        clients = (random.random(_SAMPLED_CLIENTS) * n).astype(np.intp)
    else:
        clients = random.choice(n, _SAMPLED_CLIENTS, p=shares)
    if shares is None or n > _SAMPLED_CLIENTS:
        shares = np.ones(len(clients)) / len(clients)
    count = min(max(1, round(picks)) + 1, n)
    draws = min(_MOST_DRAWS, math.ceil(_DRAWN_PICKS / max(1, count)))
    selections = np.array([random.choice(n, count, replace=False) for _ in range(draws)])
    return UnitSample(clients, shares, selections, n)


def unit_on(sample: UnitSample, features: FeatureSet, call: Call) -> float:
    """The unit follows from what one more random pick adds. That is the mean loss from closing one pick of a random
    selection, and a client loses the step from its best pick to its second."""
    count = sample.selections.shape[1]
    if count < 2:
        return 1.0
    steps = []
    best_two = np.empty((len(sample.clients), 2))
    for selection in sample.selections:
        pairs = features.native.subset(selection.astype(np.uintp), sample.clients.astype(np.uintp))
        pairs.nearest(features.double, 2, np.empty(best_two.size, np.int64), best_two.ravel(), call.run)
        steps.append(sample.shares @ np.ptp(best_two, axis=1))
    # Among copies, a pick adds nothing. Any small unit then lets the scores choose between them.
    least = 1e-9 * features.native.ceiling if metrics.is_distance(features.metric) else 1e-6 * float(best_two.max())
    step = float(np.mean(steps)) or least or 1.0
    return float(f"{_PICKS_FOR_THE_RANGE * sample.total_weight * step / count:.{_DIGITS}g}")
