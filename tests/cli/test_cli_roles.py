"""No column gets the wrong role or is dropped in silence, and clean files need no options."""

import json
import os
import shlex
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist
from submax.__main__ import main
from submax._cli.commands import check, cover, dedup, select
from submax._functions.metrics import OTHER_NAMES
from submax._runtime.call import Call

PAIRS = "A,x,1 / B,y,1 / C,x,100 / C,y,100"
PEOPLE = "A,x,1 / A,y,1 / B,y,1 / C,z,9 / D,z,9 / C,w,2"
TOWNS = "A,1000,50,0 / B,90000,50.1,0 / C,1100,58,0 / D,91000,58.1,0 / E,1050,50.2,0"
CITIES = "City,State,lat,lon / Portland,Oregon,45.5,-122.7 / Portland,Maine,43.7,-70.3 / Salem,Oregon,44.9,-123"
BITS = np.array([[1, 1, 0, 0], [1, 1, 1, 0], [0, 1, 1, 1], [0, 0, 1, 1], [1, 0, 1, 0]])


@pytest.fixture(autouse=True)
def _scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))


def write(name, lines):
    Path(name).write_text(lines.replace(" / ", "\n") + "\n", encoding="utf-8")


@pytest.fixture
def run(capsys):
    def run(command, lines=None, code=0):
        """All that a command prints, or its JSON, after writing `lines` to t.csv."""
        if lines is not None:
            write("t.csv", lines)
        found = main(shlex.split(command))
        printed = capsys.readouterr()
        assert found == code, printed
        return json.loads(printed.out) if "--json" in command else printed.err + printed.out

    return run


@pytest.mark.parametrize("name", ["cost", "Price (EUR)", "Build_Cost_GBP", "cost 2024", "Kosten", "rent"])
@pytest.mark.parametrize("limit", ["--target all", "--budget 2"])
def test_a_cost_column_counts(run, name, limit):
    answer = run(f"cover t.csv {limit} --json", f"set,item,{name} / {PAIRS}")
    assert (sorted(answer["labels"]), answer["cost"]) == (["A", "B"], 2)


@pytest.mark.parametrize("options", ["-k 1", "--target all --unit-costs", "--target all --exclude cost"])
def test_costs_can_be_left_out(run, options):
    assert run(f"cover t.csv {options} --json", f"set,item,cost / {PAIRS}")["labels"] == ["C"]


def test_costs_that_count_up_are_no_ids(run):
    rows = " / ".join(f"{cost},s{cost},i{cost % 2}" for cost in range(1, 31))
    assert run("cover t.csv --target all --json", f"cost,camera,room / {rows}")["cost"] == 3


@pytest.mark.parametrize(
    ("name", "options", "value"),
    [
        ("population", "", 11),
        ("weight", "", 11),
        ("population", "--unweighted", 2),
        ("n_patients", "--weight n_patients", 11),
        ("Einwohner", "", 11),
        ("n_patients", "--exclude n_patients", 2),
    ],
)
def test_weights_of_items(run, name, options, value):
    assert run(f"cover t.csv -k 1 {options} --json", f"site,town,{name} / {PEOPLE}")["value"] == value


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        ("set,item,weight / A,x,1 / B,y,5", "--target 50%", "a set's cost or an item's weight"),
        ("set,item,cost / A,x,1 / A,y, / B,y,5", "--target all", "row 3, column 'cost': the cell is empty"),
        ("set,item,cost / A,x,(5) / B,y,(7)", "--target all", "'(5)' is not a number"),
        ("set,item,sees / A,x,yes / A,y,no / B,x,no / B,y,yes", "-k 1", "--exclude sees"),
        ("set,cost / A,1 / B,2", "-k 1", "--set and --item"),
        ("set,item1,item2 / A,x,y / B,z,", "-k 1", "'item1' and 'item2' may both hold items"),
        ("camera,x,y / A,1,0 / B,1,1", "-k 1", "--set camera to choose among its rows, or --item camera"),
        ("set,x,y,z / A,1,0,7 / B,1,1,0", "-k 1", "row 2, column 'z': '7' is not a mark"),
        ("set,x,y,z / A,1,0,0 / B,1,1,0", "--target all", "no set holds the items z"),
    ],
)
def test_cover_stops_at_a_doubt(run, lines, options, message):
    assert message in run(f"cover t.csv {options}", lines, code=2)


@pytest.mark.parametrize(
    ("lines", "options", "note"),
    [
        (f"set,item,outlay / {PAIRS}", "--target all", "pass --cost outlay"),
        (f"set,item,weight / {PAIRS}", "--target all", "pass --cost weight"),
        (PAIRS, "--target all --no-header", "pass --cost 3"),
        (f"set,item,Besucher / {PEOPLE}", "-k 1", "pass --weight Besucher"),
        (f"set,item,price / {PEOPLE}", "-k 1", "not used: 'price'"),
        (f"set,item,price / {PEOPLE}", "--target all", "'price' is not used as the cost, as it differs among the rows"),
        ("set,item,cost,fee / A,x,1,2 / B,y,5,3", "--target all", "if 'fee' is the cost instead, pass --cost fee"),
        ("site,town,km / A,x,1 / A,y,70 / B,x,90 / B,y,2", "-k 1", "every row that it has, whatever 'km' says"),
        ("set,item,liked / A,x,yes / A,y,no / B,x,no / B,y,yes", "-k 1", "--where liked"),
    ],
)
def test_cover_notes_a_doubt_about_a_column_that_it_leaves_out(run, lines, options, note):
    assert note in run(f"cover t.csv {options}", lines)


@pytest.mark.parametrize(
    ("lines", "options"),
    [
        (f"set,item,outlay / {PAIRS}", "-k 1"),
        ("id,set,item,year,remark / 1,A,x,2024,old / 2,C,x,2024, / 3,C,y,2024,", "--target all"),
        ("set,item,people / A,x,5 / C,x,5 / C,y,7", "--target all"),
        ("camera,set size,room / A,1,x / C,2,x / C,2,y", "-k 1"),
        ("site,town,km / A,x,1 / C,x,9 / C,y,2", "-k 1 --set site --item town"),
    ],
)
def test_cover_asks_nothing_about_columns_that_cannot_matter(run, lines, options):
    assert run(f"cover t.csv {options} --json", lines)["labels"] == ["C"]


@pytest.mark.parametrize(
    ("lines", "options", "labels"),
    [
        ("set,x,y,cost / A,1,0,1 / B,0,1,1 / C,1,1,100", "--target all", ["A", "B"]),
        ("camera,p,q / A,x, / B,,X / C,x,x", "--target all --set camera", ["C"]),
        ("item,A,B,demand / x,True,False,1 / y,True,False,1 / z,False,True,9", "-k 1", ["B"]),
        ("cost,x,y,set / 1,1,0,A / 1,0,1,B / 100,1,1,C", "--target all", ["A", "B"]),
        ("room,A / x,1 / y,0", "-k 1 --item room --format wide", ["A"]),
    ],
)
def test_a_grid_of_marks(run, lines, options, labels):
    assert sorted(run(f"cover t.csv {options} --json", lines)["labels"]) == labels


def test_edges_as_a_spreadsheet_saves_them(run):
    write("edges.txt", "sep=, / New York,Boston / , / New York,Salem / new york,Salem")
    printed = run("cover edges.txt -k 1 --format edges")
    assert "graph of 4 nodes" in printed
    assert "'New York' and 'new york' are spelled differently" in printed


@pytest.mark.parametrize(
    ("header", "advice"),
    [
        ("name,Population,lat,lon", "--metric haversine, and to weigh them --weight Population"),
        ("name,Zahl der Einwohner,Latitude,Longitude", "--weight 'Zahl der Einwohner'"),
        ("name,visits,northing,easting", "--columns easting,northing, and to weigh them --weight visits"),
        ("name,Build_Cost,lat,lon", "--weight COLUMN"),
        ("name,demand,x,y", "--columns x,y, and to weigh them --weight demand"),
    ],
)
def test_places_are_not_grouped_by_an_amount(run, header, advice):
    assert advice in run("select t.csv -k 2", f"{header} / {TOWNS}", code=2)


def test_places_with_a_weight(run):
    write("t.csv", f"name,Population,lat,lon / {TOWNS}")
    assert sorted(run("select t.csv -k 2 --metric haversine --weight Population --solve --json")["labels"]) == [
        "B",
        "D",
    ]
    assert "pass --weight Population" in run("select t.csv -k 2 --metric haversine")
    assert "--metric haversine gives kilometres" in run("select t.csv -k 2 --weight Population")
    for options in ("--standardize", "--columns 2:4"):
        assert "features: 'Population', 'lat', 'lon'" in run(f"select t.csv -k 2 {options}")


def test_a_feature_that_drowns_the_others_is_pointed_out(run):
    assert "'income' decides the result nearly alone" in run("select t.csv -k 2", f"name,income,age,kids / {TOWNS}")
    assert "decides" not in run("select t.csv -k 2 --standardize")


@pytest.mark.parametrize(
    "cells", [("8", "no data", "no data"), ("(5)", "(7)", "(9)"), ("<5", "<5", "9"), ("5-", "7-", "9-")]
)
def test_amounts_that_cannot_be_read_are_not_dropped(run, cells):
    lines = "name,a,b / " + " / ".join(f"{name},{len(name)},{cell}" for name, cell in zip("uvw", cells, strict=True))
    assert "column 'b'" in run("select t.csv -k 1", lines, code=2)
    assert "features: 'a'" in run("select t.csv -k 1 --exclude b")


@pytest.mark.parametrize(
    ("options", "labels"),
    [
        ("", ["Portland (Oregon)", "Portland (Maine)", "Salem (Oregon)"]),
        ("--label City,State", ["Portland (Oregon)", "Portland (Maine)", "Salem (Oregon)"]),
        ("--label City", ["Portland (row 2)", "Portland (row 3)", "Salem"]),
    ],
)
def test_each_row_gets_a_name(run, options, labels):
    answer = run(f"select t.csv -k 3 --metric haversine {options} --json -o out.csv", CITIES)
    assert answer["labels"] == [labels[row] for row in answer["indices"]]
    assert Path("out.csv").read_text().startswith("position,City,State,lat,lon\n")


@pytest.mark.parametrize("kept", ["'Portland (Maine)'", "Portland,Maine", "'row 3'", "1"])
def test_keep_finds_a_row_by_any_of_its_names(run, kept):
    assert run(f"select t.csv -k 1 --keep {kept} --json", CITIES)["indices"] == [1]


def test_keep_does_not_guess_between_namesakes(run):
    assert "any of 'Portland (Oregon)', 'Portland (Maine)'" in run("select t.csv -k 1 --keep Portland", CITIES, 2)


@pytest.mark.parametrize("options", ["", "--fast", "--keep 1", "--keep 'row 4'"])
def test_a_row_without_a_name_is_told_by_its_number_in_the_file(run, options):
    lines = "kind,a / red,0.5 /  / red,2 / red,9 / red,1 / red,7"
    assert "(euclidean): row 4\n" in run(f"select t.csv -k 1 {options}", lines)
    assert run(f"select t.csv -k 1 {options} --json")["labels"] == [1]


@pytest.mark.parametrize("name", ["storenum", "STORENO", "StoreNum", "customerid", "Store", "Unit #", "unit_num"])
def test_the_number_of_a_thing_is_a_label(run, name):
    answer = run("select t.csv -k 1 --json", f"size,{name} / 1,900 / 2,5 / 9,70")
    assert (answer["labels"], answer["total_distance"]) == (["5"], 8)


@pytest.mark.parametrize(("name", "last"), [("paid", 70), ("platinum", 70), ("education_num", 5), ("num_stores", 70)])
def test_an_amount_with_such_an_ending_is_a_feature(run, name, last):
    assert f"features: 'size', {name!r}" in run("select t.csv -k 1", f"size,{name} / 1,900 / 2,5 / 9,{last}")


@pytest.mark.parametrize("metric", ["jaccard", "hamming"])
@pytest.mark.parametrize("form", ["numbers", "booleans", "words", "parquet", "vectors", "xlsx", "npy"])
def test_bits_in_any_form(run, metric, form):
    frame = pd.DataFrame(BITS.astype(bool), columns=["key", "has_zip", "bit no", "code"])
    writers = {
        "numbers": ("t.csv", lambda path: frame.astype(int).to_csv(path)),
        "booleans": ("t.csv", frame.to_csv),
        "words": ("t.csv", frame.map({True: "Yes", False: "no"}.get).to_csv),
        "parquet": ("t.parquet", frame.to_parquet),
        "vectors": ("t.parquet", pd.DataFrame({"bits": frame.to_numpy().tolist()}).to_parquet),
        "xlsx": ("t.xlsx", frame.to_excel),
        "npy": ("t.npy", lambda path: np.save(path, frame.to_numpy())),
    }
    path, save = writers[form]
    save(path)
    least = cdist(BITS, BITS, metric).sum(axis=0).min()
    for options in ("", "--fast"):
        answer = run(f"select {path} -k 1 --metric {metric} {options} --json")
        assert answer["total_distance"] == pytest.approx(least)


@pytest.mark.parametrize(("other", "metric"), OTHER_NAMES.items())
def test_a_metric_under_another_name(run, other, metric):
    np.save("t.npy", BITS)
    assert run(f"select t.npy -k 2 --metric {other} --json") == run(f"select t.npy -k 2 --metric {metric} --json")


def test_true_and_false_are_features_only_where_there_are_no_amounts(run):
    assert "features: 'a', 'b'" in run("select t.csv -k 1", "name,a,b / u,False,True / v,True,False")
    assert "not used: 'b'" in run("select t.csv -k 1", "name,a,b / u,1.5,True / v,2,False")
    assert "features: 'a', 'b'" in run("select t.csv -k 1 --columns a,b")
    assert "features: 'lat', 'lon';" in run("select t.csv -k 1", "name,lat,lon,open / u,1.5,2,True / v,2,3,False")


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        ("name,a,mass / u,1,0 / v,0,180.2", "", "row 3, column 'mass': --metric jaccard takes 0 and 1, not '180.2'"),
        ("name,a / u,True / v,Flase / w,False", "", "row 3, column 'a': 'Flase' is neither true nor false"),
        ("a,b,label / 1,0,1 / 0,1,0 / 1,1,0", "", "column 'label': this may be a class or a feature"),
        ("a,b / 1,0", "--standardize", "--standardize does not apply to --metric jaccard"),
    ],
)
def test_what_is_no_bit_is_refused(run, lines, options, message):
    assert message in run(f"select t.csv -k 1 --metric tanimoto {options}", lines, code=2)


BY_SIZE = ["000", "100", "010", "001", "110", "101", "011", "111"]


@pytest.mark.parametrize(
    ("header", "spell"),
    [
        ("A,B,C", ",".join),
        ("A,B,C", lambda bits: ",".join(str(bit == "1") for bit in bits)),
        ("subset", str),
        ("subset", lambda bits: f'"({", ".join(bits)})"'),
        ("mask", lambda bits: int(bits, 2)),
    ],
)
@pytest.mark.parametrize("options", ["", "--column v"])
def test_coalitions_as_bits_are_read_in_any_order(run, header, spell, options):
    rows = [f"{spell(bits)},{bits.count('1')}" for bits in BY_SIZE]
    report = run(f"check t.csv {options} --json", " / ".join([f"{header},v", *rows]))
    assert (report["submodular"], report["supermodular"]) == (True, True)
    assert "is missing" in run(f"check t.csv {options}", " / ".join([f"{header},v", *rows[:-1]]), code=2)


def test_words_that_only_describe_the_rows_leave_a_way_on(run):
    assert "in bitmask order" in run("check t.csv", "who,v / none,0 / left,1 / right,1 / both,2")
    assert "--order sets it" in run("check t.csv", "Coalition,v / first,1 / second,1 / both,2")
    words = ["first", "second", "third", "former", "outer", "latter", "all"]
    assert "pass --order" in run("check t.csv", "Coalition,v / " + " / ".join(f"{word},1" for word in words), code=2)
    assert "in size order" in run("check t.csv --order size")


@pytest.mark.parametrize(
    "command",
    [
        "select t.npy -k 2 --map m.svg --plot p.svg",
        "select t.npy -k 2 --fast --keep 0",
        "select t.npy -k 2 --center",
        "select t.npy -k 2 --neighbors 5 --solve",
        "cover t.csv --target all --solve",
        "check mine.py:f",
    ],
)
def test_every_step_keeps_to_the_threads(run, monkeypatch, command):
    np.save("t.npy", np.random.default_rng(0).random((30, 2)))
    write("mine.py", "import submax / f = submax.FacilityLocation.from_features([[0.0], [1.0], [5.0]])")
    monkeypatch.setenv("SUBMAX_THREADS", "3")
    counts = []
    start = Call.__init__

    def spy(call, *arguments, **named):
        start(call, *arguments, **named)
        counts.append(call.threads)

    monkeypatch.setattr(Call, "__init__", spy)
    run(f"{command} --threads 1", f"set,item,cost / {PAIRS}")
    assert set(counts) == {1}
    assert os.environ["SUBMAX_THREADS"] == "3"


@pytest.mark.parametrize("module", [select, dedup, cover, check])
def test_help_ends_with_examples_that_run(run, capsys, module):
    write("products.csv", "name,price,grams / a,1,500 / b,2,100 / c,9,300 / d,4,900")
    write("towns.csv", f"name,population,lat,lon / {TOWNS}")
    np.save("embeddings.npy", np.random.default_rng(0).random((200, 4)))
    write("cameras.csv", f"camera,room,price / {PAIRS}")
    vectors = pd.DataFrame({"embedding": list(np.eye(40)), "quality": np.arange(40) % 7, "label": ["a", "b"] * 20})
    Path("shards").mkdir()
    for name in ("shards/part-0", "train", "test"):
        vectors.to_parquet(f"{name}.parquet")
    write("edges.txt", "1 2 / 2 3")
    write("game.csv", "Coalition,Value / A,1 / B,1 / AB,2")
    write("mine.py", "score = len")
    examples = module.EXAMPLE.splitlines()
    with pytest.raises(SystemExit, match="0"):
        main([examples[0].split()[1], "--help"])
    assert capsys.readouterr().out.endswith("".join(f"  {example}\n" for example in examples))
    for example in examples:
        assert run(example.removeprefix("submax "))


def test_without_arguments_the_commands_are_listed(run):
    listed = [line.split()[0] for line in run("", code=2).splitlines() if line.startswith("    ")]
    assert {"select", "dedup", "locate", "cover", "check"} <= set(listed)
