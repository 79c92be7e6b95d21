"""Opening costs and scores: values of the sites, in the one location model."""

import copy
import csv
import math
import pickle

import numpy as np
import pandas as pd
import pytest
import submax as sm
from scipy.spatial.distance import cdist
from submax import io
from support.mip import least_total_cost

from_distances = sm.FacilityLocation.from_distances
from_features = sm.FacilityLocation.from_features
TOWNS = pd.DataFrame([[0, 10, 4], [10, 0, 4], [np.inf, 1, 1]], index=list("abc"), columns=["West", "East", "Hub"])


@pytest.mark.parametrize(("cost", "reach", "k"), [(0.2, 0.3, None), (0.01, 0.15, None), (0.3, 0.3, 9), (0.1, 0.1, 9)])
def test_the_optimum_is_that_of_highs(cost, reach, k):
    random = np.random.default_rng(0)
    distances = cdist(random.random((120, 2)), random.random((250, 2)))
    distances[distances > reach] = np.inf
    costs = cost * random.uniform(1, 3, 250)
    best = sm.solve(from_distances(distances), k, opening_costs=costs, gap=0 if reach > 0.1 else 0.2)
    assert best.total_cost == pytest.approx(least_total_cost(distances, costs, k), rel=1e-7)
    assert best.status == ("optimal" if math.isfinite(best.total_cost) else "infeasible")


@pytest.mark.parametrize("cost", [0, 0.05, 2, 1e4])
def test_every_form_of_the_distances_has_the_same_optimum(cost):
    random = np.random.default_rng(1)
    points = random.random((300, 2))
    weights = random.integers(4, size=300)
    costs = cost * random.uniform(1, 2, 300)
    distances = cdist(points, points)
    forms = [
        from_distances(distances, weights),
        from_distances(np.asfortranarray(distances), weights),
        from_features(points, weights=weights),
        from_features(points, weights=weights, memory=0),
    ]
    results = [sm.solve(f, opening_costs=costs) for f in forms]
    for f, best in zip(forms, results, strict=True):
        assert best.optimal
        assert best.total_cost == pytest.approx(results[0].total_cost, rel=1e-9)
        assert best.total_cost == pytest.approx(costs[best.indices].sum() + weights @ distances[:, best.indices].min(1))
        assert best.value == pytest.approx(f(best.indices))
        assert best.to_frame()["total_distance"].iloc[-1] == pytest.approx(best.total_distance)


def test_or_library_optima(data):
    folder = data / "orlib-cap"
    rows = csv.DictReader((folder / "answers.csv").read_text().splitlines())
    published = {row["instance"]: float(row["value"]) for row in rows if row["problem"] == "uncapacitated"}
    assert len(published) == 14
    for name, value in published.items():
        instance = io.read_cap(next(folder.glob(f"{name}.txt*")))
        best = sm.solve(from_distances(instance.distances), opening_costs=instance.opening_costs)
        assert (best.total_cost, best.optimal) == (pytest.approx(value, abs=2e-3), True)


def test_a_koerkel_ghosh_optimum(data):
    instance = io.read_ufl(data / "ufl-kg/ga250c-2.txt.gz")
    best = sm.solve(from_distances(instance.distances), opening_costs=instance.opening_costs)
    assert (best.total_cost, best.total_cost_bound, best.status) == (330728, 330728, "optimal")


def test_the_gap_is_on_the_total_cost():
    best = sm.solve(from_distances(TOWNS), opening_costs=1, gap=0.01)
    assert (best.total_cost, best.total_distance, sorted(best.labels)) == (3, 1, ["East", "West"])
    assert "cost of sites 2 + cost of travel 1 = total cost 3" in str(best)
    hub = sm.certify(from_distances(TOWNS), [2], opening_costs=1)
    assert (hub.total_cost, hub.total_cost_bound, hub.gap, hub.status) == (10, 3, 0.7, "gap")


@pytest.mark.parametrize("cost", [5, 1e9])
def test_a_site_opens_however_dear_it_is(cost):
    best = sm.solve(from_distances([[1, 2], [2, 1]]), opening_costs=cost)
    assert (len(best), best.total_cost, best.optimal) == (1, cost + 3, True)


def test_initial_sites_stay_open_and_are_paid_for():
    best = sm.solve(from_distances(TOWNS), opening_costs=pd.Series({"Hub": 50, "East": 1, "West": 9}), initial=[2])
    assert (best.labels, best.total_cost, best.kept) == (("Hub", "East"), 56, 1)


@pytest.mark.parametrize(("distances", "k"), [([[0, np.inf], [np.inf, 0]], 1), ([[1], [np.inf]], None), ([[1]], 0)])
def test_no_selection_serves_all(distances, k):
    best = sm.solve(from_distances(distances), k, opening_costs=1)
    assert (best.status, best.optimal, best.total_cost, best.total_cost_bound) == ("infeasible", False, np.inf, np.inf)
    assert "no selection serves all" in str(best)


@pytest.mark.parametrize(
    ("f", "options", "message"),
    [
        (from_distances(TOWNS), {"opening_costs": -1}, "opening_costs"),
        (from_distances(TOWNS), {"opening_costs": [1, np.nan, 1]}, r"opening_costs\[1\] \('East'\) is nan"),
        (from_distances(TOWNS), {"opening_costs": [1, 1]}, "opening_costs has 2 entries"),
        (from_distances(TOWNS), {"opening_costs": 1, "target": 1}, "do not go together"),
        (sm.FacilityLocation([[1, 2]]), {"opening_costs": 1}, "needs a function on distances"),
        (from_features([[1.0], [2.0]], "dot"), {"opening_costs": 1}, "needs a function on distances"),
        (2 * from_distances(TOWNS), {"opening_costs": 1}, "needs a function on distances"),
        (from_features([[1.0], [2.0]], neighbors=1), {"opening_costs": 1}, "without neighbors="),
        (from_features([[1.0], [2.0]], sample=1), {"opening_costs": 1}, "or sample="),
    ],
)
def test_refusals(f, options, message):
    with pytest.raises(ValueError, match=message):
        sm.solve(f, **options)


def test_a_sum_says_what_its_proof_is_not_about():
    assert "nobody is served" in str(sm.solve(from_distances([[1, 2], [2, 1]]) - sm.Modular([5, 5]), 2))
    assert "not on its cost" in str(sm.solve(from_distances(TOWNS.to_numpy()) - sm.Modular([1, 1, 1]), 3, gap=0.01))


def test_only_modular_terms_are_subtracted():
    f = sm.FacilityLocation([[5, 1, 0], [0, 2, 4]])
    difference = pickle.loads(pickle.dumps(f - 2 * sm.Modular([1, -2, 3])))
    assert [difference(chosen) for chosen in ([], [0], [0, 1, 2])] == [0, 3, 5]
    with pytest.raises(TypeError, match="only a Modular can be subtracted"):
        sm.Modular([1, 2, 3]) - f


def test_a_selection_below_the_empty_set_has_no_ratio():
    best = sm.solve(sm.Modular([-2.0, 1]), 1, initial=[0])
    assert (best.ratio, best.optimal) == (None, True)


@pytest.mark.parametrize("low", [0, -1, -2])
def test_scores_keep_the_bound_close_where_no_lists_fit(low):
    random = np.random.default_rng(0)
    rows = 2 * random.normal(size=(20, 16))[random.integers(20, size=7000)] + random.normal(size=(7000, 16))
    f = from_features(rows.astype(np.float32), "cosine", memory=0) + sm.Modular(random.uniform(low, low + 2, 7000))
    best = sm.solve(f, 20, gap=0.01)
    assert (best.status, len(best)) == ("gap", 20)
    assert best.gap <= 0.01
    assert best.value == pytest.approx(f(best.indices))


def test_a_sum_of_two_kinds_of_features_is_bounded_without_lists():
    random = np.random.default_rng(0)
    views = [random.random((3200, 2)) for _ in range(2)]
    stored, computed = (sum(from_features(view, memory=memory) for view in views) for memory in (2**30, 0))
    best = sm.solve(stored, 4, gap=0.02)
    found = sm.solve(computed, 4, gap=0.02)
    assert found.status == "gap"
    assert found.upper_bound >= best.value and best.upper_bound >= found.value


def test_two_picks_are_proven_with_no_memory():
    rows = np.random.default_rng(0).normal(size=(2100, 4)).astype(np.float32)
    stored, computed = (sm.solve(from_features(rows, "cosine", memory=memory), 2) for memory in (2**30, 0))
    assert computed.optimal and computed.value == pytest.approx(stored.value)


def test_assignments_go_by_label():
    f = from_distances(TOWNS)
    for same in (f, pickle.loads(pickle.dumps(f)), copy.deepcopy(f)):
        frame = same.assignments(sm.solve(f, opening_costs=1))
        assert frame.to_numpy().tolist() == [["a", "West", 0, 1], ["b", "East", 0, 1], ["c", "East", 1, 1]]
        assert list(frame.columns) == ["client", "site", "distance", "share"]


def test_assignments_refuse_a_selection_of_other_sites():
    best = sm.solve(from_distances(TOWNS), opening_costs=1)
    with pytest.raises(ValueError, match="selection is of other sites"):
        from_distances(TOWNS.iloc[:, ::-1]).assignments(best)


def test_an_unserved_client_has_no_site():
    frame = from_distances(TOWNS.to_numpy()).assignments([0])
    assert frame["site"].isna().tolist() == [False, False, True]
    assert frame["site"].dtype == "Int64"
    assert frame[["client", "distance", "share"]].to_numpy().tolist() == [[0, 0, 1], [1, 10, 1], [2, np.inf, 0]]


def test_assignments_of_features_name_the_clients():
    sites = pd.DataFrame({"a": [0.0, 10.0]}, index=["left", "right"])
    f = from_features(sites, clients=pd.DataFrame({"a": [9.0, 2.0]}, index=["p", "q"]))
    assert f.assignments([0, 1]).to_numpy().tolist() == [["p", "right", 1, 1], ["q", "left", 2, 1]]
