"""Colored matroids, against a search of all independent sets."""

import math
import pickle
from collections import Counter

import numpy as np
import pytest
import submax as sm
from submax.matroids import Graphic, Linear, Partition, Uniform
from support.brute_force import mask_of, members

ITEMS = 8


def full_rank(matrix):
    return lambda items: not items or bool(np.linalg.matrix_rank(matrix[:, sorted(items)]) == len(items))


def uniform(random):
    rank = int(random.integers(ITEMS + 2))
    return Uniform(ITEMS, rank), lambda items: len(items) <= rank


def partition(random):
    blocks = random.choice(["x", "y", "z"], ITEMS)
    capacities = {name: int(random.integers(3)) for name in "zyx"}
    return Partition(blocks, capacities), lambda items: Counter(blocks[sorted(items)]) <= Counter(capacities)


def graphic(random):
    # Loops and parallel edges included. A forest has independent columns in the signed incidence matrix.
    edges = random.integers(0, 5, (ITEMS, 2))
    return Graphic(edges), full_rank((np.eye(5)[edges[:, 0]] - np.eye(5)[edges[:, 1]]).T)


def linear(random):
    matrix = random.integers(-1, 2, (3, ITEMS))
    # Mixing the rows and scaling the columns changes no independence, but rounds every entry.
    mixed = np.linalg.qr(random.normal(size=(5, 3)))[0] @ matrix * 10.0 ** random.integers(-20, 20, ITEMS)
    return Linear(mixed.astype(random.choice(["f4", "f8"]))), full_rank(matrix)


@pytest.mark.parametrize("kind", [uniform, partition, graphic, linear])
def test_values_are_those_of_the_heaviest_independent_set(kind):
    for seed in range(10):
        random = np.random.default_rng(seed)
        matroid, test = kind(random)
        weights = random.integers(0, 6, ITEMS)
        colors = random.integers(0, 5, ITEMS)
        sets = filter(test, map(members, range(1 << ITEMS)))
        independent = [(mask_of(set(colors[items])), weights[items].sum()) for items in sets]
        expected = [
            max(weight for used, weight in independent if used & ~allowed == 0) for allowed in range(2 << colors.max())
        ]
        native = sm.ColoredMatroid(matroid, weights, colors)
        tested = sm.ColoredMatroid(test, weights, colors)
        for f in (native, pickle.loads(pickle.dumps(native)), tested):
            assert sm.tabulate(f).tolist() == expected
            assert f.gains([0]).tolist() == [expected[1 | 1 << color] - expected[1] for color in range(f.n)]
            best = sm.solve(f, 2)
            assert best.optimal
            assert best.value == max(value for mask, value in enumerate(expected) if mask.bit_count() <= 2)


def test_facility_location_is_a_colored_partition_matroid():
    values = np.random.default_rng(0).integers(0, 100, (12, 9))
    clients, sites = np.indices(values.shape).reshape(2, -1)
    f = sm.ColoredMatroid(Partition(clients), values.ravel(), sites)
    g = sm.FacilityLocation(values)
    assert np.array_equal(sm.tabulate(f), sm.tabulate(g))
    assert np.array_equal(sm.maximize(f, 4, q=1).indices, sm.maximize(g, 4, q=1).indices)


def test_a_small_row_of_integers_counts_beside_large_ones():
    for matrix in (np.array([[10**12, 10**12], [0, 1]]), np.vander(np.arange(1, 13)).T):
        assert sm.ColoredMatroid(Linear(matrix), np.ones(len(matrix)), [0] * len(matrix))([0]) == len(matrix)


def test_named_colors_become_labels():
    f = sm.ColoredMatroid(Graphic([("a", "b"), ("b", "c"), ("a", "c")]), [3, 2, 4], ["red", "red", "blue"])
    assert pickle.loads(pickle.dumps(f)).labels == f.labels == ("red", "blue")
    assert sm.maximize(f, 1).labels == ("red",)


def test_capacities_in_a_sequence_go_by_block_number():
    assert sm.ColoredMatroid(Partition([1, 1, 0, 0], [1, 2]), [1, 2, 4, 8], [0] * 4)([0]) == 11


def test_an_exception_of_the_independence_test_arrives():
    with pytest.raises(ZeroDivisionError):
        sm.maximize(sm.ColoredMatroid(lambda items: 1 / (2 - len(items)) > 0, [1, 2, 3], [0, 1, 2]), 3)


@pytest.mark.parametrize(
    ("call", "arguments", "error", "message"),
    [
        (Uniform, (0, 1), ValueError, "size"),
        (Uniform, (3, -1), ValueError, "rank"),
        (Partition, (["a", "b"], {"a": 1}), ValueError, "no entry for 'b'"),
        (Partition, ([0, 1], -1), ValueError, "capacities"),
        (Graphic, ([(0, 1), (0, 1, 2)],), ValueError, r"edges\[1\]"),
        (Graphic, (5,), TypeError, "edges"),
        (Linear, ([[1, math.nan]],), ValueError, r"matrix\[0, 1\]"),
        (Linear, ([1, 2],), ValueError, "2 dimensions"),
        (sm.ColoredMatroid, ("graphic", [1], [0]), TypeError, "matroid must be"),
        (sm.ColoredMatroid, (Uniform(2, 1), [1], [0, 1]), ValueError, "weights has 1"),
        (sm.ColoredMatroid, (Uniform(2, 1), [1, -1], [0, 1]), ValueError, r"weights\[1\]"),
        (sm.ColoredMatroid, (Uniform(2, 1), [1, 1], [0]), ValueError, "colors has 1"),
        (sm.ColoredMatroid, (Uniform(2, 1), [1, 1], [0, -1]), ValueError, "color"),
        (sm.ColoredMatroid, (Uniform(2, 1), [1, 1], [0, 10**9]), ValueError, "pass ids as text"),
        (lambda test: sm.ColoredMatroid(test, [1], [0])([0]), (lambda _: None,), TypeError, "True or False"),
    ],
)
def test_bad_input_is_refused(call, arguments, error, message):
    with pytest.raises(error, match=message):
        call(*arguments)
