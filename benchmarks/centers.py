"""The least radius on TSPLIB's maps, with exact Euclidean distances. Usage: python benchmarks/centers.py [CASE ...]"""

from functools import partial

import numpy as np
import submax
from common import Timed, answers, data, main, timed, verdict

_SECONDS = 30
#: The target is a radius at most this share above the best known.
_TOLERANCE = 0.01
_MAPS = {"usa13509.tsp": (10, 100), "sw24978.tsp.gz": (100, 1000), "pla85900.tsp.gz": (100, 1000)}


def _read(name: str) -> np.ndarray:
    return submax.io.read_tsplib(data(f"tsplib/{name}")).coordinates


def _center(points: np.ndarray, k: int, seconds: float) -> Timed:
    f = submax.FacilityLocation.from_features(points)
    return timed(partial(submax.center, f, k, time_limit=seconds))


def _found(run: Timed) -> str:
    pick = run.result
    return f"radius {pick.radius:.2f}, bound {pick.radius_bound:.2f}, {pick.status} in {run.seconds:.3g} s"


def _beside_best_known(time_limits: tuple[float, ...]) -> None:
    """Gives each instance one time limit after the other, until it meets the target."""
    excesses = []
    for row in answers("tsplib", "centers"):
        points = _read(f"{row['instance']}.tsp")
        for seconds in time_limits:
            run = _center(points, int(row["p"]), seconds)
            excess = run.result.radius / float(row["value"]) - 1
            if excess <= _TOLERANCE:
                break
        excesses.append(excess)
        known = f"best known {row['value']}, {excess:+.2%} ({verdict(excess <= _TOLERANCE)})"
        print(f"{row['instance']}, k={row['p']}: {_found(run)}; {known}", flush=True)
    met = sum(excess <= _TOLERANCE for excess in excesses)
    print(f"{met} of {len(excesses)} are within {_TOLERANCE:.0%}; the worst is {max(excesses):+.2%}")


def known() -> None:
    """u1060 and pcb3038, 30 s each. The target is within 1% of the best known radius."""
    _beside_best_known((_SECONDS,))


def soon() -> None:
    """The same, but only until the target is met: each is run anew with 1, 3, 10 and 30 s."""
    _beside_best_known((1, 3, 10, _SECONDS))


def maps() -> None:
    """Maps of 13,509 to 85,900 points, 30 s each."""
    for name, sizes in _MAPS.items():
        points = _read(name)
        for k in sizes:
            run = _center(points, k, _SECONDS)
            print(f"{name.partition('.')[0]}, k={k}: {_found(run)}, {run.extra:.0f} MiB", flush=True)


if __name__ == "__main__":
    main(known, soon, maps)
