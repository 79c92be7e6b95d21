"""Bad input gets a ValueError or a TypeError that names the argument and the entry."""

import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import submax as sm
from scipy.sparse import csr_array

f = sm.Modular([1, 2, 3, 4])
ONES = np.ones((3, 4))
COSTS = [1, 1, 1, 1]
#: The name of the matrix argument, and a constructor.
MATRICES = {
    "facility location": ("values", sm.FacilityLocation),
    "p-median": ("distances", sm.FacilityLocation.from_distances),
    "coverage": ("matrix", sm.Coverage),
    "radius": ("distances", lambda matrix: sm.Coverage.from_distances(matrix, 1)),
    "features": ("X", sm.FeatureBased),
    "saturated": ("values", lambda matrix: sm.SaturatedCoverage(matrix, 0.5)),
    "cut": ("values", lambda matrix: sm.GraphCut(matrix, 0.5)),
}
DENSE = {
    "points": ("X", sm.FacilityLocation.from_features),
    "clients": ("clients", lambda matrix: sm.FacilityLocation.from_features(np.ones((2, 37)), "cosine", matrix)),
    "select": ("X", lambda matrix: sm.select(matrix, 2)),
    "toward": ("toward", lambda matrix: sm.select(np.ones((2, 37)), 1, toward=matrix)),
    "dedup": ("X", lambda matrix: sm.dedup(matrix, 0.9)),
    "against": ("against", lambda matrix: sm.dedup(np.ones((2, 37)), 0.9, against=matrix)),
    "rerank": ("vectors", lambda matrix: sm.rerank(matrix, np.ones(37), 2)),
    "kernel": ("kernel", sm.LogDeterminant),
    "kernel points": ("X", sm.LogDeterminant.from_features),
}
LAYOUTS = [np.array, np.asfortranarray, np.float32, lambda values: np.asfortranarray(values, np.float32), csr_array]


@pytest.mark.parametrize("kind", MATRICES | DENSE)
@pytest.mark.parametrize("entry", [np.nan, np.inf, -np.inf, -1.0])
def test_a_bad_entry_is_named(kind, entry):
    name, constructor = (MATRICES | DENSE)[kind]
    allowed = (name == "distances" and entry == np.inf) or (kind in DENSE and entry == -1)
    for layout in LAYOUTS[: 0 if allowed else 4 if kind in DENSE else 5]:
        for row, column in ((0, 1), (20, 3), (36, 35), (36, 36)):
            values = np.ones((37, 37))
            values[row, column] = entry
            with pytest.raises(ValueError, match=re.escape(f"{name}[{row}, {column}] is {entry}")):
                constructor(layout(values))


@pytest.mark.parametrize("kind", MATRICES | DENSE)
@pytest.mark.parametrize(
    "matrix",
    [
        [],
        np.empty((0, 3)),
        np.empty((3, 0)),
        csr_array((0, 3)),
        [1.0, 2.0],
        np.ones((2, 2, 2)),
        [[1, 2], [3]],
        [["1", "2"]],
        np.array([[1, "2"]], object),
        np.ones((2, 2), complex),
        csr_array(np.ones((2, 2), complex)),
        np.zeros((2, 2), "datetime64[s]"),
        np.ma.masked_equal(np.eye(2), 0),
        "file.csv",
        {"a": 1},
        3.0,
    ],
)
def test_what_is_not_a_matrix_is_refused_by_name(kind, matrix):
    name, constructor = (MATRICES | DENSE)[kind]
    with pytest.raises((TypeError, ValueError), match=f"^{name} "):
        constructor(matrix)


@pytest.mark.parametrize("kind", MATRICES)
def test_a_negative_zero_is_zero(kind):
    for layout in LAYOUTS[:4]:
        signed, plain = (MATRICES[kind][1](layout([[zero, 1.0], [0.5, zero]])) for zero in (-0.0, 0.0))
        assert sm.maximize(signed, 2) == sm.maximize(plain, 2)


WRONG_VALUES = {
    "k must be at least 0, not -1": lambda: sm.maximize(f, -1),
    "pass k, or costs and a budget": lambda: sm.maximize(f),
    "q must be below k=2, not 2": lambda: sm.maximize(f, 2, q=2),
    "q must be below k=2 less the 1 initial": lambda: sm.maximize(f, 2, q=1, initial=[0]),
    "C(400, 5) = 83,218,600,080 starting sets": lambda: sm.maximize(sm.Modular(np.ones(400)), 10, q=5),
    "C(1000000, 500000) = about 7.9e301026": lambda: sm.maximize(sm.Modular(np.ones(10**6)), 10**6, q=500_000),
    "initial[1] is 4, but there are only 4": lambda: sm.maximize(f, 2, initial=[0, 4]),
    "initial[0] must be at least 0": lambda: sm.solve(f, 2, initial=[-1]),
    "initial[1] repeats the element 2": lambda: sm.maximize(f, 3, initial=[2, 2]),
    "initial has 2 elements, which count toward k=1": lambda: sm.maximize(f, 1, initial=[0, 1]),
    "initial costs 2, which is over budget=1": lambda: sm.solve(f, initial=[0, 1], costs=COSTS, budget=1),
    "1,000,001, which is over budget=1,000,000": lambda: sm.solve(f, initial=[0], costs=[1e6 + 1] * 4, budget=1e6),
    "2 elements of the group 'a', but": lambda: sm.maximize(f, initial=[0, 1], groups=list("aabb"), quotas=1),
    "costs and budget go together": lambda: sm.maximize(f, 2, costs=COSTS),
    "groups and quotas go together": lambda: sm.solve(f, 2, quotas=1),
    "costs has 2 entries, but 4": lambda: sm.maximize(f, costs=[1, 1], budget=1),
    "costs[2] is -1.0": lambda: sm.cover(f, 1, costs=[1, 1, -1, 1]),
    "costs[0] is nan": lambda: sm.maximize(f, costs=[np.nan, 1, 1, 1], budget=1),
    "budget must be at least 0": lambda: sm.maximize(f, costs=COSTS, budget=-1),
    "budget must be a number, not nan": lambda: sm.maximize(f, costs=COSTS, budget=np.nan),
    "groups has 2 entries, but 4": lambda: sm.maximize(f, groups=[0, 1], quotas=1),
    "groups has 0 entries, but 4": lambda: sm.maximize(f, groups=[], quotas=1),
    "groups[1] is missing (nan)": lambda: sm.maximize(f, groups=np.array([0, np.nan, 1, 1]), quotas=1),
    "quotas has no entry for 'b'": lambda: sm.maximize(f, groups=list("aabb"), quotas={"a": 1}),
    "quotas['b'] must be at least 0": lambda: sm.maximize(f, groups=list("aabb"), quotas={"a": 1, "b": -1}),
    "epsilon must be above 0": lambda: sm.maximize(f, 2, epsilon=0),
    "epsilon must be below 1": lambda: sm.maximize(f, 2, epsilon=1),
    "threads must be at least 1": lambda: sm.maximize(f, 2, threads=0),
    "executor spreads the calls of an Oracle": lambda: sm.maximize(f, 2, executor=ThreadPoolExecutor()),
    "target must be a finite number, not nan": lambda: sm.cover(f, np.nan),
    "target must be a finite number, not inf": lambda: sm.cover(f, 10**400),
    "elements[0] is 4": lambda: f([4]),
    "weights has 4 entries, but 3": lambda: sm.FacilityLocation(ONES, COSTS),
    "weights[1] is -2.0": lambda: sm.Coverage(ONES, [1, -2, 1]),
    "weights[2] is inf": lambda: sm.FacilityLocation.from_distances(ONES, [1, 1, np.inf]),
    "labels has 1 entries, but 4": lambda: sm.FacilityLocation(ONES, labels=["a"]),
    "values are so large that their sums overflow": lambda: sm.FacilityLocation(ONES * 1e308),
    "X are so large that their sums overflow": lambda: sm.FeatureBased(ONES * 1e308),
    "so large that their sum": lambda: sm.Modular([1e308, 1e308]),
    "overflow": lambda: sm.maximize(1e300 * sm.Modular([1e300, 1]), 1),
    "matrix[0, 0] is 2, but an entry must be a chance": lambda: sm.Coverage(np.full((2, 2), 2, np.uint8)),
    "matrix[0, 0] is 1.5": lambda: sm.Coverage(csr_array(ONES * 1.5)),
    "sets is empty": lambda: sm.Coverage.from_sets([]),
    "weights has no entry for the item 'y'": lambda: sm.Coverage.from_sets([{"x", "y"}], {"x": 1}),
    "radius must be at least 0": lambda: sm.Coverage.from_distances(ONES, -1),
    "metric must be one of 'euclidean'": lambda: sm.FacilityLocation.from_features(ONES, "l3"),
    "concave must be one of 'sqrt'": lambda: sm.FeatureBased(ONES, "log"),
    "alpha is a share": lambda: sm.SaturatedCoverage(ONES, 2),
    "values must be square, not 3 x 4": lambda: sm.GraphCut(ONES, 1),
    "redundancy must be at least 0": lambda: sm.GraphCut(np.eye(2), -1),
    "kernel[0, 1] is 0.5 and kernel[1, 0] is 0.0": lambda: sm.LogDeterminant([[1, 0.5], [0, 1]]),
    "not positive semidefinite: it has the eigenvalue -1": lambda: sm.LogDeterminant([[1, 2], [2, 1]]),
    "not positive semidefinite": lambda: sm.LogDeterminant([[0, 2], [2, 0]]),
    "noise must be above 0": lambda: sm.LogDeterminant(np.eye(2), 0),
    "gamma belongs to metric='rbf'": lambda: sm.LogDeterminant.from_features(ONES, gamma=1),
    "values[1] is nan": lambda: sm.Modular([1, np.nan]),
    "values[2] is inf": lambda: sm.Table([0, 1, np.inf, 2]),
    "values has 5 entries, but a table has 2^n": lambda: sm.Table(range(5)),
    "the factor of a set function must be at least 0": lambda: -1 * f,
    "only over the same elements": lambda: f + sm.Modular([1]),
    "element 1 is 'b' and 'c'": lambda: sm.Modular([1, 1], labels=["a", "b"]) + sm.Modular([1, 1], labels=["a", "c"]),
    "2^45 values of f needs 256 TiB": lambda: sm.tabulate(sm.Modular(np.ones(45))),
    "k must be at least 0, not -2": lambda: sm.select(ONES, -2),
    "'dot', not 'l3'": lambda: sm.select(ONES, 2, "l3"),
    "haversine needs two columns, latitude and longitude, but X has 4": lambda: sm.select(ONES, 2, "haversine"),
    "weights has 2 entries, but 3": lambda: sm.select(ONES, 2, weights=[1, 1]),
    "weights[2] is -1.0": lambda: sm.select(ONES, 2, weights=[1, 1, -1]),
    "weights[0] is nan": lambda: sm.select(ONES, 2, weights=[np.nan, 1, 1]),
    "X and weights are so large": lambda: sm.select(np.eye(3) * 1e100, 2, weights=[1e300] * 3),
    "initial[0] is 3, but there are only 3": lambda: sm.select(ONES, 2, initial=[3]),
    "initial has 3 elements, which count toward k=2": lambda: sm.select(ONES, 2, initial=range(3)),
    "groups has 4 entries, but 3": lambda: sm.select(ONES, 2, groups=COSTS, quotas=1),
    "threads must be at least 1, not -1": lambda: sm.select(ONES, 2, threads=-1),
    "scores[1] is nan": lambda: sm.select(ONES, 2, scores=[1, np.nan, 1]),
    "scores has 2 entries, but 3": lambda: sm.select(ONES, 2, scores=[1, 2]),
    "diversity must be from 0 to 1, not 50": lambda: sm.select(ONES, 2, scores=[1, 2, 3], diversity=50),
    "so it needs scores": lambda: sm.select(ONES, 2, diversity=0.8),
    "toward has 2 features, but X has 4": lambda: sm.select(ONES, 2, toward=[[1, 2]]),
    "toward is empty": lambda: sm.select(ONES, 2, toward=np.empty((0, 4))),
    "no row of X resembles toward": lambda: sm.select(ONES, 2, "cosine", toward=-ONES),
    "weights is 0 for every row that resembles": lambda: sm.select(ONES, 2, toward=ONES, weights=[0, 0, 0]),
    "strata has 2 entries, but 3": lambda: sm.select(ONES, 2, strata=[0, 1]),
    "strata[2] is missing": lambda: sm.select(ONES, 2, strata=["a", "b", None]),
    "takes 3 with any initial ones, but k=2": lambda: sm.select(ONES, 2, strata=[0, 1, 2]),
    "costs at least 3, but budget=2": lambda: sm.select(ONES, strata=[0, 1, 2], costs=[1, 1, 1], budget=2),
    "strata and groups do not go": lambda: sm.select(ONES, 2, strata=[0, 0, 0], groups=[0, 0, 0], quotas=1),
    "quotas allows no pick from any class": lambda: sm.select(ONES, strata=[0, 1, 2], quotas=0),
    "labels has 1 entries, but 3": lambda: sm.select(ONES, 2, labels=["a"]),
    "for cosine is from 0 to 1, not 95": lambda: sm.dedup(ONES, 95),
    "for euclidean is at least 0, not -1": lambda: sm.dedup(ONES, -1, "euclidean"),
    "threshold must be a finite number, not nan": lambda: sm.dedup(ONES, np.nan),
    "X has 4 features, but against has 2": lambda: sm.dedup(ONES, 0.9, against=[[1, 2]]),
    "scores[0] is inf": lambda: sm.dedup(ONES, 0.9, scores=[np.inf, 1, 1]),
    "with against those are not compared": lambda: sm.dedup(ONES, 0.9, against=ONES, scores=[1, 2, 3]),
    "scores[2] is nan": lambda: sm.rerank(ONES, [1, 2, np.nan], 2),
    "diversity must be at least 0, not -1": lambda: sm.rerank(ONES, [1, 2, 3], 2, -1),
    "vectors are so large": lambda: sm.rerank(1e200 * ONES, [1, 2, 3], 2),
    "Cholesky factor of 1,000,000 picks": lambda: sm.maximize(tall_kernel(), 10**6),
}
WRONG_TYPES = {
    "f must be a set function, not ndarray": lambda: sm.maximize(ONES, 2),
    "make one with submax.Oracle(f, n)": lambda: sm.maximize(len, 2),
    "k must be an integer, not float 2.0": lambda: sm.maximize(f, 2.0),
    "k must be an integer, not the boolean": lambda: sm.maximize(f, True),
    "initial holds booleans, not indices": lambda: sm.maximize(f, 4, initial=np.array([True, False, True, False])),
    "elements holds booleans": lambda: f([True, False]),
    "pass numpy.flatnonzero(mask)": lambda: f.gains([np.True_]),
    "elements[0] must be an integer position, not a label": lambda: f(["a"]),
    "elements must be an iterable of indices": lambda: f(2),
    "initial must be an iterable of indices": lambda: sm.maximize(f, 2, initial=np.array([[0]])),
    "fill must be True or False": lambda: sm.maximize(f, 2, fill="no"),
    "budget must be a number, not str": lambda: sm.maximize(f, costs=COSTS, budget="3"),
    "quotas must be an integer, not float": lambda: sm.maximize(f, groups=COSTS, quotas=0.5),
    "groups[0] must be a name or a number": lambda: sm.maximize(f, groups=np.eye(4), quotas=1),
    "groups must be a sequence, not 3": lambda: sm.maximize(f, groups=3, quotas=1),
    "groups must be a sequence": lambda: sm.maximize(f, groups={"a", "b", "c", "d"}, quotas=1),
    "labels must be a sequence": lambda: sm.Modular([1, 2], labels={"a", "b"}),
    "sets[0] must be a collection of items, not 'abc'": lambda: sm.Coverage.from_sets(["abc"]),
    "sets is a matrix": lambda: sm.Coverage.from_sets(np.eye(3, dtype=bool)),
    "for any other, use an Oracle": lambda: sm.FeatureBased(ONES, np.sqrt),
    "kernel must be dense": lambda: sm.LogDeterminant(csr_array(np.eye(2))),
    "k must be an integer, not NoneType": lambda: sm.select(ONES, None),
    "k must be an integer, not float 1.0": lambda: sm.select(ONES, 1.0),
    "seed must be an integer": lambda: sm.select(ONES, 2, seed=0.5),
    "certify must be True or False": lambda: sm.select(ONES, 2, certify="yes"),
    "exact must be True or False": lambda: sm.dedup(ONES, 0.9, exact=0),
    "X must be dense": lambda: sm.select(csr_array(ONES), 2),
    "fn must be callable": lambda: sm.Oracle(3, 3),
    "executor must be a concurrent.futures.Executor": lambda: sm.maximize(sm.Oracle(len, 2), 1, executor=4),
}


def tall_kernel():
    return sm.LogDeterminant.from_features(np.ones((10**6, 1), np.float32))


@pytest.mark.parametrize("message", WRONG_VALUES | WRONG_TYPES)
def test_the_message_names_the_cause(message):
    with pytest.raises(ValueError if message in WRONG_VALUES else TypeError, match=re.escape(message)):
        (WRONG_VALUES | WRONG_TYPES)[message]()


@pytest.mark.parametrize("search", [sm.maximize, sm.solve, sm.cover])
@pytest.mark.parametrize("promise", [False, True])
@pytest.mark.parametrize("answer", [np.nan, np.inf, None, "1", 1j, [1.0], np.ones(2)], ids=repr)
def test_an_oracle_that_returns_no_number(search, promise, answer):
    oracle = sm.Oracle(lambda S: answer if {2} == S else len(S), 4, promise, promise)
    with pytest.raises(ValueError if isinstance(answer, float) else TypeError, match=r"fn returned .* for \{2\}"):
        search(oracle, 2)


@pytest.mark.parametrize("search", [sm.maximize, sm.solve, sm.cover])
def test_a_broken_promise_is_shown_with_its_sets(search):
    rising = sm.Oracle(lambda S: len(S) ** 2, 4, True, True, labels=list("abcd"))
    with pytest.raises(ValueError, match=r"submodular, but is not: adding b to \{\} gains 1, .* to \{a\} gains 3"):
        search(rising, 3)
    with pytest.raises(ValueError, match=r"monotone, but is not: adding 1 to \{\} gains -1"):
        search(sm.Oracle(lambda S: (0 in S) - (1 in S), 2, True, True), 1)


def test_functions_and_selections_are_frozen():
    pick = sm.maximize(f, 2)
    for target, name in ((f, "n"), (f, "labels"), (pick, "value")):
        with pytest.raises(AttributeError):
            setattr(target, name, 0)
    with pytest.raises(ValueError, match="read-only"):
        pick.indices[0] = 0
