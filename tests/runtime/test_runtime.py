"""A good guest: signals, forks, the GIL, imports, memory and progress bars."""

import io
import os
import signal
import sys
import threading
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import submax as sm
from scipy.sparse import csc_array
from support.scripts import run

VALUES = np.random.default_rng(0).random((700, 900), np.float32)
POINTS = np.random.default_rng(1).random((60_000, 32), np.float32)
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and fork")


def blocked():
    return sm.FacilityLocation.from_features(POINTS, "cosine", memory=0)


#: Each takes many seconds at least.
LONG_CALLS = {
    "G(3)": lambda threads: sm.maximize(sm.FeatureBased(VALUES), 30, q=3, threads=threads),
    "blocks": lambda threads: sm.maximize(blocked(), 500, threads=threads),
    "cover": lambda threads: sm.cover(blocked(), 60_000, threads=threads),
    "solve": lambda threads: sm.solve(sm.FacilityLocation(VALUES), 30, threads=threads),
    "cheapest cover": lambda threads: sm.solve(sm.Coverage(VALUES > 0.97), target=len(VALUES), threads=threads),
    "least budget": lambda threads: sm.solve(sm.FacilityLocation(VALUES), target=0.97 * len(VALUES), threads=threads),
    "farthest-first": lambda threads: sm.center(
        sm.FacilityLocation.from_features(POINTS, "manhattan"), 50_000, threads=threads
    ),
    "radii": lambda threads: sm.center(sm.FacilityLocation.from_distances(VALUES), 30, threads=threads),
    "select": lambda threads: sm.select(np.tile(POINTS, 8), 6000, "manhattan", threads=threads),
    "select with a proof": lambda threads: sm.select(np.tile(POINTS, 8), 2, "manhattan", certify=True, threads=threads),
    "capacities": lambda threads: sm.solve(
        sm.FacilityLocation.from_distances(VALUES[:500, :300]), 40, capacities=13, threads=threads
    ),
    "dedup": lambda threads: sm.dedup(np.tile(POINTS, 16), 0, "manhattan", threads=threads),
    "solve on blocks": lambda threads: sm.solve(blocked(), 500, threads=threads),
    "certify on blocks": lambda threads: sm.certify(blocked(), range(500), time_limit=60, threads=threads),
    "Cholesky": lambda threads: sm.maximize(sm.LogDeterminant.from_features(POINTS[:9000]), 4000, threads=threads),
    "oracle": lambda threads: sm.maximize(sm.Oracle(len, 3000), 3000, threads=threads),
}


@posix
@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("name", LONG_CALLS)
def test_ctrl_c_stops_a_call_within_half_a_second(name, threads):
    # The signal comes from a Python thread, which could not run if the call held the GIL.
    due = time.monotonic() + 0.15
    timer = threading.Timer(0.15, os.kill, (os.getpid(), signal.SIGINT))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            LONG_CALLS[name](threads)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
    assert time.monotonic() - due < 0.5
    assert sm.maximize(sm.Modular([1, 2]), 1, threads=threads).value == 2


def test_python_runs_while_a_search_does():
    f = sm.FacilityLocation(VALUES)
    with ThreadPoolExecutor(1) as pool:
        search = pool.submit(sm.solve, f, 30, time_limit=0.4, threads=1, progress=False)
        turns = 0
        while not search.done():
            turns += 1
            time.sleep(0.001)
    assert len(search.result()) == 30
    assert turns > 20


@posix
def test_a_forked_child_works_after_the_parent_used_its_threads():
    script = """
        import os, signal, numpy as np, submax as sm
        f = sm.FacilityLocation(np.random.default_rng(0).random((1500, 1500)))
        before = sm.maximize(f, 5, threads=2)
        if os.fork() == 0:
            signal.alarm(30)
            os._exit(0 if sm.maximize(f, 5, threads=2) == before else 1)
        print(os.wait()[1], sm.maximize(f, 5, threads=2) == before)
    """
    assert run(script) == "0 True"


def test_import_and_a_dense_search_load_nothing_but_numpy():
    script = """
        import sys, numpy
        before = set(sys.modules)
        import submax
        submax.maximize(submax.FacilityLocation(numpy.eye(3)), 2)
        print({name.split(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names - {"numpy"})
    """
    assert run(script) == "{'submax'}"


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory as Linux reports it")
def test_plain_greedy_does_not_copy_the_matrix():
    # Unlike tracemalloc, the resident size sees what the core allocates.
    script = """
        import numpy as np, submax as sm
        def peak():
            with open("/proc/self/status") as status:
                return next(int(line.split()[1]) * 1024 for line in status if line.startswith("VmHWM"))
        random, memory = np.random.default_rng(0), np.ones(4_000_000)
        before = peak()
        for dtype in (np.float32, np.float64):
            values = random.random(dtype=dtype, out=memory.view(dtype)).reshape(2000, -1)
            for matrix in (values, values.T):
                sm.maximize(sm.FacilityLocation(matrix), 3, threads=2)
        print((peak() - before) / memory.nbytes)
    """
    assert float(run(script)) < 0.3


@pytest.mark.parametrize("constructor", [sm.FacilityLocation.from_distances, sm.Coverage, sm.FeatureBased])
@pytest.mark.parametrize("order", "CF")
def test_a_read_only_memory_map_is_borrowed(constructor, order, tmp_path):
    np.save(tmp_path / "values.npy", np.asarray(VALUES, order=order))
    mapped = np.load(tmp_path / "values.npy", mmap_mode="r")
    tracemalloc.start()
    try:
        pick = sm.maximize(constructor(mapped), 3)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < VALUES.nbytes / 5
    assert pick.indices.tolist() == sm.maximize(constructor(VALUES), 3).indices.tolist()


@pytest.mark.parametrize(
    ("constructor", "repeated"),
    [
        (sm.FacilityLocation, 0.25),
        (sm.Coverage, 0.25),
        # Any other distance is refused if it is listed twice.
        (sm.FacilityLocation.from_distances, 0.0),
        (lambda matrix: sm.Coverage.from_distances(matrix, 1), 0.0),
    ],
)
def test_input_is_never_changed(constructor, repeated):
    # Unsorted, with a repeat and a stored zero: all that putting it in order would change.
    parts = (np.array([repeated, 0.0, repeated, 1.0]), np.array([1, 0, 1, 0], np.int32), np.array([0, 3, 4], np.int32))
    untidy = csc_array(tuple(part.copy() for part in parts), shape=(2, 2))
    dense = VALUES[:9, :9].copy()
    for matrix in (untidy, dense):
        sm.solve(constructor(matrix), 2)
    assert all(map(np.array_equal, (untidy.data, untidy.indices, untidy.indptr), parts))
    assert np.array_equal(dense, VALUES[:9, :9])
    assert dense.flags.writeable


@pytest.mark.parametrize("dtype", ["f2", "f4", "i1"])
def test_select_borrows_a_read_only_memory_map(dtype, tmp_path):
    np.save(tmp_path / "X.npy", (100 * VALUES).astype(dtype))
    mapped = np.load(tmp_path / "X.npy", mmap_mode="r")
    tracemalloc.start()
    try:
        sm.select(mapped, 3, progress=False)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < mapped.nbytes / 5


def test_a_function_keeps_its_matrix_alive():
    f = sm.FacilityLocation(VALUES * 2.0)
    others = [np.zeros_like(VALUES) for _ in range(3)]
    assert f([5]) == pytest.approx(2 * VALUES[:, 5].sum(dtype=float) + np.sum(others))


def test_one_function_is_shared_between_threads():
    matrix = VALUES[:300, :300]
    oracle = sm.Oracle(lambda S: len(S) ** 0.5, 300, True, True)
    functions = [sm.FacilityLocation(matrix), sm.LogDeterminant.from_features(matrix), sm.Coverage(matrix) + oracle]
    jobs = [(f, k) for f in functions for k in range(1, 9)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda job: sm.maximize(*job, threads=2), jobs))
    assert together == [sm.maximize(*job, threads=1) for job in jobs]


@pytest.mark.parametrize("search", [sm.maximize, sm.solve, sm.cover])
@pytest.mark.parametrize("error", [KeyError("mine"), StopIteration(), TimeoutError(), SystemExit(3)], ids=repr)
def test_the_exception_of_an_oracle_arrives_unchanged(search, error):
    def score(S):
        if len(S) == 2:
            raise error
        return len(S)

    with ThreadPoolExecutor(2) as pool:
        for executor in (None, pool):
            with pytest.raises(type(error)) as caught:
                search(sm.Oracle(score, 5) + sm.Modular(range(5)), 30, executor=executor)
            assert caught.value is error


def test_an_oracle_is_called_on_the_calling_thread_and_may_call_submax():
    inner = sm.FacilityLocation(VALUES[:20, :12].copy())
    callers = []

    def score(S):
        callers.append(threading.get_ident())
        return inner(S)

    pick = sm.maximize(sm.Oracle(score, 12, True, True), 3, q=1, threads=4)
    assert pick.indices.tolist() == sm.maximize(inner, 3, q=1).indices.tolist()
    assert callers == [threading.get_ident()] * pick.evaluations


@pytest.mark.parametrize(
    ("progress", "terminal", "quiet_seconds", "shown"),
    [
        (True, False, 60, True),
        (False, True, 0, False),
        (None, True, 0, True),
        (None, False, 0, False),
        (None, True, 60, False),
    ],
)
def test_when_a_bar_is_shown(progress, terminal, quiet_seconds, shown, monkeypatch, capsys):
    screen = type("Screen", (io.StringIO,), {"isatty": lambda _: terminal})()
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr("submax._runtime.call._QUIET_SECONDS", quiet_seconds)
    slow = sm.Oracle(lambda S: time.sleep(0.01) or len(S), 5)
    assert sm.maximize(slow, 5, progress=progress).value == 5
    assert "maximize" in screen.getvalue() if shown else not screen.getvalue()
    assert not capsys.readouterr().out


def test_a_bad_thread_setting_is_named(monkeypatch):
    monkeypatch.setenv("SUBMAX_THREADS", "many")
    with pytest.raises(ValueError, match="SUBMAX_THREADS must be a positive integer, not 'many'"):
        sm.Modular([1])
