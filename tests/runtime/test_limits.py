"""No crash and no wait: deep searches, huge sizes, other threads and time limits."""

import sys
import threading

import numpy as np
import pytest
import submax as sm
from support.scripts import run


def test_enumeration_goes_thousands_of_elements_deep():
    script = """
        import numpy as np, submax as sm
        print(sm.solve(sm.Modular(np.r_[1, -np.ones(5999)]), 6000, time_limit=1, threads=2).indices.tolist())
    """
    assert run(script) == "[0]"


@pytest.mark.parametrize(
    "call",
    [
        lambda f: sm.maximize(f, 2),
        lambda f: sm.solve(f, 2, time_limit=1),
        lambda f: sm.certify(f, [0]),
        lambda f: sm.cover(f, 2),
        lambda f: sm.solve(f, target=2, time_limit=1),
        lambda f: sm.check(f, samples=1),
        lambda f: f.gains(),
    ],
)
@pytest.mark.parametrize("build", [lambda n: sm.Oracle(len, n), lambda n: sm.theory.WorstCase(3, 1, n)])
def test_a_ground_set_that_cannot_fit_is_refused_with_its_size(build, call):
    with pytest.raises(ValueError, match=r"1,000,000,000,000 elements needs .*iB"):
        call(build(10**12))


def test_a_call_does_not_wait_for_the_search_of_another_thread():
    hard = sm.FacilityLocation(np.random.default_rng(0).random((400, 400)))
    other = threading.Thread(target=lambda: sm.solve(hard, 10, time_limit=2.5, threads=2))
    other.start()
    other.join(0.7)
    sm.solve(hard, 10, time_limit=0.2, threads=2)
    still_searching = other.is_alive()
    other.join(0.5)
    assert still_searching and other.is_alive()
    other.join()


@pytest.mark.skipif(sys.platform != "linux", reason="counts the threads in /proc")
def test_all_thread_counts_share_one_pool():
    script = """
        import os, time, submax as sm
        f = sm.Modular([1, 2])
        before = len(os.listdir("/proc/self/task"))
        for threads in range(1, 17):
            sm.maximize(f, 1, threads=threads)
        time.sleep(0.5)
        print(len(os.listdir("/proc/self/task")) - before)
    """
    assert int(run(script, SUBMAX_THREADS="1")) == 15


def test_a_table_that_there_is_no_time_to_check_gets_no_bound_until_there_is(monkeypatch):
    sizes = np.zeros(1)
    for _ in range(18):
        sizes = np.r_[sizes, sizes + 1]
    f = sm.Table(np.minimum(sizes, 5))
    with monkeypatch.context() as patch:
        patch.setattr("submax._runtime.call._CHECK_GRACE", 0)
        hurried = sm.solve(f, 3, gap=0.1, time_limit=0)
    assert (len(hurried), hurried.upper_bound, hurried.optimal) == (3, None, False)
    assert sm.solve(f, 3).upper_bound == pytest.approx(3, rel=1e-12)


@pytest.mark.parametrize("verb", ["solve", "certify"])
def test_the_least_time_proves_as_much_as_maximize(verb):
    points = np.random.default_rng(0).normal(size=(150, 30))
    f = sm.FacilityLocation.from_features(points)
    greedy = sm.maximize(f, 10)
    hurried = sm.solve(f, 10, time_limit=0) if verb == "solve" else sm.certify(f, range(10), time_limit=0)
    assert hurried.distance_bound >= greedy.distance_bound > 0
