"""The best selection of each size."""

import itertools
import pickle
import time

import numpy as np
import pytest
import submax as sm
from support.keyboard import ctrl_c_after

DISTANCES = np.random.default_rng(0).integers(1, 100, (30, 11))
WEIGHTS = np.arange(30) % 5


def least_total(k, initial):
    choices = (sites for sites in itertools.combinations(range(11), k) if set(initial) <= set(sites))
    return min(WEIGHTS @ DISTANCES[:, sites].min(axis=1) for sites in choices)


def hard():
    return sm.FacilityLocation(np.random.default_rng(0).random((600, 600)))


@pytest.mark.parametrize("initial", [(), (7,)])
def test_against_brute_force_in_the_order_given(initial):
    ks = (5, 1, 2, 8, 2)
    found = sm.frontier(sm.FacilityLocation.from_distances(DISTANCES, WEIGHTS), iter(ks), initial=iter(initial))
    assert found.ks == ks
    assert [best.total_distance for best in found] == [least_total(k, initial) for k in ks]
    assert all(best.optimal and best.kept == len(initial) for best in found)
    assert pickle.loads(pickle.dumps(found)) == found
    assert found[1:3].ks == (1, 2) and found[1:3][0] is found[1]


def test_it_ends_at_a_published_optimum(data):
    instance = sm.io.read_pmed(data / "orlib-pmed/pmed1.txt")
    found = sm.frontier(sm.FacilityLocation.from_distances(instance.distances), range(1, instance.p + 1))
    assert found[-1].total_distance == 5819


def test_the_frames():
    f = sm.FacilityLocation.from_distances([[1, 9], [9, 2]], [3, 1], labels=["a", "b"], max_distance=5)
    frame = sm.frontier(f, [0, 1, 2]).to_frame()
    assert frame["sites"].tolist() == [(), ("a",), ("a", "b")]
    assert frame["share_served"].tolist() == [0, 0.75, 1]
    assert frame["status"].tolist()[1:] == ["infeasible", "optimal"]
    assert frame.loc[2, ["k", "total_distance", "mean_distance", "radius", "gap"]].tolist() == [2, 5, 1.25, 2, 0]
    frame = sm.frontier(sm.Coverage.from_sets([{1, 2, 3}, {4}]), [1, 2]).to_frame()
    assert list(frame) == ["k", "sites", "value", "share_covered", "gap", "status"]
    assert frame["share_covered"].tolist() == [0.75, 1]


@pytest.mark.parametrize("time_limit", [0, 0.3])
def test_one_time_limit_is_for_all_and_more_is_never_worse(time_limit):
    f = hard()
    started = time.monotonic()
    found = sm.frontier(f, range(5, 25), time_limit=time_limit)
    assert time.monotonic() - started < time_limit + 2
    assert [len(best) for best in found] == list(range(5, 25))
    assert all(smaller.value <= larger.value <= larger.upper_bound for smaller, larger in itertools.pairwise(found))


def test_ctrl_c_keeps_the_sizes_that_were_reached():
    f = hard()
    with pytest.raises(sm.Interrupted) as caught, ctrl_c_after(0.5):
        sm.frontier(f, [1, 20, 30])
    interrupted = pickle.loads(pickle.dumps(caught.value))
    assert interrupted.frontier.ks == (1, 20)
    assert [best.status for best in interrupted.frontier] == ["optimal", "interrupted"]
    assert interrupted.selection == interrupted.frontier[-1]


@pytest.mark.parametrize("ks", [3, "12", [], [1, -1], [1.5], [None]])
def test_bad_sizes_are_named(ks):
    with pytest.raises((ValueError, TypeError), match="ks"):
        sm.frontier(sm.Modular([1, 2]), ks)


def test_other_refusals():
    with pytest.raises(ValueError, match="count toward k=1"):
        sm.frontier(sm.Modular([1, 2]), [2, 1], initial=[0, 1])
    with pytest.raises(ValueError, match="must try every set"):
        sm.frontier(sm.Oracle(len, 200), [1, 50])
