"""`random_value` against the mean of many random selections, and the share of the gain over it."""

import dataclasses
import re

import numpy as np
import pytest
import submax as sm
from sklearn.datasets import load_digits

X, Y = load_digits(return_X_y=True)
RANDOM = np.random.default_rng(0)
POINTS = RANDOM.random((4000, 2))
WEIGHTS = RANDOM.pareto(1.5, 4000)


def mean_value(f, size, kept=(), among=None):
    random = np.random.default_rng(1)
    others = np.setdiff1d(np.arange(f.n) if among is None else among, kept)
    return np.mean([f([*kept, *random.choice(others, size - len(kept), replace=False)]) for _ in range(40)])


FUNCTIONS = {
    "stored": lambda: sm.FacilityLocation.from_features(X, "cosine"),
    "by rows": lambda: sm.FacilityLocation(np.ascontiguousarray(X @ X.T)),
    "features": lambda: sm.FacilityLocation.from_features(X, memory=10**6),
    "map": lambda: sm.FacilityLocation.from_features(POINTS, weights=WEIGHTS),
    "coverage": lambda: sm.Coverage.from_features(POINTS, 0.05),
    "concave": lambda: sm.FeatureBased(X),
    "scores": lambda: sm.FacilityLocation.from_features(X, "cosine") + sm.Modular(Y / 10),
}


@pytest.mark.parametrize("kind", FUNCTIONS)
def test_the_estimate_is_near_the_mean_of_random_picks(kind):
    f = FUNCTIONS[kind]()
    result = sm.certify(f, sm.maximize(f, 60).indices, gap=0.02)
    mean = mean_value(f, 60)
    assert abs(result.random_value - mean) < 0.2 * (result.value - mean)
    assert result.lift == pytest.approx(
        (result.value - result.random_value) / (result.upper_bound - result.random_value)
    )


def test_random_rows_have_a_high_ratio_but_no_lift():
    f = sm.FacilityLocation.from_features(X, "cosine")
    random = np.random.default_rng(0)
    draws = [sm.certify(f, random.choice(len(X), 100, replace=False), gap=0.001) for _ in range(8)]
    poor = draws[0]
    good = sm.select(X, 100, "cosine", certify=True)
    assert poor.ratio > 0.97
    assert abs(np.mean([draw.lift for draw in draws])) < 0.2
    assert good.lift > 0.95
    assert "of the possible gain over them" in str(good)
    assert f"mean similarity {good.value / len(X):.4f}" in str(good)
    assert f"mean similarity {poor.value / len(X):.4f}" in str(poor)


def test_picks_that_are_worse_than_random_say_so():
    f = sm.FacilityLocation.from_features(POINTS[:500])
    corner = sm.certify(f, np.argsort(POINTS[:500].sum(axis=1))[:10], gap=0.01)
    assert corner.lift < 0
    assert "random picks have an estimated total distance" in str(corner)
    assert "this selection is no better" in str(corner)


def test_random_picks_keep_the_limits():
    values = np.r_[100.0, np.ones(50), np.full(50, 1000.0)]
    costs = np.r_[np.ones(51), np.full(50, 9.0)]
    result = sm.certify(sm.Modular(values), [0, 1, 2], initial=[0], costs=costs, budget=3)
    assert result.random_value == pytest.approx(102)


def test_the_seed_decides_the_estimate():
    first, again, other = (sm.select(X, 50, seed=seed, threads=threads) for seed, threads in [(1, 1), (1, 2), (2, 2)])
    assert first.random_value == again.random_value != other.random_value
    assert first.lift is None


def test_select_draws_within_each_class():
    pick = sm.select(X, 100, "cosine", strata=Y)
    functions = [sm.FacilityLocation.from_features(X[each == Y], "cosine") for each in range(10)]
    mean = sum(mean_value(f, (Y[pick.indices] == each).sum()) for each, f in enumerate(functions))
    assert abs(pick.random_value - mean) < 0.2 * (pick.value - mean)


def test_select_counts_the_scores_of_random_rows():
    pick = sm.select(X, 400, "cosine", scores=np.arange(len(X)), diversity=0)
    assert pick.random_value == pytest.approx(200, rel=0.1)


def test_a_stand_in_for_far_costs_the_lift_no_digits():
    table = np.random.default_rng(0).random((60, 60))
    table[0, 0] = 1e18
    result = sm.certify(
        sm.FacilityLocation.from_distances(table),
        sm.solve(sm.FacilityLocation.from_distances(table), 5).indices[:4],
        k=5,
    )
    assert 0 < result.lift < 1


def test_no_estimate_calls_an_oracle_or_counts_a_penalty():
    oracle = sm.Oracle(lambda members: len(members) ** 0.5, 6, submodular=True, monotone=True)
    sparse = sm.FacilityLocation.from_distances([[0, np.inf, 1], [np.inf, 0, 1]])
    assert sm.solve(oracle, 2).random_value is None
    assert sm.solve(sparse, 1).lift is None


def test_there_is_no_lift_if_the_possible_gain_is_infinite_or_only_rounding():
    result = sm.maximize(FUNCTIONS["stored"](), 5)
    assert dataclasses.replace(result, random_value=np.nextafter(result.upper_bound, 0)).lift is None
    assert dataclasses.replace(result, upper_bound=np.inf).lift is None


def test_random_picks_are_not_valued_in_full_after_the_time_limit():
    assert sm.solve(FUNCTIONS["concave"](), 300, time_limit=1e-3).random_value is None


def test_the_printed_estimate_lies_on_the_right_side_of_the_value():
    f = sm.FacilityLocation(np.random.default_rng(0).random((30, 200)) + 1000)
    result = sm.maximize(f, 3)
    printed = float(re.search(r"estimated value of ([\d,.]+);", str(result))[1].replace(",", ""))
    assert printed == pytest.approx(result.random_value, abs=0.1 * (result.value - result.random_value))
