"""`solve` and `certify` with capacities, against HiGHS and published optima."""

import csv
import math
import pickle
import re
import time

import numpy as np
import pandas as pd
import pytest
import submax as sm
from scipy.spatial.distance import cdist
from support.mip import least_capacitated_cost

from_distances = sm.FacilityLocation.from_distances
LINE = from_distances([[0, 4, 9], [4, 0, 5], [9, 5, 0]], [3, 2, 1], labels=list("abc"))


def instance(seed, clients=18, sites=7, room=2.0):
    """Distances, weights and options; in turn with whole numbers, opening costs and missing links."""
    random = np.random.default_rng(seed)
    distances = 100 * cdist(random.random((clients, 2)), random.random((sites, 2)))
    demands = random.uniform(1, 9, clients)
    capacities = random.uniform(0.5, 1.5, sites) * room * demands.sum() / sites
    if seed % 2:
        distances, demands, capacities = distances.round(), demands.round(), capacities.round()
    if seed % 5 == 0:
        distances[distances > 60] = np.inf
    options = {"capacities": capacities, "demands": demands, "k": sites // 2 + seed % 3}
    if seed % 4 < 2:
        options["opening_costs"] = random.integers(50, 300, sites).astype(float)
    return distances, random.integers(1, 4, clients), options


def by_highs(distances, weights, options, split):
    opening = options.get("opening_costs", np.zeros(distances.shape[1]))
    costs = weights[:, None] * distances
    found = least_capacitated_cost(costs, opening, options["capacities"], options["demands"], options.get("k"), split)
    return {0: found.fun, 2: math.inf}[found.status]


def cost_and_bound(pick):
    if pick.total_cost is None:
        return pick.total_distance, pick.distance_bound
    return pick.total_cost, pick.total_cost_bound


def assert_is_a_plan(f, pick, distances, weights, options):
    plan = f.assignments(pick)
    clients, sites, shares = (plan[name].to_numpy() for name in ("client", "site", "share"))
    loads = np.bincount(sites, shares * options["demands"][clients], f.n)
    assert np.bincount(clients, shares) == pytest.approx(np.ones(len(weights)))
    assert set(sites) <= set(pick.indices)
    assert len(pick) <= options.get("k", f.n)
    assert (loads <= options["capacities"] * (1 + 1e-11)).all()
    assert pick.loads == pytest.approx(loads[pick.indices])
    assert plan["distance"].to_numpy() == pytest.approx(distances[clients, sites])
    assert pick.total_distance == pytest.approx(weights[clients] * shares @ distances[clients, sites])
    assert pick.radius == pytest.approx(plan["distance"].max())
    assert (pick.gains.sum(), pick.sizes.sum()) == pytest.approx((pick.value, weights.sum()))


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("seed", range(24))
def test_the_optimum_is_that_of_highs(seed, split):
    distances, weights, options = instance(seed)
    f = from_distances(distances, weights)
    pick = sm.solve(f, split=split, **options)
    best = by_highs(distances, weights, options, split)
    assert cost_and_bound(pick) == pytest.approx((best, best))
    assert pick.status == ("optimal" if best < math.inf else "infeasible")
    if pick.optimal:
        assert_is_a_plan(f, pick, distances, weights, options)
        assert split or len(f.assignments(pick)) == len(weights)


@pytest.mark.parametrize("split", [False, True])
def test_certify_values_the_best_plan_with_the_given_sites(split):
    distances, weights, options = instance(1, room=3)
    f = from_distances(distances, weights)
    given = [5, 0, 3, 2]
    pick = sm.certify(f, given, split=split, **options)
    only = {name: options[name][given] for name in ("capacities", "opening_costs")} | {"demands": options["demands"]}
    travel = by_highs(distances[:, given], weights, only | {"opening_costs": np.zeros(4)}, split)
    assert pick.indices.tolist() == given
    assert pick.total_cost == pytest.approx(travel + only["opening_costs"].sum())
    assert pick.total_cost_bound == pytest.approx(by_highs(distances, weights, options, split))
    assert not pick.optimal
    assert sm.certify(f, sm.solve(f, split=split, **options), split=split, **options).optimal


def test_sites_that_cannot_hold_the_demand_are_not_called_infeasible_where_others_can():
    pick = sm.certify(LINE, [2], capacities=[6, 6, 1])
    assert (pick.total_distance, pick.distance_bound, pick.optimal) == (math.inf, 17, False)
    assert pick.status != "infeasible"
    assert "no plan exists for these sites" in str(pick)


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("memory", [0, 2**30])
def test_coordinates_give_what_their_matrix_gives(split, memory):
    random = np.random.default_rng(0)
    sites, clients = random.random((15, 2)), random.random((60, 2))
    f = sm.FacilityLocation.from_features(sites, clients=clients, memory=memory)
    pick = sm.solve(f, 5, capacities=13, split=split)
    assert pick.optimal
    expected = sm.solve(from_distances(cdist(clients, sites)), 5, capacities=13, split=split)
    assert pick.total_distance == pytest.approx(expected.total_distance)
    assert pick.total_distance > sm.solve(f, 5).total_distance


def test_capacities_that_never_bind_change_nothing():
    distances, weights, _ = instance(2, 80, 20)
    f = from_distances(distances, weights)
    for options in ({"k": 4}, {"opening_costs": 200}, {"costs": np.arange(20), "budget": 15, "initial": [7]}):
        pick, plain = sm.solve(f, capacities=np.inf, **options), sm.solve(f, **options)
        assert pick.optimal
        assert cost_and_bound(pick) == pytest.approx(cost_and_bound(plain))


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_fewest_sites_within_a_radius(split, seed):
    distances, _, options = instance(seed, 25, 9, room=2.5)
    demands, capacities = options["demands"], options["capacities"]
    f = sm.Coverage.from_distances(distances, 60, demands)
    for costs in (np.ones(9), np.arange(9) + 3.5):
        pick = sm.solve(f, target="all", costs=costs, capacities=capacities, split=split)
        best = least_capacitated_cost(np.where(distances <= 60, 0, np.inf), costs, capacities, demands, split=split)
        assert (pick.cost, pick.cost_bound) == pytest.approx((best.fun, best.fun))
        assert pick.optimal
        assert pick.loads.sum() == pytest.approx(demands.sum()) == pick.value


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("links", [6000, 3000])
def test_short_lists_and_a_sample_of_sites_keep_the_bound_true(monkeypatch, split, links):
    X = np.random.default_rng(0).random((150, 2))
    f = sm.FacilityLocation.from_features(X)
    k = 30 if links == 6000 else 3
    options = {"k": k, "capacities": 160 // k + 0.5, "split": split, "gap": 0.02, "time_limit": 1}
    best = sm.solve(f, **options)
    monkeypatch.setattr("submax._verbs.capacities.search._MOST_LINKS", links)
    monkeypatch.setattr("submax._verbs.capacities.search._FEWEST_LISTED", 16)
    pick = sm.solve(f, **options)
    assert sm.solve(f, k, capacities=149 / k, split=split).status == "infeasible"
    assert 0.9 * best.total_distance < pick.distance_bound <= best.total_distance
    assert best.distance_bound <= pick.total_distance < 1.15 * best.total_distance
    assert_is_a_plan(f, pick, cdist(X, X), np.ones(150), options | {"demands": np.ones(150)})


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("limit", [0, 0.5])
def test_a_time_limit_leaves_a_plan_and_a_bound(split, limit):
    distances, weights, options = instance(2, 600, 200, room=4)
    f = from_distances(distances, weights)
    options |= {"k": 45}
    start = time.monotonic()
    pick = sm.solve(f, split=split, time_limit=limit, **options)
    assert time.monotonic() - start < limit + 5
    assert_is_a_plan(f, pick, distances, weights, options)
    assert 0 < pick.distance_bound <= pick.total_distance
    assert pick.status == "time_limit" or limit


REACH = [[1, np.inf, np.inf], [2, np.inf, np.inf], [3, 1, 1]]


@pytest.mark.parametrize(
    ("f", "options", "reason"),
    [
        (LINE, {"k": 2, "capacities": 2.5, "split": True}, "the total demand is 6, but 2 sites can hold at most 5"),
        (LINE, {"capacities": 2.5}, "client 0 has a demand of 3, which is above the largest capacity, 2.5"),
        (from_distances(REACH), {"capacities": [1, 5, 5]}, "2 clients (0, 1) with a demand of 2 can reach only 1 site"),
        (from_distances(REACH), {"capacities": [0, 5, 5]}, "2 clients (0, 1) can reach no site that is large enough"),
        (LINE, {"k": 2, "capacities": 3, "demands": 2}, "can both reach and hold all clients, each whole at one site"),
        (LINE, {"k": 0, "capacities": 9}, "no site may open"),
    ],
)
def test_it_says_why_there_is_no_plan(f, options, reason):
    pick = sm.solve(f, **options)
    assert (pick.status, len(pick), pick.distance_bound, pick.optimal) == ("infeasible", 0, math.inf, False)
    assert reason in str(pick)
    assert f.assignments(pick)["site"].isna().all()


def test_a_search_that_finds_no_plan_in_its_time_proves_nothing():
    """Even demands cannot fill odd capacities, but neither the bound nor a short search can tell."""
    random = np.random.default_rng(0)
    demands = 2 * random.integers(20, 60, 60)
    tight = sm.solve(
        from_distances(random.random((60, 2))), capacities=[999, demands.sum() - 999], demands=demands, time_limit=0
    )
    assert tight.total_distance == math.inf
    assert tight.status == "time_limit"
    assert "no plan was found, but one may exist" in str(tight)


def test_the_plan_goes_by_label_and_survives_a_pickle():
    frame = pd.DataFrame([[1.0, 5], [2, 3], [4, 9]], ["x", "y", "idle"], ["north", "south"])
    f = from_distances(frame, {"y": 4, "x": 2, "idle": 0})
    pick = sm.solve(f, capacities=pd.Series({"south": 9, "north": 3}), split=True)
    stored = pickle.dumps(pick)
    assert b"_results" not in stored
    plan = f.assignments(pickle.loads(stored))
    assert plan.values.tolist() == [
        ["x", "north", 1, 1],
        ["y", "north", 2, 0.25],
        ["y", "south", 3, 0.75],
        ["idle", "north", 4, 1],
    ]
    assert pick.to_frame()[["load", "capacity"]].values.tolist() == [[3, 3], [3, 9]]
    assert "loads 3 of 3, 3 of 9" in str(pick)


@pytest.mark.parametrize("small", [0, 1e-7])
def test_a_tiny_site_that_is_nearest_to_all_is_emptied(small):
    demands = np.random.default_rng(0).random(300)
    f = from_distances(np.tile([1.0, 2.0], (300, 1)), demands)
    pick = sm.certify(f, [0, 1], capacities=[small, 1000], split=True)
    assert pick.total_distance == pytest.approx(2 * demands.sum() - small, rel=1e-12)


def test_three_tenths_hold_three_demands_of_a_tenth():
    for split in (False, True):
        assert sm.solve(LINE, 1, capacities=0.3, demands=0.1, split=split).optimal


@pytest.mark.parametrize(
    ("f", "options", "message"),
    [
        (LINE, {"k": 2, "demands": 1}, "demands needs capacities"),
        (LINE, {"k": 2, "split": True}, "split needs capacities"),
        (LINE, {"capacities": [1, np.nan, 1]}, "capacities[1] ('b') is nan"),
        (LINE, {"capacities": -1}, "capacities must be at least 0"),
        (LINE, {"capacities": 5, "demands": [1, 2]}, "demands has 2 entries, but 3"),
        (LINE, {"capacities": 5, "demands": [1, np.inf, 1]}, "demands[1] is inf"),
        (LINE, {"capacities": 5, "target": 3}, "need a Coverage"),
        (sm.FacilityLocation(np.eye(2)), {"capacities": 5}, "needs a function on distances"),
        (sm.FacilityLocation.from_features(np.eye(3), neighbors=1), {"capacities": 5}, "without neighbors="),
        (sm.Coverage(np.eye(2)), {"capacities": 5, "target": 1}, 'target must be "all"'),
        (sm.Coverage(np.ones((2, 2)), times=2), {"capacities": 5, "target": "all"}, "neither chances nor times"),
    ],
)
def test_bad_input_is_named(f, options, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        sm.solve(f, **options)


def test_or_library(data):
    rows = csv.DictReader((data / "orlib-cap/answers.csv").read_text().splitlines())
    rows = [row for row in rows if row["problem"] != "uncapacitated" and row["status"] == "optimal"]
    assert len(rows) == 37 + 8 + 24
    for row in rows:
        capacity = float(row["capacity"]) if row["capacity"] else None
        read = sm.io.read_cap(data / f"orlib-cap/{row['instance']}.txt{'.gz' * bool(capacity)}", capacity)
        options = {"opening_costs": read.opening_costs, "capacities": read.capacities, "demands": read.demands}
        pick = sm.solve(from_distances(read.distances), split=row["problem"] == "split", **options)
        assert (pick.status, pick.total_cost) == ("optimal", pytest.approx(float(row["value"]), abs=0.02)), row
