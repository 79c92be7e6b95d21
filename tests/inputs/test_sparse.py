"""Every sparse format, and what its stored entries mean."""

import pickle

import numpy as np
import pytest
import submax as sm
from scipy import sparse

FORMATS = ["coo", "csr", "csc", "lil", "dok", "bsr", "dia"]
ON_DISTANCES = [sm.FacilityLocation.from_distances, lambda matrix: sm.Coverage.from_distances(matrix, 5)]
DIAGONAL = sparse.csr_array(np.diag([5.0, 6, 7, 8]))


def listed_twice(layout, first, second):
    """The entry [1, 1], beside [0, 0]."""
    if layout == "coo":
        return sparse.coo_array(([first, 1.0, second], ([1, 0, 1], [1, 0, 1])))
    values = np.array([1.0, first, second])
    return getattr(sparse, f"{layout}_array")(
        (values[:, None, None] if layout == "bsr" else values, [0, 1, 1], [0, 1, 3])
    )


@pytest.mark.parametrize("kind", ["array", "matrix"])
@pytest.mark.parametrize("layout", FORMATS)
def test_every_format_gives_the_dense_answer(layout, kind):
    values = np.triu(np.arange(16.0).reshape(4, 4) % 5)
    convert = getattr(sparse, f"{layout}_{kind}")
    for constructor in (sm.FacilityLocation, sm.FeatureBased, lambda matrix: sm.GraphCut(matrix, 0.5)):
        assert sm.tabulate(constructor(convert(values))).tolist() == sm.tabulate(constructor(values)).tolist()
    assert sm.solve(sm.FacilityLocation.from_distances(convert(DIAGONAL)), 4).total_distance == 26


@pytest.mark.parametrize("layout", ["coo", "csr", "csc", "lil", "dok", "bsr"])
def test_a_stored_zero_is_a_distance(layout):
    matrix = sparse.csr_array(([0.0, 5.0], [0, 1], [0, 1, 2]))
    matrix = matrix.tobsr((1, 1)) if layout == "bsr" else matrix.asformat(layout)
    f = pickle.loads(pickle.dumps(sm.FacilityLocation.from_distances(matrix)))
    assert sm.solve(f, 2).total_distance == 5
    assert sm.Coverage.from_distances(matrix, 1).gains().tolist() == [1, 0]


@pytest.mark.parametrize("constructor", ON_DISTANCES)
@pytest.mark.parametrize(
    "matrix", [DIAGONAL.tobsr((2, 2)), sparse.dia_array(([[0.0, 0.0], [9.0, 1.0]], [0, 1]), shape=(2, 2))]
)
def test_a_zero_that_may_be_padding_is_refused_as_a_distance(constructor, matrix):
    with pytest.raises(ValueError, match=f"distances is in {matrix.format.upper()} format and stores zeros"):
        constructor(matrix)
    assert sm.FacilityLocation(matrix).gains().tolist() == matrix.toarray().sum(axis=0).tolist()


def test_full_blocks_and_zeros_outside_the_matrix_leave_no_doubt():
    blocks = sparse.bsr_array(np.kron(np.eye(2), [[1, 2], [3, 4]]), blocksize=(2, 2))
    assert sm.solve(sm.FacilityLocation.from_distances(blocks), 2).total_distance == 8
    diagonals = sparse.dia_array(([[0, 1, 2, 0], [3, 0, 0, 0], [0, 0, 0, 0]], [1, -1, -4]), shape=(2, 3))
    assert sm.solve(sm.FacilityLocation.from_distances(diagonals), 3).total_distance == 3


@pytest.mark.parametrize("constructor", ON_DISTANCES)
@pytest.mark.parametrize("layout", ["coo", "csr", "csc", "bsr"])
def test_a_distance_listed_twice_is_not_added_up(constructor, layout):
    for second in (3.0, 4.0):
        with pytest.raises(ValueError, match=r"distances\[1, 1\] is listed more than once"):
            constructor(listed_twice(layout, 3.0, second))
    once = sparse.coo_array(([1.0, 0.0], ([0, 1], [0, 1])))
    assert constructor(listed_twice(layout, 0.0, 0.0)).gains().tolist() == constructor(once).gains().tolist()


@pytest.mark.parametrize("layout", ["coo", "csr", "csc", "bsr"])
def test_a_similarity_listed_twice_is_added_up(layout):
    assert sm.FacilityLocation(listed_twice(layout, 3.0, 4.0)).gains().tolist() == [1, 7]


@pytest.mark.parametrize("layout", ["coo", "csr", "csc", "bsr"])
def test_an_index_out_of_range_is_refused(layout):
    matrix = DIAGONAL.asformat(layout, copy=True)
    (matrix.col if layout == "coo" else matrix.indices)[-1] = 10**9
    with pytest.raises(ValueError, match="values is not a valid sparse matrix"):
        sm.FacilityLocation(matrix)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_a_distance_that_rounding_left_below_zero_is_zero(dtype, form):
    distances = np.array([[-np.finfo(dtype).eps, 1], [0.5, 0.25]], dtype)
    assert sm.solve(sm.FacilityLocation.from_distances(form(distances)), 1).total_distance == 0.5
    assert sm.Coverage.from_distances(form(distances), 0)([0]) == 1
    assert distances[0, 0] < 0
    distances[0, 0] = -0.01
    with pytest.raises(ValueError, match=r"distances\[0, 0\] is -0.0"):
        sm.FacilityLocation.from_distances(form(distances))
