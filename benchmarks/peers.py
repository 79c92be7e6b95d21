"""apricot, submodlib and faiss, each timed the way that suits it best."""

from typing import Any

import apricot
import numpy as np
import submodlib
from common import Timed, timed


def run_apricot(selector: str, X: Any, k: int, optimizer: str = "lazy", **options: Any) -> Timed:
    """The picks, and the time of a second fit: the first pays for loading Numba."""

    def fit() -> list[int]:
        model = getattr(apricot, selector)(k, optimizer=optimizer, **options)
        return model.fit(X).ranking.tolist()

    fit()
    return timed(fit)


def run_submodlib(function: str, k: int, **options: Any) -> Timed:
    """The picks of LazyGreedy, and its time with construction."""

    def fit() -> list[int]:
        stops = {"stopIfZeroGain": False, "stopIfNegativeGain": False}
        f = getattr(submodlib, function)(**options)
        picks = f.maximize(k, "LazyGreedy", show_progress=False, **stops)
        return [index for index, _ in picks]

    return timed(fit)


def run_faiss(X: np.ndarray, k: int, metric: str) -> Timed:
    """10 iterations of k-means, spherical for cosine. The result has the row nearest to each centre."""
    import faiss

    is_spherical = metric == "cosine"
    rows = X / np.linalg.norm(X, axis=1, keepdims=True) if is_spherical else X

    def work() -> np.ndarray:
        means = faiss.Kmeans(X.shape[1], k, niter=10, spherical=is_spherical, min_points_per_centroid=1)
        means.train(rows)
        _, nearest = faiss.knn(means.centroids, rows, 1)
        return nearest[:, 0]

    return timed(work)
