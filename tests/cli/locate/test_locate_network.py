"""`locate --network`: how its files are read, and that it answers as a table of the shortest paths does."""

import json
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
import submax
from scipy.sparse.csgraph import floyd_warshall
from submax._cli import advice
from support import command
from support.locate import write

LINE = "from,to,km\na,b,4\nb,c,1\nc,d,2\n"
ON_LINE = "--network line.csv --undirected"
NODES = "node,x,y\na,0,0\nb,400,0\nc,500,0\nd,700,0\n"
HOMES = "name,x,y,demand\nAsh,10,0,1\nBay,690,30,5\nCove,480,0,1\n"


@pytest.fixture(autouse=True)
def _line():
    write(line=LINE, nodes=NODES, homes=HOMES)


@pytest.fixture
def _town():
    """One-way and parallel roads, one of length 0, and the same distances as a wide table."""
    random = np.random.default_rng(3)
    tails = np.r_[np.arange(14), random.integers(14, size=20), 0]
    heads = np.r_[(np.arange(14) + 1) % 14, random.integers(14, size=20), 1]
    lengths = np.r_[random.integers(1, 20, size=34), 0]
    pd.DataFrame({"u": tails, "v": heads, "minutes": lengths}).to_csv("roads.csv", index=False)
    direct = np.full((14, 14), np.inf)
    np.minimum.at(direct, (tails, heads), lengths + 1e-3)
    distances = floyd_warshall(direct).round()
    clients = pd.DataFrame({"client": list("ABCDEFGHI"), "node": [0, 2, 2, 5, 7, 8, 10, 12, 13]})
    clients["demand"] = random.integers(1, 9, size=9)
    clients.to_csv("clients.csv", index=False)
    sites = pd.DataFrame({"site": list("PQRSTU"), "node": [1, 3, 6, 6, 9, 12], "cost": [30, 50, 20, 10, 45, 25]})
    sites.assign(zone=list("nnnsss"), today=list("ynnnyn"), room=[30, 20, 20, 20, 25, 30]).to_csv("s.csv", index=False)
    wide = pd.DataFrame(distances[np.ix_(clients.node, sites.node)], index=clients.client, columns=sites.site)
    wide.assign(demand=clients.demand.to_numpy()).to_csv("wide.csv")


@pytest.mark.usefixtures("_town")
@pytest.mark.parametrize(
    "flags",
    [
        "-k 2",
        "-k 2 -q 1",
        "-k 2 --solve --keep Q",
        "-k 2 --center --solve",
        "-k 2 --radius 12 --solve",
        "-k 3 --radius 20 --cover-times 2 --solve",
        "--radius 40 --target all --solve",
        "-k 3 --max-distance 40 --solve",
        "--budget 60 --solve",
        "-k 3 --group zone --quota 1 --solve",
        "--opening-cost cost --per-distance 0.5",
        "-k 3 --capacity room",
        "-k 3 --capacity 18 --split",
        "--radius 45 --target all --capacity room",
        "-k 3 --existing today --solve",
        "--existing today --move 1",
        "--existing today --close 1",
        "-k 1:3",
        "-k 1:3 --radius 15",
    ],
)
def test_every_question_has_the_answer_of_the_matrix(answer, flags):
    on_roads = answer(f"clients.csv --network roads.csv --directed --sites s.csv {flags} -o roads.out.csv")
    listed = answer(f"wide.csv --sites s.csv {flags} -o wide.out.csv")
    figures = ("radius",) if "center" in flags else ("value",) if "radius" in flags else ("total_distance",)
    for name in (*figures, "total_cost", "optimal", "today", *(["cost"] if "target" in flags else [])):
        assert on_roads.get(name) == pytest.approx(listed.get(name)), name
    for own, other in zip(on_roads.get("frontier", []), listed.get("frontier", []), strict=True):
        name = "share_covered" if "radius" in flags else "mean_distance"
        assert own[name] == pytest.approx(other[name])
    extra = [] if "frontier" in listed else ["node"]
    assert list(pd.read_csv("roads.out.csv")) == [*pd.read_csv("wide.out.csv"), *extra]


@pytest.mark.usefixtures("_town")
@pytest.mark.parametrize("flags", ["--radius 2", "--radius 9 --cover-times 3", "--radius 9 --cover-times 7"])
def test_a_target_out_of_reach_names_the_radius_that_would_do(refusal, flags):
    on_roads = refusal(f"clients.csv --network roads.csv --directed --sites s.csv --target all {flags}")
    assert on_roads.partition("csv")[2] == refusal(f"wide.csv --sites s.csv --target all {flags}").partition("csv")[2]


@pytest.mark.usefixtures("_town")
def test_python_makes_the_same_picks_on_all_nodes(answer):
    f = submax.FacilityLocation.from_graph(pd.read_csv("roads.csv"), length="minutes", directed=True)
    result = answer("--network roads.csv --directed -k 3")
    assert result["indices"] == submax.maximize(f, 3).indices.tolist()
    assert result["reading"]["network"]["columns"] == {"ends": ["u", "v"], "lengths": ["minutes"], "unused": []}


@pytest.mark.parametrize(
    ("roads", "flags", "total"),
    [
        ("source,target,length\na,b,1\nb,a,5\nb,c,2\nc,b,7", "", 5),
        ("u,v,length,oneway\na,b,1,no\nb,c,2,no", "", 3),
        ("u,v,length,One Way\na,b,1,True\nb,c,2,False\nc,a,9,True", "", 3),
        ("u,v,length,single\na,b,1,1\nb,c,2,1", "--one-way single", 5),
        ("u,v,length,oneway\na,b,1,yes\nb,c,2,yes", "--undirected", 3),
        ("from_node,to_node,speed_km_h,length_m\n1,2,50,1\n2,3,30,2", "--undirected", 3),
        ("u,v,length,travel_time\n1,2,1,70\n2,3,2,90", "--undirected", 3),
        ("InputID,TargetID,weight\n1,2.0,1\n2,3.0,2", "--undirected", 3),
        ("1,2,1\n2,3,2", "--undirected", 3),
        ("von,nach,dauer\na,b,1\nb,c,2", "--undirected --ends von,nach --length dauer", 3),
        ("from;to;km\na;b;0,5\nb;c;0\nc;b;9\na;c;inf", "--undirected", 0.5),
    ],
)
def test_tables_of_roads(answer, roads, flags, total):
    write(roads=roads)
    assert answer(f"--network roads.csv -k 1 {flags}")["total_distance"] == total


@pytest.mark.parametrize(
    ("roads", "flags", "message"),
    [
        (LINE, "", "not clear whether its rows are one-way, as no road has a row for the way back; pass --undirected"),
        ("u,v,km,minutes\na,b,1,2", "--directed", "'km', 'minutes' could each be the length; pass --length"),
        ("u,v,lanes\na,b,1", "--directed", "no column is named as the length; pass --length, with one of 'lanes'"),
        ("u,v,km\na,b,1\nb,c,-2", "--directed", "row 3, column 'km': the road from 'b' to 'c' has the negative length"),
        ("u,v,km\na,b,1\nb,c,\nc,d,2", "--directed", "row 3, column 'km': the road from 'b' to 'c' has no length"),
        ("u,v,km\na,b,1\nb,,1\nc,d,2", "--directed", "row 3, column 'v': the cell is empty"),
        ("u,v,km,oneway\na,b,1,no\nb,c,1,-1", "", "row 3, column 'oneway': '-1' does not say whether the road from"),
        ("von,nach,km\na,b,1", "--directed", "name them with --ends FROM,TO"),
        ("u,v,from,to,km\na,b,b,a,1", "--directed", "pass --ends from,to or --ends u,v"),
        ("u,v,km\n1,2,1", "--directed --ends u,v --length v", "must be different columns"),
    ],
)
def test_doubt_about_the_roads_stops_the_run(refusal, roads, flags, message):
    write(roads=roads)
    assert message in refusal(f"--network roads.csv -k 1 {flags}")


def test_parts_that_are_cut_off(answer, refusal):
    write(line=LINE + "y,z,1\n", far="node\na\nz\n")
    result = answer(f"{ON_LINE} -k 1 --solve")
    assert result["unserved"] == [4, 5]
    assert "no way to its largest part, or none back: y, z; --largest-part" in result["notes"]
    assert answer(f"{ON_LINE} -k 2 --solve")["total_distance"] == 9
    assert answer(f"{ON_LINE} -k 1 --largest-part")["total_distance"] == 8
    assert "row 3, column 'node': 'z' is outside the largest" in refusal(f"far.csv {ON_LINE} -k 1 --largest-part")


@pytest.mark.parametrize(
    ("clients", "flags", "label"),
    [
        ("node,population\na,1\nd,5", "", "d"),
        ("town,remark,population\na,old,1\nd,new,5", "", "d"),
        ("name,nearest_node,demand\nAsh,A,1\nBay,d,5", "", "Bay"),
        ("name,at,via,demand\nAsh,a,b,1\nBay,d,b,5", "--node at", "Bay"),
        ("name,node,x,y,demand\nAsh,a,700,0,1\nBay,d,0,0,5", "--nodes nodes.csv", "Bay"),
    ],
)
def test_clients_that_name_their_nodes(answer, clients, flags, label):
    write(clients=clients)
    result = answer(f"clients.csv {ON_LINE} -k 1 {flags}")
    assert (result["labels"], result["total_distance"]) == ([label], 7)


@pytest.mark.parametrize(
    ("clients", "message"),
    [
        ("node,demand\na,1\nq,5", "row 3, column 'node': 'q' is no node of line.csv"),
        ("town,demand\na,1\nq,5", "row 3, column 'town': 'q' is no node of line.csv"),
        ("town,demand\nAsh,1\nBay,5", "no column has coordinates, or nodes of line.csv such as 'a'"),
        ("at,via,demand\na,b,1\nd,b,5", "'at', 'via' could each name the nodes; pass --node"),
        ("id,x,y\na,0,0\nb,1,1", "give those with --nodes FILE; if 'id' names nodes, pass --node id"),
    ],
)
def test_doubt_about_the_clients_stops_the_run(refusal, clients, message):
    write(clients=clients)
    assert message in refusal(f"clients.csv {ON_LINE} -k 1")


def test_places_move_to_their_nearest_nodes(answer):
    result = answer(f"homes.csv {ON_LINE} --nodes nodes.csv -k 1 -o out.csv --assignments who.csv --map map.png")
    assert (result["labels"], result["total_distance"]) == (["Bay"], 9)
    assert "The longest is 31.6, for 'Bay'" in result["notes"]
    assert pd.read_csv("out.csv")["node"].tolist() == ["d"]
    assert pd.read_csv("who.csv")["distance"].tolist() == [7, 0, 2]
    assert Path("map.png").exists()


def test_the_roads_may_hold_the_coordinates_of_their_ends(answer, refusal):
    rows = "to,x2,y2,from,x1,y1,km\nb,400,0,a,0,0,4\nc,500,0,b,400,0,1\nd,700,0,c,{},0,2"
    write(line=rows.format(500))
    assert answer(f"homes.csv {ON_LINE} -k 1")["total_distance"] == 9
    write(line=rows.format(550))
    assert "the node 'c' has other coordinates in row" in refusal(f"homes.csv {ON_LINE} -k 1")
    assert answer(f"{ON_LINE} -k 1")["total_distance"] == 8


def test_on_earth_the_nearest_node_may_be_across_the_date_line(answer):
    write(nodes="id,lat,lon\na,0,-179.9\nb,0,179\nc,0,170\nd,0,160", homes="name,lat,lon\nAsh,0,179.9\nBay,0,161")
    result = answer(f"homes.csv {ON_LINE} --nodes nodes.csv -k 1 -o out.geojson")
    assert result["total_distance"] == 7
    assert "The longest is 111 km, for 'Bay'" in result["notes"]
    assert json.loads(Path("out.geojson").read_text())["features"][0]["geometry"]["coordinates"] == [179.9, 0]


def test_places_are_brought_into_the_system_of_the_nodes(answer):
    points = geopandas.points_from_xy([-3.0, -2.9, -2.8, -2.7], [51.0] * 4, crs=4326).to_crs(27700)
    geopandas.GeoDataFrame({"osmid": list("abcd")}, geometry=points).to_file("nodes.gpkg")
    write(homes="name,lat,lon\nAsh,51,-2.91\nBay,51,-2.71")
    assert answer(f"homes.csv {ON_LINE} --nodes nodes.gpkg -k 1")["total_distance"] == 3


def test_the_file_of_nodes(answer, refusal):
    write(nodes="stop,e,n\nd,700,0\nc,500,0\nb,400,0\na,0,0\nisland,0,900")
    result = answer(f"{ON_LINE} --nodes nodes.csv --coordinates e,n -k 2 --solve --map map.svg")
    assert result["total_distance"] == 8 and "island" in result["labels"]
    write(nodes=NODES.replace("d,", "e,"))
    assert "no row for 1 node of line.csv, such as 'd'" in refusal(f"{ON_LINE} --nodes nodes.csv -k 1")
    write(nodes="one,other,x,y\na,d,0,0\nb,c,1,0\nc,b,2,0\nd,a,3,0")
    assert "name it with --nodes-id" in refusal(f"{ON_LINE} --nodes nodes.csv -k 1")
    assert answer(f"{ON_LINE} --nodes nodes.csv --nodes-id other -k 1")["total_distance"] == 8


def test_sites_have_nodes_or_places_or_describe_the_rows_of_the_file(answer):
    write(named="depot,cost\na,1\nd,1", placed="depot,x,y\nP,0,1\nQ,1,0", told="name,cost\nBay,9\nAsh,1\nCove,1")
    assert answer(f"{ON_LINE} --sites named.csv -k 1")["labels"] == ["d"]
    assert answer(f"{ON_LINE} --nodes nodes.csv --sites placed.csv -k 1")["total_distance"] == 16
    assert answer(f"homes.csv {ON_LINE} --nodes nodes.csv --sites told.csv --budget 1")["labels"] == ["Cove"]


def test_sites_that_may_be_nodes_or_rows_stop_the_run(answer, refusal):
    write(line="u,v,km\n1,2,1\n2,3,1\n3,4,1", clients="id,node\n1,3\n2,4", sites="id,cost\n1,1\n2,5")
    asked = f"clients.csv {ON_LINE} --sites sites.csv --budget 1"
    assert "pass --sites-node id for nodes, or --site id for rows" in refusal(asked)
    assert answer(f"{asked} --sites-node id")["total_distance"] == 5
    assert answer(f"{asked} --site id")["total_distance"] == 1


def test_numbers_that_may_be_nodes_by_chance_stop_the_run(answer, refusal):
    write(line="u,v,km\n1,2,1\n2,3,1\n3,4,1", beds="town,beds\nAsh,4\nBay,1", zones="id,zone\n1,4\n2,1")
    assert "if 'beds' names nodes, pass --node beds" in refusal(f"beds.csv {ON_LINE} -k 1")
    assert "'id', 'zone' could each name the nodes" in refusal(f"zones.csv {ON_LINE} -k 1")
    assert answer(f"zones.csv {ON_LINE} -k 1 --node zone")["total_distance"] == 3


def test_demand_for_all_nodes(answer, refusal):
    write(people="node,people\nd,9\nc,1\nb,1\na,1", some="node,people\nd,9")
    assert answer(f"{ON_LINE} --demand people.csv -k 1")["labels"] == ["d"]
    assert "pass this file as FILE" in refusal(f"{ON_LINE} --demand some.csv -k 1")


def test_a_trip_that_is_too_long_only_by_rounding_is_within_the_radius(answer):
    write(line="from,to,km\na,b,0.1\nb,c,0.2", sites="node\nc")
    assert answer(f"{ON_LINE} --sites sites.csv --radius 0.3 -k 1 --assignments who.csv")["value"] == 3
    assert pd.read_csv("who.csv")["site"].tolist() == ["c", "c", "c"]


@pytest.mark.parametrize(
    "flags",
    [
        *("--format wide", "--rounding floor", "--transpose", "--columns a", "--empty 0", "--cannot-serve x"),
        *("--negative 0", "--diagonal 0", "--symmetric", "--distance km", "--metric haversine", "--weight km"),
        *("--client u", "--site u", "--node u", "--coordinates x,y", "--exclude km", "--existing km", "--skip 1"),
        *("--ignore-existing", "--capacity km", "--opening-cost km", "--nodes-id u", "--sites-node u", "--crs 4326"),
        *("--nodes-sheet a", "--network-crs 4326", "--drop-unmatched", "--map map.png"),
    ],
)
def test_no_option_is_ignored(refusal, flags):
    assert flags.split()[0] in refusal(f"{ON_LINE} -k 1 {flags}")


@pytest.mark.parametrize(
    "flags",
    [
        *("--nodes nodes.csv", "--ends a,b", "--length km", "--directed", "--undirected", "--one-way a"),
        *("--largest-part", "--node a", "--network-skip 1"),
    ],
)
def test_the_options_of_roads_need_a_network(refusal, flags):
    assert f"{flags.split()[0]} does not apply to a search without --network" in refusal(f"times.csv -k 1 {flags}")


def test_the_roads_are_not_overwritten_and_some_file_is_needed(refusal):
    assert "would overwrite the input" in refusal(f"{ON_LINE} -k 1 -o line.csv")
    assert "FILE or --network" in refusal("-k 1")


def test_roads_as_the_first_file_lead_to_the_option():
    assert "pass the file as --network" in command.refusal("locate line.csv -k 1")


def test_greedy_on_a_large_network_points_to_a_gap(monkeypatch):
    monkeypatch.setattr(advice, "_MANY_PAIRS_ON_ROADS", 15)
    assert "--gap 0.01 is faster" in command.run(f"locate {ON_LINE} -k 1")[2]
    assert "--gap 0.01 is faster" not in command.run(f"locate {ON_LINE} -k 1 --gap 0.01")[2]
