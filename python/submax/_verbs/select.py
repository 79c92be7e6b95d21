"""Representative rows of a feature array, in far less than n x n work."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, SupportsIndex

from .._functions.facility_location import FacilityLocation, without_matrix
from .._functions.features import FeatureSet
from .._functions.running_time import warn_if_slow
from .._inputs import arguments, foreign
from .._inputs.arrays import Array
from .._inputs.constraints import Constraint
from .._results.selection import Selection
from .._runtime.call import Call
from .._runtime.memory import require_memory
from .forecast import SELECT_PASSES
from .outcome import selection

#: What the search takes for each row, beside lists of a fixed size.
_BYTES_FOR_A_ROW = 500


def select(
    X: Any,
    k: SupportsIndex,
    metric: str = "euclidean",
    *,
    weights: Any = None,
    initial: Iterable[SupportsIndex] = (),
    groups: Any = None,
    quotas: Any = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
) -> Selection:
    """Pick `k` rows that represent all rows well, the most useful first.

    It maximizes ``FacilityLocation.from_features(X, metric, weights=weights)`` by greedy and swaps on approximate
    neighbor lists, and needs no tuning at any size. The result's `value`, `gains`, `total_distance` and `sizes` are
    exact, over all rows. It has no bound: `certify` gives one.

    Parameters
    ----------
    X : array or data frame of shape (rows, features)
        Borrowed, also if it is memory-mapped, strided, float16 or int8. Pairs of float32, float16 and 8-bit rows are
        compared in float32.
    k : int
        How many distinct rows to return. They are fewer only if there are no more, or the quotas allow no more.
    metric : {"euclidean", "sqeuclidean", "manhattan", "haversine", "jaccard", "hamming", "cosine", "dot"}
        As for `FacilityLocation.from_features`.
    weights : array of shape (rows,), optional
        How much it counts to represent each row.
    initial, groups, quotas, threads, progress
        As for `maximize`.
    seed : int
        Together with the data it decides the picks. The number of threads does not.

    Returns
    -------
    Selection

    Examples
    --------
    >>> pick = select([[0.0], [1.0], [2.0], [10.0]], 2)
    >>> pick.indices, pick.sizes, pick.total_distance
    (array([1, 3]), array([3., 1.]), 2.0)
    """
    with Call("select", None, threads, progress) as call:
        features = FeatureSet(foreign.lent(X, "X"), metric, None, weights, call, single_bytes=True)
        n = features.candidates.shape[0]
        require_memory(_BYTES_FOR_A_ROW * n, f"selecting among {n:,} rows", "Use submax.distributed")
        f = without_matrix(features, call)
        constraint = Constraint(n, f._labels, arguments.integer("k", k), initial, groups=groups, quotas=quotas)
        seed = arguments.integer("seed", seed) % 2**64
        warn_if_slow(SELECT_PASSES * n * constraint.limit * features.pair_seconds, call.threads, "submax.distributed")
        return _search(f, constraint, seed, math.inf, call)


def select_for(
    clients: Array | None, X: Array, k: int, metric: str, *, seed: int, memory: float, threads: int
) -> Selection:
    """`select` within a task of `submax.distributed`: perhaps for other clients, and with a limit on its lists."""
    with Call("select", None, threads) as call:
        f = without_matrix(FeatureSet(X, metric, clients, None, call, single_bytes=True), call)
        return _search(f, Constraint(f.n, None, k), seed, memory, call)


def _search(f: FacilityLocation, constraint: Constraint, seed: int, memory: float, call: Call) -> Selection:
    native = f._bind(call)
    outcome = native.select(constraint, seed, memory, call.run)
    return selection(f, native, outcome, call, constraint, _why_fewer=constraint.why_fewer(outcome.indices, f.n))
