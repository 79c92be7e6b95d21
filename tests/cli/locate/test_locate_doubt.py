"""`submax locate` on tables whose columns leave doubt."""

import shlex

import numpy as np
import pandas as pd
import pytest
from support.locate import euclidean, write


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("client,lat,lon,A,B\nu,50,1,9,1\nv,51,2,2,4\n", "--format wide"),
        ("client,x,y,A,B\nu,0,1,9,1\nv,1,2,2,4\n", "--columns A:B"),
        ("client,site,km,lat,lon\nu,A,9,50,1\nu,B,1,50,1\nv,A,2,51,2\nv,B,4,51,2\n", ""),
        ("client,W,X,Y,Z\nu,9,1,9,8\nv,2,4,3,7\n", ""),
        ("client,Site X,Site Y\nu,9,1\nv,2,4\n", ""),
        ("client,Long Beach,Lat Krabang\nu,9,1\nv,2,4\n", ""),
        ("client,county,A,B,remark,Notes\nu,Kent,9,1,checked,\nv,Kent,2,4,,\n", ""),
    ],
)
def test_distances_are_not_taken_for_places_nor_remarks_for_sites(answer, content, options):
    write(times=content)
    assert answer(f"times.csv -k 1 {options}")["total_distance"] == 5


@pytest.mark.parametrize("name", ["n_patients", "customers", "orders", "count", "Einwohner", "Number of visits"])
def test_a_column_named_as_a_count_is_the_demand(answer, name):
    write(times=f"area,North,South,{name}\nA,10,30,0\nB,12,28,2\nC,40,5,90\n")
    assert answer("times.csv -k 2 --solve")["total_distance"] == 2 * 12 + 90 * 5


def test_three_rows_can_show_that_a_column_is_no_place(refusal):
    write(times="area,North,South,Besucher\nA,10,30,0\nB,12,28,2\nC,40,5,90\n")
    assert "pass --weight Besucher if it is the demand" in refusal("times.csv -k 2")


def travel_times(seed, clients, sites):
    """Minutes by road, to sites of which the last is remote."""
    generator = np.random.default_rng(seed)
    where = generator.random((sites, 2))
    where[-1] += 8 * (seed % 2)
    minutes = 60 * euclidean(generator.random((clients, 2)), where) * generator.uniform(1.1, 1.5, (clients, sites))
    return pd.DataFrame(minutes, pd.Index([f"c{row}" for row in range(clients)], name="area"))


@pytest.mark.parametrize(
    ("digits", "titles", "most"),
    [
        (2, ["Ely", "Hull", "York"], 60),
        (0, ["Ely", "Hull", "York"], 5000),
        (0, ["Ely", "Hull", "York"], 400),
        (1, ["s1", "s2"], 30),
    ],
)
@pytest.mark.parametrize("position", ["first", "last"])
def test_a_column_that_differs_from_the_sites_stops_the_search(answer, refusal, digits, titles, most, position):
    frame = travel_times(0, 30, len(titles)).round(digits).set_axis(titles, axis=1)
    matrix = frame.to_numpy()
    weights = np.random.default_rng(1).integers(0, most, 30)
    frame.insert(0 if position == "first" else len(titles), "Besucher", weights)
    frame.to_csv("times.csv")
    message = refusal("times.csv -k 1")
    assert "column 'Besucher': this may not be a site" in message
    assert "--weight Besucher" in message
    assert "--exclude Besucher" in refusal("times.csv -k 1 --unweighted")
    assert answer("times.csv -k 1 --weight Besucher")["total_distance"] == pytest.approx((weights @ matrix).min())
    as_sites = answer(f"times.csv -k 1 --columns {message.split('--columns ')[1].split()[0]}")
    assert as_sites["total_distance"] == pytest.approx(frame.sum().min())


@pytest.mark.parametrize("seed", range(12))
def test_clean_tables_need_no_options(answer, seed):
    titles = ["Ely", "Hull", "York", "Rye", "St Ives"][: 3 + seed % 3]
    frame = travel_times(seed, (3, 9, 40, 200)[seed % 4], len(titles)).round(seed // 4).set_axis(titles, axis=1)
    frame.iloc[0, 0] = 9999
    frame.to_csv("times.csv")
    assert answer("times.csv -k 1")["total_distance"] == pytest.approx(frame.sum().min())


def test_demand_under_an_unknown_name_in_a_long_table(answer):
    content = "client,site,km,{}\nu,A,9,5\nu,B,1,5\nv,A,2,70\nv,B,4,70\n"
    write(known=content.format("n_patients"), unknown=content.format("Besucher"))
    assert answer("known.csv -k 1")["total_distance"] == 185
    assert "pass --weight Besucher" in answer("unknown.csv -k 1")["notes"]
    assert answer("unknown.csv -k 1 --weight Besucher")["total_distance"] == 185


@pytest.mark.parametrize("cell", ["no route", "(500)", ">60", "X", "-1"])
@pytest.mark.parametrize("order", [["N", "S", "E"], ["E", "N", "S"]])
def test_a_mark_among_distances_is_refused_until_it_is_explained(answer, refusal, cell, order):
    frame = pd.DataFrame({"N": 9, "S": 8, "E": ["1", cell, cell]}, pd.Index(["Ash", "Bay", "Cove"], name="town"))
    frame[order].to_csv("times.csv")
    message = refusal("times.csv -k 2")
    assert f"row 3, column 'E': {cell!r} is " in message
    assert f"--cannot-serve {shlex.quote(cell)}" in message
    assert answer(f"times.csv -k 2 --cannot-serve={shlex.quote(cell)}")["total_distance"] == 17


@pytest.mark.parametrize("cells", [("(500)", "(20)"), ("0:35", "1:10")])
def test_a_site_with_no_plain_number_is_not_dropped(answer, refusal, cells):
    write(times="town,N,S,E\nAsh,9,8,{}\nBay,9,8,{}\n".format(*cells))
    assert f"row 2, column 'E': {cells[0]!r} is not a number" in refusal("times.csv -k 1")
    assert answer("times.csv -k 1 --exclude E")["total_distance"] == 16


@pytest.mark.parametrize("cell", ["no route", "n/a"])
def test_a_site_that_serves_nobody_is_left_out_with_a_note(answer, cell):
    write(times=f"town,N,S,E\nAsh,9,8,{cell}\nBay,9,8,{cell}\n")
    best = answer("times.csv -k 1")
    assert best["total_distance"] == 16
    assert "not used: 'E'" in best["notes"]
