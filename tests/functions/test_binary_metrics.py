"""Jaccard and Hamming distances, against SciPy's."""

import dask.array as da
import numpy as np
import pytest
import submax as sm
from scipy.spatial.distance import cdist
from support.feature_reference import greedy

binary_metrics = pytest.mark.parametrize("metric", ["jaccard", "hamming"])


def fingerprints(n, bits=200, seed=0):
    random = np.random.default_rng(seed)
    scaffolds = random.random((30, bits)) < 0.15
    return scaffolds[random.integers(30, size=n)] ^ (random.random((n, bits)) < 0.04)


@binary_metrics
@pytest.mark.parametrize("bits", [1, 63, 64, 200])
@pytest.mark.parametrize(("dtype", "memory"), [(bool, 0), ("u1", 2**30), ("f4", 0), ("f8", 2**30)])
def test_every_distance_is_scipys(metric, bits, dtype, memory):
    X = fingerprints(37, bits)
    X[5] = False
    f = sm.FacilityLocation.from_features(X.astype(dtype), metric, memory=memory)
    totals = [sm.certify(f, [site]).total_distance for site in range(len(X))]
    assert totals == pytest.approx(cdist(X, X, metric).sum(axis=0), rel=1e-6)


def test_greedy_makes_the_literal_picks():
    X = fingerprints(400)
    pick = sm.maximize(sm.FacilityLocation.from_features(X.astype(float), "tanimoto", memory=0), 20)
    distances = cdist(X, X, "jaccard")
    assert pick.total_distance == pytest.approx(distances[:, greedy(-distances, 20)].min(axis=1).sum())


@binary_metrics
def test_every_verb_on_many_rows(metric):
    X = fingerprints(5000)
    f = sm.FacilityLocation.from_features(X, metric, memory=0)
    best = sm.solve(f, 40, gap=0.01)
    spread = sm.center(f, 40, gap=0.5)
    quick = [sm.select(X, 40, metric), sm.distributed.maximize(da.from_array(X, (1700, -1)), 40, metric=metric)]
    for pick in [best, spread, *quick]:
        nearest = cdist(X, X[pick.indices], metric).min(axis=1)
        assert (pick.total_distance, pick.radius) == pytest.approx((nearest.sum(), nearest.max()), rel=1e-6)
    assert all(best.distance_bound <= pick.total_distance <= 1.02 * best.total_distance for pick in quick)
    assert spread.radius_bound <= best.radius


@binary_metrics
def test_the_kernel_of_a_log_determinant(metric):
    X = fingerprints(9)
    kernel = 1 - cdist(X, X, metric)
    expected = np.linalg.slogdet(np.eye(9) + kernel / 0.5)[1]
    assert sm.LogDeterminant.from_features(X, metric, 0.5)(range(9)) == pytest.approx(expected)


@binary_metrics
def test_other_numbers_are_refused(metric):
    with pytest.raises(ValueError, match=r"X\[1, 0\] is 2.*0 and 1"):
        sm.select([[0, 1], [2, 0]], 1, metric)


@pytest.mark.parametrize(("other", "own"), [("l2", "euclidean"), ("cityblock", "manhattan"), ("linear", "dot")])
def test_other_spellings(other, own):
    X = np.random.default_rng(0).random((20, 3))
    assert sm.select(X, 3, other).to_dict() == sm.select(X, 3, own).to_dict()
