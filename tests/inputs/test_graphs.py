"""How `from_graph` reads roads, their directions, and the sites and clients on them."""

import math
import pickle
import subprocess
import sys

import geopandas
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import submax as sm
from scipy import sparse
from support.roads import random_roads

from_graph = sm.FacilityLocation.from_graph
INF = math.inf
ROADS = random_roads(5, 25, connected=False)
EDGES = pd.DataFrame({"source": ROADS.tails, "target": ROADS.heads, "length": ROADS.lengths})
LINE = pd.DataFrame({"source": ["b", "a"], "target": ["a", "c"], "length": [1, 2]})


def distances(f):
    """A row for each client."""
    return np.column_stack([f.assignments([site])["distance"] for site in range(f.n)]).tolist()


def as_networkx(kind):
    graph = kind()
    graph.add_nodes_from(range(ROADS.count))
    # A graph without parallel edges keeps the last.
    rows = EDGES.sort_values("length", ascending=False).itertuples(index=False)
    graph.add_edges_from((tail, head, {"length": length}) for tail, head, length in rows)
    return graph


def test_a_matrix_keeps_its_zeros_and_parallel_roads_and_is_not_changed():
    matrix = ROADS.matrix()
    assert (ROADS.lengths == 0).any() and matrix.tocsr().nnz < matrix.nnz
    assert distances(from_graph(matrix)) == ROADS.distances().tolist()
    assert distances(from_graph(sparse.coo_matrix(matrix), directed=False)) == ROADS.distances(False).tolist()
    assert matrix.data.tolist() == ROADS.lengths.tolist()


@pytest.mark.parametrize("form", ["csr", "csc", "lil", "dok"])
def test_every_sparse_format(form):
    assert distances(from_graph(sparse.coo_array([[0, 3], [0, 0]]).asformat(form))) == [[0, 3], [INF, 0]]


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_networkx(kind):
    graph = as_networkx(kind)
    expected = nx.floyd_warshall_numpy(graph, weight="length").tolist()
    assert distances(from_graph(graph)) == expected == ROADS.distances(graph.is_directed()).tolist()
    assert distances(from_graph(graph, directed=False)) == ROADS.distances(False).tolist()


def test_networkx_is_not_imported():
    script = "import submax, sys, scipy.sparse; submax.Coverage.from_graph(scipy.sparse.eye(2), 1)"
    subprocess.run([sys.executable, "-c", f"{script}; sys.exit('networkx' in sys.modules)"], check=True)


@pytest.mark.parametrize("library", [pd.DataFrame, pl.DataFrame, pa.table])
@pytest.mark.parametrize("directed", [True, False])
def test_frames(library, directed):
    f = from_graph(library(EDGES.to_dict("list")), directed=directed)
    nodes = sorted({*ROADS.tails, *ROADS.heads})
    assert list(f.labels) == nodes
    assert distances(f) == ROADS.distances(directed)[np.ix_(nodes, nodes)].tolist()


@pytest.mark.parametrize(
    "ends", ["from to", "u v", "FromNodeId ToNodeId", "node1 node2", "start_node end_node", "source_id target_id"]
)
def test_names_of_the_ends(ends):
    edges = LINE.set_axis([*ends.split(), "km"], axis=1).iloc[:, ::-1]
    f = from_graph(edges, length="km", directed=True)
    assert (f.labels, distances(f)[0]) == (("b", "a", "c"), [0, 1, 3])


def test_rows_are_one_way_if_most_have_a_way_back():
    edges = pd.DataFrame({"u": [0, 1, 1], "v": [1, 0, 2], "length": [1, 5, 2]})
    assert distances(from_graph(edges)) == [[0, 1, 3], [5, 0, 2], [INF, INF, 0]]
    with pytest.raises(ValueError, match=r"no road has a row for the way back; pass directed=False"):
        from_graph(LINE)
    with pytest.raises(ValueError, match=r"only 2 of the 4 roads have"):
        from_graph(pd.concat([edges, edges[2:]]))


@pytest.mark.parametrize("flags", [[True, False], [1, 0], [1.0, 0.0], ["Yes", "no"]])
def test_a_column_says_which_rows_are_one_way_unless_the_argument_does(flags):
    edges = LINE.assign(one_way=flags)
    assert distances(from_graph(edges)) == [[0, 1, 3], [INF, 0, 2], [INF, 2, 0]]
    for directed in (True, False):
        assert distances(from_graph(edges, directed=directed)) == distances(from_graph(LINE, directed=directed))


@pytest.mark.parametrize("flag", [-1, "reversible", None])
def test_an_unclear_direction_is_refused(flag):
    with pytest.raises(ValueError, match=r"oneway of graph must say yes or no, but row 1 has .*directed="):
        from_graph(LINE.assign(oneway=["yes", flag]))


def test_the_edges_of_osmnx_keep_the_length_of_each_direction():
    index = pd.MultiIndex.from_tuples([(7, 8, 0), (8, 7, 0), (8, 9, 0), (8, 9, 1)], names=["u", "v", "key"])
    columns = {"oneway": [False, False, True, True], "length": [1, 4, 9, 2]}
    edges = geopandas.GeoDataFrame(columns, index, geometry=geopandas.points_from_xy(range(4), range(4)))
    assert distances(from_graph(edges)) == [[0, 1, 3], [4, 0, 2], [INF, INF, 0]]


def test_an_infinite_length_closes_a_road():
    assert distances(from_graph(LINE.assign(length=[1, INF]), directed=False))[0] == [0, 1, INF]


@pytest.mark.parametrize(
    ("length", "fault"),
    [(-1, "has the length -1"), (math.nan, "has no length"), (None, "has no length"), ("2", "has the length '2'")],
)
def test_a_bad_length_names_the_road(length, fault):
    with pytest.raises(ValueError, match=rf"the road from 'a' to 'c' \(row 1\) {fault}"):
        from_graph(LINE.assign(length=[1, length]), directed=False)
    with pytest.raises(ValueError, match=f"the road from 'a' to 'c' {fault}"):
        from_graph(nx.DiGraph([("b", "a", {"length": 1}), ("a", "c", {} if length is None else {"length": length})]))


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        (np.ones((2, 2)), {}, "not ndarray; for a dense matrix of all distances, use from_distances"),
        (sparse.coo_array([[0, -2], [0, 0]]), {}, "the road from 0 to 1 has the length -2"),
        (sparse.coo_array((2, 3)), {}, "must be square"),
        (sparse.coo_array([[1j]]), {}, "real numbers"),
        (sparse.coo_array((10**13, 10**13)), {}, "of memory"),
        (sparse.dia_array(([[0, 1]], [0]), (2, 2)), {}, "may be roads or only padding"),
        (ROADS.matrix(), {"length": "km"}, "a sparse graph has only its entries"),
        (ROADS.matrix(), {"directed": "no"}, "directed must be True or False"),
        (ROADS.matrix(), {"nodes": pd.DataFrame({"x": [0], "y": [0]})}, "nodes has 1 rows, but graph has 25"),
        (nx.Graph(), {}, "graph is empty"),
        (nx.Graph([(0, 1, {"weight": 2})]), {}, r"not even \(0, 1\); pass length= one of 'weight'"),
        (nx.Graph([(0, 1, {"length": 2})]), {"directed": True}, "needs a DiGraph"),
        (LINE[:0], {}, "graph is empty"),
        (LINE, {"length": "km"}, "no column 'km'; pass length= one of 'source', 'target', 'length'"),
        (LINE[["source", "length"]], {}, "needs two columns for the ends"),
        (LINE.assign(u=0, v=1), {}, "may be 'source' and 'target' or 'u' and 'v'"),
        (LINE.assign(target=["a", None]), {}, r"target\[1\] is missing"),
        (pl.DataFrame({"u": [0, 1], "v": [1, 0], "length": [1, None]}), {}, r"from 1 to 0 \(row 1\) has no length"),
    ],
)
def test_a_bad_graph(graph, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        from_graph(graph, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sites": ["a", "a", "z"]}, r"sites\[2\] is 'z', but graph has no such node"),
        ({"clients": []}, "clients is empty"),
        ({"sites": "ab"}, "sites must be a sequence"),
        ({"sites": {"a", "b"}}, "has no order"),
        ({"sites": np.array([True, False, True])}, "sites holds booleans"),
        ({"sites": np.zeros((2, 2))}, "sites must list nodes, or be a data frame"),
        ({"weights": {"a": 1}}, "has no entry for 'b'"),
        ({"weights": [1, 2]}, "weights has 2 entries, but 3"),
        ({"max_distance": -1}, "max_distance must be at least 0"),
        ({"clients": pd.DataFrame({"x": [0], "y": [0]})}, "the nodes of graph have none; pass nodes="),
        ({"nodes": ["a", "b", "c"]}, "nodes must be a data frame"),
        ({"nodes": pd.DataFrame({"id": ["a", "b"]})}, "has the node 'c', but nodes has no row"),
        ({"nodes": pd.DataFrame({"id": ["a", "b", "a"]})}, r"nodes\[2\] repeats the node 'a'"),
    ],
)
def test_bad_sites_and_clients(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        from_graph(LINE, directed=False, **options)


@pytest.mark.parametrize("weights", [[5, 1], {"b": 1, "c": 5, "a": 9}, pd.Series([1, 5], ["b", "c"])])
@pytest.mark.parametrize("max_distance", [None, 2.5])
def test_labels_and_weights_survive_a_pickle(weights, max_distance):
    graph = nx.from_pandas_edgelist(LINE, edge_attr=True)
    pickled = pickle.dumps(from_graph(graph, ["b", "a"], ["c", "b"], weights, max_distance=max_distance))
    assert b"networkx" not in pickled
    f = pickle.loads(pickled)
    best = sm.solve(f, 1)
    assert (best.labels, best.total_distance) == (("a",), 11)
    assert f.assignments(best)["client"].tolist() == ["c", "b"]


def test_two_columns_of_a_frame_go_row_by_row():
    towns = pd.DataFrame({"node": [2, 0, 1], "people": [100, 1, 1]})
    edges = pd.DataFrame({"u": [0, 1], "v": [1, 2], "length": 1})
    assert sm.solve(from_graph(edges, None, towns["node"], towns["people"], directed=False), 1).labels == (2,)


def test_nodes_may_be_tuples():
    grid = nx.grid_2d_graph(3, 3)
    nx.set_edge_attributes(grid, 1, "length")
    assert sm.solve(from_graph(grid, sites=[(0, 0), (1, 1)]), 1).labels == ((1, 1),)


#: At this latitude, a degree east is far shorter than a degree north.
NODES = pd.DataFrame({"lon": [179.9, -179.0, 179.0], "lat": [80.0, 80.0, 80.2]}, ["a", "b", "c"])
TOWNS = pd.DataFrame({"people": [1, 2], "lat": [80.0, 80.0], "lon": [-179.9, 179.0]}, ["east", "west"])


def shapes(frame):
    return geopandas.GeoDataFrame(frame[[]], geometry=geopandas.points_from_xy(frame.lon, frame.lat), crs=4326)


def like_osmnx(crs):
    graph = nx.from_pandas_edgelist(LINE, edge_attr=True, create_using=nx.MultiGraph)
    graph.graph["crs"] = crs
    for node, point in shapes(NODES).to_crs(crs).geometry.items():
        graph.nodes[node].update(x=point.x, y=point.y)
    graph.add_node("nowhere")
    return graph


@pytest.mark.parametrize("towns", [TOWNS, shapes(TOWNS), shapes(TOWNS).to_crs(3995), shapes(TOWNS).geometry])
@pytest.mark.parametrize(
    ("graph", "nodes", "step"),
    [
        (LINE, NODES, "17.4 km"),
        (LINE, pl.DataFrame({"id": list(NODES.index), **NODES.to_dict("list")}), "17.4 km"),
        (LINE, shapes(NODES), "17.4 km"),
        (like_osmnx("epsg:4326"), None, "17.4 km"),
        (like_osmnx("epsg:4269"), None, "17.4 km"),
        (like_osmnx("epsg:3995"), None, r"1.7\de\+04|17,\d\d\d"),
    ],
)
def test_places_snap_to_the_nearest_node(graph, nodes, step, towns):
    with pytest.warns(RuntimeWarning, match=rf"clients were moved .* The longest is ({step}), for 'west'"):
        f = from_graph(graph, ["c"], towns, TOWNS["people"][::-1], nodes=nodes, directed=False)
    for each in (f, pickle.loads(pickle.dumps(f))):
        assert each.assignments([0])[["client", "distance"]].to_numpy().tolist() == [["east", 2], ["west", 2]]
        assert sm.solve(each, 1).total_distance == 6


@pytest.mark.filterwarnings("error")
def test_places_at_nodes_need_no_note():
    nodes = pd.DataFrame({"node": ["c", "z", "b", "a"], "x": [0, 1, 2, 3], "y": 500})
    f = from_graph(LINE, pl.DataFrame({"y": [500, 500], "x": [3, 1]}), nodes=nodes, directed=False)
    assert distances(f) == [[2, INF], [INF, 0], [1, INF], [0, INF]]
    assert list(f.labels) == list(pickle.loads(pickle.dumps(f)).labels) == [0, 1]


def test_nodes_name_those_of_a_matrix_in_order_unless_they_go_by_their_numbers():
    matrix = sparse.coo_array([[0, 3], [0, 0]])
    for names in (["p", "q"], [1, 0]):
        f = from_graph(matrix, nodes=pd.DataFrame({"x": [0, 1], "y": 0}, names))
        assert sm.solve(f, 1).labels == ({"p": "q", 1: 1}[names[0]],)


@pytest.mark.parametrize(
    ("nodes", "towns", "message"),
    [
        (NODES.set_axis(["x", "y"], axis=1), TOWNS, "only one of clients and the nodes is known to be in degrees"),
        (NODES, pd.DataFrame({"x": [5e5], "y": [4e6]}), "latitude"),
        (NODES, TOWNS.assign(lat=[80, math.nan]), "'west'.* is nan"),
        (NODES, TOWNS.set_axis(["p", "q", "r"], axis=1), "clients needs one pair of columns for coordinates"),
    ],
)
def test_places_that_cannot_be_snapped(nodes, towns, message):
    with pytest.raises(ValueError, match=message):
        from_graph(LINE, clients=towns, nodes=nodes, directed=False)
