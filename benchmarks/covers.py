"""The cheapest cover and the least radius, beside their peers. Usage: python benchmarks/covers.py [CASE ...]"""

from functools import partial
from typing import NamedTuple

import baselines
import numpy as np
import submax
from common import answers, assert_equal, compare, data, embedding_rows, main, timed, verdict

_PROVEN = ("scp41", "scp49", "scp51", "scp61", "scpa1", "scpb1", "scpc1", "scpd1")
_LARGE = ("rail507", "rail516", "scpnre1", "scpnrg1")


class _Published(NamedTuple):
    instance: submax.io.SetCoverInstance
    cost: int


def _read(name: str) -> _Published:
    read = submax.io.read_rail if name.startswith("rail") else submax.io.read_scp
    cost = next(int(row["cost"]) for row in answers("orlib-scp") if row["instance"] == name)
    return _Published(read(data(f"orlib-scp/{name}.txt")), cost)


def _solve(instance: submax.io.SetCoverInstance, time_limit: float | None = None) -> submax.Selection:
    items = instance.matrix.shape[0]
    return submax.solve(submax.Coverage(instance.matrix), target=items, costs=instance.costs, time_limit=time_limit)


def proven() -> None:
    """Eight OR-Library instances to a proof. The goal is 10x."""
    ours = theirs = 0.0
    for name in _PROVEN:
        instance, cost = _read(name)
        run = timed(partial(_solve, instance))
        highs = timed(partial(baselines.highs_set_cover, instance.matrix, instance.costs))
        assert run.result.optimal and run.result.cost == cost
        assert_equal(highs.result, cost)
        ours += run.seconds
        theirs += highs.seconds
    compare("all eight", ours, "HiGHS", theirs, 3)


def large() -> None:
    """Four large instances for 10 s. The target is within 1% of the listed cost, or one unit."""
    for name in _LARGE:
        instance, cost = _read(name)
        run = timed(partial(_solve, instance, 10))
        outcome = verdict(run.result.cost <= max(1.01 * cost, cost + 1))
        found = f"cost {run.result.cost:g}, bound {run.result.cost_bound:g} in {run.seconds:.3g} s"
        print(f"{name}: {found}; listed {cost} ({outcome})", flush=True)


def cft() -> None:
    """rail516 beside the heuristic of Caprara, Fischetti and Toth."""
    import pycft

    instance, _ = _read("rail516")
    solver = pycft.SetCoverSolver()
    for column, cost in zip(
        np.split(instance.matrix.indices, instance.matrix.indptr[1:-1]), instance.costs, strict=True
    ):
        solver.add_set(column.tolist(), cost=float(cost))
    theirs = timed(partial(solver.solve, verbose=0))
    ours = timed(partial(_solve, instance))
    compare(
        "rail516", ours.seconds, "pycft", theirs.seconds, None, f"costs {ours.result.cost:g}, {solver.get_cost():g}"
    )


def quick() -> None:
    """`cover` alone on every instance. The target is 8% above the listed cost on average."""
    excesses = []
    bounds = []
    seconds = []
    for row in answers("orlib-scp"):
        instance, cost = _read(row["instance"])
        f = submax.Coverage(instance.matrix)
        run = timed(partial(submax.cover, f, instance.matrix.shape[0], costs=instance.costs))
        excesses.append(run.result.cost / cost - 1)
        bounds.append(run.result.cost_bound / cost)
        seconds.append(run.seconds)
    cost_text = (
        f"{np.mean(excesses):.1%} above on average ({verdict(np.mean(excesses) <= 0.08)}), {max(excesses):.1%} at most"
    )
    print(f"{cost_text}; bound {np.mean(bounds):.0%} on average; at most {max(seconds):.2g} s")


def _center(distances: np.ndarray, p: int) -> submax.Selection:
    return submax.center(submax.FacilityLocation.from_distances(distances), p)


def radii() -> None:
    """All 40 OR-Library p-center instances, proven at their published radii."""
    seconds = 0.0
    for row in answers("orlib-pmed", "radii"):
        instance = submax.io.read_pmed(data(f"orlib-pmed/{row['instance']}.txt"))
        run = timed(partial(_center, instance.distances, instance.p))
        assert run.result.optimal and run.result.radius == int(row["radius"])
        seconds += run.seconds
        if row["instance"] == "pmed16":
            highs = timed(partial(baselines.highs_p_center, instance.distances, instance.p))
            assert highs.result == run.result.radius
    compare("all 40", seconds, "HiGHS on pmed16", highs.seconds, 1)


def _farthest_first(X: np.ndarray, k: int) -> submax.Selection:
    return submax.center(submax.FacilityLocation.from_features(X), k, gap=0.5)


def embeddings() -> None:
    """Farthest-first on the embeddings, k=600."""
    X = embedding_rows()
    X /= np.linalg.norm(X, axis=1, keepdims=True)
    ours = timed(partial(_farthest_first, X, 600), 3)
    theirs = timed(partial(baselines.farthest_first, X, 600), 3)
    same = np.mean(ours.result.indices == theirs.result)
    compare("embeddings", ours.seconds, "NumPy", theirs.seconds, 5, f"{same:.0%} of the picks are the same")


def cloud() -> None:
    """Farthest-first on 1,000,000 uniform points in a cube, k=1,000. The goal is to beat the bucket method."""
    import fpsample

    X = np.random.default_rng(0).random((1_000_000, 3), np.float32)
    ours = timed(partial(_farthest_first, X, 1000), 3)
    plain = timed(partial(fpsample.fps_sampling, X, 1000, start_idx=0))
    bucket = timed(partial(fpsample.bucket_fps_kdline_sampling, X, 1000, h=7, start_idx=0), 3)
    same = np.mean(ours.result.indices == plain.result)
    compare("plain", ours.seconds, "fpsample", plain.seconds, 10, f"{same:.0%} of the picks are the same")
    compare("bucket", ours.seconds, "fpsample", bucket.seconds)


if __name__ == "__main__":
    main(proven, large, cft, quick, radii, embeddings, cloud)
