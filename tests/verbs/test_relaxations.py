"""The concave relaxations: against brute force, against HiGHS, and how close they come on real data."""

import functools
import itertools

import numpy as np
import pytest
import submax as sm
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from sklearn.datasets import load_digits
from support import reference

N = 16
RANDOM = np.random.default_rng(14)
COSTS = RANDOM.uniform(1, 2, N)
GROUPS = np.arange(N) % 3
LIMITS = {
    "k": {"k": 5},
    "initial": {"k": 6, "initial": [9, 2]},
    "quotas": {"groups": GROUPS, "quotas": [1, 2, 2]},
    "budget": {"costs": COSTS, "budget": 5.9},
    "all": {"k": 4, "initial": [3], "groups": GROUPS, "quotas": 2, "costs": COSTS, "budget": 6.0},
}


@functools.cache
def objectives(seed):
    random = np.random.default_rng(seed)
    X = random.random((N, 12)) * (random.random((N, 12)) < 0.5)
    kernel = X @ X.T
    scores = random.normal(size=N)
    root = sm.FeatureBased(X)
    determinant = sm.LogDeterminant(kernel, 0.2)
    facilities = sm.FacilityLocation(random.random((30, N)))
    return {
        "sqrt": root,
        "sparse log1p": sm.FeatureBased(sparse.csr_array(5 * X), "log1p"),
        "saturating": sm.FeatureBased(X, "saturating", random.random(12)),
        "cap": sm.FeatureBased(X, 1.2),
        "saturated": sm.SaturatedCoverage(kernel, 0.3),
        "chances": sm.Coverage(np.minimum(1.3 * X.T, 1)),
        "kernel": determinant,
        "rbf": sm.LogDeterminant.from_features(X, "rbf", 0.01),
        "low rank": sm.LogDeterminant.from_features(X[:, :3] - 0.2, "cosine", 0.1),
        "cut": sm.GraphCut(kernel, 0.5),
        "negative scores": sm.Modular(scores - 0.8),
        "opening costs": facilities + sm.Modular(-2 * random.random(N)),
        "distances and costs": sm.FacilityLocation.from_features(X, "euclidean") + sm.Modular(-random.random(N)),
        "relevance and diversity": sm.Modular(scores) + 0.7 * determinant,
        "everything": root + 0.5 * facilities + determinant + sm.FeatureBased(X, 1.0) + 0.1 * sm.GraphCut(kernel, 0.4),
        "with an oracle": root + sm.Oracle(lambda chosen: len(chosen) ** 0.5, N, submodular=True, monotone=True),
    }


@functools.cache
def feasible_masks(name):
    sets = itertools.chain.from_iterable(itertools.combinations(range(N), size) for size in range(7))
    limits = LIMITS[name] | ({"groups": GROUPS.tolist()} if "groups" in LIMITS[name] else {})
    return [sum(1 << j for j in chosen) for chosen in sets if reference.is_feasible(chosen, **limits)]


@pytest.mark.parametrize("name", objectives(0))
@pytest.mark.parametrize("seed", range(2))
def test_bounds_hold_and_solve_proves_the_optimum(name, seed):
    f = objectives(seed)[name]
    values = sm.tabulate(f)
    for kind, limits in LIMITS.items():
        optimum = values[feasible_masks(kind)].max()
        best = sm.solve(f, **limits)
        assert best.optimal
        assert best.value == pytest.approx(optimum, rel=1e-10)
        cut_short = [sm.solve(f, **limits, time_limit=seconds) for seconds in (0, 2e-4, 1e-3)]
        for pick in (sm.maximize(f, **limits), sm.solve(f, **limits, gap=0.05), *cut_short):
            assert pick.upper_bound >= optimum - 1e-12 * abs(optimum)


@pytest.mark.parametrize("name", objectives(0))
def test_the_most_useful_pick_comes_first(name):
    f = objectives(0)[name]
    picks = sm.solve(f, 6, initial=[4]).indices.tolist()
    for place in range(1, len(picks)):
        gains = f.gains(picks[:place])
        assert gains[picks[place]] == pytest.approx(gains[picks[place:]].max())


def test_an_improved_pick_from_features_is_in_order_too():
    f = sm.FacilityLocation.from_features(digits()[:600], "cosine", memory=0)
    pick = sm.solve(f, 20, gap=1e-4)
    assert (np.diff(pick.gains) <= 1e-9).all()
    assert pick.gains.sum() == pytest.approx(f(pick.indices))


def capped_optimum(X, cap, k, whole):
    """By HiGHS: a variable for each row of X, and one for each capped total."""
    n, features = X.shape
    totals = LinearConstraint(np.c_[-X.T, np.eye(features)], ub=0)
    count = LinearConstraint(np.r_[np.ones(n), np.zeros(features)], ub=k)
    is_pick = np.arange(n + features) < n
    bounds = Bounds(0, np.where(is_pick, 1, cap))
    options = {"mip_rel_gap": 0}
    return -milp(
        -1.0 * ~is_pick, constraints=[totals, count], bounds=bounds, integrality=whole * is_pick, options=options
    ).fun


@functools.cache
def digits():
    return load_digits().data


def test_a_cap_has_the_optimum_of_highs():
    X = digits()[:60]
    best = sm.solve(sm.FeatureBased(X, 40), 6)
    assert best.optimal
    assert best.value == pytest.approx(capped_optimum(X, 40, 6, whole=True))


def test_a_cap_reaches_the_bound_of_the_linear_program():
    linear = capped_optimum(digits(), 100, 20, whole=False)
    pick = sm.solve(sm.FeatureBased(digits(), 100), 20, gap=0.02)
    assert pick.value <= linear
    assert pick.upper_bound <= 1.02 * linear


@pytest.mark.parametrize("concave", ["sqrt", "log1p"])
@pytest.mark.parametrize("k", [20, 100])
def test_greedy_alone_proves_99_percent_on_the_digits(concave, k):
    f = sm.FeatureBased(digits(), concave)
    pick = sm.maximize(f, k)
    assert pick.ratio >= 0.99
    assert pick.upper_bound >= sm.solve(f, k, gap=0.002).value
    assert pick == sm.maximize(f, k, threads=1)


def test_a_large_log_determinant_is_bounded_from_its_kernel_as_from_its_features():
    X = digits()[:700]
    rows = X / np.linalg.norm(X, axis=1, keepdims=True)
    functions = [sm.LogDeterminant.from_features(X, "cosine", 0.1), sm.LogDeterminant(np.float32(rows @ rows.T), 0.1)]
    picks = [sm.solve(f, 50, gap=0.06) for f in functions]
    assert min(pick.ratio for pick in picks) >= 0.94
    assert min(pick.upper_bound for pick in picks) >= max(pick.value for pick in picks)


@pytest.mark.parametrize("seed", range(3))
def test_a_log_determinant_on_hundreds_of_elements_has_the_optimum_of_all_pairs(seed):
    X = np.random.default_rng(seed).normal(size=(400, 5))
    shifted = np.eye(400) + X @ X.T / 0.3
    with_first = shifted - np.outer(shifted[0], shifted[0]) / shifted[0, 0]
    optimum = np.log(shifted[0, 0] * (np.outer(with_first.diagonal(), with_first.diagonal()) - with_first**2).max())
    best = sm.solve(sm.LogDeterminant.from_features(X, noise=0.3), 3, initial=[0])
    assert best.optimal
    assert best.value == pytest.approx(optimum)


@pytest.mark.parametrize(("k", "published"), [(5, 14.581662), (10, 27.753115)])
def test_maximum_entropy_sampling_has_the_published_optima(data, k, published):
    covariances = 100 * np.array((data / "entropy/Data63.txt").read_text().split(), float).reshape(63, 63)
    noise = 0.999 * np.linalg.eigvalsh(covariances)[0]
    best = sm.solve(sm.LogDeterminant(covariances - noise * np.eye(63), noise), k)
    assert best.optimal
    assert best.value + k * np.log(noise) == pytest.approx(published, abs=1e-5)


def test_negative_scores_have_a_bound_and_a_proof_but_no_guarantee():
    f = sm.Modular([-1.0, -0.2, 0.5, -1e18]) + sm.Coverage.from_sets([{1, 2, 3}, {1, 2}, {3}, {4}])
    greedy = sm.maximize(f, 3)
    best = sm.solve(f, 3)
    assert (greedy.guarantee, best.guarantee) == (None, None)
    assert greedy.upper_bound >= best.value == pytest.approx(3.3)
    assert best.optimal
    assert best.indices.tolist() == [1, 2]


def test_a_pick_that_is_worse_than_none_has_no_share():
    pick = sm.certify(sm.Modular([-3.0, 1.0]), [0])
    assert (pick.upper_bound, pick.ratio, pick.optimal) == (1.0, None, False)
    assert "worth less than no pick" in str(pick)


def test_only_a_loose_quick_bound_names_the_call_that_tightens_it():
    f = sm.FacilityLocation.from_features(digits()[:300], "euclidean")
    greedy = sm.maximize(f, 10)
    assert "the loose part: solve(" in str(greedy)
    assert "loose" not in str(sm.certify(f, range(10)))
    assert "loose" not in str(sm.maximize(sm.FeatureBased(digits()), 20))


def test_elements_that_gain_only_by_rounding_are_not_branched_on():
    kernel = np.zeros((48, 48))
    points = np.random.default_rng(0).random((8, 3))
    kernel[40:, 40:] = points @ points.T
    f = sm.GraphCut(kernel, 0.5)
    costs = np.r_[np.zeros(40), COSTS[:8]]
    best = sm.solve(f, costs=costs, budget=4.4, time_limit=20)
    assert best.optimal
    assert best.value == pytest.approx(sm.solve(sm.GraphCut(kernel[40:, 40:], 0.5), costs=COSTS[:8], budget=4.4).value)


def test_certify_names_the_size_that_it_assumed():
    f = sm.Modular([-2.5, -2, -2]) + sm.Coverage.from_sets([range(8), [0, 1, 2, 3, 8, 9], [4, 5, 6, 7, 10, 11]])
    pick = sm.maximize(f, 3)
    assert "among selections of at most 1;" in str(sm.certify(f, pick))
    assert sm.certify(f, pick, 3).upper_bound == pytest.approx(8)
    assert "among" not in str(sm.certify(f, pick, 3))


def test_certify_compares_with_the_selections_that_keep_initial():
    f = sm.Modular([1.0, 5.0, 3.0])
    kept = sm.certify(f, [1, 0], initial=[0])
    assert (kept.indices.tolist(), kept.optimal) == ([0, 1], True)
    assert not sm.certify(f, [1, 0]).optimal
    with pytest.raises(ValueError, match="indices lacks 2, which is in initial"):
        sm.certify(f, [1, 0], initial=[2])


def test_a_search_that_ran_out_of_time_says_so():
    f = sm.LogDeterminant.from_features(digits(), "cosine", 0.1)
    assert "stopped at the time limit" in str(sm.solve(f, 20, time_limit=0))
    assert "stopped" not in str(sm.solve(f, 20, gap=0.5, time_limit=60))
