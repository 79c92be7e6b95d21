"""Location with capacities, beside HiGHS on the strong model. Usage: python benchmarks/capacities.py [CASE ...]"""

import math
import sys
from functools import partial
from pathlib import Path

import numpy as np
import submax
from capacity_files import Instance, medians, or_library, single_source
from common import answers, assert_equal, compare, data, main, timed, verdict

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.mip import least_capacitated_cost


def _cost(pick: submax.Selection) -> float:
    return pick.total_cost or pick.total_distance or 0.0


def _proven(instances: list[Instance]) -> float:
    """The seconds that it takes to prove all the published optima."""
    seconds = 0.0
    for instance in instances:
        run = timed(instance.solve)
        assert run.result.optimal, instance.name
        assert_equal(_cost(run.result), instance.published)
        seconds += run.seconds
    return seconds


def _by_highs(instances: list[Instance], time_limit: float = math.inf) -> float:
    seconds = 0.0
    for instance in instances:
        run = timed(partial(least_capacitated_cost, instance.distances, **instance.options, time_limit=time_limit))
        if run.result.status == 0:
            assert_equal(run.result.fun, instance.published)
        else:
            print(f"HiGHS did not finish {instance.name} in {time_limit:g} s")
        seconds += run.seconds
    return seconds


def split() -> None:
    """OR-Library with shared clients: the 37 small optima, and the eight of capa and capb."""
    small = or_library("split", large=False)
    compare("37 small", _proven(small), "HiGHS", _by_highs(small), 5)
    large = or_library("split", large=True)
    compare("all 8 large", _proven(large), "HiGHS on the first", _by_highs(large[:1], 30), 1, "published: 11 s")


def holmberg() -> None:
    """Holmberg's 36 optima, with whole clients."""
    instances = single_source("holmberg")
    compare("36", _proven(instances), "HiGHS", _by_highs(instances), 3)


def _report(instance: Instance, pick: submax.Selection, seconds: float, within: float) -> None:
    excess = _cost(pick) / instance.published - 1
    proof = "proven" if pick.optimal else f"gap {pick.gap:.2%}"
    target = f"target {within:.1%}: {verdict(excess <= within + 1e-6)}"
    print(f"{instance.name}: {_cost(pick):.2f}, {excess:+.3%} ({target}), {proof}, {seconds:.3g} s", flush=True)


def _within(instances: list[Instance], time_limit: float, within: float) -> None:
    for instance in instances:
        run = timed(partial(instance.solve, time_limit=time_limit))
        _report(instance, run.result, run.seconds, within)


def small_medians() -> None:
    """OR-Library's 20 capacitated p-medians in 10 s each, and Lorena and Senne's six in 30 s."""
    _within(medians("cpmp"), 10, 0)
    _within(medians("SJC"), 30, 0.002)


def yang() -> None:
    """Yang's tight instances in 30 s each."""
    _within(single_source("yang"), 30, 0.01)


def large_medians() -> None:
    """p3038_600 and fnl4461_0100 from their coordinates, in 60 s each. The plan is valued again in NumPy."""
    for row in answers("cpmp"):
        if row["status"] == "optimal":
            continue
        points, capacities, demands = np.split(np.loadtxt(data(f"cpmp/{row['instance']}.txt"), skiprows=1), [2, 3], 1)
        options = {"k": int(row["p"]), "capacities": capacities[:, 0], "demands": demands[:, 0], "time_limit": 60}
        f = submax.FacilityLocation.from_features(points)
        run = timed(partial(submax.solve, f, **options))
        sites = f.assignments(run.result)["site"].to_numpy()
        assert len(set(sites)) <= int(row["p"])
        assert (np.bincount(sites, demands[:, 0], len(points)) <= capacities[:, 0]).all()
        assert_equal(np.linalg.norm(points - points[sites], axis=1).sum(), _cost(run.result), 1e-12)
        _report(Instance(row["instance"], points, options, float(row["value"])), run.result, run.seconds, 0.015)
        print(f"the process took {run.peak:.0f} MiB (target 1,024: {verdict(run.peak < 1024)})")


if __name__ == "__main__":
    main(split, holmberg, small_medians, yang, large_medians)
