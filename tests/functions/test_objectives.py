"""What is particular to each objective, and its picks at a size where lazy evaluation matters."""

import math

import numpy as np
import pytest
import submax as sm
from scipy.sparse import coo_array, csr_array
from support import reference

random = np.random.default_rng(0)
SQUARE = (random.random((70, 70)) * (random.random((70, 70)) < 0.3)).astype(np.float32)
POINTS = random.normal(size=(70, 9))
KERNEL = POINTS @ POINTS.T
MATRIX_OBJECTIVES = {
    **{g: (sm.FeatureBased, reference.feature_based, SQUARE[:, :37], g) for g in reference.CONCAVE},
    "capped": (sm.FeatureBased, reference.feature_based, SQUARE[:, :37], 1.5),
    "saturated": (sm.SaturatedCoverage, reference.saturated_coverage, SQUARE[:37], 0.1),
    "monotone cut": (sm.GraphCut, reference.graph_cut, SQUARE, 0.2),
    "cut": (sm.GraphCut, reference.graph_cut, SQUARE, 3.0),
}


@pytest.mark.parametrize("name", MATRIX_OBJECTIVES)
def test_every_layout_gives_the_literal_picks(name):
    constructor, make_formula, values, parameter = MATRIX_OBJECTIVES[name]
    formula = make_formula(values, parameter)
    expected = reference.greedy(formula, 70, 12)
    for data in (values, np.asfortranarray(values), values.astype(float), csr_array(values)):
        pick = sm.maximize(constructor(data, parameter), 12)
        assert pick.indices.tolist() == expected
        assert pick.value == pytest.approx(formula(expected), rel=1e-6)


def test_features_are_not_rescaled():
    assert sm.FeatureBased([[400, 0], [500, 1e6]])([0, 1]) == 30 + 1000


def test_a_small_gain_on_a_large_total_is_not_lost():
    gain = sm.FeatureBased([[1e16], [1.0]]).gains([0])[1]
    assert gain == pytest.approx(0.5e-8, rel=1e-6)


def test_log_determinant_past_the_rank_of_the_kernel():
    formula = reference.log_determinant(KERNEL, 0.1)
    expected = reference.greedy(formula, 70, 20)
    for f in (sm.LogDeterminant(KERNEL, 0.1), sm.LogDeterminant.from_features(POINTS, noise=0.1)):
        pick = sm.maximize(f, 20)
        assert pick.indices.tolist() == expected
        assert pick.value == pytest.approx(formula(expected), rel=1e-10)


def test_a_float32_kernel_of_low_rank_counts_as_semidefinite():
    single = POINTS.astype(np.float32)
    pick = sm.maximize(sm.LogDeterminant(single @ single.T), 70)
    assert pick.value == pytest.approx(reference.log_determinant(KERNEL)(range(70)), rel=1e-4)


def test_log_determinant_from_features_needs_no_square_matrix():
    X = np.random.default_rng(1).normal(size=(300_000, 2))
    pick = sm.maximize(sm.LogDeterminant.from_features(X, "rbf", gamma=2.0), 3)
    kernel = np.exp(-2 * reference.pairwise(X[pick.indices], X[pick.indices], "sqeuclidean"))
    assert pick.value == pytest.approx(reference.log_determinant(kernel)(range(3)))


def test_a_large_kernel_that_proves_indefinite_is_an_error():
    kernel = np.eye(1600, dtype=np.float32)
    kernel[0, 1] = kernel[1, 0] = 3
    with pytest.raises(ValueError, match="not positive semidefinite"):
        sm.maximize(sm.LogDeterminant(kernel), 5)


@pytest.mark.parametrize("redundancy", [0, 0.3, 0.45, 0.5, 0.51, 0.7, 1, 4])
@pytest.mark.parametrize("kind", ["directed", "symmetric", "heavy diagonal"])
def test_graph_cut_claims_a_bound_exactly_when_it_is_monotone(kind, redundancy):
    values = np.random.default_rng(2).integers(1, 6, (6, 6))
    if kind != "directed":
        values = (values + values.T) * (1 - np.eye(6)) + 90 * np.eye(6) * (kind == "heavy diagonal")
    formula = reference.graph_cut(values, redundancy)
    monotone = all(reference.gains(formula, 6, S).min() >= -1e-9 for S in reference.subsets(6))
    assert (sm.maximize(sm.GraphCut(values, redundancy), 3).upper_bound is not None) == monotone


def test_half_redundancy_is_monotone_despite_rounding():
    values = np.abs(KERNEL) * (1 - np.eye(70))
    assert sm.maximize(sm.GraphCut((values + values.T) / 2, 0.5), 3).upper_bound is not None


@pytest.mark.parametrize("layout", [np.array, csr_array])
@pytest.mark.parametrize("huge", [(3, 3), (1, 2), (0, 3)])
def test_a_cut_is_right_where_a_huge_entry_cancels(huge, layout):
    values = np.random.default_rng(3).random((5, 5)) * 1e3
    values[huge] = 8e18
    f = sm.GraphCut(layout(values), 1)
    for members in reference.subsets(5):
        others = [row for row in range(5) if row not in members]
        cut = math.fsum(values[np.ix_(others, list(members))].flat) if members else 0
        assert f(members) == pytest.approx(cut, rel=1e-12)


@pytest.mark.parametrize("diagonal", [4e15, 1e16, 1e100])
def test_a_huge_diagonal_changes_nothing_in_a_cut(diagonal):
    f = sm.GraphCut([[diagonal, 1], [1, diagonal]], 1)
    assert f.gains([]).tolist() == [1, 1]
    assert sm.maximize(f, 1).value == sm.solve(f, target=1).value == 1
    assert not sm.check(f).monotone


def test_a_target_is_not_reached_by_rounding_alone():
    values = [[5e3, 0, 7e6, 0], [0, 0, 2, 0], [7e6, 2, 0, 7e9], [0, 0, 7e9, 8e18]]
    with pytest.raises(ValueError, match="not reached"):
        sm.solve(sm.GraphCut(values, 1), target=7_007_000_007)


@pytest.mark.parametrize(
    "f", [sm.Modular([1e18, 100, -1e18]), sm.BooleanPolynomial({(0,): 1e18, (1,): 100, (0, 2): -1e18})], ids=repr
)
def test_terms_that_cancel_leave_the_true_value(f):
    assert f([0, 1, 2]) == 100
    with pytest.raises(ValueError, match="short of the target"):
        sm.certify(f, [0, 1, 2], target=120)


def test_modular_takes_the_largest_positive_values():
    assert sm.maximize(sm.Modular([2, -1, 7, 0, 2]), 5).indices.tolist() == [2, 0, 4]
    assert sm.maximize(sm.Modular([2, 1, 7, 0, 2]), 2).optimal


def test_relevance_plus_diversity():
    scores = SQUARE[0] * 9.0
    similar = reference.facility_location(reference.pairwise(POINTS, POINTS, "cosine"))
    f = sm.Modular(scores) + 0.5 * sm.FacilityLocation.from_features(POINTS, "cosine")
    expected = reference.greedy(lambda S: scores[S].sum(dtype=float) + 0.5 * similar(S), 70, 8)
    assert sm.maximize(f, 8).indices.tolist() == expected


def test_arithmetic():
    f = sm.Modular([1, 2])
    g = sm.Oracle(lambda S: 10 * len(S), n=2)
    values = [h([1]) for h in (f + g, np.float64(2) * f, f * np.int64(3), (f + g) / 4, sum([f, g, f]), 0 * f)]
    assert values == [12, 4, 6, 3, 14, 0]


def test_sets_may_repeat_items_or_be_empty():
    f = sm.Coverage.from_sets({"a": ["x", "x", (1, 2)], "b": [], "c": ["x", 7]}, {"x": 1, (1, 2): 2, 7: 4, "z": 8})
    assert (f.gains().tolist(), f([0, 2]), sm.maximize(f, 3).labels) == ([3, 0, 5], 7, ("c", "a"))
    assert sm.maximize(sm.Coverage.from_sets([[], []]), 1).value == 0


@pytest.mark.parametrize(
    ("layout", "dtype"), [(np.array, "f2"), (np.array, "f4"), (csr_array, "f4"), (csr_array, "f8")]
)
def test_a_distance_equal_to_the_radius_covers(layout, dtype):
    distances = np.array([[0.1, 0.3], [0.3, 0.4]], dtype)
    assert sm.Coverage.from_distances(layout(distances), 0.1).gains().tolist() == [1, 0]
    assert sm.Coverage.from_distances(layout(distances), 0.3).gains().tolist() == [2, 1]


def test_a_stored_zero_is_a_distance_and_a_missing_entry_is_not():
    distances = coo_array(([0.0, 5.0], ([0, 1], [0, 1])), shape=(2, 2))
    assert sm.Coverage.from_distances(distances, 1).gains().tolist() == [1, 0]
    assert sm.maximize(sm.FacilityLocation.from_distances(distances), 2).total_distance == 5


def test_repeated_sparse_entries_add_up_as_in_scipy():
    values = coo_array(([1.0, 2.0, 2.5], ([0, 0, 0], [0, 0, 1])), shape=(1, 2))
    assert sm.FacilityLocation(values).gains().tolist() == values.toarray()[0].tolist()


def test_rounding_in_long_distances_is_no_counterexample():
    distances = 1e9 + np.random.default_rng(0).integers(0, 3, (18, 8))
    assert sm.check(sm.FacilityLocation.from_distances(distances, np.full(18, 0.3))).submodular


@pytest.mark.parametrize("seed", range(3))
def test_rounding_under_little_noise_does_not_make_claims_false(seed):
    f = sm.LogDeterminant.from_features(np.random.default_rng(seed).random((8, 2)), noise=1e-7)
    assert sm.cover(f, f(range(8))).cost == 8
    assert min(sm.solve(f, 5).upper_bound, sm.maximize(f, 5, q=4).upper_bound) >= reference.optimum(f, 8, k=5)


@pytest.mark.parametrize(
    ("base", "method"),
    [
        (sm.FacilityLocation, "from_distances"),
        (sm.FacilityLocation, "from_features"),
        (sm.LogDeterminant, "from_features"),
    ],
)
def test_class_methods_work_for_a_subclass_with_other_parameters(base, method):
    class Tagged(base):
        def __init__(self, values, tag):
            super().__init__(values)
            self.tag = tag

    rows = [[1.0, 2.0], [3.0, 1.0]]
    f = getattr(Tagged, method)(rows)
    assert type(f) is Tagged
    assert f([0]) == getattr(base, method)(rows)([0])
