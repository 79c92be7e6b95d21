"""Embeddings as tools store them: in any format and any number of files, and written back in their own schema."""

import bz2
import datetime
import gzip
import json
import lzma
import pickle
import sqlite3
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.feather as feather
import pyarrow.parquet as pq
import pytest
import scipy.sparse
import submax
from submax._cli.tables import shards, typed
from support.command import answer, refusal, write

N = 40
VECTORS = np.random.default_rng(0).normal(size=(N, 6)).astype(np.float32)
IDS = np.arange(N) * 7 + 3
TABLE = pa.table(
    {
        "id": IDS,
        "n_tokens": np.arange(N) % 9 * 100,
        "emb": pa.array(list(VECTORS), pa.list_(pa.float32())),
        "label": pa.array(["cat", "dog"] * (N // 2)).dictionary_encode(),
        "meta": [{"source": "web", "page": row} for row in range(N)],
        "tokens": [list(range(row % 5)) for row in range(N)],
        "scores": [[0.5] * (row % 3) for row in range(N)],
    }
)
PICKS = submax.maximize(submax.FacilityLocation.from_features(VECTORS, "cosine"), 5).indices.tolist()
SELECT = "select -k 5 --metric cosine"


def frame(spell):
    return pd.DataFrame({"id": IDS, "n_tokens": TABLE["n_tokens"], "embedding": list(map(spell, VECTORS))})


def nested(name, wrap):
    return TABLE.select(["id", "n_tokens"]).append_column(name, [list(map(wrap, VECTORS.tolist()))])


def json_lines(table):
    return "".join(json.dumps(row) + "\n" for row in table.to_pylist())


def require_views():
    pytest.importorskip("pyarrow", "16", "polars writes string views, which older versions cannot read")


def write_stream(path):
    with pa.ipc.new_stream(path, TABLE.schema) as file:
        file.write_table(TABLE, 16)


def write_zip(path, name, content):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(name, content)
        archive.writestr(f"__MACOSX/._{name}", "")


CSV = frame(lambda vector: json.dumps(vector.tolist())).to_csv(index=False).encode()
WRITERS = {
    "t.parquet": lambda path: pq.write_table(TABLE, path, row_group_size=16),
    "t.parquet.gzip": lambda path: pq.write_table(TABLE, path, compression="gzip"),
    "no_suffix": lambda path: pq.write_table(TABLE, path),
    "polars.parquet": lambda path: pl.from_arrow(TABLE).cast({"emb": pl.Array(pl.Float32, 6)}).write_parquet(path),
    "polars.arrow": lambda path: pl.from_arrow(TABLE).write_ipc(path),
    "spark.parquet": lambda path: pq.write_table(nested("features", lambda v: {"type": 1, "values": v}), path),
    "batch.jsonl": lambda path: Path(path).write_text(json_lines(nested("body", lambda v: [{"embedding": v}]))),
    "wrapped.json": lambda path: Path(path).write_text(json.dumps({"model": "m", "data": TABLE.to_pylist()})),
    "backed.parquet": lambda path: TABLE.drop_columns("label").to_pandas(types_mapper=pd.ArrowDtype).to_parquet(path),
    "text.parquet": lambda path: frame(lambda vector: str(vector.tolist())).to_parquet(path),
    "t.feather": lambda path: feather.write_feather(TABLE, path),
    "stream.arrow": write_stream,
    "t.jsonl": lambda path: Path(path).write_text(json_lines(TABLE)),
    "lines.json.gz": lambda path: Path(path).write_bytes(gzip.compress(json_lines(TABLE).encode())),
    "records.json": lambda path: Path(path).write_text(json.dumps(TABLE.to_pylist(), indent=1)),
    "t.npz": lambda path: np.savez_compressed(path, id=IDS, X=VECTORS, y=IDS % 2, model=np.array("small")),
    "lists.csv": lambda path: Path(path).write_bytes(CSV),
    "numpy.csv": lambda path: frame(lambda vector: vector).to_csv(path),
    "scalars.csv": lambda path: frame(list).to_csv(path, index=False),
    "repr.csv": lambda path: frame(repr).to_csv(path, index=False),
    "spaces.tsv": lambda path: frame(lambda vector: " ".join(map(str, vector))).to_csv(path, sep="\t", index=False),
    "t.xlsx": lambda path: frame(lambda vector: str(vector.tolist())).to_excel(path, index=False),
    "t.csv.zip": lambda path: write_zip(path, "t.csv", CSV),
    "t.csv.bz2": lambda path: Path(path).write_bytes(bz2.compress(CSV)),
    "t.csv.xz": lambda path: Path(path).write_bytes(lzma.compress(CSV)),
}


@pytest.mark.parametrize("name", WRITERS)
def test_the_one_column_of_vectors_is_the_features(name):
    if name.startswith("polars"):
        require_views()
    WRITERS[name](name)
    best = answer(f"{SELECT} {name} -o o.csv")
    assert best["indices"] == PICKS
    assert len(best["reading"]["columns"]["features"]) == 1
    assert pd.read_csv("o.csv")["id"].tolist() == IDS[PICKS].tolist()


SHARD_WRITERS = {
    "parquet": pq.write_table,
    "arrow": feather.write_feather,
    "jsonl": lambda table, path: Path(path).write_text(json_lines(table)),
    "npy": lambda table, path: np.save(path, np.array(table["emb"].to_pylist(), np.float32)),
    "csv": lambda table, path: pd.DataFrame(table.select(["id", "emb"]).to_pylist()).to_csv(path, index=False),
}


@pytest.mark.parametrize("suffix", SHARD_WRITERS)
def test_shards_are_one_table_in_their_natural_order(suffix):
    Path("shards").mkdir()
    names = [f"shards/part-{number}.{suffix}" for number in (1, 2, 9, 10)]
    for start, name in zip(range(0, N, 10), names, strict=True):
        SHARD_WRITERS[suffix](TABLE.slice(start, 10), name)
    for other in ("_SUCCESS", ".part-1.parquet.crc", "README.md", "state.json"):
        Path("shards", other).write_text("{}")
    for files in ("shards", " ".join(names)):
        best = answer(f"{SELECT} {files}")
        assert (best["indices"], best["reading"]["files"]) == (PICKS, names)
    assert "part of the input" in refusal(f"{SELECT} shards -o shards/o.parquet")


def test_the_folders_of_a_partition_are_a_column():
    table = TABLE.set_column(3, "label", TABLE["label"].cast(pa.string()))
    ds.write_dataset(table, "data", format="parquet", partitioning=["label"], partitioning_flavor="hive")
    answer(f"{SELECT} data --group label --quota cat=0 -o o.parquet")
    chosen = pq.read_table("o.parquet").to_pydict()
    assert chosen["label"] == ["dog"] * 5
    assert chosen["emb"] == VECTORS[np.searchsorted(IDS, chosen["id"])].tolist()


def test_shards_may_differ_in_types_but_not_in_columns():
    pq.write_table(pa.table({"x": [0, 1], "note": [1, 2]}), "a.parquet")
    pq.write_table(pa.table({"note": ["c", None], "x": [1.5, 9.5]}), "b.parquet")
    assert answer("select a.parquet b.parquet -k 1 --columns x")["total_distance"] == 10
    pq.write_table(pa.table({"x": [3.5, None], "note": ["e", "f"]}), "c.parquet")
    assert "c.parquet, row 2, column 'x'" in refusal("select a.parquet b.parquet c.parquet -k 1 --columns x")
    pq.write_table(pa.table({"y": [1], "note": [1]}), "c.parquet")
    assert "has the column 'x'" in refusal("select a.parquet c.parquet -k 1")
    assert "given twice" in refusal("select a.parquet a.parquet -k 1")


@pytest.mark.parametrize("options", ["", "--fast"])
@pytest.mark.parametrize(("suffix", "read"), [("parquet", pq.read_table), ("arrow", feather.read_table)])
def test_the_chosen_rows_keep_their_schema(options, suffix, read):
    times = pa.array([row * 1001 for row in range(N)], pa.time64("ns"))
    table = TABLE.append_column("at", times).append_column("image", pa.array([b"\xff"] * N))
    pq.write_table(table, "t.parquet", row_group_size=16)
    picks = answer(f"{SELECT} t.parquet {options} -o o.{suffix}")["indices"]
    assert read(f"o.{suffix}").equals(pq.read_table("t.parquet").take(picks))
    answer(f"{SELECT} t.parquet {options} -o o.csv")
    assert [json.loads(cell)["page"] for cell in pd.read_csv("o.csv")["meta"]] == picks


@pytest.mark.parametrize("index", [pd.RangeIndex(3), pd.RangeIndex(10, 13, name="key"), pd.Index(list("abc"))])
def test_pandas_reads_the_chosen_rows_back(index):
    days = [datetime.date(2024, 1, day) for day in (1, 2, 3)]
    rows = pd.DataFrame({"day": days, "v": [[9.0, 0.0], [0.0, 0.0], [1.0, 0.0]]}, index)
    rows.to_parquet("t.parquet")
    picks = answer("select t.parquet -k 3 -o o.parquet")["indices"]
    chosen = pd.read_parquet("o.parquet")
    assert chosen["day"].tolist() == [days[row] for row in picks]
    if index.name or index.dtype.kind != "i":
        assert list(chosen["key"] if index.name else chosen.index) == list(index[picks])


@pytest.mark.parametrize(("suffix", "read"), [("parquet", pl.read_parquet), ("arrow", pl.read_ipc)])
def test_polars_reads_the_chosen_rows_back(suffix, read):
    require_views()
    rows = pl.from_arrow(TABLE)
    rows.write_ipc("t.arrow")
    answer(f"{SELECT} t.arrow -o o.{suffix}")
    assert read(f"o.{suffix}").to_dicts() == rows[PICKS].to_dicts()


def test_a_sparse_vector_is_not_read_as_a_dense_one():
    pq.write_table(nested("features", lambda v: {"indices": list(range(0, 12, 2)), "values": v}), "t.parquet")
    assert "row 1, column 'features': this vector is sparse" in refusal(f"{SELECT} t.parquet")


def test_the_answer_of_osrm_is_a_wide_table():
    Path("t.json").write_text(json.dumps({"code": "Ok", "durations": [[1.5, 9], [8, 1], [None, 2]], "sources": []}))
    assert answer("locate t.json -k 1 --empty inf")["total_distance"] == 12


def test_json_lines_are_written_as_they_were():
    lines = [
        '{"id": 7, "v": [0, 0], "meta": 1}',
        '{"id": 9, "v": [1.5, 0], "meta": "x", "é": {}}',
        '{"v": [9, 0], "id": 2}',
    ]
    Path("t.jsonl").write_text("\n\n".join(lines), "utf-8")
    assert answer("select t.jsonl -k 1 -o o.jsonl")["labels"] == ["9"]
    assert Path("o.jsonl").read_text("utf-8") == lines[1] + "\n"
    Path("t.jsonl").write_text("\n\n".join(lines)[:-3], "utf-8")
    assert "t.jsonl, row 5: this is not valid JSON" in refusal("select t.jsonl -k 1")


def test_a_column_that_is_not_used_is_not_read(monkeypatch):
    pq.write_table(TABLE.append_column("text", pa.array([f"word {row} " * 100 for row in range(N)])), "t.parquet")
    monkeypatch.setattr(typed, "_DOCUMENTS_BYTES", 0)
    monkeypatch.setattr("submax._cli.tables.records._PROBE_ROWS", 3)
    batches = shards._ParquetShard.batches
    read = set()

    def spy(shard, names, group, rows=N):
        read.update(names if rows >= N else ())
        return batches(shard, names, group, rows)

    monkeypatch.setattr(shards._ParquetShard, "batches", spy)
    assert answer(f"{SELECT} t.parquet --label id")["indices"] == PICKS
    assert read == {"id", "emb"}
    assert answer(f"{SELECT} t.parquet")["reading"]["columns"]["labels"] == ["id"]
    assert read.isdisjoint({"text", "meta", "tokens", "scores"})


def test_of_several_columns_of_vectors():
    ones = np.ones((N, 4), np.int64).tolist()
    pq.write_table(pa.table({"input_ids": ones, "a": list(VECTORS[:, :2]), "b": list(VECTORS[:, 2:])}), "t.parquet")
    best = answer(f"{SELECT} t.parquet")
    assert (best["indices"], "joined end to end" in best["notes"]) == (PICKS, True)
    for columns in ("b", "'b[0]:b[3]'", "7:10"):
        assert answer(f"{SELECT} t.parquet --columns {columns}")["reading"]["columns"]["features"] == ["b"]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("[0.5 0.1 ... 0.2]", "NumPy has printed '...'"),
        ("[0.5, 0.1]", "expected 4 numbers as in the first row, found 2"),
        ("", "row 3, column 'embedding[0]': the cell is empty"),
    ],
)
def test_a_faulty_vector_is_not_passed_over_for_another_column(cell, message):
    lines = f'title,n_tokens,embedding / a,34,"[1.0, 0.1, 0.0, 0.3]" / b,7,"{cell}"'
    assert message in refusal("select t.csv -k 1", lines)


def test_the_arrays_of_an_archive_may_differ_in_length():
    np.savez("t.npz", train=VECTORS, test=VECTORS[:7])
    assert "--sheet" in refusal(f"{SELECT} t.npz")
    assert answer(f"{SELECT} t.npz --sheet train")["indices"] == PICKS
    np.savez("t.npz", minutes=[[1, 9], [9, 1], [9, 2]], demand=[10, 1, 1])
    assert answer("locate t.npz -k 1")["total_distance"] == 28


def test_a_typed_list_holds_the_items_of_a_set():
    pq.write_table(pa.table({"set": list("ABCD"), "items": [[1, 2, 3], [3, 4], [4, 5], []]}), "t.parquet")
    assert sorted(answer("cover t.parquet --target all")["labels"]) == ["A", "C"]


def write_database(path):
    database = sqlite3.connect(path)
    database.execute("create table t (x)")
    database.close()


@pytest.mark.parametrize(
    ("name", "save", "what"),
    [
        ("t.pkl", lambda path: Path(path).write_bytes(pickle.dumps([1])), "a pickle"),
        ("t.db", write_database, "an SQLite database"),
        ("t.h5", lambda path: Path(path).write_bytes(b"\x89HDF\r\n\x1a\n"), "an HDF5"),
        ("t.pt", lambda path: write_zip(path, "t/data.pkl", ""), "a PyTorch file"),
        ("t.npz", lambda path: scipy.sparse.save_npz(path, scipy.sparse.eye(2, format="csr")), "a sparse matrix"),
        ("t.json", lambda path: pd.DataFrame({"x": [1, 2]}).to_json(path), "JSON, but no list of records"),
        ("t.csv", lambda path: write(path, "<!DOCTYPE html> / <p>Not found"), "an HTML or XML document"),
        ("t.jsonl.zst", lambda path: Path(path).write_bytes(pa.compress(b"{}", "zstd")), "compressed with Zstandard"),
    ],
)
@pytest.mark.parametrize("command", ["select", "locate", "cover"])
def test_a_format_that_is_not_read_is_named(command, name, save, what):
    save(name)
    assert f"{name}: this is {what}" in refusal(f"{command} {name} -k 1")
