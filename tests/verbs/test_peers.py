"""Picks against apricot and submodlib where the objective is the same, and the traps that docs/migrating.md names.

The tests of a peer that cannot be imported are skipped; with SUBMAX_TEST_PEERS=1, they fail.
"""

import importlib
import os

import numpy as np
import pytest
import submax as sm
from support import reference

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:submodlib")

N = 50
K = 6
random = np.random.default_rng(0)
X = random.random((N, 5))
VALUES = random.random((N, N)) ** 4
COSTS = random.random(N) + 0.5
SQUARES = reference.pairwise(X, X, "sqeuclidean")
BITS = VALUES > 0.6
KERNEL = np.exp(-3 * SQUARES) * np.outer(X[:, 0] + 1, X[:, 0] + 1)
CENTRED = X - 0.5
WEIGHTS = random.random(N) + 1
SETS = [set(np.flatnonzero(row).tolist()) for row in BITS]


def peer(name):
    """Imports a peer and runs it without Numba's compiler, which would take seconds for every objective."""
    load = importlib.import_module if os.environ.get("SUBMAX_TEST_PEERS") == "1" else pytest.importorskip
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(load("numba").config, "DISABLE_JIT", True)
        yield load(name)


@pytest.fixture(scope="module")
def apricot():
    yield from peer("apricot")


@pytest.fixture(scope="module")
def submodlib():
    yield from peer("submodlib")


#: apricot's class, its options and its data; and the same objective here.
APRICOT = {
    "rows are candidates": ("FacilityLocation", {"metric": "precomputed"}, VALUES, sm.FacilityLocation(VALUES.T)),
    "euclidean is squared": ("FacilityLocation", {}, X, sm.FacilityLocation(SQUARES.max() - SQUARES)),
    "cosine is squared": (
        "FacilityLocation",
        {"metric": "cosine"},
        CENTRED,
        sm.FacilityLocation(reference.pairwise(CENTRED, CENTRED, "cosine") ** 2),
    ),
    "sqrt": ("FeatureBased", {"concave_func": "sqrt"}, X, sm.FeatureBased(X)),
    "log": ("FeatureBased", {"concave_func": "log"}, X, sm.FeatureBased(X, "log1p")),
    "sigmoid": ("FeatureBased", {"concave_func": "sigmoid"}, X, sm.FeatureBased(X, "saturating")),
    "coverage": ("MaxCoverage", {}, BITS * 1.0, sm.Coverage(BITS.T)),
    "threshold": ("MaxCoverage", {"threshold": 0.9}, VALUES, sm.FeatureBased(VALUES, 0.9)),
    "saturated": ("SaturatedCoverage", {"metric": "precomputed"}, KERNEL, sm.SaturatedCoverage(KERNEL, 0.1)),
    "graph cut": ("GraphCut", {"metric": "precomputed", "alpha": 4}, KERNEL, 4 * sm.GraphCut(KERNEL, 1 / 4)),
}


@pytest.mark.parametrize("name", APRICOT)
def test_apricot_picks_the_same(apricot, name):
    kind, options, data, f = APRICOT[name]
    theirs = getattr(apricot, f"{kind}Selection")(K, optimizer="naive", **options).fit(data)
    ours = sm.maximize(f, K, fill=True)
    assert ours.indices.tolist() == theirs.ranking.tolist()
    assert ours.gains == pytest.approx(theirs.gains)


def test_apricots_default_metric_is_sqeuclidean(apricot):
    theirs = apricot.FacilityLocationSelection(K).fit(X)
    assert sm.maximize(sm.FacilityLocation.from_features(X, "sqeuclidean"), K).indices.tolist() == list(theirs.ranking)


def test_apricot_leaves_initial_elements_out_of_k_and_the_ranking(apricot):
    theirs = apricot.FeatureBasedSelection(K, initial_subset=[3, 9], optimizer="naive").fit(X)
    assert sm.maximize(sm.FeatureBased(X), K + 2, initial=[3, 9]).indices.tolist() == [3, 9, *theirs.ranking]


def test_apricots_k_is_the_budget_when_there_are_costs(apricot):
    theirs = apricot.FeatureBasedSelection(K, optimizer="naive").fit(X, sample_cost=COSTS)
    assert sm.maximize(sm.FeatureBased(X), costs=COSTS, budget=K).indices.tolist() == theirs.ranking.tolist()


def picks_of(function):
    return zip(*function.maximize(K, "NaiveGreedy", show_progress=False), strict=True)


SUBMODLIB = {
    "columns are candidates": (
        lambda peer: peer.FacilityLocationFunction(N, "dense", separate_rep=True, n_rep=30, sijs=VALUES[:30]),
        sm.FacilityLocation(VALUES[:30]),
    ),
    "euclidean is exponential": (
        lambda peer: peer.FacilityLocationFunction(N, "dense", data=X, metric="euclidean"),
        sm.FacilityLocation(np.exp(-np.sqrt(SQUARES) / X.shape[1])),
    ),
    "cosine": (
        lambda peer: peer.FacilityLocationFunction(N, "dense", data=X, metric="cosine"),
        sm.FacilityLocation.from_features(X, "cosine"),
    ),
    "features are rescaled": (
        lambda peer: peer.FeatureBasedFunction(N, X.tolist(), X.shape[1], sparse=False),
        sm.FeatureBased((X - X.min(axis=0)) / np.ptp(X, axis=0), "log1p"),
    ),
    "graph cut": (lambda peer: peer.GraphCutFunction(N, "dense", 0.4, ggsijs=KERNEL), sm.GraphCut(KERNEL, 0.4)),
    "set cover": (
        lambda peer: peer.SetCoverFunction(N, SETS, N, WEIGHTS.tolist()),
        sm.Coverage.from_sets(SETS, WEIGHTS),
    ),
    "chances": (lambda peer: peer.ProbabilisticSetCoverFunction(N, VALUES.tolist(), N), sm.Coverage(VALUES.T)),
}


@pytest.mark.parametrize("name", SUBMODLIB)
def test_submodlib_picks_the_same(submodlib, name):
    make, f = SUBMODLIB[name]
    indices, gains = picks_of(make(submodlib))
    ours = sm.maximize(f, K)
    assert ours.indices.tolist() == list(indices)
    assert ours.gains == pytest.approx(gains, rel=1e-3)


def test_submodlibs_log_determinant_differs_by_a_constant_for_each_pick(submodlib):
    indices, gains = picks_of(submodlib.LogDeterminantFunction(N, "dense", lambdaVal=0.5, sijs=KERNEL))
    ours = sm.maximize(sm.LogDeterminant(KERNEL, noise=0.5), K)
    assert ours.indices.tolist() == list(indices)
    assert ours.gains + np.log(0.5) == pytest.approx(gains, rel=1e-5)


def test_submodlib_gives_ties_to_the_highest_index(submodlib):
    indices, _ = picks_of(submodlib.FacilityLocationFunction(N, "dense", separate_rep=False, sijs=np.eye(N)))
    assert list(indices) == (N - 1 - sm.maximize(sm.FacilityLocation(np.eye(N)), K).indices).tolist()
