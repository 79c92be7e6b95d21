"""Of the selections that are as good, the nearest: against brute force."""

import itertools

import numpy as np
import pandas as pd
import pytest
import submax as sm
from submax._verbs import ties
from submax._verbs.ties import nearest_of_equals

SETS = [list(sites) for size in range(1, 10) for sites in itertools.combinations(range(9), size)]


class Study:
    def __init__(self, seed, times=1):
        random = np.random.default_rng(seed)
        self.distances = random.integers(1, 30, (14, 9))
        self.weights = random.integers(0, 5, 14) * (1.1 if seed % 2 else 1)
        self.median = sm.FacilityLocation.from_distances(self.distances, self.weights)
        self.coverage = sm.Coverage.from_distances(self.distances, 18, self.weights, times=times)

    def total(self, sites):
        return self.weights @ self.distances[:, sites].min(axis=1)

    def radius(self, sites):
        return self.distances[self.weights > 0][:, sites].min(axis=1).max()

    def least_total(self, is_allowed):
        return pytest.approx(min(map(self.total, filter(is_allowed, SETS))))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("k", [3, 7])
def test_a_center_has_the_least_total_of_its_radius(seed, k):
    study = Study(seed)
    best = sm.center(study.median, k, initial=[4])
    assert best.optimal and best.indices[0] == 4
    assert best.total_distance == study.least_total(
        lambda sites: len(sites) <= k and 4 in sites and study.radius(sites) <= best.radius
    )


def test_the_clinics(data):
    minutes = pd.read_csv(data / "sites/clinic_car_travel_time.csv", index_col=0)
    patients = pd.read_csv(data / "sites/sh_demand.csv", index_col=0)
    best = sm.center(sm.FacilityLocation.from_distances(minutes, patients), 12)
    assert best.optimal and best.radius == minutes.min(axis=1).max()
    assert round(best.mean_distance, 1) == 6.6


def test_a_sample_of_the_sites_stands_for_too_many(monkeypatch):
    f = sm.FacilityLocation.from_features(np.random.default_rng(0).normal(size=(1500, 2)), memory=0)
    monkeypatch.setattr(ties, "_MOST_LISTED", 0)
    plain = sm.center(f, 12, gap=0.2)
    monkeypatch.setattr(ties, "_MOST_LISTED", 100_000)
    best = sm.center(f, 12, gap=0.2)
    assert best.radius <= plain.radius and best.radius_bound == plain.radius_bound
    assert best.total_distance < plain.total_distance
    assert best == sm.center(f, 12, gap=0.2, threads=1)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("times", [1, 2])
@pytest.mark.parametrize("k", [2, 6])
def test_coverage_is_kept_and_spare_sites_are_used(seed, times, k):
    study = Study(seed, times)
    solved = sm.solve(study.coverage, k)
    best = nearest_of_equals(study.coverage, study.median, solved, k=k)
    assert best.optimal and best.value >= solved.value and best.upper_bound == pytest.approx(solved.upper_bound)
    assert best.random_value == (solved.random_value if len(best) == len(solved) else None)
    assert study.total(best.indices) == study.least_total(
        lambda sites: len(sites) <= k and study.coverage(sites) >= solved.value
    )


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("share", [0.7, 1])
def test_a_target_is_reached_at_no_more_cost(seed, share):
    study = Study(seed)
    costs = np.arange(9) % 2 + 1
    target = share * study.coverage(range(9))
    solved = sm.solve(study.coverage, target=target, costs=costs)
    best = nearest_of_equals(study.coverage, study.median, solved, target=target, costs=costs)
    assert best.optimal and best.value >= target
    assert (best.cost, best.cost_bound) == (solved.cost, solved.cost_bound)
    assert study.total(best.indices) == study.least_total(
        lambda sites: costs[sites].sum() <= solved.cost and study.coverage(sites) >= target
    )


def test_without_time_the_selection_stays():
    study = Study(0)
    solved = sm.solve(study.coverage, 6)
    assert nearest_of_equals(study.coverage, study.median, solved, k=6, time_limit=0) is solved


def test_a_selection_for_another_question_is_refused():
    study = Study(0)
    solved = sm.certify(study.coverage, [0, 1])
    with pytest.raises(ValueError, match="count toward k=1"):
        nearest_of_equals(study.coverage, study.median, solved, k=1)
    with pytest.raises(ValueError, match="lacks some of initial"):
        nearest_of_equals(study.coverage, study.median, solved, k=3, initial=[2])
    with pytest.raises(ValueError, match="distances has 1 sites"):
        nearest_of_equals(study.coverage, sm.FacilityLocation.from_distances([[1]]), solved, k=2)
