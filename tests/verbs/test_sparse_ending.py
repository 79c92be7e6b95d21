"""Greedy on a large stored matrix ends on lists of the entries that can still gain."""

import numpy as np
import pytest
import submax as sm
from scipy import sparse
from scipy.spatial.distance import cdist

RANDOM = np.random.default_rng(0)
DISTANCES = cdist(RANDOM.random((2000, 2)), RANDOM.random((2200, 2)))
WEIGHTS = RANDOM.integers(3, size=2000) * 0.7


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("kind", ["similarities", "ties", "distances"])
@pytest.mark.parametrize("weights", [None, WEIGHTS], ids=["unweighted", "weighted"])
def test_picks_and_gains_have_the_bits_of_the_sparse_matrix(order, dtype, kind, weights):
    build = sm.FacilityLocation.from_distances if kind == "distances" else sm.FacilityLocation
    values = {"similarities": 2 - DISTANCES, "ties": np.rint(400 - 200 * DISTANCES), "distances": DISTANCES}[kind]
    values = values.astype(dtype, order=order)
    pick = sm.maximize(build(values, weights), 900)
    plain = sm.maximize(build(sparse.csc_array(values), weights), 900)
    assert pick.indices.tolist() == plain.indices.tolist()
    assert pick.gains.tolist() == plain.gains.tolist()
    assert (pick.value, pick.sizes.tolist()) == (plain.value, plain.sizes.tolist())


@pytest.mark.parametrize("order", "CF")
def test_lists_that_outgrow_their_estimate_are_given_up(order):
    """The estimate reads every 64th row or column, and those are empty."""
    values = np.asarray(2 - cdist(*RANDOM.random((2, 2048, 2))), order=order)
    values[::64] = values[:, ::64] = 0
    pick = sm.maximize(sm.FacilityLocation(values), 900)
    assert pick.indices.tolist() == sm.maximize(sm.FacilityLocation(sparse.csc_array(values)), 900).indices.tolist()
