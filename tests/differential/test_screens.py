"""Brute force needs few elements, and a screen needs many. So here the judge is the whole matrix in float64."""

import functools

import numpy as np
import pytest
import submax as sm
from support.feature_reference import reported, scores

ROWS = 2500
DIMENSION = 64
METRICS = ("cosine", "dot", "euclidean", "sqeuclidean")
SHAPES = ("topics", "noise", "outlier", "ties", "unequal norms", "far away", "tight clusters")
#: Every shape with two metrics, and every metric with several shapes.
CASES = [(shape, METRICS[(place + step) % 4]) for place, shape in enumerate(SHAPES) for step in (0, 2)]


@functools.cache
def rows_of(shape, count=ROWS):
    """But for noise, they lie near a few directions, so that they have leading components."""
    random = np.random.default_rng(0)
    noise = random.normal(size=(count, DIMENSION))
    along = random.normal(size=(count, 6)) @ random.normal(size=(6, DIMENSION))
    topics = along + 0.1 * noise
    rows = {
        "topics": topics,
        "noise": noise,
        "outlier": np.vstack([1e4 * topics[0], topics[1:]]),
        "ties": np.round(along[random.integers(count // 3, size=count)]),
        "unequal norms": topics * 10 ** random.uniform(-2, 2, (count, 1)),
        "far away": topics + 100,
        "tight clusters": along[random.integers(5, size=count)] + 0.01 * noise,
    }
    return rows[shape].astype(np.float32)


def unstored(X, metric, **options):
    return sm.FacilityLocation.from_features(X, metric, memory=0, **options)


@pytest.mark.parametrize(("shape", "metric"), CASES)
def test_greedy_makes_the_picks_of_the_stored_matrix(shape, metric):
    X = rows_of(shape)
    weights = np.arange(ROWS) % 3
    stored = sm.maximize(sm.FacilityLocation.from_features(X, metric, weights=weights), 40)
    for threads in (1, 3):
        pick = sm.maximize(unstored(X, metric, weights=weights), 40, threads=threads)
        assert pick.labels == stored.labels
        assert np.array_equal(pick.gains, stored.gains)


@pytest.mark.parametrize(("shape", "metric"), CASES)
def test_no_bound_is_beaten(shape, metric):
    X = rows_of(shape)
    matrix = scores(X, X, metric)
    best = sm.solve(sm.FacilityLocation.from_features(X, metric), 300, gap=0.001, time_limit=0.3)
    reached = matrix[:, best.indices].max(axis=1).sum()
    f = unstored(X, metric)
    quick = sm.select(X, 300, metric)
    for pick in (sm.solve(f, 300, gap=0.01, time_limit=0.5), sm.certify(f, quick.indices, time_limit=0.3)):
        bound = pick.upper_bound if pick.total_distance is None else -pick.distance_bound
        assert bound >= reached - 1e-6 * abs(reached)
        assert reported(pick) == pytest.approx(matrix[:, pick.indices].max(axis=1).sum(), rel=1e-5)


@pytest.mark.parametrize("shape", SHAPES)
def test_dedup_drops_the_rows_of_a_plain_loop(shape):
    X = rows_of(shape)
    cosines = scores(X, X, "cosine")
    threshold = min(np.quantile(cosines, 0.999), 1 - 1e-9)
    kept = []
    for row in range(ROWS):
        if not (cosines[row, kept] >= threshold).any():
            kept.append(row)
    assert np.flatnonzero(sm.dedup(X, threshold).duplicate_of < 0).tolist() == kept


@pytest.mark.parametrize(
    ("shape", "metric"),
    [("outlier", "euclidean"), ("far away", "euclidean"), ("tight clusters", "euclidean"), ("outlier", "dot")],
)
def test_select_on_codes_is_as_good_as_greedy(shape, metric):
    X = rows_of(shape, 5000)
    greedy = reported(sm.maximize(sm.FacilityLocation.from_features(X, metric), 250))
    assert reported(sm.select(X, 250, metric)) >= greedy - 0.005 * abs(greedy)


def test_the_scale_of_the_rows_does_not_matter_to_select_under_the_dot_product():
    X = rows_of("noise", 5000)
    values = [sm.select(scale * X, 250, "dot").value / scale**2 for scale in (2.0**-10, 1.0, 2.0**10)]
    assert min(values) == pytest.approx(max(values), rel=1e-9)


def test_the_picks_are_the_same_at_every_simd_level(simd_levels):
    X = rows_of("topics", 5000)
    picks = {(sm.maximize(unstored(X, "cosine"), 20).labels, sm.select(X, 250, "cosine").labels) for _ in simd_levels()}
    assert len(picks) == 1
