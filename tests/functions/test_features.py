"""FacilityLocation.from_features, and the options that make it scale."""

import itertools
import math
import pickle
import subprocess
import sys
import tracemalloc
import warnings

import numpy as np
import pytest
import submax as sm
from support.feature_reference import METRICS, SIMILARITIES, blobs, greedy, points, reported, scores, worth

from_features = sm.FacilityLocation.from_features
every_metric = pytest.mark.parametrize("metric", METRICS)
stored_or_blocked = pytest.mark.parametrize("memory", [2**30, 0], ids=["stored", "blocked"])


@every_metric
@pytest.mark.parametrize("dtype", ["f2", "f4", "f8", "i1", "i4", "i8"])
def test_blocked_equals_stored(metric, dtype):
    X = points(metric, 530).astype(dtype)
    stored = from_features(X, metric)
    blocked = from_features(X, metric, memory=0)
    first = sm.maximize(stored, 12)
    second = sm.maximize(blocked, 12)
    assert first.indices.tolist() == second.indices.tolist()
    assert first.gains.tolist() == second.gains.tolist()
    assert first.value == second.value
    assert first.upper_bound == pytest.approx(second.upper_bound, rel=1e-9)
    assert stored.gains([3, 400]).tolist() == blocked.gains([3, 400]).tolist()
    assert reported(second) == pytest.approx(worth(X, second.indices, metric), rel=1e-5)


@every_metric
@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("variant", ["plain", "ties", "clients", "initial and quotas", "budget"])
def test_condensing_to_lists_changes_no_bit(metric, dtype, variant):
    # With 1,024 clients or more and many picks to go, greedy lists the scores that can still matter.
    random = np.random.default_rng(0)
    X = points(metric, 1100, 24).astype(dtype)
    options = {}
    limits = {"k": 150}
    if variant == "ties":
        X = np.round(X / 10)[random.integers(400, size=1100)]
    elif variant == "clients":
        options = {"clients": points(metric, 1030, 24, seed=1).astype(dtype), "weights": random.integers(3, size=1030)}
    elif variant == "initial and quotas":
        limits |= {"initial": range(1000, 1040), "groups": np.arange(1100) % 3, "quotas": [20, 50, 100]}
    elif variant == "budget":
        limits = {"costs": random.uniform(1, 2, 1100), "budget": 180}
    stored, blocked = (
        sm.maximize(from_features(X, metric, **options, memory=size), **limits) for size in (2**30, 1000)
    )
    assert blocked.indices.tolist() == stored.indices.tolist()
    assert blocked.gains.tolist() == stored.gains.tolist()
    assert blocked.value == stored.value
    assert blocked.value <= blocked.upper_bound <= stored.upper_bound * (1 + 1e-9)


@every_metric
@stored_or_blocked
@pytest.mark.parametrize("dimension", [3, 20])
def test_greedy_matches_the_reference(metric, memory, dimension):
    X = points(metric, 270, dimension)
    clients = points(metric, 300, dimension, seed=1)
    weights = np.random.default_rng(2).uniform(size=300)
    matrix = scores(clients, X, metric)
    f = from_features(X, metric, clients, weights, memory=memory)
    pick = sm.maximize(f, 8)
    assert pick.indices.tolist() == greedy(weights[:, None] * matrix, 8)
    assert reported(pick) == pytest.approx(weights @ matrix[:, pick.indices].max(axis=1), rel=1e-10)
    sites = np.sort(pick.indices)
    assert f.assign(sites).tolist() == sites[matrix[:, sites].argmax(axis=1)].tolist()


@every_metric
def test_blocked_bound_covers_the_optimum(metric):
    X = points(metric, 16)
    matrix = scores(X, X, metric)
    optimum = max(matrix[:, list(sites)].max(axis=1).sum() for sites in itertools.combinations(range(16), 3))
    pick = sm.maximize(from_features(X, metric, memory=0), 3)
    assert (pick.upper_bound if metric in SIMILARITIES else -pick.distance_bound) >= optimum - 1e-9 * abs(optimum)


@pytest.mark.parametrize("options", [{"memory": 0}, {"neighbors": 9}, {"sample": 300, "seed": 4}])
def test_threads_layout_and_pickling_change_nothing(options):
    X = blobs(1100)
    f = from_features(X, "cosine", threads=1, **options)
    expected = sm.maximize(f, 10, threads=1)
    assert sm.maximize(pickle.loads(pickle.dumps(f)), 10) == expected
    for view in (np.asfortranarray(X), np.repeat(X, 2, axis=1)[:, ::2]):
        assert sm.maximize(from_features(view, "cosine", threads=3, **options), 10, threads=3) == expected


@pytest.mark.parametrize(("memory", "is_kept"), [(4_000_000, True), (3_999_999, False)])
def test_the_matrix_is_kept_only_within_the_budget(memory, is_kept):
    X = blobs(1000)
    tracemalloc.start()
    from_features(X, "cosine", memory=memory)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert (peak >= 4_000_000) == is_kept


PEAK_GROWTH = """
import sys, numpy as np, submax as sm
def peak():
    return 1024 * int(next(line for line in open("/proc/self/status") if "VmHWM" in line).split()[1])
X = np.load(sys.argv[1], mmap_mode="r")
X.view(np.uint8).max()  # Mapped pages count as resident, so they are all touched first.
before = peak()
pick = sm.maximize(sm.FacilityLocation.from_features(X, "euclidean", sample=40, memory=0, threads=2), 2, threads=2)
print(peak() - before, *pick.indices)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak of memory from /proc")
def test_a_float16_memory_map_is_not_copied(tmp_path):
    X = np.random.default_rng(0).integers(100, size=(50_000, 400), dtype=np.int8).astype(np.float16)
    np.save(tmp_path / "X.npy", X)
    output = subprocess.check_output([sys.executable, "-c", PEAK_GROWTH, tmp_path / "X.npy"], text=True)
    growth, *indices = map(int, output.split())
    # The search takes about 0.57 of this, more or less as its threads overlap. Any copy would add all of it.
    assert growth < X.nbytes * 0.75
    assert indices == sm.maximize(from_features(X, sample=40), 2).indices.tolist()


@stored_or_blocked
@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean"])
@pytest.mark.parametrize(("dtype", "shift", "tolerance"), [("f4", 1e6, 1e-5), ("f8", 1e12, 1e-10)])
@pytest.mark.parametrize("sides", [[1], [1, -1]], ids=["one cloud", "two clouds"])
def test_distances_are_accurate_far_from_the_origin(memory, metric, dtype, shift, tolerance, sides):
    X = (points(metric, 200, 16) + shift * np.resize(sides, 200)[:, None]).astype(dtype)
    pick = sm.maximize(from_features(X, metric, memory=memory), 6)
    assert len(pick) == 6
    assert reported(pick) == pytest.approx(worth(X, pick.indices, metric), rel=tolerance)


@stored_or_blocked
def test_a_zero_vector_is_similar_to_nothing(memory):
    f = from_features([[0, 0], [3, 0], [0, 0], [-1, 0]], "cosine", memory=memory)
    assert f.gains([]).tolist() == [0, 1, 0, 1]
    assert sm.maximize(f, 4).indices.tolist() == [1, 3]
    assert len(sm.maximize(from_features(np.zeros((3, 2)), "cosine", memory=memory), 2)) == 0


@every_metric
def test_neighbors_keeps_each_clients_best(metric):
    X = points(metric, 300)
    matrix = scores(X, X, metric)
    f = from_features(X, metric, neighbors=7)
    # What a client with no site counts.
    floor = (matrix[:, 0].sum() - from_features(X, metric)([0])) / 300
    kept = np.where(matrix >= np.sort(matrix, axis=1)[:, [-7]], matrix - floor, 0)
    pick = sm.maximize(f, 5)
    assert pick.value == pytest.approx(kept[:, pick.indices].max(axis=1).sum())
    assert f.gains([]) == pytest.approx(kept.sum(axis=0))
    assert "7 best candidates only" in str(pick)


@every_metric
@pytest.mark.parametrize("option", ["neighbors", "sample"])
@pytest.mark.parametrize("count", [40, 1000])
def test_asking_for_all_or_more_changes_nothing(metric, option, count):
    X = points(metric, 40)
    assert sm.maximize(from_features(X, metric, **{option: count}), 4) == sm.maximize(from_features(X, metric), 4)


@stored_or_blocked
def test_a_sample_is_seeded_and_reweighted(memory):
    # Each row is similar to itself alone, so the gains show which clients were drawn and what they weigh.
    weights = np.r_[np.zeros(10), np.arange(1.0, 31)]
    first, again, other = (
        from_features(np.eye(40), "dot", weights=weights, sample=6, seed=seed, memory=memory) for seed in (1, 1, 2)
    )
    drawn = np.flatnonzero(first.gains([]))
    assert len(drawn) == 6
    assert first.gains([])[drawn] == pytest.approx(weights[drawn] * 30 / 6)
    assert again.gains([]).tolist() == first.gains([]).tolist() != other.gains([]).tolist()
    with pytest.warns(RuntimeWarning, match="sample=6 is too small for 2 picks"):
        assert "sample of 6 of the 40 clients" in str(sm.maximize(first, 2))
    assert len(first.assign([0, 1])) == 40


@stored_or_blocked
def test_epsilon_is_seeded_and_says_what_it_guarantees(memory):
    X = blobs(1500)
    f = from_features(X, "cosine", memory=memory)
    exact = sm.maximize(f, 30)
    pick, again, other = (sm.maximize(f, 30, epsilon=0.1, seed=seed) for seed in (1, 1, 2))
    assert pick == again != other
    assert pick.value == pytest.approx(worth(X, pick.indices, "cosine"), rel=1e-6)
    assert 0.9 * exact.value <= pick.value < exact.value <= pick.upper_bound
    assert pick.guarantee == pytest.approx(1 - 1 / math.e - 0.1)
    assert pick.guarantee_in_expectation and "in expectation" in str(pick)


def test_epsilon_with_a_sample_larger_than_what_is_left():
    X = points("euclidean", 30)
    f = from_features(X, memory=0)
    assert sm.maximize(f, 5, epsilon=1e-9).indices.tolist() == greedy(scores(X, X, "euclidean"), 5)
    assert sorted(sm.maximize(f, 30, epsilon=0.01).indices) == list(range(30))


def test_sample_and_epsilon_stay_close_to_exact_greedy():
    X = blobs(20_000)
    pick = sm.maximize(from_features(X, "cosine", sample=5000, memory=0), 200, epsilon=0.05)
    exact_greedy = 12_808.79  # Recorded, because it takes longer than the rest of this file.
    assert worth(X, pick.indices, "cosine") >= 0.98 * exact_greedy


@pytest.mark.parametrize("neighbors", [None, 5])
def test_a_run_of_hours_warns_before_it_starts(neighbors):
    X = np.broadcast_to(np.float32([1, 2]), (3_000_000, 2))
    with warnings.catch_warnings(), pytest.raises(RuntimeWarning, match=r"\d hours? on 1 thread\. .*submax.select"):
        warnings.filterwarnings("error", module=__name__)
        warnings.showwarning = lambda *details: pytest.fail(f"the warning points elsewhere: {details}")
        sm.maximize(from_features(X, "manhattan", neighbors=neighbors, threads=1), 10, threads=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"X": [[0, 1], [np.nan, 2]]}, r"X\[1, 0\] is nan"),
        ({"X": np.float16([[0, np.inf]]), "metric": "cosine"}, r"X\[0, 1\] is inf"),
        ({"X": [[91, 0]], "metric": "haversine"}, r"X\[0, 0\] is 91"),
        ({"X": [[1e200], [-1e200]]}, "scale them"),
        ({"clients": [[0, np.inf]]}, r"clients\[0, 1\] is inf"),
        ({"clients": [[0]]}, "clients has 1 features"),
        ({"metric": "l3"}, "metric must be one of"),
        ({"neighbors": 0}, "neighbors must be at least 1"),
        ({"sample": 0}, "sample must be at least 1"),
        ({"memory": -1}, "memory must be at least 0"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        from_features(**{"X": np.eye(2)} | options)


@pytest.mark.parametrize("dimension", [512, 513, 520, 768, 1100])
def test_a_long_product_has_the_same_bits_in_tiles_of_any_shape(dimension):
    rows = np.random.default_rng(0).normal(size=(300, dimension)).astype(np.float32)
    stored = sm.maximize(sm.FacilityLocation.from_features(rows, "cosine"), 150, threads=1)
    computed = sm.maximize(sm.FacilityLocation.from_features(rows, "cosine", memory=0), 150, threads=2)
    assert (stored.indices.tolist(), stored.gains.tolist()) == (computed.indices.tolist(), computed.gains.tolist())
