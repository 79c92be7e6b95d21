"""Scores on Dask, against the function in NumPy and against `select` on one machine."""

import re

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import submax as sm
from scipy.stats import rankdata
from submax.distributed import _scale, maximize
from support.feature_reference import clusters, points, worth

X = clusters(3000)
QUALITY = np.round(np.random.default_rng(1).normal(size=3000), 2)
#: Too little to merge 120 picks, so there are ten regions.
REGIONS = {"partitions": None, "memory": 4 * 300 * (X[0].nbytes + 96)}


@pytest.fixture(scope="module")
def select(client):
    def select(data=X, k=12, chunks=1100, **options):
        array = da.from_array(data, chunks=(chunks, -1)) if isinstance(data, np.ndarray) else data
        defaults = {"metric": "euclidean", "client": client, "partitions": 4, "scores": QUALITY}
        return maximize(array, k, **defaults | options)

    return select


@pytest.fixture(scope="module")
def expected(select):
    return select()


def factor_of(pick):
    return float(re.search(r"\+ (\S+) x \(ranks of the scores\)", pick.objective)[1])


def ranks_of(scores):
    return (rankdata(scores) - 1) / (len(scores) - 1)


def shortfall(pick, alone, diversity):
    """What each pick lacks of those of `select`, in units of the best score."""
    return (alone.value - pick.value) / len(alone) / (factor_of(alone) / (1 - diversity))


@pytest.mark.parametrize(("metric", "n"), [("cosine", 500), ("euclidean", 3000), ("haversine", 500)])
def test_the_numbers_are_those_of_the_function_of_select(select, metric, n):
    data, quality = points(metric, n), QUALITY[:n]
    pick = select(data, metric=metric, scores=quality, diversity=0.3)
    alone = sm.select(data, 12, metric, scores=quality, diversity=0.3)
    assert pick.objective.replace(f" on all {n:,} rows", "") == alone.objective

    f = sm.FacilityLocation.from_features(data, metric)
    prefixes = [pick.indices[:size] for size in range(1, 13)]
    values = [0.3 * f(prefix) + factor_of(pick) * ranks_of(quality)[prefix].sum() for prefix in prefixes]
    assert np.cumsum(pick.gains) == pytest.approx(values)
    assert pick.value == pytest.approx(values[-1])
    if metric != "cosine":
        totals = [-worth(data, prefix, metric) for prefix in prefixes]
        assert pick.to_frame()["total_distance"].tolist() == pytest.approx(totals)
    assert str(pick).endswith("no bound is claimed")


@pytest.mark.parametrize(
    "options", [{}, {"sample": 300}, {"epsilon": 0.001, "sample": 300}, {"partitions": None, "memory": 256_000}]
)
def test_random_partitions_weigh_the_scores_as_select_does(select, options):
    assert shortfall(select(**options), sm.select(X, 12, scores=QUALITY), 0.5) < 0.05


@pytest.mark.filterwarnings("ignore:sample=.* is too small")
@pytest.mark.parametrize("options", [{}, {"sample": 200}, {"epsilon": 0.001}])
def test_regions_weigh_the_scores_as_select_does(select, options):
    assert shortfall(select(k=120, **REGIONS | options), sm.select(X, 120, scores=QUALITY), 0.5) < 0.04


@pytest.mark.parametrize("diversity", [0.001, 0.1])
def test_regions_follow_good_scores_that_lie_together(select, diversity):
    data = np.random.default_rng(0).random((3000, 4)) * [10, 1, 1, 1]
    options = {"scores": data[:, 0], "diversity": diversity}
    pick = select(data, 120, **REGIONS | options)
    assert len(pick) == 120
    assert shortfall(pick, sm.select(data, 120, **options), diversity) < 0.01
    assert select(data, 120, 777, **REGIONS | options).labels == pick.labels


@pytest.mark.parametrize("k", [1, 200, 5000])
def test_no_diversity_takes_exactly_the_best_scores(select, k):
    pick = select(k=k, scores=da.from_array(QUALITY, chunks=170), diversity=0)
    assert pick.indices.tolist() == np.argsort(-QUALITY, kind="stable")[:k].tolist()
    assert pick.gains == pytest.approx(ranks_of(QUALITY)[pick.indices])
    assert pick.total_distance == pytest.approx(-worth(X, pick.indices, "euclidean"))


def test_full_diversity_ignores_the_scores(select):
    assert select(diversity=1) == select(scores=None)


def test_ranks_from_a_sample_are_close_and_keep_the_order(select, monkeypatch):
    monkeypatch.setattr(_scale, "_MOST_KNOTS", 500)
    quality = np.where(QUALITY < 0, 0, np.exp(5 * QUALITY))
    pick = select(k=3000, scores=quality, diversity=0)
    assert pick.indices.tolist() == np.argsort(-quality, kind="stable").tolist()
    assert pick.gains == pytest.approx(ranks_of(quality)[pick.indices], abs=0.06)
    assert np.array_equal(np.sign(np.diff(pick.gains)), np.sign(np.diff(quality[pick.indices])))


@pytest.mark.parametrize(
    "scores",
    [
        list(QUALITY * 7 - 100),
        pd.Series(QUALITY, index=range(3000, 0, -1)),
        da.from_array(QUALITY, chunks=((0, 1, 1099, 0, 1500, 400),)),
        da.from_array(np.ma.masked_array(QUALITY, mask=False), chunks=700),
        dd.from_pandas(pd.Series(np.round(100 * QUALITY)).astype("Int64"), npartitions=4),
        dd.from_pandas(pd.Series(np.r_[np.full(900, 99), QUALITY]), npartitions=5).loc[lambda each: each < 99],
    ],
    ids=["list", "pandas", "uneven", "unmasked", "nullable", "filtered"],
)
def test_the_form_of_the_scores_changes_nothing(select, expected, scores):
    pick = select(chunks=550, scores=scores)
    assert (pick.labels, pick.objective) == (expected.labels, expected.objective)


@pytest.mark.parametrize("persisted", [False, True])
@pytest.mark.parametrize("name", ["quality", 4])
def test_a_named_column_is_no_feature(select, client, expected, name, persisted):
    frame = dd.from_pandas(pd.DataFrame(np.c_[QUALITY, X], columns=[name, 0, 1, 2, 3]), npartitions=3)
    assert select(client.persist(frame) if persisted else frame, scores=name).labels == expected.labels


def test_scores_from_the_same_array_as_the_rows(select, client, expected):
    table = da.from_array(np.c_[QUALITY, X], chunks=(700, 2)) * 1
    assert select(table[:, 1:], scores=table[:, 0]).labels == expected.labels
    assert select(table[:, 1:], scores=client.persist(table[:, 0])).labels == expected.labels


def test_scores_choose_among_copies(select):
    assert sorted(select(np.ones((30, 2)), 3, scores=np.arange(30)).labels) == [27, 28, 29]


def spoiled(entry):
    quality = np.ma.masked_array(QUALITY, copy=True)
    quality[[1234, 2900]] = entry
    return quality if entry is np.ma.masked else quality.data


FRAME = dd.from_pandas(pd.DataFrame({"a": X[:, 0], "town": "x"}), npartitions=2)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"scores": spoiled(np.nan)}, ValueError, r"scores\[1234\] is nan"),
        ({"scores": spoiled(np.ma.masked)}, ValueError, r"masked entries, such as scores\[1234\]"),
        ({"scores": da.from_array(spoiled(np.inf), 500)}, ValueError, r"scores\[1234\] is inf"),
        ({"scores": da.from_array(spoiled(np.nan), 500), "diversity": 1}, ValueError, r"scores\[1234\] is nan"),
        ({"scores": da.from_array(spoiled(np.ma.masked), 500)}, ValueError, r"masked entries, such as scores\[1234\]"),
        ({"scores": dd.from_pandas(pd.Series(spoiled(np.nan), dtype="Float64"), 5)}, ValueError, r"scores\[1234\]"),
        ({"scores": QUALITY[1:]}, ValueError, "scores has 2999 entries, but 3000 are needed"),
        ({"scores": da.ones(3001, chunks=500)}, ValueError, "scores has 3001 entries, but 3000 are needed"),
        ({"scores": da.from_array(np.sign(QUALITY) * 1e308)}, ValueError, "scores are so large"),
        ({"scores": da.ones((3000, 2))}, ValueError, "scores must have 1 dimension"),
        ({"scores": FRAME}, TypeError, "scores must be an array or a series"),
        ({"scores": "a"}, TypeError, "only a Dask data frame has columns"),
        ({"data": FRAME, "scores": "b"}, ValueError, "scores is 'b', but X has no such column"),
        ({"data": FRAME, "scores": "town"}, TypeError, "scores must be an array of numbers: it holds text"),
        ({"data": FRAME[["a"]], "scores": "a"}, ValueError, "X has no column but 'a'"),
        ({"diversity": 2}, ValueError, "diversity must be from 0 to 1"),
        ({"scores": None, "diversity": 0.2}, ValueError, "it needs scores"),
    ],
)
def test_bad_input_is_named(select, options, error, message):
    with pytest.raises(error, match=message):
        select(**options)
