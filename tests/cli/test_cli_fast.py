"""`submax select` on large inputs: --fast, and the notes that name it."""

import json
import tracemalloc
import warnings
from pathlib import Path
from unittest.mock import ANY

import numpy as np
import pandas as pd
import pytest
import submax
from submax import plot
from submax.__main__ import main
from submax._functions import running_time
from submax._runtime.memory import MemoryRefusal
from submax._verbs.forecast import GREEDY_PASSES

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

N = 200
POINTS = np.random.default_rng(0).integers(1, 80, (N, 2)).astype(np.float64)
NAMES = [f"p{row}" for row in range(N)]
KINDS = ["red", "red", "red", "blue"] * (N // 4)
MASSES = np.arange(N) % 7 + 1.0
SELECT = "select points.csv --columns x,y"


@pytest.fixture(autouse=True)
def _points(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    columns = {"name": NAMES, "x": POINTS[:, 0], "y": POINTS[:, 1], "kind": KINDS, "mass": MASSES}
    pd.DataFrame(columns).to_csv("points.csv", index=False)


@pytest.fixture
def run(capsys):
    def run(command, code=0):
        assert main(command.split()) == code, capsys.readouterr().err
        return capsys.readouterr()

    return run


@pytest.fixture
def slow_down(monkeypatch):
    def slow_down(seconds):
        """Make the cost model expect one thread to take this long for a pass over all pairs."""
        now = N * N * running_time.pair_seconds("euclidean", 2, double=True)
        monkeypatch.setattr(running_time, "_RATE", running_time._RATE * now / seconds)

    return slow_down


def advice(printed):
    """The notes that name --fast."""
    lines = printed.err.splitlines()
    assert all(line.startswith("# ") for line in lines)
    assert "submax." not in printed.err
    return [line for line in lines if "--fast" in line]


@pytest.mark.parametrize(
    ("options", "arguments"),
    [
        ("-k 5", {"k": 5}),
        ("-k 5 --fill", {"k": 5}),
        ("-k 500", {"k": 500}),
        ("-k 5 --metric cosine", {"k": 5, "metric": "cosine"}),
        ("-k 5 --metric haversine", {"k": 5, "metric": "haversine"}),
        ("-k 5 --weight mass", {"k": 5, "weights": MASSES}),
        ("-k 5 --keep p7 --keep p3", {"k": 5, "initial": [7, 3]}),
        ("-k 5 --group kind --quota red=1", {"k": 5, "groups": KINDS, "quotas": {"red": 1, "blue": N}}),
        ("--cost mass --budget 9", {"costs": MASSES, "budget": 9}),
        ("-k 3 --cost mass --budget 9", {"k": 3, "costs": MASSES, "budget": 9}),
        ("--group kind --quota 2", {"k": 4, "groups": KINDS, "quotas": 2}),
    ],
)
def test_fast_gives_the_result_of_select_with_the_labels_of_the_file(run, options, arguments):
    expected = submax.select(POINTS, **arguments).to_dict()
    expected["labels"] = [NAMES[row] for row in expected["indices"]]
    assert json.loads(run(f"{SELECT} --fast {options} --json").out) == expected | {"reading": ANY}


def test_the_seed_and_the_threads_reach_select(run, monkeypatch):
    select = submax.select
    seen = {}

    def spy(*arguments, **options):
        seen.update(options)
        return select(*arguments, **options)

    monkeypatch.setattr(submax, "select", spy)
    run(f"{SELECT} -k 3 --fast --seed 9 --threads 1")
    assert (seen["seed"], seen["threads"]) == (9, 1)


def test_the_printed_result_names_the_rows_and_an_option_that_gives_a_proof(run):
    printed = run(f"{SELECT} -k 3 --fast -o chosen.csv")
    names = [NAMES[row] for row in submax.select(POINTS, 3).indices]
    lines = printed.out.splitlines()
    assert lines[0].endswith(", ".join(names))
    assert lines[-1] == "no bound is claimed; for a proof, pass --gap 0.01 in place of --fast"
    assert "greedy" not in printed.err
    assert pd.read_csv("chosen.csv")["name"].tolist() == names
    assert "proven" in run(f"{SELECT} -k 3 --gap 0.01").out


@pytest.mark.parametrize(("metric", "field"), [("euclidean", "total_distance"), ("cosine", "value")])
def test_the_curve_shows_the_first_picks_and_the_map_names_them(run, monkeypatch, metric, field):
    value_curve = plot.value_curve
    drawn = []
    monkeypatch.setattr(plot, "value_curve", lambda *given, **more: drawn.append(value_curve(*given, **more)))
    command = f"{SELECT} -k 5 --fast --metric {metric} --keep p7 --keep p3 --plot curve.png --map map.svg --json"
    picks = json.loads(run(command).out)["indices"]
    f = submax.FacilityLocation.from_features(POINTS, metric)
    expected = [getattr(submax.maximize(f, k, initial=picks[:k]), field) for k in range(2, 6)]
    (line,) = drawn[0].lines
    assert line.get_ydata() == pytest.approx(expected)
    assert "<!-- p7 -->" in Path("map.svg").read_text()


@pytest.mark.parametrize(
    "option",
    [
        *("-q 1", "--neighbors 5", "--sample 50", "--epsilon 0.1", "--memory 1GB"),
        *("--solve", "--gap 1%", "--time-limit 0"),
    ],
)
def test_other_searches_are_refused_by_name_before_the_file_is_read(run, option):
    printed = run(f"select absent.csv -k 3 --fast {option}", code=2)
    assert printed.err.startswith(f"submax: {option.split()[0]} does not apply to --fast")


def test_fast_is_not_abbreviated_and_needs_a_limit(run):
    assert "unrecognized arguments: --f" in run(f"{SELECT} -k 3 --f", code=2).err
    assert "say how many" in run(f"{SELECT} --fast", code=2).err


@pytest.mark.parametrize("dtype", ["i1", "u1", "f2", "f4", "f8", "u4", "i8", "?", ">f4"])
@pytest.mark.parametrize(("columns", "positions"), [("1:4", [0, 1, 2, 3]), ("2:3", [1, 2]), ("4,1", [3, 0])])
def test_an_array_reaches_select_in_its_own_type(run, dtype, columns, positions):
    array = np.random.default_rng(1).integers(0, 100, (60, 4)).astype(dtype)
    np.save("array.npy", array)
    answer = json.loads(run(f"select array.npy -k 3 --fast --columns {columns} --weight 1 --json -o out.csv").out)
    assert answer == submax.select(array[:, positions], 3, weights=array[:, 0].astype(float)).to_dict() | {
        "reading": ANY
    }
    written = pd.read_csv("out.csv", index_col="position")
    assert written.to_numpy().tolist() == array[answer["indices"]].astype(int).tolist()
    assert all(kind == np.int64 for kind in written.dtypes)


@pytest.mark.parametrize("fault", [np.nan, np.inf, -np.inf])
def test_a_bad_cell_of_an_array_is_named(run, fault):
    np.save("array.npy", np.array([[1, 2, 3], [4, 5, fault]], np.float16))
    assert "array.npy, row 2, column 3: " in run("select array.npy -k 1 --fast --columns 2:3", code=2).err
    run("select array.npy -k 1 --fast --columns 1:2")


@pytest.mark.parametrize("dtype", ["i1", "f2", "f4"])
@pytest.mark.parametrize(("options", "bytes_for_a_cell"), [("", 0), ("--columns 2:1024", 0), ("--standardize", 4)])
def test_fast_neither_copies_an_array_nor_builds_a_matrix(run, dtype, options, bytes_for_a_cell):
    array = np.random.default_rng(2).integers(-100, 100, (6000, 1024), np.int8)
    np.save("array.npy", array.astype(dtype))
    tracemalloc.start()
    try:
        run(f"select array.npy -k 1 --fast --metric cosine -o out.parquet {options}")
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < (bytes_for_a_cell + 0.9) * array.size


@pytest.mark.parametrize("dtype", ["i1", "f2", "f8"])
def test_standardizing_in_blocks_matches_the_formula(run, monkeypatch, dtype):
    monkeypatch.setattr("submax._cli.rows.scaling._BLOCK_CELLS", 100)
    np.save("array.npy", np.column_stack([POINTS, np.full(N, 5)]).astype(dtype))
    answer = json.loads(run("select array.npy -k 4 --fast --standardize --json").out)
    scaled = (POINTS - POINTS.mean(axis=0)) / POINTS.std(axis=0)
    distances = np.linalg.norm(scaled[:, None] - scaled[answer["indices"]], axis=2)
    assert answer["total_distance"] == pytest.approx(distances.min(axis=1).sum(), rel=1e-4)


def test_real_embeddings(data, capsys):
    path = data / "embeddings/debian-descriptions.npy"
    assert main(["select", str(path), "--metric", "cosine", "-k", "600", "--fast", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["value"] / 60046 == pytest.approx(0.5908, abs=5e-4)


@pytest.mark.parametrize(
    ("options", "estimate"),
    [
        ("--threads 1", "2 minutes on 1 thread."),
        ("--threads 1 --memory 1KB", f"{2 * GREEDY_PASSES} minutes on 1 thread."),
        ("--threads 2 --memory 1KB", f"{GREEDY_PASSES} minutes on 2 threads."),
        ("--threads 1 --memory 1KB --sample 100", f"{GREEDY_PASSES} minutes on 1 thread."),
        ("--threads 1 --memory 1KB --neighbors 5", "2 minutes on 1 thread."),
        ("--threads 1 --memory 1KB --epsilon 0.37", "4 minutes on 1 thread."),
        ("--threads 1 --gap 10%", "2 minutes on 1 thread, and longer with --gap."),
        ("--threads 1 --cost mass --budget 5", "2 minutes on 1 thread. To be faster use --fast"),
        ("--threads 3", None),
        ("--threads 1 --sample 60", None),
        ("--threads 1 --memory 1KB --time-limit 0.01", None),
        ("--threads 1 --fast", None),
    ],
)
def test_a_search_of_over_a_minute_names_fast(run, slow_down, options, estimate):
    slow_down(120)
    notes = advice(run(f"{SELECT} -k 3 {options}"))
    if estimate is None:
        assert notes == []
    else:
        (note,) = notes
        assert note.startswith(f"# this will take about {estimate}")


def test_the_estimate_comes_before_the_matrix_is_computed(run, slow_down, monkeypatch):
    from_features = submax.FacilityLocation.from_features

    def interrupted(*arguments, **options):
        if options.get("memory") != 0:
            raise KeyboardInterrupt
        return from_features(*arguments, **options)

    slow_down(120)
    monkeypatch.setattr(submax.FacilityLocation, "from_features", interrupted)
    assert len(advice(run(f"{SELECT} -k 3 --threads 1", code=130))) == 1


@pytest.mark.parametrize("options", ["--memory 1KB", "--neighbors 5", "--memory 1KB --plot curve.png"])
def test_hours_are_announced_once(run, slow_down, options):
    slow_down(7200)
    (note,) = advice(run(f"{SELECT} -k 3 --threads 1 {options}"))
    assert " hours on 1 thread" in note


def test_the_warnings_of_hours_from_the_library_are_in_the_words_of_the_command_line(run, slow_down):
    slow_down(30)
    assert advice(run(f"{SELECT} -k 2 -q 1 --threads 1 --memory 1KB"))[-1].endswith("thread. To be faster use --fast")
    slow_down(360_000)
    printed = run(f"{SELECT} -k 3 --threads 1 --fast")
    assert printed.err.endswith(" hours on 1 thread. To be faster use a smaller -k, or more threads\n")


@pytest.mark.parametrize("options", ["", "--plot curve.png"])
def test_a_small_sample_gets_one_note(run, options):
    before = (warnings.showwarning, list(warnings.filters))
    assert advice(run(f"{SELECT} -k 60 --sample 50 {options}")) == [
        "# --sample 50 is too small for 60 picks: they will fit the sample, and serve the other rows far worse. "
        "Use --fast, or --sample 1200"
    ]
    assert (warnings.showwarning, warnings.filters) == before


@pytest.mark.parametrize("command", [["select", "-k", "3", "--fast"], ["dedup", "--threshold", "0.9"]])
def test_a_lack_of_memory_is_answered_in_the_words_of_the_command(monkeypatch, capsys, command):
    def refuse(*_, **__):
        raise MemoryRefusal("this needs 2 GiB", "Use submax.distributed")

    monkeypatch.setattr(submax, command[0], refuse)
    np.save("rows.npy", np.eye(9))
    assert main([*command, "rows.npy"]) == 2
    assert "this needs 2 GiB. Use fewer rows" in capsys.readouterr().err
