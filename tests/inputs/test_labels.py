"""Numbering labels, and reading coordinates by their names."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import submax as sm
from submax._inputs import labeling

FRAMES = [pd.DataFrame, pl.DataFrame, pa.table]
LATITUDES = [60, 60, 67]
LONGITUDES = [0, 10, 0]
PLACES = np.array([LATITUDES, LONGITUDES]).T


def on_earth(X, **options):
    return sm.FacilityLocation.from_features(X, "haversine", **options)


def assert_numbered_as_by_a_dictionary(values, entries):
    known = {}
    expected = [known.setdefault(entry, len(known)) for entry in entries]
    codes, distinct = labeling.codes("groups", values)
    assert codes == expected
    assert [(type(label), label) for label in distinct] == [(type(label), label) for label in known]


@pytest.mark.parametrize("dtype", ["?", "i1", "u2", ">i4", "i8", "u8", "f4", ">f8", "g", "S7", "U9", "O"])
@pytest.mark.parametrize("groups", [1, 7, 10**6])
def test_arrays_are_numbered_in_order_of_appearance(dtype, groups):
    values = np.random.default_rng(0).integers(groups, size=140_000).astype(dtype)[::-2]
    assert_numbered_as_by_a_dictionary(values, values.tolist())


@pytest.mark.parametrize("column", [list, pd.Series, pd.Index, pd.array, pd.Categorical, pl.Series, pa.array])
@pytest.mark.parametrize("entries", [[2**62 + 1, 2**62, 5, 2**62], [0.5, 0.0, -0.5, 0.5], list("baab"), [True, False]])
def test_columns_are_numbered_in_order_of_appearance(column, entries):
    assert_numbered_as_by_a_dictionary(column(entries * 20_000), entries * 20_000)
    with pytest.raises(ValueError, match=r"groups\[1\] is missing"):
        labeling.codes("groups", column([entries[0], None, entries[1]]))


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8"])
def test_zero_is_one_label_whatever_its_sign(dtype):
    assert labeling.codes("groups", np.array([0.0, 1.0, -0.0], dtype))[0] == [0, 1, 0]


def test_collisions_change_nothing(monkeypatch):
    monkeypatch.setattr(labeling, "_hashes", lambda values, _: np.zeros(len(values), np.uint64))
    assert_numbered_as_by_a_dictionary(np.array(list("mississippi")), "mississippi")


@pytest.mark.parametrize("column", [np.array, pd.Series, pl.Series, pa.array])
def test_numbers_are_not_made_into_objects(column, monkeypatch):
    monkeypatch.delattr(labeling, "_number_objects")
    assert labeling.codes("groups", column([7, 3, 7])) == ([0, 1, 0], [7, 3])


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize(
    ("latitude", "longitude"), [("Latitude", "Longitude"), ("lat", "lng"), ("storeLat", "LON_DEG")]
)
def test_haversine_goes_by_the_names(frame, latitude, longitude):
    columns = {longitude: LONGITUDES, latitude: LATITUDES}
    for given in (columns, dict(reversed(columns.items())), {"name": list("abc"), **columns, "people": [1, 2, 3]}):
        assert sm.solve(on_earth(frame(given)), 2).total_distance == pytest.approx(555.45, abs=0.005)


def test_candidates_and_clients_each_go_by_their_own_names():
    forms = [
        PLACES,
        pd.DataFrame({"Longitude": LONGITUDES, "Latitude": LATITUDES}),
        pd.DataFrame({"lat": LATITUDES, "lon": LONGITUDES}),
    ]
    for X in forms:
        for clients in forms:
            assert on_earth(X, clients=clients).gains().tolist() == on_earth(PLACES).gains().tolist()


def test_places_keep_their_labels_and_a_bad_one_is_named():
    frame = pd.DataFrame({"lon": [0, 120], "lat": [0, 45]}, ["a", "b"])
    assert sm.maximize(on_earth(frame, weights=pd.Series({"b": 2, "a": 1})), 1).labels == ("b",)
    with pytest.raises(ValueError, match=r"X\[\['lat', 'lon'\]\]\[1, 0\] \('b', 'lat'\) is 91"):
        on_earth(frame.replace(45, 91))


@pytest.mark.parametrize("columns", [["lon", "y"], ["x", "lat"]])
def test_one_name_in_the_wrong_place_is_refused(columns):
    with pytest.raises(ValueError, match="but haversine takes latitude"):
        on_earth(pd.DataFrame(PLACES, columns=columns))
    assert on_earth(pd.DataFrame(PLACES, columns=columns[::-1]))([0]) == on_earth(PLACES)([0])


def test_x_is_the_longitude_unless_y_cannot_be_the_latitude():
    by_name = pd.DataFrame({"x": [0, 10], "y": [60, 60]})
    by_order = pd.DataFrame({"x": [60, 60], "y": [100, 110]})
    for frame in (by_name, by_name[["y", "x"]].assign(town=["a", "b"]), by_order):
        assert sm.select(frame, 1, "haversine").total_distance == pytest.approx(555.4, abs=0.1)
