"""`select` with classes."""

import itertools
import math

import numpy as np
import pytest
import submax as sm
from sklearn.datasets import load_digits
from support.feature_reference import points, reported, scores, worth

DIGITS, CLASSES = load_digits(return_X_y=True)


def counts(pick, y):
    return np.bincount(y[pick.indices], minlength=y.max() + 1).tolist()


@pytest.mark.parametrize(
    ("sizes", "options", "expected"),
    [
        ([60, 30, 10], {"k": 10}, [6, 3, 1]),
        ([96, 3, 1], {"k": 10}, [8, 1, 1]),
        ([50, 26, 24], {"k": 6}, [3, 2, 1]),
        ([10, 10, 10], {"k": 4}, [2, 1, 1]),
        ([5, 3, 1], {"k": 100}, [5, 3, 1]),
        ([60, 30, 10], {"quotas": 4}, [4, 4, 4]),
        ([60, 30, 2], {"quotas": {0: 1, 1: 0, 2: 5}}, [1, 0, 2]),
        ([60, 30, 10], {"k": 10, "quotas": 4}, [4, 4, 2]),
        ([60, 30, 10], {"k": 10, "initial": [99, 98, 97, 96]}, [4, 2, 4]),
        ([10, 10, 10], {"k": 10, "weights": np.repeat([1, 4, 0], 10)}, [2, 7, 1]),
        ([2, 10, 20], {"k": 8, "weights": np.repeat([1, 0, 0], [2, 10, 20])}, [2, 2, 4]),
        ([60, 30, 10], {"costs": np.repeat([1, 5, 2], [60, 30, 10]), "budget": 23}, [6, 3, 1]),
    ],
)
def test_the_picks_are_shared_out(sizes, options, expected):
    y = np.repeat([0, 1, 2], sizes)
    pick = sm.select(points("euclidean", len(y)), strata=y, **options)
    assert counts(pick, y) == expected
    assert pick.indices[: pick.kept].tolist() == options.get("initial", [])


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_each_class_is_represented_by_its_own_rows(metric):
    pick = sm.select(DIGITS, 0.03, metric, strata=[f"digit {digit}" for digit in CLASSES])
    matrix = np.where(CLASSES[:, None] == CLASSES[pick.indices], scores(DIGITS, DIGITS[pick.indices], metric), -np.inf)
    assert matrix[pick.assigned[:, None] == pick.indices] == pytest.approx(matrix.max(axis=1))
    assert reported(pick) == pytest.approx(matrix.max(axis=1).sum())
    assert pick.gains.sum() == pytest.approx(pick.value)
    assert np.bincount(CLASSES[pick.indices], pick.sizes).tolist() == np.bincount(CLASSES).tolist()
    assert sorted(CLASSES[pick.indices[:10]]) == list(range(10))
    if metric == "euclidean":
        totals = -np.maximum.accumulate(matrix, axis=1).sum(axis=0)
        assert pick.to_frame()["total_distance"].tolist() == pytest.approx(totals)
        assert (pick.mean_distance, pick.radius) == pytest.approx((totals[-1] / 1797, -matrix.max(axis=1).min()))


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
@pytest.mark.parametrize("seed", range(6))
def test_the_bound_holds_against_all_subsets_of_each_class(metric, seed):
    X, y = points(metric, 24, seed=seed), np.random.default_rng(seed).permutation(24) % 3
    pick = sm.select(X, 7, metric, strata=y, certify=True)
    best = sum(
        max(worth(X[y == each], list(rows), metric) for rows in itertools.combinations(range(8), count))
        for each, count in enumerate(counts(pick, y))
    )
    assert (pick.upper_bound if metric == "cosine" else -pick.distance_bound) == pytest.approx(best, rel=1e-8)
    assert pick.optimal == math.isclose(reported(pick), best, rel_tol=1e-11)
    assert "the share that it has here" in str(pick)


@pytest.mark.parametrize("seed", range(40))
def test_all_options_combine(seed):
    random = np.random.default_rng(seed)
    n = 150
    X, y = points("euclidean", n, 3, seed), random.permutation(n) % 4
    costs = random.choice([0, 0.1, 0.7, 3], n) if seed % 2 else random.integers(1, 9, n)
    options = {
        "scores": random.normal(size=n),
        "toward": X[:6] + 0.1,
        "weights": random.integers(1, 4, n),
        "initial": [140, 3],
        "quotas": 5,
        "certify": True,
    }
    options = {name: value for name, value in options.items() if random.random() < 0.6}
    budget = 15 * costs.mean() + 20
    k = 16 if seed % 3 else None
    pick = sm.select(X, k, strata=y, costs=costs, budget=budget, **options)
    assert len(set(pick.indices)) == len(pick) <= (k or n)
    assert 1 <= min(counts(pick, y)) <= max(counts(pick, y)) <= options.get("quotas", n)
    assert pick.cost == pytest.approx(costs[pick.indices].sum())
    assert pick.cost <= budget * (1 + 1e-13)
    assert pick.indices[: pick.kept].tolist() == options.get("initial", [])
    assert y[pick.assigned].tolist() == y.tolist()
    assert pick.gains.sum() == pytest.approx(pick.value)
    assert (pick.upper_bound is None) != ("certify" in options)


def test_the_best_scores_of_each_class():
    quality = np.random.default_rng(0).normal(size=len(DIGITS))
    pick = sm.select(DIGITS, strata=CLASSES, quotas=2, scores=quality, diversity=0)
    expected = {row for digit in range(10) for row in np.argsort(np.where(digit == CLASSES, -quality, np.inf))[:2]}
    assert set(pick.indices) == expected


def test_a_class_with_no_quota_is_left_out():
    y = np.repeat([0, 1], 10)
    pick = sm.select(points("euclidean", 20), strata=y, quotas=[0, 3])
    assert (pick.assigned < 0).tolist() == (y == 0).tolist()
    assert pick.sizes.sum() == 10
