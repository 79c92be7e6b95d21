"""The formulas, figures and theorems of Nemhauser and Wolsey (1978)."""

import itertools
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import submax as sm
from submax.theory import WorstCase, guarantee, least_q, max_evaluations, min_evaluations
from support.brute_force import facility_location, mask_of, membership

#: Figures 1 and 2 by (K, r): a row for each j, and in it an entry for each i. The last row repeats up to n.
FIGURES = {
    (2, 1): "0 / 2 2 / 3 3 4 / 4 4 4 / 4 4 4",
    (3, 1): "0 / 9 9 / 15 15 18 / 19 19 21 27 / 23 23 23 27 / 25 25 25 27 / 27 27 27 27 / 27 27 27 27",
    (4, 1): """0 / 64 64 / 112 112 128 / 148 148 160 192 / 175 175 184 208 256 / 202 202 202 220 256
        / 229 229 220 229 256 / 238 238 238 238 256 / 247 247 247 247 256 / 256 256 256 256 256
        / 256 256 256 256 256""",
    (4, 2): """0 / 9 9 / 18 18 18 / 24 24 24 27 / 28 28 28 30 36 / 32 32 32 32 36 / 34 34 34 34 36
        / 36 36 36 36 36 / 36 36 36 36 36""",
    (4, 3): "0 / 2 2 / 4 4 4 / 6 6 6 6 / 7 7 7 7 8 / 8 8 8 8 8 / 8 8 8 8 8",
}


def family(most):
    return [(k, r) for k in range(2, most + 1) for r in range(1, k)]


def smallest_n(k, r):
    return 3 * (k - r) + r - 2


@pytest.mark.parametrize(("k", "r"), FIGURES)
def test_figures(k, r):
    rows = [[int(entry) for entry in row.split()] for row in FIGURES[k, r].split("/")]
    rows += rows[-1:] * (15 - len(rows))
    f = WorstCase(k, r, 14)
    assert f.table() == rows
    assert [[f.value(i, j) for i in range(len(row))] for j, row in enumerate(rows)] == rows
    inside = membership(14)
    expected = [rows[j][i] for i, j in zip(inside[:, -k:].sum(axis=1), inside.sum(axis=1), strict=True)]
    assert sm.tabulate(f).tolist() == expected


@pytest.mark.parametrize(("k", "r"), [*family(12), (14, 1), (30, 7)])
def test_properties(k, r):
    n = 4 * k
    top = k * (k - r + 1) ** (k - r)
    v = {(i, j): value for j, row in enumerate(WorstCase(k, r, n).table()) for i, value in enumerate(row)}
    assert all(type(value) is int for value in v.values())
    # An element raises i by 1 if it is special, and by 0 if not.
    for (i, j), first, second in itertools.product(v, (0, 1), (0, 1)):
        if (i + first + second, j + 2) in v:
            assert v[i + first, j + 1] - v[i, j] >= v[i + first + second, j + 2] - v[i + second, j + 1] >= 0
    assert all(value == v[0, j] for (i, j), value in v.items() if i <= r)
    assert max(value for (_, j), value in v.items() if j <= k) == v[k, k] == top
    assert all(value == top for (_, j), value in v.items() if j > smallest_n(k, r))
    assert Fraction(v[0, k], top) == guarantee(k, r - 1)


@pytest.mark.parametrize(("k", "r"), [pair for pair in family(20) if smallest_n(*pair) <= 20])
def test_property_1_over_all_subsets(k, r):
    report = sm.check(WorstCase(k, r, smallest_n(k, r)))
    assert report.submodular and report.monotone and report.normalized and report.tolerance == 0


def test_special_elements_can_be_anywhere():
    f = pickle.loads(pickle.dumps(WorstCase(3, 1, 9, special=[7, 0, 4])))
    assert (f.special, f([0, 4, 7]), f([0, 4, 8]), f([1, 2, 3])) == ((0, 4, 7), 27, 21, 19)
    assert f.gains([0]).tolist() == [0, 6, 6, 6, 9, 6, 6, 9, 6]
    assert sm.solve(f, 3).value == 27


@pytest.mark.parametrize(("k", "r"), family(6))
def test_theorem_4_1_the_guarantee_is_met_exactly(k, r):
    f = WorstCase(k, r, 3 * k)
    short = sm.maximize(f, k, q=r - 1)
    optimum = k * (k - r + 1) ** (k - r)
    assert Fraction(short.value) / optimum == guarantee(k, r - 1)
    assert short.guarantee == pytest.approx(float(guarantee(k, r - 1)))
    assert short.upper_bound >= optimum and not short.optimal
    assert sm.maximize(f, k, q=r).value == optimum
    assert sm.maximize(WorstCase(k, r, 3 * k, range(k)), k, q=r - 1).value == optimum


def test_greedy_is_exact_on_the_largest_member_that_floats_hold():
    assert sm.maximize(WorstCase(13, 1, 39), 13).value == 13**13 - 12**13


@pytest.mark.parametrize("q", range(4))
def test_theorem_2_1_the_guarantee_holds(q):
    for seed in range(50):
        f, values = facility_location(np.random.default_rng(seed), 9)
        optimum = values[membership(9).sum(axis=1) <= 4].max()
        assert values[mask_of(sm.maximize(f, 4, q=q).indices)] >= float(guarantee(4, q)) * optimum * (1 - 1e-12)


@pytest.mark.parametrize(("k", "q"), [(k, q) for k in range(1, 6) for q in range(k)])
def test_calls_stay_within_i_of_q(k, q):
    calls = []
    n = 9
    pick = sm.maximize(
        sm.Oracle(lambda chosen: calls.append(chosen) or math.sqrt(sum(chosen) + len(chosen)), n), k, q=q
    )
    assert len(pick) == k
    assert pick.evaluations == len(calls) <= max_evaluations(n, k, q) + math.comb(n, q) + 1


@pytest.mark.parametrize("q", [0, 1, 3])
def test_theorem_4_2_the_guarantee_falls_to_one_less_one_over_e(q):
    shares = [guarantee(k, q) for k in [*range(q + 1, 60), 5000]]
    assert shares[0] == 1 and all(first > second for first, second in itertools.pairwise(shares))
    assert 0 < shares[-1] - (1 - 1 / math.e) < 3e-4


def test_formulas():
    assert [guarantee(4, q) for q in range(4)] == [Fraction(175, 256), Fraction(7, 9), Fraction(7, 8), 1]
    assert guarantee(np.int64(40)) == 1 - Fraction(39**40, 40**40)
    for n, k, q in [(1, 1, 0), (10, 3, 1), (9, 9, 8), (10**12, 20, 7)]:
        assert max_evaluations(n, k, q) == math.comb(n, q) * sum(n - size for size in range(q, k))
    # Theta also is the number of (r + 1)-sets over those in a query and those among the special elements.
    for (k, r), n in itertools.product(family(8), [30, 10**12]):
        within = math.comb(smallest_n(k, r), r + 1) * math.comb(k, r + 1)
        assert min_evaluations(n, k, r) == Fraction(math.comb(n, r + 1), within)


def test_least_q_inverts_the_guarantee():
    for q, k in itertools.combinations(range(25), 2):
        share = guarantee(k, q)
        assert least_q(k, share) == least_q(k, float(share)) == q
        assert share == 1 or least_q(k, share + Fraction(1, 10**40)) == q + 1
    assert [least_q(4, share) for share in (0, 0.7, 0.875, 0.876, 1)] == [0, 1, 2, 3, 3]
    assert least_q(10**9, 0.9) / 10**9 == pytest.approx(1 - math.e / 10)


@pytest.mark.parametrize(
    ("call", "arguments", "message"),
    [
        (guarantee, (0,), "k must be at least 1"),
        (guarantee, (3, 3), "q must be from 0 to k - 1"),
        (least_q, (3, 1.1), "share must be from 0 to 1"),
        (max_evaluations, (2, 3), "n must be at least 3"),
        (min_evaluations, (100, 3, 0), "r must be at least 1"),
        (WorstCase, (1, 1, 5), "k must be at least 2"),
        (WorstCase, (3, 3, 9), "r must be from 1 to k - 1"),
        (WorstCase, (4, 1, 7), "n must be at least .* = 8"),
        (WorstCase, (3, 1, 9, [0, 1]), "special must have k=3"),
        (WorstCase, (3, 1, 9, [0, 1, 1]), "repeats"),
        (WorstCase, (3, 1, 9, [0, 1, 9]), r"special\[2\] is 9"),
        (WorstCase(3, 1, 9).value, (2, 1), "i at most j"),
        (WorstCase(3, 1, 9).value, (0, 10), "j must be at most n=9"),
        (sm.maximize, (WorstCase(14, 1, 42), 14), "floats can no longer tell"),
        (sm.solve, (WorstCase(14, 1, 42), 14), "floats can no longer tell"),
        (sm.check, (WorstCase(14, 1, 42),), "floats can no longer tell"),
        (lambda f: sm.check(f, samples=5), (WorstCase(14, 1, 42),), "floats can no longer tell"),
    ],
)
def test_parameters_out_of_range_are_refused(call, arguments, message):
    with pytest.raises(ValueError, match=message):
        call(*arguments)
