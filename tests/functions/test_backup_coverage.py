"""Coverage with `times`, and the target "all"."""

import itertools
import pickle

import numpy as np
import pytest
import submax as sm
from scipy import sparse
from submax import Coverage

DISTANCES = np.random.default_rng(1).integers(0, 10, (12, 9))
WITHIN = DISTANCES <= 5
WEIGHTS = np.arange(1, 13)
MAKERS = {
    "dense": lambda times: Coverage(WITHIN, WEIGHTS, times=times),
    "sparse": lambda times: Coverage(sparse.csr_array(WITHIN), WEIGHTS, times=times),
    "sets": lambda times: Coverage.from_sets(map(np.flatnonzero, WITHIN.T), WEIGHTS, times=times),
    "distances": lambda times: Coverage.from_distances(DISTANCES, 5, WEIGHTS, times=times),
}


def value(sites, times):
    return WEIGHTS @ np.minimum(WITHIN[:, list(sites)].sum(axis=1), times)


def best_value(k, times):
    return max(value(sites, times) for sites in itertools.combinations(range(9), k))


@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
@pytest.mark.parametrize("times", [1, 2])
def test_against_brute_force(make, times):
    f = pickle.loads(pickle.dumps(make(times)))
    best = sm.solve(f, 3)
    assert best.optimal and best.value == best_value(3, times)
    everything = times * WEIGHTS.sum()
    fewest = next(k for k in range(10) if best_value(k, times) == everything)
    cheapest = sm.solve(f, target="all")
    assert cheapest.optimal and cheapest.cost == fewest
    assert sm.certify(f, cheapest, target="all").optimal
    assert value(sm.cover(f, "all").indices, times) == everything


def test_the_printed_form():
    text = str(sm.solve(Coverage([[1, 1], [1, 0]], times=2), 2))
    assert "coverage (each item up to 2 times)" in text and "covers 3 of 4" in text


def test_items_out_of_reach_are_named_unless_they_have_no_weight():
    sets = {"a": ["x", "y"], "b": ["x"]}
    with pytest.raises(ValueError, match=r"fewer than 2 sets cover these items: y\."):
        sm.cover(Coverage.from_sets(sets, times=2), "all")
    with pytest.raises(ValueError, match=r"Fewer than 2 sets cover these items: y\."):
        sm.cover(Coverage.from_sets(sets, times=2), 4)
    with pytest.raises(ValueError, match=r"nothing surely covers these items: z\."):
        sm.solve(Coverage.from_sets(sets, {"x": 1, "y": 1, "z": 1e-20}), target="all")
    assert sm.solve(Coverage.from_sets(sets, {"x": 1, "y": 1, "z": 0}), target="all").labels == ("a",)


@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
@pytest.mark.parametrize("bad", [0, 1.5, "2", None, 10**400], ids=lambda bad: str(bad)[:4])
def test_bad_times(make, bad):
    with pytest.raises((ValueError, TypeError), match="times"):
        make(bad)


def test_other_refusals():
    with pytest.raises(ValueError, match="times needs a matrix of 0 and 1"):
        Coverage([[0.5, 1]], times=2)
    with pytest.raises(ValueError, match="is for a Coverage"):
        sm.cover(sm.Modular([1, 2]), "all")
    with pytest.raises(TypeError, match='a number or "all"'):
        sm.cover(Coverage(WITHIN), "most")
