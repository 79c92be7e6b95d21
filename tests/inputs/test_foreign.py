"""Other libraries' types: who owns the memory, and what the labels are."""

import datetime
import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import submax as sm
from submax.matroids import Graphic
from support.frames import BY_COLUMN, BY_ROW, FRAME, SITES, SQUARE, TENSORS, TOWNS, VALUES, assert_same_picks

COLUMNS = dict(zip(SITES, VALUES.T.copy(), strict=True))


class OtherFrame:
    """The frame of a library that submax does not know."""

    def __init__(self, frame):
        self._frame = frame
        self.columns = list(frame.columns)
        self.index = frame.index

    def to_numpy(self):
        return self._frame.to_numpy()

    def __getitem__(self, label):
        return self._frame[label]


class OtherSeries:
    def __init__(self, series):
        self._series = series
        self.index = series.index

    def __array__(self, dtype=None, copy=None):
        return self._series.to_numpy()

    def __getattr__(self, label):
        return self._series.__getattr__(label)


class DeviceTensor:
    def __init__(self, entries, dtype):
        self._entries = entries
        self.dtype = dtype

    def __array__(self, dtype=None, copy=None):
        raise TypeError("copy the tensor to the host first")

    def __iter__(self):
        raise AssertionError("one transfer for each entry")

    def tolist(self):
        return self._entries


def snapshot(f):
    return sm.tabulate(f).tolist(), sm.tabulate(pickle.loads(pickle.dumps(f))).tolist()


@pytest.mark.parametrize("wrap", [lambda frame: frame, OtherFrame])
@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("constructor", BY_COLUMN + BY_ROW + SQUARE)
def test_writing_to_a_frame_leaves_the_function_as_it_was(constructor, dtype, wrap):
    frame = pd.DataFrame(np.eye(3, dtype=dtype) / 2 + 0.25, columns=SITES)
    frame["id"] = SITES
    f = constructor(wrap(frame.set_index("id")))
    before = snapshot(f)
    frame.loc[0, "hill"] = 100
    assert snapshot(f) == before


@pytest.mark.parametrize("part", [lambda s: s, lambda s: s.array, lambda s: s.to_frame(), OtherSeries])
@pytest.mark.parametrize(
    "constructor",
    [
        sm.Table,
        sm.Modular,
        lambda weights: sm.FacilityLocation(VALUES, weights),
        lambda weights: sm.FacilityLocation.from_features(VALUES, weights=weights),
    ],
)
def test_writing_to_a_series_leaves_the_function_as_it_was(constructor, part):
    series = pd.Series([0.0, 2.0, 3.0, 4.0])
    f = constructor(part(series[:]))
    before = snapshot(f)
    series.iloc[1] = 100
    assert snapshot(f) == before


@pytest.mark.parametrize(
    "build",
    [
        lambda values: sm.FacilityLocation(pl.DataFrame({"a": values})),
        lambda values: sm.FacilityLocation(pa.table({"a": values})),
        lambda values: sm.Table(pl.Series(values)),
        lambda values: sm.Table(pa.array(values)),
        lambda values: sm.Table(pd.Index(values, copy=False)),
    ],
)
def test_a_column_that_shares_the_memory_of_an_array_is_copied(build):
    values = np.array([0.0, 2.0, 3.0, 4.0])
    f = build(values)
    before = snapshot(f)
    values[1] = 100
    assert snapshot(f) == before


@pytest.mark.parametrize("tensor", TENSORS)
def test_a_tensor_is_borrowed(tensor):
    assert np.shares_memory(sm._inputs.matrices.matrix("values", tensor(VALUES)).data, VALUES)


@pytest.mark.parametrize("constructor", BY_COLUMN + BY_ROW)
def test_arrow_tables_and_other_frames_give_their_labels(constructor):
    by_column = constructor in BY_COLUMN
    for table in (pa.table(COLUMNS), pa.RecordBatch.from_pydict(COLUMNS)):
        assert_same_picks(constructor(table), constructor(VALUES), SITES if by_column else range(4))
    assert_same_picks(constructor(OtherFrame(FRAME)), constructor(VALUES), SITES if by_column else TOWNS)


def test_a_series_that_has_columns_is_no_frame():
    series = pytest.importorskip("dask.dataframe").from_pandas(pd.Series([3, 2, 1]), npartitions=1)
    f = sm.Modular(series, labels=series)
    assert (f.labels, f.gains().tolist()) == ((3, 2, 1), [3, 2, 1])


def test_the_types_and_nulls_of_an_arrow_table():
    mixed = pa.table({"a": [True, False], "b": [2, 0], "c": [Decimal("0.5"), Decimal("0.25")]})
    assert sm.FacilityLocation(mixed).gains().tolist() == [1, 2, 0.75]
    with pytest.raises(TypeError, match="values has the column 'id'"):
        sm.FacilityLocation(pa.table({"id": ["1", "2"], "b": [1, 2]}))
    for entry in (1, True):
        with pytest.raises(ValueError, match=r"values\[1, 1\] \('b'\) is nan"):
            sm.FacilityLocation(pa.table({"a": [1, 2], "b": [entry, None]}))


@pytest.mark.parametrize("column", [pa.array, lambda entries: pa.chunked_array([entries]), pl.Series, pd.Series])
def test_a_column_goes_wherever_a_list_does(column):
    f = sm.Modular(column([3, 2, 1]))
    assert sm.Modular([3, 2, 1], labels=column(SITES)).labels == tuple(SITES)
    limits = {"costs": [1, 2, 1], "groups": [1, 1, 0], "quotas": [1, 1], "initial": [1]}
    wrapped = {name: column(value) for name, value in limits.items()}
    assert sm.maximize(f, budget=3, **wrapped).labels == (1, 2)
    assert sm.Coverage.from_sets(column([[1, 2], [2]]), {1: 1, 2: 4}).gains().tolist() == [5, 4]
    assert sm.FeatureBased(column([[9.0, 0.0], [7.0, 4.0]]))([0, 1]) == 6


@pytest.mark.parametrize("label", ["columns", "detach", "dtypes", "mask", "flags", "start"])
@pytest.mark.parametrize("wrap", [lambda series: series, OtherSeries])
def test_a_label_is_not_taken_for_a_member(label, wrap):
    labels = [label, "dtypes" if label == "columns" else "columns", "other"]
    series = pd.Series([3.0, 2.0, 1.0], labels)
    f = sm.Modular(wrap(series))
    assert f.labels == tuple(labels)
    assert sm.maximize(f, costs=wrap(series[::-1]), budget=1).labels == ("other",)
    assert sm.maximize(f, groups=series > 1, quotas=1).labels == (label, "other")
    assert sm.FacilityLocation(pd.DataFrame(np.eye(3), columns=labels)).labels == tuple(labels)


@pytest.mark.parametrize("unit", ["D", "s", "us", "ns"])
def test_times_stay_times(unit):
    days = np.array(["2024-01-01", "2024-01-02"], f"M8[{unit}]")
    kind = datetime.date if unit == "D" else datetime.datetime
    first = kind(2024, 1, 1)
    second = kind(2024, 1, 2)
    f = sm.Modular([1, 2], labels=days)
    assert f.labels == (first, second)
    assert sm.maximize(f, groups=days, quotas={first: 1, second: 0}).labels == (first,)
    assert sm.Modular([1, 2], labels=days - days[0]).labels == (datetime.timedelta(0), datetime.timedelta(1))


@pytest.mark.parametrize(
    "times", [np.array([1, 2], "M8[ns]"), np.array([1, 2], "m8[M]"), np.array([1, 10**4], "M8[Y]")]
)
def test_times_that_python_cannot_hold_keep_their_type(times):
    labels = sm.Modular([1, 2], labels=times).labels
    assert [(type(label), label) for label in labels] == [(type(time), time) for time in times]


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])
def test_a_frame_of_one_column_stands_for_it(frame):
    f = sm.FacilityLocation(VALUES, frame({"people": [1, 2, 3, 4]}), labels=frame({"site": SITES}))
    assert f.gains().tolist() == (np.arange(1, 5) @ VALUES).tolist()
    assert f.labels == tuple(SITES)
    limits = {"costs": [1, 2, 1], "groups": [0, 0, 1], "quotas": [1, 1], "initial": [1]}
    wrapped = {name: frame({name: value}) for name, value in limits.items()}
    assert sm.maximize(sm.Modular([3, 2, 1]), budget=3, **wrapped).labels == (1, 2)
    assert sm.Coverage.from_sets([{0}, {1}], frame({"weight": [5, 7]})).gains().tolist() == [5, 7]
    with pytest.raises(ValueError, match="weights must have 1 dimension"):
        sm.FacilityLocation(VALUES, frame(COLUMNS))
    with pytest.raises(TypeError, match="groups must be one column"):
        sm.maximize(f, groups=frame(COLUMNS), quotas=1)


def test_a_frame_of_one_column_is_matched_by_its_index():
    people = pd.DataFrame({"people": [1, 2, 3, 4]}, TOWNS)
    assert sm.FacilityLocation(FRAME, people[::-1]).gains().tolist() == (np.arange(1, 5) @ VALUES).tolist()
    assert sm.Modular(people).labels == tuple(TOWNS)
    assert sm.FacilityLocation(VALUES, labels=FRAME).labels == tuple(SITES)


def test_sets_with_the_same_label_all_count():
    f = sm.Coverage.from_sets(pd.Series([{1}, {2, 3}], ["a", "a"]))
    assert (f.labels, f.gains().tolist()) == (("a", "a"), [1, 2])
    with pytest.raises(ValueError, match="weights has repeated labels"):
        sm.Coverage.from_sets([{"x"}], pd.Series([1, 2], ["x", "x"]))


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])
def test_the_edges_of_a_frame_are_its_rows(frame):
    triangle = Graphic(frame({"id": list("aba"), "to": list("bcc")}))
    assert sm.ColoredMatroid(triangle, [3, 2, 4], [0, 0, 0])([0]) == 7


def test_a_tensor_that_numpy_cannot_read_gets_advice():
    with pytest.raises(TypeError, match=r"X holds torch.bfloat16, .* X.float\(\)"):
        sm.FacilityLocation.from_features(DeviceTensor([[1.0]], "torch.bfloat16"))
    with pytest.raises(TypeError, match="values must be an array or a dense tensor on the CPU: copy the tensor"):
        sm.Modular(DeviceTensor([1.0], "torch.float32"))
    assert sm.Modular([1, 2, 4])(DeviceTensor([0, 2], "torch.int64")) == 5


def test_a_mask_is_never_dropped():
    masked = np.ma.masked_equal([[1, 2], [3, 4]], 3)
    with pytest.raises(ValueError, match=r"values has masked entries, such as values\[1, 0\]"):
        sm.FacilityLocation(masked)
    with pytest.raises(ValueError, match=r"values\[1\] has masked entries"):
        sm.FacilityLocation(list(masked))
    with pytest.raises(ValueError, match=r"groups\[0\] is missing"):
        sm.maximize(sm.Modular([1, 2]), groups=masked[1], quotas=1)
    assert sm.Modular(masked[0])([0, 1]) == 3


def test_a_radius_is_rounded_as_the_given_distances_are():
    assert sm.Coverage.from_distances(pd.DataFrame(np.array([[0.3]], "f2")), 0.3)([0]) == 1
    assert sm.Coverage.from_distances(np.array([[3]], "i2"), 3 - 1e-9)([0]) == 0


@pytest.mark.parametrize("entries", [[1, None, 50, 2], [0.5, None, 50.0, 2.0], [True, None, False, True]])
def test_a_null_in_an_arrow_dictionary_is_missing(entries):
    column = pa.chunked_array([pa.array(entries).dictionary_encode()])
    with pytest.raises(ValueError, match=r"values\[1\] is nan"):
        sm.Modular(column)
    with pytest.raises(ValueError, match=r"values\[1, 1\] \('b'\) is nan"):
        sm.FacilityLocation(pa.table({"a": [1, 2, 3, 4], "b": column}))
    assert sm.Modular(column[2:]).gains().tolist() == entries[2:]
