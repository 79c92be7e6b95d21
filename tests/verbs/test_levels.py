"""`Selection.levels` prove the root's bound over all sites, by a formula that knows nothing of the search."""

import pickle
from typing import NamedTuple

import numpy as np
import pytest
import submax as sm
from scipy import sparse
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist
from sklearn.datasets import load_digits
from support.lagrangian import bound_of, linear_program

N = 90


class Case(NamedTuple):
    f: sm.SetFunction
    #: Similarities, or minus the distances.
    scores: np.ndarray
    weights: np.ndarray
    sign: int


def _ring_with_shortcuts(random, n):
    tails = np.r_[np.arange(n), random.integers(n, size=n // 3)]
    heads = (tails + np.r_[np.ones(n, int), random.integers(2, 12, size=n // 3)]) % n
    return sparse.csr_array((random.uniform(1, 5, len(tails)), (tails, heads)), (n, n))


def case_of(kind, n=N):
    random = np.random.default_rng(1)
    weights = random.integers(0, 5, n).astype(float)
    points = random.random((n, 2))
    distances = cdist(points, points)
    rows = random.normal(size=(n, 4)) @ random.normal(size=(4, 40))
    location = sm.FacilityLocation
    match kind:
        case "distances":
            return Case(location.from_distances(distances, weights), -distances, weights, -1)
        case "random distances":
            table = random.integers(1, 100, (n, n)).astype(float)
            return Case(location.from_distances(table, weights), -table, weights, -1)
        case "short trips":
            f = location.from_distances(distances, weights, max_distance=0.6)
            return Case(f, np.where(distances <= 0.6, -distances, -np.inf), weights, -1)
        case "sparse similarities":
            near = (0.25 - distances).clip(0)
            return Case(location(sparse.csr_array(near), weights), near, weights, 1)
        case "coverage":
            covers = (distances < 0.17).astype(float)
            return Case(sm.Coverage(covers, weights), covers, weights, 1)
        case "coverage on a map":
            f = sm.Coverage.from_features(points, 0.17, weights=weights, memory=0)
            return Case(f, (distances <= 0.17).astype(float), weights, 1)
        case "features":
            f = location.from_features(rows, "cosine", weights=weights, memory=n * n)
            return Case(f, (1 - cdist(rows, rows, "cosine")).clip(0), weights, 1)
        case "map":
            return Case(location.from_features(points, weights=weights, memory=n * n), -distances, weights, -1)
        case "roads":
            roads = _ring_with_shortcuts(random, n)
            f = location.from_graph(roads, weights=weights, directed=False)
            return Case(f, -shortest_path(roads.toarray(), directed=False), weights, -1)


DISTANCES = ["distances", "random distances", "short trips", "map", "roads"]
KINDS = [*DISTANCES, "sparse similarities", "coverage", "coverage on a map", "features"]
COSTS = np.random.default_rng(2).uniform(1, 3, N)
LIMITS = {
    "k": {"k": 7},
    "kept": {"k": 7, "initial": [3, 4]},
    "budget": {"costs": COSTS, "budget": 11.0},
    "quotas": {"groups": np.arange(N) % 3, "quotas": [1, 2, 4]},
}


def claimed_bound(result, case):
    return result.upper_bound if case.sign > 0 else -result.distance_bound


@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize("kind", KINDS)
def test_levels_come_close_to_the_linear_program(kind, limits):
    case = case_of(kind)
    limits = LIMITS[limits]
    best = linear_program(case.scores, case.weights, **limits)
    solved = sm.solve(case.f, **limits)
    for result in solved, sm.certify(case.f, solved.indices, **limits):
        proven = bound_of(case.sign * result.levels, case.scores, case.weights, **limits)
        assert claimed_bound(result, case) <= proven + 1e-9 * abs(best)
        assert proven <= best + 1e-3 * abs(best)


@pytest.mark.parametrize("kind", ["distances", "features", "map", "roads", "coverage on a map"])
def test_with_nothing_left_to_choose_the_levels_prove_the_value(kind):
    case = case_of(kind)
    result = sm.solve(case.f, 2, initial=[3, 4])
    assert case.weights @ case.scores[:, [3, 4]].max(axis=1) == pytest.approx(case.sign * case.weights @ result.levels)


def test_levels_of_one_prove_that_no_more_than_everything_is_covered():
    covers = np.random.default_rng(0).random((3000, 1000)) < 0.02
    result = sm.solve(sm.Coverage(covers), 100, gap=0.3)
    assert result.upper_bound == 3000
    assert (result.levels == 1).all()


@pytest.mark.parametrize("kind", DISTANCES)
def test_levels_with_opening_costs(kind):
    case = case_of(kind)
    opening = -COSTS * np.median(case.scores[np.isfinite(case.scores)]) * 3
    result = sm.solve(case.f, opening_costs=opening)
    proven = -bound_of(-result.levels, case.scores, case.weights, -opening)
    assert -0.999 * linear_program(case.scores, case.weights, -opening) <= proven <= result.total_cost * (1 + 1e-9)


@pytest.mark.parametrize("gap", [0.2, 0.01, 0.002])
@pytest.mark.parametrize("kind", ["distances", "features", "map", "roads", "coverage on a map"])
def test_levels_of_a_search_that_stops_at_a_gap(kind, gap):
    case = case_of(kind, 1500)
    result = sm.solve(case.f, 12, gap=gap if case.sign < 0 else max(gap, 0.02))
    proven = bound_of(case.sign * result.levels, case.scores, case.weights, k=12)
    assert proven == pytest.approx(claimed_bound(result, case), rel=1e-3)
    assert proven >= claimed_bound(result, case) - 1e-9 * abs(proven)


def test_levels_are_in_the_units_of_the_one_term_with_clients():
    case = case_of("features")
    values = np.random.default_rng(0).normal(size=N)
    result = sm.solve(3 * case.f + sm.Modular(values), 6)
    proven = bound_of(result.levels, case.scores, 3 * case.weights, values, k=6)
    assert proven == pytest.approx(linear_program(case.scores, 3 * case.weights, values, k=6), rel=1e-3)


@pytest.mark.parametrize(("metric", "sign"), [("cosine", 1), ("euclidean", -1)])
def test_select_has_a_level_for_each_row(metric, sign):
    X, y = load_digits(return_X_y=True)
    X, y = X[:500], y[:500]
    scores = (sign > 0) - cdist(X, X, metric)
    pick = sm.select(X, 30, metric, certify=True)
    assert sign * bound_of(sign * pick.levels, scores, np.ones(500), k=30) == pytest.approx(
        pick.upper_bound if sign > 0 else pick.distance_bound, rel=2e-3
    )

    pick = sm.select(X, 30, metric, strata=y, certify=True)
    total = 0
    for own in (y == each for each in range(10)):
        total += bound_of(sign * pick.levels[own], scores[own][:, own], np.ones(own.sum()), k=own[pick.indices].sum())
    assert sign * total == pytest.approx(pick.upper_bound if sign > 0 else pick.distance_bound, rel=2e-3)


@pytest.mark.parametrize("k", [0, 1, 3, 5])
def test_levels_where_greedy_has_the_proof(k):
    covers = np.eye(3)
    result = sm.solve(sm.Coverage(covers), k)
    assert bound_of(result.levels, covers, np.ones(3), k=k) == pytest.approx(min(k, 3), abs=1e-5)


def test_a_search_that_runs_out_of_time_in_the_tree_has_levels():
    table = np.random.default_rng(0).random((300, 300))
    result = sm.solve(sm.FacilityLocation.from_distances(table), 10, time_limit=1)
    assert result.status == "time_limit"
    proven = -bound_of(-result.levels, -table, np.ones(300), k=10)
    assert -0.999 * linear_program(-table, np.ones(300), k=10) < proven <= result.distance_bound


def test_other_questions_have_no_levels():
    case = case_of("distances")
    X = np.random.default_rng(0).random((40, 3))
    results = [
        sm.maximize(case.f, 3),
        sm.select(X, 3),
        sm.solve(case.f + case_of("coverage").f, 3),
        sm.solve(sm.FacilityLocation.from_features(X, neighbors=5), 3),
        sm.solve(sm.Coverage(X), 2),
        sm.solve(sm.FacilityLocation.from_distances([[0, np.inf], [np.inf, 0]]), 1),
    ]
    assert [result.levels for result in results] == [None] * len(results)


def test_levels_are_pickled_but_not_listed():
    result = sm.solve(case_of("distances").f, 3)
    assert (pickle.loads(pickle.dumps(result)).levels == result.levels).all()
    assert not result.levels.flags.writeable
    assert "levels" not in result.to_dict()
