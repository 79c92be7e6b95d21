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
