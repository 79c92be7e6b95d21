"""All values of a function, and all subsets."""

import itertools
import math
import multiprocessing
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
import submax as sm
from support.brute_force import KINDS, by_size, fold, mask_of, membership


@pytest.mark.parametrize("kind", KINDS)
def test_every_function_gives_the_values_of_its_definition(kind):
    random = np.random.default_rng(0)
    for n in [1, 2, 3, 5, 8, 11]:
        f, expected = KINDS[kind](random, n)
        np.testing.assert_allclose(sm.tabulate(f), expected, rtol=0, atol=1e-12 * np.abs(expected).max())


def test_distances_count_down_from_the_largest():
    distances = np.random.default_rng(0).integers(0, 50, (7, 9))
    expected = (distances.max() - fold(np.minimum, distances, distances.max())).sum(axis=1)
    assert np.array_equal(sm.tabulate(sm.FacilityLocation.from_distances(distances)), expected)


def test_a_large_table_is_the_same_for_any_thread_count():
    values = np.random.default_rng(0).random((5, 18))
    one, three = (sm.tabulate(sm.FacilityLocation(values), threads=threads) for threads in (1, 3))
    assert np.array_equal(one, three)
    np.testing.assert_allclose(one, fold(np.maximum, values, 0).sum(axis=1), rtol=1e-14)


@pytest.mark.parametrize("first", [0, 1])
def test_a_table_by_size_comes_back_in_bitmask_order(first):
    assert sm.tabulate(sm.Table(by_size(9)[first:], "size")).tolist() == list(range(1 << 9))


def test_the_values_of_a_table_are_a_copy():
    values = np.arange(4.0)
    assert not np.shares_memory(sm.tabulate(sm.Table(values)), values)
    assert sm.tabulate(2 * sm.Table(values)).tolist() == [0, 2, 4, 6] and values[1] == 1


@pytest.mark.parametrize("n", [0, 1, 7, 10])
@pytest.mark.parametrize("batch", [False, True])
@pytest.mark.parametrize("pooled", [False, True])
def test_an_oracle_is_asked_once_for_each_subset(n, batch, pooled):
    asked = []

    def fn(sets):
        masks = (sets @ (1 << np.arange(n))).tolist() if batch else [mask_of(sets)]
        asked.extend(masks)
        return masks if batch else masks[0]

    with ThreadPoolExecutor(2) as executor:
        values = sm.tabulate(sm.Oracle(fn, n, batch=batch), executor=executor if pooled else None)
    assert values.tolist() == sorted(asked) == list(range(1 << n))


def test_an_oracle_in_a_sum_is_asked_once_for_each_subset():
    asked = Counter()
    f = 2 * sm.Oracle(lambda chosen: asked.update([chosen]) or len(chosen), 5) + sm.Modular(np.ones(5))
    assert np.array_equal(sm.tabulate(f), 3 * membership(5).sum(axis=1))
    assert list(asked.values()) == [1] * 32


def test_a_batch_oracle_gets_large_blocks():
    blocks = []
    values = sm.tabulate(sm.Oracle(lambda rows: blocks.append(rows) or rows[:, 17], 18, batch=True))
    assert np.array_equal(values, np.arange(1 << 18) >> 17)
    assert all(block.dtype == bool and len(block) >= 10_000 for block in blocks)


def test_an_oracle_runs_in_other_processes():
    sizes = membership(9).sum(axis=1)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        for f in (sm.Oracle(len, 9), sm.Oracle(partial(np.sum, axis=1), 9, batch=True)):
            assert np.array_equal(sm.tabulate(f, executor=executor), sizes)
            assert sm.check(f, executor=executor).supermodular
            assert sm.check(f, samples=5, executor=executor).submodular is None


@pytest.mark.parametrize("pooled", [False, True])
@pytest.mark.parametrize("error", [KeyError("mine"), StopIteration("mine")])
def test_an_oracles_exception_arrives_unchanged(pooled, error):
    def fn(chosen):
        if len(chosen) == 3:
            raise error
        return 0

    with ThreadPoolExecutor(2) as executor, pytest.raises(type(error)) as raised:
        sm.tabulate(sm.Oracle(fn, 8), executor=executor if pooled else None)
    assert raised.value is error


@pytest.mark.parametrize("batch", [False, True])
@pytest.mark.parametrize(
    ("answer", "error"),
    [(math.nan, ValueError), (math.inf, ValueError), (10**400, ValueError), (None, TypeError), ("1", TypeError)],
    ids=["nan", "inf", "huge", "none", "text"],
)
def test_a_bad_answer_is_named_with_its_set(answer, error, batch):
    answers = np.array([0, 1, 1, 1, 1, answer, 1, 1], object)
    f = sm.Oracle((lambda _: answers) if batch else (lambda chosen: answers[mask_of(chosen)]), 3, batch=batch)
    with pytest.raises(error, match=r"fn returned .* for \{0, 2\}"):
        sm.tabulate(f)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (partial(sm.tabulate, sm.Oracle(np.sum, 3, batch=True)), ValueError, r"shape \(\) for 8 sets"),
        (partial(sm.tabulate, sm.Oracle(len, 3), executor=4), TypeError, "executor must be"),
        (partial(sm.tabulate, sm.Modular([1]), executor=4), ValueError, "threads="),
        (partial(sm.tabulate, sm.Modular(np.ones(44))), ValueError, "128 TiB"),
        (partial(sm.tabulate, len), TypeError, "Oracle"),
        (partial(sm.subsets, 65, 1), ValueError, "at most 64"),
        (partial(sm.subsets, 64), ValueError, "memory"),
        (partial(sm.subsets, 64, 32), ValueError, "memory"),
        (partial(sm.subsets, -1), ValueError, "n must be"),
        (partial(sm.subsets, 4, -1), ValueError, "size must be"),
        (partial(sm.subsets, 4.0), TypeError, "n must be"),
    ],
)
def test_bad_calls_are_refused(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize("n", range(11))
def test_subsets_of_every_size(n):
    assert sm.subsets(n).tolist() == list(range(1 << n))
    assert np.concatenate([sm.subsets(n, size) for size in range(n + 3)]).tolist() == by_size(n)


@pytest.mark.parametrize(("n", "size"), [(64, 0), (64, 1), (64, 3), (64, 62), (64, 64), (63, 2), (19, 9)])
def test_subsets_that_fill_a_word_or_several_tasks(n, size):
    expected = list(map(sum, itertools.combinations([1 << bit for bit in range(n)], size)))
    assert all(sm.subsets(n, size, threads=threads).tolist() == expected for threads in (1, 3))
