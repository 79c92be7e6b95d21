"""apricot and submodlib, each timed the way that suits it best."""

from typing import Any

import apricot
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
