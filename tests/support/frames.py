"""A small labelled matrix, the constructors that take it, and stand-ins for tensors."""

import pickle

import numpy as np
import pandas as pd
import pytest
import submax as sm

SITES = ["mill", "dock", "hill"]
TOWNS = ["ash", "elm", "oak", "yew"]
VALUES = np.array([[0.5, 0.0, 0.25], [0.0, 1.0, 0.25], [0.25, 0.0, 0.75], [1.0, 0.5, 0.0]])
FRAME = pd.DataFrame(VALUES, TOWNS, SITES)
BY_COLUMN = [
    sm.FacilityLocation,
    sm.FacilityLocation.from_distances,
    sm.Coverage,
    lambda matrix: sm.Coverage.from_distances(matrix, 0.3),
    lambda matrix: sm.SaturatedCoverage(matrix, 0.5),
]
BY_ROW = [sm.FacilityLocation.from_features, sm.FeatureBased, sm.LogDeterminant.from_features]
SQUARE = [lambda matrix: sm.GraphCut(matrix, 0.3), sm.LogDeterminant]


class ArrayTensor:
    def __init__(self, array):
        self._array = np.asarray(array)

    def __array__(self, dtype=None, copy=None):
        return self._array


class DLPackTensor:
    def __init__(self, array):
        self._array = np.asarray(array)

    def __dlpack__(self, **options):
        return self._array.__dlpack__(**options)

    def __dlpack_device__(self):
        return self._array.__dlpack_device__()


class TrackedTensor(ArrayTensor):
    """Like a tensor that requires a gradient."""

    def __array__(self, dtype=None, copy=None):
        raise RuntimeError("call detach() first")

    def detach(self):
        return ArrayTensor(self._array)


TENSORS = [ArrayTensor, DLPackTensor, TrackedTensor]


def assert_same_picks(f, plain, labels):
    pick = sm.maximize(pickle.loads(pickle.dumps(f)), 2)
    expected = sm.maximize(plain, 2)
    assert (pick.indices.tolist(), pick.value) == (expected.indices.tolist(), pytest.approx(expected.value))
    assert pick.labels == tuple(labels[index] for index in expected.indices)
