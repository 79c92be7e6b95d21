"""A trip above `max_distance` cannot serve, just as one of ``inf``."""

import pickle

import numpy as np
import pandas as pd
import pytest
import submax as sm
from scipy import sparse
from scipy.spatial.distance import cdist
from submax import FacilityLocation
from submax._runtime import memory

GRID = np.array([[x, y] for x in range(0, 13, 3) for y in range(0, 9, 4)], float)
DISTANCES = cdist(GRID, GRID)
WEIGHTS = np.arange(len(GRID)) % 4
MAKERS = {
    "dense": lambda **options: FacilityLocation.from_distances(DISTANCES, **options),
    "sparse": lambda **options: FacilityLocation.from_distances(every_pair(DISTANCES), **options),
    "features": lambda **options: FacilityLocation.from_features(GRID, **options),
    "float32 features": lambda **options: FacilityLocation.from_features(GRID.astype("f4"), **options),
}


def every_pair(distances):
    return sparse.coo_array((distances.ravel(), np.indices(distances.shape).reshape(2, -1)))


@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
@pytest.mark.parametrize("max_distance", [0, 4.9, 5])
def test_it_is_the_function_with_inf(make, max_distance):
    expected = FacilityLocation.from_distances(np.where(max_distance >= DISTANCES, DISTANCES, np.inf), WEIGHTS)
    made = make(weights=WEIGHTS, max_distance=max_distance)
    for f in (made, pickle.loads(pickle.dumps(made))):
        assert np.array_equal(sm.tabulate(f), sm.tabulate(expected))
        assert f.assignments([0, 7]).equals(expected.assignments([0, 7]))
        assert sm.solve(f, 3).total_distance == sm.solve(expected, 3).total_distance
        assert sm.center(f, 3).radius == sm.center(expected, 3).radius
        assert sm.solve(f, opening_costs=50).total_cost == sm.solve(expected, opening_costs=50).total_cost


@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
def test_no_limit_changes_nothing(make):
    assert make(max_distance=np.inf)([1, 2]) == make()([1, 2])


def test_the_matrix_is_not_changed_and_is_compared_in_its_own_precision():
    distances = np.array([[0.1], [0.2]], "f4")
    assert FacilityLocation.from_distances(distances, max_distance=0.1).assign([0]).tolist() == [0, -1]
    assert np.isfinite(distances).all()


def test_labels_of_features_are_kept():
    f = FacilityLocation.from_features(pd.DataFrame({"x": [0, 1, 5]}, list("abc")), max_distance=1)
    frame = pickle.loads(pickle.dumps(f)).assignments([0])
    assert frame["client"].tolist() == ["a", "b", "c"]
    assert frame["site"].dropna().tolist() == ["a", "a"]


def test_pairs_that_cannot_fit_are_refused(monkeypatch):
    monkeypatch.setattr(memory, "_available", lambda: 0)
    points = np.random.default_rng(0).random((3000, 2))
    with pytest.raises(ValueError, match="Lower max_distance"):
        FacilityLocation.from_features(points, max_distance=0.9)
    assert FacilityLocation.from_features(points, max_distance=0.02).n == 3000


@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
@pytest.mark.parametrize("bad", [-1, np.nan, "5", [5]])
def test_a_bad_limit_is_named(make, bad):
    with pytest.raises((ValueError, TypeError), match="max_distance"):
        make(max_distance=bad)


@pytest.mark.parametrize("options", [{"metric": "cosine"}, {"neighbors": 3}, {"sample": 5}])
def test_options_that_do_not_combine_are_refused(options):
    with pytest.raises(ValueError, match="max_distance"):
        FacilityLocation.from_features(GRID, max_distance=5, **options)


def test_a_bad_distance_is_still_named():
    with pytest.raises(ValueError, match=r"distances\[0, 1\] is nan"):
        FacilityLocation.from_distances([[1, np.nan, 9]], max_distance=5)
