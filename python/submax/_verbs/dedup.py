"""Rows that duplicate another row."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._functions import metrics
from .._functions.features import FeatureSet, Names
from .._functions.running_time import warn_if_slow
from .._inputs import arguments, arrays, foreign
from .._results.duplicates import Duplicates
from .._runtime.call import Call
from .._runtime.memory import require_memory

_BYTES_FOR_A_ROW = 120
#: The metrics that lie from 0 to 1.
_SHARES = ("cosine", "jaccard", "hamming")


def dedup(
    X: Any,
    threshold: float,
    metric: str = "cosine",
    *,
    against: Any = None,
    scores: Any = None,
    exact: bool = True,
    threads: int | None = None,
    progress: bool | None = None,
) -> Duplicates:
    """Find the rows that duplicate another.

    No two kept rows are within the threshold, and every dropped row names a kept one that is.

    Parameters
    ----------
    X : array, data frame or SciPy sparse matrix of shape (rows, features)
        As for `select`.
    threshold : float
        The least similarity of duplicates, or their largest distance. A pair that lies near it is decided in float64.
    metric : {"cosine", "dot", "euclidean", "sqeuclidean", "manhattan", "haversine", "jaccard", "hamming"}
        As for `FacilityLocation.from_features`.
    against : array of shape (other rows, features), optional
        Drop the rows of `X` that duplicate one of these, such as those of a test set. The rows of `X` are then not
        compared with each other.
    scores : array of shape (rows,), optional
        Of duplicates, the one with the higher score stays. By default, and among equal scores, the earlier one does.
    exact : bool
        `False` compares each row only with those in the few cells of k-means near it. That takes far less time for
        many rows, and may keep a few duplicates. It never drops a row wrongly.
    threads, progress
        As for `maximize`.

    Returns
    -------
    Duplicates

    Examples
    --------
    >>> found = dedup([[1.0, 0.0], [0.0, 1.0], [2.0, 0.1]], 0.95)
    >>> found.keep, found.duplicate_of
    (array([0, 1]), array([-1, -1,  0]))
    """
    if against is not None and scores is not None:
        raise ValueError("scores choose between rows of X, and with against those are not compared; make two calls")
    exact = arguments.flag("exact", exact)
    with Call("dedup", None, threads, progress) as call:
        X = foreign.lent(X, "X")
        if against is None:
            features = FeatureSet(X, metric, None, None, call, single_bytes=True)
        else:
            others = foreign.lent(against, "against")
            features = FeatureSet(others, metric, X, None, call, single_bytes=True, names=Names("against", "X"))
        sign = -1.0 if metrics.is_distance(features.metric) else 1.0
        least_score = sign * _validated_threshold(threshold, features.metric)
        n = features.clients.shape[0]
        require_memory(_BYTES_FOR_A_ROW * n, f"finding the duplicates among {n:,} rows", "Pass fewer at a time")
        if exact:
            pairs = n * (n / 2 if against is None else features.candidates.shape[0])
            warn_if_slow(pairs * features.pair_seconds, call.threads, "exact=False")

        if scores is None:
            twins, twin_scores = features.native.duplicates(features.double, least_score, exact, call.run)
        else:
            # The core keeps the earlier of two rows.
            values = arrays.vector("scores", scores, n, features.clients.row_labels, least=-math.inf)
            order = np.argsort(-values, kind="stable")
            best_first = features.native.subset(order.astype(np.uintp))
            twins, twin_scores = best_first.duplicates(features.double, least_score, exact, call.run)
            places = np.argsort(order)
            twins, twin_scores = np.where(twins < 0, -1, order[twins])[places], twin_scores[places]

    # Adding 0 makes -0 into 0.
    similarity = np.where(twins < 0, np.nan, sign * twin_scores + 0.0)
    if features.metric == "cosine":
        similarity = np.minimum(similarity, 1.0)
    return Duplicates(np.flatnonzero(twins < 0).astype(np.int64), twins, similarity)


def _validated_threshold(threshold: float, metric: str) -> float:
    value = arguments.number("threshold", threshold, least=-math.inf)
    kind = "largest distance" if metrics.is_distance(metric) else "least similarity"
    if metric in _SHARES and not 0 <= value <= 1:
        raise ValueError(f"threshold is the {kind} of duplicates, which for {metric} is from 0 to 1, not {threshold}")
    if value < 0:
        raise ValueError(f"threshold is the {kind} of duplicates, which for {metric} is at least 0, not {threshold}")
    return value
