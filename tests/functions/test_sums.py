"""A sum of many set functions."""

import pickle
import sys
import weakref

import pytest
import submax as sm


def calls_to_add_and_use(count):
    """Calls of Python and built-in functions, which unlike seconds are the same in every run."""
    terms = [sm.Modular([term, 1, 2], labels=["x", "y", "z"]) for term in range(count)]
    events = []
    sys.setprofile(lambda frame, event, argument: events.append(event))
    try:
        sm.maximize(sum(terms), 2, progress=False)
    finally:
        sys.setprofile(None)
    return len(events)


def test_ten_times_the_terms_take_ten_times_the_work():
    assert calls_to_add_and_use(500) < 11 * calls_to_add_and_use(50)


def test_a_long_sum_needs_no_deep_stack():
    f = sum([sm.Modular([1, 2])] * 2000)
    assert pickle.loads(pickle.dumps(f))([1]) == f([1]) == 4000


def test_partial_sums_keep_their_values_and_order():
    first = sm.Modular([1, 0]) + 2 * sm.Coverage([[1, 1]])
    left = first + sm.Table([0, 10, 10, 10])
    right = sm.Oracle(len, 2) + first
    assert [(left + right)([0]), left([0]), right([0]), first([0])] == [17, 13, 4, 3]
    assert sm.maximize(right, 1).objective == "1 x (an oracle) + 1 x (a sum of values) + 2 x (coverage)"


def test_a_sum_in_use_lets_go_of_its_partial_sums():
    f = sm.Modular([1, 2])
    partial_sum = f + f
    total = partial_sum + f
    watched = weakref.ref(partial_sum)
    del partial_sum
    assert total([1]) == 6
    assert watched() is None


@pytest.mark.parametrize(
    ("other", "message"),
    [(sm.Modular([1]), "same elements"), (sm.Modular([1, 2], labels=["x", "z"]), "element 1 is 'y' and 'z'")],
)
def test_a_term_that_does_not_match_is_refused_at_once(other, message):
    f = sm.Modular([1, 2]) + sm.Modular([1, 2], labels=["x", "y"])
    with pytest.raises(ValueError, match=message):
        f + other
