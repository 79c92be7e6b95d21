"""Coverage and rounded distances on points, with and without a matrix, against SciPy's distances."""

import math
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
import submax as sm
from scipy.spatial.distance import cdist
from submax._functions import running_time
from submax._runtime import memory as free_memory

EARTH_RADIUS = 6371.0088
ROUNDINGS = {"floor": np.floor, "nearest": lambda distances: np.floor(distances + 0.5), "ceil": np.ceil}
PLANAR = ["euclidean", "sqeuclidean", "cityblock"]
each_memory = pytest.mark.parametrize("memory", [0, 1 << 30])

random = np.random.default_rng(0)
#: In halves, so that points repeat, and many distances are whole or halfway.
SITES = random.integers(0, 40, (150, 2)) / 2
CLIENTS = random.integers(0, 40, (400, 2)) / 2
WEIGHTS = random.integers(0, 9, 400)


def around_the_seams(count):
    """Places at and near both poles, and on both sides of the date line under all of its names."""
    polar = np.c_[
        random.choice([-1, 1], count) * random.uniform(86, 92, count).clip(max=90), random.uniform(-180, 180, count)
    ]
    date_line = np.c_[random.uniform(-4, 4, count), random.choice([-180, 180], count) + random.uniform(-4, 4, count)]
    return np.r_[polar, date_line, [[0, 180], [0, -180], [0, 0], [0, 360]]]


def great_circles(first, second):
    def in_space(places):
        latitude, longitude = np.radians(places).T
        return np.c_[np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]

    here, there = in_space(first), in_space(second)
    return 2 * EARTH_RADIUS * np.arctan2(cdist(here, there), cdist(here, -there))


def assert_same_coverage(f, twin):
    assert f.gains([5]).tolist() == twin.gains([5]).tolist()
    assert sm.maximize(f, 8).indices.tolist() == sm.maximize(twin, 8).indices.tolist()
    best = sm.solve(f, 4)
    assert (best.value, best.optimal) == (sm.solve(twin, 4).value, True)


@each_memory
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("metric", PLANAR)
@pytest.mark.parametrize("radius", [0, 2.5, math.inf])
def test_coverage_in_the_plane(radius, metric, dtype, memory):
    f = sm.Coverage.from_features(SITES.astype(dtype), radius, metric, CLIENTS.astype(dtype), WEIGHTS, memory=memory)
    assert_same_coverage(f, sm.Coverage.from_distances(cdist(CLIENTS, SITES, metric), radius, WEIGHTS))


@each_memory
@pytest.mark.parametrize("radius", [1e-6, 150, 15_000])
def test_coverage_at_the_poles_and_the_date_line(radius, memory):
    places = around_the_seams(120)
    f = sm.Coverage.from_features(places, radius, "haversine", memory=memory)
    assert_same_coverage(f, sm.Coverage.from_distances(great_circles(places, places), radius))


def test_boxes_at_the_poles_and_the_date_line():
    sites, clients = around_the_seams(60), around_the_seams(150)
    f = sm.FacilityLocation.from_features(sites, "haversine", clients, memory=0)
    twin = sm.FacilityLocation.from_distances(great_circles(clients, sites))
    assert sm.solve(f, 9).total_distance == pytest.approx(sm.solve(twin, 9).total_distance)
    assert sm.center(f, 9).radius == pytest.approx(sm.center(twin, 9).radius)
    assert sm.solve(f, opening_costs=900).total_cost == pytest.approx(sm.solve(twin, opening_costs=900).total_cost)


@pytest.mark.parametrize(("metric", "radius"), [("euclidean", 2), ("hamming", 0.26)])
def test_coverage_without_boxes(metric, radius):
    bits = np.random.default_rng(1).integers(0, 2, (80, 12))
    f = sm.Coverage.from_features(bits, radius, metric, memory=0)
    assert_same_coverage(f, sm.Coverage.from_distances(cdist(bits, bits, metric), radius))


@each_memory
def test_a_float32_distance_is_within_the_radius_that_it_prints_as(memory):
    assert sm.Coverage.from_features(np.float32([[0], [0.1]]), 0.1, memory=memory)([0]) == 2


@each_memory
def test_searches_that_need_the_pairs(memory):
    sites = SITES[:60]
    within = cdist(sites, sites)
    f = sm.Coverage.from_features(sites, 5, memory=memory)
    twin = sm.Coverage.from_distances(within, 5)
    assert sm.cover(f, "all", threads=1) == sm.cover(twin, "all", threads=1)
    assert sm.solve(f, target=50).cost == sm.solve(twin, target=50).cost
    assert sm.solve(f, target="all", capacities=12).cost == sm.solve(twin, target="all", capacities=12).cost
    twice = sm.Coverage.from_features(sites, 5, times=2, memory=memory)
    assert_same_coverage(twice, sm.Coverage.from_distances(within, 5, times=2))


@each_memory
def test_labels_survive_a_pickle(memory):
    sites = pd.DataFrame({"lon": [10, 11], "lat": [50, 50]}, ["mill", "dock"])
    towns = pd.DataFrame({"lat": [50, 50, 60], "lon": [10.1, 11, 10]}, ["ash", "elm", "far"])
    f = sm.Coverage.from_features(sites, 20, "haversine", towns, {"far": 9, "elm": 2, "ash": 1}, memory=memory)
    for each in (f, pickle.loads(pickle.dumps(f))):
        assert sm.solve(each, 1).labels == ("dock",)
        with pytest.raises(ValueError, match="nothing surely covers these items: far"):
            sm.cover(each, "all")
        with pytest.raises(ValueError, match="Nothing covers these items: far"):
            sm.cover(each, 4)


def test_pairs_that_do_not_fit_are_listed_only_where_they_must_be(monkeypatch):
    monkeypatch.setattr(free_memory, "most_that_fit", lambda _: 100)
    assert sm.Coverage.from_features(SITES, 100)([0]) == len(SITES)
    with pytest.raises(ValueError, match=r"more pairs are within radius=3 .* Lower radius"):
        sm.Coverage.from_features(SITES, 3, times=2)


@each_memory
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("metric", PLANAR)
@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_rounded_distances(rounding, metric, dtype, memory):
    sites, clients = SITES[:50].astype(dtype), CLIENTS.astype(dtype)
    f = sm.FacilityLocation.from_features(sites, metric, clients, WEIGHTS, rounding=rounding, memory=memory)
    twin = sm.FacilityLocation.from_distances(ROUNDINGS[rounding](cdist(clients, sites, metric)), WEIGHTS)
    assert sm.solve(f, 4).total_distance == sm.solve(twin, 4).total_distance
    assert sm.maximize(f, 6).indices.tolist() == sm.maximize(twin, 6).indices.tolist()
    assert sm.center(f, 4).radius == sm.center(twin, 4).radius
    assert sm.solve(f, opening_costs=500).total_cost == sm.solve(twin, opening_costs=500).total_cost
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(f)).assignments([1, 7, 9]), twin.assignments([1, 7, 9]))


@each_memory
@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("max_distance", [None, 3, 3.7])
@pytest.mark.parametrize(
    "points", [SITES[:30] / 100, SITES[:30], SITES[:120].reshape(30, 8) / 6], ids=["tiny", "2", "8"]
)
def test_rounding_at_any_scale_and_dimension(points, max_distance, rounding, memory):
    f = sm.FacilityLocation.from_features(points, rounding=rounding, memory=memory, max_distance=max_distance)
    twin = sm.FacilityLocation.from_distances(ROUNDINGS[rounding](cdist(points, points)), max_distance=max_distance)
    for each in (f, pickle.loads(pickle.dumps(f))):
        pd.testing.assert_frame_equal(each.assignments([1, 7]), twin.assignments([1, 7]))
    assert sm.center(f, 3).radius == sm.center(twin, 3).radius
    assert "rounded" in sm.solve(f, 2).objective


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rounding": "up"}, "rounding must be one of 'floor', 'nearest', 'ceil'"),
        ({"rounding": "ceil", "metric": "cosine"}, "rounding needs a distance"),
        ({"rounding": "ceil", "neighbors": 3}, "does not go with neighbors="),
        ({"rounding": "ceil", "sample": 3}, "does not go with neighbors= or sample="),
    ],
)
def test_bad_rounding(options, message):
    with pytest.raises(ValueError, match=message):
        sm.FacilityLocation.from_features(SITES, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"radius": -1}, "radius must be at least 0"),
        ({"radius": math.nan}, "radius must be a number"),
        ({"radius": 1, "metric": "dot"}, "radius needs a distance"),
        ({"radius": 1, "times": 0}, "times must be at least 1"),
        ({"radius": 1, "memory": -1}, "memory must be at least 0"),
    ],
)
def test_bad_coverage(options, message):
    with pytest.raises(ValueError, match=message):
        sm.Coverage.from_features(SITES, **options)


def test_proofs_on_boxes_do_not_warn_of_hours(monkeypatch):
    monkeypatch.setattr(running_time, "_SECONDS_WORTH_A_WARNING", 0)
    f = sm.FacilityLocation.from_features(SITES, memory=0)
    with warnings.catch_warnings(action="error"):
        sm.certify(f, sm.solve(f, 3).indices)
        sm.solve(f - sm.Modular(np.ones(f.n)), 3)
        sm.center(f, 3)
    with pytest.warns(RuntimeWarning, match="this will take"):
        sm.maximize(f, 3)
