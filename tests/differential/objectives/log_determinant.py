"""The log-determinant, from exact determinants."""

import math
from fractions import Fraction

import numpy as np

from .. import source
from ..ground import ROWS, SQUARE, members
from ..twin import EPSILON, Objective, Score, Twin, exact
from .features import draw_points
from .metrics import pairwise

#: How many times the noise a kernel may be. Ten times more is refused.
STRONGEST_SIGNAL = 1e12


def kernel_log_determinant(draw, ground):
    points = draw_points(draw, ground.size)
    kernel = np.array([[math.fsum(first * second) for second in points] for first in points])
    if draw.chance(0.25) and kernel.max() < 1e37:
        # A heavier diagonal keeps the rounded kernel positive semidefinite.
        kernel = (kernel + 1e-5 * np.diag(kernel.diagonal())).astype(np.float32)
    noise = draw_noise(draw, float(kernel.max()))
    matrix = source.in_any_order(draw, ground.pad(source.dense(kernel), SQUARE))
    return Objective(source.call("sm.LogDeterminant", matrix, noise), ground, twin_of(exact(kernel), noise))


def feature_log_determinant(draw, ground):
    points = draw.any_precision(draw_points(draw, ground.size))
    doubles = points.astype(float)
    metric = draw.choice(["dot", "cosine"] + ([] if ground.is_padded else ["rbf"]))
    gamma = draw.choice([0.01, 0.5, 1]) if metric == "rbf" else None
    if gamma is None:
        kernel = [[entry.value for entry in row] for row in pairwise(metric, doubles, doubles)]
    else:
        squares = pairwise("sqeuclidean", doubles, doubles)
        kernel = [[math.exp(-gamma * entry.value) for entry in row] for row in squares]
    # Short fractions keep the determinants quick, and `twin_of` allows for this rounding.
    kernel = np.array(kernel, float)
    noise = draw_noise(draw, float(kernel.max()))
    matrix = source.in_any_order(draw, ground.pad(source.dense(points), ROWS))
    text = source.call("sm.LogDeterminant.from_features", matrix, repr(metric), noise, gamma=gamma)
    return Objective(text, ground, twin_of(exact(kernel), noise))


def draw_noise(draw, largest):
    noise = draw.choice([1e-9, 1e-6, 1e9]) if draw.hostile(0.2) else draw.choice([0.1, 1.0, 1.0, 2.0])
    return max(noise, largest / STRONGEST_SIGNAL)


def twin_of(kernel, noise):
    signal = [[entry / Fraction(noise) for entry in row] for row in kernel]
    shifted = [[entry + (i == j) for j, entry in enumerate(row)] for i, row in enumerate(signal)]
    determinants = principal_minors(shifted)
    rounded = [float(determinant) for determinant in determinants]
    scores = []
    for mask, determinant in enumerate(determinants):
        value = math.log1p(determinant - 1)
        # How far the value moves when each entry of the diagonal moves by its own size.
        condition = sum(signal[j][j] * rounded[mask ^ 1 << j] / rounded[mask] for j in members(mask))
        scores.append(Score.about(Fraction(value), EPSILON * Fraction(2 * value + 8 * condition)))
    return Twin(scores)


def principal_minors(matrix):
    """In bitmask order. A set that holds the last element has its pivot, times a minor of the Schur complement."""
    if not matrix:
        return [Fraction(1)]
    last = matrix[-1]
    rest = [row[:-1] for row in matrix[:-1]]
    factors = [entry / last[-1] for entry in last]
    complement = [[entry - factors[i] * last[j] for j, entry in enumerate(row)] for i, row in enumerate(rest)]
    return principal_minors(rest) + [last[-1] * minor for minor in principal_minors(complement)]
