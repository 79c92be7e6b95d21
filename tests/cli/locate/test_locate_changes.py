"""`submax locate` with sites that exist today, and with limits on trips."""

import shlex
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import submax
from submax import plot
from submax.__main__ import main
from support.locate import euclidean, write

GENERATOR = np.random.default_rng(5)
CLIENTS = GENERATOR.integers(0, 100, (20, 2))
SITES = GENERATOR.integers(0, 100, (7, 2))
ROADS = (1.3 * euclidean(CLIENTS, SITES)).round()
WEIGHTS = GENERATOR.integers(1, 9, 20)
NAMES = list("ABCDEFG")
TODAY = {1, 3, 4}
PLANS = [set(plan) for size in range(1, 8) for plan in combinations(range(7), size)]
FILES = "roads.csv --demand towns.csv --sites clinics.csv"


@pytest.fixture(autouse=True)
def _files(_samples):
    towns = pd.Index([f"town {number}" for number in range(20)], name="town")
    pd.DataFrame(ROADS, towns, NAMES).to_csv("roads.csv")
    pd.DataFrame({"demand": WEIGHTS, "x": CLIENTS[:, 0], "y": CLIENTS[:, 1]}, towns)[::-1].to_csv("towns.csv")
    facts = {"site": NAMES, "existing": [site in TODAY for site in range(7)], "x": SITES[:, 0], "y": SITES[:, 1]}
    pd.DataFrame(facts)[::-1].to_csv("clinics.csv", index=False)


def trips(plan):
    return ROADS[:, sorted(plan)].min(axis=1)


@pytest.mark.parametrize(
    ("options", "is_allowed"),
    [
        ("--close 1", lambda plan: plan < TODAY and len(plan) == 2),
        ("--close 1 --keep E --keep D", lambda plan: plan == {3, 4}),
        ("--close 2 -k 4", lambda plan: len(plan & TODAY) == 1 and len(plan) <= 4),
        ("--move 0", lambda plan: plan == TODAY),
        ("--move 1", lambda plan: len(plan) == 3 and len(plan & TODAY) >= 2),
        ("--move 1 -k 4", lambda plan: len(plan) == 4 and len(plan & TODAY) >= 2),
        ("--close 1 --move 1", lambda plan: len(plan) == 2 and len(plan & TODAY) >= 1),
    ],
)
def test_closing_and_moving_agree_with_brute_force(answer, options, is_allowed):
    best = answer(f"{FILES} {options}")
    chosen = set(best["indices"])
    assert is_allowed(chosen)
    assert best["total_distance"] == min(WEIGHTS @ trips(plan) for plan in PLANS if is_allowed(plan))
    assert best["optimal"]
    assert sorted(best["opened"]) == [NAMES[site] for site in sorted(chosen - TODAY)]
    assert best["closed"] == [NAMES[site] for site in sorted(TODAY - chosen)]


def test_no_more_close_than_was_asked_for(answer):
    best = answer(f"{FILES} --close 1 --radius 500 -o out.csv")
    assert (len(best["labels"]), len(best["closed"]), len(pd.read_csv("out.csv"))) == (2, 1, 2)


def test_today_stands_beside_the_plan(answer):
    best = answer(f"{FILES} -k 4 --radius 30")
    for name, plan in (("today", TODAY), ("plan", best["indices"])):
        assert best[name] == {
            "sites": len(plan),
            "mean_distance": pytest.approx(np.average(trips(plan), weights=WEIGHTS)),
            "largest_distance": trips(plan).max(),
            "share_covered": pytest.approx(np.average(trips(plan) <= 30, weights=WEIGHTS)),
        }
    assert "today" not in answer(f"{FILES} -k 4 --ignore-existing")


def test_the_proof_names_its_plans(capsys):
    main(["locate", *shlex.split(f"{FILES} --close 1 --keep B")])
    proof = "proven optimal, among plans that close 1 of today's 3 sites and open none, and that keep that one\n"
    assert proof in capsys.readouterr().out


def test_a_longer_trip_cannot_serve(answer):
    triples = [plan for plan in PLANS if len(plan) == 3]
    limit = min(trips(plan).max() for plan in triples)
    best = answer(f"{FILES} --ignore-existing -k 3 --max-distance {limit} --solve")
    assert best["total_distance"] == min(WEIGHTS @ trips(plan) for plan in triples if trips(plan).max() <= limit)
    best = answer(f"{FILES} --ignore-existing -k 3 --max-distance {limit - 1} --solve --assignments out.csv")
    assert np.flatnonzero(pd.read_csv("out.csv")["site"].isna()).tolist() == best["unserved"] != []


@pytest.mark.parametrize(
    ("files", "lengths"), [(FILES, ROADS), ("towns.csv --sites clinics.csv", euclidean(CLIENTS, SITES))]
)
def test_backup_cover(answer, refusal, files, lengths):
    command = f"{files} --ignore-existing --cover-times 2"
    covered = [WEIGHTS @ np.minimum((lengths[:, [*plan]] <= 40).sum(axis=1), 2) for plan in PLANS if len(plan) == 3]
    assert answer(f"{command} --radius 40 -k 3 --solve")["value"] == max(covered)
    message = refusal(f"{command} --radius 5 --target all")
    radius = float(message.split("--radius ")[1].split()[0])
    assert "fewer than 2 sites are within 5" in message
    assert radius == pytest.approx(np.sort(lengths)[:, 1].max())
    assert answer(f"{command} --radius {radius} --target all")["value"] == 2 * WEIGHTS.sum()


@pytest.mark.parametrize("limit", ["-k 3", "--target all"])
def test_equal_covers_go_to_the_shorter_trips(answer, limit):
    best = answer(f"{FILES} --ignore-existing --radius 90 {limit} --solve")
    covers = [plan for plan in PLANS if trips(plan).max() <= 90]
    size = 3 if limit == "-k 3" else min(map(len, covers))
    assert WEIGHTS @ trips(best["indices"]) == min(WEIGHTS @ trips(plan) for plan in covers if len(plan) <= size)


@pytest.mark.parametrize("options", ["", "--center", "--radius 30", "--max-distance 70", "--budget 150 --cost x"])
def test_a_range_of_sizes_has_the_answer_for_each(answer, options):
    command = f"{FILES} --ignore-existing --solve {options}"
    rows = answer(f"{command} -k 1:5:2 -o table.csv")["frontier"]
    table = pd.read_csv("table.csv")
    assert list(table) == ["k", "sites", "mean_distance", "largest_distance", "share_covered", "gap", "status"]
    assert table["sites"].tolist() == ["; ".join(row["sites"]) for row in rows]
    for k, row in zip((1, 3, 5), rows, strict=True):
        single = trips(answer(f"{command} -k {k}")["indices"])
        assert (row["k"], row["mean_distance"]) == (k, pytest.approx(np.average(single, weights=WEIGHTS)))


def test_an_interrupt_keeps_the_sizes_that_were_reached(monkeypatch):
    frontier = submax.frontier

    def interrupted(f, ks, **limits):
        reached = frontier(f, ks[:2], **limits)
        error = submax.Interrupted(reached[-1])
        error.frontier = reached
        raise error

    monkeypatch.setattr(submax, "frontier", interrupted)
    assert main(["locate", "roads.csv", "-k", "1:5", "-o", "table.csv"]) == 130
    assert pd.read_csv("table.csv")["k"].tolist() == [1, 2]


def test_a_range_fits_itself_to_the_sites(answer):
    table = answer(f"{FILES} -k 1:1000000000")
    assert [row["k"] for row in table["frontier"]] == [3, 4, 5, 6, 7]
    assert table["today"]["mean_distance"] == table["frontier"][0]["mean_distance"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("-k 1:4 --max-distance 70", ["mean distance", "cannot serve everyone"]),
        ("-k 3 --radius 30", ["percent covered"]),
    ],
)
def test_the_curve(answer, options, words):
    answer(f"{FILES} --ignore-existing {options} --plot curve.svg")
    assert all(f"<!-- {each} -->" in Path("curve.svg").read_text() for each in words)


def test_a_map_of_road_distances_takes_its_places_from_the_other_files(answer, monkeypatch):
    calls = []
    monkeypatch.setattr(plot, "site_map", lambda _, __, points, **more: calls.append(more | {"points": points}))
    answer(f"{FILES} --move 1 --map map.svg")
    assert (calls[0]["points"].tolist(), calls[0]["clients"].tolist()) == (SITES.tolist(), CLIENTS.tolist())
    assert set(calls[0]["existing"]) == TODAY
    write(square="town,Ash,Bay\nAsh,0,4\nBay,4,0\n", people="town,demand,lat,lon\nBay,1,50,2\nAsh,3,51,1\n")
    answer("square.csv --demand people.csv -k 1 --map map.svg")
    assert calls[1]["points"].tolist() == [[1, 51], [2, 50]]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("roads.csv --close 1", "--close needs sites that exist"),
        (f"{FILES} --close 3", "leaves none"),
        (f"{FILES} --close 2 --move 2", "more than today's 3 sites"),
        (f"{FILES} --move 1 -k 2", "pass --close 1"),
        (f"{FILES} --close 1 --keep A", "only 0 may open"),
        (f"{FILES} --close 2 --keep B --keep D", "only 1 stay"),
        (f"{FILES} --close 1 --center", "--center does not apply to --close"),
        (f"{FILES} --close 1 --budget 5", "opens no site"),
        (f"{FILES} --move 1 --ignore-existing", "--ignore-existing does not apply to --move"),
        (f"{FILES} -k 4 --cover-times 2", "--cover-times does not apply"),
        (f"{FILES} -k 4 --radius 9 --max-distance 9", "--max-distance does not apply to --radius"),
        (f"{FILES} -k 4:3", "rising range"),
        (f"{FILES} -k 0:3", "rising range"),
        (f"{FILES} -k :", "rising range"),
        (f"{FILES} -k 8:9", "no size"),
        (f"{FILES} -k 3:5 --map m.png", "--map does not apply to a range"),
        ("roads.csv --demand towns.csv -k 1 --map m.png", "give those of the sites in --sites FILE"),
    ],
)
def test_refusals(refusal, command, message):
    assert message in refusal(command)
