"""Features whose differences floating point would lose."""

import itertools
import pickle

import numpy as np
import pytest
import submax as sm
from scipy.spatial.distance import cdist
from submax._functions.facility_location import features_of

from_features = sm.FacilityLocation.from_features
SMALL = np.array([[0, 3], [1, -2], [100, 0], [37, 5], [36, 5]])
SCIPY_NAMES = {"euclidean": "euclidean", "sqeuclidean": "sqeuclidean", "manhattan": "cityblock"}

pytestmark = pytest.mark.filterwarnings("error")


def least_total(clients, candidates, k, metric):
    distances = cdist(clients, candidates, SCIPY_NAMES[metric])
    return min(distances[:, sites].min(axis=1).sum() for sites in itertools.combinations(range(len(candidates)), k))


def moved(points, offset, dtype):
    return (points.astype(object) + np.array([offset, 2], object)).astype(dtype)


@pytest.mark.parametrize("metric", SCIPY_NAMES)
@pytest.mark.parametrize(
    ("offset", "dtype"), [(2**60, "i8"), (2**53 - 50, "i8"), (-(2**63), "i8"), (2**63 - 50, "u8"), (2**64 - 101, "u8")]
)
def test_large_integers_keep_their_distances(metric, offset, dtype):
    X = moved(SMALL, offset, dtype)
    before = X.copy()
    for k in (1, 2):
        least = pytest.approx(least_total(SMALL, SMALL, k, metric), rel=1e-12)
        assert sm.solve(pickle.loads(pickle.dumps(from_features(X, metric))), k).total_distance == least
    pick = sm.select(X, 2, metric)
    assert pick.total_distance == pytest.approx(least_total(SMALL, SMALL[pick.indices], 2, metric), rel=1e-12)
    assert (before == X).all()


@pytest.mark.parametrize("dtype", ["i8", "u8", "f8"])
def test_clients_move_with_the_candidates(dtype):
    clients = np.array([[-256, 1], [0, 0], [512, 4]])
    f = from_features(moved(SMALL, 2**60, "i8"), "manhattan", moved(clients, 2**60, dtype))
    assert sm.solve(f, 2).total_distance == least_total(clients, SMALL, 2, "manhattan")


def test_a_kernel_of_large_integers():
    kernel = np.exp(-0.1 * cdist(SMALL, SMALL, "sqeuclidean"))
    f = sm.LogDeterminant.from_features(moved(SMALL, 2**60, "i8"), "rbf", gamma=0.1)
    assert f(range(5)) == pytest.approx(np.linalg.slogdet(np.eye(5) + kernel).logabsdet)


def test_similarities_are_not_moved():
    X = moved(SMALL, 2**60, "u8")
    assert from_features(X, "dot")([0]) == pytest.approx(5 * 2.0**120)


def test_integers_that_no_move_makes_exact_are_rounded_with_a_warning():
    with pytest.warns(RuntimeWarning, match=r"X\[:, 1\] span more than 2\^53"):
        from_features(np.array([[0, 0], [0, 2**60 + 1]]))
    assert sm.solve(from_features(np.array([[0], [1], [2**60]])), 2).total_distance == 1


@pytest.mark.parametrize("metric", SCIPY_NAMES)
@pytest.mark.parametrize("columns", [1, 10])
@pytest.mark.parametrize("tiny", [1e-21, 1e-24, 1e-42])
def test_tiny_differences_in_float32(metric, columns, tiny):
    X = np.ones((4, columns), "f4")
    X[:, 0] = [0, tiny, 5 * tiny, 1]
    least = pytest.approx(least_total(X, X, 3, metric), rel=1e-6, abs=0)
    for memory in (0, 1 << 20):
        assert sm.solve(from_features(X, metric, memory=memory), 3).total_distance == least
    apart = from_features(X[[0, 3]], metric, clients=X[[1, 3]])
    assert sm.solve(apart, 2).total_distance == least


def test_tiny_products_in_float32():
    clients = np.array([[1e-40]], "f4")
    X = np.array([[1e-10]], "f4")
    assert from_features(X, "dot", clients)([0]) == pytest.approx(X.item() * clients.item(), rel=1e-6, abs=0)


def test_tiny_entries_beside_larger_differences_stay_in_float32():
    chances = np.array([[0.3, 0.7, 1e-30], [0.3, 0.7, 1e-30], [0.6, 0.4, 1e-35], [0.0, 1, 0], [-0.0, 1, 0]], "f4")
    assert not features_of(from_features(chances)).double
