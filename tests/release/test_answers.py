"""Commands that a release answered rightly are still answered. If a test here fails, mend the code, never its file."""

from pathlib import Path

import pandas as pd
import pytest
from support.command import answer

# The files and the cases of 0.1.0's own tests.
FILES = {
    "points.csv": "id,name,x,y,kind,mass,price\n"
    "007,a,0,0,red,1,1\n008,b,1,0,red,1,5\n009,c,3,0,red,1,1\n010,d,10,0,blue,1,1\n011,=e,11,0,red,9,1\n",
    # Greedy starts with the middle, and then cannot reach the best pair.
    "wide.csv": "client,West,Middle,East,demand\nu,0,4,10,1\nv,10,4,0,2\nw,6,0,6,0.5\n",
    "sparse.csv": "client,site,distance,rent\nu,A,0,5\nv,A,3,5\nv,B,1,2\nw,B,2,2\n",
    "sets.csv": "set,item,worth,price\n"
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
}
XY = "points.csv --columns x:y"


@pytest.fixture(autouse=True)
def _samples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, content in FILES.items():
        Path(name).write_text(content)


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
def test_selections_on_distances(command, labels, total):
    best = answer(command)
    assert (sorted(best["labels"]), best["total_distance"]) == (labels, pytest.approx(total, rel=1e-6))


@pytest.mark.parametrize(
    ("command", "labels", "value"),
    [
        ("locate wide.csv -k 1 --radius 4", ["Middle"], 3.5),
        ("locate sparse.csv -k 1 --radius 1", ["A"], 1),
        ("locate sparse.csv --radius 2 --target all", ["A", "B"], 3),
        ("locate sparse.csv --radius 3 --cost rent --budget 2", ["B"], 2),
        ("cover sets.csv -k 1", ["big"], 3),
        ("cover sets.csv -k 1 --weight worth", ["right"], 6),
        ("cover sets.csv -k 3 --fill", ["big", "left", "right"], 4),
        ("cover sets.csv --target 4 --cost price", ["left", "right"], 4),
        ("cover scp.txt -k 1", [1], 2),
        ("cover rail.txt --budget 3", [2, 3], 2),
        ("cover rail.txt --target all --unit-costs", [1, 3], 3),
        ("cover edges.txt -k 1", [20], 4),
        ("cover edges.csv -k 1", [20], 4),
        ("cover edges.txt -k 1 --directed", [40], 3),
        ("cover turned.csv -k 1 --directed", [40], 3),
        ("cover edges.csv -k 1 --format pairs", ["40"], 2),
        ("cover sets.csv -k 1 --solve", ["big"], 3),
    ],
)
def test_coverage(command, labels, value):
    best = answer(command)
    assert (sorted(best["labels"]), best["value"]) == (labels, value)


def test_the_chosen_sets_are_written():
    answer("cover sets.csv --target all --cost price -o chosen.csv")
    assert pd.read_csv("chosen.csv").to_numpy().tolist() == [["left", 2, 1], ["right", 2, 1]]


def test_the_upgrade_steps_give_the_answers_of_the_first_release():
    """Since 0.2.0, a target counts a column of costs, and `cover` a column of weights."""
    assert sorted(answer("cover sets.csv --target 75%")["labels"]) == ["left", "right"]
    assert answer("cover sets.csv --target 75% --unit-costs")["labels"] == ["big"]
    assert answer("cover t.csv -k 1", "set,item,weight / A,x,1 / A,y,1 / B,z,9")["labels"] == ["B"]
    assert answer("cover t.csv -k 1 --unweighted")["labels"] == ["A"]


ZONES = "client,site,distance,zone / u,A,1,1 / u,B,4,1 / v,A,5,2 / v,B,1,2"
NAMED = "--client client --site site --distance distance"


@pytest.mark.parametrize(
    ("lines", "command", "labels", "left_out"),
    [
        ("set,item,year / A,x,2020 / A,y,2020 / B,z,2021", "cover --target all", ["A", "B"], "year"),
        ("user,movie,rating / u1,a,5 / u1,b,3 / u2,b,4 / u2,c,1 / u3,d,2", "cover -k 1", ["u1"], "rating"),
        (
            "shop,product,price / A,x,1.5 / A,y,2 / B,y,5 / B,z,3",
            "cover --set shop --item product --target all",
            ["A", "B"],
            "price",
        ),
        ("set,item,weight / A,x,1 / A,y,2 / B,y,5", "cover -k 1 --set set --item item", ["A"], "weight"),
        ("set,item,weight / A,x,1 / A,y,2 / B,y,5", "cover -k 1", ["A"], "weight"),
        ("set,item,cost / A,x,1 / A,y, / B,y,5", "cover --target all --set set --item item", ["A"], "cost"),
        ("store,customers,cost / A,1,5 / A,2,5 / B,2,1", "cover -k 1", ["A"], "cost"),
        (ZONES, "locate -k 1", ["B"], "zone"),
        (ZONES, f"locate -k 1 {NAMED}", ["B"], "zone"),
        ("client,A,B,phone / u,1,4,n/a / v,5,1,ask first / w,2,3,none", "locate -k 1", ["A"], "phone"),
        ("client,A,county,B / u,1,Kent,4 / v,5,Kent,1 / w,2,Devon,3", "locate -k 1", ["A"], "county"),
        ("client,A,B,opens / u,1,4,9:00 / v,5,1,8:30 / w,2,3,9:00", "locate -k 1", ["A"], "opens"),
        ("client,A,B,where / u,1,4,POINT (1 2) / v,5,1,POINT (3 4) / w,2,3,POINT (5 6)", "locate -k 1", ["A"], "where"),
        ("name,a,b,age / p,1,2,<18 / q,2,3,18-65 / r,8,9,>65", "select -k 1", ["q"], "age"),
        ("name,a,b,age / p,1,2,<18 / q,2,3,<18 / r,8,9,>65", "select -k 1", ["q"], "age"),
        ('name,a,b,age / p,1,2,"[0, 18]" / q,2,3,"[0, 18]" / r,8,9,"[19, 65]"', "select -k 1", ["q"], "age"),
    ],
)
def test_a_column_that_is_left_out_is_only_a_note(lines, command, labels, left_out):
    best = answer(f"{command} t.csv", lines)
    assert sorted(best["labels"]) == labels
    assert f"not used: {left_out!r}" in best["notes"]


@pytest.mark.parametrize("options", ["--column value", ""])
def test_numbered_rows_under_the_title_set_are_no_coalitions(options):
    assert answer(f"check t.csv {options}", "set,value / S0,0 / S1,2 / S2,2 / S3,3")["submodular"] is True
    rows = " / ".join(f"S{mask},{mask.bit_count() ** 0.5}" for mask in range(16))
    assert answer(f"check t.csv {options}", f"set,value / {rows}")["submodular"] is True


@pytest.mark.parametrize("incomes", [(2.5, 8.1, 3.0), (25_000, 81_000, 30_000)])
def test_coordinates_may_be_features_among_others(incomes):
    rows = "-122.2,37.8,5,{} / -121.9,37.3,7,{} / -118.2,34.1,4,{}".format(*incomes)
    best = answer("select t.csv -k 2", f"longitude,latitude,rooms,income / {rows}")
    assert best["reading"]["columns"]["features"] == ["longitude", "latitude", "rooms", "income"]
    assert "--metric haversine" in best["notes"]
