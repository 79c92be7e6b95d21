"""A Dask frame's column of vectors, against the same rows as an array."""

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet
from submax.distributed import _vectors, maximize
from support.feature_reference import points

X = points("euclidean", 300, 3).astype(np.float32)
QUALITY = np.random.default_rng(1).random(300)
LISTS = [pa.list_(pa.float32()), pa.large_list(pa.float32()), pa.list_(pa.float32(), 3)]


@pytest.fixture(scope="module")
def select(client):
    return lambda data, **options: maximize(data, 6, **{"metric": "euclidean", "client": client} | options)


def series(cells, dtype=object):
    with dask.config.set({"dataframe.convert-string": False}):
        return dd.from_pandas(pd.Series(cells, dtype=dtype), chunksize=100)


@pytest.mark.parametrize("options", [{}, {"dtype_backend": "pyarrow"}])
@pytest.mark.parametrize("kind", LISTS, ids=str)
def test_parquet_shards_with_empty_ones(select, tmp_path, kind, options):
    table = pa.table({"embedding": pa.array(X.tolist(), kind), "quality": QUALITY})
    for shard, (start, stop) in enumerate([(0, 0), (0, 70), (70, 70), (70, 300)]):
        parquet.write_table(table[start:stop], tmp_path / f"{shard}.parquet")
    frame = dd.read_parquet(tmp_path, **options)
    assert _vectors.stack(frame["embedding"].compute()).dtype == np.float32
    assert select(frame["embedding"]).labels == select(da.from_array(X)).labels
    assert select(frame, scores="quality").labels == select(da.from_array(X), scores=QUALITY).labels


@pytest.mark.parametrize("cells", [list(X), X.tolist(), list(map(tuple, X.tolist()))], ids=["array", "list", "tuple"])
def test_cells_of_objects(select, client, cells):
    expected = select(da.from_array(np.array(cells), chunks=100))
    assert select(series(cells)) == expected
    assert select(client.persist(series(cells).to_frame("embedding"))) == expected


def test_a_column_of_places(select):
    places = points("haversine", 300)
    frame = series(list(places)).to_frame("place")
    assert select(frame, metric="haversine") == select(da.from_array(places, chunks=100), metric="haversine")


@pytest.mark.parametrize("row", [100, 157])
@pytest.mark.parametrize(
    ("cell", "error", "message"),
    [
        ([1.0, 2.0], ValueError, r"X\[ROW\] has 2 features, but the rows before it have 3"),
        ([], ValueError, r"X\[ROW\] is empty"),
        (None, ValueError, r"X\[ROW\] is missing"),
        (np.nan, ValueError, r"X\[ROW\] is missing"),
        ([1.0, None, 2.0], ValueError, r"X\[ROW, 1\] is nan"),
        (np.ma.masked_array([1, 2, 3], [0, 1, 0]), ValueError, r"X\[ROW\] has masked entries"),
        (np.ones((3, 1)), ValueError, r"X\[ROW\] must have 1 dimension"),
        ([1.0, [2.0], 3.0], (TypeError, ValueError), r"X\[ROW\]"),
        (["1", "2", "3"], TypeError, r"X\[ROW\] must be an array of (real )?numbers"),
        ("text", TypeError, r"X\[ROW\] must be a vector of numbers, not str"),
        (1.0, TypeError, r"X\[ROW\] must be a vector of numbers, not float"),
    ],
)
def test_the_first_bad_cell_is_named(select, row, cell, error, message):
    cells = list(X)
    cells[row] = cells[290] = cell
    with pytest.raises(error, match=message.replace("ROW", str(row))):
        select(series(cells))


@pytest.mark.parametrize("kind", LISTS, ids=str)
@pytest.mark.parametrize("row", [0, 157])
def test_a_null_among_arrow_lists_is_named(select, kind, row):
    cells = X.tolist()
    cells[row] = None
    with pytest.raises(ValueError, match=rf"X\[{row}\] is missing"):
        select(series(cells, pd.ArrowDtype(kind)))


def test_a_column_with_no_rows(select):
    with pytest.raises(ValueError, match="X is empty"):
        select(series([]))


def test_vectors_beside_another_column_are_refused(select):
    with pytest.raises(TypeError, match=r"'embedding' of type object.*pass that column alone"):
        select(series(list(X)).to_frame("embedding").assign(year=2000))


def test_vectors_that_dask_made_text_are_explained(select):
    frame = dd.from_pandas(pd.DataFrame({"embedding": list(X)}), npartitions=2)
    for data in (frame, frame["embedding"]):
        with pytest.raises(TypeError, match="convert-string"):
            select(data)
