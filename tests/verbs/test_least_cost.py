"""The cheapest set that reaches a value: against HiGHS, brute force and published optima."""

import csv

import numpy as np
import pytest
import submax as sm
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

COSTS = {
    "unit": lambda random, n: np.ones(n),
    "whole": lambda random, n: random.integers(1, 20, n).astype(float),
    "prices": lambda random, n: random.integers(100, 400, n) / 100,
    "tenths": lambda random, n: np.full(n, 0.1),
    "real": lambda random, n: random.uniform(1, 3, n),
}


def random_sets(random, items, n, density):
    matrix = random.random((items, n)) < density
    matrix[np.arange(items), random.integers(n, size=items)] = True
    return matrix


def least_cost_by_highs(matrix, weights, costs, target, initial=()):
    """A variable for each set, and one for each item that counts as covered."""
    items, n = matrix.shape
    covered = LinearConstraint(np.c_[matrix, -np.eye(items)], lb=0)
    reached = LinearConstraint(np.r_[np.zeros(n), weights], lb=target * (1 - 1e-9))
    bounds = Bounds(np.isin(np.arange(n + items), initial), 1)
    objective = np.r_[costs, np.zeros(items)]
    return milp(objective, constraints=[covered, reached], bounds=bounds, integrality=1, options={"mip_rel_gap": 0}).fun


def assert_nothing_to_spare(f, pick, target, kept=0):
    indices = pick.indices.tolist()
    assert f(indices) >= target * (1 - 1e-12)
    for spare in indices[kept:]:
        assert f(set(indices) - {spare}) < target


@pytest.mark.parametrize("kind", COSTS)
@pytest.mark.parametrize("share", [1, 0.9, 0.6])
@pytest.mark.parametrize("seed", range(3))
def test_coverage_has_the_least_cost_of_highs(kind, share, seed):
    random = np.random.default_rng(seed)
    # The last has so many sets that they are priced.
    items, n = [(40, 40), (35, 70), (20, 250)][seed]
    matrix = random_sets(random, items, n, 0.12)
    weights = [np.ones(items), random.integers(0, 9, items), random.random(items)][seed]
    costs = COSTS[kind](random, n)
    initial = [3] if seed == 1 else []
    f = sm.Coverage(matrix, weights)
    target = share * f(range(n))
    least = least_cost_by_highs(matrix, weights, costs, target, initial)
    question = {"target": target, "costs": costs, "initial": initial}

    best = sm.solve(f, **question)
    assert (best.optimal, best.gap) == (True, 0)
    assert best.cost == pytest.approx(least)
    near = sm.solve(f, **question, gap=0.1)
    assert near.gap <= 0.1
    quick = sm.cover(f, **question)
    for pick in (best, near, quick, *(sm.solve(f, **question, time_limit=seconds) for seconds in (0, 3e-4, 1e-3))):
        assert pick.cost_bound <= least * (1 + 1e-6)
        assert pick.indices[: len(initial)].tolist() == initial
        assert_nothing_to_spare(f, pick, target, len(initial))
    certified = sm.certify(f, quick, **question)
    assert certified.indices.tolist() == quick.indices.tolist()
    assert certified.cost_bound == pytest.approx(least)


def other_functions():
    random = np.random.default_rng(15)
    X = random.random((14, 9)) * (random.random((14, 9)) < 0.5)
    distances = sm.FacilityLocation.from_features(X, memory=0)
    return {
        "sqrt": sm.FeatureBased(X),
        "sparse cap": sm.FeatureBased(sparse.csr_array(X), 1.5),
        "sparse chances": sm.Coverage(sparse.csr_array(X.T)),
        "sparse distances": sm.FacilityLocation.from_distances(sparse.csr_array(X.T + (X.T > 0))),
        "similarities": sm.FacilityLocation(X.T),
        "distances": distances,
        "kernel": sm.LogDeterminant(X @ X.T, 0.2),
        "cut": sm.GraphCut(sparse.csr_array(X @ X.T), 0.5),
        "scores": sm.Modular(X[:, 0]),
        "sum of coverages": sm.Coverage(X.T > 0.5) + 0.3 * sm.Coverage(X.T > 0.7),
        "negative scores": sm.Modular(-X[:, 0]) + sm.FeatureBased(X),
        "oracle": sm.Oracle(lambda S: X[list(S)].sum() ** 0.5, 14, submodular=True, monotone=True),
        "not monotone": sm.GraphCut(X @ X.T, 1.0),
    }


@pytest.mark.parametrize("name", other_functions())
@pytest.mark.parametrize("kind", ["unit", "whole", "real"])
def test_any_function_has_the_least_cost_of_brute_force(name, kind):
    f = other_functions()[name]
    costs = COSTS[kind](np.random.default_rng(1), f.n)
    values = sm.tabulate(f)
    totals = sm.tabulate(sm.Modular(costs))
    for share in (0.5, 0.83, 0.99):
        target = share * values.max()
        best = sm.solve(f, target=target, costs=costs)
        assert best.optimal
        assert best.cost == pytest.approx(totals[values >= target].min())
        assert_nothing_to_spare(f, best, target)
    assert_nothing_to_spare(f, sm.cover(f, 0.7 * values.max(), costs=costs), 0.7 * values.max())


def test_one_set_is_cheaper_than_greedys_two():
    f = sm.Coverage.from_sets([{0}, {1}, {0, 1}])
    for pick in (sm.solve(f, target=2, costs=[16, 24, 32]), sm.cover(f, 2, costs=[16, 24, 32])):
        assert (pick.indices.tolist(), pick.cost, pick.optimal) == ([2], 32, True)


def test_certify_bounds_a_cost_and_refuses_a_set_that_falls_short():
    f = sm.Coverage.from_sets([{0}, {1}, {0, 1}])
    pick = sm.certify(f, [1, 0], target=2, costs=[16, 24, 32])
    assert (pick.cost, pick.cost_bound, pick.gap, pick.optimal) == (40, 32, 0.2, False)
    with pytest.raises(ValueError, match="indices reach 1, which is short of the target 2"):
        sm.certify(f, [0], target=2)


@pytest.mark.parametrize("limit", [{"k": 1}, {"budget": 3}, {"groups": [0, 0], "quotas": 1}])
def test_a_target_goes_with_no_other_limit(limit):
    with pytest.raises(ValueError, match=f"target and {next(iter(limit))} do not go together"):
        sm.solve(sm.Modular([1, 2]), target=1, **limit)


def test_an_unreachable_target_names_the_items():
    f = sm.Coverage([[1], [0]], item_labels=["near", "far"])
    with pytest.raises(ValueError, match="Nothing covers these items: far"):
        sm.solve(f, target=2)


def published(data):
    for row in csv.DictReader((data / "orlib-scp/answers.csv").read_text().splitlines()):
        read = sm.io.read_rail if row["instance"].startswith("rail") else sm.io.read_scp
        instance = read(data / f"orlib-scp/{row['instance']}.txt")
        question = {"target": instance.matrix.shape[0], "costs": instance.costs}
        yield row["instance"], sm.Coverage(instance.matrix), question, int(row["cost"])


def test_the_or_library_has_its_published_costs(data):
    excesses = []
    for name, f, question, cost in published(data):
        quick = sm.cover(f, **question)
        excesses.append(quick.cost / cost - 1)
        is_hard = name.startswith(("rail", "scpnr"))
        best = sm.solve(f, **question, time_limit=1 if is_hard else None)
        assert max(quick.cost_bound, best.cost_bound) <= cost <= best.cost
        assert is_hard or (best.optimal and best.cost == cost)
    assert np.mean(excesses) < 0.08


@pytest.mark.parametrize(("minutes", "clinics"), [(25, 6), (30, 5), (35, 3)])
def test_the_fewest_clinics(data, minutes, clinics):
    times = np.loadtxt(data / "sites/clinic_car_travel_time.csv", delimiter=",", skiprows=1, usecols=range(1, 29))
    best = sm.solve(sm.Coverage.from_distances(times, minutes), target=len(times))
    assert (len(best), best.optimal) == (clinics, True)
