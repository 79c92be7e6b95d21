"""Boolean polynomials, and their conversion to and from tables."""

import math
import pickle

import numpy as np
import pytest
import submax as sm
from submax import BooleanPolynomial
from support.brute_force import by_size, coverage, mask_of, members, membership


def values_of(terms, n):
    return sum(coefficient * membership(n)[:, list(term)].all(axis=1) for term, coefficient in terms.items())


@pytest.mark.parametrize("n", [0, 1, 2, 5, 9, 17])
def test_values_and_both_transforms_agree_with_the_definition(n):
    random = np.random.default_rng(n)
    terms = {tuple(members(random.integers(1 << n))): int(random.choice([-7, -1, 2, 5])) for _ in range(12)}
    f = BooleanPolynomial(terms, n)
    expected = values_of(terms, n)
    assert np.array_equal(sm.tabulate(f), expected)
    assert np.array_equal(sm.tabulate(f.to_table()), expected)
    assert BooleanPolynomial.from_table(expected).terms == pickle.loads(pickle.dumps(f)).terms == terms
    base = int(random.integers(1 << n))
    assert f.gains(members(base)).tolist() == [expected[base | 1 << bit] - expected[base] for bit in range(n)]


@pytest.mark.parametrize("dtype", ["i1", "u1", "i8", "u8", "f4", "f8"])
@pytest.mark.parametrize("order", ["bitmask", "size"])
def test_table_to_polynomial_and_back_is_the_identity(dtype, order):
    values = (np.random.default_rng(0).random(1 << 8) * 127).astype(dtype)
    table = sm.Table(values if order == "bitmask" else values[by_size(8)], order, labels=list("abcdefgh"))
    back = BooleanPolynomial.from_table(table).to_table()
    np.testing.assert_allclose(sm.tabulate(back), values, rtol=0, atol=1e-10 if dtype == "f8" else 0)
    assert back.labels == table.labels


def test_integers_past_floats_stay_exact():
    big = 2**58
    f = BooleanPolynomial.from_table([1, big + 1, big + 2, 2 * big + 3])
    assert f.terms == {(): 1, (0,): big, (1,): big + 1, (0, 1): 1}
    assert sm.check(f.to_table()).violations["submodular"].amount == 1


def test_terms_with_the_same_variables_add_up():
    f = BooleanPolynomial({(2, 0): 1, (0, 2): 2, (1, 1): 4, (): 8})
    assert (f.n, f.terms) == (3, {(0, 2): 3, (1,): 4, (): 8})
    assert sm.tabulate(BooleanPolynomial({}, 1)).tolist() == [0, 0]


def test_bounds_are_claimed_exactly_if_it_is_monotone_and_submodular():
    seen = set()
    s, t = np.ogrid[:16, :16]
    for seed in range(300):
        random = np.random.default_rng(seed)
        terms = {tuple(members(mask)): int(random.integers(-3, 2)) for mask in random.integers(16, size=5)}
        terms |= {(variable,): int(random.integers(1, 9)) for variable in range(4)}
        v = values_of(terms, 4)
        holds = (v[s] + v[t] >= v[s | t] + v[s & t]).all() and (v[s] <= v[s | t]).all()
        scale = random.choice([1, 0.1])
        pick = sm.maximize(BooleanPolynomial({term: scale * each for term, each in terms.items()}), 2)
        assert (pick.guarantee is not None) == (pick.upper_bound is not None) == holds
        assert not holds or pick.upper_bound >= scale * v[membership(4).sum(axis=1) <= 2].max() - 1e-14
        seen.add(holds)
    assert seen == {False, True}


def test_a_polynomial_of_rounded_coefficients_keeps_its_bound():
    for seed in range(30):
        values = coverage(np.random.default_rng(seed), 7, certain=False)[1]
        best = sm.solve(BooleanPolynomial.from_table(values), 3)
        optimum = values[membership(7).sum(axis=1) <= 3].max()
        assert best.optimal and values[mask_of(best.indices)] == pytest.approx(optimum, rel=1e-9, abs=0)
        assert best.upper_bound >= optimum * (1 - 1e-13)


def test_among_many_variables_only_signs_or_a_few_used_ones_give_a_proof():
    path = {(node,): 2 for node in range(100)} | {(node, node + 1): -1 for node in range(99)}
    assert sm.maximize(BooleanPolynomial(path), 2).guarantee == 0.75
    assert sm.maximize(BooleanPolynomial(path | {(0, 50): 1}), 2).guarantee is None
    any_of_three = {(0,): 1, (50,): 1, (99,): 1, (0, 50): -1, (0, 99): -1, (50, 99): -1, (0, 50, 99): 1}
    assert sm.maximize(BooleanPolynomial(any_of_three), 2).upper_bound == pytest.approx(1)


@pytest.mark.parametrize(
    ("call", "arguments", "error", "message"),
    [
        (BooleanPolynomial, ([1, 2],), TypeError, "terms must map"),
        (BooleanPolynomial, ({0: 1},), TypeError, "the term 0"),
        (BooleanPolynomial, ({(-1,): 1},), ValueError, r"the term \(-1,\)"),
        (BooleanPolynomial, ({(3,): 1}, 3), ValueError, "only 3 elements"),
        (BooleanPolynomial, ({(0,): math.nan},), ValueError, r"terms\[\(0,\)\]"),
        (BooleanPolynomial, ({(0,): "1"},), TypeError, r"terms\[\(0,\)\]"),
        (BooleanPolynomial, ({(0,): 1e308, (1,): 1e308},), ValueError, "overflows"),
        (BooleanPolynomial, ({}, 10**14), ValueError, "memory"),
        (BooleanPolynomial.from_table, ([0, 2**62, 2**62, 0],), ValueError, "64 bits"),
        (BooleanPolynomial({}, 50_000).to_table, (), ValueError, r"2\^50000 values needs"),
    ],
)
def test_bad_input_is_refused(call, arguments, error, message):
    with pytest.raises(error, match=message):
        call(*arguments)
