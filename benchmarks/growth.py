"""Time grows as the work does, and limits on time are kept: `python benchmarks/growth.py [case ...]`."""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import submax as sm
from common import main, timed, verdict
from scipy import sparse
from sklearn.datasets import load_digits
from sklearn.metrics import pairwise_distances

#: At ten times the size, a job may take this many times as long.
MOST_GROWTH = 15
Job = Callable[[], Any]


class LimitedCall(NamedTuple):
    name: str
    #: Takes `time_limit`.
    search: Callable[..., sm.Selection]
    seconds: float


def random_sets(n: int, size: int, binary: bool = False) -> Any:
    """An n x n sparse matrix with about `size` entries in each column."""
    random = np.random.default_rng(0)
    rows = random.integers(n, size=n * size)
    entries = np.ones(n * size) if binary else random.random(n * size)
    columns = np.repeat(np.arange(n), size)
    matrix = sparse.csc_array((entries, (rows, columns)), shape=(n, n))
    return matrix.sign() if binary else matrix


def feature_based(n: int) -> Job:
    matrix = random_sets(n, 5).T
    return lambda: sm.maximize(sm.FeatureBased(matrix), n // 10)


def saturated_coverage(n: int) -> Job:
    matrix = random_sets(n, 5)
    return lambda: sm.maximize(sm.SaturatedCoverage(matrix, 0.3), n // 10)


def graph_cut(redundancy: float) -> Callable[[int], Job]:
    def prepare(n: int) -> Job:
        matrix = random_sets(n, 5)
        symmetric = matrix + matrix.T
        return lambda: sm.maximize(sm.GraphCut(symmetric, redundancy), n // 10)

    return prepare


def stochastic_order(n: int) -> Job:
    matrix = random_sets(n, 5, binary=True)
    return lambda: sm.maximize(sm.Coverage(matrix), n, epsilon=0.1, fill=True)


def partition(n: int) -> Job:
    random = np.random.default_rng(0)
    matroid = sm.matroids.Partition(random.integers(n, size=3 * n), 1)
    weights = random.random(3 * n)
    colors = np.arange(3 * n) // 3
    return lambda: sm.maximize(sm.ColoredMatroid(matroid, weights, colors), n // 10)


def cover(n: int) -> Job:
    matrix = random_sets(n, 5, binary=True)
    return lambda: sm.cover(sm.Coverage(matrix), 0.9 * n)


def long_sum(count: int) -> Job:
    random = np.random.default_rng(0)
    labels = [f"element {index}" for index in range(1000)]
    terms = [sm.Modular(random.random(1000), labels=labels) for _ in range(count)]
    return lambda: sm.maximize(sum(terms), 10)


def tenfold() -> None:
    """each job at one size and at ten times that"""
    jobs = {
        "sparse FeatureBased": (feature_based, 20_000),
        "sparse SaturatedCoverage": (saturated_coverage, 20_000),
        "sparse GraphCut, monotone": (graph_cut(0.4), 20_000),
        "sparse GraphCut, not monotone": (graph_cut(1.0), 20_000),
        "epsilon with fill, k = n": (stochastic_order, 20_000),
        "Partition of n blocks": (partition, 20_000),
        "cover to 90%": (cover, 20_000),
        "sum() of functions": (long_sum, 50),
    }
    for name, (prepare, size) in jobs.items():
        small = timed(prepare(size), 7)
        large = timed(prepare(10 * size), 5)
        growth = large.seconds / small.seconds
        goal = f"target {MOST_GROWTH}x: {verdict(growth <= MOST_GROWTH)}"
        work = f"{large.result.evaluations / small.result.evaluations:.1f}x the evaluations"
        print(f"{name}: {small.seconds:.3g} s, then {large.seconds:.3g} s, {growth:.1f}x ({goal}), {work}")
    small = timed(random_sets(20_000, 5).tocsr, 7)
    large = timed(random_sets(200_000, 5).tocsr, 7)
    print(f"for comparison, SciPy's CSC to CSR, which is linear: {large.seconds / small.seconds:.1f}x")


def covering() -> None:
    """cover on 100,000 sets of 5, to 90%, beside maximize for as many picks"""
    f = sm.Coverage(random_sets(100_000, 5, binary=True))
    covered = timed(lambda: sm.cover(f, 90_000), 3)
    greedy = timed(lambda: sm.maximize(f, len(covered.result)), 3)
    bound = f"cost {covered.result.cost:g}, bound {covered.result.cost_bound:g}"
    print(f"cover {covered.seconds:.3g} s ({bound}), maximize {greedy.seconds:.3g} s")


def limits() -> None:
    """the time that calls take, beside their limit"""
    random = np.random.default_rng(0)
    features = sm.FacilityLocation.from_features(random.standard_normal((30_000, 64), np.float32))
    table = sm.Table(np.sqrt(np.bitwise_count(np.arange(1 << 28, dtype=np.uint32)), dtype=np.float32))
    product = sm.BooleanPolynomial({(j,): 9 for j in range(24)} | {(0, 1): -2, (0, 2): -2, (1, 2): -2, (0, 1, 2): 1})
    scores = sm.Modular(random.random(2_000_000))
    groups = random.integers(50, size=scores.n).astype("U2")
    digits = sm.FacilityLocation.from_distances(pairwise_distances(load_digits().data))
    sets = sm.Coverage(random_sets(500_000, 8, binary=True))
    calls = [
        LimitedCall("certify 3,000 picks of 30,000 x 64", partial(sm.certify, features, range(3000)), 1),
        LimitedCall("solve from 1,000 initial", partial(sm.solve, features, 1100, initial=range(1000)), 1),
        LimitedCall("solve a table of 28 elements", partial(sm.solve, table, 14), 0.5),
        LimitedCall("solve a polynomial of 24 variables", partial(sm.solve, product, 12), 0.1),
        LimitedCall("solve with 2 million group labels", partial(sm.solve, scores, groups=groups, quotas=9), 1),
        LimitedCall("certify on 1,797 digits", partial(sm.certify, digits, range(10)), 0.03),
        LimitedCall("solve 500,000 sets of 8, k = 30,000", partial(sm.solve, sets, 30_000), 30),
    ]
    for call in calls:
        run = timed(partial(call.search, time_limit=call.seconds))
        print(f"{call.name}: {run.seconds:.2f} s of {call.seconds} s, {len(run.result)} picks, gap {run.result.gap}")

    hard = sm.FacilityLocation(random.random((400, 400)))
    other = threading.Thread(target=lambda: sm.solve(hard, 10, time_limit=3))
    other.start()
    other.join(0.5)
    run = timed(lambda: sm.solve(hard, 10, time_limit=0.5))
    print(f"beside another thread's search: {run.seconds:.2f} s of 0.5 s")
    other.join()


if __name__ == "__main__":
    main(tenfold, covering, limits)
