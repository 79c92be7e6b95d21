"""The opponent of Lemmas 4.1 and 4.2."""

import itertools
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
import submax as sm
from submax.theory import Adversary, WorstCase, guarantee, min_evaluations


def assert_beaten(opponent, answer, k, r):
    f = opponent.reveal(answer)
    assert all(f(query) == opponent(query) for query in opponent.queries)
    assert Fraction(f(answer), f(f.special)) <= guarantee(k, r - 1)


@pytest.mark.parametrize(("k", "r", "n"), [(2, 1, 8), (3, 1, 60), (5, 1, 100), (3, 2, 14), (4, 2, 20), (4, 3, 14)])
def test_it_beats_g_of_r_less_one(k, r, n):
    opponent = Adversary(k, r, n)
    pick = sm.maximize(opponent, k, q=r - 1)
    assert pick.upper_bound is None
    assert_beaten(opponent, pick.indices, k, r)


@pytest.mark.parametrize(("k", "r"), [(2, 1), (3, 1), (4, 2), (4, 3)])
def test_g_of_r_leaves_it_nowhere_to_hide(k, r):
    opponent = Adversary(k, r, 3 * k)
    assert opponent.reveal(sm.maximize(opponent, k, q=r).indices) is None


def test_it_beats_a_users_own_greedy():
    opponent = Adversary(4, 1, 40)
    chosen = set()
    for _ in range(4):
        chosen.add(max(set(range(40)) - chosen, key=lambda element: opponent(chosen | {element})))
    assert len(opponent.queries) == 40 + 39 + 38 + 37
    assert_beaten(opponent, chosen, 4, 1)


@pytest.mark.parametrize(("k", "r", "n"), [(2, 1, 30), (3, 1, 150), (4, 1, 300), (4, 2, 60), (5, 4, 14)])
def test_lemma_4_2_it_beats_random_search_with_fewer_than_theta_sets(k, r, n):
    random = np.random.default_rng(0)
    for size in (k, 3 * (k - r) + r - 2, n // 2):
        opponent = Adversary(k, r, n)
        for _ in range(math.ceil(min_evaluations(n, k, r)) - 2):
            opponent(random.choice(n, size, replace=False))
        assert_beaten(opponent, random.choice(n, k, replace=False), k, r)


def test_theta_is_tight_for_pairs():
    opponent = Adversary(2, 1, 9)
    *asked, answer, last = itertools.combinations(range(9), 2)
    assert {opponent(pair) for pair in asked} == {3}
    assert len(asked) + 2 == min_evaluations(9, 2, 1)
    assert opponent.reveal(answer).special == last
    opponent(last)
    assert opponent.reveal(answer) is None


@pytest.mark.parametrize(("k", "r"), [(2, 1), (3, 1), (3, 2), (4, 1), (4, 2)])
def test_it_gives_up_only_when_no_member_is_left(k, r):
    random = np.random.default_rng(0)
    n = 8
    outcomes = set()
    rows = WorstCase(k, r, n).table()
    for count in [0, 1, 2, 3, 5, 8, 13, 21, 34, 55] * 2 + [1500]:
        opponent = Adversary(k, r, n)
        answer = set(random.choice(n, random.integers(k + 1), replace=False).tolist())
        asked = [frozenset(np.flatnonzero(random.random(n) < 0.4).tolist()) for _ in range(count)]
        replies = {query: opponent(query) for query in asked}
        left = [
            special
            for special in itertools.combinations(range(n), k)
            if all(rows[len(query)][len(query & {*special})] == reply for query, reply in replies.items())
            and rows[len(answer)][len(answer & {*special})] <= rows[k][0]
        ]
        f = opponent.reveal(answer)
        assert f.special in left if left else f is None
        outcomes.add(f is None)
    assert outcomes == {False, True}


def test_every_way_of_asking_is_recorded():
    opponent = Adversary(2, 1, 4)
    assert (opponent([1, 0]), opponent([0, 1, 1])) == (3, 3)
    assert opponent.queries == ({0, 1},)
    opponent.gains([3])
    assert {*map(frozenset, [(3,), (0, 3), (1, 3), (2, 3)])} <= set(opponent.queries)
    assert pickle.loads(pickle.dumps(opponent)).queries == opponent.queries
    sm.tabulate(2 * opponent)
    assert len(opponent.queries) == 16


def test_it_is_exact_past_floats():
    opponent = Adversary(20, 1, 200)
    assert opponent(range(20)) == 20**20 - 19**20
    assert_beaten(opponent, range(20, 40), 20, 1)
    with pytest.raises(ValueError, match="floats can no longer tell"):
        sm.maximize(opponent, 20)


def test_bad_calls_are_refused():
    opponent = Adversary(2, 1, 5)
    with pytest.raises(ValueError, match="at most k=2"):
        opponent.reveal([0, 1, 2])
    with pytest.raises(ValueError, match=r"answer\[0\] is 5"):
        opponent.reveal([5])
    with ThreadPoolExecutor(1) as executor, pytest.raises(ValueError, match="executor cannot be used"):
        sm.maximize(opponent, 2, executor=executor)
    with pytest.raises(ValueError, match="n must be at least"):
        Adversary(4, 1, 7)
