"""`submax locate` on files of demand and of sites."""

import shlex
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from submax.__main__ import main
from submax._cli.commands import locate
from support.locate import DEMAND, FACTS, MATRIX, TIMES, WEIGHTS, haversine, least_total, write


def test_the_clinics_and_brighton_give_the_known_answers(data, answer):
    def files(times, demand):
        return shlex.join([str(data / "sites" / times), "--demand", str(data / "sites" / demand), "--solve"])

    clinics = files("clinic_car_travel_time.csv", "sh_demand.csv")
    best = answer(f"{clinics} -k 4")
    assert set(best["labels"]) == {"clinic_1", "clinic_9", "clinic_11", "clinic_12"}
    assert (best["mean_distance"], best["optimal"]) == (pytest.approx(9.977676, abs=1e-6), True)
    assert [len(answer(f"{clinics} --radius {radius} --target all")["labels"]) for radius in (25, 30, 35)] == [6, 5, 3]
    brighton = files("brighton_travel_matrix_driving.csv", "brighton_demand.csv")
    best = answer(f"{brighton} -k 3")
    assert sorted(best["labels"]) == ["Site 3", "Site 4", "Site 5"]
    assert best["mean_distance"] / 60 == pytest.approx(5.372208, abs=1e-6)
    assert answer(f"{brighton} -k 2 --center")["radius"] == 1001.33


def test_devon_keeps_its_four_and_spends_the_budget(data, answer):
    path = data / "sites/devon_cdcs_with_costs.csv"
    frame = pd.read_csv(path)
    matrix = haversine(*[frame[["Latitude", "Longitude"]].to_numpy()] * 2)
    costs = frame.iloc[:, -1].to_numpy()
    affordable = [new for size in (1, 2, 3) for new in combinations(range(4, 18), size) if costs[[*new]].sum() <= 700]
    best = answer(f"{shlex.quote(str(path))} --budget 700 --solve")
    assert (best["indices"][:4], best["kept"], best["optimal"]) == ([0, 1, 2, 3], 4, True)
    assert best["total_distance"] == pytest.approx(
        min(matrix[:, [0, 1, 2, 3, *new]].min(1).sum() for new in affordable)
    )


@pytest.mark.parametrize("table", ["times.csv", "long.csv"])
def test_demand_and_sites_are_joined_by_label(answer, table):
    best = answer(f"{table} --demand demand.csv -k 2 --solve")
    assert best["total_distance"] == least_total(MATRIX, WEIGHTS, lambda chosen: len(chosen) <= 2)
    costs = np.array([3, 0, 2, 4])
    best = answer(f"{table} --demand demand.csv --sites facts.csv --budget 5 --solve -o out.csv")
    assert best["total_distance"] == least_total(
        MATRIX, WEIGHTS, lambda chosen: 1 in chosen and costs[chosen].sum() <= 5
    )
    assert (best["labels"][0], best["kept"], best["cost"]) == ("Mid", 1, 5)
    assert "cost nothing" in best["notes"]
    assert pd.read_csv("out.csv").iloc[0][["site", "cost", "existing"]].tolist() == ["Mid", 0, "yes"]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("Visits 2024;\n;\ntown;Besucher\nDale;1.500,0\nAsh;2.000,0\nCafé;10,0\nBay;30,0\n".encode("utf-8-sig"), ""),
        (DEMAND.replace(",", "\t").encode("utf-16"), ""),
        (DEMAND.encode("cp1252"), "--demand-encoding cp1252"),
        (f"{DEMAND}Total,3540\n".encode(), ""),
        (DEMAND.upper().encode(), ""),
        (DEMAND.replace("é", "e\u0301").replace(",", " , ").encode(), ""),
        (DEMAND.split("\n", 1)[1].encode(), ""),
        ("n,region,name\n1500,w,Dale\n2000,w,Ash\n10,e,Café\n30,e,Bay\n".encode(), ""),
        ("name,a,b\nDale,1,1500\nAsh,7,2000\nCafé,2,10\nBay,9,30\n".encode(), "--weight b --client name"),
        (f"{DEMAND}Elm,5\n".encode(), "--drop-unmatched"),
    ],
)
def test_a_demand_file_is_read_as_people_save_it(answer, content, options):
    Path("demand.csv").write_bytes(content)
    assert answer(f"times.csv --demand demand.csv -k 1 {options}")["total_distance"] == (WEIGHTS @ MATRIX).min()


def test_the_files_may_be_sheets_of_one_workbook_or_parquet(answer):
    with pd.ExcelWriter("plan.xlsx") as book:
        for name in ("times", "demand", "facts"):
            pd.read_csv(f"{name}.csv").to_excel(book, sheet_name=name, index=False)
    pd.read_csv("demand.csv").set_index("town").to_parquet("demand.parquet")
    pd.read_csv("facts.csv").assign(existing=[False, False, True, False]).to_parquet("facts.parquet")
    expected = answer("times.csv --demand demand.csv --sites facts.csv --budget 5")["gains"]
    sheets = "--sheet times --demand plan.xlsx --demand-sheet demand --sites plan.xlsx --sites-sheet facts"
    assert answer(f"plan.xlsx {sheets} --budget 5")["gains"] == expected
    assert answer("times.csv --demand demand.parquet --sites facts.parquet --budget 5")["gains"] == expected


def test_ids_that_lost_their_zeros_are_matched_and_ids_that_differ_in_zeros_are_not(answer):
    write(times="tract,A,B\n007,1,9\n01.10,9,1\n01.1,5,5\n", demand="tract,pop\n01.1,1\n7,10\n01.10,100\n")
    best = answer("times.csv --demand demand.csv -k 1")
    assert best["total_distance"] == 90 + 100 + 5
    assert "'7' to '007'" in best["notes"]


@pytest.mark.parametrize(
    ("yes", "no"), [("Yes", "No"), ("TRUE", "false"), ("1", "0"), ("x", ""), ("Existing", "Proposed"), ("ja", "nein")]
)
def test_existing_sites_are_kept_and_count_toward_k(answer, yes, no):
    write(facts=FACTS.replace(",yes", f",{yes}").replace(",no", f",{no}").replace(",50,", ",,"))
    assert answer("times.csv --demand demand.csv --sites facts.csv -k 2")["labels"] == ["Mid", "Coast"]
    assert answer("times.csv --sites facts.csv --budget 0")["labels"] == ["Mid"]
    afresh = answer("times.csv --demand demand.csv --sites facts.csv -k 2 --ignore-existing --solve")
    assert sorted(afresh["labels"]) == ["Coast", "North"]


def test_quotas_count_the_existing_sites(answer):
    best = answer("times.csv --demand demand.csv --sites facts.csv --group zone --quota 1 --solve")
    assert best["labels"] == ["Mid", "Coast"]


def test_a_target_goes_by_costs_unless_told_not_to(answer):
    cover = "times.csv --sites facts.csv --ignore-existing --radius 8 --target all --solve"
    assert (answer(cover)["cost"], answer(f"{cover} --unit-costs")["labels"]) == (5, ["Mid"])


def test_an_existing_site_is_free_under_unit_costs_too(answer):
    result = answer("times.csv --sites facts.csv --radius 4 --target all --unit-costs")
    assert (sorted(result["labels"]), result["cost"]) == (["Coast", "Mid", "North"], 2)


def test_costs_in_a_long_table_go_with_a_sites_file(answer):
    frame = pd.read_csv("long.csv")
    frame.assign(fee=frame["site"].map({"North": 3, "Mid": 50, "South": 2, "Coast": 4})).to_csv("long.csv", index=False)
    write(facts="site,existing\nNorth,n\nMid,y\nSouth,n\nCoast,n\n")
    assert answer("long.csv --sites facts.csv --cost fee --budget 2")["labels"] == ["Mid", "South"]


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        ({"demand": DEMAND.replace("Bay", "Bey")}, "", "'Bay'; and there is one for 1 client that times.csv does not"),
        ({"demand": f"{DEMAND}Elm,5\n"}, "", "'Elm'; to leave such rows out, pass --drop-unmatched"),
        ({"demand": f"{DEMAND}Ash,5\n"}, "", "demand.csv, row 6, column 'town': 'Ash' is also in row 3"),
        ({"demand": "a,b\nu,1\nv,2\n"}, "", "no column has the clients of times.csv"),
        ({"demand": DEMAND.replace(",30", ",<5")}, "", "row 5, column 'Besucher': '<5' is not a number"),
        ({"demand": "t,a,b\nDale,1,5\nAsh,7,2\nCafé,2,1\nBay,9,3\n"}, "", "could each be the demand; pass --weight"),
        ({"demand": DEMAND.replace(",", ";").replace("1500", "1.500")}, "", "pass --demand-decimal point"),
        ({}, "--demand-sheet a", "--demand-sheet does not apply to a text file"),
        ({}, "-o demand.csv", "would overwrite the input"),
        ({"facts": FACTS.replace("South,s,2,no\n", "")}, "", "no row for 1 site of times.csv: 'South'"),
        ({"facts": FACTS.replace("2,no", "2,soon")}, "", "row 3, column 'existing': 'soon' does not say whether"),
        ({"facts": FACTS.replace(",no", ",yes")}, "", "4 sites exist or are kept, more than -k 2"),
        ({"facts": FACTS.replace(",2,", ",,")}, "--budget 5", "row 3, column 'build cost': a site that does not exist"),
        ({"facts": FACTS.replace("build cost", "beds")}, "--budget 5", "facts.csv: --budget needs costs; name their"),
        ({}, "--budget 1 --keep Coast", "costs 4, more than --budget 1"),
        ({}, "--group zone --quota 0", "the group 'n' keeps 1, more than its --quota of 0"),
    ],
)
def test_what_does_not_match_is_named(refusal, files, options, message):
    write(**files)
    assert message in refusal(f"times.csv --demand demand.csv --sites facts.csv -k 2 {options}")


@pytest.mark.parametrize(
    ("facts", "advice"),
    [
        (FACTS.replace("existing", "Bestand"), "--existing Bestand"),
        ("site,Status\nNorth,new\nMid,in use\nSouth,new\nCoast,new\n", "--existing 'Status=in use'"),
    ],
)
def test_a_column_that_may_say_which_sites_exist_is_a_note(answer, facts, advice):
    write(facts=facts)
    unasked = answer("times.csv --sites facts.csv -k 2")
    assert (unasked["kept"], advice in unasked["notes"]) == (0, True)
    advised = answer(f"times.csv --sites facts.csv -k 2 {advice}")
    assert (advised["kept"], advised["labels"][0]) == (1, "Mid")


@pytest.mark.parametrize("options", ["--budget 5", "--budget 5 --cost Mid", "-k 1 --group a --quota 1"])
def test_a_wide_table_points_to_a_sites_file(refusal, options):
    assert "pass --sites FILE" in refusal(f"times.csv {options}")


def test_the_printed_result_names_the_unserved_once_and_has_no_advice_for_python(capsys):
    write(times="town,N,S\nAsh,1,9999\nBay,9999,1\nCove,2,9999\n")
    assert main(["locate", "times.csv", "-k", "1", "--cannot-serve", "9999"]) == 0
    printed = capsys.readouterr()
    assert "1 client not served (Bay)" in printed.out
    assert "Bay" not in printed.err
    assert main(["locate", "long.csv", "--sites", "facts.csv", "-k", "2", "--solve"]) == 0
    printed = capsys.readouterr()
    assert (printed.out + printed.err).count("1 kept and 1 new") == 1
    assert "among selections that keep that one" in printed.out


def test_the_examples_of_the_help_run(answer):
    write(travel_times=TIMES, patients=DEMAND, clients="name,x,y\nu,0,0\nv,9,0\n")
    write(sites="name,x,y,cost\nA,0,1,400\nB,9,1,300\n")
    for line in locate.EXAMPLE.splitlines():
        assert answer(line.removeprefix("submax locate "))["optimal"] is True
