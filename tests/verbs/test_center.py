"""The least largest distance: against brute force, a plain farthest-first, and published radii."""

import csv
import itertools
import math

import numpy as np
import pytest
import submax as sm
from scipy import sparse
from scipy.spatial.distance import cdist

SCIPY_NAMES = {"manhattan": "cityblock"}


def least_radius(distances, k, initial=()):
    others = [site for site in range(distances.shape[1]) if site not in initial]
    choices = itertools.combinations(others, k - len(initial))
    return min(distances[:, [*initial, *more]].min(axis=1).max() for more in choices)


def farthest_first(X, k, metric):
    picks = [0]
    nearest = np.full(len(X), np.inf)
    for _ in range(k):
        nearest = np.minimum(nearest, cdist(X, X[picks[-1:]], SCIPY_NAMES.get(metric, metric))[:, 0])
        picks.append(int(nearest.argmax()))
    return picks[:k], nearest.max()


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("layout", ["C", "F", "sparse"])
def test_distances_have_the_radius_of_brute_force(seed, layout):
    random = np.random.default_rng(seed)
    distances = random.integers(1, 60, (50, 18)) if seed % 2 else random.uniform(1, 60, (50, 18))
    distances = np.where(random.random(distances.shape) < 0.3, np.inf, distances)
    weights = random.integers(0, 4, 50)
    given = (
        sparse.csr_array(np.where(np.isinf(distances), 0, distances))
        if layout == "sparse"
        else np.array(distances, order=layout)
    )
    f = sm.FacilityLocation.from_distances(given, weights)
    for k, initial in [(1, []), (2, []), (4, []), (5, [7, 2])]:
        least = least_radius(distances[weights > 0], k, initial)
        best = sm.center(f, k, initial=initial)
        assert (best.radius, best.radius_bound, best.gap, best.optimal) == (least, least, 0, True)
        for pick in (best, sm.center(f, k, initial=initial, gap=0.2), sm.center(f, k, initial=initial, time_limit=0)):
            assert pick.radius_bound <= least <= pick.radius
            assert pick.radius == distances[weights > 0][:, pick.indices].min(axis=1).max()
            assert pick.indices[: len(initial)].tolist() == initial
            assert pick.value == pytest.approx(f(pick.indices))
            assert pick.gains.sum() == pytest.approx(pick.value)


@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean", "manhattan"])
@pytest.mark.parametrize("dimension", [2, 5, 12])
@pytest.mark.parametrize("has_clients", [False, True])
def test_features_have_the_radius_of_their_matrix(metric, dimension, has_clients):
    random = np.random.default_rng(dimension)
    X = random.normal(size=(60 if has_clients else 300, dimension))
    clients = random.normal(size=(600, dimension)) if has_clients else None
    distances = cdist(X if clients is None else clients, X, SCIPY_NAMES.get(metric, metric))
    best = sm.center(sm.FacilityLocation.from_features(X, metric, clients), 4)
    assert best.optimal
    assert best.radius == pytest.approx(distances[:, best.indices].min(axis=1).max())
    assert best.radius == pytest.approx(sm.center(sm.FacilityLocation.from_distances(distances), 4).radius)
    assert best.total_distance == pytest.approx(distances[:, best.indices].min(axis=1).sum())


@pytest.mark.parametrize("metric", ["euclidean", "manhattan"])
@pytest.mark.parametrize("dimension", [1, 3, 6, 20])
@pytest.mark.parametrize("is_grid", [False, True])
def test_half_a_gap_is_farthest_first(metric, dimension, is_grid):
    X = np.random.default_rng(0).normal(size=(5000, dimension))
    if is_grid:
        X = np.round(200 / dimension**2 * X)
    picks, radius = farthest_first(X, 300, metric)
    f = sm.FacilityLocation.from_features(X, metric, memory=0)
    pick = sm.center(f, 300, gap=0.5)
    assert pick.indices.tolist() == picks
    assert pick.radius == pytest.approx(radius)
    assert pick.radius_bound == pytest.approx(radius / 2)
    assert pick.gains == pytest.approx(sm.certify(f, picks, time_limit=0).gains)
    assert pick == sm.center(f, 300, gap=0.5, threads=1)


def test_the_factor_of_two_is_not_claimed_without_the_triangle_inequality():
    line = np.array([[0.0], [1.0], [2.0]])
    squared = sm.FacilityLocation.from_features(line, "sqeuclidean")
    matrix = sm.FacilityLocation.from_distances([[0, 1, 100], [1, 0, 1], [100, 1, 0]])
    for f in (squared, matrix):
        pick = sm.center(f, 1, gap=0.5)
        assert pick.radius_bound <= 1 <= pick.radius <= 2


def test_rounding_cannot_make_the_factor_of_two_false():
    for seed in range(50):
        random = np.random.default_rng(seed)
        ends = random.normal(size=(2, 9))
        f = sm.FacilityLocation.from_features(np.float32([*ends, ends.mean(axis=0)]))
        assert sm.center(f, 1, gap=0.5).radius_bound <= sm.center(f, 1, initial=[2]).radius


def test_no_site_is_added_that_lowers_no_distance():
    pick = sm.center(sm.FacilityLocation.from_distances([[9, 20, 20], [1, 0, 1], [1, 1, 0]]), 3)
    assert (pick.indices.tolist(), pick.radius, pick.optimal) == ([0, 1, 2], 9, True)
    assert "largest distance 9" in str(pick)
    pick = sm.center(sm.FacilityLocation.from_distances([[9, 20, 20], [1, 1, 1], [1, 1, 0]]), 3)
    assert pick.indices.tolist() == [0, 2]


@pytest.mark.parametrize("second", [[math.inf, math.inf], [math.inf, 2]])
def test_a_client_that_is_left_out_makes_the_radius_infinite(second):
    pick = sm.center(sm.FacilityLocation.from_distances([[1, math.inf], second]), 1)
    assert (pick.radius, pick.radius_bound, pick.unserved) == (math.inf, math.inf, (1,))
    assert "no selection serves all" in str(pick)


def test_only_all_the_distances_will_do():
    X = np.random.default_rng(0).random((30, 2))
    for f in (
        sm.FacilityLocation.from_features(X, "cosine"),
        sm.Modular([1]),
        2 * sm.FacilityLocation.from_features(X),
    ):
        with pytest.raises(ValueError, match="f must be built on distances"):
            sm.center(f, 1)
    for options in ({"neighbors": 3}, {"sample": 25}, {"sample": 25, "memory": 0}):
        with pytest.raises(ValueError, match="without neighbors= or sample="):
            sm.center(sm.FacilityLocation.from_features(X, **options), 1)


def test_the_or_library_has_its_published_radii(data):
    for row in csv.DictReader((data / "orlib-pmed/radii.csv").read_text().splitlines()):
        instance = sm.io.read_pmed(data / f"orlib-pmed/{row['instance']}.txt")
        best = sm.center(sm.FacilityLocation.from_distances(instance.distances), instance.p)
        assert (best.radius, best.optimal) == (int(row["radius"]), True)


def test_the_best_worst_case_in_brighton(data):
    path = data / "sites/brighton_travel_matrix_driving.csv"
    seconds = np.array([row[1:] for row in csv.reader(path.read_text().splitlines())][1:], float)
    assert sm.center(sm.FacilityLocation.from_distances(seconds), 2).radius == pytest.approx(1001.33, abs=0.005)
