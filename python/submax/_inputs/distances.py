"""An argument that is a matrix of distances."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._runtime.memory import require_memory
from .arrays import Array, row_blocks
from .matrices import DISTANCE_RULE, Matrix

#: How many units in the last place of the largest distance count as rounding. A cosine sums hundreds of terms.
_ROUNDING_UNITS = 32


def rounding_below_zero(distances: Array) -> float:
    """How far below 0 the rounding of a formula such as ``1 - X @ X.T`` may have left a distance of 0."""
    blocks = [block for _, block in row_blocks(distances.reshape(len(distances), -1))]
    largest = max(float(np.max(block, where=np.isfinite(block), initial=0)) for block in blocks)
    # float32 distances may have been widened, or written as text, since they were computed. That is allowed for up
    # to the size of a cosine, so that -1 never passes for 0 beside a large number that means "too far".
    single = float(np.finfo(np.float32).eps) * min(largest, 2)
    own = float(np.finfo(distances.dtype).eps) * largest
    return min(_ROUNDING_UNITS * max(single, own), 1e-3)


def without_rounding_below_zero(matrix: Matrix) -> Matrix:
    """A copy with 0 in place of the entries that are negative only by rounding. Any lower one is refused."""
    entries: Any = matrix.data.data if matrix.is_sparse else matrix.data
    matrix.require_range(-rounding_below_zero(entries), math.inf, DISTANCE_RULE)
    require_memory(entries.nbytes, f"a copy of {matrix.name} with 0 for its rounding errors", "Clip it at 0 in place")
    if not matrix.is_sparse:
        return matrix._replace(data=np.maximum(entries, 0))
    clipped = matrix.data.copy()
    clipped.data = np.maximum(entries, 0)
    return matrix._replace(data=clipped)


def rounded_like(distances: Matrix, radius: float) -> float:
    """The radius in the data's own precision, so that a float32 distance of 0.1 is within a radius of 0.1."""
    given = np.dtype(distances.given_dtype)
    is_float = given.kind == "f"
    precision = np.finfo(given if is_float and given.itemsize < 8 else distances.data.dtype)
    radius = min(radius, float(precision.max))
    if not is_float:
        radius = math.floor(radius)
    return float(precision.dtype.type(radius))


def without_longer_than(matrix: Matrix, max_distance: float) -> Matrix:
    """A copy with ``inf`` in place of the distances above `max_distance`."""
    entries: Any = matrix.data.data if matrix.is_sparse else matrix.data
    what = f"a copy of {matrix.name} with inf for those above max_distance"
    require_memory(entries.nbytes + entries.size, what, "Set them to inf in place")
    kept = entries.copy(order="K")
    kept[entries > rounded_like(matrix, max_distance)] = math.inf
    if not matrix.is_sparse:
        return matrix._replace(data=kept)
    shortened = matrix.data.copy()
    shortened.data = kept
    return matrix._replace(data=shortened)
