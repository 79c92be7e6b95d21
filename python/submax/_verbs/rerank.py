"""Search results that are relevant and unlike each other."""

from __future__ import annotations

import math
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from .._functions.features import FINITE
from .._inputs import arguments, arrays, foreign, matrices
from .._inputs.arrays import LARGEST, Array
from .._runtime import _core
from .._runtime.call import without_progress
from .._runtime.memory import require_memory
from .select import DEFAULT_DIVERSITY, validated_diversity


def rerank(vectors: Any, scores: Any, k: SupportsIndex, diversity: float = DEFAULT_DIVERSITY) -> NDArray[np.int64]:
    """Pick `k` hits of a search that are relevant and unlike each other, the best first.

    It is greedy on the hits' relevance plus the log-determinant of their cosines, which grows with the volume that they
    span.

    Parameters
    ----------
    vectors : array of shape (hits, features)
    scores : array of shape (hits,)
        The relevance of each hit: higher is better. Their scale and offset do not matter.
    k : int
        How many to return. They are fewer only if there are no more.
    diversity : float
        0 takes the best scores, and 1 ignores them.

    Returns
    -------
    array of int
        Row numbers of `vectors`.

    Examples
    --------
    >>> rerank([[1.0, 0.0], [1.0, 0.1], [0.0, 1.0], [-1.0, 0.0]], [0.9, 0.8, 0.7, 0.1], 2)
    array([0, 2])
    """
    count = arguments.integer("k", k)
    diversity = validated_diversity(diversity, has_scores=True)
    if _is_empty(vectors) and _is_empty(scores):
        # A search may find nothing.
        return np.empty(0, np.int64)
    hits = matrices.matrix("vectors", foreign.lent(vectors, "vectors"), sparse=False)
    relevance = arrays.vector("scores", scores, hits.shape[0], hits.row_labels, least=-math.inf)
    relevance -= relevance.min()
    relevance /= relevance.max() or 1.0
    try:
        picks = _core.rerank(_by_rows(hits.data), relevance, min(count, len(relevance)), diversity, without_progress())
    except _core.BadEntry:
        hits.require_range(-LARGEST, LARGEST, FINITE)
        raise ValueError("the entries of vectors are so large that their squares overflow; scale them down") from None
    return np.array(picks, np.int64)


def _is_empty(values: Any) -> bool:
    if isinstance(values, np.ndarray):
        return values.ndim > 0 and len(values) == 0
    return isinstance(values, (list, tuple)) and not values


def _by_rows(vectors: Array) -> Array:
    if not vectors.flags.c_contiguous:
        require_memory(vectors.nbytes, "a copy of vectors", "Pass an array in C order")
    return np.ascontiguousarray(vectors)
