"""The estimator's distances against scikit-learn's and SciPy's, on every path that computes them."""

import itertools
import pickle

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.base import clone
from sklearn.metrics import pairwise_distances
from submax.estimators import KMedoids, _distances

X = np.random.default_rng(0).normal(size=(14, 3)) * [1, 10, 1000]
NEW = np.random.default_rng(1).normal(size=(5, 3)) * [50, 10, 1]


def assert_optimal(model, distances):
    """`distances` has a row for each row of the fit, and a column for each possible medoid."""
    subsets = itertools.combinations(range(len(distances)), model.n_clusters)
    least = pytest.approx(min(distances[:, medoids].min(axis=1).sum() for medoids in subsets))
    assert distances[:, model.medoid_indices_].min(axis=1).sum() == least
    assert model.inertia_ == least
    assert model.selection_.total_distance == least


def uphill(row, medoid, slope=5):
    return slope * np.maximum(medoid - row, 0).sum() + np.abs(medoid - row).sum()


@pytest.mark.parametrize(
    ("metric", "estimated"),
    [("seuclidean", {"V": X.var(axis=0, ddof=1)}), ("mahalanobis", {"VI": np.linalg.inv(np.cov(X.T))})],
)
def test_the_spread_is_estimated_once_in_fit(metric, estimated):
    model = pickle.loads(pickle.dumps(KMedoids(3, metric).fit(X)))
    assert_optimal(model, pairwise_distances(X, metric=metric))
    expected = cdist(NEW, model.cluster_centers_, metric, **estimated)
    assert model.transform(NEW) == pytest.approx(expected)
    assert model.predict(NEW).tolist() == expected.argmin(axis=1).tolist()
    assert model.metric_params is None


@pytest.mark.parametrize("metric", ["seuclidean", "mahalanobis"])
def test_a_weight_counts_as_copies_in_the_spread(metric):
    weights = np.arange(14) % 4
    weighted = KMedoids(3, metric).fit(X, sample_weight=weights)
    assert weighted.inertia_ == pytest.approx(KMedoids(3, metric).fit(X.repeat(weights, axis=0)).inertia_)
    shares = KMedoids(3, metric).fit(X, sample_weight=weights / weights.sum())
    # Shares give the variance of the population, and the mean of the distances.
    copies = weights.sum()
    assert shares.inertia_ == pytest.approx(weighted.inertia_ / np.sqrt(copies * (copies - 1)))


@pytest.mark.parametrize(
    ("metric", "column"),
    [("seuclidean", np.full(14, 0.1)), ("mahalanobis", np.full(14, 0.1)), ("mahalanobis", X.sum(1))],
)
def test_a_column_that_adds_no_spread_adds_no_distance(metric, column):
    assert_optimal(KMedoids(3, metric).fit(np.column_stack([X, column])), pairwise_distances(X, metric=metric))


@pytest.mark.parametrize(
    ("metric", "parameters"),
    [
        ("minkowski", {"p": 0.5}),
        ("sqeuclidean", {"w": [1e6, 1, 0]}),
        ("seuclidean", {"V": [1, 2, 3e6]}),
        ("mahalanobis", {"VI": np.diag([1, 0.5, 1e-9])}),
        (uphill, {"slope": 50}),
    ],
)
def test_given_parameters_are_used(metric, parameters):
    model = clone(KMedoids(3, metric, metric_params=parameters)).fit(X)
    assert_optimal(model, cdist(X, X, metric, **parameters))
    assert model.transform(NEW) == pytest.approx(cdist(NEW, model.cluster_centers_, metric, **parameters))


def test_parameters_are_never_ignored():
    with pytest.raises(ValueError, match="metric_params cannot be used"):
        KMedoids(2, "precomputed", metric_params={"p": 1}).fit(np.eye(3))
    with pytest.raises(TypeError, match="metric_params must be a mapping"):
        KMedoids(2, metric_params=[3]).fit(X)
    with pytest.raises(TypeError, match="'p'"):
        KMedoids(2, metric_params={"p": 1}).fit(X)


def test_an_asymmetric_callable_goes_from_the_row_to_the_medoid():
    assert_optimal(KMedoids(3, uphill).fit(X), cdist(X, X, uphill))


@pytest.mark.filterwarnings("ignore:Data was converted to boolean")
@pytest.mark.parametrize("metric", ["russellrao", "dice", "braycurtis"])
def test_a_row_need_not_be_at_0_from_itself(metric):
    bits = np.random.default_rng(0).random((14, 9)) < 0.5
    bits[:5] = False
    assert_optimal(KMedoids(3, metric).fit(bits), np.nan_to_num(cdist(bits, bits, metric)))


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix, sparse.csr_array])
def test_rows_of_zeros_are_one_point_under_cosine(form):
    rows = np.zeros((14, 1100))
    rows[5:, :3] = X[5:]
    distances = pairwise_distances(rows, metric="cosine")
    distances[:5, :5] = 0
    assert_optimal(KMedoids(3, "cosine").fit(form(rows)), distances)


@pytest.mark.parametrize("metric", ["sqeuclidean", "chebyshev", "hamming", "seuclidean"])
def test_long_sparse_rows_take_any_metric(metric):
    rows = sparse.random(12, 1100, density=0.9, format="csr", random_state=0)
    assert_optimal(KMedoids(3, metric).fit(rows), pairwise_distances(rows.toarray(), metric=metric))


@pytest.mark.parametrize("metric", ["sqeuclidean", "euclidean", "cosine", "manhattan", "jaccard", "hamming"])
@pytest.mark.parametrize("count", [60, 1100], ids=["kept sparse", "made dense"])
def test_a_row_has_one_label_however_it_is_passed(metric, count, monkeypatch):
    monkeypatch.setattr(_distances, "_BLOCK_ENTRIES", 7 * 1050)
    # With so few entries, most rows are tied between the medoids.
    rows = sparse.random(count, 1050, density=0.004, format="csr", random_state=0)
    if metric == "hamming":
        rows.data[:] = 1
    model = KMedoids(3, metric).fit(rows)
    assert model.selection_.sizes.tolist() == np.bincount(model.labels_).tolist()
    for part in (rows[:50], rows[:50].toarray(), np.asfortranarray(rows[:50].toarray())):
        assert model.predict(part).tolist() == model.labels_[:50].tolist()
        assert model.transform(part) == pytest.approx(model.transform(rows)[:50], abs=1e-7)
    assert model.predict(rows[4:5]).tolist() == [model.labels_[4]]
    assert model.score(rows) == pytest.approx(-model.inertia_)


@pytest.mark.parametrize("metric", ["euclidean", "chebyshev"])
def test_sizes_count_a_tied_row_where_its_label_does(metric):
    weights = [3, 0.5, 9]
    model = KMedoids(2, metric).fit([[0], [1], [2]], sample_weight=weights)
    assert model.labels_.tolist() == [1, 0, 0]
    assert model.selection_.sizes.tolist() == [9.5, 3]


def test_an_estimator_from_before_metric_params():
    state = dict(KMedoids(3).fit(X).__getstate__())
    del state["metric_params"], state["effective_metric_params_"]
    old = KMedoids.__new__(KMedoids)
    old.__setstate__(state)
    assert old.predict(X).tolist() == clone(old).fit(X).labels_.tolist()
