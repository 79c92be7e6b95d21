"""`submax dedup`: its result, its words and its files."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.feather as feather
import pyarrow.parquet as pq
import pytest
import submax
from support.command import answer, refusal, run

N = 60
RANDOM = np.random.default_rng(0)
VECTORS = (RANDOM.normal(size=(20, 8))[RANDOM.integers(0, 20, N)] + RANDOM.normal(0, 0.05, (N, 8))).astype(np.float32)
QUALITY = RANDOM.normal(size=N)
NAMES = [f"p{row}" for row in range(N - 1)] + ["é"]
TABLE = pa.table(
    {
        "name": NAMES,
        "embedding": pa.FixedSizeListArray.from_arrays(VECTORS.ravel(), 8),
        "quality": QUALITY,
        "kind": pa.array([f"kind {row // 7}" for row in range(N)]).dictionary_encode(),
        "box": [[0.5, 1.5]] * (N - 1) + [None],
    },
    metadata={"origin": "a test"},
)
FOUND = submax.dedup(VECTORS, 0.95)
DEDUP = "dedup t.parquet --threshold 0.95"
SUFFIXES = ["csv", "tsv", "xlsx", "parquet", "arrow", "jsonl"]


@pytest.fixture(autouse=True)
def _files(_empty_folder):
    pq.write_table(TABLE, "t.parquet", row_group_size=16)
    pq.write_table(TABLE.slice(10, 3), "test.parquet")


@pytest.fixture
def small_pieces(monkeypatch):
    def small_pieces():
        monkeypatch.setattr("submax._cli.tables.records._WINDOW_ROWS", 5)
        monkeypatch.setattr("submax._cli.tables.records._PIECE_BYTES", 1)
        monkeypatch.setattr("submax._cli.rows.chosen._PIECE_CELLS", 50)

    return small_pieces


def content(path):
    readers = {".parquet": pq.read_table, ".arrow": feather.read_table}
    if (suffix := Path(path).suffix) in readers:
        table = readers[suffix](path)
        return table.schema, table.to_pylist()
    return pd.read_excel(path).to_csv() if suffix == ".xlsx" else Path(path).read_bytes()


@pytest.mark.parametrize(
    ("options", "arguments"),
    [
        ("", {}),
        ("--fast --threads 1", {"exact": False}),
        ("--score quality", {"scores": QUALITY}),
        ("--metric l2", {"metric": "euclidean"}),
        ("--against test.parquet", {"against": VECTORS[10:13]}),
    ],
)
def test_the_result_is_that_of_dedup(options, arguments):
    expected = submax.dedup(VECTORS, 0.95, **arguments)
    found = answer(f"{DEDUP} {options} --pairs pairs.parquet")
    assert (found["keep"], found["duplicate_of"]) == (expected.keep.tolist(), expected.duplicate_of.tolist())
    assert (found["kept"], found["dropped"]) == (len(expected.keep), N - len(expected.keep))
    assert found["exact"] == arguments.get("exact", True)
    np.testing.assert_array_equal(np.array(found["similarity"], float), expected.similarity)

    dropped = np.flatnonzero(expected.duplicate_of >= 0)
    originals = NAMES[10:13] if "against" in arguments else NAMES
    assert pq.read_table("pairs.parquet").to_pydict() == {
        "position": dropped.tolist(),
        "label": [NAMES[row] for row in dropped],
        "duplicate_of": expected.duplicate_of[dropped].tolist(),
        "duplicate_of_label": [originals[row] for row in expected.duplicate_of[dropped]],
        "distance" if "metric" in arguments else "similarity": expected.similarity[dropped].tolist(),
    }


def test_the_summary():
    out = run(DEDUP)[1]
    first = int((FOUND.duplicate_of >= 0).argmax())
    assert out.startswith(f"dropped {N - len(FOUND.keep)} of {N} rows, and kept {len(FOUND.keep)}\n")
    assert f"  p{first} duplicates p{FOUND.duplicate_of[first]} (0.9" in out
    assert "not" not in out
    assert "not exact" in run(f"{DEDUP} --fast")[1]
    assert "the rows of t.parquet were not compared with each other" in run(f"{DEDUP} --against test.parquet")[1]


@pytest.mark.parametrize("suffix", ["parquet", "arrow"])
@pytest.mark.parametrize("options", ["", "--label kind", "--against t.parquet"])
def test_the_kept_rows_have_the_schema_of_the_input(small_pieces, suffix, options):
    small_pieces()
    keep = answer(f"{DEDUP} {options} -o out.{suffix}")["keep"]
    schema, rows = content(f"out.{suffix}")
    assert schema == pq.read_schema("t.parquet")
    assert schema.metadata[b"origin"] == b"a test"
    assert rows == [TABLE.to_pylist()[row] for row in keep]


@pytest.mark.parametrize("source", ["parquet", "csv", "npy", "jsonl"])
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_file_is_the_same_in_any_pieces_and_may_have_no_rows(small_pieces, source, suffix):
    pd.DataFrame(VECTORS).add_prefix("f").assign(name=NAMES).to_csv("t.csv", index=False)
    Path("t.jsonl").write_text("".join(f"{json.dumps(row)}\n" for row in TABLE.to_pylist()))
    np.save("t.npy", VECTORS)
    command = f"dedup t.{source} --threshold 0.9995"
    assert N - 1 in answer(f"{command} -o whole.{suffix}")["keep"]
    small_pieces()
    answer(f"{command} -o pieces.{suffix}")
    assert content(f"pieces.{suffix}") == content(f"whole.{suffix}")

    assert answer(f"{command} --against t.{source} -o none.{suffix}")["keep"] == []
    if suffix in ("parquet", "arrow"):
        schema, rows = content(f"none.{suffix}")
        assert (schema.names, rows) == (content(f"whole.{suffix}")[0].names, [])
    elif suffix != "xlsx":
        assert len(content(f"none.{suffix}").splitlines()) == (suffix != "jsonl")


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_no_duplicates_make_an_empty_file_of_pairs(suffix):
    assert answer(f"dedup t.parquet --threshold 1 --pairs pairs.{suffix}")["dropped"] == 0
    assert Path(f"pairs.{suffix}").exists()


def test_a_folder_of_shards():
    for number, kind in enumerate("ab"):
        Path(f"shards/split={kind}").mkdir(parents=True)
        pq.write_table(TABLE.slice(30 * number, 30), f"shards/split={kind}/0.parquet")
    answer("dedup shards --threshold 0.95 -o out.parquet")
    kept = pq.read_table("out.parquet")
    assert kept["name"].to_pylist() == [NAMES[row] for row in FOUND.keep]
    assert kept["split"].to_pylist() == ["ab"[row // 30] for row in FOUND.keep]


@pytest.mark.skipif(int(pa.__version__.split(".")[0]) < 18, reason="this pyarrow cannot convert views")
def test_views_of_text_are_written_once():
    texts = [name * 500 for name in NAMES]
    views = TABLE.append_column("text", pa.array(texts, pa.string_view()))
    views = views.append_column("tags", pa.array([[name] for name in NAMES], pa.list_(pa.string_view())))
    feather.write_feather(views, "t.arrow", compression="uncompressed")
    answer("dedup t.arrow --threshold 0.95 -o out.arrow")
    assert content("out.arrow") == (views.schema, [views.to_pylist()[row] for row in FOUND.keep])
    assert Path("out.arrow").stat().st_size < Path("t.arrow").stat().st_size


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("", "required: --threshold"),
        ("--threshold -1", "--threshold: expected a number"),
        ("--threshold nan", "--threshold: expected a number"),
        ("--threshold 1 --score quality --against test.parquet", "--score does not apply to --against"),
        ("--threshold 1 --score name", "row 1, column 'name': 'p0' is not a number"),
        ("--threshold 1 --score box", "column 'box'"),
        ("--threshold 1 --against absent.parquet", "absent.parquet"),
        ("--threshold 1 -o t.parquet", "would overwrite the input"),
        ("--threshold 1 -o o.csv --pairs o.csv", "--pairs would overwrite"),
        ("--threshold 1 --pairs o.gpkg", "must end in one of"),
        ("--threshold 1 --metric jaccard", "takes 0 and 1"),
    ],
)
def test_bad_input(options, words):
    assert words in refusal(f"dedup t.parquet {options}")


def test_a_threshold_outside_the_range_of_the_metric():
    code, _, err = run("dedup t.parquet --threshold 95")
    assert code == 2
    assert "submax: --threshold is the least similarity of duplicates, which for cosine is from 0 to 1" in err
