"""The screens, where they pay and where they must step aside. Usage: python benchmarks/screens.py [CASE ...]

To see what the screens change, run `awkward` on two builds.
"""

from functools import partial

import numpy as np
import submax
from common import embedding_rows, main, timed, unit_rows
from limits import operations_a_second

_ROWS = 12_000


def kernel() -> None:
    """The rate of each kernel within a whole call, beside that of BLAS on float32."""
    X = np.random.default_rng(0).standard_normal((40_000, 384), np.float32)
    limit = 2 * operations_a_second()
    # On noise no pair gets through the screen, and none of the leading components is built.
    calls = {
        "codes, in dedup": (len(X) ** 2 / 2, partial(submax.dedup, X, 0.95)),
        "float32 tiles, for a matrix": (_ROWS**2, partial(submax.FacilityLocation.from_features, X[:_ROWS], "cosine")),
    }
    for name, (pairs, call) in calls.items():
        rate = pairs * X.shape[1] / timed(call, 3).seconds
        print(f"{name}: {rate:.3g} multiplications a second, {rate / limit:.2f} times BLAS")


def _awkward_rows() -> dict[str, np.ndarray]:
    random = np.random.default_rng(0)
    real = unit_rows(embedding_rows()[::5][:_ROWS])
    return {
        "real rows": real,
        "uniform noise": random.random((_ROWS, 384)),
        "8 dimensions": random.random((_ROWS, 8)),
        "32 dimensions": random.random((_ROWS, 32)),
        "an outlier": np.vstack([1e6 * real[0], real[1:]]),
        "ties": real[random.integers(20, size=_ROWS)],
        "tight clusters": real[random.integers(20, size=_ROWS)] + 0.01 * real,
        "unequal norms": real * 10 ** random.uniform(-3, 3, (_ROWS, 1)),
        "far from the origin": real + 100,
    }


def _function(X: np.ndarray) -> submax.FacilityLocation:
    return submax.FacilityLocation.from_features(X, "euclidean", memory=1 << 28)


def awkward() -> None:
    """12,000 rows, k=600, Euclidean: the seconds of each verb, and the mean distance that select reaches."""
    verbs = {
        "select": lambda X: submax.select(X, 600, "euclidean"),
        "solve": lambda X: submax.solve(_function(X), 600, gap=0.1),
        "maximize": lambda X: submax.maximize(_function(X), 600),
        "dedup": lambda X: submax.dedup(X, 0.95),
    }
    for name, rows in _awkward_rows().items():
        runs = {verb: timed(partial(call, rows.astype(np.float32)), 2) for verb, call in verbs.items()}
        seconds = ", ".join(f"{verb} {run.seconds:.2f}" for verb, run in runs.items())
        print(f"{name}: {seconds}; {runs['select'].result.total_distance / _ROWS:.6g}", flush=True)


if __name__ == "__main__":
    main(kernel, awkward)
