import pickle

import numpy as np
import pytest
from submax import io

CAP = "2 3\n capacity 7.\n 40 0.\n 5\n 1 2\n 6 3\n4\n 7\n 5 6\n"
UFL = "FILE: two 3\n2 3 0\n1 7 1 3 5\n2 0 2 4 6\n"


def read(tmp_path, reader, text, *more):
    path = tmp_path / "t.txt"
    path.write_text(text)
    return reader(path, *more)


@pytest.mark.parametrize(("reader", "text"), [(io.read_cap, CAP), (io.read_ufl, UFL), (io.read_ufl, UFL[12:])])
def test_rows_are_clients(tmp_path, reader, text):
    instance = pickle.loads(pickle.dumps(read(tmp_path, reader, text)))
    assert instance.distances.tolist() == [[1, 2], [3, 4], [5, 6]]
    assert instance.opening_costs.tolist() == [7, 0]


def test_the_word_capacity_stands_for_the_argument(tmp_path):
    assert read(tmp_path, io.read_cap, CAP).capacities.tolist() == [np.inf, 40]
    instance = read(tmp_path, io.read_cap, CAP, 9)
    assert (instance.capacities.tolist(), instance.demands.tolist()) == ([9, 40], [5, 6, 7])
    with pytest.raises(ValueError, match="capacity does not apply"):
        read(tmp_path, io.read_cap, CAP.replace("capacity", "1"), 9)


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (io.read_cap, CAP[:-3], "line 9: expected 2 sites and 3 clients, found the end"),
        (io.read_cap, CAP + "1", "line 10: expected the end of the file"),
        (io.read_cap, CAP.replace("7.", "capacity"), "line 2: expected a cost of 0 or more, found 'capacity'"),
        (io.read_cap, CAP.replace("1 2", "1 -2"), "line 5: expected a cost of 0 or more"),
        (io.read_cap, UFL, "line 1: expected a number, found 'FILE:'"),
        (io.read_ufl, UFL[:-3], "line 4: expected 2 sites"),
        (io.read_ufl, UFL.replace("2 0 2", "3 0 2"), "line 4: expected the number of site 2"),
        (io.read_ufl, UFL.replace("3 0", "3 1"), "line 2: expected 0 after"),
    ],
)
def test_a_malformed_file_is_refused(tmp_path, reader, text, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, reader, text)
