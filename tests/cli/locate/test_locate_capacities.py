"""`submax locate --capacity`, against every way to assign four clients."""

import math
import shlex
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import submax
from submax.__main__ import main
from support.locate import MATRIX, SITES, TIMES, write

WEIGHTS = np.array([30, 25, 20, 10])
CAPACITIES = np.array([35, 45, 40, math.inf])
FILES = "times.csv --demand people.csv --sites beds.csv"


@pytest.fixture(autouse=True)
def _files(_samples):
    write(
        people="town,demand\nDale,10\nAsh,30\nBay,25\nCafé,20\n",
        beds="site,capacity,rent\nCoast,inf,90\nNorth,35,10\nMid,45,20\nSouth,40,30\n",
    )


def plans(capacities=CAPACITIES, longest=math.inf):
    """The sites and the total distance of each assignment that keeps to the limits."""
    for sites in product(range(4), repeat=4):
        trips = MATRIX[range(4), sites]
        if (np.bincount(sites, WEIGHTS, 4) <= capacities).all() and trips.max() <= longest:
            yield set(sites), WEIGHTS @ trips


def least(k, **limits):
    return min(total for sites, total in plans(**limits) if len(sites) <= k)


@pytest.mark.parametrize(
    "files",
    [
        FILES,
        "margin.csv --demand people.csv",
        "pairs.csv --demand people.csv",
        "turned.csv --transpose --demand people.csv",
    ],
)
def test_capacities_are_read_from_every_layout(answer, files):
    write(margin=TIMES + "Capacity,35,45,40,inf\n")
    by_site = dict(zip(SITES, CAPACITIES, strict=True))
    pairs = pd.read_csv("long.csv")
    pairs.assign(capacity=pairs["site"].map(by_site)).to_csv("pairs.csv", index=False)
    pd.read_csv("times.csv", index_col=0).T.assign(capacity=CAPACITIES).to_csv("turned.csv", index_label="site")
    best = answer(f"{files} -k 2 --capacity capacity")
    assert (best["total_distance"], best["optimal"]) == (least(2), True)
    assert best["capacities"] == [None if site == "Coast" else by_site[site] for site in best["labels"]]
    assert "pass --capacity" not in best["notes"]
    assert "pass --capacity capacity" in answer(f"{files} -k 2")["notes"].lower()


@pytest.mark.parametrize(("capacity", "split"), [(50, False), (44, True)])
def test_the_files_hold_the_plan_that_was_valued(answer, capacity, split):
    best = answer(f"{FILES} -k 2 --capacity {capacity} {'--split' * split} -o o.csv --assignments a.csv")
    f = submax.FacilityLocation.from_distances(MATRIX, WEIGHTS)
    expected = submax.solve(f, 2, capacities=capacity, split=split)
    sites, clients = pd.read_csv("o.csv"), pd.read_csv("a.csv")
    served = clients["weight"] * clients["share"]
    assert best["total_distance"] == pytest.approx(expected.total_distance)
    assert served @ clients["distance"] == pytest.approx(expected.total_distance)
    assert sites["total_distance"].sum() == pytest.approx(expected.total_distance)
    assert sites["load"].tolist() == pytest.approx(served.groupby(clients["site"]).sum()[sites["site"]].tolist())
    assert sites["share_full"].tolist() == pytest.approx((sites["weight"] / sites["capacity"]).tolist())
    assert (len(clients) > 4) == split


def test_capacities_combine(answer):
    command = f"{FILES} --capacity capacity"
    rents = np.array([10, 20, 30, 90])
    cheapest = min(rents[[*sites]].sum() + total / 2 for sites, total in plans())
    assert answer(f"{command} --opening-cost rent --per-distance 0.5")["total_cost"] == pytest.approx(cheapest)
    assert answer(f"{command} -k 3 --max-distance 6")["total_distance"] == least(3, longest=6)
    rows = answer(f"{command} -k 1:3")["frontier"]
    assert [row["mean_distance"] * 85 for row in rows] == pytest.approx([least(k) for k in (1, 2, 3)])


def test_the_fewest_sites_within_a_radius_have_the_shortest_trips(answer):
    best = answer(f"{FILES} --capacity 45 --radius 8 --target all --unit-costs --assignments a.csv")
    fewest, total = min((len(sites), total) for sites, total in plans(45, longest=8))
    clients = pd.read_csv("a.csv")
    assert (len(best["labels"]), best["optimal"]) == (fewest, True)
    assert clients["weight"] @ clients["distance"] == total
    assert clients.groupby("site")["weight"].sum()[best["labels"]].tolist() == best["loads"]


def test_today_keeps_to_the_capacities_too(answer):
    write(now="site,existing\nNorth,yes\nMid,yes\nSouth,no\nCoast,no\n")
    command = "times.csv --demand people.csv --sites now.csv"
    today = min(total for sites, total in plans(50) if sites <= {0, 1})
    moved = answer(f"{command} --move 1 --capacity 50")
    assert moved["today"]["mean_distance"] * 85 == pytest.approx(today)
    assert moved["total_distance"] == min(total for sites, total in plans(50) if len(sites) == 2 and sites & {0, 1})
    overloaded = answer(f"{command} -k 3 --capacity 35")
    assert (overloaded["today"], "cannot serve" in overloaded["today_remark"]) == (None, True)


@pytest.mark.parametrize(
    ("options", "reason"),
    [("-k 2 --capacity 40", "85"), ("-k 4 --capacity 29", "Ash"), ("--capacity 20 --radius 9 --target all", "")],
)
def test_without_a_plan_nothing_is_written(capsys, options, reason):
    code = main(["locate", *shlex.split(f"{FILES} {options} -o o.csv --assignments a.csv")])
    printed = capsys.readouterr()
    assert (code, printed.out, Path("o.csv").exists(), Path("a.csv").exists()) == (2, "", False, False)
    assert "no plan" in printed.err.splitlines()[-1]
    assert reason in printed.err.splitlines()[-1]


def test_a_file_of_warehouses(answer, refusal):
    Path("cap.txt").write_text("2 2\n6 7\n9 6\n5 1 20\n4 2 30\n")
    free = answer("cap.txt --format cap")
    assert (free["total_cost"], "--capacity file" in free["notes"]) == (10, True)
    assert answer("cap.txt --capacity file")["total_cost"] == 35
    assert answer("cap.txt --capacity file --split")["total_cost"] == pytest.approx(16 + 19 * 3 / 5)
    assert answer("cap.txt --capacity 9")["total_cost"] == 10
    assert "the word file" in refusal("cap.txt --capacity beds")
    assert "--radius does not apply" in refusal("cap.txt --format cap --radius 3")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-k 2 --split", "--split does not apply"),
        ("-k 2 --capacity=-1", "--capacity takes a column or a number"),
        ("-k 2 --capacity beds", "--capacity"),
        ("-k 2 --capacity 50 --center", "--center does not apply to --capacity"),
        ("-k 2 --capacity 50 -q 1", "-q does not apply to --capacity"),
        ("-k 2 --capacity 50 --radius 5", "--max-distance in place of --radius"),
        ("--capacity 50 --radius 5 --target all --cover-times 2", "--cover-times does not apply to --capacity"),
        ("-k 2 --capacity capacity --sites gaps.csv", "for a site with no limit, write inf"),
    ],
)
def test_refusals(refusal, options, message):
    write(gaps="site,capacity\nCoast,\nNorth,35\nMid,45\nSouth,40\n")
    assert message in refusal(f"{FILES} {options}")
