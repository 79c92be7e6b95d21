"""Proofs on maps and road networks, with no matrix. Usage: python benchmarks/maps.py [CASE ...]"""

import gzip
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
import submax
from common import Timed, answers, assert_equal, data, main, timed, verdict
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

#: The time of all distances is scaled up from this many rows of them.
_BLOCK = 256
#: What stands for the published seconds of an instance that was still open after ten hours.
_TEN_HOURS = 36_000


def _matrix_seconds(points: np.ndarray) -> float:
    """How long SciPy takes only to compute all distances."""
    buffer = np.zeros((_BLOCK, len(points)))
    return timed(partial(cdist, points[:_BLOCK], points, out=buffer), 3).seconds * len(points) / _BLOCK


def _world() -> tuple[np.ndarray, np.ndarray]:
    """The places' latitudes and longitudes, and their people."""
    places = pd.read_csv(data("geonames/cities500.csv.gz"), keep_default_na=False)
    return places[["lat", "lon"]].to_numpy(), places["population"].to_numpy(float)


def _tsplib(name: str) -> np.ndarray:
    return submax.io.read_tsplib(data(f"tsplib/{name}.tsp.gz")).coordinates


def _solve(make: Callable[[], submax.SetFunction], k: int, gap: float, time_limit: float | None = None) -> Timed:
    return timed(lambda: submax.solve(make(), k, gap=gap, time_limit=time_limit))


def _proven(run: Timed) -> str:
    return f"gap {run.result.gap:.3%} in {run.seconds:.3g} s, {run.peak:.0f} MiB"


def _beside_matrix(name: str, run: Timed, matrix: float, target: float) -> None:
    share = run.seconds / matrix
    print(
        f"{name}: {_proven(run)}; {share:.3g} of the matrix's {matrix:.3g} s ({target:g}: {verdict(share <= target)})"
    )


def world() -> None:
    """234,908 places, weighted by population: 1% in half of the matrix, and 0.5% in a tenth."""
    places, people = _world()
    latitudes, longitudes = np.radians(places.T)
    rings = np.cos(latitudes)
    matrix = _matrix_seconds(
        np.column_stack([rings * np.cos(longitudes), rings * np.sin(longitudes), np.sin(latitudes)])
    )
    make = partial(submax.FacilityLocation.from_features, places, "haversine", weights=people)
    for gap, target in ((0.01, 0.5), (0.005, 0.1)):
        for k in (100, 1000, 10_000):
            _beside_matrix(f"k={k}", _solve(make, k, gap), matrix, target)


def world_cover() -> None:
    """The most people within 50 km of 1,000 of those places, to 1%."""
    places, people = _world()
    run = _solve(partial(submax.Coverage.from_features, places, 50, "haversine", weights=people), 1000, 0.01)
    print(f"{run.result.value / people.sum():.1%} are covered: {_proven(run)}")


def world_picks() -> None:
    """Picks with no search for a proof, k=1,000."""
    places, people = _world()
    f = submax.FacilityLocation.from_features(places, "haversine", weights=people)
    runs = {
        "select": timed(partial(submax.select, places, 1000, "haversine", weights=people)),
        "maximize": timed(partial(submax.maximize, f, 1000)),
    }
    for name, run in runs.items():
        print(f"{name}: {run.result.mean_distance:.2f} km in {run.seconds:.3g} s, {run.peak:.0f} MiB")


def pla85900() -> None:
    """0.5% within one matrix."""
    points = _tsplib("pla85900")
    matrix = _matrix_seconds(points)
    for k in (10, 100, 1000):
        _beside_matrix(f"k={k}", _solve(partial(submax.FacilityLocation.from_features, points), k, 0.005), matrix, 1)


def million() -> None:
    """Uniform points, 1,000 for each pick, to 1%. Ten times the points may take 15 times as long."""
    seconds = []
    for n in (100_000, 1_000_000):
        points = np.random.default_rng(0).random((n, 2))
        run = _solve(partial(submax.FacilityLocation.from_features, points), n // 1000, 0.01)
        seconds.append(run.seconds)
        print(f"n={n:,}: {_proven(run)}")
    growth = seconds[1] / seconds[0]
    print(f"the time grows {growth:.3g} times ({verdict(growth <= 15)})")


def sydney() -> None:
    """The 32,956 nodes that all reach each other, in km: 0.5% in a quarter of the matrix."""
    roads = pd.read_csv(data("roads/sydney.csv.gz")).groupby(["source", "target"], as_index=False)["km"].min()
    graph = csr_array((roads["km"], (roads["source"] - 1, roads["target"] - 1)))
    _, parts = connected_components(graph, connection="strong")
    nodes = np.flatnonzero(parts == np.bincount(parts).argmax())
    graph = graph[nodes][:, nodes]
    start = time.perf_counter()
    dijkstra(graph, indices=np.linspace(0, len(nodes) - 1, _BLOCK).astype(int))
    matrix = (time.perf_counter() - start) * len(nodes) / _BLOCK
    for k in (20, 200):
        run = _solve(partial(submax.FacilityLocation.from_graph, graph), k, 0.005)
        assert_equal(run.result.total_distance, dijkstra(graph.T, indices=run.result.indices, min_only=True).sum())
        _beside_matrix(f"k={k}", run, matrix, 0.25)


def _published_seconds(row: dict[str, str]) -> float:
    return _TEN_HOURS if row["benders_s"].startswith(">") else float(row["benders_s"])


def _beside_published(row: dict[str, str], run: Timed, total: float) -> None:
    """`total` is that of the picks by SciPy."""
    assert_equal(run.result.total_distance, total, 1e-9)
    excess = total / float(row["value"]) - 1
    ratio = _published_seconds(row) / run.seconds
    published = f"{excess:+.4%} on the {row['status']} {row['value']}, which took {row['benders_s']} s"
    print(f"{row['instance']}, k={row['p']}: {total:.1f}, {_proven(run)}; {published}: {ratio:.0f}x")


def birch() -> None:
    """Both optima, in a twentieth of the published time."""
    for row in answers("birch"):
        words = gzip.decompress(data(f"birch/{row['instance']}.txt.gz").read_bytes()).split()
        points = np.array(words[2:], float).reshape(-1, 2)
        run = _solve(partial(submax.FacilityLocation.from_features, points), int(row["p"]), 0)
        assert run.result.optimal
        _beside_published(row, run, KDTree(points[run.result.indices]).query(points)[0].sum())


def _rounded_down(rows: list[dict[str, str]], gap: float, time_limit: float) -> None:
    for row in rows:
        points = _tsplib(row["instance"])
        make = partial(submax.FacilityLocation.from_features, points, rounding="floor")
        run = _solve(make, int(row["p"]), gap, time_limit)
        _beside_published(row, run, np.floor(KDTree(points[run.result.indices]).query(points)[0]).sum())


def sweden() -> None:
    """sw24978: within 0.05% of each published value and a proven 0.1%, in a twentieth of the time."""
    _rounded_down([row for row in answers("tsplib", "large") if row["instance"] == "sw24978"], 0.0005, 60)


def still_open() -> None:
    """The instances that were still open after ten hours, a minute each."""
    _rounded_down([row for row in answers("tsplib", "large") if row["status"] == "best_known"], 0, 60)


if __name__ == "__main__":
    main(world, world_cover, world_picks, pla85900, million, sydney, birch, sweden, still_open)
