"""`submax locate` on files of demand, sites and coordinates, and on tables whose columns leave doubt."""

import json
import shlex
import tracemalloc
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from submax import plot
from submax.__main__ import main
from submax._cli.commands import locate

TIMES = "town,North,Mid,South,Coast\nAsh,1,5,9,12\nBay,9,4,2,6\nCafé,7,1,6,8\nDale,13,8,5,1\n"
MATRIX = np.array([[1, 5, 9, 12], [9, 4, 2, 6], [7, 1, 6, 8], [13, 8, 5, 1]])
SITES = ["North", "Mid", "South", "Coast"]
DEMAND = "town,Besucher\nDale,1500\nAsh,2000\nCafé,10\nBay,30\n"
WEIGHTS = np.array([2000, 30, 10, 1500])
FACTS = "site,zone,build cost,existing\nCoast,s,4,no\nSouth,s,2,no\nMid,n,50,yes\nNorth,n,3,no\n"


@pytest.fixture(autouse=True)
def _samples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(times=TIMES, demand=DEMAND, facts=FACTS)
    long = pd.read_csv("times.csv").melt("town", var_name="site", value_name="minutes")
    long.rename(columns={"town": "client"}).to_csv("long.csv", index=False)


def write(**files):
    for name, content in files.items():
        Path(f"{name}.csv").write_text(content, encoding="utf-8")


@pytest.fixture
def answer(capsys):
    def answer(command):
        code = main(["locate", *shlex.split(command), "--json"])
        printed = capsys.readouterr()
        assert code == 0, printed.err
        return json.loads(printed.out) | {"notes": printed.err}

    return answer


@pytest.fixture
def refusal(capsys):
    def refusal(command):
        code = main(["locate", *shlex.split(command)])
        printed = capsys.readouterr()
        assert (code, printed.out, printed.err.count("\n")) == (2, "", 1), printed
        return printed.err

    return refusal


def least_total(matrix, weights, is_allowed):
    sites = range(matrix.shape[1])
    subsets = (list(subset) for size in sites for subset in combinations(sites, size + 1))
    return min(weights @ matrix[:, subset].min(axis=1) for subset in subsets if is_allowed(subset))


def haversine(clients, sites):
    (lat, lon), (site_lat, site_lon) = np.radians(clients).T[:, :, None], np.radians(sites).T[:, None, :]
    chord = np.sin((lat - site_lat) / 2) ** 2 + np.cos(lat) * np.cos(site_lat) * np.sin((lon - site_lon) / 2) ** 2
    return 2 * 6371.0088 * np.arcsin(np.sqrt(chord))


def euclidean(clients, sites):
    return np.linalg.norm(clients[:, None] - sites[None], axis=2)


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
        (
            {"facts": FACTS.replace("existing", "Bestand")},
            "",
            "name it with --existing; if not, pass --ignore-existing",
        ),
        ({"facts": "site,Status\nNorth,in use\nMid,new\nSouth,new\nCoast,new\n"}, "", "'Status' may say which"),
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


@pytest.mark.parametrize("options", ["--budget 5", "--budget 5 --cost Mid", "-k 1 --group a --quota 1"])
def test_a_wide_table_points_to_a_sites_file(refusal, options):
    assert "pass --sites FILE" in refusal(f"times.csv {options}")


@pytest.fixture(params=["haversine", "euclidean"])
def places(request):
    """Writes clients.csv and sites.csv, and gives their distances and the demand."""
    generator = np.random.default_rng(0)
    clients, sites = (generator.random((count, 2)) * 3 + [50, -2] for count in (60, 7))
    weights = generator.integers(1, 90, 60)
    first, second = ("Lat", "Lon") if request.param == "haversine" else ("x", "y")
    columns = {"name": [f"c{row}" for row in range(60)], first: clients[:, 0], second: clients[:, 1], "pop": weights}
    pd.DataFrame(columns).to_csv("clients.csv", index=False)
    pd.DataFrame({second: sites[:, 1], first: sites[:, 0], "depot": list("ABCDEFG")}).to_csv("sites.csv", index=False)
    return (haversine if request.param == "haversine" else euclidean)(clients, sites), weights


def test_two_files_of_coordinates_agree_with_brute_force(answer, places):
    matrix, weights = places
    both = "clients.csv --sites sites.csv --solve"
    nearest = [matrix[:, pair].min(axis=1) for pair in combinations(range(7), 2)]
    assert answer(f"{both} -k 2")["total_distance"] == pytest.approx(min(weights @ each for each in nearest))
    assert answer(f"{both} -k 2 --center")["radius"] == pytest.approx(min(each.max() for each in nearest))

    radius = float(np.quantile(matrix, 0.2))
    best = answer(f"{both} -k 2 --radius {radius} --assignments out.csv -o chosen.csv")
    assert best["value"] == max(weights @ (each <= radius) for each in nearest)
    lengths = matrix[:, best["indices"]]
    is_covered = lengths.min(axis=1) <= radius
    assigned = pd.read_csv("out.csv").dropna()
    assert assigned["site"].tolist() == np.array(best["labels"])[lengths.argmin(axis=1)][is_covered].tolist()
    assert assigned["distance"].tolist() == pytest.approx(lengths.min(axis=1)[is_covered])
    assert pd.read_csv("chosen.csv")["weight"].sum() == best["value"]


def test_the_radius_that_is_advised_reaches_the_clients_that_are_named(answer, refusal, places):
    nearest = places[0].min(axis=1)
    message = refusal(f"clients.csv --sites sites.csv --radius {nearest.max() * 0.999} --target all")
    assert f" of c{nearest.argmax()};" in message
    radius = message.split("--radius ")[1].split()[0]
    assert float(radius) == pytest.approx(nearest.max())
    assert answer(f"clients.csv --sites sites.csv --radius {radius} --target all")["value"] == places[1].sum()


@pytest.mark.parametrize("radius", [None, 0.9])
@pytest.mark.usefixtures("places")
def test_a_map_gets_both_kinds_of_places_and_the_radius(answer, monkeypatch, radius):
    calls = []
    monkeypatch.setattr(plot, "site_map", lambda _, __, points, **more: calls.append(more | {"points": points}))
    answer(f"clients.csv --sites sites.csv -k 2 --map map.png {'' if radius is None else f'--radius {radius}'}")
    frame = pd.read_csv("clients.csv")
    assert calls[0]["clients"] == pytest.approx(frame[["x", "y"] if "x" in frame else ["Lon", "Lat"]].to_numpy())
    assert (calls[0]["points"].shape, calls[0].get("radius")) == ((7, 2), radius)


@pytest.mark.parametrize("options", ["", "--radius 60"], ids=["median", "radius"])
def test_a_map_is_drawn(answer, options):
    write(clients="name,lat,lon\na,50,0\nb,50.2,0.1\nc,53,1\n", sites="name,lat,lon\nHub,50.1,0\nFar,40,0\n")
    answer(f"clients.csv --sites sites.csv -k 1 --map map.svg {options}")
    assert "<!-- Hub -->" in Path("map.svg").read_text()


def test_covering_coordinates_needs_no_dense_matrix(answer):
    generator = np.random.default_rng(0)
    for name, count in (("clients", 20_000), ("sites", 1_000)):
        pd.DataFrame(generator.random((count, 2)), columns=["x", "y"]).to_parquet(f"{name}.parquet")
    answer("times.csv -k 1 --radius 1")  # Imports are not to be counted.
    tracemalloc.start()
    try:
        best = answer("clients.parquet --sites sites.parquet -k 1 --radius 0.02 --assignments out.parquet")
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert best["labels"][0].startswith("row ")
    assert peak < 20_000 * 1_000


@pytest.mark.parametrize(
    ("header", "options", "total"),
    [
        ("name,x,y", "", 3),
        ("name,Easting,Northing", "", 3),
        ("name,POINT_X,POINT_Y", "", 3),
        ("name,x,y", "--metric haversine", 333.585),
        ("name,Longitude (E),Latitude (N)", "", 333.585),
        ("name,store_lng,store_lat", "", 333.585),
        ("Ort,Länge,Breite", "", 333.585),
        ("name,u,v", "--coordinates u,v", 3),
        ("name,u,v", "--coordinates v,u --metric haversine", 333.585),
    ],
)
def test_one_file_of_places(answer, header, options, total):
    write(places=f"{header}\na,100,0\nb,101,0\nc,103,0\n")
    best = answer(f"places.csv -k 1 {options}")
    assert (best["labels"], best["total_distance"]) == (["b"], pytest.approx(total, rel=1e-5))


def test_places_are_named_by_two_columns_and_joined_to_demand(answer):
    write(places="City,State,lat,lon\nPortland,Oregon,45.5,-122.7\nPortland,Maine,43.7,-70.3\nSalem,Oregon,44.9,-123\n")
    assert answer("places.csv -k 1")["labels"] == ["Portland, Oregon"]
    write(places="town,x,y\nAsh,0,0\nBay,1,0\nCafé,2,0\nDale,3,0\n")
    assert answer("places.csv --demand demand.csv -k 1")["labels"] == ["Ash"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name,a,b\nu,52.52,13.40\nv,48.14,11.58\nw,53.55,9.99\n", "look like coordinates; pass --coordinates a,b"),
        ("name,depot_x,depot_y\nu,1,2\nv,3,4\n", "may be coordinates or sites"),
        ("name,x,y,z,demand\nu,1,2,3,1\nv,3,4,1,2\n", "pass --format coordinates"),
        ("name,lat,lon,A,B,demand\nu,1,2,3,4,1\nv,3,4,1,7,2\n", "or name the sites with --columns"),
        ("name,lat,lon,Besucher\nu,1,2,30\nv,3,4,10\n", "'Besucher' may be the demand"),
        ("name,lat,lon,patients\nu,1,2,<5\nv,3,4,<5\nw,3,5,70\n", "'patients' may be the demand"),
        ("name,lat,lon\nu,1,2\nv,95,4\n", "row 3, column 'lat': '95' is not a latitude"),
        ("name,lat,lon\nu,1,2\nv,,4\n", "row 3, column 'lat': the cell is empty"),
        ("name,lat,lon\nu,1,2\nv,3,4\nu,5,6\n", "'u' is also in row 2"),
    ],
)
def test_doubtful_places_are_refused(refusal, content, message):
    write(places=content)
    assert message in refusal("places.csv -k 1")


def test_degrees_and_a_plane_do_not_mix(refusal):
    write(clients="name,lat,lon\nu,1,2\n", sites="name,x,y\nA,2,1\n")
    assert "not of one kind" in refusal("clients.csv --sites sites.csv -k 1")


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


def test_demand_under_an_unknown_name_in_a_long_table(answer, refusal):
    content = "client,site,km,{}\nu,A,9,5\nu,B,1,5\nv,A,2,70\nv,B,4,70\n"
    write(known=content.format("n_patients"), unknown=content.format("Besucher"))
    assert answer("known.csv -k 1")["total_distance"] == 185
    assert "column 'Besucher': this has one number for each client" in refusal("unknown.csv -k 1")


@pytest.mark.parametrize("cell", ["no route", "(500)", ">60", "X", "-1"])
@pytest.mark.parametrize("order", [["N", "S", "E"], ["E", "N", "S"]])
def test_a_mark_among_distances_is_refused_until_it_is_explained(answer, refusal, cell, order):
    frame = pd.DataFrame({"N": 9, "S": 8, "E": ["1", cell, cell]}, pd.Index(["Ash", "Bay", "Cove"], name="town"))
    frame[order].to_csv("times.csv")
    message = refusal("times.csv -k 2")
    assert f"row 3, column 'E': {cell!r} is " in message
    assert f"--cannot-serve {shlex.quote(cell)}" in message
    assert answer(f"times.csv -k 2 --cannot-serve={shlex.quote(cell)}")["total_distance"] == 17


@pytest.mark.parametrize("cells", [("(500)", "(20)"), ("no route", "no route"), ("0:35", "1:10"), ("n/a", "n/a")])
def test_a_site_with_no_plain_number_is_not_dropped(answer, refusal, cells):
    write(times="town,N,S,E\nAsh,9,8,{}\nBay,9,8,{}\n".format(*cells))
    assert f"row 2, column 'E': {cells[0]!r} is not a number" in refusal("times.csv -k 1")
    assert answer("times.csv -k 1 --exclude E")["total_distance"] == 16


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
