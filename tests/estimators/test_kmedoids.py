import itertools
import pickle
import subprocess
import sys
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.datasets import load_digits
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import pairwise_distances
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator
from submax._verbs import medoids
from submax.estimators import KMedoids


def chebyshev(first, second):
    return np.abs(first - second).max()


def rows_for(metric, n, seed=0):
    random = np.random.default_rng(seed)
    if metric == "haversine":
        return random.uniform([-1.5, -3], [1.5, 3], (n, 2))
    if metric in ("jaccard", "hamming"):
        return random.random((n, 70)) < 0.3
    return random.normal(size=(n, 4))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("metric", ["euclidean", "cosine", "manhattan"])
def test_it_passes_the_checks_of_scikit_learn(metric):
    results = check_estimator(KMedoids(metric=metric), on_fail=None)
    assert len(results) > 50
    assert {result["check_name"]: result["exception"] for result in results if result["status"] == "failed"} == {}


METRICS = ["euclidean", "l1", "sqeuclidean", "cosine", "haversine", "jaccard", "hamming", "canberra", chebyshev]


@pytest.mark.parametrize("metric", METRICS)
def test_every_metric_has_the_optimum_of_brute_force(metric):
    X = rows_for(metric, 14)
    weights = np.random.default_rng(1).uniform(0.5, 3, 14)
    distances = pairwise_distances(X, metric=metric)
    least = min(weights @ distances[:, rows].min(axis=1) for rows in itertools.combinations(range(14), 3))
    for model, data in [(KMedoids(3, metric), X), (KMedoids(3, "precomputed"), distances)]:
        model.fit(data, sample_weight=weights)
        own = distances[:, model.medoid_indices_]
        assert model.inertia_ == pytest.approx(least)
        assert model.selection_.optimal
        assert model.selection_.indices.tolist() == model.medoid_indices_.tolist()
        assert model.transform(data) == pytest.approx(own, abs=1e-7)
        assert own[np.arange(14), model.labels_] == pytest.approx(own.min(axis=1))
        assert model.predict(data[:5]).tolist() == model.labels_[:5].tolist()
        assert model.score(data, sample_weight=weights) == pytest.approx(-least)


def test_hamming_takes_categories_and_cosine_rows_of_zeros():
    X = np.random.default_rng(0).integers(3, size=(40, 3))
    X[7] = 0
    for metric in ("hamming", "cosine"):
        model = KMedoids(4, metric).fit(X)
        distances = pairwise_distances(X, model.cluster_centers_, metric)
        distances[(X[:, None] == model.cluster_centers_).all(axis=2)] = 0
        assert model.inertia_ == pytest.approx(distances.min(axis=1).sum())
        assert model.transform(X) == pytest.approx(distances)


def test_long_sparse_rows():
    X = sparse.random(30, 3000, density=0.05, format="csr", random_state=0)
    model = KMedoids(3, "cosine").fit(X)
    assert model.inertia_ == pytest.approx(KMedoids(3, "cosine").fit(X.toarray()).inertia_)
    assert model.predict(X.toarray()).tolist() == model.labels_.tolist()


def test_the_answer_depends_neither_on_the_run_nor_on_the_order_of_the_rows():
    X = np.random.default_rng(0).normal(size=(1500, 20))
    first = KMedoids(12).fit(X)
    assert not first.selection_.optimal
    assert (KMedoids(12).fit(X[::-1]).cluster_centers_ == first.cluster_centers_).all()
    assert (pickle.loads(pickle.dumps(first)).predict(X) == first.labels_).all()


def test_a_gap_is_proven():
    model = KMedoids(10, gap=0.001, random_state=3).fit(load_digits().data)
    assert model.selection_.gap <= 0.001
    assert model.selection_.total_distance == pytest.approx(model.inertia_)


def test_many_rows_need_no_matrix():
    X = np.random.default_rng(0).normal(size=(medoids.MOST_ROWS_FOR_A_BOUND + 1, 3))
    tracemalloc.start()
    model = KMedoids(50).fit(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * X.nbytes
    assert model.selection_.sizes.tolist() == np.bincount(model.labels_).tolist()


def test_too_few_distinct_rows_still_give_every_medoid():
    with pytest.warns(ConvergenceWarning, match="only 2 of the 3 clusters"):
        model = KMedoids(3).fit([[5], [1], [1], [1], [9]], sample_weight=[0, 1, 1, 1, 1])
    assert model.medoid_indices_.tolist() == [1, 4, 2]
    assert model.inertia_ == 0


def test_in_a_pipeline_and_a_grid_search():
    frame = pd.DataFrame(rows_for("euclidean", 60), columns=list("abcd"))
    pipeline = make_pipeline(StandardScaler(), KMedoids(2)).set_output(transform="pandas")
    assert list(pipeline.fit_transform(frame).columns) == ["kmedoids0", "kmedoids1"]
    search = GridSearchCV(KMedoids(metric="precomputed"), {"n_clusters": [1, 6]}).fit(pairwise_distances(frame))
    assert search.best_params_ == {"n_clusters": 6}


@pytest.mark.parametrize(
    ("options", "X", "message"),
    [
        ({"n_clusters": 0}, np.eye(3), "n_clusters"),
        ({"n_clusters": 4}, np.eye(3), "n_samples=3"),
        ({"metric": "nearness"}, np.eye(9), "metric"),
        ({"metric": "precomputed"}, np.ones((9, 10)), "square"),
        ({"metric": "precomputed"}, -np.eye(9), "Negative"),
        ({"metric": "haversine"}, np.full((9, 2), 50), "radians"),
        ({"gap": -1}, np.eye(9), "gap"),
    ],
)
def test_bad_input_is_named(options, X, message):
    with pytest.raises(ValueError, match=message):
        KMedoids(**options).fit(X)


def test_a_missing_scikit_learn_names_the_extra():
    script = "import sys; sys.modules['sklearn'] = None; import submax; submax.estimators"
    assert "extra 'sklearn'" in subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
