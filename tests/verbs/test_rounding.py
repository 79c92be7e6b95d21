"""Numbers on which rounding could make a claim false, each with its right answer."""

import math

import numpy as np
import pytest
import submax as sm

from_distances = sm.FacilityLocation.from_distances
FAR = [1e13, 1e18, float(np.finfo(np.float32).max), 1e300]


@pytest.mark.parametrize("far", FAR)
@pytest.mark.parametrize("verb", [sm.maximize, sm.solve])
@pytest.mark.parametrize("unit", [1, 0.1])
def test_distances_keep_their_digits_beside_a_stand_in_for_far(far, verb, unit):
    pick = verb(from_distances([[9 * unit, unit, far], [9 * unit, unit, 5 * unit]]), 1)
    assert (pick.indices.tolist(), pick.total_distance, pick.optimal) == ([1], 2 * unit, True)


def test_distances_keep_their_digits_beside_the_penalty_for_not_serving():
    pick = sm.maximize(from_distances([[1, 1, math.inf], [9, 1, 5]], [1e-9, 1e9]), 1)
    assert pick.indices.tolist() == [1]


@pytest.mark.parametrize("far", FAR)
def test_far_is_as_good_as_infinite(far):
    points = np.random.default_rng(0).random((120, 2))
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    barred, distant = (from_distances(np.where(distances > 0.45, stand_in, distances)) for stand_in in (np.inf, far))
    assert sm.maximize(distant, 8).indices.tolist() == sm.maximize(barred, 8).indices.tolist()
    best = sm.solve(distant, 8)
    assert best.optimal
    assert best.total_distance == pytest.approx(sm.solve(barred, 8).total_distance, rel=1e-12)


def test_a_sum_that_rounds_just_below_its_target_needs_no_further_pick():
    # In exact arithmetic, the value with element 0 rounds to the target.
    f = 0.0005 * sm.Table([-9999999827968.0] * 4) + 0.0011 * sm.Modular([1, 1])
    assert sm.solve(f, target=-4999999913.9829).cost == 1


def test_a_constant_does_not_widen_the_margin_of_a_target():
    f = from_distances([[1, 9, 1e13], [9, 1, 9.5]])
    assert sm.cover(f, f([0, 1])).total_distance == 2
    assert len(sm.cover(sm.BooleanPolynomial({(): 1e13, (0,): 0.9}), 1e13 + 0.9)) == 1


def test_whole_costs_are_compared_exactly():
    assert not sm.certify(sm.Coverage([[1, 1], [0, 1]]), [0, 1], target=2, costs=[2, 1e13]).optimal
    assert len(sm.solve(sm.Modular([1, 1]), costs=[8e13, 2], budget=8e13)) == 1


def test_a_wide_allowance_is_no_proof():
    X = np.random.default_rng(8).normal(size=(300, 5)) * 1e5
    best = sm.solve(sm.LogDeterminant.from_features(X), 2)
    assert (best.indices.tolist(), best.optimal) == ([82, 263], True)


@pytest.mark.parametrize("largest", [9e9, 9e15])
def test_whole_numbers_are_exact_among_any_number_of_elements(largest):
    f = sm.Modular(np.r_[largest, 7, 6, np.zeros(10**5)])
    short = sm.certify(f, [0, 2])
    assert (short.optimal, short.upper_bound) == (False, largest + 7)
    assert sm.certify(f, [0, 1]).optimal


def test_a_set_fits_the_budget_in_any_order_and_for_every_verb():
    f = sm.Modular(np.r_[np.ones(9999), 1e6])
    limits = {"costs": np.full(10_000, 0.1), "budget": 1000}
    assert sm.certify(f, range(10_000), **limits).value == 1_009_999
    assert sm.solve(f, initial=range(9999), **limits).value == 1_009_999
    assert sm.maximize(f, **limits).value == 1_009_999


def test_the_ratio_is_a_share_of_what_is_gained():
    pick = sm.certify(sm.BooleanPolynomial({(): 1e13, (0,): 1.5, (1,): 6.5}), [0])
    assert not pick.optimal
    assert pick.ratio == pytest.approx(1.5 / 6.5)


def test_a_table_that_passes_within_its_tolerance_gets_a_true_bound():
    values = np.array([0] + [1e6] * 15, np.float32)
    values[14] += 0.5
    best = sm.solve(sm.Table(values), 4)
    assert best.value == best.upper_bound == 1_000_000.5


@pytest.mark.parametrize("verb", [sm.maximize, sm.solve])
def test_a_site_that_is_no_neighbor_is_still_better_than_none(verb):
    f = sm.FacilityLocation.from_features([[0.0], [1.0]], clients=[[0.0]], neighbors=1)
    assert verb(f, costs=[5, 1], budget=1).indices.tolist() == [1]
    assert not sm.certify(f, [], costs=[5, 1], budget=1).optimal


def test_a_search_gives_up_on_ties_that_only_rounding_separates():
    # Every set of 15 is worth the same, and the oracle's float32 digits leave room for one to be better.
    f = sm.Oracle(lambda S: float(np.float32(0.1) * np.float32(len(S))), 40, submodular=True, monotone=True)
    best = sm.solve(f, 15)
    assert len(best) == 15
    assert not best.optimal
    assert best.ratio > 0.9999


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("dimension", [1, 3, 16, 100, 384, 1000])
@pytest.mark.parametrize("metric", ["cosine", "euclidean"])
def test_an_entry_has_the_same_bits_in_a_tile_of_any_size(dtype, dimension, metric):
    X = np.random.default_rng(0).normal(size=(514, dimension)).astype(dtype)
    X[512:] = X[:2]
    stored = sm.FacilityLocation.from_features(X, metric, threads=1)
    for options in ({"threads": 2}, {"threads": 3}, {"memory": 0}):
        f = sm.FacilityLocation.from_features(X, metric, **options)
        assert (f.gains([7]) == stored.gains([7])).all()
        assert f([3, 513]) == stored([1, 3])
        in_order = sm.certify(f, [9, 513, 4], time_limit=0).gains
        assert in_order.tolist() == [stored.gains()[9], stored.gains([9])[1], stored.gains([9, 1])[4]]


def test_a_sum_reaches_its_own_value():
    f = 4 * sm.FacilityLocation([[0.8385688894691825], [0.6488797890590404]]) + 3 * sm.Table([-1e13, -1e13 + 0.06])
    assert sm.cover(f, f([0])).indices.tolist() == [0]


def test_a_site_is_picked_although_the_total_has_too_few_digits_to_show_its_gain():
    f = sm.FacilityLocation.from_distances([[8.0], [4.0], [0.0]], weights=[1e18, 0.3, 0.6])
    assert sm.solve(f, 1).indices.tolist() == [0]


def test_the_only_feasible_set_is_optimal():
    f = sm.GraphCut([[0.1, 0.4, 0.2], [1.0, 1.0, 0.1], [0.8, 0.2, 0.3]], 2)
    assert sm.solve(f, 1, initial=[2]).optimal


def test_whole_numbers_in_a_table_of_floats_stay_exact_in_a_sum():
    f = sm.Modular([0, 9]) + sm.Table([0.0, 2.0**50, 2.0**50, 2.0**50])
    assert not sm.certify(f, [0]).optimal


@pytest.mark.parametrize("dimension", [2, 8, 40])
@pytest.mark.parametrize("metric", ["manhattan", "sqeuclidean", "dot"])
def test_whole_features_are_not_optimal_by_a_difference_of_one(metric, dimension):
    sites = np.eye(2, dimension)
    weights = [1e14, 1e14 + 1]
    for memory in 0, 10**6:
        f = sm.FacilityLocation.from_features(sites, metric, weights=weights, memory=memory)
        assert not sm.certify(f, [0]).optimal
