"""Tables that can be misread get the right answer, or a message whose advice gives it."""

import numpy as np
import pandas as pd
import pytest
import submax
from scipy.spatial.distance import cdist
from support.command import TOWNS, advised, answer, refusal, write
from support.locate import least_total

MINUTES = np.array([[5, 12, 30], [14, 6, 18], [28, 15, 4], [9, 22, 25]])
TRIPS = [(client + 1, site + 1, minutes) for (client, site), minutes in np.ndenumerate(MINUTES)]
BEST_TWO = least_total(MINUTES, np.ones(4), lambda chosen: len(chosen) == 2)


def picks_and_total(best):
    return sorted(best["labels"]), best["total_distance"]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (
            "ObjectID,Name,OriginID,DestinationID,DestinationRank,Total_TravelTime,Total_Kilometers",
            "{n},Location {i} - Location {j},{i},{j},{j},{t},{km}",
        ),
        (
            "OBJECTID,DestinationRank,Total_Distance,Total_Time,OriginOID,OriginName,DestinationOID,DestinationName",
            "{n},{j},{km},{t},{i},c{i},{j},s{j}",
        ),
        ("OID_,IN_FID,NEAR_FID,NEAR_DIST,NEAR_RANK", "{n},{i},{j},{t},{j}"),
        ("ObjectID,FacilityID,FacilityRank,IncidentCurbApproach,IncidentID,Total_Minutes", "{n},{j},{j},0,{i},{t}"),
        ("origin,destination,distance.value,duration.text,duration.value", "c{i},s{j},{km},{t} mins,{t}"),
        ("InputID,TargetID,Distance", "{i},{j},{t}"),
        ("fid,origin_id,destination_id,entry_cost,network_cost,exit_cost,total_cost", "{n},{i},{j},.{i},{km},.{j},{t}"),
        (",from_id,to_id,travel_time", "{n},{i},{j},{t}"),
        ("from_id,to_id,travel_time_p25,travel_time_p50", "c{i},s{j},{km},{t}"),
        ("source,destination,duration,distance", "{i},{j},{t},{km}"),
        ("src,dst,distance,duration", "{i},{j},{km},{t}"),
        ("start_vid,end_vid,agg_cost", "{i},{j},{t}"),
        ("ORIGINID,DESTINATIONID,MINUTES", "{i},{j},{t}"),
    ],
)
def test_the_lists_of_routing_tools_need_no_option(header, row):
    rows = [row.format(n=n, i=i, j=j, t=t, km=100 - t + 0.5) for n, (i, j, t) in enumerate(TRIPS, start=1)]
    best = answer("locate t.csv -k 2 --solve", " / ".join([header, *rows]))
    assert (best["reading"]["layout"], best["total_distance"]) == ("long", BEST_TWO)


def test_a_list_of_pairs_under_unknown_names_is_not_a_wide_table():
    rows = " / ".join(f"{n},{i},{j},{t}" for n, (i, j, t) in enumerate(TRIPS))
    assert "--client and --site" in refusal("locate t.csv -k 2", f"nr,a,b,c / {rows}")
    assert answer("locate t.csv -k 2 --solve --client a --site b")["total_distance"] == BEST_TWO


def test_roads_are_not_taken_for_the_pairs_that_can_serve():
    lines = "source,target,length / 1,2,5 / 2,3,7 / 3,4,2"
    assert "may be a list of roads" in refusal("locate t.csv -k 1", lines)
    assert advised("locate t.csv -k 3", "--client source --site target")["total_distance"] == 14


@pytest.mark.parametrize("header", ["customer,Warehouse,Airport", "from,Target,Airport", "town,Depot,Airport"])
def test_a_site_may_have_the_name_of_a_role(header):
    best = answer("locate t.csv -k 1", f"{header} / Ash,5,12 / Bay,14,6 / Cove,28,15")
    assert picks_and_total(best) == (["Airport"], 33)


DEPOTS = "depot,Ash,Bay,Cove,Dale / North,1,9,8,3 / South,9,1,7,4 / West,5,5,2,9.5"


def test_the_rows_may_be_the_sites():
    assert picks_and_total(advised("locate t.csv -k 1", "--transpose", DEPOTS)) == (["North"], 21)
    assert picks_and_total(advised("locate t.csv -k 1", "--client depot")) == (["Ash"], 15)
    assert answer("locate t.csv -k 1 --transpose", f"{DEPOTS} / Demand,1,10,1,1")["labels"] == ["South"]
    write("d.csv", "town,people / Bay,10 / Ash,1 / Cove,1 / Dale,1")
    assert advised("locate t.csv -k 1 --demand d.csv", "--transpose", DEPOTS)["labels"] == ["South"]


def test_a_transposed_table_may_have_the_facts_of_its_sites():
    lines = "depot,Ash,Bay,cost,existing / North,1,9,5,no / South,9,1,2,no / West,5,5,9,yes"
    assert picks_and_total(answer("locate t.csv --transpose --budget 4", lines)) == (["South", "West"], 6)


@pytest.mark.parametrize(
    "last",
    [
        "Fixed cost,100,10,400",
        "Average,6,5.67,4",
        "Capacity,90,5,70",
        "Min,1,1,2 / Max,9,9,5",
        "Total,18,17,12 / Mean,6,6,4",
    ],
)
def test_a_row_about_the_sites_is_no_client(last):
    best = answer("locate t.csv -k 1", f"{TOWNS} / {last}")
    assert picks_and_total(best) == (["C"], 12)
    assert "row 5" in best["notes"]
    assert answer("locate t.csv -k 1 --footer 0")["reading"]["rows"] > 3


@pytest.mark.parametrize(
    "lines",
    [
        f"{TOWNS} / Total,18,17,12 /  / Source: county GIS,,,",
        f"{TOWNS} / (3 rows)",
        f"{TOWNS} / Weighted average,3,8,4.5",
        "town,A,B,C / Ash,1,9,5 / Bay,9,1,5 / Kent subtotal,10,10,10 / Cove,8,7,2 / Devon total,8,7,2 / Total,18,17,12",
        "town | A | B | C / -----+---+---+-- / Ash | 1 | 9 | 5 / Bay | 9 | 1 | 5 / Cove | 8 | 7 | 2",
    ],
)
def test_rows_that_are_no_data_are_left_out(lines):
    assert picks_and_total(answer("locate t.csv -k 1", lines)) == (["C"], 12)


@pytest.mark.parametrize("total", ["mean", "sum"])
def test_the_pivot_tables_of_pandas(total):
    trips = pd.DataFrame([(f"c{i}", f"s{j}", t) for i, j, t in TRIPS], columns=["town", "site", "minutes"])
    trips.pivot(index="town", columns="site").to_csv("t.csv")
    assert answer("locate t.csv -k 2 --solve")["total_distance"] == BEST_TWO
    trips.pivot_table("minutes", "town", "site", total, margins=True).to_csv("t.csv")
    assert advised("locate t.csv -k 2 --solve", "--exclude All")["total_distance"] == BEST_TWO


def test_average_and_all_may_be_data():
    assert answer("select t.csv -k 1", "grade,size / Good,1 / Poor,9 / Average,2.5")["reading"]["rows"] == 3
    assert answer("check t.csv", "who,v / none,0 / left,1 / right,1 / all,2")["submodular"] is True


def test_a_column_may_say_which_rows_cover():
    lines = "test,line,covered / a,x,1 / a,y,0 / b,x,0 / b,y,1"
    assert advised("cover t.csv -k 1", "--where covered", lines)["value"] == 1
    assert advised("cover t.csv -k 1", "--exclude covered")["value"] == 2


def test_a_row_of_costs_counts_against_a_budget():
    assert picks_and_total(answer("locate t.csv --budget 110", f"{TOWNS} / Fixed cost,100,10,400")) == (["A", "B"], 9)


@pytest.mark.parametrize("name", ["Max", "Price"])
def test_a_client_may_have_the_name_of_such_a_row(name):
    assert answer("locate t.csv -k 1", f"{TOWNS} / {name},9,9,5")["total_distance"] == 17


@pytest.mark.parametrize("options", ["", "--client InputID --site TargetID"])
@pytest.mark.parametrize("names", ["ABC", "123"])
def test_a_chosen_place_does_not_travel(options, names):
    lines = "A,B,4 / A,C,9 / B,A,4 / B,C,5 / C,A,9 / C,B,5".translate(str.maketrans("ABC", names))
    assert answer(f"locate t.csv -k 2 {options}", f"InputID,TargetID,Distance / {lines}")["total_distance"] == 4
    assert answer(f"locate t.csv -k 2 --solve --diagonal inf {options}")["total_distance"] == 13


def test_client_1_need_not_be_at_site_1():
    best = answer("locate t.csv -k 2", "client,site,km / 1,2,5 / 2,1,3 / 3,1,4 / 3,2,1")
    assert best["total_distance"] == 9
    assert answer("locate t.csv -k 2 --diagonal 0")["total_distance"] == 1


@pytest.mark.parametrize(
    "lines",
    [
        "city,A,B,C,D / A,0,,, / B,4,0,, / C,9,5,0, / D,12,8,3,0",
        "city,A,B,C,D / A,-,4,9,12 / B,,-,5,8 / C,,,-,3 / D,,,,-",
        "city,A,B,C,D / A,0,0,0,0 / B,4,0,0,0 / C,9,5,0,0 / D,12,8,3,0",
        "city,A,B,C / B,4,, / C,9,5, / D,12,8,3",
        "city,A,B,C,D / A,,4,9,12 / B,4,,5,8 / C,9,5,,3 / D,12,8,3,",
        "from,to,km / A,B,4 / A,C,9 / A,D,12 / B,C,5 / B,D,8 / C,D,3",
        "client,site,km / B,A,4 / A,C,9 / D,A,12 / B,C,5 / B,D,8 / D,C,3",
    ],
)
def test_half_a_table_among_places_is_completed(lines):
    assert answer("locate t.csv -k 1", lines)["total_distance"] == 17
    assert answer("locate t.csv -k 2 --solve")["total_distance"] == 7


def test_half_a_table_may_be_meant_so():
    lines = "city,A,B,C,D / A,0,,, / B,4,0,, / C,9,5,0, / D,12,8,3,0"
    assert answer("locate t.csv -k 1 --empty inf", lines)["total_distance"] == 25
    assert answer("locate t.csv -k 1 --empty inf --symmetric")["total_distance"] == 17
    assert "the cell is empty" in refusal("locate t.csv -k 1 --no-symmetric")


@pytest.mark.parametrize(
    ("lines", "options"),
    [
        ("set,items / A,1 2 3 / B,3 4 / C,4 5 / D,2", ""),
        ("set,items / A,1 2 3 / B,3 4 / C,4 5 / D,2", "--set set --item items"),
        ('camera,rooms / A,"hall, big room, attic" / B,"attic, porch" / C,"porch, loft" / D,big room', ""),
        ("set,members / A,\"['a', 'b, c', 'd']\" / B,\"['d', 'e']\" / C,\"['e', 'f']\" / D,\"['b, c']\"", ""),
        ("set,item1,item2,item3 / A,a,b,c / B,c,d, / C,d,e, / D,b,,", "--format lists"),
        ("set,item / A,a b c / B,c d / C,d e / D,b", "--format lists"),
        ("post,tags / A,<a><b><c> / B,<c><d> / C,<d><e> / D,<b>", ""),
        ("A 1 2 3 / B 3 4 / C 4 5 / D 2", "--format lines --set 1"),
        ("A: a, b, c / B: c, d / C: d, e / D: b", "--format lines --set 1"),
    ],
)
def test_a_set_may_list_its_items(lines, options):
    best = answer(f"cover t.csv --target all {options}", lines)
    assert (sorted(best["labels"]), best["value"]) == (["A", "C"], 5)


@pytest.mark.parametrize("name", ["t.txt", "t.csv"])
@pytest.mark.parametrize("lines", ["1 2 3 / 3 4 / 4 5 / 2", "a,b,c / c,d / d,e / b"])
def test_a_set_on_each_line_is_asked_about(name, lines):
    write(name, lines)
    assert sorted(advised(f"cover {name} --target all", "--format lines")["labels"]) == ["line 1", "line 3"]


def test_a_name_with_spaces_is_one_item():
    assert answer("cover t.csv --target all", "camera,room / A,living room / B,dining room")["value"] == 2
    lines = "set,item / A,a b c / B,c d"
    assert advised("cover t.csv --target all", "--format pairs", lines)["value"] == 2


def test_several_columns_may_name_an_item():
    lines = "test,file,line / t1,a.py,1 / t2,b.py,1"
    assert answer("cover t.csv --target all --item file,line", lines)["value"] == 2
    assert "pass --item file,line" in answer("cover t.csv --target all --set test --item line")["notes"]


@pytest.mark.parametrize(
    ("sites", "kept"),
    [
        ("site,cost,existing_parking / West,200,no / Middle,900,yes / East,300,no", []),
        ("site,cost,parking / West,200,none / Middle,900,existing / East,300,none", []),
        ("site,cost,is_existing / West,200,no / Middle,900,yes / East,300,no", ["Middle"]),
        ("cdc,cost,existing_cdc / West,200,no / Middle,900,yes / East,300,no", ["Middle"]),
        ("site,cost,status / West,200,candidate / Middle,900,required / East,300,candidate", ["Middle"]),
        ("site,cost,status / West,200, / Middle,900,required / East,300,", ["Middle"]),
        ("site,cost,Bestand / West,200,Proposed / Middle,900,Existing / East,300,Proposed", ["Middle"]),
    ],
)
def test_only_a_whole_name_says_that_a_site_exists(sites, kept):
    write("s.csv", sites)
    best = answer("locate t.csv --sites s.csv --budget 300", "town,West,Middle,East / Ash,0,4,10 / Bay,10,4,0")
    assert best["labels"][: best["kept"]] == kept
    assert ("Middle" in best["labels"]) == bool(kept)


@pytest.mark.parametrize(
    ("name", "role"), [("fee", "costs"), ("Preis", "costs"), ("cost_code", "unused"), ("customers", "weights")]
)
def test_all_commands_have_one_vocabulary(name, role):
    readings = [
        answer("cover t.csv --target 50%", f"set,item,{name} / A,x,3 / B,y,7"),
        answer("locate t.csv --radius 1 --target 50%", f"client,site,km,{name} / u,A,1,3 / v,B,1,7"),
        answer("locate t.csv --radius 1 --target 50%", f"name,x,y,{name} / A,0,0,3 / B,5,5,7"),
    ]
    assert [best["reading"]["columns"][role] for best in readings] == [[name]] * 3


def test_with_the_roles_named_nothing_else_stops_the_run():
    lines = "client,site,km,demand,weight / u,A,1,2,5 / u,B,4,,5 / v,A,5,1,1 / v,B,1,1,1"
    assert "could each be the weight" in refusal("locate t.csv -k 1", lines)
    best = answer("locate t.csv -k 1 --client client --site site --distance km")
    assert (best["total_distance"], "none of them is used" in best["notes"]) == (5, True)


def test_json_says_how_each_file_was_read():
    write("d.csv", "town,people,county / Bay,3,Kent / Ash,1,Kent")
    assert answer("locate t.csv --demand d.csv -k 1", "town,N,S,notes / Ash,1,9,x / Bay,9,1,y")["reading"] == {
        "layout": "wide",
        "files": ["t.csv"],
        "rows": 2,
        "columns": {"clients": ["town"], "sites": ["N", "S"], "unused": ["notes"]},
        "demand": {
            "layout": "a row for each client",
            "files": ["d.csv"],
            "rows": 2,
            "columns": {"clients": ["town"], "weights": ["people"], "unused": ["county"]},
        },
    }
    assert answer("check t.csv", "0 / 2 / 2 / 3")["reading"]["columns"] == {"values": [1], "unused": []}


def test_python_and_the_command_line_agree_on_x_and_y():
    frame = pd.DataFrame({"x": [0, 10], "y": [60, 60]})
    frame.to_csv("t.csv", index=False)
    totals = [answer(f"{command} t.csv -k 1 --metric haversine")["total_distance"] for command in ("locate", "select")]
    totals.append(submax.maximize(submax.FacilityLocation.from_features(frame, "haversine"), 1).total_distance)
    assert totals == pytest.approx([555.4] * 3, abs=0.1)


@pytest.mark.parametrize(
    ("options", "search"),
    [
        ("", lambda f, _: submax.maximize(f, 6)),
        ("--solve", lambda f, _: submax.solve(f, 6)),
        ("--center --solve", lambda f, _: submax.center(f, 6)),
        ("--fast", lambda _, points: submax.select(points, 6)),
    ],
)
def test_python_and_the_command_line_run_the_same_search(options, search):
    points = np.random.default_rng(0).random((150, 2))
    pd.DataFrame(points, columns=["x", "y"]).to_csv("t.csv", index=False)
    f = submax.FacilityLocation.from_features(points)
    expected = search(f, points)
    for command in ("select", "locate")[: 1 if "fast" in options else 2]:
        best = answer(f"{command} t.csv -k 6 {options}")
        assert best["indices"] == expected.indices.tolist()
    if not options:
        assert best["distance_bound"] == pytest.approx(submax.certify(f, expected, gap=1e-3).distance_bound, rel=2e-3)


def test_the_default_names_of_pandas_are_a_header():
    points = np.random.default_rng(0).random((5, 32))
    pd.DataFrame(points).to_csv("t.csv", index=False)
    assert answer("select t.csv -k 1")["total_distance"] == pytest.approx(cdist(points, points).sum(axis=0).min())


def test_an_id_names_places_that_share_a_name():
    lines = "geonameid,name,lat,lon / 3039154,Ely,50,1 / 290503,Rye,51,1 / 1121381,Ely,53,1"
    for command in ("locate", "select --metric haversine"):
        assert answer(f"{command} t.csv -k 1", lines)["labels"] == ["290503"]
    lines = "name,lat,lon / Ely,50,1 / Rye,51,1 / Ely,53,1"
    assert "or several, with --client" in refusal("locate t.csv -k 1", lines)
    assert answer("locate t.csv -k 1 --client name,lat")["labels"] == ["Rye, 51"]


def test_a_distance_below_zero():
    lines = "town,A,B / Ash,-0.3,4 / Bay,2,1"
    assert "--cannot-serve" not in refusal("locate t.csv -k 1", lines)
    assert advised("locate t.csv -k 1", "--negative 0")["total_distance"] == 2
    assert answer("locate t.csv -k 1", lines.replace("-0.3", "-2e-16"))["total_distance"] == 2
    assert "'-1' is negative" in refusal("locate t.csv -k 1", "town,A,B / Ash,-1,1e18 / Bay,2,1")


@pytest.mark.parametrize("row", [1, 300])
@pytest.mark.parametrize(
    ("cell", "label"), [("x" * 200_000, "x" * 200_000), ('"Big" Al', "Big Al")], ids=["long", "quote"]
)
def test_a_cell_is_read_alike_in_any_row(row, cell, label):
    rows = [f"{cell if number == row else f'p{number}'},{number}.5" for number in range(302)]
    best = answer("select t.csv -k 302 --fill", " / ".join(["name,size", *rows]))
    assert label in best["labels"]


@pytest.mark.parametrize(
    ("main", "option", "side", "message"),
    [
        ("name,lat,lon / u,37.1,-122", "--sites", "name,lat,lon / A,37,(122.51)", "column 'lon': '(122.51)' is not a"),
        ("town,A / Ash,1 / Bay,2", "--demand", "town,pop / Ash,#DIV/0! / Bay,3", "'#DIV/0!' is not a number; mend"),
        ("town,A / Ash,1 / Bay,2", "--demand", "Ash,#DIV/0! / Bay,3", "row 1, column 2: '#DIV/0!' is not a number"),
        ("client,distance / u,1 / u,2 / v,3", "--demand", "client,pop / u,1 / v,2", "no column clearly has the sites"),
    ],
)
def test_a_message_names_the_cause(main, option, side, message):
    write("s.csv", side)
    assert message in refusal(f"locate t.csv -k 1 {option} s.csv", main)
