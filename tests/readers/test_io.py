import gzip
import math
import subprocess
import sys

import numpy as np
import pytest
from submax import io

PMED = "4 5 2\n1 2 9\n2 3 4\n3 4 0\n1 4 20\n2 1 3\n"
SCP = "3 4\n5 1\n2 7\n2 1 2\n1 3\n3 1\n4 4\n"
RAIL = "3 4\n5 2 1 3\n1 1 1\n2 1 2\n7 1 3\n"
TSP = "NAME: t\nDIMENSION : 3\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 1.5 2\n7 2 2e0\nEOF\n"
EDGES = "# comment\n10 2\n2 10\n2\t7\n\n7 7\n"


@pytest.fixture
def write(tmp_path):
    def write(content):
        path = tmp_path / "sample.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


def test_pmed_takes_shortest_paths_and_the_last_of_duplicate_edges(write):
    instance = io.read_pmed(write(PMED))
    assert instance.p == 2
    assert instance.distances.tolist() == [[0, 3, 7, 7], [3, 0, 4, 4], [7, 4, 0, 0], [7, 4, 0, 0]]
    assert io.read_pmed(write("2 2 1\n1 2 3\n2 1 9\n")).distances[0, 1] == 9


def test_pmed_without_a_path_gives_infinity(write):
    assert io.read_pmed(write("2 0 1")).distances.tolist() == [[0, math.inf], [math.inf, 0]]


@pytest.mark.parametrize(("read", "text"), [(io.read_scp, SCP), (io.read_rail, RAIL)])
def test_both_set_cover_layouts_give_items_by_sets(write, read, text):
    instance = read(write(text))
    assert instance.matrix.toarray().tolist() == [[1, 1, 0, 0], [0, 0, 1, 0], [1, 0, 0, 1]]
    assert instance.costs.tolist() == [5, 1, 2, 7]


def test_tsplib_roundings(write):
    instance = io.read_tsplib(write(TSP))
    assert instance.labels == (1, 2, 7)
    assert instance.coordinates.tolist() == [[0, 0], [1.5, 2], [2, 2]]
    assert instance.distances().tolist() == [[0, 3, 3], [3, 0, 1], [3, 1, 0]]
    assert instance.distances("floor").tolist() == [[0, 2, 2], [2, 0, 0], [2, 0, 0]]
    assert instance.distances("none")[0].tolist() == [0, 2.5, math.sqrt(8)]
    assert instance.distances().dtype == np.float32
    with pytest.raises(ValueError, match="rounding"):
        instance.distances("up")


@pytest.mark.parametrize(
    ("metric", "first", "second", "distance"),
    [
        ("CEIL_2D", "0 0", "1 1", 2),
        ("MAN_2D", "0 0", "3 -4.2", 7),
        ("MAX_2D", "0 0", "3 -4.2", 4),
        ("EUC_3D", "0 0 0", "2 3 6", 7),
        ("ATT", "0 0", "30 40", 16),
        ("GEO", "0.0 0.0", "0.0 1.30", 167),  # a degree and a half of the equator
        ("EUC_2D", "0 0", "16777217 0", 16777217),  # too long for float32
    ],
)
def test_tsplib_metrics(write, metric, first, second, distance):
    text = f"DIMENSION: 2\nEDGE_WEIGHT_TYPE: {metric}\nNODE_COORD_SECTION\n1 {first}\n2 {second}\n"
    assert io.read_tsplib(write(text)).distances().tolist() == [[0, distance], [distance, 0]]


def test_edges_with_sparse_ids_duplicates_and_a_loop(write):
    graph = io.read_edges(write(EDGES))
    assert graph.labels == (2, 7, 10)
    assert graph.adjacency.toarray().tolist() == [[0, 1, 1], [1, 1, 0], [1, 0, 0]]
    assert graph.neighborhoods().toarray().tolist() == [[1, 1, 1], [1, 1, 0], [1, 0, 1]]


def test_a_node_covers_those_its_edges_lead_to(write):
    graph = io.read_edges(write("source,target,weight\n007, b,0.5\n007,7,1\n"), directed=True)
    assert graph.labels == ("007", "b", "7")
    assert graph.neighborhoods().toarray().tolist() == [[1, 0, 0], [1, 1, 0], [1, 0, 1]]


def test_edges_as_networkx_writes_them(write):
    assert io.read_edges(write("a b {}\nb c {'weight': 2}\n")).labels == ("a", "b", "c")


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.encode("utf-32"),
        lambda text: text.replace("\n", " \r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_every_reader_takes_files_as_people_save_them(write, save):
    assert io.read_pmed(write(save(PMED))).distances[0].tolist() == [0, 3, 7, 7]
    assert io.read_scp(write(save(SCP))).costs.tolist() == [5, 1, 2, 7]
    assert io.read_rail(write(save(RAIL))).costs.tolist() == [5, 1, 2, 7]
    assert io.read_tsplib(write(save(TSP))).labels == (1, 2, 7)
    assert io.read_edges(write(save(EDGES))).labels == (2, 7, 10)


def test_a_code_page_is_named_not_guessed(write):
    path = write("a b\nb café\n".encode("cp1252"))
    with pytest.raises(ValueError, match=r"line 2: byte 0xE9 .*cp1252"):
        io.read_edges(path)
    assert io.read_edges(path, encoding="cp1252").labels == ("a", "b", "café")


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (io.read_pmed, "", "line 1: expected the number of vertices"),
        (io.read_pmed, PMED[:-4], "line 6: expected 5 edges, found the end"),
        (io.read_pmed, PMED + "1 3 2\n", "line 7: expected the end of the file after 5 edges"),
        (io.read_pmed, PMED.replace("3 4 0", "3 5 0"), "line 4: expected a vertex from 1 to 4, found '5'"),
        (io.read_pmed, PMED.replace("2 3 4", "2 3 -4"), "line 3: expected a cost of 0 or more"),
        (io.read_pmed, PMED.replace("20", "nan"), "line 5: expected a number, found 'nan'"),
        (io.read_pmed, "2 0 3", "line 1: expected at most 2 medians"),
        (io.read_scp, SCP[:-3], "line 7: expected the rest of row 3 of 3"),
        (io.read_scp, SCP.replace("1 3\n", "1 0\n"), "line 5: expected a column from 1 to 4, found '0'"),
        (io.read_scp, "3 99999999999999\n1", "line 2: expected 99999999999999 costs"),
        (io.read_rail, RAIL[:-6], "line 4: expected the length of column 4 of 4"),
        (io.read_rail, RAIL.replace("1 1 1", "1 1.5 1"), "line 3: expected the length of column 2"),
        (io.read_tsplib, TSP.replace("7 2 2e0\n", ""), "line 7: expected node 3 of 3"),
        (io.read_tsplib, TSP.replace("7 2 2e0\nEOF\n", ""), "line 6: expected 3 nodes"),
        (io.read_tsplib, TSP.replace("EOF", "8 1 1"), "line 8: more nodes follow"),
        (io.read_tsplib, TSP.replace("7 2", "2 2"), "line 7: node 2 is listed twice"),
        (io.read_tsplib, TSP.replace("EUC_2D", "EXPLICIT"), "line 3: EDGE_WEIGHT_TYPE must be one of"),
        (io.read_tsplib, TSP.replace("DIMENSION : 3\n", ""), "line 3: expected DIMENSION"),
        (io.read_edges, "1 2\n3\n", "line 2: expected two node ids, found '3'"),
        (io.read_edges, "1 2\n3 4 5 6\n", "line 2: expected 2 fields"),
        (io.read_edges, "# nothing\n", "line 1: expected an edge"),
        (io.read_edges, "10 2\n2 3\0\n", "line 2: holds a NUL"),
    ],
)
def test_a_malformed_file_is_named_with_its_line(write, read, text, message):
    with pytest.raises(ValueError, match=f"sample.txt, {message}"):
        read(write(text))


def test_a_truncated_archive_is_named(write):
    with pytest.raises(ValueError, match=r"sample\.txt: the gzip data is truncated"):
        io.read_edges(write(gzip.compress(EDGES.encode())[:-9]))


def test_importing_the_readers_loads_no_scipy():
    subprocess.run([sys.executable, "-c", "import sys, submax.io; assert 'scipy' not in sys.modules"], check=True)


def test_published_files(data):
    pmed = io.read_pmed(data / "orlib-pmed/pmed1.txt")
    assert pmed.distances[:, [6, 12, 64, 90, 98]].min(axis=1).sum() == 5819  # the published optimum
    scp = io.read_scp(data / "orlib-scp/scp41.txt").matrix
    assert (scp.shape, scp.nnz) == ((200, 1000), 4009)
    rail = io.read_rail(data / "orlib-scp/rail516.txt").matrix
    assert (rail.shape, rail.nnz) == ((516, 47311), 314896)
    graph = io.read_edges(data / "graphs/ca-GrQc.txt")
    assert (len(graph.labels), graph.adjacency.nnz) == (5242, 28980)
    assert len(io.read_tsplib(data / "tsplib/usa13509.tsp").labels) == 13509


def test_distances_built_in_blocks_equal_the_plain_formula(data):
    instance = io.read_tsplib(data / "tsplib/rl1304.tsp")
    points = instance.coordinates
    assert np.array_equal(instance.distances("floor"), np.floor(np.linalg.norm(points[:, None] - points, axis=2)))


def test_an_edge_header_says_which_fields_are_the_ends(write):
    graph = io.read_edges(write("Weight,Target,Source\n0.5,1,2\n"), directed=True)
    assert (graph.labels, graph.adjacency.toarray().tolist()) == ((1, 2), [[0, 0], [1, 0]])


def test_distances_that_cannot_fit_are_refused(write):
    with pytest.raises(ValueError, match=r"9,000,000 vertices needs .* of memory"):
        io.read_pmed(write("9000000 0 1"))
    nodes = io.TsplibInstance(np.zeros((5_000_000, 2)), (), "EUC_2D")
    with pytest.raises(ValueError, match=r"5,000,000 nodes needs .* of memory"):
        nodes.distances()


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ('"New York","Los Angeles"', ("New York", "Los Angeles")),
        ('"New York" "Los Angeles" 3', ("New York", "Los Angeles")),
        ("New York,Los Angeles", ("New York", "Los Angeles")),
        ("Salt Lake City; Boston; 0,5", ("Salt Lake City", "Boston")),
        ("source,target\nBoston,New York # by rail", ("Boston", "New York")),
        ("Portland, OR;Salem, MA", ("Portland, OR", "Salem, MA")),
        ('"Pier #1, east","the ""Dock"" {old}"', ("Pier #1, east", 'the "Dock" {old}')),
        ("Depot,Store 1\nDepot,Store 2", ("Depot", "Store 1", "Store 2")),
        ("a,b 1\nb,c 2", ("a", "b", "c")),
        ("a,b 0.5", ("a", "b")),
        ("a b 0,5", ("a", "b")),
        ("a b;", ("a", "b")),
        ("1 2 red,green", (1, 2)),
        ('"1,2"\n"2,3"', (1, 2, 3)),
    ],
)
def test_where_the_name_of_a_node_ends(write, text, labels):
    assert io.read_edges(write(text + "\n")).labels == labels
