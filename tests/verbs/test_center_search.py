"""The search over radii, on problems too large for brute force: against HiGHS, and across thread counts."""

import numpy as np
import pytest
import submax as sm
from scipy import sparse
from scipy.optimize import LinearConstraint, milp
from scipy.spatial.distance import cdist


def fewest_sites(is_within):
    """The size of the least cover, with a row for each client."""
    ones = np.ones(is_within.shape[1])
    covered = LinearConstraint(sparse.csr_matrix(is_within, dtype=float), lb=1)
    return round(milp(ones, constraints=covered, integrality=ones, options={"mip_rel_gap": 0}).fun)


def assert_is_least(pick, distances, k, initial=()):
    assert pick.optimal and len(pick) <= k
    assert pick.radius == pick.radius_bound == distances[:, pick.indices].min(axis=1).max()
    is_nearer = distances < pick.radius
    left = is_nearer[~is_nearer[:, list(initial)].any(axis=1)]
    assert not left.any(axis=1).all() or fewest_sites(left) > k - len(initial)


def islands(random, count, size):
    corners = 10.0 * np.arange(count)[:, None, None]
    return (corners + random.random((count, size, 2))).reshape(-1, 2)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("k", "initial"), [(12, ()), (30, ()), (25, (3, 140, 77))])
def test_a_map_has_the_radius_of_highs(seed, k, initial):
    points = np.random.default_rng(seed).random((200, 2))
    distances = cdist(points, points)
    pick = sm.center(sm.FacilityLocation.from_distances(distances), k, initial=initial)
    assert_is_least(pick, distances, k, initial)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("k", [23, 41])
def test_islands_share_the_sites_as_highs_does(seed, k):
    points = islands(np.random.default_rng(seed), 6, 60)
    distances = cdist(points, points)
    assert_is_least(sm.center(sm.FacilityLocation.from_distances(distances), k), distances, k)


def test_a_proof_adds_up_the_bounds_of_separate_rings():
    # A site reaches two neighbors of a ring of five, which takes three sites, but only two and a half in fractions.
    ring = np.eye(5) + np.roll(np.eye(5), 1, axis=1)
    distances = np.where(np.kron(np.eye(40), ring), 1.0, 2.0)
    f = sm.FacilityLocation.from_distances(distances)
    picks = [sm.center(f, k) for k in (119, 120)]
    assert [(pick.radius, pick.optimal) for pick in picks] == [(2, True), (1, True)]


@pytest.mark.parametrize("gap", [0, 0.03, 0.1])
def test_threads_do_not_change_the_result(gap):
    f = sm.FacilityLocation.from_features(np.random.default_rng(1).random((350, 2)))
    alone = sm.center(f, 20, gap=gap, threads=1)
    assert alone.gap <= gap
    for _ in range(2):
        shared = sm.center(f, 20, gap=gap, threads=2)
        assert shared.indices.tolist() == alone.indices.tolist()
        assert (shared.radius_bound, shared.evaluations) == (alone.radius_bound, alone.evaluations)


@pytest.mark.parametrize(("k", "radius"), [(80, 652.16), (110, 538.84), (150, 447.01)])
def test_a_circuit_board_has_its_best_known_radii(data, k, radius):
    points = sm.io.read_tsplib(data / "tsplib/u1060.tsp").coordinates
    pick = sm.center(sm.FacilityLocation.from_features(points), k)
    assert pick.optimal and pick.radius == pytest.approx(radius, abs=0.005)
