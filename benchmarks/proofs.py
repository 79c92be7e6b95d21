"""`solve` beside HiGHS and FasterPAM. Usage: python benchmarks/proofs.py [CASE ...]"""

import functools
from collections.abc import Iterator
from functools import partial

import baselines
import numpy as np
import submax
from common import answers, assert_equal, compare, data, main, timed

_TSPLIB = {"rl1304": None, "pcb3038": (10, 100, 500), "usa13509": (10, 100, 500)}


@functools.cache
def _yardstick() -> float:
    """The seconds that HiGHS takes to prove pmed6."""
    instance = submax.io.read_pmed(data("orlib-pmed/pmed6.txt"))
    solved = baselines.highs_p_median(instance.distances, instance.p, 300)
    assert_equal(solved.value, float(answers("orlib-pmed")[5]["optimum"]))
    print(f"HiGHS proves pmed6 in {solved.seconds:.3g} s")
    return solved.seconds


def _solve(distances: np.ndarray, p: int, **options: float) -> submax.Selection:
    return submax.solve(submax.FacilityLocation.from_distances(distances), p, **options)


def _tsplib(wanted: dict[str, tuple[int, ...] | None]) -> Iterator[tuple[str, np.ndarray, int, int]]:
    for name, sizes in wanted.items():
        distances = submax.io.read_tsplib(data(f"tsplib/{name}.tsp")).distances("floor")
        for row in answers("tsplib"):
            if row["instance"] == name and (sizes is None or int(row["p"]) in sizes):
                yield name, distances, int(row["p"]), int(row["value"])


def orlib() -> None:
    """All 40 OR-Library p-median instances, proven at their published values."""
    seconds = {}
    for row in answers("orlib-pmed"):
        instance = submax.io.read_pmed(data(f"orlib-pmed/{row['instance']}.txt"))
        run = timed(partial(_solve, instance.distances, instance.p))
        assert run.result.optimal and run.result.total_distance == int(row["optimum"])
        seconds[row["instance"]] = run.seconds
    slowest = ", ".join(f"{name} {seconds[name]:.2f} s" for name in sorted(seconds, key=seconds.get)[:-4:-1])
    compare("all 40", sum(seconds.values()), "HiGHS on pmed6", _yardstick(), 1, f"slowest: {slowest}")


def tsplib() -> None:
    """Proven gaps: 0.1% in HiGHS's time for pmed6 on rl1304, and 0.5% in eight times that on the larger sets."""
    for name, distances, p, published in _tsplib(_TSPLIB):
        gap, limit = (0.001, _yardstick()) if name == "rl1304" else (0.005, 8 * _yardstick())
        run = timed(partial(_solve, distances, p, gap=gap, time_limit=limit))
        assert run.result.distance_bound <= published <= run.result.total_distance
        verdict = "met" if run.result.gap <= gap and run.seconds <= limit else "MISSED"
        above = f"{run.result.total_distance / published - 1:.3%} above the published value"
        print(f"{name}, p={p}: gap {run.result.gap:.3%} in {run.seconds:.3g} s ({verdict}), {above}")


def fasterpam() -> None:
    """The total distance within FasterPAM's own running time (medians of three seeds), construction included."""
    import kmedoids

    for name, distances, p, published in _tsplib(dict.fromkeys(("rl1304", "fl1400", *_TSPLIB), (10, 100, 500))):
        # The matrix is symmetric, and FasterPAM is several times faster on it in Fortran order.
        distances = distances.T
        runs = [timed(partial(kmedoids.fasterpam, distances, p, random_state=seed)) for seed in range(3)]
        seconds, total = np.median([(run.seconds, run.result.loss) for run in runs], axis=0)
        built = timed(partial(submax.FacilityLocation.from_distances, distances))
        ours = timed(partial(submax.solve, built.result, p, time_limit=max(0.0, seconds - built.seconds)))
        verdict = "met" if ours.result.total_distance <= total else "MISSED"
        own = f"submax {ours.result.total_distance / published - 1:.3%} in {built.seconds + ours.seconds:.3g} s"
        theirs = f"FasterPAM {total / published - 1:.3%} in {seconds:.3g} s"
        print(f"{name}, p={p}, above the optimum: {own}, {theirs} ({verdict})")


def digits() -> None:
    """A proven ratio of 0.998 on the digits, cosine, k=100, beside apricot's greedy."""
    from peers import run_apricot
    from sklearn.datasets import load_digits

    X = load_digits().data
    ours = timed(lambda: submax.solve(submax.FacilityLocation.from_features(X, "cosine"), 100, gap=0.002), 3)
    assert ours.result.ratio >= 0.998
    theirs = run_apricot("FacilityLocationSelection", X, 100, metric="cosine")
    compare("digits", ours.seconds, "apricot", theirs.seconds, 1, f"ratio {ours.result.ratio:.4f}")


def coverage() -> None:
    """Maximum coverage, each solver capped at 30 s."""
    cases = [("scp41", submax.io.read_scp(data("orlib-scp/scp41.txt")).matrix, (10, 20))]
    for name in ("facebook_combined", "ca-GrQc"):
        cases.append((name, submax.io.read_edges(data(f"graphs/{name}.txt")).neighborhoods(), (10, 50)))
    for name, matrix, sizes in cases:
        for k in sizes:
            ours = timed(lambda matrix=matrix, k=k: submax.solve(submax.Coverage(matrix), k, time_limit=30))
            theirs = baselines.highs_coverage(matrix, k, 30)
            assert ours.result.value <= theirs.bound + 1e-6 and theirs.value <= ours.result.upper_bound + 1e-6
            note = (
                f"value/bound {ours.result.value:g}/{ours.result.upper_bound:g} and {theirs.value:g}/{theirs.bound:g}"
            )
            compare(f"{name}, k={k}", ours.seconds, "HiGHS", theirs.seconds, None, note)


if __name__ == "__main__":
    main(orlib, tsplib, fasterpam, digits, coverage)
