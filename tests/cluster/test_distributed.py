"""submax.distributed, against a real cluster of two processes."""

import itertools
import os
import subprocess
import sys
import warnings

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import submax as sm
from distributed import Client, get_task_stream
from scipy.stats import chisquare
from submax.distributed import _cluster, _plan, _shuffle, _sources, maximize
from support.feature_reference import METRICS, blobs, greedy, points, reported, scores, worth

X = points("euclidean", 600)


@pytest.fixture(scope="module")
def select(client):
    def select(data, k=8, chunks=200, **options):
        array = da.from_array(data, chunks=chunks) if isinstance(data, np.ndarray) else data
        return maximize(array, k, **{"metric": "euclidean", "client": client, "partitions": 4} | options)

    return select


@pytest.fixture(scope="module")
def expected(select):
    return select(X)


def assert_same(pick, expected):
    assert pick.indices.tolist() == expected.indices.tolist()
    assert pick.gains == pytest.approx(expected.gains, rel=1e-12)


@pytest.mark.filterwarnings("ignore:sample=.* is too small")
@pytest.mark.parametrize(("metric", "dtype"), [*zip(METRICS, itertools.cycle(["f8", "f2", "i2", "f4"]))])
def test_the_numbers_refer_to_all_rows(select, metric, dtype):
    data = points(metric, 600).astype(dtype)
    pick = select(data, metric=metric, sample=50)
    assert len(set(pick.labels)) == 8
    assert reported(pick) == pytest.approx(worth(data, pick.indices, metric), rel=1e-9)
    f = sm.FacilityLocation.from_features(data, metric)
    assert np.cumsum(pick.gains) == pytest.approx([f(pick.indices[:size]) for size in range(1, 9)], rel=1e-6)
    assert pick.value == pytest.approx(f(pick.indices), rel=1e-6)
    assert (pick.upper_bound, pick.ratio, pick.guarantee, pick.optimal) == (None, None, None, False)
    assert "all 600 rows" in str(pick)


def test_one_partition_is_no_worse_than_exact_greedy(select):
    exact = greedy(scores(X, X, "euclidean"), 8)
    assert reported(select(X, partitions=None)) >= worth(X, exact, "euclidean")


def test_sizes_count_the_rows_that_each_pick_serves(expected):
    nearest = scores(X, X, "euclidean")[:, expected.indices].argmax(axis=1)
    assert expected.sizes.tolist() == np.bincount(nearest).tolist()


@pytest.mark.parametrize("k", [60, 600])
def test_eight_partitions_stay_close_to_exact_greedy(select, k):
    data = blobs(6000)
    pick = select(data, k, 2000, metric="cosine", partitions=8)
    exact = sm.maximize(sm.FacilityLocation.from_features(data, "cosine"), k)
    assert worth(data, pick.indices, "cosine") >= 0.995 * exact.value


@pytest.mark.parametrize("metric", METRICS)
def test_regions_pick_a_tenth_of_rows_that_no_task_can_hold(select, client, metric):
    data = points(metric, 3000)
    options = {"metric": metric, "partitions": None, "memory": 4 * 400 * (data[0].nbytes + 96)}
    with get_task_stream(client) as stream:
        pick = select(data, 300, 500, **options)
    delivered = [task["nbytes"] for task in stream.data if task["key"][0].startswith("deliver")]
    assert len(delivered) == 8
    assert max(delivered) < 0.3 * data.nbytes
    assert reported(pick) == pytest.approx(worth(data, pick.indices, metric), rel=1e-9)
    exact = worth(data, greedy(scores(data, data, metric), 300), metric)
    assert reported(pick) >= exact - 0.1 * abs(exact)
    assert_same(select(data, 300, 777, **options), pick)


def test_a_region_of_duplicates_leaves_its_picks_to_the_others(select):
    data = np.concatenate([X, np.repeat(X[:1] + 100, 600, axis=0)])
    pick = select(data, 120, partitions=None, memory=4 * 150 * (X[0].nbytes + 96))
    assert len(pick) >= 115
    assert pick.total_distance < 1.15 * sm.select(data, 120).total_distance


def test_a_sample_that_is_too_small_for_k_warns(select):
    with pytest.warns(RuntimeWarning, match="sample=20 is too small for 8 picks"):
        select(X, sample=20)


@pytest.mark.parametrize("chunks", [-1, ((0, 1, 0, 450, 149, 0), 9), (250, (2, 7))])
def test_chunks_change_nothing(select, expected, chunks):
    assert_same(select(X, chunks=chunks), expected)


def test_parquet_shards_of_unknown_size(select, expected, tmp_path):
    for shard, rows in enumerate(np.split(X, [100, 100, 550])):
        pd.DataFrame(rows, columns=list("abcdefghi")).to_parquet(tmp_path / f"{shard}.parquet")
    frame = dd.read_parquet(tmp_path)
    assert np.isnan(frame.to_dask_array().shape[0])
    assert_same(select(frame), expected)


@pytest.mark.filterwarnings("ignore:sample=.* is too small")
@pytest.mark.parametrize("option", [{"seed": 1}, {"epsilon": 0.3}, {"sample": 20}])
def test_options_take_effect_and_repeat(select, expected, option):
    pick = select(X, **option)
    assert pick == select(X, **option)
    assert pick.labels != expected.labels
    assert pick.total_distance < 1.05 * expected.total_distance


def test_little_memory_means_more_rounds(select, client, expected):
    with get_task_stream(client) as stream:
        pick = select(X, partitions=None, memory=24_000)
    names = [task["key"][0].split("-")[0] for task in stream.data if isinstance(task["key"], tuple)]
    # 35 rows fit a task, and so 4 sets of picks: 18 partitions, then 5, 2 and 1 merges.
    assert (names.count("select"), names.count("merge")) == (18, 8)
    assert (
        max(task["nbytes"] for task in stream.data if task["key"][0].startswith(("join", "bundle", "deliver")))
        < X.nbytes / 2
    )
    assert reported(pick) == pytest.approx(worth(X, pick.indices, "euclidean"))
    assert pick.total_distance < 1.1 * expected.total_distance


def test_empty_partitions_and_k_above_n(select):
    pick = select(X[:5], 100, partitions=50, sample=1000, epsilon=0.01)
    assert sorted(pick.indices) == list(range(5))
    assert pick.total_distance == 0


def test_nothing_gains(select):
    pick = select(np.zeros((20, 3)), metric="cosine")
    assert (len(pick), pick.value) == (0, 0)


def test_a_killed_worker_changes_nothing(select, client, expected, tmp_path):
    def read(block, block_id):
        # The second read of this chunk is in the middle of the shuffle.
        if block_id[0] == 2:
            (tmp_path / str(reads := len(list(tmp_path.iterdir())))).write_text(str(os.getpid()))
            if reads == 1:
                os._exit(1)
        return block

    assert select(da.from_array(X, chunks=200).map_blocks(read, meta=X[:0])) == expected
    client.wait_for_workers(2, timeout=60)
    assert int((tmp_path / "1").read_text()) not in client.run(os.getpid).values()


UNGUARDED_SCRIPT = """
import sys, dask.array as da, distributed, numpy as np, psutil, submax

def refuse_the_network(event, arguments):
    if event in ("socket.bind", "socket.connect", "socket.sendto"):
        print(event, arguments[1], file=sys.stderr)
        raise PermissionError(event)

def read(block):
    assert not psutil.Process().net_connections("inet")
    return block

sys.addaudithook(refuse_the_network)
X = np.load(sys.argv[1])
array = da.from_array(X, chunks=200).map_blocks(read, meta=X[:0])
print(*submax.distributed.maximize(array, 8, metric="euclidean", partitions=4).indices)
assert not psutil.Process().children()
"""


#: What asyncio prints, rarely and on a busy machine, if one of Dask's timers runs out as its loop closes.
LATE_TIMER = (
    "Future exception was never retrieved\n"
    "future: <Future finished exception=TimeoutError('Timeout')>\n"
    "TimeoutError: Timeout\n"
)


def test_a_script_with_no_client_needs_no_socket_and_no_main_guard(expected, tmp_path):
    np.save(tmp_path / "X.npy", X)
    (tmp_path / "script.py").write_text(UNGUARDED_SCRIPT)
    done = subprocess.run([sys.executable, "script.py", "X.npy"], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr.replace(LATE_TIMER, "")) == (0, "")
    assert list(map(int, done.stdout.split())) == expected.indices.tolist()


def failing_once(folder):
    """X, from a reader whose first attempt at each chunk fails."""

    def read(block, block_id):
        if not (mark := folder / str(block_id[0])).exists():
            mark.touch()
            raise ConnectionError("the store is busy")
        return block

    return da.from_array(X, chunks=200).map_blocks(read, meta=X[:0])


def test_the_retries_of_a_reader_are_kept(select, expected, tmp_path):
    with dask.annotate(retries=1):
        array = failing_once(tmp_path)
    assert select(array * 1) == expected


def test_retries_around_the_call_are_kept(select, expected, tmp_path):
    array = failing_once(tmp_path)
    with dask.annotate(retries=1):
        assert select(array) == expected


def test_a_reader_runs_on_the_worker_that_it_names(select, client, expected):
    address, process = max(client.run(os.getpid).items())

    def read(block):
        assert os.getpid() == process
        return block

    array = da.from_array(X, chunks=50)
    with dask.annotate(workers=[address]):
        array = array.map_blocks(read, meta=X[:0])
    assert select(array).labels == expected.labels


def test_the_default_cluster_retries_and_waits_for_no_resource(select, expected, tmp_path):
    with dask.annotate(retries=1, resources={"GPU": 1}):
        array = failing_once(tmp_path)
    assert select(array, client=None) == expected
    assert all(layer.annotations["resources"] for layer in array.dask.layers.values())


@pytest.mark.parametrize("dtypes", [["Int64"] * 3, ["Float32", "int64[pyarrow]", "boolean"], ["f8", "i4", "bool"]])
def test_nullable_and_mixed_frames(select, dtypes):
    numbers = np.column_stack([np.round(10 * X[:, :2]), X[:, 2] > np.median(X[:, 2])])
    frame = pd.DataFrame(numbers, columns=list("abc")).astype(dict(zip("abc", dtypes, strict=True)))
    assert_same(select(dd.from_pandas(frame, npartitions=3)), select(numbers))


@pytest.mark.parametrize("dtype", ["Int64", "Float64", "int64[pyarrow]"])
def test_a_missing_entry_of_a_frame_is_named(select, dtype):
    frame = pd.DataFrame({"a": [1, 2, 3, 4], "b": pd.array([1, 2, 3, None], dtype)})
    with pytest.raises(ValueError, match=r"X\[3, 1\] is nan"):
        select(dd.from_pandas(frame, npartitions=2))


def test_a_column_of_text_is_named(select):
    with pytest.raises(TypeError, match="X has the column 'town'"):
        select(dd.from_pandas(pd.DataFrame({"a": [1.0, 2.0], "town": ["1", "2"]}), npartitions=1))


@pytest.mark.parametrize("chunks", [200, (200, 1)])
def test_masked_entries_are_refused(select, expected, chunks):
    data = np.ma.masked_array(X, mask=False)
    assert_same(select(data, chunks=chunks), expected)
    data[[345, 590], 1] = np.ma.masked
    with pytest.raises(ValueError, match=r"X has masked entries, such as X\[345, 1\]; fill them first"):
        select(data, chunks=chunks)


def test_the_current_client_and_persisted_data(select, client, expected, capsys):
    with client.as_current():
        assert select(client.persist(da.from_array(X, chunks=200)), client=None, progress=True) == expected
    assert "select" in capsys.readouterr().err


def test_partitions_are_uniform_whatever_the_order_of_rows():
    for step in (1, 7, 1024):
        places = _shuffle.at_random(_shuffle.NumberedRows(np.arange(49_000) * step, None), 7, salt=5)
        assert chisquare(np.bincount(7 * places[::2] + places[1::2])).pvalue > 1e-3


def test_a_shuffle_in_stages_delivers_every_row_in_order():
    graph = _cluster.TaskGraph()
    chunks = _shuffle.chunks_of(_sources.read_rows(graph, da.from_array(X, chunks=30)), range(0, 601, 30))
    keys = _shuffle.shuffle(graph, chunks, 37, graph.constant(lambda rows: rows.numbers**3 % 37))
    places = np.arange(600) ** 3 % 37
    for place, rows in enumerate(dask.get(dict(graph.layered(keys, placed=True)), keys)):
        assert rows.numbers.tolist() == np.flatnonzero(places == place).tolist()
        assert np.array_equal(rows.points, X[rows.numbers])


def test_100_million_rows_take_few_tasks_and_linear_work():
    graph = _cluster.TaskGraph()
    keys = _sources.read_rows(graph, da.empty((10**8, 384), chunks=(10**5, -1), dtype="f4"))
    small, large = (_plan.plan(n, 4 * 384, 1000, _plan.Options(None, None, None, 2**30)) for n in (10**7, 10**8))
    _shuffle.shuffle(graph, [_shuffle.Chunk(key, 0, 0) for key in keys], large.partitions, graph.constant(None))
    assert len(graph._tasks) < 50_000
    assert _plan.pairs(large, 10**8, 1000) < 10.1 * _plan.pairs(small, 10**7, 1000)


def test_a_run_of_hours_warns_before_it_starts(select):
    with warnings.catch_warnings(), pytest.raises(RuntimeWarning, match=r"hours on 1 thread\. .*sample="):
        warnings.simplefilter("error", RuntimeWarning)
        select(da.ones((3_000_000, 1), chunks=-1), 10**6, partitions=1, memory=2**32)


def test_a_frame_gives_latitude_and_longitude_by_name(select):
    places = points("haversine", 600)
    frame = pd.DataFrame({"town": "a", "lon": places[:, 1], "lat": places[:, 0]})
    assert_same(select(dd.from_pandas(frame, npartitions=3), metric="haversine"), select(places, metric="haversine"))


@pytest.mark.parametrize(("metric", "entry"), [("cosine", np.nan), ("euclidean", -np.inf), ("haversine", 361.0)])
def test_the_first_bad_entry_is_named_by_its_row_in_all_of_x(select, metric, entry):
    data = points(metric, 600).astype("f2")
    data[[345, 590], 1] = entry
    with pytest.raises(ValueError, match=rf"X\[345, 1\] is {entry}"):
        select(data, chunks=(100, 1), metric=metric)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"data": [[1.0]]}, TypeError, "X must be a Dask array"),
        ({"data": X[0]}, ValueError, "2 dimensions"),
        ({"data": X.astype(complex)}, TypeError, "real numbers"),
        ({"data": X[:0]}, ValueError, "X is empty"),
        ({"k": 0}, ValueError, "k must be at least 1"),
        ({"metric": "haversine", "data": np.eye(3)}, ValueError, "two columns"),
        ({"metric": "l3"}, ValueError, "metric must be one of"),
        ({"client": "scheduler"}, TypeError, "client must be"),
        ({"epsilon": 1}, ValueError, "epsilon must be below 1"),
        ({"memory": 1000}, ValueError, "must hold 8 picks, which needs"),
        ({"memory": 24_000}, ValueError, "at least 18 partitions"),
    ],
)
def test_bad_input_is_named(select, options, error, message):
    with pytest.raises(error, match=message):
        select(**{"data": X} | options)


def test_a_closed_client_is_refused(select, client):
    with Client(client.scheduler.address, set_as_default=False) as closed:
        pass
    with pytest.raises(ValueError, match="client must be running"):
        select(X, client=closed)


def test_a_readers_exception_arrives_unchanged(select):
    def read(block):
        raise FileNotFoundError("shard 7")

    with pytest.raises(FileNotFoundError, match="shard 7"):
        select(da.from_array(X).map_blocks(read, meta=X[:0]))


def test_a_missing_dask_is_explained(monkeypatch):
    monkeypatch.setitem(sys.modules, "dask.array", None)
    with pytest.raises(ImportError, match=r"\[dask\]"):
        maximize(X, 1, metric="dot")
