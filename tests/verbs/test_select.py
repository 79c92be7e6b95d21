"""`select`: k good rows, with exact numbers and no bound."""

import pickle

import numpy as np
import pandas as pd
import pytest
import submax as sm
from support.feature_reference import METRICS, SIMILARITIES, blobs, clusters, greedy, points, reported, scores, worth

every_metric = pytest.mark.parametrize("metric", METRICS)


def assert_exact(pick, X, metric="euclidean", weights=None, tolerance=1e-9):
    """The picks are distinct, and all that is said of them holds over all rows."""
    weights = np.ones(len(X)) if weights is None else weights
    assert len(set(pick.indices)) == len(pick)
    matrix = scores(X, X[pick.indices], metric)
    totals = weights @ np.maximum.accumulate(matrix, axis=1)
    close = {"rel": tolerance, "abs": tolerance * abs(totals[0])}
    assert reported(pick) == pytest.approx(totals[-1], **close)
    assert (pick.total_distance is None) == (metric in SIMILARITIES)
    assert pick.gains[1:] == pytest.approx(np.diff(totals), **close)
    assert pick.gains.sum() == pytest.approx(pick.value, **close)
    assert pick.sizes.sum() == pytest.approx(weights.sum())
    if tolerance <= 1e-9:
        assert pick.sizes == pytest.approx(np.bincount(matrix.argmax(axis=1), weights, len(pick)))


def assert_near(pick, best):
    assert reported(pick) >= best - 0.01 * abs(best)


def exact_greedy(X, k, metric="euclidean", **options):
    """`maximize` is tested against the literal algorithm, which would take too long at these sizes."""
    f = sm.FacilityLocation.from_features(X, metric, weights=options.pop("weights", None), memory=0)
    return reported(sm.maximize(f, k, **options))


@every_metric
@pytest.mark.parametrize("is_weighted", [False, True])
def test_the_numbers_are_exact_and_as_good_as_greedy(metric, is_weighted):
    X = points(metric, 400)
    random = np.random.default_rng(1)
    weights = random.exponential(size=400) * (random.random(400) < 0.7) if is_weighted else np.ones(400)
    pick = sm.select(X, 15, metric, weights=weights if is_weighted else None)
    assert len(pick) == 15
    assert_exact(pick, X, metric, weights)
    matrix = weights[:, None] * scores(X, X, metric)
    assert_near(pick, matrix[:, greedy(matrix, 15)].max(axis=1).sum())
    assert pick.value == pytest.approx(sm.FacilityLocation.from_features(X, metric, weights=weights)(pick.indices))


@every_metric
def test_the_most_useful_pick_comes_first(metric):
    X = points(metric, 3000, 4)
    pick = sm.select(X, 12, metric)
    assert greedy(scores(X, X[pick.indices], metric), 12) == list(range(12))


def test_the_first_of_many_picks_are_a_good_selection_too():
    X = clusters(8000)
    pick = sm.select(X, 800)
    among_picks = scores(X, X[pick.indices], "euclidean")
    best = among_picks[:, greedy(among_picks, 10)].max(axis=1).sum()
    assert worth(X, pick.indices[:10], "euclidean") >= 1.05 * best


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_no_bound_is_claimed_and_the_printed_call_gives_one(metric):
    X = points(metric, 60)
    pick = sm.select(X, 4, metric)
    assert (pick.upper_bound, pick.distance_bound, pick.ratio, pick.gap, pick.guarantee) == (None,) * 5
    assert not pick.optimal
    claim, _, call = str(pick).splitlines()[-1].partition("; for a proof, add any weights and limits to ")
    assert claim == "no bound is claimed"
    proven = eval(call, vars(sm) | {"X": X, "metric": metric, "pick": pick})
    assert proven.value == pytest.approx(pick.value)
    assert proven.gap < 0.05


@every_metric
@pytest.mark.parametrize("n", [1, 2, 30])
@pytest.mark.parametrize("extra", [0, 1, 10**12])
def test_all_rows_are_returned_if_k_allows(metric, n, extra):
    X = points(metric, n)
    pick = sm.select(X, n + extra, metric)
    assert sorted(pick.indices) == list(range(n))
    assert_exact(pick, X, metric)


@every_metric
def test_no_picks(metric):
    pick = sm.select(points(metric, 9), 0, metric)
    assert (len(pick), pick.value, len(pick.gains), len(pick.sizes)) == (0, 0, 0, 0)
    assert pick.total_distance == (None if metric in SIMILARITIES else np.inf)
    assert "0 picks" in str(pick)


@pytest.mark.parametrize("n", [60, 9000])
@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "cosine"])
def test_repeated_rows_are_picked_last(metric, n):
    kinds = np.r_[np.arange(20), np.random.default_rng(0).integers(5, size=n - 20)]
    pick = sm.select(points(metric, 20)[kinds], 30, metric)
    assert len(set(pick.indices)) == 30
    assert sorted(kinds[pick.indices[:20]]) == list(range(20))
    assert np.count_nonzero(pick.sizes) == 20
    assert np.bincount(kinds[pick.indices], pick.sizes).tolist() == np.bincount(kinds).tolist()
    assert not pick.gains[20:].any()


@every_metric
@pytest.mark.parametrize("n", [10, 5000])
def test_rows_that_are_all_zero(metric, n):
    pick = sm.select(np.zeros((n, 2)), 4, metric)
    assert len(set(pick.indices)) == 4
    assert (reported(pick), sorted(pick.sizes)) == (0, [0, 0, 0, n])


@pytest.mark.parametrize("count", [0, 1, 7])
def test_few_rows_have_a_weight(count):
    X = points("euclidean", 6000, 3)
    weights = np.zeros(6000)
    weights[500 : 500 * (count + 1) : 500] = 2
    pick = sm.select(X, 7, weights=weights)
    assert len(pick) == 7
    assert_exact(pick, X, weights=weights)
    assert pick.total_distance == 0


@pytest.mark.parametrize("n", [300, 6000])
def test_initial_comes_first_and_counts(n):
    X = clusters(n)
    initial = [n - 1, 5, 77]
    pick = sm.select(X, 25, initial=initial)
    assert (len(pick), pick.indices[:3].tolist()) == (25, initial)
    assert_exact(pick, X)
    assert_near(pick, exact_greedy(X, 25, initial=initial))
    assert sm.select(X, 3, initial=initial).indices.tolist() == initial


@pytest.mark.parametrize("n", [300, 6000])
@pytest.mark.parametrize(("k", "count"), [(12, 12), (100, 18)])
def test_quotas_hold_and_are_used_up(n, k, count):
    X = clusters(n)
    groups = np.random.default_rng(0).integers(3, size=n)
    # A group that has fewer rows than its quota, and that a sample would miss.
    groups[[10, 20]] = 3
    groups[0] = 1
    limits = {"groups": groups, "quotas": [0, 4, 12, 5], "initial": [0]}
    pick = sm.select(X, k, **limits)
    assert (len(pick), pick.indices[0]) == (count, 0)
    assert (np.bincount(groups[pick.indices], minlength=4) <= limits["quotas"]).all()
    assert_exact(pick, X)
    assert_near(pick, exact_greedy(X, k, **limits))


@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean"])
@pytest.mark.parametrize("k", [12, 200])
def test_small_far_clusters_beside_a_huge_one_each_get_a_pick(metric, k):
    random = np.random.default_rng(0)
    cluster = random.permutation(np.repeat(np.arange(10), [20_000, 3000, 300, 30, 10, 5, 3, 2, 1, 1]))
    X = 1e5 * np.eye(10)[cluster] + random.normal(size=(len(cluster), 10))
    pick = sm.select(X, k, metric)
    assert set(cluster[pick.indices]) == set(range(10))
    assert_exact(pick, X, metric)


@pytest.mark.parametrize(
    ("metric", "n", "k"),
    [
        ("euclidean", 18_000, 8),
        ("euclidean", 10_000, 500),
        ("sqeuclidean", 10_000, 100),
        ("manhattan", 10_000, 40),
        ("cosine", 10_000, 200),
        ("dot", 10_000, 10),
    ],
)
def test_samples_and_cells_are_about_as_good_as_exact_greedy(metric, n, k):
    X = clusters(n).astype(np.float32)
    pick = sm.select(X, k, metric)
    assert len(pick) == k
    assert_exact(pick, X, metric, tolerance=1e-5)
    assert_near(pick, exact_greedy(X, k, metric))


def test_a_few_heavy_rows_are_not_lost_in_a_sample():
    X = clusters(18_000).astype(np.float32)
    weights = np.ones(18_000)
    weights[[3, 9000, 17_999]] = 1e7
    assert {3, 9000, 17_999} < set(sm.select(X, 6, weights=weights).indices)


@pytest.mark.parametrize("k", [5, 400])
def test_the_seed_decides_and_the_threads_do_not(k):
    X = blobs(6000)
    pick = sm.select(X, k, "cosine", seed=1, threads=1)
    assert sm.select(X, k, "cosine", seed=1, threads=3) == pick
    assert sm.select(X, k, "cosine", seed=2**70) != pick


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8", "i1", "u1", "i8"])
@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_any_type_and_layout_gives_the_same(dtype, metric, tmp_path):
    X = np.abs(points(metric, 500, 12)).astype(dtype)
    pick = sm.select(X, 10, metric)
    assert_exact(pick, X, metric, tolerance=1e-5)
    np.save(tmp_path / "X.npy", X)
    mapped = np.load(tmp_path / "X.npy", mmap_mode="r")
    for view in (mapped, np.asfortranarray(X), np.repeat(X, 2, axis=1)[:, ::2], X[::-1].copy()[::-1]):
        assert sm.select(view, 10, metric) == pick


def test_a_frame_gives_its_labels():
    frame = pd.DataFrame({"x": [0.0, 1, 2, 10], "y": 0}, list("abcd"))
    weights = pd.Series([1.0, 1.5, 1, 2], frame.index)
    pick = sm.select(frame, 2, weights=weights)
    assert (pick.labels, pick.total_distance) == (("b", "d"), 2)
    assert pick.to_frame()[["label", "size"]].values.tolist() == [["b", 3.5], ["d", 2]]
    assert pickle.loads(pickle.dumps(pick)) == pick
    assert not pick.sizes.flags.writeable


def test_latitude_and_longitude_are_found_by_name():
    X = points("haversine", 50)
    frame = pd.DataFrame({"lon": X[:, 1], "lat": X[:, 0]})
    assert sm.select(frame, 5, "haversine").indices.tolist() == sm.select(X, 5, "haversine").indices.tolist()


def test_embeddings_reach_99_percent_of_the_known_bound(data):
    X = np.load(data / "embeddings" / "debian-descriptions.npy", mmap_mode="r")
    pick = sm.select(X, 600, "cosine")
    assert len(set(pick.indices)) == 600
    value = sum(scores(rows, X[pick.indices], "cosine").max(axis=1).sum() for rows in np.array_split(X, 10))
    assert pick.value == pytest.approx(value, rel=1e-6)
    bound = 0.5936
    assert 0.99 * bound <= value / len(X) <= bound
