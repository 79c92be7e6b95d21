"""Sparse rows, such as TF-IDF, give what their dense twins give."""

import pickle

import numpy as np
import pytest
import submax as sm
from scipy import sparse
from support.feature_reference import SIMILARITIES, scores, worth


def documents(n, words=300, seed=0):
    """Counts of words, some of which are common. The first document is empty."""
    random = np.random.default_rng(seed)
    topics = random.integers(10, size=(n, 1))
    columns = np.where(random.random((n, 12)) < 0.3, random.integers(4, size=(n, 12)), 25 * topics)
    columns = (columns + random.zipf(1.5, (n, 12)) * (columns > 3)) % words
    counts = sparse.csr_array((random.random(12 * n), (np.repeat(np.arange(n), 12), columns.ravel())), (n, words))
    counts.data[: counts.indptr[1]] = 0
    return counts


@pytest.mark.parametrize("metric", SIMILARITIES)
@pytest.mark.parametrize("layout", [sparse.csr_array, sparse.csc_matrix, sparse.coo_array])
def test_select_and_its_proof(metric, layout):
    X = documents(700)
    pick = sm.select(layout(X), 20, metric, certify=True)
    assert pick.value == pytest.approx(worth(X.toarray(), pick.indices, metric))
    best = sm.solve(sm.FacilityLocation.from_features(X.toarray(), metric), 20, gap=0.001)
    assert 0.99 * best.value <= pick.value <= pick.upper_bound >= best.value


@pytest.mark.parametrize("options", [{}, {"memory": 0}, {"neighbors": 30}, {"sample": 200}])
def test_a_function_on_sparse_rows_and_its_pickle(options):
    X = documents(400)
    f = pickle.loads(pickle.dumps(sm.FacilityLocation.from_features(X, "cosine", **options)))
    dense = sm.FacilityLocation.from_features(X.toarray(), "cosine", **options)
    assert sm.maximize(f, 8).value == pytest.approx(sm.maximize(dense, 8).value)


@pytest.mark.parametrize(("first", "second"), [(True, True), (True, False), (False, True)])
def test_sparse_and_dense_sides_mix(first, second):
    X, others = documents(300), documents(20, seed=1)
    own, given = X if first else X.toarray(), others if second else others.toarray()
    best = scores(X.toarray(), others.toarray(), "cosine").max(axis=1)
    assert sm.dedup(own, 0.7, against=given).keep.tolist() == np.flatnonzero(best < 0.7).tolist()
    expected = sm.select(X.toarray(), 6, "cosine", toward=others.toarray())
    assert sm.select(own, 6, "cosine", toward=given).value == pytest.approx(expected.value, rel=0.02)


def test_rows_that_would_not_fit_if_dense():
    X = documents(20_000)
    wide = sparse.csr_array((X.data, X.indices * 10_000, X.indptr), (20_000, 3_000_000))
    pick = sm.select(wide, 300, "cosine", scores=np.arange(20_000), strata=np.arange(20_000) % 2)
    assert len(pick) == 300
    assert np.array_equal(sm.dedup(wide, 0.9).keep, sm.dedup(X.toarray(), 0.9).keep)
    assert sm.select(wide, 300, "cosine").value >= 0.997 * sm.select(X.toarray(), 300, "cosine").value


def test_a_bad_entry_is_named():
    X = documents(9).tolil()
    X[5, 7] = np.nan
    with pytest.raises(ValueError, match=r"X\[5, 7\] is nan"):
        sm.select(X, 2, "cosine")
