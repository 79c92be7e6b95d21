import pandas as pd
import pytest
from support.command import answer, refusal, run, write

WIDE = "town,West,Middle,East,demand / Ash,0,4,10,20 / Bay,10,4,0,40 / Cove,6,0,6,10"
SITES = "site,rent,cost,existing / East,30,1,no / West,50,1,no / Middle,90,1,no"
LONG = "client,site,distance,rent / Ash,West,0,50 / Ash,East,200,30 / Bay,West,400,50 / Bay,East,0,30"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("wide.csv", WIDE)
    write("sites.csv", SITES)
    write("built.csv", SITES.replace("90,1,no", ",1,yes"))
    write("margin.csv", WIDE + " / Fixed cost,50,90,30,")
    write("long.csv", LONG)
    write("turned.csv", "site,Ash,Bay,rent / West,0,400,50 / East,200,0,30")
    write("places.csv", "name,x,y,rent / a,0,0,3 / b,0,4,100 / c,300,0,5")


@pytest.mark.parametrize(
    ("options", "labels", "sites", "travel"),
    [
        ("wide.csv --opening-cost 70", ["East", "West"], 140, 60),
        ("wide.csv --opening-cost 2", ["East", "Middle", "West"], 6, 0),
        ("wide.csv --opening-cost 70 -k 1", ["Middle"], 70, 240),
        ("wide.csv --opening-cost 70 --per-distance 0.25", ["Middle"], 70, 60),
        ("wide.csv --sites sites.csv --opening-cost rent", ["East", "West"], 80, 60),
        ("wide.csv --sites sites.csv --opening-cost rent --cost cost --budget 1", ["East"], 30, 260),
        ("wide.csv --sites sites.csv --opening-cost rent --budget 79", ["East"], 30, 260),
        ("wide.csv --opening-cost 70 --budget 100", ["Middle"], 70, 240),
        ("margin.csv --opening-cost 'Fixed cost'", ["East", "West"], 80, 60),
        ("wide.csv --sites sites.csv --opening-cost rent --keep Middle", ["East", "Middle", "West"], 170, 0),
        ("wide.csv --sites built.csv --opening-cost rent", ["East", "Middle", "West"], 80, 0),
        ("wide.csv --sites built.csv --opening-cost 100", ["East", "Middle"], 100, 80),
        ("long.csv --opening-cost rent", ["East", "West"], 80, 0),
        ("turned.csv --transpose --opening-cost rent", ["East", "West"], 80, 0),
        ("places.csv --opening-cost rent", ["a", "c"], 8, 4),
    ],
)
def test_the_costs_of_sites_and_of_travel(options, labels, sites, travel):
    best = answer(f"locate {options}")
    assert (sorted(best["labels"]), best["opening_cost"], best["travel_cost"]) == (labels, sites, travel)
    assert (best["total_cost"], best["status"]) == (sites + travel, "optimal")
    assert best["total_cost_bound"] == pytest.approx(sites + travel)


def test_the_printed_sum_the_file_and_the_log():
    code, out, err = run("locate wide.csv --opening-cost 70 --per-distance 0.25 --verbose -o out.csv")
    assert code == 0 and "cost of sites 70 + cost of travel 60 = total cost 130" in out
    assert pd.read_csv("out.csv")["opening_cost"].tolist() == [70]
    assert "in units of 0.25\n# start" in err and "best cost 520," in err
    assert "# start" not in run("locate wide.csv --opening-cost 70")[2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--opening-cost=-1", "--opening-cost takes a column or a number"),
        ("--opening-cost inf", "--opening-cost takes a column or a number"),
        ("--opening-cost rent", "--opening-cost"),
        ("--opening-cost demand", "--opening-cost is about a column of a sites file"),
        ("--opening-cost 1 --radius 3", "--radius does not apply to --opening-cost"),
        ("--opening-cost 1 --center -k 1", "--center does not apply to --opening-cost"),
        ("--opening-cost 1 --per-distance 0", "--per-distance must be above 0"),
        ("--per-distance 2 -k 1", "--per-distance does not apply"),
    ],
)
def test_refusals(options, message):
    assert message in refusal(f"locate wide.csv {options}")


@pytest.mark.parametrize(
    ("kind", "lines"), [("ufl", "FILE: a / 2 1 0 / 1 7 1 / 2 0 2"), ("cap", "2 1 / 9 7 / 8 6 / 5 / 1 2 / ")]
)
def test_a_file_of_warehouses_is_not_read_as_a_table(kind, lines):
    write("t.txt", lines)
    assert f"submax.io.read_{kind}" in refusal("locate t.txt --opening-cost 1")
