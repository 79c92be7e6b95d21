"""Chunks that are not of the type that Dask inferred for them."""

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet
from scipy.spatial.distance import cdist
from submax.distributed import maximize


def stacked(blocks, dtype):
    return da.concatenate([da.from_delayed(dask.delayed(block), block.shape, dtype) for block in blocks])


def assert_total(pick, rows):
    assert pick.total_distance == pytest.approx(cdist(rows, rows[pick.indices]).min(axis=1).sum(), rel=1e-12)


@pytest.mark.parametrize("column", [[1, 2, 3, None, 5, 6], [True, False, True, None, True, False]])
def test_a_null_in_parquet_is_named(client, tmp_path, column):
    parquet.write_table(pa.table({"a": column}), tmp_path / "rows.parquet")
    with pytest.raises(ValueError, match=r"X\[3, 0\] is nan"):
        maximize(dd.read_parquet(tmp_path / "rows.parquet"), 2, metric="euclidean", client=client)


def test_a_shard_of_integers_before_one_of_fractions(client, tmp_path):
    (tmp_path / "0.csv").write_text("a\n1\n2\n3\n")
    (tmp_path / "1.csv").write_text("a\n10.25\n10.5\n10.875\n")
    frame = dd.from_map(pd.read_csv, sorted(tmp_path.glob("*.csv")))
    pick = maximize(frame, 2, metric="euclidean", client=client)
    assert (sorted(pick.labels), pick.total_distance) == ([1, 4], 2.625)


@pytest.mark.parametrize(
    ("first", "later"),
    [
        (np.array([[1], [2]], "i8"), np.array([[10.25], [10.5], [10.875]])),
        (np.array([[1], [2]], "u1"), np.array([[-300], [1000], [1001]], "i2")),
        (np.array([[1], [2]], "f2"), np.array([[1e6], [1e6 + 0.001], [1e6 + 0.003]])),
        (np.array([[True], [False]]), np.array([[7], [7.5], [9]], object)),
    ],
)
def test_a_later_chunk_of_a_wider_type_keeps_its_values(client, first, later):
    X = stacked([first, np.empty((0, 1), object), later], first.dtype)
    pick = maximize(X, 3, metric="euclidean", client=client, partitions=2)
    assert_total(pick, np.vstack([first, later]).astype(float))


@pytest.mark.parametrize("later", [np.array([["7"]]), np.array([["7"]], object), np.array([[1j]])])
def test_a_later_chunk_that_holds_no_real_numbers_is_refused(client, later):
    with pytest.raises(TypeError, match=r"X must be an array of (real )?numbers"):
        maximize(stacked([np.ones((2, 1)), later], float), 1, metric="euclidean", client=client)


def test_large_integers_keep_their_distances(client):
    small = np.array([[0], [1], [100], [101], [103]])
    pick = maximize(da.from_array(small + 2**60, chunks=2), 2, metric="euclidean", client=client)
    assert pick.total_distance == 4
    assert_total(pick, small)
