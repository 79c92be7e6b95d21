"""Proofs on maps and roads that are large enough for cells of clients, against the same on a stored matrix."""

import numpy as np
import pytest
import submax as sm
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

CLIENTS = 3000
SITES = 700
random = np.random.default_rng(0)
TOWNS = random.uniform(0, 100, (40, 2))
POINTS = TOWNS[random.integers(40, size=CLIENTS)] + random.normal(0, 3, (CLIENTS, 2))
WEIGHTS = np.floor(random.pareto(1.5, CLIENTS) * 10)
COSTS = random.uniform(1, 5, SITES)

QUESTIONS = {
    "one": {"k": 1},
    "few": {"k": 5},
    "many": {"k": 40},
    "initial": {"k": 12, "initial": [3, 500, 77]},
    "budget": {"costs": COSTS, "budget": 20},
    "quotas": {"k": 12, "groups": np.arange(SITES) % 4, "quotas": 3},
    "opening costs": {"opening_costs": 4000 * COSTS},
}


def on_a_map():
    f = sm.FacilityLocation.from_features(POINTS[:SITES], clients=POINTS, weights=WEIGHTS, memory=0)
    return f, cdist(POINTS, POINTS[:SITES])


def along_roads():
    """A ring through all points, and one-way roads to each one's nearest neighbors."""
    nodes = np.arange(CLIENTS)
    ends = np.column_stack([np.roll(nodes, 1), KDTree(POINTS).query(POINTS, [2, 3, 4, 5])[1]])
    tails, heads = np.unique([np.repeat(nodes, 5), ends.ravel()], axis=1)
    graph = coo_array((np.linalg.norm(POINTS[tails] - POINTS[heads], axis=1), (tails, heads))).tocsr()
    graph.indices = graph.indices.astype(np.int32)
    graph.indptr = graph.indptr.astype(np.int32)
    f = sm.FacilityLocation.from_graph(graph, range(SITES), weights=WEIGHTS)
    return f, dijkstra(graph.T, indices=range(SITES)).T


@pytest.fixture(scope="module", params=[on_a_map, along_roads])
def twins(request):
    f, distances = request.param()
    return f, sm.FacilityLocation.from_distances(distances, WEIGHTS), distances


def total_and_bound(pick):
    if pick.total_cost is None:
        return pick.total_distance, pick.distance_bound
    return pick.total_cost, pick.total_cost_bound


@pytest.mark.parametrize("question", QUESTIONS)
def test_the_bounds_of_both_hold_for_the_picks_of_both(twins, question):
    f, stored, distances = twins
    pick = sm.solve(f, gap=0.005, **QUESTIONS[question])
    total, bound = total_and_bound(pick)
    stored_total, stored_bound = total_and_bound(sm.solve(stored, gap=0.005, **QUESTIONS[question]))
    assert pick.gap <= 0.005
    assert pick.total_distance == pytest.approx(WEIGHTS @ distances[:, pick.indices].min(axis=1), rel=1e-12)
    assert max(bound, stored_bound) <= min(total, stored_total) * (1 + 1e-12)


def test_both_prove_the_same_optimum(twins):
    f, stored, _ = twins
    pick = sm.solve(f, 8)
    assert pick.optimal
    assert pick.total_distance == pytest.approx(sm.solve(stored, 8).total_distance, rel=1e-12)


def test_greedy_makes_the_same_picks(twins):
    f, stored, _ = twins
    assert sm.maximize(f, 60).indices.tolist() == sm.maximize(stored, 60).indices.tolist()


def test_both_prove_the_same_radius(twins):
    f, stored, _ = twins
    pick = sm.center(f, 4)
    assert pick.optimal
    assert pick.radius == pytest.approx(sm.center(stored, 4).radius, rel=1e-12)


def test_threads_do_not_change_a_certificate(twins):
    f, _, _ = twins
    assert len({sm.certify(f, range(10), threads=threads).distance_bound for threads in (1, 2, 3)}) == 1


def test_a_coverage_with_no_lists_has_the_same_optimum():
    f = sm.Coverage.from_features(POINTS[:SITES], 6, clients=POINTS, weights=WEIGHTS, memory=0)
    listed = sm.Coverage.from_distances(cdist(POINTS, POINTS[:SITES]), 6, weights=WEIGHTS)
    pick = sm.solve(f, 10)
    assert pick.optimal
    assert pick.value == listed(pick.indices) == sm.solve(listed, 10).value


def test_many_picks_along_roads_are_ordered_with_their_true_gains():
    count = 12_000
    line = coo_array((np.ones(count - 1), (np.arange(count - 1), np.arange(1, count))), shape=(count, count))
    f = sm.FacilityLocation.from_graph(line, directed=False)
    pick = sm.solve(f, 800, gap=0.02)
    # At best, each site is in the middle of 15 nodes.
    assert pick.distance_bound <= 800 * 56 <= pick.total_distance <= 1.02 * 800 * 56
    assert np.cumsum(pick.gains)[[99, -1]].tolist() == [f(pick.indices[:100]), pick.value]
