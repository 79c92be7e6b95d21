"""`solve` and `certify` where they start from a quick selection, and bound by lists or by pricing.

Whatever `memory=` says, lists may hold 2**22 scores, so pricing is reached only on a larger matrix. To keep the
optimum within reach of brute force, a few clients are then repeated, or joined by a crowd that has no weight.
"""

import functools
import itertools

import numpy as np
import pytest
import submax as sm
from support.feature_reference import METRICS, SIMILARITIES, clusters, points, reported, scores
from support.keyboard import ctrl_c_after

from_features = sm.FacilityLocation.from_features
SITES = 60
CLIENTS = 50
#: Lists of two thirds of the sites for so many clients do not fit.
CROWD = 110_000
COSTS = np.random.default_rng(3).uniform(1, 1.3, SITES)
GROUPS = np.arange(SITES) % 4
#: Each allows at most three sites.
LIMITS = {
    "one": {"k": 1},
    "two": {"k": 2},
    "three": {"k": 3},
    "initial": {"k": 3, "initial": [7]},
    "quotas": {"groups": GROUPS, "quotas": [1, 0, 2, 0]},
    "budget": {"costs": COSTS, "budget": 3.3},
    "all": {"k": 3, "initial": [4], "groups": GROUPS, "quotas": 1, "costs": COSTS, "budget": 3.45},
}


def bound(pick):
    """On the scale of `scores`."""
    return pick.upper_bound if pick.total_distance is None else -pick.distance_bound


def assert_honest(pick, optimum, tolerance=1e-10):
    margin = tolerance * abs(optimum)
    assert reported(pick) - margin <= optimum <= bound(pick) + margin
    assert not pick.optimal or reported(pick) >= optimum - margin


def allows(limits, sites):
    quotas = np.broadcast_to(limits.get("quotas", SITES), 4)
    return (
        len(sites) <= limits.get("k", SITES)
        and set(limits.get("initial", ())) <= set(sites)
        and COSTS[sites].sum() <= limits.get("budget", np.inf)
        and (np.bincount(GROUPS[sites], minlength=4) <= quotas).all()
    )


@functools.cache
def small_problem(metric):
    """Sites, clients, weights, and all sets of up to three sites with their values, the best first."""
    X = points(metric, SITES)
    clients = points(metric, CLIENTS, seed=1)
    weights = np.random.default_rng(2).integers(4, size=CLIENTS) / 3
    sets = np.array(list(itertools.combinations_with_replacement(range(SITES), 3)))
    values = weights @ scores(clients, X, metric)[:, sets].max(axis=2)
    order = np.argsort(-values)
    return X, clients, weights, sets[order], values[order]


def ranked(metric, limits):
    """The sets within the limits with their values, the best first."""
    *_, sets, values = small_problem(metric)
    distinct = (sorted(set(sites.tolist())) for sites in sets)
    return ((sites, value) for sites, value in zip(distinct, values, strict=True) if allows(limits, sites))


def function(metric, size):
    X, clients, weights, *_ = small_problem(metric)
    if size == "crowded":
        clients = np.pad(clients, [(CROWD, 0), (0, 0)], "wrap")
        weights = np.pad(weights, (CROWD, 0))
    elif size == "repeated":
        copies = CROWD // CLIENTS
        clients = np.tile(clients, (copies, 1))
        weights = np.tile(weights, copies) / copies
    return from_features(X, metric, clients, weights, memory=0)


CASES = [
    *itertools.product(METRICS, LIMITS, ["small"]),
    *zip(itertools.cycle(["sqeuclidean", "cosine", "euclidean", "dot"]), LIMITS, itertools.repeat("crowded")),
    ("cosine", "two", "repeated"),
]


@pytest.mark.parametrize(("metric", "name", "size"), CASES)
def test_solve_proves_the_optimum(metric, name, size):
    limits = LIMITS[name]
    _, optimum = next(ranked(metric, limits))
    pick = sm.solve(function(metric, size), **limits)
    assert allows(limits, pick.indices)
    assert reported(pick) == pytest.approx(optimum)
    # Lists that cannot be made deeper leave a looser bound.
    assert pick.optimal or (size == "crowded" and pick.gap < 0.02)
    assert_honest(pick, optimum)


@pytest.mark.parametrize(("metric", "name", "size"), [case for case in CASES if "initial" not in LIMITS[case[1]]])
def test_certify_does_not_prove_the_runner_up(metric, name, size):
    limits = LIMITS[name]
    sets = ranked(metric, limits)
    _, optimum = next(sets)
    sites, value = next((sites, value) for sites, value in sets if value < optimum)
    pick = sm.certify(function(metric, size), sites, **limits)
    assert (pick.indices.tolist(), reported(pick)) == (sites, pytest.approx(value))
    assert bound(pick) == pytest.approx(optimum, rel=0.02)
    assert_honest(pick, optimum)


@pytest.mark.parametrize("metric", ["euclidean", "dot"])
@pytest.mark.parametrize("size", ["small", "crowded"])
@pytest.mark.parametrize("seconds", [0, 0.03, 0.15])
def test_a_search_that_is_cut_short_has_a_true_bound(metric, size, seconds):
    _, optimum = next(ranked(metric, LIMITS["three"]))
    assert_honest(sm.solve(function(metric, size), 3, time_limit=seconds), optimum)


def test_a_multiple_is_priced_with_its_factor():
    _, optimum = next(ranked("cosine", LIMITS["two"]))
    pick = sm.solve(0.3 * function("cosine", "crowded"), 2)
    assert pick.optimal
    assert_honest(pick, 0.3 * optimum)


@pytest.mark.parametrize(("metric", "n", "k"), [("euclidean", 700, 30), ("cosine", 700, 8), ("sqeuclidean", 2200, 2)])
def test_rows_that_are_their_own_clients_have_the_optimum_of_the_stored_matrix(metric, n, k):
    X = clusters(n)
    stored = sm.solve(from_features(X, metric), k)
    pick = sm.solve(from_features(X, metric, memory=0), k)
    assert stored.optimal and pick.optimal
    assert_honest(pick, reported(stored))


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_the_least_time_still_gives_a_full_selection(metric):
    X = points(metric, 200)
    pick = sm.solve(from_features(X, metric, memory=0), 10, initial=[3], time_limit=0, threads=1)
    assert (len(pick), pick.indices[0]) == (10, 3)
    assert reported(pick) == pytest.approx(scores(X, X[pick.indices], metric).max(axis=1).sum())
    assert np.isfinite(bound(pick))


def test_ctrl_c_keeps_a_selection_and_a_true_bound():
    X = points("cosine", 5000, 30)
    f = from_features(X, "cosine", memory=0)
    with pytest.raises(sm.Interrupted) as caught, ctrl_c_after(0.7):
        sm.solve(f, 6)
    pick = caught.value.selection
    assert pick.value == pytest.approx(f(pick.indices))
    assert not pick.optimal
    assert sm.select(X, 6, "cosine", seed=1).value <= pick.upper_bound < np.inf


@functools.cache
def islands(metric):
    """A matrix of 40 far clusters, and the optimum for 40 picks: the best row of each cluster."""
    random = np.random.default_rng(0)
    cluster = random.permutation(2400) % 40
    X = np.c_[100 * np.eye(40)[cluster], 0.5 * random.normal(size=(2400, 5))]
    matrix = scores(X, X, metric)
    optimum = sum(matrix[np.ix_(cluster == each, cluster == each)].sum(axis=0).max() for each in range(40))
    matrix = np.asfortranarray(np.abs(matrix))
    return sm.FacilityLocation(matrix) if metric in SIMILARITIES else sm.FacilityLocation.from_distances(
        matrix
    ), optimum


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
@pytest.mark.parametrize("passes", [4, 12, 25, 45])
def test_a_hurried_search_on_a_stored_matrix_has_a_true_bound(metric, passes):
    f, optimum = islands(metric)
    # What the core reckons for a pass, whatever the machine.
    pick = sm.solve(f, 40, time_limit=passes * f.n**2 * 4e-10)
    assert pick.value == pytest.approx(f(pick.indices))
    assert_honest(pick, optimum)
