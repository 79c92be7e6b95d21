"""Small random set functions, each with all its values worked out from its definition."""

import itertools
from functools import partial

import numpy as np
import submax as sm
from scipy import sparse


def members(mask):
    return [bit for bit in range(int(mask).bit_length()) if mask >> bit & 1]


def mask_of(elements):
    return sum(1 << int(element) for element in elements)


def membership(n):
    """A row for each subset, in bitmask order."""
    return (np.arange(1 << n)[:, None] >> np.arange(n) & 1).astype(bool)


def by_size(n):
    """The bitmasks by size, and then lexicographic."""
    bits = [1 << bit for bit in range(n)]
    return [sum(chosen) for size in range(n + 1) for chosen in itertools.combinations(bits, size)]


def fold(operation, matrix, start):
    """For each subset and each row, `operation` over the entries in the subset's columns."""
    rows = np.full((1, len(matrix)), float(start))
    for column in matrix.T.astype(np.float64):
        rows = np.concatenate([rows, operation(rows, column)])
    return rows


def entries(random, rows, columns):
    """Non-negative numbers: many ties, whole, mostly zero, or spread over many magnitudes; of any scale and layout."""
    shape = (rows, columns)
    matrix = [
        random.integers(0, 3, shape),
        random.integers(0, 100, shape),
        random.random(shape),
        random.random(shape) * (random.random(shape) < 0.4),
        10.0 ** random.uniform(-6, 0, shape),
    ][random.integers(5)] * random.choice([1, 1, 1, 1e-9, 0.1, 1e12])
    return np.array(matrix, [np.float64, np.float32][random.integers(2)], order="CF"[random.integers(2)])


def _weights(random, rows):
    return [np.ones(rows), random.integers(0, 4, rows), random.random(rows)][random.integers(3)]


def _stored(random, matrix):
    return sparse.csr_array(matrix) if random.random() < 0.3 else matrix


def facility_location(random, n):
    values = entries(random, random.integers(1, 30), n)
    weights = _weights(random, len(values))
    return sm.FacilityLocation(_stored(random, values), weights), fold(np.maximum, values, 0) @ weights


def coverage(random, n, *, certain=True):
    shape = (random.integers(1, 40), n)
    matrix = (random.random(shape) < random.uniform(0.1, 0.5)) * (1.0 if certain else random.random(shape))
    weights = entries(random, 1, len(matrix))[0].astype(np.float64)
    return sm.Coverage(_stored(random, matrix), weights), (1 - fold(np.multiply, 1 - matrix, 1)) @ weights


def feature_based(random, n):
    matrix = entries(random, 6, n)
    name = ["sqrt", "log1p", "saturating"][random.integers(3)]
    concave = {"sqrt": np.sqrt, "log1p": np.log1p, "saturating": lambda total: total / (1 + total)}[name]
    return sm.FeatureBased(_stored(random, matrix.T), name), concave(fold(np.add, matrix, 0)).sum(axis=1)


def saturated_coverage(random, n):
    values = entries(random, 8, n)
    alpha = random.uniform(0.1, 0.6)
    totals = fold(np.add, values, 0)
    return sm.SaturatedCoverage(values, alpha), np.minimum(totals, alpha * totals[-1]).sum(axis=1)


def log_determinant(random, n):
    points = random.normal(size=(n, random.integers(1, 6)))
    inside = membership(n)
    kernel = points @ points.T
    minors = kernel * inside[:, :, None] * inside[:, None, :]
    return sm.LogDeterminant(kernel), np.linalg.slogdet(np.eye(n) + minors)[1]


def graph_cut(random, n, *, redundancy=0.4):
    half = entries(random, n, n).astype(np.float64)
    inside = membership(n)
    values = half + half.T
    within = ((inside @ values) * inside).sum(axis=1)
    return sm.GraphCut(_stored(random, values), redundancy), inside @ values.sum(axis=0) - redundancy * within


def modular(random, n, *, signed=False):
    values = entries(random, 1, n)[0] * (random.choice([-1.0, 1.0], n) if signed else np.ones(n))
    return sm.Modular(values), membership(n) @ values


def colored_matroid(random, n):
    weights = entries(random, 1, 2 * n)[0].astype(np.float64)
    rank = random.integers(1, 5)
    colors = random.permutation(np.arange(2 * n) % n)
    heaviest = np.sort(membership(n)[:, colors] * weights, axis=1)[:, -rank:]
    return sm.ColoredMatroid(sm.matroids.Uniform(2 * n, rank), weights, colors), heaviest.sum(axis=1)


def polynomial(random, n):
    _, values = facility_location(random, n)
    whole = np.unique(values, return_inverse=True)[1]
    return sm.BooleanPolynomial.from_table(whole), whole.astype(np.float64)


def table(random, n):
    values = facility_location(random, n)[1]
    values += random.choice([0, 1, -1]) * values.max()
    return sm.Table(values), values


def arbitrary_table(random, n):
    values = random.integers(-20, 100, 1 << n)
    return sm.Table(values), values.astype(np.float64)


def oracle(random, n, *, promised=True):
    values = coverage(random, n)[1] if promised else random.normal(size=1 << n)
    if random.random() < 0.5:
        return sm.Oracle(lambda chosen: values[mask_of(chosen)], n, promised, promised), values
    return sm.Oracle(lambda rows: values[rows @ (1 << np.arange(n))], n, promised, promised, batch=True), values


def weighted_sum(random, n):
    f, first = facility_location(random, n)
    g, second = coverage(random, n)
    factor = random.uniform(0, 3)
    return factor * f + g, factor * first + second


MONOTONE_SUBMODULAR = {
    "facility location": facility_location,
    "coverage": coverage,
    "probabilistic coverage": partial(coverage, certain=False),
    "feature-based": feature_based,
    "saturated coverage": saturated_coverage,
    "log determinant": log_determinant,
    "graph cut": graph_cut,
    "modular": modular,
    "colored matroid": colored_matroid,
    "table": table,
    "oracle": oracle,
    "sum": weighted_sum,
}
SUBMODULAR = MONOTONE_SUBMODULAR | {
    "cut": partial(graph_cut, redundancy=1.0),
    "signed modular": partial(modular, signed=True),
}
KINDS = SUBMODULAR | {
    "polynomial": polynomial,
    "arbitrary table": arbitrary_table,
    "arbitrary oracle": partial(oracle, promised=False),
}
