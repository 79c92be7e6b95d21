"""Why a search ended, and its log."""

import logging
import pickle
import re

import numpy as np
import pytest
import submax as sm

from_features = sm.FacilityLocation.from_features
POINTS = np.random.default_rng(0).random((400, 2))
NOISE = np.random.default_rng(0).random((600, 600))


def test_a_verb_that_seeks_no_proof_is_a_heuristic():
    f = from_features(POINTS)
    assert {pick.status for pick in (sm.maximize(f, 3), sm.select(POINTS, 3), sm.cover(f, 1))} == {"heuristic"}


@pytest.mark.parametrize(
    ("search", "status"),
    [
        (lambda: sm.solve(from_features(POINTS), 5), "optimal"),
        (lambda: sm.center(from_features(POINTS), 3), "optimal"),
        (lambda: sm.solve(sm.Coverage(NOISE[:30] < 0.05), target=30), "optimal"),
        (lambda: sm.solve(sm.FacilityLocation(NOISE), 10, gap=0.2), "gap"),
        (lambda: sm.center(from_features(POINTS), 20, gap=0.5), "gap"),
        (lambda: sm.solve(sm.Coverage(NOISE < 0.05), target=600, gap=0.9), "gap"),
        (lambda: sm.certify(from_features(POINTS), [0, 1]), "gap"),
        (lambda: sm.solve(sm.FacilityLocation(NOISE), 10, time_limit=0.05), "time_limit"),
        (lambda: sm.solve(sm.Coverage(NOISE < 0.05), target=600, time_limit=0.05), "time_limit"),
        (lambda: sm.center(sm.FacilityLocation.from_distances(NOISE), 30, time_limit=0.05), "time_limit"),
        (lambda: sm.certify(sm.FacilityLocation(NOISE), range(10)), "work_limit"),
        (lambda: sm.solve(sm.FacilityLocation.from_distances([[0, np.inf], [np.inf, 0]]), 1), "infeasible"),
        (lambda: sm.center(sm.FacilityLocation.from_distances([[0, np.inf], [np.inf, 0]]), 1), "infeasible"),
    ],
)
def test_the_status_is_the_reason(search, status):
    result = search()
    assert result.status == result.to_dict()["status"] == pickle.loads(pickle.dumps(result)).status == status
    assert ("stopped at the time limit" in str(result)) == (status == "time_limit")


def test_a_search_whose_lists_do_not_fit_ends():
    f = from_features(np.random.default_rng(0).normal(size=(6000, 8)).astype(np.float32), "cosine", memory=0)
    assert sm.solve(f, 6, gap=0.06).status == "gap"
    stopped = sm.solve(f, 6, time_limit=600)
    assert stopped.status == "memory_limit" and stopped.gap < 0.06
    assert "more memory" in str(stopped)


def test_center_says_that_its_memory_is_full():
    rows = np.random.default_rng(0).normal(size=(100_000, 16)).astype(np.float32)
    assert sm.center(from_features(rows, memory=0), 100).status == "memory_limit"


@pytest.mark.parametrize(
    "make",
    [
        lambda random: from_features(random.random((40_000, 2))),
        lambda random: from_features(random.random((40_000, 2))) + sm.Modular(random.random(40_000)),
        lambda random: from_features(random.random((40_000, 2)), clients=random.random((4000, 2)), memory=0),
        lambda random: sm.FacilityLocation(random.random((5000, 5000), np.float32)),
        lambda random: sm.FeatureBased(random.random((20_000, 200))),
    ],
)
def test_k_picks_come_back_with_no_time(make):
    f = make(np.random.default_rng(0))
    best = sm.solve(f, 3000, time_limit=0)
    assert (len(set(best.indices)), best.status) == (3000, "time_limit")
    assert best.value == pytest.approx(f(best.indices))


@pytest.mark.parametrize("memory", [0, 2**30])
def test_every_client_is_served_with_no_time(memory):
    f = from_features(np.random.default_rng(0).random((9000, 2)).astype(np.float32), memory=memory)
    best = sm.solve(f, opening_costs=1, time_limit=0)
    assert best.total_cost_bound <= best.total_cost < np.inf


def test_the_log_follows_the_search(caplog):
    with caplog.at_level(logging.INFO, "submax"):
        best = sm.solve(from_features(POINTS), opening_costs=1, progress=False)
    lines = caplog.messages
    assert [line.split()[0] for line in lines[:3] + lines[-1:]] == ["start", "swaps", "bound", "end"]
    assert re.fullmatch(
        r"bound +[\d.]+ s  best cost [\d.]+, bound [\d.]+, gap [\d.]+%; [1-9][\d,]+ entries listed", lines[2]
    )
    assert "gap 0.00%" in lines[-1]
    assert float(re.search(r"best cost ([\d.]+)", lines[-1])[1]) == pytest.approx(best.total_cost)


def test_the_log_is_silent_unless_it_is_asked_for(caplog):
    sm.solve(from_features(POINTS), 3)
    assert not caplog.messages


@pytest.mark.parametrize(
    ("stored", "status"),
    [({"optimal": True}, "optimal"), ({"_note": "stopped at the time limit"}, "time_limit"), ({}, "heuristic")],
)
def test_a_selection_of_an_older_release_gets_a_status(stored, status):
    old = sm.Selection(indices=[0], labels=(0,), gains=[1.0], value=1.0, **stored)
    assert old.status == status
    assert str(old).count("stopped at") == (status == "time_limit")
