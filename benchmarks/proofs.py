"""`solve` beside HiGHS and FasterPAM. Usage: python benchmarks/proofs.py [CASE ...]"""

import functools
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import baselines
import numpy as np
import submax
from common import answers, assert_equal, compare, data, main, timed, verdict
from scipy import sparse

#: The values of p for each instance. None stands for all that have a published optimum.
_TSPLIB = {"rl1304": None, "pcb3038": (10, 100, 500), "usa13509": (10, 100, 500)}


class _PublishedCase(NamedTuple):
    name: str
    distances: np.ndarray
    p: int
    optimum: int


@functools.cache
def _highs_seconds() -> float:
    """The seconds that HiGHS takes to prove pmed6."""
    instance = submax.io.read_pmed(data("orlib-pmed/pmed6.txt"))
    solved = baselines.highs_p_median(instance.distances, instance.p, 300)
    assert_equal(solved.value, float(answers("orlib-pmed")[5]["optimum"]))
    print(f"HiGHS proves pmed6 in {solved.seconds:.3g} s")
    return solved.seconds


def _solve(distances: np.ndarray, p: int, **options: float) -> submax.Selection:
    return submax.solve(submax.FacilityLocation.from_distances(distances), p, **options)


def _tsplib(wanted: dict[str, tuple[int, ...] | None]) -> Iterator[_PublishedCase]:
    for name, sizes in wanted.items():
        distances = submax.io.read_tsplib(data(f"tsplib/{name}.tsp")).distances("floor")
        for row in answers("tsplib"):
            if row["instance"] == name and (sizes is None or int(row["p"]) in sizes):
                yield _PublishedCase(name, distances, int(row["p"]), int(row["value"]))


def orlib() -> None:
    """All 40 OR-Library p-median instances, proven at their published values."""
    seconds = {}
    for row in answers("orlib-pmed"):
        instance = submax.io.read_pmed(data(f"orlib-pmed/{row['instance']}.txt"))
        run = timed(partial(_solve, instance.distances, instance.p))
        assert run.result.optimal and run.result.total_distance == int(row["optimum"])
        seconds[row["instance"]] = run.seconds
    slowest = sorted(seconds, key=seconds.get, reverse=True)[:3]
    note = "slowest: " + ", ".join(f"{name} {seconds[name]:.2f} s" for name in slowest)
    compare("all 40", sum(seconds.values()), "HiGHS on pmed6", _highs_seconds(), 1, note)


def tsplib() -> None:
    """Proven gaps: 0.1% in HiGHS's time for pmed6 on rl1304, and 0.5% in eight times that on the larger sets."""
    for case in _tsplib(_TSPLIB):
        if case.name == "rl1304":
            gap = 0.001
            limit = _highs_seconds()
        else:
            gap = 0.005
            limit = 8 * _highs_seconds()
        run = timed(partial(_solve, case.distances, case.p, gap=gap, time_limit=limit))
        assert run.result.distance_bound <= case.optimum <= run.result.total_distance
        outcome = verdict(run.result.gap <= gap and run.seconds <= limit)
        above = f"{run.result.total_distance / case.optimum - 1:.3%} above the published value"
        print(f"{case.name}, p={case.p}: gap {run.result.gap:.3%} in {run.seconds:.3g} s ({outcome}), {above}")


def optima() -> None:
    """Every published p on rl1304, fl1400 and pcb3038: the value within 30 s, and its proof within 60 s."""
    reached = 0
    proven = 0
    cases = list(_tsplib(dict.fromkeys(("rl1304", "fl1400", "pcb3038"))))
    for case in cases:
        run = timed(partial(_solve, case.distances, case.p, time_limit=60))
        early = run.result if run.seconds <= 30 else _solve(case.distances, case.p, time_limit=30)
        assert run.result.distance_bound <= case.optimum
        reached += early.total_distance <= case.optimum
        proven += run.result.optimal
        above = early.total_distance - case.optimum
        print(f"{case.name}, p={case.p}: {above:+g} within 30 s, gap {run.result.gap:.3%} after {run.seconds:.3g} s")
    print(f"of {len(cases)}, {reached} reached ({verdict(reached == len(cases))})")
    print(f"and {proven} proven ({verdict(4 * proven >= 3 * len(cases))})")


def fasterpam() -> None:
    """The total distance within FasterPAM's own running time (medians of three seeds), construction included."""
    import kmedoids

    wanted = dict.fromkeys(("rl1304", "fl1400", "pcb3038", "usa13509"), (10, 100, 500))
    for case in _tsplib(wanted):
        # The matrix is symmetric, and FasterPAM is several times faster on it in Fortran order.
        distances = case.distances.T
        runs = [timed(partial(kmedoids.fasterpam, distances, case.p, random_state=seed)) for seed in range(3)]
        seconds = np.median([run.seconds for run in runs])
        total = np.median([run.result.loss for run in runs])
        built = timed(partial(submax.FacilityLocation.from_distances, distances))
        ours = timed(partial(submax.solve, built.result, case.p, time_limit=max(0.0, seconds - built.seconds)))
        outcome = verdict(ours.result.total_distance <= total)
        own = f"submax {ours.result.total_distance / case.optimum - 1:.3%} in {built.seconds + ours.seconds:.3g} s"
        theirs = f"FasterPAM {total / case.optimum - 1:.3%} in {seconds:.3g} s"
        print(f"{case.name}, p={case.p}, above the optimum: {own}, {theirs} ({outcome})")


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
    matrix = submax.io.read_scp(data("orlib-scp/scp41.txt")).matrix
    for k in (10, 20):
        _compare_coverage("scp41", matrix, k)
    for name in ("facebook_combined", "ca-GrQc"):
        matrix = submax.io.read_edges(data(f"graphs/{name}.txt")).neighborhoods()
        for k in (10, 50):
            _compare_coverage(name, matrix, k)


def _compare_coverage(name: str, matrix: sparse.csc_array, k: int) -> None:
    ours = timed(lambda: submax.solve(submax.Coverage(matrix), k, time_limit=30))
    theirs = baselines.highs_coverage(matrix, k, 30)
    assert ours.result.value <= theirs.bound + 1e-6
    assert theirs.value <= ours.result.upper_bound + 1e-6
    note = f"value/bound {ours.result.value:g}/{ours.result.upper_bound:g} and {theirs.value:g}/{theirs.bound:g}"
    compare(f"{name}, k={k}", ours.seconds, "HiGHS", theirs.seconds, None, note)


if __name__ == "__main__":
    main(orlib, tsplib, optima, fasterpam, digits, coverage)
