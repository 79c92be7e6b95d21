"""What is peculiar to torch: it hashes a tensor by identity, and frees its memory when it shares it.

Each test runs on a stand-in, and on torch itself if that is installed.
"""

import pickle
import tracemalloc

import numpy as np
import pyarrow as pa
import pytest
import submax as sm
from submax.matroids import Graphic, Partition
from support.frames import BY_COLUMN, BY_ROW, SQUARE


class TorchLike:
    def __init__(self, entries):
        self._memory = np.array(entries)
        self.ndim = self._memory.ndim

    @property
    def __array_interface__(self):
        """NumPy makes the tensor the base of its view, as torch does."""
        return self._memory.__array_interface__

    def __array__(self, dtype=None, copy=None):
        return np.asarray(self)

    def __dlpack__(self, **options):
        return self._memory.__dlpack__(**options)

    def item(self):
        return self._memory.item()

    def __iter__(self):
        return map(TorchLike, self._memory)

    def __len__(self):
        return len(self._memory)

    def __index__(self):
        return int(self._memory)

    def share_memory_(self):
        self._freed = self._memory
        self._memory = self._memory.copy()
        self._freed.fill(np.nan)


@pytest.fixture(params=["stand-in", "torch"])
def tensor(request):
    if request.param == "stand-in":
        return TorchLike
    torch = pytest.importorskip("torch")
    return lambda entries: torch.tensor(np.array(entries))


@pytest.fixture(params=["tensor", "numpy", "arrow"])
def scalars(request, tensor):
    """Turns a list of numbers into a list of a library's scalars."""
    return {
        "tensor": lambda entries: list(tensor(entries)),
        "numpy": lambda entries: [np.array(entry) for entry in entries],
        "arrow": lambda entries: list(pa.array(entries)),
    }[request.param]


def test_equal_scalars_are_one_group(scalars):
    f = sm.Modular([4, 3, 2, 1])
    groups = scalars([7, 7, 9, 9])
    assert sm.maximize(f, groups=groups, quotas=1).labels == (0, 2)
    assert sm.maximize(f, groups=groups, quotas={7: 0, 9: 2}).labels == (2, 3)
    assert sm.maximize(f, groups=list(zip(groups, "aaab", strict=True)), quotas=1).labels == (0, 2, 3)
    assert sm.ColoredMatroid(Partition(groups), [4, 3, 2, 1], scalars([1, 1, 0, 0])).gains().tolist() == [2, 4]


def test_equal_scalars_are_one_item(scalars):
    sets = [scalars([0, 1]), scalars([1, 2, 2])]
    assert sm.tabulate(sm.Coverage.from_sets(sets)).tolist() == [0, 2, 2, 3]
    assert sm.tabulate(sm.Coverage.from_sets(sets, [1, 10, 100])).tolist() == [0, 11, 110, 111]


def test_scalars_as_labels_are_matched_by_value(scalars):
    f = sm.Modular([3, 2], labels=scalars([10, 20]))
    assert sm.maximize(f, costs={20: 1, 10: 5}, budget=1).indices.tolist() == [1]


def test_a_mask_of_scalars_is_not_taken_for_indices(scalars):
    f = sm.Modular([1, 2, 4])
    assert f(scalars([0, 2])) == 5
    with pytest.raises(TypeError, match="holds booleans"):
        f(scalars([False, True, True]))


def test_a_missing_scalar_is_refused(scalars):
    with pytest.raises(ValueError, match=r"groups\[1\] is missing"):
        sm.maximize(sm.Modular([1, 2]), groups=scalars([1.0, np.nan]), quotas=1)


def test_tensors_as_keys_are_matched_by_value(tensor):
    def keyed(*values):
        return dict(zip(tensor([10, 20]), values, strict=True))

    f = sm.Modular([3, 2], labels=[10, 20])
    assert sm.maximize(f, costs=keyed(5, 1), budget=1).labels == (20,)
    assert sm.maximize(f, groups=tensor([10, 20]), quotas=keyed(0, 1)).labels == (20,)
    covers = sm.Coverage.from_sets(keyed({10}, set(tensor([10, 20, 20]))), keyed(1, 4))
    assert covers.gains().tolist() == [1, 5]


def test_the_rows_of_a_tensor(tensor):
    triangle = Graphic(list(tensor([[0, 1], [1, 2], [0, 2]])))
    assert sm.ColoredMatroid(triangle, [3, 2, 4], [0, 0, 0])([0]) == 7
    for columns in (1, 2):
        with pytest.raises(TypeError, match=r"groups\[0\] must be a name or a number"):
            sm.maximize(sm.Modular([3, 2, 1]), groups=list(tensor(np.ones((3, columns)))), quotas=1)


def on_features(X):
    return sm.FacilityLocation.from_features(X, clients=X, memory=0)


def on_the_globe(X):
    return sm.FacilityLocation.from_features(X, "haversine", memory=0)


MATRIX = [[0.75, 0.25], [0.25, 0.5]]
KEPT = [(build, MATRIX) for build in [*BY_COLUMN, *BY_ROW, *SQUARE, on_features, on_the_globe]]


@pytest.mark.parametrize("view", [lambda given: given, lambda given: np.asarray(given)[:]], ids=["itself", "array"])
@pytest.mark.parametrize(("build", "entries"), [*KEPT, (sm.Table, [0.0, 3.0, 2.0, 4.0])])
def test_a_function_outlives_the_memory_of_its_tensor(tensor, view, build, entries):
    given = tensor(entries)
    f = build(view(given))
    given.share_memory_()
    expected = sm.tabulate(build(np.array(entries))).tolist()
    assert sm.tabulate(f).tolist() == expected
    assert sm.tabulate(pickle.loads(pickle.dumps(f))).tolist() == expected


@pytest.mark.parametrize("dtype", ["f2", "f4"])
def test_select_keeps_nothing_and_so_copies_nothing(tensor, dtype):
    X = np.random.default_rng(0).normal(size=(300, 2000)).astype(dtype)
    expected = sm.select(X, 3, "cosine")
    given = tensor(X)
    tracemalloc.start()
    pick = sm.select(given, 3, "cosine")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert pick == expected
    assert peak < X.nbytes / 2
