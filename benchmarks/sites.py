"""Opening costs, scores and frontiers. Usage: python benchmarks/sites.py [CASE ...]"""

from functools import partial

import numpy as np
import submax
from common import answers, assert_equal, compare, data, embedding_rows, main, timed, verdict
from submax import FacilityLocation, Modular

_MOST_SLOWDOWN = 3


def _beside_bare(name: str, f: submax.SetFunction, k: int, gap: float) -> None:
    """Each term is sized by what greedy's last pick gains, so that it changes the selection."""
    last_gain = submax.solve(f, k, gap=0.05).gains[-1]
    random = np.random.default_rng(0)
    searches = {
        f"scores in [{low}, {high}] gains": partial(
            submax.solve, f + Modular(last_gain * random.uniform(low, high, f.n)), k
        )
        for low, high in ((0, 1), (-1, 1), (-1, 0))
    }
    searches["one opening cost"] = partial(submax.solve, f, opening_costs=last_gain)
    searches["varied opening costs"] = partial(submax.solve, f, opening_costs=last_gain * random.uniform(0.5, 1.5, f.n))
    for term, search in searches.items():
        run = timed(partial(search, gap=gap), repeats=2)
        bare = timed(partial(submax.solve, f, len(run.result), gap=gap), repeats=2)
        assert run.result.gap <= gap and bare.result.gap <= gap
        ratio = run.seconds / bare.seconds
        print(
            f"{name}, {term}: {len(run.result)} sites in {run.seconds:.3g} s, bare {bare.seconds:.3g} s, "
            f"{ratio:.2g}x (target {_MOST_SLOWDOWN}x: {verdict(ratio <= _MOST_SLOWDOWN)})"
        )


def terms() -> None:
    """The time to a gap with a value for each site, beside the bare problem with as many sites."""
    towns = submax.io.read_tsplib(data("tsplib/usa13509.tsp")).coordinates
    _beside_bare("usa13509, no matrix", FacilityLocation.from_features(towns), 100, 0.005)
    board = submax.io.read_tsplib(data("tsplib/pcb3038.tsp")).distances("floor")
    _beside_bare("pcb3038, stored", FacilityLocation.from_distances(board), 100, 0.002)
    rows = embedding_rows()[::4]
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    _beside_bare("15,012 embeddings, memory=0", FacilityLocation.from_features(rows, memory=0), 150, 0.01)


def _solve(instance: submax.io.WarehouseInstance, **options: float) -> submax.Selection:
    f = FacilityLocation.from_distances(instance.distances)
    return submax.solve(f, opening_costs=instance.opening_costs, **options)


def orlib() -> None:
    """All 14 uncapacitated OR-Library instances, proven at their published values."""
    seconds = 0.0
    for row in answers("orlib-cap"):
        if row["problem"] == "uncapacitated":
            instance = submax.io.read_cap(next(data("orlib-cap").glob(f"{row['instance']}.txt*")))
            run = timed(partial(_solve, instance))
            assert run.result.optimal
            assert_equal(run.result.total_cost, float(row["value"]), 1e-8)
            seconds += run.seconds
    print(f"all 14: {seconds:.3g} s (target 1 s: {verdict(seconds <= 1)})")


def _koerkel_ghosh(size: int, shares: dict[str, float]) -> None:
    """For each class, a proof may take a share of the published time of Benders decomposition on four threads."""
    for row in answers("ufl-kg"):
        name = row["instance"]
        if not name.startswith(f"ga{size}"):
            continue
        instance = submax.io.read_ufl(data(f"ufl-kg/{name}.txt.gz"))
        share = shares[name[5]]
        benders = float(row["benders_s"])
        run = timed(partial(_solve, instance, time_limit=share * benders))
        early = run.result if run.seconds <= 10 else _solve(instance, time_limit=10)
        assert run.result.total_cost_bound <= int(row["value"]) <= run.result.total_cost
        note = f"{run.result.status}; the value within 10 s: {verdict(early.total_cost == int(row['value']))}"
        compare(name, run.seconds, "Benders (published)", benders, 1 / share, note)


def ga250() -> None:
    """The fifteen asymmetric Koerkel-Ghosh instances with 250 sites."""
    _koerkel_ghosh(250, {"a": 1, "b": 1, "c": 0.1})


def ga500() -> None:
    """ga500c-1."""
    _koerkel_ghosh(500, {"c": 0.1})


def _beside_separate_solves(name: str, f: submax.SetFunction, gap: float) -> None:
    ks = range(1, 21)
    run = timed(partial(submax.frontier, f, ks, gap=gap))
    separate = timed(lambda: [submax.solve(f, k, gap=gap) for k in ks])
    for own, other in zip(run.result, separate.result, strict=True):
        assert own.gap <= gap and own.value <= other.upper_bound * (1 + 1e-12)
    compare(f"{name}, gap {gap:g}", run.seconds, "separate solves", separate.seconds, 2)


def frontier() -> None:
    """k = 1 to 20 at once, beside a solve for each."""
    roads = submax.io.read_pmed(data("orlib-pmed/pmed16.txt")).distances
    _beside_separate_solves("pmed16", FacilityLocation.from_distances(roads), 0)
    for name, gap in (("u1060", 0), ("u1060", 0.01), ("pcb3038", 0.01)):
        points = submax.io.read_tsplib(data(f"tsplib/{name}.tsp")).coordinates
        _beside_separate_solves(name, FacilityLocation.from_features(points), gap)


if __name__ == "__main__":
    main(terms, orlib, ga250, ga500, frontier)
