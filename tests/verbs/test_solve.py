"""`solve` and `certify`: a bound never crosses the optimum, and `optimal` is never false."""

import itertools
import math
import pickle
import time

import numpy as np
import pytest
import submax as sm
from scipy import optimize, sparse
from support.brute_force import KINDS, MONOTONE_SUBMODULAR, entries, fold, mask_of, members, membership
from support.keyboard import ctrl_c_after

#: What the tables of the brute force may be off by, as a share of their largest value.
ROUNDING = 1e-13
#: How much better than a selection that is called optimal another may be.
OPTIMAL = 1e-10


def limits(random, n):
    """Random constraints, and whether each subset meets them."""
    inside = membership(n)
    options = {}
    feasible = np.ones(1 << n, bool)
    if random.random() < 0.25:
        costs = random.integers(0, 6, n) if random.random() < 0.5 else random.random(n)
        options |= {"costs": costs, "budget": random.integers(1, 6) * float(costs.max()) / 2}
        feasible &= inside @ costs <= options["budget"]
    if random.random() < 0.25:
        options |= {"groups": random.integers(0, 3, n), "quotas": random.integers(0, 3, 3)}
        feasible &= (inside @ np.eye(3)[options["groups"]] <= options["quotas"]).all(axis=1)
    if not options or random.random() < 0.5:
        options["k"] = int(random.integers(n + 2) if random.random() < 0.2 else random.integers(2, 5))
        feasible &= inside.sum(axis=1) <= options["k"]
    return options, feasible


def runs(random, f, bounded):
    """Solves in full, solves in part and certifies. Yields each result, its feasible sets and the gap asked for."""
    options, feasible = limits(random, f.n)
    options["threads"] = int(random.integers(1, 3))
    some = int(random.choice(np.flatnonzero(feasible)))
    initial = members(some)[: random.choice([0, 0, 1, 2])]
    completions = feasible & membership(f.n)[:, initial].all(axis=1)
    gap = float(random.choice([0, 0, 0.01, 0.2])) if bounded else 0.0
    cut = float(random.choice([0, 2e-5, 1e-4, 3e-4]))
    for stop, asked in (({"gap": gap}, gap), ({"time_limit": cut}, None)):
        pick = sm.solve(f, initial=initial, **stop, **options)
        assert pick.indices[: len(initial)].tolist() == initial
        yield pick, completions, asked
    given = random.permutation(members(some)).tolist()
    pick = sm.certify(f, given, time_limit=random.choice([None, cut]), **options)
    assert pick.indices.tolist() == given
    yield pick, feasible, None


def assert_honest(pick, values, feasible, gap):
    mask = mask_of(pick.indices)
    best = values[feasible].max()
    scale = np.abs(values).max()
    assert feasible[mask] and len(members(mask)) == len(pick)
    assert abs(pick.value - values[mask]) <= ROUNDING * scale
    assert abs(values[0] + pick.gains.sum() - pick.value) <= ROUNDING * scale
    if pick.upper_bound is not None:
        assert pick.upper_bound >= best - ROUNDING * scale
    if pick.ratio is not None:
        assert values[mask] - values[0] >= pick.ratio * (best - values[0]) - OPTIMAL * scale
        assert (pick.guarantee or 0) <= pick.ratio <= 1
    assert not pick.optimal or values[mask] >= best - OPTIMAL * scale
    # If the best set gains nothing but rounding, no share of that can cover the allowance for rounding.
    gains_nothing = best - values[0] <= ROUNDING * scale
    assert gap is None or pick.optimal or gains_nothing or (gap and pick.gap <= gap + OPTIMAL)


@pytest.mark.parametrize("kind", KINDS)
def test_small_instances_against_brute_force(kind):
    for seed in range(300 if kind in ("facility location", "coverage") else 60):
        random = np.random.default_rng(seed)
        f, values = KINDS[kind](random, int(random.integers(1, 9 if kind == "polynomial" else 11)))
        for pick, feasible, gap in runs(random, f, kind in MONOTONE_SUBMODULAR):
            assert_honest(pick, values, feasible, gap)
            assert pick.upper_bound is not None or kind not in MONOTONE_SUBMODULAR


@pytest.mark.parametrize("unreachable", [0, 0.1, 0.6])
def test_small_p_medians_against_brute_force(unreachable):
    for seed in range(220):
        random = np.random.default_rng(seed)
        distances = entries(random, random.integers(1, 25), random.integers(1, 11))
        distances[random.random(distances.shape) < unreachable] = np.inf
        weights = [np.ones(25), random.integers(0, 4, 25), 10 ** random.uniform(-3, 3, 25)][seed % 3][: len(distances)]
        stored = np.nonzero(np.isfinite(distances))
        matrix = sparse.coo_array((distances[stored], stored), distances.shape) if seed % 4 == 0 else distances
        f = sm.FacilityLocation.from_distances(matrix, weights)
        nearest = fold(np.minimum, distances[weights > 0], np.inf)
        totals = (nearest * weights[weights > 0]).sum(axis=1)
        for pick, feasible, gap in runs(random, f, True):
            mask = mask_of(pick.indices)
            least = totals[feasible].min()
            assert feasible[mask]
            assert pick.total_distance == pytest.approx(totals[mask], rel=ROUNDING, abs=0), seed
            assert pick.unserved == tuple(np.flatnonzero(weights > 0)[np.isinf(nearest[mask])])
            assert pick.distance_bound <= least * (1 + ROUNDING), seed
            assert not pick.optimal or totals[mask] <= least * (1 + OPTIMAL), seed
            assert pick.gap == 1 or totals[mask] * (1 - pick.gap) <= least * (1 + OPTIMAL), seed
            within = pick.gap <= (gap or 0) + OPTIMAL or pick.distance_bound == math.inf
            # With weights a million times apart, the penalties of clients left out dwarf the others' distances.
            dwarfed = pick.unserved and seed % 3 == 2
            assert gap is None or pick.optimal or dwarfed or (gap and within), seed


def highs(values, k=None, costs=None, budget=None):
    """The textbook formulation: a variable for each site, and one for each client at each site worth something."""
    m, n = values.shape
    clients, sites = np.nonzero(values)
    pairs = np.arange(len(clients))
    served = sparse.coo_array((np.ones(len(pairs)), (clients, pairs)), (m, len(pairs)))
    opened = sparse.coo_array((np.ones(len(pairs)), (pairs, sites)), (len(pairs), n))
    spent = sparse.coo_array([np.ones(n) if costs is None else costs])
    rows = sparse.bmat([[None, served], [-opened, sparse.eye(len(pairs))], [spent, None]])
    result = optimize.milp(
        np.r_[np.zeros(n), -values[clients, sites]],
        constraints=optimize.LinearConstraint(rows, ub=np.r_[np.ones(m), np.zeros(len(pairs)), k or budget]),
        integrality=np.r_[np.ones(n), np.zeros(len(pairs))],
        bounds=(0, 1),
        options={"mip_rel_gap": 0},
    )
    assert result.success
    return -result.fun


@pytest.mark.parametrize("kind", ["p-median", "sparse", "coverage"])
@pytest.mark.parametrize("limit", [{"k": 5}, {"k": 10}, {"costs": np.arange(40) % 7 + 2, "budget": 25}])
def test_mid_sized_instances_against_highs(kind, limit):
    random = np.random.default_rng(len(kind))
    weights = random.integers(1, 9, 60)
    present = random.random((60, 40)) < 0.1
    if kind == "p-median":
        distances = np.linalg.norm(random.random((60, 1, 2)) - random.random((40, 2)), axis=2)
        f = sm.FacilityLocation.from_distances(distances, weights)
        values = distances.max() - distances
    elif kind == "sparse":
        values = present * random.random(present.shape)
        f = sm.FacilityLocation(sparse.csr_array(values), weights)
    else:
        f = sm.Coverage(present, weights)
        values = present
    optimum = highs(weights[:, None] * values, **limit)
    best = sm.solve(f, **limit)
    assert best.optimal and best.value == pytest.approx(optimum, rel=1e-7)
    for seconds in (0, 1e-4, 3e-4, 1e-3, 3e-3):
        assert sm.solve(f, time_limit=seconds, **limit).upper_bound >= best.value * (1 - ROUNDING)
    assert sm.certify(f, [0], **limit).upper_bound == pytest.approx(optimum, rel=1e-7)


@pytest.mark.parametrize("whole", [False, True])
def test_searches_that_branch_deeply_and_stop_anywhere(whole):
    every = np.array(list(itertools.combinations(range(22), 4)))
    for seed in range(12):
        distances = np.random.default_rng(seed).random((60, 22)) * 30
        distances = np.floor(distances) if whole else distances
        f = sm.FacilityLocation.from_distances(distances)
        least = distances.T[every].min(axis=1).sum(axis=1).min()
        for stop in [{"time_limit": 1e-4 * 3**step} for step in range(4)] + [{"gap": 0.03}, {}]:
            pick = sm.solve(f, 4, threads=1 + seed % 3, **stop)
            assert pick.distance_bound <= least * (1 + ROUNDING)
            assert not pick.optimal or pick.total_distance == pytest.approx(least, rel=OPTIMAL)
        assert pick.optimal


@pytest.mark.parametrize("shift", [1e6, 1e9, 1e11, 1e14])
def test_a_difference_of_one_counts_among_large_integers(shift):
    for seed in range(20):
        values = shift + np.random.default_rng(seed).integers(0, 4, (20, 9))
        table = fold(np.maximum, values, 0).sum(axis=1)
        best = table[membership(9).sum(axis=1) <= 2].max()
        for f in (sm.FacilityLocation(values), sm.Table(table.astype(np.int64))):
            pick = sm.solve(f, 2)
            assert pick.optimal and pick.upper_bound >= best
            assert pick.value == best or shift > 1e11


def hard(kind):
    """A function on which no proof for k=12 ends."""
    values = np.random.default_rng(0).random((300, 200))
    return {
        "p-median": sm.FacilityLocation.from_distances(values),
        "coverage": sm.Coverage(values < 0.08),
        "feature-based": sm.FeatureBased(values.T * (values.T < 0.1)),
        "cut": sm.GraphCut(values[:200], 1),
        "oracle": sm.Oracle(lambda rows: np.sqrt(rows @ values[:20].T).sum(axis=1), 200, True, True, batch=True),
    }[kind]


HARD = ["p-median", "coverage", "feature-based", "cut", "oracle"]


def assert_unfinished(pick, f):
    assert not pick.optimal and len(pick) == 12
    assert pick.value == pytest.approx(f(pick.indices))
    assert pick.value >= sm.maximize(f, 12).value * (1 - ROUNDING)
    assert pick.upper_bound is None if isinstance(f, sm.GraphCut) else pick.upper_bound > pick.value


@pytest.mark.parametrize("kind", HARD)
def test_the_time_limit_ends_a_search_that_would_not_end(kind):
    f = hard(kind)
    started = time.monotonic()
    pick = sm.solve(f, 12, time_limit=0.1)
    assert time.monotonic() - started < 2
    assert_unfinished(pick, f)


def test_the_time_limit_holds_for_a_slow_oracle():
    f = sm.Oracle(lambda chosen: time.sleep(0.01) or len(chosen), 1000)
    started = time.monotonic()
    pick = sm.solve(f, 5, time_limit=0.05)
    assert time.monotonic() - started < 2
    assert not pick.optimal and pick.value == len(pick)


@pytest.mark.parametrize("kind", HARD)
def test_ctrl_c_carries_the_best_selection(kind):
    f = hard(kind)
    with pytest.raises(KeyboardInterrupt) as raised, ctrl_c_after(0.15):
        sm.solve(f, 12, time_limit=20)
    assert isinstance(raised.value, sm.Interrupted)
    assert_unfinished(raised.value.selection, f)
    assert pickle.loads(pickle.dumps(raised.value)).selection == raised.value.selection


@pytest.mark.parametrize("promised", [False, True])
def test_ctrl_c_at_any_call_of_an_oracle_leaves_an_honest_selection(promised):
    values = fold(np.maximum, np.random.default_rng(3).random((12, 8)), 0).sum(axis=1)

    def solve_with_ctrl_c_at(last):
        calls = itertools.count()

        def fn(chosen):
            if next(calls) == last:
                raise KeyboardInterrupt
            return values[mask_of(chosen)]

        return sm.solve(sm.Oracle(fn, 8, promised, promised), 3)

    # The first call is for the empty set, before which there is nothing to carry.
    for last in range(1, solve_with_ctrl_c_at(-1).evaluations):
        with pytest.raises(KeyboardInterrupt) as raised:
            solve_with_ctrl_c_at(last)
        assert isinstance(raised.value, sm.Interrupted), last
        assert_honest(raised.value.selection, values, membership(8).sum(axis=1) <= 3, None)


def test_an_oracles_exception_and_a_broken_promise_are_raised():
    with pytest.raises(ZeroDivisionError):
        sm.solve(sm.Oracle(lambda chosen: 1 / (3 - len(chosen)), 6), 4)
    with pytest.raises(ValueError, match="promised to be submodular, but is not: adding"):
        sm.solve(sm.Oracle(lambda chosen: len(chosen) ** 2, 6, submodular=True, monotone=True), 3)


def test_progress_shows_the_best_value_the_bound_and_the_gap(capsys):
    sm.solve(hard("p-median"), 12, time_limit=0.3, progress=True)
    shown = capsys.readouterr().err
    assert all(word in shown for word in ("best distance", "bound", "gap"))


def test_certify_compares_with_selections_of_the_same_size_unless_told():
    f = sm.Coverage.from_sets([{1, 2, 3, 4}, {1, 2, 5}, {3, 4, 6}])
    picks = [sm.certify(f, [1]), sm.certify(f, [1], 2), sm.certify(f, [2, 1]), sm.certify(f, [])]
    assert [(pick.upper_bound, pick.ratio, pick.optimal) for pick in picks] == [
        (4, 0.75, False),
        (6, 0.5, False),
        (6, 1, True),
        (0, 1, True),
    ]
    assert all(pick.guarantee is None for pick in picks)


def test_certify_asks_an_oracle_a_limited_number_of_times():
    pick = sm.certify(sm.Oracle(lambda chosen: sum(chosen) % 7, 60), range(8))
    assert not pick.optimal and pick.evaluations < 15_000


def test_no_bound_is_claimed_without_structure():
    f = sm.Table([0, 1, 1, 9, 2, 3, 3, 4])
    best = sm.solve(f, 2)
    other = sm.certify(f, [0, 2])
    assert (best.value, best.optimal, other.optimal) == (9, True, False)
    assert other.upper_bound is other.ratio is other.guarantee is None


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda f: sm.solve(f), ValueError, "pass k"),
        (lambda f: sm.solve(f, 2, gap=1), ValueError, "gap is a share"),
        (lambda f: sm.solve(f, 2, gap=-0.1), ValueError, "gap"),
        (lambda f: sm.solve(f, 2, time_limit=-1), ValueError, "time_limit"),
        (lambda f: sm.solve(f, 2, time_limit=math.nan), ValueError, "time_limit"),
        (lambda f: sm.solve(f, 2, time_limit="1"), TypeError, "time_limit"),
        (lambda f: sm.solve(f, 1, initial=[0, 1]), ValueError, "initial has 2"),
        (lambda f: sm.certify(f, [0, 0]), ValueError, r"indices\[1\] repeats"),
        (lambda f: sm.certify(f, [3]), ValueError, r"indices\[0\] is 3"),
        (lambda f: sm.certify(f, [0, 1], 1), ValueError, "indices has 2"),
        (lambda f: sm.certify(f, [0, 1], costs=[1, 1, 1], budget=1), ValueError, "over budget"),
        (lambda _: sm.solve(sm.Oracle(len, 100), 10), ValueError, "17,310,309,456,440 or more.*time_limit="),
        (lambda _: sm.solve(sm.Oracle(len, 5), 2, gap=0.1), ValueError, "gap needs a bound"),
    ],
)
def test_bad_calls_are_refused(call, error, message):
    with pytest.raises(error, match=message):
        call(sm.Modular([1, 2, 3]))


@pytest.mark.parametrize("seconds", [math.inf, 1e300])
def test_an_endless_time_limit_is_none(seconds):
    assert sm.solve(sm.Table([0, 1, 1, 9, 2, 3, 3, 4]), 2, time_limit=seconds).optimal
