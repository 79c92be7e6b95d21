"""What a selection says beside its value and its bound."""

import math

import numpy as np
import pytest
import submax as sm
from scipy import sparse
from scipy.spatial.distance import cdist

RANDOM = np.random.default_rng(0)
CLIENTS = RANDOM.normal(size=(60, 3))
SITES = RANDOM.normal(size=(12, 3))
WEIGHTS = np.r_[0, RANDOM.integers(1, 9, 59)]
DISTANCES = cdist(CLIENTS, SITES)

FUNCTIONS = {
    "matrix": lambda: sm.FacilityLocation.from_distances(DISTANCES, WEIGHTS),
    "sparse": lambda: sm.FacilityLocation.from_distances(sparse.csr_array(DISTANCES), WEIGHTS),
    "features": lambda: sm.FacilityLocation.from_features(SITES, clients=CLIENTS, weights=WEIGHTS),
    "no matrix": lambda: sm.FacilityLocation.from_features(SITES, clients=CLIENTS, weights=WEIGHTS, memory=0),
}
VERBS = {
    "maximize": lambda f: sm.maximize(f, 4, initial=[7]),
    "solve": lambda f: sm.solve(f, 4, initial=[7]),
    "certify": lambda f: sm.certify(f, [7, 2, 9], initial=[7]),
    "center": lambda f: sm.center(f, 4, initial=[7]),
    "cover": lambda f: sm.cover(f, f([7, 2, 9]), initial=[7]),
}


def assert_reports_its_service(pick):
    own = DISTANCES[:, pick.indices]
    nearest = own.min(axis=1)
    assert pick.mean_distance == pytest.approx(np.average(nearest, weights=WEIGHTS))
    assert pick.radius == pytest.approx(nearest[WEIGHTS > 0].max())
    assert pick.sizes.tolist() == np.bincount(own.argmin(axis=1), WEIGHTS, len(pick)).tolist()


@pytest.mark.parametrize("verb", VERBS)
@pytest.mark.parametrize("function", FUNCTIONS)
def test_distances_sizes_and_kept_picks(function, verb):
    pick = VERBS[verb](FUNCTIONS[function]())
    assert_reports_its_service(pick)
    assert pick.kept == 1
    assert f"(1 kept and {len(pick) - 1} new)" in str(pick)
    assert "among selections that keep" in str(pick)

    frame = pick.to_frame()
    assert frame["index"][frame["kept"]].tolist() == [7]
    totals = WEIGHTS @ np.minimum.accumulate(DISTANCES[:, pick.indices], axis=1)
    assert frame["total_distance"].tolist() == pytest.approx(totals)
    assert frame["distance_saved"].tolist() == pytest.approx([math.nan, *-np.diff(totals)], nan_ok=True)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("options", [{"neighbors": 3}, {"sample": 20}])
def test_an_approximation_still_reports_all_clients(options):
    f = sm.FacilityLocation.from_features(SITES, clients=CLIENTS, weights=WEIGHTS, **options)
    assert_reports_its_service(sm.maximize(f, 3))


def test_no_total_is_shown_while_a_client_is_unserved():
    f = sm.FacilityLocation.from_distances([[1, math.inf], [math.inf, 2], [3, 4]])
    assert sm.maximize(f, 2).to_frame()["total_distance"].tolist() == [math.inf, 6]
    one = sm.maximize(f, 1)
    assert (one.mean_distance, one.radius, one.sizes.tolist()) == (math.inf, math.inf, [2])


def test_similarities_have_sizes_and_no_distances():
    pick = sm.maximize(sm.FacilityLocation([[3, 0], [2, 1], [0, 4]], [1, 2, 4]), 2)
    assert (pick.indices.tolist(), pick.sizes.tolist(), pick.mean_distance) == ([1, 0], [4, 3], None)


@pytest.mark.parametrize(
    ("weights", "words"),
    [([153_309, 28_312], "covers 153,309 of 181,621 (84.4%)"), ([99_999, 1], "(99.9%)"), ([5, 0], "(100%)")],
)
def test_coverage_is_a_share_of_all(weights, words):
    assert words in str(sm.maximize(sm.Coverage(np.eye(2), weights), 1))


@pytest.mark.parametrize("verb", [sm.maximize, sm.solve])
@pytest.mark.parametrize(
    ("values", "limits", "reason"),
    [
        ([3, 2], {}, "there are no more"),
        ([3, 2, 0, 0], {}, "no other pick would add anything"),
        ([3, 2, 1, 1], {"costs": [1, 1, 1, 1], "budget": 2}, "the budget allows no more"),
        ([3, 2, 1, 1], {"groups": [0, 0, 1, 1], "quotas": 1}, "the quotas are used up"),
    ],
)
def test_why_there_are_fewer_picks(verb, values, limits, reason):
    assert f"fewer than 3: {reason}" in str(verb(sm.Modular(values), 3, **limits))
    assert "fewer" not in str(verb(sm.Modular(values), 2, **limits))


def test_a_target_is_printed_with_the_distance_that_it_allows():
    f = sm.FacilityLocation.from_distances([[0, 4], [10, 1]])
    assert "cost 2, for a target of 17: a value of f, which allows a total distance of 3" in str(sm.cover(f, 17))


def test_names_with_commas_are_kept_apart():
    assert "Court, Plymouth; Exeter" in str(sm.maximize(sm.Modular([2, 1], labels=["Court, Plymouth", "Exeter"]), 2))
