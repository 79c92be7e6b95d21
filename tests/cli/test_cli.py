"""The commands, their options, their output and their exit codes."""

import json
import shlex
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import submax
from submax.__main__ import main

STORES = "stores/SF_network_distance_candidateStore_16_censusTract_205_new.csv"

FILES = {
    "points.csv": "id,name,x,y,kind,mass,price\n"
    "007,a,0,0,red,1,1\n008,b,1,0,red,1,5\n009,c,3,0,red,1,1\n010,d,10,0,blue,1,1\n011,=e,11,0,red,9,1\n",
    # Greedy starts with the middle, and then cannot reach the best pair.
    "wide.csv": "client,West,Middle,East,demand\nu,0,4,10,1\nv,10,4,0,2\nw,6,0,6,0.5\n",
    "sparse.csv": "client,site,distance,rent\nu,A,0,5\nv,A,3,5\nv,B,1,2\nw,B,2,2\n",
    "sets.csv": "set,item,price\nbig,1,9\nbig,2,9\nbig,3,9\nleft,1,1\nleft,2,1\nright,3,1\nright,4,1\n",
    "worth.csv": "set,item,worth,price\n"
    "big,1,1,9\nbig,2,1,9\nbig,3,1,9\nleft,1,1,1\nleft,2,1,1\nright,3,1,1\nright,4,5,1\n",
    "pmed.txt": "4 3 2\n1 2 1\n2 3 9\n3 4 2\n",
    "scp.txt": "3 4\n5 1 2 7\n2 1 2\n1 3\n2 1 4\n",
    "rail.txt": "3 4\n5 2 1 3\n1 1 1\n2 1 2\n7 1 3\n",
    "edges.txt": "# a star and a tail\n10 20\n30 20\n40 20\n40 50\n",
    "edges.csv": "source,target\n10,20\n30,20\n40,20\n40,50\n",
    "turned.csv": "id,Target,Source\n1,20,10\n2,20,30\n3,20,40\n4,50,40\n",
    "three.tsp": "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 1.6 0\n3 4.3 0\n",
    "concave.txt": "0\n2\n2\n3\n",
    "convex.txt": "0\n1\n1\n3\n",
    "scores.py": "def root(chosen):\n    print('called')\n    return len(chosen) ** 0.5\n"
    "def square(chosen):\n    return len(chosen) ** 2\n"
    "def roots(sets):\n    return sets.sum(axis=1) ** 0.5\n"
    "def broken(chosen):\n    return 1 / len(chosen)\n",
}
XY = "points.csv --columns x:y"


@pytest.fixture(autouse=True)
def _samples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    for name, content in FILES.items():
        Path(name).write_text(content)


@pytest.fixture
def result(capsys):
    def result(command, code=0):
        assert main([*shlex.split(command), "--json"]) == code, capsys.readouterr().err
        return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)

    return result


def resave_as_excel_would(source, form):
    frame = pd.read_csv(source, dtype={"DestinationName": str}).rename(columns=str.upper)
    if form == "xlsx":
        frame.to_excel("stores.xlsx", index=False, startrow=2)
        return "stores.xlsx"
    frame["DEMAND"] = [f"{demand:,}".replace(",", ".") for demand in frame["DEMAND"]]
    table = frame.to_csv(sep=";", decimal=",", index=False, lineterminator="\r\n")
    Path("stores.csv").write_bytes(f"Stores of San Francisco;;;\r\n;;;\r\n{table};;;\r\n".encode("utf-8-sig"))
    return "stores.csv"


@pytest.mark.parametrize("form", ["clean", "csv", "xlsx"])
def test_san_francisco_gives_the_published_sites_and_totals_proven(data, result, form):
    path = shlex.quote(str(data / STORES)) if form == "clean" else resave_as_excel_would(data / STORES, form)
    median = result(f"locate {path} -k 4 --solve --assignments tracts.csv")
    named = "--client DestinationName --site name --distance distance --weight demand"
    covering = result(f"locate {path} -k 4 --solve --radius 5000 {named}")
    for answer in (median, covering):
        assert sorted(answer["labels"]) == ["Store_11", "Store_12", "Store_15", "Store_2"]
        assert answer["optimal"] is True
    assert median["total_distance"] == pytest.approx(2848268129.7145104, rel=1e-12)
    assert covering["value"] == 875247
    assert Path("tracts.csv").read_text().splitlines()[1].startswith("060750479.01,Store_2,")


def test_published_benchmark_files(data, result):
    def path(name):
        return shlex.quote(str(data / name))

    assert result(f"locate {path('orlib-pmed/pmed1.txt')} --solve")["total_distance"] == 5819
    assert result(f"cover {path('orlib-scp/scpe1.txt')} -k 5 -q 1")["value"] == 50
    assert result(f"locate {path('tsplib/rl1304.tsp')} -k 5 --rounding floor --solve")["total_distance"] == 3099073
    assert result(f"cover {path('orlib-scp/rail516.txt')} --target all")["value"] == 516
    assert result(f"cover {path('graphs/facebook_combined.txt')} -k 10")["value"] == 4039
    report = result(f"check {path('games/california_feature_selection_8.bitmask.txt')}", code=1)
    assert report["violations"]["submodular"]["amount"] == pytest.approx(0.831920, abs=1e-6)


@pytest.mark.parametrize(
    ("command", "labels", "total"),
    [
        (f"select {XY} -k 1", ["c"], 20),
        (f"select {XY} -k 1 --label id", ["009"], 20),
        (f"select {XY} -k 1 --weight mass", ["=e"], 30),
        (f"select {XY} -k 1 --metric sqeuclidean", ["c"], 126),
        ("select points.csv --exclude mass,price -k 2", ["c", "d"], 6),
        (f"select {XY} -k 2 -q 1", ["b", "d"], 4),
        (f"select {XY} -k 2 --keep a --threads 1", ["a", "d"], 5),
        (f"select {XY} -k 2 --group kind --quota blue=0", ["=e", "c"], 6),
        (f"select {XY} --group kind --quota 1", ["c", "d"], 6),
        (f"select {XY} --cost price --budget 1", ["c"], 20),
        ("locate wide.csv -k 2", ["East", "Middle"], 4),
        ("locate wide.csv -k 2 --solve", ["East", "West"], 3),
        ("locate wide.csv -k 2 --gap 0.1%", ["East", "West"], 3),
        ("locate wide.csv -k 1 --unweighted", ["Middle"], 8),
        ("locate wide.csv -k 1 --exclude Middle", ["East"], 13),
        ("locate sparse.csv -k 2", ["A", "B"], 3),
        ("locate pmed.txt", [2, 3], 3),
        ("locate three.tsp -k 1", [2], 5),
        ("locate three.tsp -k 1 --rounding floor", [2], 3),
    ],
)
def test_selections_on_distances(result, command, labels, total):
    answer = result(command)
    assert (sorted(answer["labels"]), answer["total_distance"]) == (labels, pytest.approx(total, rel=1e-6))


@pytest.mark.parametrize(
    ("command", "labels", "value"),
    [
        ("locate wide.csv -k 1 --radius 4", ["Middle"], 3.5),
        ("locate sparse.csv -k 1 --radius 1", ["A"], 1),
        ("locate sparse.csv --radius 2 --target all", ["A", "B"], 3),
        ("locate sparse.csv --radius 3 --cost rent --budget 2", ["B"], 2),
        ("cover sets.csv -k 1", ["big"], 3),
        ("cover worth.csv -k 1 --weight worth", ["right"], 6),
        ("cover sets.csv -k 3 --fill", ["big", "left", "right"], 4),
        ("cover sets.csv --target 75% --unit-costs", ["big"], 3),
        ("cover sets.csv --target 4 --cost price", ["left", "right"], 4),
        ("cover scp.txt -k 1", [1], 2),
        ("cover rail.txt --budget 3", [2, 3], 2),
        ("cover rail.txt --target all --unit-costs", [1, 3], 3),
        ("cover edges.txt -k 1", [20], 4),
        ("cover edges.csv -k 1", [20], 4),
        ("cover edges.txt -k 1 --directed", [40], 3),
        ("cover turned.csv -k 1 --directed", [40], 3),
        ("cover edges.csv -k 1 --format pairs", ["40"], 2),
    ],
)
def test_coverage(result, command, labels, value):
    answer = result(command)
    assert (sorted(answer["labels"]), answer["value"]) == (labels, value)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_options_for_large_inputs_reach_the_library(result):
    points = [[0, 0], [1, 0], [3, 0], [10, 0], [11, 0]]
    for option, arguments in [("--sample 2 --seed 3", {"sample": 2, "seed": 3}), ("--neighbors 2", {"neighbors": 2})]:
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # The sample is too small.
            expected = submax.maximize(submax.FacilityLocation.from_features(points, **arguments), 2)
        assert result(f"select {XY} -k 2 --memory 1GB {option}")["value"] == pytest.approx(expected.value)
    assert len(result(f"select {XY} -k 2 --epsilon 0.1 --seed 1")["indices"]) == 2


def test_haversine_finds_latitude_and_longitude_by_name(result):
    Path("towns.csv").write_text("town,lon,people,lat\na,100,5,0\nb,101,70,0\nc,103,9,0\n")
    answer = result("select towns.csv -k 1 --metric haversine")
    assert (answer["labels"], answer["total_distance"]) == (["b"], pytest.approx(3 * 111.2, rel=1e-3))


def test_standardized_features_count_alike(result):
    Path("two.csv").write_text("name,a,b,c\nu,0,0,5\nv,1,1000,5\n")
    assert result("select two.csv -k 1 --standardize --metric manhattan")["total_distance"] == pytest.approx(4)


def test_an_unserved_client_is_named_and_the_infinite_total_is_valid_json(capsys):
    assert main(["locate", "sparse.csv", "-k", "1", "--json"]) == 0
    printed = capsys.readouterr()
    answer = json.loads(printed.out, parse_constant=pytest.fail)
    assert (answer["unserved"], answer["total_distance"]) == ([2], None)
    assert "# the clients not served: w\n" in printed.err


def test_only_an_unproven_greedy_pick_points_to_solve(capsys):
    for options, points in [([], True), (["--solve"], False)]:
        main(["locate", "wide.csv", "-k", "2", *options])
        assert ("--solve" in capsys.readouterr().err) is points


def test_the_result_goes_to_stdout_and_notes_to_stderr(capsys):
    assert main(["cover", "sets.csv", "-k", "1"]) == 0
    printed = capsys.readouterr()
    assert "big" in printed.out
    assert printed.err == "# sets: 'set'; items: 'item'\n# not used: 'price'\n# 3 sets, 4 items\n"


def test_chosen_rows_keep_ids_as_text_and_never_become_formulas(result):
    for suffix in ("csv", "xlsx", "parquet"):
        result(f"select {XY} -k 1 --weight mass -o out.{suffix}")
    assert Path("out.csv").read_text() == "id,name,x,y,kind,mass,price\n011,'=e,11,0,red,9,1\n"
    cells = [(cell.value, cell.data_type) for cell in openpyxl.load_workbook("out.xlsx").active[2]]
    assert cells[:3] == [("011", "s"), ("=e", "s"), (11, "n")]
    assert pd.read_parquet("out.parquet").iloc[0].tolist() == ["011", "=e", 11, 0, "red", 9, 1]


def test_sites_and_assignments(result):
    result("locate wide.csv -k 2 -o sites.csv")
    assert pd.read_csv("sites.csv").to_numpy().tolist() == [["Middle", 2, 1.5, 4], ["East", 1, 2, 0]]
    result("locate sparse.csv -k 1 --radius 2 --assignments clients.tsv")
    assert Path("clients.tsv").read_text().splitlines()[1:] == ["u\t\t\t1", "v\tB\t1.0\t1", "w\tB\t2.0\t1"]
    result("cover sets.csv --target all --cost price -o chosen.csv")
    assert pd.read_csv("chosen.csv").to_numpy().tolist() == [["left", 2, 1], ["right", 2, 1]]


def test_a_failed_write_leaves_the_old_file(monkeypatch, capsys):
    def fail_halfway(self, table):
        assert len(set(Path().iterdir()) - before) == 1
        raise OSError(28, "No space left on device")

    Path("out.parquet").write_text("old")
    before = set(Path().iterdir())
    monkeypatch.setattr("pyarrow.parquet.ParquetWriter.write_table", fail_halfway)
    assert main(["cover", "sets.csv", "-k", "1", "-o", "out.parquet"]) == 2
    assert "out.parquet: cannot be written (No space left on device)" in capsys.readouterr().err
    assert (Path("out.parquet").read_text(), set(Path().iterdir())) == ("old", before)


def test_pictures(result):
    result(f"select {XY} -k 3 -q 2 --plot curve.png --map map.svg")
    assert Path("curve.png").read_bytes().startswith(b"\x89PNG")
    assert "<!-- d -->" in Path("map.svg").read_text()
    result("cover sets.csv --target all --cost price --plot target.svg")
    assert "proven" in Path("target.svg").read_text()


def test_an_interrupt_prints_and_saves_the_best_so_far(monkeypatch, result):
    def interrupted(f, k, **options):
        raise submax.Interrupted(submax.maximize(f, k))

    monkeypatch.setattr(submax, "solve", interrupted)
    assert result("cover sets.csv -k 1 --solve -o out.csv", code=130)["labels"] == ["big"]
    assert Path("out.csv").read_text() == "set,gain\nbig,3.0\n"


def test_an_interrupt_before_the_first_pick_leaves_the_output_alone(monkeypatch, capsys):
    def interrupted(f, k, **options):
        raise submax.Interrupted(submax.maximize(f, 0))

    monkeypatch.setattr(submax, "solve", interrupted)
    Path("out.csv").write_text("an earlier plan")
    assert main(["cover", "sets.csv", "-k", "1", "--solve", "-o", "out.csv"]) == 130
    assert capsys.readouterr().out == ""
    assert Path("out.csv").read_text() == "an earlier plan"


def test_check_exits_1_with_the_counterexample(result):
    assert result("check concave.txt")["submodular"] is True
    assert result("check convex.txt", code=1)["violations"]["submodular"]["amount"] == 1
    assert result("check convex.txt --tolerance 1.5")["submodular"] is True


def test_check_reads_both_orders_and_a_row(result):
    Path("game.csv").write_text("2,2,2,3,3,3,3.5\n")
    assert result("check game.csv --order size")["submodular"] is True
    result("check game.csv", code=1)


def test_check_a_function(result, monkeypatch):
    monkeypatch.delitem(sys.modules, "scores", raising=False)
    assert result("check scores:root -n 4")["submodular"] is True
    assert result("check scores.py:roots -n 4 --batch")["submodular"] is True
    assert result("check scores.py:square -n 3", code=1)["violations"]["submodular"]["amount"] == 2
    result("check scores.py:square -n 40 --samples 10", code=1)
    result("check scores.py:root -n 40 --samples 10")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("select absent.csv -k 1", "absent.csv: No such file"),
        ("select points.csv", "say how many to choose with -k"),
        ("select points.csv -k 0", "expected a whole number, 1 or more"),
        ("select points.csv -k 1 --label nom", "points.csv: --label: there is no column 'nom'; the columns are 'id'"),
        ("select points.csv -k 1 --columns name", "points.csv, row 2, column 'name': 'a' is not a number"),
        ("select points.csv -k 1 --group kind", "--group and --quota go together"),
        ("select points.csv -k 1 --group kind --quota green=1", "the group 'green', which no row has"),
        ("select points.csv -k 1 --keep z", "--keep 'z' is not a label"),
        ("select points.csv -k 1 --map m.png", "--map needs two features"),
        ("select points.csv -k 1 --cost price", "--cost does not apply"),
        ("select points.csv -k 1 --sheet a", "--sheet does not apply"),
        ("select points.csv --budget 1", "--budget needs costs"),
        ("select points.csv -k 1 -q 1 --solve", "-q does not apply to --solve"),
        ("select points.csv -k 1 -o points.csv", "would overwrite the input"),
        ("select points.csv -k 1 -o out.doc", "must end in one of"),
        ("select points.csv -k 1 -o absent/out.csv", "there is no folder absent"),
        ("locate wide.csv --target all", "--target does not apply"),
        ("locate wide.csv -k 1 --rounding floor", "--rounding does not apply"),
        ("locate scp.txt -k 1", "use submax cover"),
        ("cover pmed.txt -k 1", "use submax locate"),
        ("cover sets.csv --target 5", "choosing everything covers 4 of 4"),
        ("cover sets.csv --target 2 -k 1", "-k does not apply to --target"),
        ("check points.csv --column x", "found 5"),
        ("check points.csv", "expected one column of values"),
        ("check concave.txt -n 3", "4 values describe 2 elements"),
        ("check scores.py:root", "with -n"),
        ("check scores.py:absent -n 2", "nothing named 'absent'"),
        ("check absent:root -n 2", "ModuleNotFoundError"),
        ("check scores.py:broken -n 2", "the set [] raised ZeroDivisionError"),
    ],
)
def test_bad_input_is_one_line_and_exit_code_2(capsys, command, message):
    assert main(command.split()) == 2
    printed = capsys.readouterr()
    assert printed.out == ""
    assert message in printed.err
    assert printed.err.count("\n") == 1


@pytest.mark.parametrize(("package", "extra"), [("openpyxl", "cli"), ("matplotlib", "plot")])
def test_without_an_extra_the_command_says_what_to_install(monkeypatch, capsys, package, extra):
    monkeypatch.setitem(sys.modules, package, None)
    assert main(["cover", "sets.csv", "-k", "1", "--plot", "curve.png"]) == 2
    assert f'pip install ".[{extra}]"' in capsys.readouterr().err


@pytest.mark.parametrize("command", ["select", "dedup", "locate", "cover", "check"])
def test_help(capsys, command):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert "--json" in capsys.readouterr().out


def test_python_dash_m_returns_the_exit_code():
    process = subprocess.run([sys.executable, "-m", "submax", "check", "convex.txt"], capture_output=True, text=True)
    assert process.returncode == 1
    assert "submodular" in process.stdout


def test_a_loose_bound_is_tightened_and_the_picks_stay_greedys(result):
    points = np.random.default_rng(0).random((200, 2))
    np.save("places.npy", points)
    f = submax.FacilityLocation.from_features(points, "euclidean")
    greedy = submax.maximize(f, 10)
    printed = result("select places.npy -k 10 --metric euclidean")
    assert printed["indices"] == greedy.indices.tolist()
    assert printed["gap"] < greedy.gap / 3
    assert printed["distance_bound"] <= submax.solve(f, 10).total_distance


def test_a_target_can_be_solved(result):
    Path("three.csv").write_text("set,item,price\nA,x,16\nB,y,24\nC,x,32\nC,y,32\n")
    for options in ("--solve", "--gap 1%", "--time-limit 5"):
        printed = result(f"cover three.csv --cost price --target all {options}")
        assert (printed["labels"], printed["cost"], printed["gap"], printed["optimal"]) == (["C"], 32, 0, True)


@pytest.mark.parametrize("options", ["", "--solve", "--gap 1%"])
def test_center_makes_the_largest_distance_least(result, options):
    printed = result(f"locate wide.csv -k 1 --center {options}")
    assert (printed["labels"], printed["radius"], printed["radius_bound"]) == (["Middle"], 4, 4)
    printed = result(f"select {XY} -k 1 --center --label name {options}")
    assert (printed["labels"], printed["radius"], printed["optimal"]) == (["c"], 8, True)


@pytest.mark.parametrize(("target", "radius"), [("all", 50), ("75%", 7.5)])
def test_an_unreachable_target_names_the_clients_and_the_radius(capsys, target, radius):
    Path("far.csv").write_text("client,N,S\nAsh,1,9\nBay,9,1\nEdge,8,7.5\nFar,50,60\n")
    assert main(["locate", "far.csv", "--radius", "5", "--target", target]) == 2
    assert f"no site is within 5 of Edge, Far; --radius {radius} would do" in capsys.readouterr().err
