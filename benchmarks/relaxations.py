"""The share of the optimum that is proven for each objective. Usage: python benchmarks/relaxations.py [CASE ...]"""

from functools import partial

import baselines
import numpy as np
import submax
from common import data, main, similarities, timed, verdict
from sklearn.datasets import load_digits

SECONDS = 3
KS = (20, 100)


def _share_by_gains(f: submax.SetFunction, pick: submax.Selection) -> float:
    """What greedy proves with no relaxation: by the largest gains at its first and its last set."""
    bounds = [f(chosen) + np.sort(f.gains(chosen))[-len(pick) :].clip(0).sum() for chosen in ([], pick.indices)]
    return pick.value / min(bounds)


def _row(name: str, f: submax.SetFunction, k: int, target: float | None = None) -> submax.Selection:
    best = submax.solve(f, k, time_limit=SECONDS)
    greedy = submax.maximize(f, k)
    by_gains = "none" if greedy.guarantee is None else f"{_share_by_gains(f, greedy):.2%}"
    shares = f"by gains {by_gains}, maximize {greedy.ratio:.2%}, solve {best.ratio:.3%}"
    goal = "" if target is None else f" (target {target:.1%}: {verdict(best.ratio >= target)})"
    print(f"{name}, k={k}: {shares}{goal}", flush=True)
    return best


def _cosines() -> np.ndarray:
    X = load_digits().data
    return similarities(X / np.linalg.norm(X, axis=1, keepdims=True))


def curves() -> None:
    """FeatureBased on the digits. The target for maximize is 99%."""
    for concave, target in (("sqrt", 0.998), ("log1p", 0.998), ("saturating", None)):
        for k in KS:
            _row(concave, submax.FeatureBased(load_digits().data, concave), k, target)


def caps() -> None:
    """Capped totals on the digits, beside the bound of the linear program."""
    pixels = load_digits().data
    cosines = _cosines()
    cases = {
        "cap 100": (submax.FeatureBased(pixels, 100), pixels.T, np.full(64, 100.0)),
        "SaturatedCoverage(0.012)": (submax.SaturatedCoverage(cosines, 0.012), cosines, 0.012 * cosines.sum(axis=1)),
    }
    for name, (f, matrix, limits) in cases.items():
        for k in KS:
            above = _row(name, f, k).upper_bound / baselines.capped_linear_bound(matrix, limits, k) - 1
            print(f"    {above:+.3%} from the linear program (target 0.5%: {verdict(above <= 0.005)})", flush=True)


def chances() -> None:
    """500 random points, 300 of them sites, p = 0.9 exp(-(d / 0.15)^2)."""
    points = np.random.default_rng(0).random((500, 2))
    distances = np.linalg.norm(points[:, None] - points[:300], axis=2)
    for k in KS:
        _row("Coverage", submax.Coverage(0.9 * np.exp(-((distances / 0.15) ** 2))), k, 0.98)


def kernels() -> None:
    """The cosines of the digits."""
    for k, target in zip(KS, (0.94, 0.98), strict=True):
        _row("LogDeterminant", submax.LogDeterminant.from_features(load_digits().data, "cosine", 0.1), k, target)
    for k in KS:
        _row("GraphCut(0.4)", submax.GraphCut(_cosines(), 0.4), k)


def sums() -> None:
    """Random relevance plus diversity on the digits."""
    scores = np.random.default_rng(0).random(1797)
    facilities = submax.FacilityLocation(_cosines())
    determinant = submax.LogDeterminant.from_features(load_digits().data, "cosine", 0.1)
    _row("scores + 0.1 facility location", submax.Modular(scores) + 0.1 * facilities, 20, 0.995)
    _row("scores - 1 + 0.1 facility location", submax.Modular(scores - 1) + 0.1 * facilities, 20)
    _row("scores + log-determinant", submax.Modular(scores) + determinant, 20)
    _row("sqrt + facility location", submax.FeatureBased(load_digits().data) + facilities, 20)


def entropy() -> None:
    """Maximum-entropy sampling among 63 stations: the time to a proof for every k. The target is a minute."""
    covariances = 100 * np.array(data("entropy/Data63.txt").read_text().split(), float).reshape(63, 63)
    noise = 0.999 * np.linalg.eigvalsh(covariances)[0]
    f = submax.LogDeterminant(covariances - noise * np.eye(63), noise)
    runs = {k: timed(partial(submax.solve, f, k, time_limit=60)) for k in range(1, 63)}
    for k in (5, 10, 30, max(runs, key=lambda k: runs[k].seconds)):
        print(f"k={k}: {runs[k].result.value + k * np.log(noise):.6f} in {runs[k].seconds:.3g} s")
    proven = sum(run.result.optimal for run in runs.values())
    print(f"{proven} of {len(runs)} proven, in {sum(run.seconds for run in runs.values()):.3g} s together")


if __name__ == "__main__":
    main(curves, caps, chances, kernels, sums, entropy)
