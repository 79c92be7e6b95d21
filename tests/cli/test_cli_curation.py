"""`submax select` with a percentage, scores, classes and budgets, and the columns that it can add."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import submax
from support.command import answer, refusal, run, write

N = 120
RANDOM = np.random.default_rng(0)
POINTS = RANDOM.normal(size=(N, 2)).round(3)
QUALITY = RANDOM.normal(size=N).round(3)
TOKENS = RANDOM.integers(1, 9, N).astype(float)
KINDS = ["cat", "cat", "dog", "emu"] * (N // 4)
NAMES = [f"p{row}" for row in range(N)]
FRAME = pd.DataFrame(
    {"name": NAMES, "x": POINTS[:, 0], "y": POINTS[:, 1], "quality": QUALITY, "tokens": TOKENS, "kind": KINDS}
)
TARGETS = POINTS[:6] + 0.125
SELECT = "select t.csv --columns x,y"
READERS = {
    "csv": pd.read_csv,
    "tsv": lambda path: pd.read_csv(path, sep="\t"),
    "xlsx": pd.read_excel,
    "parquet": pd.read_parquet,
    "arrow": pd.read_feather,
    "jsonl": lambda path: pd.read_json(path, lines=True),
}


@pytest.fixture(autouse=True)
def _files(_empty_folder):
    FRAME.to_csv("t.csv", index=False)
    np.save("targets.npy", TARGETS)


@pytest.mark.parametrize("fast", ["", "--fast"])
@pytest.mark.parametrize(
    ("options", "arguments"),
    [
        ("-k 5% --score quality", {"k": 0.05, "scores": QUALITY}),
        ("-k 5 --score quality --diversity 0", {"k": 5, "scores": QUALITY, "diversity": 0}),
        ("-k 5 --score quality --diversity 80% --seed 3", {"k": 5, "scores": QUALITY, "diversity": 0.8, "seed": 3}),
        ("-k 7 --strata kind --fill", {"k": 7, "strata": KINDS}),
        ("--strata kind --quota 2", {"strata": KINDS, "quotas": 2}),
        ("-k 9 --strata kind --quota cat=1", {"k": 9, "strata": KINDS, "quotas": {"cat": 1, "dog": N, "emu": N}}),
        ("--strata kind --cost tokens --budget 20", {"strata": KINDS, "costs": TOKENS, "budget": 20}),
        ("--score quality --group kind --quota 2", {"scores": QUALITY, "groups": KINDS, "quotas": 2}),
        ("-k 5 --toward targets.npy --metric cosine", {"k": 5, "toward": TARGETS, "metric": "cosine"}),
        (
            "-k 8 --toward targets.npy --score quality --strata kind --weight tokens --keep p9",
            {"k": 8, "toward": TARGETS, "scores": QUALITY, "strata": KINDS, "weights": TOKENS, "initial": [9]},
        ),
    ],
)
def test_the_result_is_that_of_select(fast, options, arguments):
    expected = submax.select(POINTS, labels=NAMES, certify=not fast, **arguments).to_dict()
    found = answer(f"{SELECT} {options} {fast}")
    assert {name: found[name] for name in expected} == json.loads(json.dumps(expected).replace("Infinity", "null"))
    assert (found["upper_bound"] is None) == bool(fast)
    assert "--solve" not in found["notes"]


@pytest.mark.parametrize("fast", ["--fill", "--fast"])
@pytest.mark.parametrize(("percentage", "count"), [("0.01%", 1), ("2.5%", 3), ("1.25%", 2), ("100%", N)])
def test_a_percentage_of_the_rows(fast, percentage, count):
    assert len(answer(f"{SELECT} -k {percentage} {fast}")["indices"]) == count


@pytest.mark.parametrize("k", ["0%", "100.1%", "nan%", "%", "0.05", "0", "five"])
def test_other_counts_are_refused(k):
    assert "argument -k: expected a whole number" in refusal(f"{SELECT} -k {k}")


@pytest.mark.parametrize("columns", ["", "--columns x:tokens"])
def test_scores_and_classes_are_never_features(columns):
    roles = answer(f"select t.csv -k 20 --score quality --strata tokens --fast {columns}")["reading"]["columns"]
    assert (roles["features"], roles["scores"], roles["strata"]) == (["x", "y"], ["quality"], ["tokens"])


def test_columns_of_an_array_as_scores_and_classes():
    np.save("t.npy", np.column_stack([QUALITY, POINTS, TOKENS]))
    expected = submax.select(POINTS, 12, scores=QUALITY, strata=TOKENS)
    assert answer("select t.npy -k 12 --score 1 --strata 4 --fast")["indices"] == expected.indices.tolist()


@pytest.mark.parametrize("cell", ["", "NaN", "inf", "good"])
def test_a_bad_score_is_named(cell):
    message = refusal("select t.csv -k 1 --score q", f"name,x,q / a,1.5,-1 / b,2.5,{cell} / c,4.5,2")
    assert "t.csv, row 3, column 'q': " in message


@pytest.mark.parametrize("option", ["--score", "--strata"])
def test_a_gap_in_a_typed_file_is_named(option):
    pq.write_table(pa.table({"v": [[1.0], [2.0]], "q": [1.0, None]}), "t.parquet")
    assert "t.parquet, row 2, column 'q': the cell is empty" in refusal(f"select t.parquet -k 2 {option} q")


@pytest.mark.parametrize("curating", ["--score quality", "--strata kind", "--toward targets.npy"])
@pytest.mark.parametrize(
    "option",
    [
        *("--solve", "--gap 1%", "--time-limit 1", "--center", "-q 1", "--neighbors 5", "--sample 50"),
        *("--epsilon 0.1", "--memory 1GB", "--plot curve.png"),
    ],
)
def test_other_searches_are_refused_by_name(curating, option):
    message = refusal(f"select absent.csv -k 3 {curating} {option}")
    assert message == f"submax: {option.split()[0]} does not apply to {curating.split()[0]}\n"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("-k 3 --diversity 0.5", "--diversity does not apply to a search without --score"),
        ("-k 3 --score quality --diversity 2", "--diversity: expected a number from 0 to 1"),
        ("-k 3 --strata kind --group kind --quota 1", "--group does not apply to --strata"),
        ("-k 3 --strata kind --map map.png", "--map does not apply to --strata"),
        ("--strata kind", "say how many"),
        ("--strata kind --quota cow=1", "'cow', which no row has"),
        ("-k 3 --quota 1", "or --strata and --quota"),
        ("-k 3 --fast --cost tokens", "--cost does not apply to a search without --budget"),
        ("--fast --budget 3", "--budget needs costs"),
        ("-k 3 --metric haversine --score x", "a coordinate cannot also be the score"),
        ("-k 3 --add-rank", "--add-rank does not apply to a command without -o"),
        ("-k 3 -o o.csv --add-rank Kind", "--add-rank: there is a column 'Kind' already"),
        ("-k 3 -o o.csv --label kind --add-weight position", "there is a column 'position' already"),
        ("-k 3 -o o.csv --add-rank weight --add-weight", "both name the column"),
        ("-k 3 -o o.csv --add-rank ''", "not empty"),
        ("-k 3 -o o.csv --add-rank targets.npy", "put the files first"),
    ],
)
def test_options_that_do_not_go_together(options, words):
    assert words in refusal(f"{SELECT} {options}")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("-k 2", "--strata gives each class a pick, which takes 3 with any that --keep names, but -k is 2"),
        ("--cost tokens --budget 1", "but --budget is 1"),
        ("--quota 0", "--quota allows no pick"),
    ],
)
def test_errors_of_the_search_name_options(options, words):
    code, _, err = run(f"{SELECT} --strata kind {options}")
    assert code == 2
    assert words in err


@pytest.mark.parametrize(
    "options", ["--score quality", "--strata kind --seed 1", "--cost tokens --budget 9", "--seed 1 --fill"]
)
def test_the_advice_for_a_proof_gives_one(options):
    command = f"{SELECT} -k 4 --fast {options}"
    advice = run(command)[1].splitlines()[-1].removeprefix("no bound is claimed; for a proof, ")
    for flag in re.findall(r"--(?:fast|fill|seed)", advice):
        command = re.sub(rf"{flag}( \d+)?", "", command)
    code, out, _ = run(command + (" --gap 0.01" if "--gap 0.01" in advice else ""))
    assert code == 0
    assert "proven" in out


def test_an_interrupted_proof_keeps_the_picks_and_their_names(monkeypatch):
    select = submax.select

    def interrupted(*arguments, **options):
        raise submax.Interrupted(select(*arguments, **options))

    monkeypatch.setattr(submax, "select", interrupted)
    code, out, _ = run(f"{SELECT} -k 3 --score quality -o o.csv --add-weight")
    assert code == 130
    assert ", ".join(pd.read_csv("o.csv")["name"]) in out


@pytest.mark.parametrize(
    "options",
    [
        "-k 3 --score quality --map out.svg",
        "-k 3 --toward targets.npy --map out.svg",
        "--fast --cost tokens --budget 9 --plot out.svg",
        "--fast --cost tokens --budget 0.5 --plot out.svg",
    ],
)
def test_pictures(options):
    answer(f"{SELECT} {options}")
    assert Path("out.svg").exists()


@pytest.mark.parametrize("source", ["csv", "parquet", "jsonl"])
@pytest.mark.parametrize("suffix", READERS)
def test_rank_and_weight_come_last(source, suffix):
    FRAME.to_parquet("t.parquet")
    FRAME.to_json("t.jsonl", orient="records", lines=True)
    command = f"select t.{source} --columns x,y -k 6 --fast --strata kind"
    answer(f"{command} -o plain.{suffix}")
    answer(f"{command} -o more.{suffix} --add-rank --add-weight w")
    expected = submax.select(POINTS, 6, strata=KINDS)
    more = READERS[suffix](f"more.{suffix}")
    assert list(more) == [*FRAME, "rank", "w"]
    assert more["rank"].tolist() == [1, 2, 3, 4, 5, 6]
    assert more["w"].tolist() == pytest.approx(expected.sample_weight)
    pd.testing.assert_frame_equal(more[list(FRAME)], READERS[suffix](f"plain.{suffix}"))


@pytest.mark.parametrize("suffix", ["geojson", "gpkg"])
def test_rank_and_weight_in_a_gis_file(suffix):
    geopandas = pytest.importorskip("geopandas")
    write("t.csv", "name,lat,lon / a,50.1,4.5 / b,50.2,4.5 / c,50.3,4.5 / d,10.5,4.5")
    answer(f"select t.csv -k 2 --metric haversine -o o.{suffix} --add-rank --add-weight")
    assert geopandas.read_file(f"o.{suffix}")[["rank", "weight"]].to_numpy().tolist() == [[1, 1.5], [2, 0.5]]


@pytest.mark.parametrize("search", ["", "--solve", "--center", "--sample 60", "--neighbors 9", "--metric cosine"])
def test_every_search_has_weights(search):
    sizes = np.array(answer(f"{SELECT} -k 3 {search} -o o.csv --add-weight")["sizes"])
    assert pd.read_csv("o.csv")["weight"].tolist() == pytest.approx(sizes / sizes.mean())


@pytest.mark.parametrize("search", ["", "--fast", "--score quality"])
def test_no_picks_make_an_empty_file(search):
    answer(f"{SELECT} --cost tokens --budget 0.5 {search} -o o.csv --add-rank --add-weight")
    assert Path("o.csv").read_text().split() == [",".join([*FRAME, "rank", "weight"])]
