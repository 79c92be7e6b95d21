"""`cover`: Wolsey's greedy and its lower bound on the cost."""

import itertools

import numpy as np
import pytest
import submax as sm
from scipy.sparse import csr_array
from support import reference

N = 8


def instance(seed):
    random = np.random.default_rng(seed)
    values = random.integers(1, 9, (16, N)) * (random.random((16, N)) < 0.3)
    costs = (np.ones(N), random.integers(0, 6, N), random.random(N))[seed % 3]
    if seed % 2:
        return sm.Coverage(values > 0), reference.coverage(values > 0), costs
    return sm.FacilityLocation(values / 4), reference.facility_location(values / 4), costs


@pytest.mark.parametrize("seed", range(24))
def test_against_the_literal_greedy_and_brute_force(seed):
    f, formula, costs = instance(seed)
    options = [(formula(S), costs[S].sum(), 3 in S) for S in reference.subsets(N)]
    for share in (0.25, 0.75, 1):
        target = np.ceil(share * formula(range(N)) - 0.75)
        plain = sm.cover(f, target, costs=costs)
        begun = sm.cover(f, target, costs=costs, initial=[3])
        assert plain.cost <= costs[reference.greedy_by_cost(formula, costs, lambda _: True, target)].sum() + 1e-12
        assert all(formula(set(plain.indices.tolist()) - {spare}) < target for spare in plain.indices.tolist())
        assert begun.indices[0] == 3
        for pick, free in ((plain, True), (begun, False)):
            cheapest = min(cost for value, cost, holds in options if value >= target and (free or holds))
            assert pick.value == formula(pick.indices) == pick.gains.sum() >= target
            assert pick.cost == pytest.approx(costs[pick.indices].sum())
            assert pick.cost_bound <= cheapest + 1e-12
            assert not pick.optimal or pick.cost == pytest.approx(cheapest)


def test_gains_count_only_up_to_the_target():
    pick = sm.cover(sm.Modular([100, 2]), 2, costs=[10, 1])
    assert (pick.indices.tolist(), pick.cost, pick.optimal) == ([1], 1, True)


def test_a_target_that_is_met_already_costs_nothing():
    pick = sm.cover(sm.Modular([1, 2]), 0)
    assert (len(pick), pick.cost, pick.cost_bound, pick.optimal) == (0, 0, 0, True)


@pytest.mark.parametrize("constructor", [sm.FacilityLocation, sm.FeatureBased, sm.Coverage])
def test_the_value_of_everything_can_be_reached_despite_rounding(constructor):
    f = constructor(np.random.default_rng(0).random((40, 40)))
    assert sm.cover(f, f(range(40))).value == pytest.approx(f(range(40)))


@pytest.mark.parametrize("layout", [np.array, csr_array])
def test_an_unreachable_target_names_what_nothing_covers(layout):
    matrix = layout([[1, 0], [0, 0], [0, 1], [0, 0]])
    f = sm.Coverage(matrix, [1, 1, 1, 0], item_labels=["north", "island", "south", "empty"])
    with pytest.raises(ValueError, match=r"target 3 cannot be reached: .* reach 2\. Nothing covers .*: island\.$"):
        sm.cover(f, 3)


def test_nothing_is_claimed_of_an_unproven_function():
    f = sm.Oracle(lambda S: (0 in S) + 5 * ({1, 2} <= S), n=3)
    pick = sm.cover(f, 1)
    assert (pick.indices.tolist(), pick.cost_bound, pick.optimal) == ([0], None, False)
    with pytest.raises(ValueError, match="was not reached: greedy stopped at 1"):
        sm.cover(f, 6)


def test_the_bound_is_printed_when_greedy_is_not_optimal():
    # Half of each edge covers the corners of two triangles.
    f = sm.Coverage.from_sets([{1, 2}, {2, 3}, {1, 3}, {4, 5}, {5, 6}, {4, 6}])
    pick = sm.cover(f, 6)
    assert (pick.cost, pick.cost_bound, pick.optimal) == (4, 3, False)
    assert "no set that reaches the target costs less than 3" in repr(pick)


def test_a_table_that_is_monotone_within_its_tolerance_reaches_what_a_subset_does():
    # Element 0 is the best alone, and nothing gains beside it. But 1 and 2 together have one more digit.
    top = np.nextafter(np.float32(1), np.float32(2))
    f = sm.Table(np.array([0, 1, 0.75, 1, 0.75, 1, top, 1], np.float32))
    reaching = [c for size in range(4) for c in itertools.combinations(range(3), size) if f(c) >= float(top)]
    assert reaching == [(1, 2)]
    assert sorted(sm.cover(f, float(top)).indices) == sorted(sm.solve(f, target=float(top)).indices) == [1, 2]
    with pytest.raises(ValueError, match="cannot be reached"):
        sm.cover(f, 1.1)
