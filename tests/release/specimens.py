"""One of every kind of set function and result, and what can be seen of each through public names."""

import functools
import math
import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd
import public_names
import submax as sm
from scipy import sparse

NAMES = ["ash", "bay", "cove", "dale"]
VALUES = np.array([[5.0, 1, 0, 2], [0, 2, 4, 1], [3, 0, 1, 7], [1, 6, 0, 0], [2, 2, 9, 0.5]])
DISTANCES = VALUES + 1
UNREACHABLE = np.where(VALUES > 0, VALUES, np.inf)
WEIGHTS = [1, 2, 0.5, 3, 1.25]
POINTS = np.array([[1.0, 0.25], [2, 1.5], [-1, 3], [7, 2]])
KERNEL = POINTS @ POINTS.T + 1
TABLE = [0, 4, 3, 6, 2, 6, 4, 7]
COLORS = ["red", "red", "blue", "green"]
EDGES = [("a", "b"), ("b", "c"), ("a", "c"), ("c", "d")]
ROADS = pd.DataFrame({"source": NAMES, "target": ["bay", "cove", "ash", "ash"], "length": [1, 2.5, 0, 4]})
METRICS = ("euclidean", "sqeuclidean", "manhattan", "haversine", "cosine", "dot")


def make_all(folder):
    """The readers' files are written to `folder`."""
    return facility_locations() | other_functions() | matroids() | results() | instances(folder)


def facility_locations():
    from_distances = sm.FacilityLocation.from_distances
    from_features = sm.FacilityLocation.from_features
    days = pd.date_range("2024-01-01", periods=4)
    return {
        "facilities": sm.FacilityLocation(VALUES),
        "facilities, weighted and labelled": sm.FacilityLocation(VALUES, WEIGHTS, labels=NAMES),
        "facilities, float32 by columns": sm.FacilityLocation(np.asfortranarray(VALUES, "f4")),
        "facilities, sparse": sm.FacilityLocation(sparse.csr_array(VALUES), WEIGHTS),
        "facilities, a frame": sm.FacilityLocation(pd.DataFrame(VALUES, columns=NAMES)),
        "facilities, a frame of days": sm.FacilityLocation(pd.DataFrame(VALUES, columns=days)),
        "distances": from_distances(DISTANCES, WEIGHTS, labels=NAMES),
        "distances, some infinite": from_distances(UNREACHABLE),
        "distances, sparse": from_distances(sparse.csr_array(VALUES), WEIGHTS),
        "distances, a longest trip": from_distances(DISTANCES, WEIGHTS, max_distance=3),
        "features, a longest trip": from_features(POINTS, weights=WEIGHTS[:4], max_distance=3.5),
        **{f"features, {metric}": from_features(POINTS, metric, VALUES[:, :2]) for metric in METRICS},
        **{f"features, {metric}": from_features(VALUES > 1, metric) for metric in ("jaccard", "hamming")},
        "features, a frame": from_features(pd.DataFrame(POINTS, NAMES, ["x", "y"]), weights=WEIGHTS[:4]),
        "features, float16": from_features(POINTS.astype("f2"), weights=WEIGHTS[:4]),
        "features, blocked": from_features(POINTS, weights=WEIGHTS[:4], memory=0, labels=NAMES),
        "features, neighbors": from_features(POINTS, "cosine", weights=WEIGHTS[:4], neighbors=2),
        "features, neighbors by distance": from_features(POINTS, weights=WEIGHTS[:4], neighbors=2),
        "features, a sample": from_features(POINTS, "manhattan", VALUES[:, :2], WEIGHTS, sample=3, seed=5),
        "features, rounded": from_features(POINTS, rounding="nearest"),
        "features, rounded in boxes": from_features(POINTS, rounding="ceil", memory=0),
        "roads": sm.FacilityLocation.from_graph(ROADS, weights=WEIGHTS[:4], directed=True),
        "roads, a longest trip": sm.FacilityLocation.from_graph(
            ROADS, clients=NAMES[1:], directed=False, max_distance=3
        ),
    }


def other_functions():
    adversary = sm.theory.Adversary(3, 1, 5)
    adversary([0, 3])
    facilities = sm.FacilityLocation(VALUES, labels=NAMES)
    modular = sm.Modular([3, 1, 2, 0.5])
    sets = {"ash": ["x", "y"], "bay": ["y"], "cove": ["z"]}
    return {
        "coverage": sm.Coverage(VALUES > 1, WEIGHTS, labels=NAMES, item_labels=list("vwxyz")),
        "coverage, chances": sm.Coverage(VALUES / 10),
        "coverage, sparse chances": sm.Coverage(sparse.csc_array(VALUES / 10)),
        "coverage, sets": sm.Coverage.from_sets(sets, {"x": 1, "y": 2, "z": 4}),
        "coverage, a radius": sm.Coverage.from_distances(DISTANCES, 2, WEIGHTS),
        "coverage, twice": sm.Coverage(VALUES > 1, WEIGHTS, times=2),
        "coverage, features": sm.Coverage.from_features(POINTS, 2, labels=NAMES),
        "coverage, in boxes": sm.Coverage.from_features(POINTS, 2, weights=WEIGHTS[:4], memory=0),
        "coverage, roads": sm.Coverage.from_graph(ROADS, 3, directed=True, memory=0),
        "feature-based": sm.FeatureBased(VALUES.T, weights=WEIGHTS, labels=NAMES),
        "feature-based, sparse log1p": sm.FeatureBased(sparse.csr_array(VALUES.T), "log1p"),
        "feature-based, saturating": sm.FeatureBased(VALUES.T, "saturating"),
        "feature-based, caps": sm.FeatureBased(VALUES.T, [4, 5, 6, 7, 8]),
        "saturated": sm.SaturatedCoverage(VALUES, 0.7, labels=NAMES),
        "saturated, sparse": sm.SaturatedCoverage(sparse.csr_array(VALUES), 0.7),
        "graph cut": sm.GraphCut(VALUES[:4], 0.25, labels=NAMES),
        "graph cut, sparse": sm.GraphCut(sparse.csr_array(VALUES[:4]), 0.9),
        "log-determinant": sm.LogDeterminant(KERNEL, 0.5, labels=NAMES),
        "log-determinant, dot": sm.LogDeterminant.from_features(POINTS, noise=2),
        "log-determinant, cosine": sm.LogDeterminant.from_features(POINTS, "cosine"),
        "log-determinant, rbf": sm.LogDeterminant.from_features(POINTS, "rbf", gamma=0.1, labels=NAMES),
        "modular": modular,
        "modular, a series": sm.Modular(pd.Series([3, -1, 2, 5], [(0, "a"), (0, "b"), (1, "a"), (1, "b")])),
        "polynomial": sm.BooleanPolynomial({(): 1, (0,): 2, (1,): 3.5, (0, 1): -1}, 4, labels=NAMES),
        "polynomial, from a table": sm.BooleanPolynomial.from_table(TABLE),
        "table": sm.Table(TABLE, labels=NAMES[:3]),
        "table, float32 by size": sm.Table(np.array([4, 3, 2, 6, 6, 4, 7], "f4"), "size"),
        "oracle": sm.Oracle(len, 4),
        "oracle, promised": sm.Oracle(len, 4, submodular=True, monotone=True, labels=NAMES),
        "oracle, batch": sm.Oracle(functools.partial(np.sum, axis=1), 4, batch=True),
        "multiple": 2.5 * facilities,
        "multiple, zero": 0 * facilities,
        "quotient": sm.FacilityLocation.from_distances(DISTANCES) / 4,
        "sum": modular + facilities,
        "sum, nested": 3 * (sum([facilities, 0.1 * modular, sm.Oracle(len, 4)]) + 0 * modular),
        "worst case": sm.theory.WorstCase(3, 1, 5, special=[0, 2, 4]),
        "adversary": adversary,
    }


def matroids():
    built_in = {
        "uniform": sm.matroids.Uniform(4, 2),
        "partition": sm.matroids.Partition(["x", "y", "x", "x"], {"x": 2, "y": 1}),
        "graphic": sm.matroids.Graphic(EDGES),
        "linear": sm.matroids.Linear([[1, 2, 0, 1], [1, 2, 1, 0]]),
    }
    return {
        **{f"matroid, {name}": matroid for name, matroid in built_in.items()},
        **{f"colored, {name}": sm.ColoredMatroid(each, [3, 2, 4, 1], COLORS) for name, each in built_in.items()},
        "colored, tested": sm.ColoredMatroid(frozenset([0, 1, 3]).issuperset, [3, 2, 4, 1], [0, 2, 1, 1]),
    }


def results():
    facilities = sm.FacilityLocation(VALUES, labels=NAMES)
    distances = sm.FacilityLocation.from_distances(DISTANCES, WEIGHTS)
    report = sm.check(sm.Table([1, 0, 2, 5], labels=NAMES[:2]))
    return {
        "selection": sm.maximize(facilities, 2),
        "selection, empty": sm.maximize(facilities, 0),
        "selection, no bound": sm.maximize(sm.Oracle(len, 4), 2),
        "selection, stochastic": sm.maximize(facilities, 2, epsilon=0.3),
        "selection, a budget": sm.maximize(facilities, costs=[1, 2, 3, 4], budget=5),
        "selection, solved": sm.solve(distances, 2),
        "selection, certified": sm.certify(distances, [0, 1]),
        "selection, unserved": sm.maximize(sm.FacilityLocation.from_distances(UNREACHABLE), 1),
        "selection, a cover": sm.cover(facilities, 25, costs=[1, 2, 3, 4]),
        "selection, quick": sm.select(VALUES, 2),
        "selection, curated": sm.select(VALUES, 3, scores=WEIGHTS, strata=list("aabab"), certify=True),
        "selection, capacities": sm.solve(distances, 3, capacities=3, split=True),
        "duplicates": sm.dedup(VALUES, 0.7),
        "selection, opening costs": sm.solve(distances, opening_costs=3),
        "frontier": sm.frontier(distances, [1, 2]),
        "interrupted": sm.Interrupted(sm.maximize(distances, 2)),
        "estimator": sm.estimators.KMedoids(2).fit(VALUES),
        "report": report,
        "report, sampled": sm.check(facilities, samples=20),
        "violation": report.violations["submodular"],
    }


def instances(folder):
    def file(text):
        (folder / "instance.txt").write_text(text, "utf-8")
        return folder / "instance.txt"

    nodes = "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n3 1 1\nEOF\n"
    return {
        "graph": sm.io.read_edges(file("a b\nb c\n")),
        "p-median instance": sm.io.read_pmed(file("3 2 1\n1 2 5\n2 3 7\n")),
        "set-cover instance": sm.io.read_scp(file("2 3\n1 2 3\n2 1 2\n1 3\n")),
        "tsplib instance": sm.io.read_tsplib(file(nodes)),
        "warehouse instance": sm.io.read_cap(file("2 1\n9 7\n8 6\n5 1 2\n")),
    }


def describe(specimen):
    """Everything public about it, as JSON can hold it."""
    classes = [path for path, cls in public_names.exported().items() if cls in type(specimen).__mro__]
    seen = {name: getattr(specimen, name) for name in public_names.attributes(type(specimen))}
    for method in ("to_dict", "to_frame", "neighborhoods"):
        if hasattr(specimen, method):
            seen[method] = getattr(specimen, method)()
    if isinstance(specimen, sm.SetFunction):
        seen |= _in_use(specimen)
    elif isinstance(specimen, sm.matroids.Matroid):
        seen["ranks"] = sm.tabulate(sm.ColoredMatroid(specimen, np.ones(specimen.size), range(specimen.size)))
    elif hasattr(specimen, "medoid_indices_"):
        seen = {"labels": specimen.predict(VALUES), "inertia": specimen.inertia_, "selection": specimen.selection_}
    elif isinstance(specimen, sm.Interrupted):
        seen["selection"] = specimen.selection
    elif isinstance(specimen, sm.io.TsplibInstance):
        seen["distances"] = specimen.distances()
    elif isinstance(specimen, sm.Selection):
        seen["frozen"] = not (specimen.indices.flags.writeable or specimen.gains.flags.writeable)
    return {"classes": dict.fromkeys(classes, True), **_plain(seen)}


def _in_use(f):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "sample=.* is too small")
        # Not from the empty set, where rounding alone decides among the gains of a normalized kernel.
        pick = sm.maximize(f, 2, initial=[0])
    seen = {
        "values": sm.tabulate(f),
        "gains": f.gains([0]),
        "picks": pick.labels,
        "value": pick.value,
        "total distance": pick.total_distance,
        "has a bound": pick.upper_bound is not None,
    }
    if isinstance(f, sm.FacilityLocation):
        seen["assign"] = f.assign([0, 3])
    return seen


def _plain(value):
    if isinstance(value, sm.Selection | sm.Violation):
        return describe(value)
    if isinstance(value, pd.DataFrame):
        return {name: [position, _plain(value[name].tolist())] for position, name in enumerate(value.columns)}
    if sparse.issparse(value):
        return {"sparse": _plain(value.toarray())}
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): _plain(inner) for key, inner in value.items()}
    if isinstance(value, frozenset):
        return sorted(value)
    if isinstance(value, list | tuple | range):
        return [_plain(inner) for inner in value]
    if isinstance(value, float) and not math.isfinite(value):
        return repr(value)
    return value if isinstance(value, float | int | str | None) else repr(value)
