"""Objectives that are sums over items or elements: coverage, concave functions of totals, cuts and plain sums."""

import dataclasses
import math
from fractions import Fraction

import numpy as np

from .. import source
from ..ground import COLUMNS, ROWS, SQUARE, VECTOR, fold_subsets, members, subset_sums
from ..twin import (
    EPSILON,
    Objective,
    Score,
    Similarities,
    Structure,
    Twin,
    all_whole,
    exact,
    exact_number,
    exact_weights,
    weighted_totals,
    worst_drop,
)
from .facility_location import distance_matrix

CONCAVE = {
    "sqrt": lambda total: Fraction(math.sqrt(total)),
    "log1p": lambda total: Fraction(math.log1p(total)),
    "saturating": lambda total: Fraction(float(Fraction(total) / (1 + total))),
}


def draw_times(draw):
    return draw.choice([1, 2, 2, 3]) if draw.chance(0.3) else None


def coverage_twin(chances, weights, times=None):
    missed = [fold_subsets(row, lambda rest, chance: rest * (1 - chance), 1) for row in exact(chances)]
    covered = [[1 - chance for chance in table] for table in missed]
    if times is not None:
        covered = capped([subset_sums(row) for row in exact(chances)], [times] * len(chances))
    item_weights = exact_weights(weights, len(chances))
    scores = [Score.exactly(total) for total in weighted_totals(item_weights, covered)]
    whole_input = all_whole(chances.astype(float), weights)
    value_of_all = (times or 1) * sum(item_weights)
    return Twin(
        scores,
        whole_input=whole_input,
        similarities=Similarities(exact(chances), item_weights),
        value_of_all=value_of_all,
    )


def coverage(draw, ground):
    matrix = draw.flags(0.35, draw.randint(1, 10), ground.size).astype(draw.choice([bool, np.uint8, np.float64]))
    return coverage_of(draw, ground, matrix, draw_times(draw))


def probabilistic_coverage(draw, ground):
    numbers = draw.numbers(draw.randint(1, 5), ground.size)
    chances = numbers / max(1, numbers.max())
    return coverage_of(draw, ground, draw.any_precision(1 - chances if draw.chance(0.2) else chances))


def coverage_of(draw, ground, chances, times=None):
    weights = draw.weights(len(chances))
    matrix = source.in_any_form(draw, ground.pad(source.dense(chances), COLUMNS))
    text = source.call("sm.Coverage", matrix, weights=source.listed(weights), times=times)
    return Objective(text, ground, coverage_twin(chances, weights, times))


def coverage_by_sets(draw, ground):
    matrix = draw.flags(0.35, draw.randint(1, 10), ground.size)
    weights = draw.weights(len(matrix))
    sets = str([np.flatnonzero(column).tolist() for column in matrix.T])
    if ground.is_padded:
        sets = f"[[]] * {ground.before} + {sets} + [[]] * {ground.after}"
    times = draw_times(draw)
    text = source.call("sm.Coverage.from_sets", sets, weights=source.listed(weights), times=times)
    twin = coverage_twin(matrix, weights, times)
    if weights is None:
        # An item that is in no set is then unknown.
        twin = dataclasses.replace(twin, similarities=None, value_of_all=(times or 1) * int(matrix.any(axis=1).sum()))
    return Objective(text, ground, twin)


def coverage_within_radius(draw, ground):
    distances = draw.distances(draw.randint(1, 8), ground.size)
    weights = draw.weights(len(distances))
    radius = draw.choice([0.0, *distances[np.isfinite(distances)].tolist()])
    matrix = distance_matrix(draw, distances, ground)
    times = draw_times(draw)
    text = source.call("sm.Coverage.from_distances", matrix, radius, weights=source.listed(weights), times=times)
    median = source.call("sm.FacilityLocation.from_distances", matrix, weights=source.listed(weights))
    return Objective(text, ground, coverage_twin(distances <= radius, weights, times), median=median)


def feature_based(draw, ground):
    features = draw.any_precision(draw.numbers(ground.size, draw.randint(1, 4)))
    count = features.shape[1]
    weights = draw.weights(count)
    sums = [subset_sums(column) for column in exact(features.T)]
    concave = draw.choice([*CONCAVE, "cap", "caps"])
    if concave in CONCAVE:
        argument = repr(concave)
        tables = [list(map(CONCAVE[concave], table)) for table in sums]
        totals = weighted_totals(exact_weights(weights, count), tables)
        twin = Twin([Score.about(total, 2 * EPSILON * total) for total in totals])
    else:
        caps = draw.numbers(count) if concave == "caps" else np.repeat(draw.numbers(1), count)
        argument = caps.tolist() if concave == "caps" else caps[0]
        totals = weighted_totals(exact_weights(weights, count), capped(sums, exact(caps)))
        twin = Twin([Score.exactly(total) for total in totals], whole_input=all_whole(features, weights, caps))
    matrix = source.in_any_form(draw, ground.pad(source.dense(features), ROWS))
    return Objective(source.call("sm.FeatureBased", matrix, argument, weights=source.listed(weights)), ground, twin)


def saturated_coverage(draw, ground):
    values = draw.any_precision(draw.numbers(draw.randint(1, 5), ground.size))
    alpha = draw.choice([0, 0.1, 0.25, 0.3, 0.5, 1, draw.random()])
    sums = [subset_sums(row) for row in exact(values)]
    caps = [exact_number(alpha) * table[-1] for table in sums]
    totals = weighted_totals([1] * len(values), capped(sums, caps))
    twin = Twin([Score.exactly(total) for total in totals], whole_input=all_whole(values, alpha))
    matrix = source.in_any_form(draw, ground.pad(source.dense(values), COLUMNS))
    return Objective(source.call("sm.SaturatedCoverage", matrix, alpha), ground, twin)


def capped(tables, caps):
    return [[min(total, cap) for total in table] for table, cap in zip(tables, caps, strict=True)]


def graph_cut(draw, ground):
    values = draw.any_precision(draw.numbers(ground.size, ground.size))
    symmetric = ground.is_padded or draw.chance(0.6)
    if symmetric:
        values = np.triu(values) + np.triu(values, 1).T
    redundancy = draw.choice([0, 0.1, 0.3, 0.5] + ([] if ground.is_padded else [0.6, 1, 2]))

    rewards = subset_sums([sum(column) for column in exact(values.T)])
    row_sums = [subset_sums(row) for row in exact(values)]
    factor = exact_number(redundancy)
    penalties = [factor * sum(row_sums[member][mask] for member in members(mask)) for mask in ground.masks]
    scores = [Score.exactly(gain - loss, gain + loss) for gain, loss in zip(rewards, penalties, strict=True)]

    structure = Structure.BORDERLINE
    if symmetric and redundancy <= 0.5:
        structure = Structure.KNOWN
    elif worst_drop([score.low for score in scores]) > 1e-12 * scores[-1].size:
        structure = Structure.ABSENT
    matrix = source.in_any_form(draw, ground.pad(source.dense(values), SQUARE))
    twin = Twin(scores, structure, all_whole(values, redundancy))
    return Objective(source.call("sm.GraphCut", matrix, redundancy), ground, twin)


def modular(draw, ground):
    values = draw.numbers(ground.size) if ground.is_padded or draw.chance(0.5) else draw.signed(ground.size)
    totals = subset_sums(exact(values))
    sizes = subset_sums(exact(np.abs(values)))
    scores = [Score.exactly(total, size) for total, size in zip(totals, sizes, strict=True)]
    twin = Twin(scores, Structure.SCORED if (values < 0).any() else Structure.KNOWN, all_whole(values))
    return Objective(source.call("sm.Modular", ground.pad(source.listed(values), VECTOR)), ground, twin)
