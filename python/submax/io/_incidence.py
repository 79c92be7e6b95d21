"""Sparse 0/1 matrices from lists of pairs."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from scipy.sparse import csc_array


def incidence(rows: NDArray[np.int64], columns: NDArray[np.int64], shape: tuple[int, int]) -> csc_array[np.float64]:
    """A matrix with 1 at each (row, column), however often the pair is listed."""
    from scipy.sparse import csc_array

    matrix = csc_array((np.ones(len(rows)), (rows, columns)), shape=shape)
    matrix.data[:] = 1.0
    return matrix
