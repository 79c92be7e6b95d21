"""The other objectives, with construction. Usage: python benchmarks/objectives.py [CASE ...]"""

from collections.abc import Callable

import numpy as np
import submax
from common import Timed, assert_equal, blobs, compare, main, similarities, timed
from peers import run_apricot, run_submodlib

N = 5000
K = 100


def _compare_with_fastest(
    name: str, build: Callable[[], submax.SetFunction], k: int, target: float, peers: dict[str, Timed]
) -> None:
    ours = timed(lambda: submax.maximize(build(), k), 5)
    for theirs in peers.values():
        assert_equal(ours.result.value, build()(theirs.result), 1e-5)
    fastest = min(peers, key=lambda peer: peers[peer].seconds)
    compare(name, ours.seconds, fastest, peers[fastest].seconds, target)


def _features(n: int) -> np.ndarray:
    random = np.random.default_rng(0)
    return random.random((n, 100)) * (random.random((n, 100)) < 0.2)


def feature_based() -> None:
    """sqrt, 100,000 x 100, a fifth non-zero, k=1,000."""
    X = _features(100_000)
    peers = {
        f"apricot {name}": run_apricot("FeatureBasedSelection", X, 1000, name)
        for name in ("naive", "lazy", "two-stage")
    }
    _compare_with_fastest("FeatureBased", lambda: submax.FeatureBased(X), 1000, 20, peers)


def concave() -> None:
    """The other concave functions, 5,000 x 100, k=100."""
    X = _features(N)
    for ours, theirs in (("log1p", "log"), ("saturating", "sigmoid")):
        peers = {
            f"apricot {name}": run_apricot("FeatureBasedSelection", X, K, name, concave_func=theirs)
            for name in ("naive", "lazy")
        }
        _compare_with_fastest(f"FeatureBased {ours}", lambda ours=ours: submax.FeatureBased(X, ours), K, 10, peers)


def kernels() -> None:
    """Blobs, n=5,000, d=128, k=100, precomputed."""
    matrix = similarities(blobs(N, 128))
    peers = {"apricot": run_apricot("SaturatedCoverageSelection", matrix, K, alpha=0.01, metric="precomputed")}
    _compare_with_fastest("SaturatedCoverage", lambda: submax.SaturatedCoverage(matrix, 0.01), K, 10, peers)
    peers = {
        "apricot": run_apricot("GraphCutSelection", matrix, K, alpha=2.5, metric="precomputed"),
        "submodlib": run_submodlib(
            "GraphCutFunction", K, n=N, mode="dense", lambdaVal=0.4, ggsijs=matrix, separate_rep=False
        ),
    }
    _compare_with_fastest("GraphCut", lambda: submax.GraphCut(matrix, 0.4), K, 10, peers)


def log_determinant() -> None:
    """The same blobs, with lengths from 0.5 to 1 so that the first pick is no tie."""
    points = blobs(N, 128) * np.random.default_rng(0).uniform(0.5, 1, (N, 1)).astype(np.float32)
    kernel = points @ points.T
    peers = {"submodlib": run_submodlib("LogDeterminantFunction", K, n=N, mode="dense", lambdaVal=1, sijs=kernel)}
    _compare_with_fastest("LogDeterminant", lambda: submax.LogDeterminant(kernel), K, 10, peers)


def probabilities() -> None:
    """Probabilistic coverage, 5,000 sets of 1,000 items, k=100."""
    chances = np.random.default_rng(0).random((N, 1000), np.float32) / 50
    options = {"n": N, "probs": chances.tolist(), "num_concepts": 1000}
    peers = {"submodlib": run_submodlib("ProbabilisticSetCoverFunction", K, **options)}
    _compare_with_fastest("Coverage", lambda: submax.Coverage(chances.T), K, 10, peers)


if __name__ == "__main__":
    main(feature_based, concave, kernels, probabilities, log_determinant)
