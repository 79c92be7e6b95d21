"""Budgets, quotas and initial elements, in `maximize` and `solve`, against brute force."""

import functools
import itertools
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import submax as sm
from support import reference

N = 8
KINDS = {
    "facility location": (sm.FacilityLocation, reference.facility_location),
    "coverage": (lambda values: sm.Coverage(values > 0), lambda values: reference.coverage(values > 0)),
    "features": (lambda values: sm.FeatureBased(values.T), lambda values: reference.feature_based(values.T)),
    "p-median": (sm.FacilityLocation.from_distances, reference.p_median),
}


def instance(seed):
    random = np.random.default_rng(seed)
    values = random.integers(1, 9, (14, N)) * (random.random((14, N)) < 0.3) / (1 if seed % 3 else 7)
    constructor, make_formula = list(KINDS.values())[seed % len(KINDS)]
    formula = make_formula(values)
    value = functools.cache(lambda members: formula(sorted(members)))
    return constructor(values), lambda chosen: value(frozenset(chosen)), random


def mixes(random):
    """Every mix of the limits, with zero costs, unaffordable elements and closed groups among them."""
    costs = random.choice([0, 0.5, 1, 1.25, 2, 3, 40], N)
    groups = random.integers(0, 3, N)
    parts = [
        {"k": int(random.integers(2, 6))},
        {"costs": costs, "budget": float(random.integers(0, 7))},
        {"groups": groups, "quotas": dict(enumerate(random.integers(0, 4, 3).tolist()))},
    ]
    for size in (1, 2, 3):
        for chosen in itertools.combinations(parts, size):
            limits = {name: value for part in chosen for name, value in part.items()}
            yield limits
            fitting = [j for j in random.permutation(N).tolist() if reference.is_feasible([j], **limits)]
            if fitting:
                yield limits | {"initial": fitting[:1]}


@pytest.mark.parametrize("seed", range(12))
def test_feasibility_guarantee_and_bound(seed):
    f, formula, random = instance(seed)
    for limits in mixes(random):
        best = reference.optimum(formula, N, **limits)
        initial = limits.get("initial", [])
        solved = sm.solve(f, **limits)
        assert solved.optimal
        greedy = [sm.maximize(f, q=q, fill=seed % 5 == 0, **limits) for q in range(limits.get("k", 4) - len(initial))]
        for pick in [solved, *greedy]:
            chosen = pick.indices.tolist()
            assert reference.is_feasible(chosen, **limits), limits
            assert chosen[: len(initial)] == initial
            steps = np.diff([formula(chosen[:size]) for size in range(len(chosen) + 1)])
            assert np.allclose(pick.gains, steps, rtol=0, atol=1e-9)
            assert pick.upper_bound >= best * (1 - 1e-14), limits
            assert pick.value >= pick.ratio * best - 1e-9 >= pick.guarantee * best - 1e-9, limits
            assert not pick.optimal or pick.value >= best - 1e-9, limits
            assert pick.cost == (limits["costs"][chosen].sum() if "costs" in limits else None)


@pytest.mark.parametrize("seed", range(8))
def test_fill_stops_only_when_nothing_fits(seed):
    f, _, random = instance(seed)
    for limits, q in itertools.product(mixes(random), (0, 1)):
        if q < limits.get("k", N) - len(limits.get("initial", [])):
            chosen = sm.maximize(f, q=q, fill=True, **limits).indices.tolist()
            assert not any(reference.is_feasible([*chosen, j], **limits) for j in range(N)), (q, limits)


@pytest.mark.parametrize("seed", range(6))
def test_picks_are_those_of_the_literal_algorithms(seed):
    random = np.random.default_rng(seed)
    values = random.random((90, 60)) ** 6
    costs = random.random(60) + 0.2
    groups = random.integers(0, 5, 60)
    f = sm.FacilityLocation(values)
    formula = reference.facility_location(values)
    for prices, limits in ((costs, {"costs": costs, "budget": 5.0}), (np.ones(60), {"groups": groups, "quotas": 2})):
        expected = reference.greedy_by_cost(formula, prices, functools.partial(reference.is_feasible, **limits))
        assert sm.maximize(f, **limits).indices.tolist() == expected


def test_the_best_single_element_guards_gain_per_cost():
    pick = sm.maximize(sm.Modular([2, 100]), costs=[1, 100], budget=100)
    assert (pick.indices.tolist(), pick.gains.tolist(), pick.cost) == ([1], [100], 100)


def test_free_elements_come_first_and_unaffordable_ones_never():
    f = sm.Modular([5, 1, 1000, 0, 2])
    assert sm.maximize(f, costs=[1, 0, 9, 0, 0], budget=1).indices.tolist() == [1, 4, 0]
    nothing = sm.maximize(f, costs=[2] * 5, budget=1)
    assert (len(nothing), nothing.upper_bound, nothing.optimal) == (0, 0, True)


@pytest.mark.parametrize("search", [sm.maximize, sm.solve])
def test_rounding_does_not_eat_the_budget(search):
    f = sm.Modular([1, 1, 1, 1])
    assert len(search(f, costs=[0.1] * 4, budget=0.3)) == 3
    assert len(search(f, costs=[0.1] * 4, budget=0.3 - 1e-10)) == 2
    assert len(search(f, costs=[0.1] * 4, budget=math.inf)) == 4


def test_each_constraint_has_its_own_guarantee():
    f = sm.Modular(np.arange(12.0))
    budget = {"costs": np.linspace(1, 2, 12), "budget": 8}
    assert sm.maximize(f, **budget).guarantee == pytest.approx((1 - 1 / math.e) / 2)
    assert sm.maximize(f, q=3, **budget).guarantee == pytest.approx(1 - 1 / math.e)
    assert sm.maximize(f, groups=np.arange(12) % 3, quotas=2).guarantee == 0.5
    assert sm.maximize(f, 5, initial=[0, 1]).guarantee == float(reference.alpha(3, 0))


def test_greedy_can_get_just_half_under_quotas():
    f = sm.Coverage.from_sets([{"x"}, {"y"}, {"x"}])
    limits = {"groups": ["a", "a", "b"], "quotas": 1}
    pick = sm.maximize(f, **limits)
    assert (pick.value, pick.upper_bound, pick.ratio, sm.solve(f, **limits).value) == (1, 2, 0.5, 2)


@pytest.mark.parametrize("quotas", [{0: 1, 1: 2, 7: 5}, [1, 2], np.array([1, 2])])
def test_quotas_by_mapping_or_by_position(quotas):
    pick = sm.maximize(sm.Modular([6, 5, 4, 3, 2]), groups=np.array([1, 1, 1, 0, 0]), quotas=quotas)
    assert pick.indices.tolist() == [0, 1, 3]


LIMITS = {
    "initial": {"initial": [6]},
    "budget": {"costs": [1, 2, 3, 1, 2, 3, 1, 2], "budget": 5},
    "quotas": {"groups": list("aabbccdd"), "quotas": 1},
}
SHARED = {"threads": {"threads": 2}, "progress": {"progress": False}, "executor": {}, **LIMITS}
OPTIONS = {
    sm.maximize: {"q": {"q": 1}, "fill": {"fill": True}, "epsilon": {"epsilon": 0.3, "seed": 4}, **SHARED},
    sm.solve: {"gap": {"gap": 0.05}, "time_limit": {"time_limit": 30}, **SHARED},
}
PAIRS = [(search, *pair) for search, names in OPTIONS.items() for pair in itertools.combinations(names, 2)]
REFUSED = [{"epsilon", "q"}, {"epsilon", "budget"}, {"epsilon", "quotas"}]


@pytest.mark.parametrize(("search", "first", "second"), PAIRS)
def test_every_pair_of_options_works_or_is_refused(search, first, second):
    f, formula, _ = instance(0)
    options = OPTIONS[search][first] | OPTIONS[search][second]
    names = {first, second}
    if names in REFUSED:
        with pytest.raises(ValueError, match=f"epsilon cannot be combined with {(names - {'epsilon'}).pop()}: "):
            search(f, 4, **options)
        return
    with ThreadPoolExecutor(2) as pool:
        if "executor" in names:
            f = sm.Oracle(formula, N, submodular=True, monotone=True)
            options = options | {"executor": pool}
        pick = search(f, 4, **options)
    limits = {"k": 4} | LIMITS.get(first, {}) | LIMITS.get(second, {})
    best = reference.optimum(formula, N, **limits)
    assert reference.is_feasible(pick.indices.tolist(), **limits)
    assert pick.ratio * best - 1e-9 <= pick.value <= best + 1e-9 <= pick.upper_bound + 2e-9
    assert search is sm.maximize or pick.value >= 0.95 * best


@pytest.mark.parametrize("search", [sm.maximize, sm.solve])
@pytest.mark.parametrize("limit", [{"costs": [5, 1], "budget": 1}, {"groups": ["a", "b"], "quotas": {"a": 0, "b": 1}}])
def test_the_farthest_site_is_better_than_none(search, limit):
    pick = search(sm.FacilityLocation.from_distances([[14, 19], [3, 19]]), **limit)
    assert (pick.indices.tolist(), pick.total_distance, pick.optimal) == ([1], 38, True)
