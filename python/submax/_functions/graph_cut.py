"""Representation less redundancy."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import partial
from typing import Any

import numpy as np

from .._inputs import arguments, labeling, matrices
from .._runtime import _core
from .._runtime.call import without_progress
from .base import SetFunction


class GraphCut(SetFunction):
    """``f(S) = sum(values[i, j] for all i, for j in S) - redundancy * sum(values[i, j] for i in S for j in S)``.

    It is always submodular. It is monotone, and bounds are claimed, if every element still gains when it comes last.
    For symmetric values, any ``redundancy <= 0.5`` does that.

    Parameters
    ----------
    values : array, data frame or SciPy sparse matrix of shape (n, n)
        Finite and not negative.
    redundancy : float
        Not negative. With 1 and symmetric values, f is the weight of the cut between S and the rest.
    labels : sequence, optional
        By default, the columns of a data frame.

    Examples
    --------
    >>> GraphCut([[0, 2, 1], [2, 0, 0], [1, 0, 0]], redundancy=1)([0, 1])
    1.0
    """

    _objective = "graph cut"
    _way_to_bounds = ". A GraphCut of symmetric values is both if redundancy <= 0.5"

    def __init__(self, values: Any, redundancy: float, *, labels: Iterable[Hashable] | None = None) -> None:
        matrix = matrices.matrix("values", values)
        redundancy = arguments.number("redundancy", redundancy)
        matrix.require_square()
        names = labeling.validated("labels", labels, matrix.shape[1], matrix.column_labels)
        diagonal = np.array(matrix.data.diagonal(), np.float64)
        with matrix.naming_bad_entry():
            self._native = _core.graph_cut(
                matrix.native(), matrix.native_transposed(), diagonal, redundancy, without_progress()
            )
        super().__init__(len(diagonal), names, partial(GraphCut, matrix.data, redundancy, labels=names))
