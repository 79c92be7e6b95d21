"""Functions on roads against the same functions on SciPy's matrix of shortest paths."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
import submax as sm
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, dijkstra
from support.roads import random_roads

from_graph = sm.FacilityLocation.from_graph
from_distances = sm.FacilityLocation.from_distances
each_memory = pytest.mark.parametrize("memory", [0, 1 << 30])


def path(*lengths, dtype=float):
    """One-way roads from node 0 to the last."""
    tails = np.arange(len(lengths))
    return coo_array((np.array(lengths, dtype), (tails, tails + 1)), shape=(len(lengths) + 1,) * 2)


class Study:
    """Sites and clients that differ, repeat and overlap, with some weights of 0."""

    def __init__(self, seed, connected):
        random = np.random.default_rng(seed)
        roads = random_roads(seed, 90, connected=connected)
        sites, clients = random.integers(0, 90, 40), random.integers(0, 90, 70)
        self.weights = random.integers(0, 5, 70)
        self.graph = roads.matrix()
        self.stops = (sites, clients, self.weights)
        self.distances = roads.distances()[np.ix_(clients, sites)]


@pytest.fixture(params=[(0, True), (1, True), (2, False), (3, False)], ids=str)
def study(request):
    return Study(*request.param)


def served(selection, study):
    return -study.weights[list(selection.unserved)].sum(), -selection.served_distance


@each_memory
@pytest.mark.parametrize("max_distance", [None, 20, 10**9])
def test_searches_agree_with_the_matrix(study, memory, max_distance):
    f = from_graph(study.graph, *study.stops, memory=memory, max_distance=max_distance)
    twin = from_distances(study.distances, study.weights, max_distance=max_distance)
    best, expected = sm.solve(f, 5), sm.solve(twin, 5)
    assert (served(best, study), best.status) == (served(expected, study), expected.status)
    assert sm.certify(f, best.indices).distance_bound == best.distance_bound == expected.distance_bound
    assert f.assign(best.indices).tolist() == twin.assign(best.indices).tolist()
    assert f.assignments(best)["distance"].tolist() == twin.assignments(best.indices)["distance"].tolist()
    assert sm.maximize(f, 6).indices.tolist() == sm.maximize(twin, 6).indices.tolist()
    assert sm.center(f, 5).radius == sm.center(twin, 5).radius
    assert sm.solve(f, opening_costs=30).total_cost == sm.solve(twin, opening_costs=30).total_cost
    for own, other in zip(sm.frontier(f, [1, 3, 8]), sm.frontier(twin, [1, 3, 8]), strict=True):
        assert served(own, study) == served(other, study)


def test_capacities_agree_with_the_matrix(study):
    options = {"capacities": 32, "split": True}
    plan = sm.solve(from_graph(study.graph, *study.stops), 6, **options)
    expected = sm.solve(from_distances(study.distances, study.weights), 6, **options)
    assert (plan.total_distance, plan.status) == (pytest.approx(expected.total_distance), expected.status)


@each_memory
@pytest.mark.parametrize("times", [1, 2])
@pytest.mark.parametrize("radius", [0, 14, math.inf])
def test_coverage_agrees_with_the_matrix(study, radius, times, memory):
    f = sm.Coverage.from_graph(study.graph, radius, *study.stops, times=times, memory=memory)
    twin = sm.Coverage.from_distances(study.distances, radius, study.weights, times=times)
    assert f.gains([3]).tolist() == twin.gains([3]).tolist()
    assert sm.maximize(f, 5).indices.tolist() == sm.maximize(twin, 5).indices.tolist()
    assert sm.solve(f, 4).value == sm.solve(twin, 4).value
    target = twin(range(twin.n))
    assert sm.solve(f, target=target).cost == sm.solve(twin, target=target).cost


def test_a_trip_leads_from_the_client_to_the_site():
    f = from_graph(path(1, 2))
    assert sm.solve(f, 1).indices.tolist() == [2]
    stranded = sm.certify(f, [1])
    assert (stranded.unserved, stranded.served_distance, stranded.total_distance) == ((2,), 1, math.inf)
    assert f.assignments([1])["site"].isna().tolist() == [False, False, True]


def test_a_client_that_is_cut_off_makes_it_infeasible_unless_it_has_no_weight():
    assert sm.solve(from_graph(path(1, 2), sites=[0, 1]), 1).status == "infeasible"
    assert sm.solve(from_graph(path(1, 2), sites=[0, 1], weights=[1, 1, 0]), 1).total_distance == 1


@pytest.mark.parametrize("graph", [coo_array((1, 1)), coo_array((3, 3)), path(0, 0)])
def test_a_network_with_no_length(graph):
    f = from_graph(graph, directed=False)
    assert sm.solve(f, 3).total_distance == 0
    assert sm.Coverage.from_graph(graph, 0, memory=0)(range(f.n)) == f.n


@each_memory
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_sum_that_is_at_the_radius_but_for_rounding_is_within_it(dtype, memory):
    graph = path(0.1, 0.2, dtype=dtype)
    assert sm.Coverage.from_graph(graph, 0.3, memory=memory)([2]) == 3
    assert sm.Coverage.from_graph(graph, 0.29999, memory=memory)([2]) == 2
    assert pickle.loads(pickle.dumps(sm.Coverage.from_graph(graph, 0.3, memory=memory)))([2]) == 3
    assert from_graph(graph, max_distance=0.3).assign([2]).tolist() == [2, 2, 2]


def test_whole_lengths_get_no_allowance():
    assert sm.Coverage.from_graph(path(10**12, 1), 10**12)([2]) == 2


def test_lengths_that_overflow_are_refused():
    with pytest.raises(ValueError, match="overflow"):
        from_graph(path(1e308, 1e308))
    with pytest.raises(ValueError, match="overflow"):
        from_graph(path(1e200, 1), weights=[1e-200, 1, 1])


def test_sydney(data):
    edges = pd.read_csv(data / "roads" / "sydney.csv.gz")
    shortest = edges.groupby(["target", "source"])["km"].min()
    # The graph routines of SciPy 1.11 take only 32-bit indices.
    ends = [shortest.index.get_level_values(end).astype(np.int32) for end in (0, 1)]
    backward = coo_array((shortest, ends)).tocsr()
    _, parts = connected_components(backward, connection="strong")
    zones = [zone for zone in range(1, 3265) if parts[zone] == np.bincount(parts).argmax()]
    f = from_graph(edges, zones[::8], zones, length="km")
    best = sm.solve(f, 10, gap=0.01)
    total = dijkstra(backward, indices=list(best.labels), min_only=True)[zones].sum()
    assert best.total_distance == pytest.approx(total)
    assert best.gap <= 0.01
