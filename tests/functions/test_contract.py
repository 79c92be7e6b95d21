"""What every set function must do. A new set function is one line in `CASES`."""

import functools
import itertools
import pickle
from typing import Any, NamedTuple

import numpy as np
import pytest
import submax as sm
from scipy.sparse import csr_array
from submax import matroids, theory
from support import reference as naive
from support.roads import random_roads

N = 7
SETS = naive.subsets(N)
random = np.random.default_rng(0)
VALUES = random.random((11, N)) * (random.random((11, N)) < 0.6)
WEIGHTS = random.random(11) * 3
BITS = VALUES > 0.4
DISTANCES = random.integers(1, 30, (11, N))
X = random.normal(size=(N, 2))
CLIENTS = random.normal(size=(11, 2))
SQUARE = random.random((N, N)) * (random.random((N, N)) < 0.7)
SYMMETRIC = SQUARE + SQUARE.T
SCORES = random.random(N)
SIGNED = random.normal(size=N)
ARBITRARY = random.integers(-9, 10, 1 << N)
CAPS = random.random(11) * 2
VECTORS = random.integers(-1, 2, (3, 9))
COLORS = [0, 1, 2, 3, 4, 5, 6, 1, 4]
EDGES = [(0, 1), (1, 2), (0, 2), (2, 3), (3, 0), (3, 4), (1, 1), (0, 1), (4, 2)]
INCIDENCE = np.array([np.eye(5)[tail] - np.eye(5)[head] for tail, head in EDGES]).T
FALLING = {(): 2, **{(j,): 5 + j % 3 for j in range(N)}, (0, 1): -3, (1, 4): -2, (2, 5, 6): -4}
UNION = {(0,): 3, (1,): 3, (2,): 3, (0, 1): -3, (0, 2): -3, (1, 2): -3, (0, 1, 2): 3, (5,): 1.5}
MIXED = {(0,): 1, (1, 2): 5, (3,): -2, (3, 4, 5): 9, (0, 6): -1.5, (2,): 0.5}
ROADS = random_roads(0, 11)
ROAD_DISTANCES = ROADS.distances()[:, :N]

located = naive.facility_location(VALUES, WEIGHTS)
covered = naive.coverage(BITS, WEIGHTS)
BY_SIZE = [located(S) for size in range(1, N + 1) for S in itertools.combinations(range(N), size)]


class Case(NamedTuple):
    make: Any
    formula: Any
    #: Whether bounds are claimed.
    proven: bool = True
    submodular: bool = True
    #: Whether only negative scores keep it from being monotone, so that a selection's value still has a bound.
    scored: bool = False


def same(constructor, formula, data, *arguments, layout=np.asarray, **properties):
    """A function whose formula takes the same arguments."""
    return Case(lambda: constructor(layout(data), *arguments), formula(data, *arguments), **properties)


def similar(metric, **options):
    formula = naive.facility_location(naive.pairwise(CLIENTS, X, metric), WEIGHTS)
    return Case(lambda: sm.FacilityLocation.from_features(X, metric, CLIENTS, WEIGHTS, **options), formula)


def median(make, distances):
    """The distance at which an unserved client counts is the function's to choose, so it is read from one value."""
    ceiling = functools.cache(lambda: (make()([0]) + WEIGHTS @ distances[:, 0]) / WEIGHTS.sum())
    return Case(make, lambda S: naive.facility_location(ceiling() - distances, WEIGHTS)(S))


def near(metric, **options):
    distances = naive.pairwise(CLIENTS, X, metric)
    make = functools.partial(sm.FacilityLocation.from_features, X, metric, CLIENTS, WEIGHTS, **options)
    return median(make, getattr(np, options["rounding"])(distances) if "rounding" in options else distances)


def nearby(metric, radius, **options):
    formula = naive.coverage(naive.pairwise(CLIENTS, X, metric) <= radius, WEIGHTS)
    return Case(lambda: sm.Coverage.from_features(X, radius, metric, CLIENTS, WEIGHTS, **options), formula)


def reached(radius, **options):
    formula = naive.coverage(radius >= ROAD_DISTANCES, WEIGHTS)
    return Case(lambda: sm.Coverage.from_graph(ROADS.matrix(), radius, range(N), None, WEIGHTS, **options), formula)


def kernel(metric):
    formula = naive.log_determinant(naive.pairwise(X, X, metric), 0.3)
    return Case(lambda: sm.LogDeterminant.from_features(X, metric, 0.3), formula)


def colored(matroid, is_independent):
    formula = naive.heaviest_independent(is_independent, WEIGHTS[:9], COLORS)
    return Case(lambda: sm.ColoredMatroid(matroid, WEIGHTS[:9], COLORS), formula)


def full_rank(vectors):
    return lambda items: not items or np.linalg.matrix_rank(vectors[:, items]) == len(items)


def one_a_block(items):
    return len({item % 4 for item in items}) == len(items)


def score(S):
    return located(sorted(S))


def scores(masks):
    return [located(np.flatnonzero(mask)) for mask in masks]


def arbitrary(S):
    return float(ARBITRARY[sum(1 << j for j in S)])


def worst_case(S):
    """The entries themselves are compared with the paper's figures in the tests of the theory."""
    return theory.WorstCase(3, 1, N).table()[len(S)][sum(j >= N - 3 for j in S)]


def total(*terms, proven=True):
    def make():
        return sum(factor * CASES[name].make() for factor, name in terms)

    return Case(make, lambda S: sum(factor * CASES[name].formula(S) for factor, name in terms), proven)


CASES = {
    "facility location": same(sm.FacilityLocation, naive.facility_location, VALUES, WEIGHTS),
    "sparse facility location": same(sm.FacilityLocation, naive.facility_location, VALUES, layout=csr_array),
    "p-median": same(sm.FacilityLocation.from_distances, naive.p_median, DISTANCES, WEIGHTS),
    "sparse p-median": same(sm.FacilityLocation.from_distances, naive.p_median, DISTANCES, layout=csr_array),
    **{metric: similar(metric) for metric in ("cosine", "dot")},
    **{metric: near(metric) for metric in ("euclidean", "sqeuclidean", "manhattan", "haversine")},
    "cosine in blocks": similar("cosine", memory=0),
    "euclidean in blocks": near("euclidean", memory=0),
    **{f"{metric} in boxes": near(metric, memory=0) for metric in ("sqeuclidean", "manhattan", "haversine")},
    "rounded": near("euclidean", rounding="floor"),
    "rounded in boxes": near("haversine", rounding="ceil", memory=0),
    "roads": median(lambda: sm.FacilityLocation.from_graph(ROADS.matrix(), range(N), None, WEIGHTS), ROAD_DISTANCES),
    "radius on features": nearby("manhattan", 1.2),
    "radius in boxes": nearby("euclidean", 1, memory=0),
    "radius on the sphere": nearby("haversine", 110, memory=0),
    "radius on roads": reached(6),
    "radius on roads, unlisted": reached(6, memory=0),
    "coverage": same(sm.Coverage, naive.coverage, BITS),
    "sparse coverage": same(sm.Coverage, naive.coverage, BITS, WEIGHTS, layout=csr_array),
    "chances": same(sm.Coverage, naive.coverage, VALUES, WEIGHTS),
    "sparse chances": same(sm.Coverage, naive.coverage, np.minimum(1, 1.5 * VALUES), layout=csr_array),
    "sets": Case(lambda: sm.Coverage.from_sets(map(np.flatnonzero, BITS.T), WEIGHTS), covered),
    "radius": Case(lambda: sm.Coverage.from_distances(DISTANCES, 9), naive.coverage(DISTANCES <= 9)),
    **{g: same(sm.FeatureBased, naive.feature_based, VALUES.T, g, WEIGHTS) for g in naive.CONCAVE},
    "sparse features": same(sm.FeatureBased, naive.feature_based, VALUES.T, layout=csr_array),
    "one cap": same(sm.FeatureBased, naive.feature_based, VALUES.T, 0.8),
    "caps": same(sm.FeatureBased, naive.feature_based, VALUES.T, CAPS, layout=np.ascontiguousarray),
    "saturated": same(sm.SaturatedCoverage, naive.saturated_coverage, VALUES, 0.4),
    "sparse saturated": same(sm.SaturatedCoverage, naive.saturated_coverage, VALUES, 0.7, layout=csr_array),
    "log-determinant": same(sm.LogDeterminant, naive.log_determinant, X @ X.T, 0.5),
    **{f"{metric} kernel": kernel(metric) for metric in ("dot", "cosine", "rbf")},
    "monotone cut": same(sm.GraphCut, naive.graph_cut, SYMMETRIC, 0.5),
    "directed cut": same(sm.GraphCut, naive.graph_cut, SQUARE, 0.1, layout=csr_array),
    "cut": same(sm.GraphCut, naive.graph_cut, SQUARE, 1.0, proven=False),
    "modular": same(sm.Modular, naive.modular, SCORES),
    "signed modular": same(sm.Modular, naive.modular, SIGNED, proven=False, scored=True),
    "table": Case(lambda: sm.Table([covered(S) - 4 for S in SETS]), lambda S: covered(S) - 4),
    "table by size": Case(lambda: sm.Table(BY_SIZE, order="size"), located),
    "arbitrary table": Case(lambda: sm.Table(ARBITRARY), arbitrary, False, False),
    "oracle": Case(lambda: sm.Oracle(score, N, submodular=True, monotone=True), located),
    "batch oracle": Case(lambda: sm.Oracle(scores, N, True, True, batch=True), located),
    "half-promised oracle": Case(lambda: sm.Oracle(score, N, submodular=True), located, False),
    "arbitrary oracle": Case(lambda: sm.Oracle(arbitrary, N), arbitrary, False, False),
    "uniform matroid": colored(matroids.Uniform(9, 3), lambda items: len(items) <= 3),
    "partition matroid": colored(matroids.Partition(np.arange(9) % 4), one_a_block),
    "graphic matroid": colored(matroids.Graphic(EDGES), full_rank(INCIDENCE)),
    "linear matroid": colored(matroids.Linear(VECTORS), full_rank(VECTORS)),
    "tested matroid": colored(one_a_block, one_a_block),
    "polynomial by signs": Case(lambda: sm.BooleanPolynomial(FALLING), naive.polynomial(FALLING)),
    "polynomial by check": Case(lambda: sm.BooleanPolynomial(UNION, N), naive.polynomial(UNION)),
    "arbitrary polynomial": Case(lambda: sm.BooleanPolynomial(MIXED), naive.polynomial(MIXED), False, False),
    "worst case": Case(lambda: theory.WorstCase(3, 1, N), worst_case),
    "sum": total((1, "modular"), (0.5, "cosine"), (2, "log-determinant")),
    "sum with offsets": total((0.1, "p-median"), (3, "table"), (1, "polynomial by signs")),
    "sum with an oracle": total((2, "oracle"), (1, "sqrt"), (0, "arbitrary table")),
    "unproven sum": total((1, "coverage"), (3, "cut"), proven=False),
}
COSTS = [3, 1, 4, 0, 5, 2, 9]
GROUPS = list("abacbab")
LIMITS = [
    {"k": 1},
    {"k": 3},
    {"k": 4, "initial": [5, 0]},
    {"costs": COSTS, "budget": 7},
    {"groups": GROUPS, "quotas": 1},
    {"k": 3, "initial": [1], "costs": COSTS, "budget": 8, "groups": GROUPS, "quotas": {"a": 1, "b": 2, "c": 0}},
]


def close(expected):
    return pytest.approx(expected, rel=1e-9, abs=1e-9)


@pytest.fixture(scope="module", params=CASES)
def case(request):
    case = CASES[request.param]
    table = {frozenset(S): case.formula(S) for S in SETS}
    return case._replace(formula=lambda S: table[frozenset(S)])


@pytest.fixture(scope="module")
def f(case):
    return case.make()


def test_every_public_set_function_has_a_case():
    public = {kind for kind in vars(sm).values() if isinstance(kind, type) and issubclass(kind, sm.SetFunction)}
    assert public - {type(case.make()) for case in CASES.values()} == {sm.SetFunction}


def test_values_equal_the_formula(f, case):
    assert (f.n, list(f.labels)) == (N, list(range(N)))
    expected = close([case.formula(S) for S in SETS])
    assert [f(S) for S in SETS] == expected
    assert sm.tabulate(f).tolist() == expected
    assert f(iter([4, 1, 4])) == f({1, 4}) == f(np.array([4, 1]))


def test_gains_equal_differences(f, case):
    for S in SETS[::9]:
        assert f.gains(S).tolist() == close(naive.gains(case.formula, N, S).tolist())


def test_incremental_gains_equal_gains_from_scratch(f, case):
    pick = sm.maximize(f, N, initial=[3], fill=True)
    order = pick.indices.tolist()
    assert sorted(order) == list(range(N))
    assert pick.gains.tolist() == close(np.diff([case.formula(order[:size]) for size in range(N + 1)]).tolist())
    for size in range(1, N):
        assert pick.gains[size] == close(np.delete(naive.gains(case.formula, N, order[:size]), order[:size]).max())


def test_pickles_are_the_same_function(f):
    twin = pickle.loads(pickle.dumps(f))
    pick = sm.maximize(f, 3)
    assert (type(twin), repr(twin)) == (type(f), repr(f))
    assert np.array_equal(sm.tabulate(twin), sm.tabulate(f))
    assert sm.maximize(twin, 3) == pick == pickle.loads(pickle.dumps(pick))


def test_the_checker_agrees(f, case):
    report = sm.check(f)
    assert report.submodular == case.submodular
    assert report.monotone == all(naive.gains(case.formula, N, S).min() > -1e-9 for S in SETS)
    assert report.monotone or not case.proven


@pytest.mark.parametrize("limits", LIMITS, ids=lambda limits: "-".join(limits))
def test_searches_against_brute_force(f, case, limits):
    best = naive.optimum(case.formula, N, **limits)
    empty = case.formula([])
    greedy = [sm.maximize(f, q=q, **limits) for q in ((0,) if limits.get("k") == 1 else (0, 1))]
    solved = sm.solve(f, **limits)
    assert solved.optimal
    assert solved.value == close(best)
    for pick in [*greedy, solved]:
        assert naive.is_feasible(pick.indices.tolist(), **limits)
        assert pick.value == close(case.formula(pick.indices)) == empty + pick.gains.sum()
        assert not pick.optimal or pick.value == close(best)
    for pick in greedy:
        if case.proven:
            assert pick.upper_bound >= best - 1e-14 * abs(best)
            assert pick.value - empty >= pick.ratio * (best - empty) - 1e-9
            assert pick.ratio >= pick.guarantee > 0
        elif case.scored:
            assert pick.upper_bound >= best - 1e-14 * abs(best)
            assert pick.guarantee is None
        else:
            assert (pick.upper_bound, pick.ratio, pick.guarantee, pick.optimal) == (None, None, None, False)


def test_cover_against_brute_force(f, case):
    target = 0.2 * case.formula([]) + 0.8 * sm.maximize(f, N).value if case.proven else case.formula([])
    pick = sm.cover(f, target, costs=COSTS)
    assert case.formula(pick.indices) >= target
    cheapest = min(sum(COSTS[j] for j in S) for S in SETS if case.formula(S) >= target)
    assert pick.cost_bound <= cheapest <= pick.cost if case.proven else pick.cost_bound is None
