"""apricot, submodlib and SuperKMeans, each timed the way that suits it best."""

from typing import Any

import numpy as np
from common import Timed, timed, unit_rows


def run_apricot(selector: str, X: Any, k: int, optimizer: str = "lazy", **options: Any) -> Timed:
    """The picks, and the time of a second fit: the first pays for loading Numba."""
    import apricot

    def fit() -> list[int]:
        model = getattr(apricot, selector)(k, optimizer=optimizer, **options)
        return model.fit(X).ranking.tolist()

    fit()
    return timed(fit)


def run_submodlib(function: str, k: int, **options: Any) -> Timed:
    """The picks of LazyGreedy, and its time with construction."""
    import submodlib

    def fit() -> list[int]:
        stops = {"stopIfZeroGain": False, "stopIfNegativeGain": False}
        f = getattr(submodlib, function)(**options)
        picks = f.maximize(k, "LazyGreedy", show_progress=False, **stops)
        return [index for index, _ in picks]

    return timed(fit)


def run_k_means(X: np.ndarray, k: int, metric: str, hierarchical: bool, quantizer: str, repeats: int) -> Timed:
    """SuperKMeans, spherical for cosine. The result has the row nearest to each centre."""
    from superkmeans import SuperKMeans

    is_spherical = metric == "cosine"
    rows = unit_rows(X) if is_spherical else X

    def work() -> np.ndarray:
        means = SuperKMeans(k, X.shape[1], hierarchical=hierarchical, quantizer=quantizer, angular=is_spherical)
        return means.assign(means.train(rows), rows)

    return timed(work, repeats)
