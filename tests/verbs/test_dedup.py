import pickle
import tracemalloc

import numpy as np
import pytest
import submax as sm
from support.feature_reference import METRICS, SIMILARITIES, blobs, points, scores


def naive(matrix, least, order):
    """The rows that stay, if each in turn goes only for one that stayed."""
    is_kept = np.zeros(len(matrix), bool)
    for row in order:
        is_kept[row] = not (matrix[row, is_kept] >= least).any()
    return np.flatnonzero(is_kept).tolist()


def with_near_copies(X, count, noise, seed=0):
    random = np.random.default_rng(seed)
    copies = X[random.integers(len(X), size=count)] + noise * random.normal(size=(count, X.shape[1]))
    return random.permutation(np.concatenate([X, copies]).astype(X.dtype))


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("has_scores", [False, True])
@pytest.mark.parametrize(("n", "share"), [(1, 0.5), (300, 0.05), (2500, 0.001)])
def test_it_keeps_what_the_naive_twin_keeps(metric, has_scores, n, share):
    X = points(metric, n, 4)
    matrix = scores(X, X, metric)
    least = np.quantile(matrix[:200], 1 - share) * 0.99999
    quality = np.random.default_rng(1).integers(5, size=n) if has_scores else None
    found = sm.dedup(X, abs(least), metric, scores=quality)
    assert found.keep.tolist() == naive(matrix, least, np.argsort(-quality, kind="stable") if has_scores else range(n))
    dropped = np.flatnonzero(found.duplicate_of >= 0)
    assert np.isin(found.duplicate_of[dropped], found.keep).all()
    assert found.similarity[dropped] == pytest.approx(abs(matrix[dropped, found.duplicate_of[dropped]]))
    assert (matrix[dropped, found.duplicate_of[dropped]] >= least).all()
    assert np.isnan(found.similarity[found.keep]).all()


@pytest.mark.parametrize("metric", METRICS)
def test_against_names_the_nearest_of_the_other_rows(metric):
    X, others = points(metric, 400, 3), points(metric, 70, 3, seed=1)
    X[1] = X[0]
    matrix = scores(X, others, metric)
    least = np.median(matrix.max(axis=1))
    found = sm.dedup(X, abs(least), metric, against=others)
    assert found.duplicate_of.tolist() == np.where(matrix.max(axis=1) >= least, matrix.argmax(axis=1), -1).tolist()


@pytest.mark.parametrize("metric", ["cosine", "euclidean", "sqeuclidean", "manhattan"])
@pytest.mark.parametrize("dtype", ["f2", "f4", "f8", "i1"])
def test_the_strictest_threshold_finds_exact_copies_and_no_others(metric, dtype):
    X = (20 * np.random.default_rng(0).normal(size=(200, 300))).astype(dtype)
    nearly = X[:50].copy()
    nearly[:, 0] += 1
    found = sm.dedup(np.concatenate([X, X[::2], nearly]), float(metric in SIMILARITIES), metric)
    assert found.duplicate_of.tolist() == [-1] * 200 + list(range(0, 200, 2)) + [-1] * 50


def test_float32_rows_are_decided_in_float64():
    X = with_near_copies(blobs(500), 500, 0.02)
    matrix = scores(X, X, "cosine")
    for edge in np.sort(matrix[matrix < 0.9999])[[-1, -41, -301]]:
        for least in (edge - 1e-11, edge + 1e-11):
            assert sm.dedup(X, least).keep.tolist() == naive(matrix, least, range(1000))


def test_a_negative_cosine_is_below_a_threshold_of_zero():
    assert sm.dedup([[1.0, 0], [-1, 0.1], [1, 1]], 0).duplicate_of.tolist() == [-1, -1, 0]


@pytest.mark.parametrize("has_others", [False, True])
def test_the_quick_search_finds_nearly_all_and_makes_none_up(has_others):
    X = with_near_copies(blobs(24_000), 5000, 0.03)
    X, against = (X[:4000], X[4000:]) if has_others else (X, None)
    exact, quick = (sm.dedup(X, 0.95, against=against, exact=exact) for exact in (True, False))
    dropped = np.flatnonzero(quick.duplicate_of >= 0)
    twins = (X if against is None else against)[quick.duplicate_of[dropped]]
    cosines = (X[dropped] * twins).sum(axis=1) / np.linalg.norm(X[dropped], axis=1) / np.linalg.norm(twins, axis=1)
    assert cosines.min() >= 0.95 - 1e-6
    assert has_others or np.isin(quick.duplicate_of[dropped], quick.keep).all()
    assert len(dropped) >= 0.99 * (len(X) - len(exact.keep)) > 500
    assert np.array_equal(quick.duplicate_of, sm.dedup(X, 0.95, against=against, exact=False, threads=1).duplicate_of)


@pytest.mark.parametrize("exact", [True, False])
def test_a_million_copies_of_one_row(exact):
    tracemalloc.start()
    try:
        found = sm.dedup(np.broadcast_to(np.float32([1, 2, 3]), (10**6, 3)), 0.99, exact=exact)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert found.keep.tolist() == [0]
    assert not found.duplicate_of[1:].any()
    assert peak < 100e6


def test_the_result_prints_unpacks_and_pickles():
    found = pickle.loads(pickle.dumps(sm.dedup([[0], [5], [1]], 1, "manhattan")))
    keep, duplicate_of, distance = found
    assert (keep.tolist(), duplicate_of.tolist(), distance[2]) == ([0, 1], [-1, -1, 0], 1)
    assert repr(found) == "<Duplicates: keeps 2 of 3 rows, and drops 1>"
