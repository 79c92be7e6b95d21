"""Data frames, their labels, and tensors that come through the array protocols."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
import submax as sm
from support import reference
from support.frames import BY_COLUMN, BY_ROW, FRAME, SITES, SQUARE, TENSORS, TOWNS, VALUES, assert_same_picks


@pytest.mark.parametrize("constructor", BY_COLUMN + BY_ROW)
def test_frames_go_in_and_labels_come_back(constructor):
    by_column = constructor in BY_COLUMN
    plain = constructor(VALUES)
    for frame in (FRAME, FRAME.convert_dtypes(), FRAME.convert_dtypes(dtype_backend="pyarrow")):
        assert_same_picks(constructor(frame), plain, SITES if by_column else TOWNS)
    assert_same_picks(constructor(pl.DataFrame(VALUES, SITES)), plain, SITES if by_column else range(4))


@pytest.mark.parametrize("constructor", SQUARE)
def test_the_rows_of_a_square_frame_must_be_in_the_order_of_its_columns(constructor):
    kernel = FRAME.T @ FRAME
    assert_same_picks(constructor(kernel), constructor(VALUES.T @ VALUES), SITES)
    with pytest.raises(ValueError, match="row 0 is 'dock' and column 0 is 'mill'"):
        constructor(kernel.sort_index())


@pytest.mark.parametrize("library", [pd, pl])
def test_columns_of_mixed_numeric_types(library):
    frame = library.DataFrame({"a": [True, False], "b": [2, 0], "c": [0.5, 0.25]})
    assert sm.FacilityLocation(frame).gains().tolist() == [1, 2, 0.75]


@pytest.mark.parametrize("library", [pd, pl])
def test_a_text_column_or_a_missing_entry_is_named(library):
    with pytest.raises(TypeError, match="values has the column 'id'"):
        sm.FacilityLocation(library.DataFrame({"id": ["1", "2"], "b": [1, 2]}))
    with pytest.raises(ValueError, match=r"values\[1, 1\] \(.*'b'\) is nan"):
        sm.FacilityLocation(library.DataFrame({"a": [1, 2], "b": [1, None]}))


def test_missing_entries_of_nullable_types_are_named():
    with pytest.raises(ValueError, match=r"values\[1, 1\] \('elm', 'dock'\) is nan"):
        sm.FacilityLocation(FRAME.convert_dtypes().mask(FRAME == 1))
    with pytest.raises(ValueError, match=r"weights\[1\] \('elm'\) is nan"):
        sm.FacilityLocation(FRAME, pd.Series([1, None, 1, 1], TOWNS, "Int64")[::-1])


@pytest.mark.parametrize("constructor", BY_COLUMN[:3])
def test_weights_are_aligned_by_label(constructor):
    weights = pd.Series([1.0, 2.0, 30.0, 4.0], TOWNS)
    expected = constructor(VALUES, weights.to_numpy()).gains().tolist()
    for given in (weights[::-1], weights[::-1].to_dict(), weights.tolist(), pl.Series(weights.tolist())):
        assert constructor(FRAME, given).gains().tolist() == expected
    with pytest.raises(ValueError, match="weights is matched by label and has no entry for 'ash'"):
        constructor(FRAME, weights.reset_index(drop=True))


def test_a_shuffled_frame_keeps_its_rows_and_their_weights_together():
    frame = pd.DataFrame(VALUES).iloc[[2, 0, 3, 1]]
    weights = pd.Series([1.0, 2.0, 30.0, 4.0])
    assert sm.FacilityLocation(frame, weights)([0]) == reference.facility_location(VALUES, weights.to_numpy())([0])
    assert sm.maximize(sm.FeatureBased(frame), 1).labels == (3,)


def test_costs_and_groups_are_aligned_by_label():
    f = sm.Modular(pd.Series([3, 2, 1], SITES))
    costs = pd.Series({"hill": 1, "dock": 1, "mill": 9})
    groups = pd.Series({"hill": "x", "dock": "y", "mill": "y"})
    assert sm.maximize(f, costs=costs, budget=2).labels == sm.cover(f, 3, costs=costs).labels == ("dock", "hill")
    quotas = pd.Series({"y": 1, "x": 1})
    for given in (groups, groups.astype("category"), groups.to_dict(), pl.Series(["y", "y", "x"])):
        assert sm.maximize(f, groups=given, quotas=quotas).labels == ("mill", "hill")


def test_the_columns_of_clients_are_matched_by_name():
    f = sm.FacilityLocation.from_features(FRAME, clients=FRAME[SITES[::-1]])
    assert f.assign(range(4)).tolist() == [0, 1, 2, 3]


def test_a_sum_takes_the_labels_that_its_terms_have():
    assert sm.maximize(sm.Modular([0, 9, 0]) + sm.FacilityLocation(FRAME), 1).labels == ("dock",)


def test_labels_appear_in_counterexamples():
    assert "dock" in str(sm.check(sm.Oracle(lambda S: float({1, 2} <= S), 3, labels=SITES)))


def test_a_selection_as_a_frame_and_in_a_notebook():
    pick = sm.maximize(sm.Table([10, 12, 13, 14], labels=["<b>", "c"]), 2)
    assert pick.to_frame().to_dict("list") == {
        "index": [1, 0],
        "label": ["c", "<b>"],
        "gain": [3, 1],
        "value": [13, 14],
    }
    assert "c, &lt;b&gt;" in pick._repr_html_()
    assert sm.maximize(sm.Modular([1]), 0).to_frame().empty


def test_assign_gives_each_client_its_best_site():
    assert sm.FacilityLocation(FRAME).assign([2, 1]).tolist() == (1 + VALUES[:, 1:].argmax(axis=1)).tolist()
    assert sm.FacilityLocation.from_distances(FRAME).assign([2, 1, 0]).tolist() == VALUES.argmin(axis=1).tolist()


@pytest.mark.parametrize("tensor", TENSORS)
def test_tensors_go_wherever_arrays_do(tensor):
    for constructor in BY_COLUMN + BY_ROW:
        assert_same_picks(constructor(tensor(VALUES)), constructor(VALUES), range(4))
    f = sm.FacilityLocation(VALUES, tensor([1, 2, 3, 4]))
    assert f(tensor([0, 2])) == reference.facility_location(VALUES, np.arange(1, 5))([0, 2])
    limits = {"costs": [1, 2, 1], "groups": [0, 0, 1], "quotas": [1, 1], "initial": [0]}
    wrapped = {name: tensor(value) for name, value in limits.items()}
    assert sm.maximize(f, budget=3, **wrapped) == sm.maximize(f, budget=3, **limits)


@pytest.mark.parametrize("tensor", TENSORS)
def test_a_table_may_be_a_tensor(tensor):
    assert sm.Table(tensor([0.0, 2.0, 3.0, 4.0]))([1]) == 3


def test_a_column_of_vectors_is_a_feature_array():
    X = np.random.default_rng(0).random((9, 3))
    picks = [sm.maximize(sm.FacilityLocation.from_features(points), 3) for points in (X, pd.Series(list(X)))]
    assert picks[0] == picks[1]


def test_a_label_is_not_taken_for_a_position():
    with pytest.raises(TypeError, match=r"f.labels.index\('north'\)"):
        sm.maximize(sm.Modular([1, 2], labels=["north", "south"]), 2, initial=["north"])
