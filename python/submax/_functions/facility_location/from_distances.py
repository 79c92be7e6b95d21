"""The p-median problem on a matrix of distances."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._inputs import arguments, arrays, labeling, matrices
from ..._inputs.arrays import Floats, row_blocks
from ..._inputs.distances import without_longer_than, without_rounding_below_zero
from ..._inputs.matrices import DISTANCE_RULE, Matrix
from ..._runtime import _core
from ..._runtime.call import Run, without_progress
from ..base import SetFunction
from .penalized import PenalizedOrigin


class DistanceOrigin(PenalizedOrigin):
    objective = "p-median"

    def __init__(
        self, distances: Any, weights: Any, labels: Iterable[Hashable] | None, max_distance: float | None = None
    ) -> None:
        matrix = matrices.matrix("distances", distances)
        clients, self.n = matrix.shape
        self.weights = arrays.weights_for(weights, clients, matrix.row_labels)
        self.labels = labeling.validated("labels", labels, self.n, matrix.column_labels)
        self.client_labels = matrix.row_labels
        matrix.require_clear_distances()

        extent = _extent(matrix)
        if extent.least < 0:
            matrix = without_rounding_below_zero(matrix)
        if max_distance is not None and arguments.number("max_distance", max_distance, finite=False) < extent.largest:
            matrix = without_longer_than(matrix, float(max_distance))
            extent = _extent(matrix)
        self._distances = matrix.data
        run = without_progress()
        with matrix.naming_bad_entry(most=math.inf, rule=DISTANCE_RULE):
            self._build(extent.largest, extent.every_site_serves_all, run)
            if extent.every_site_serves_all and not self.native.gains([], run).all():
                # Some site is at the largest distance from every client. It must still be better than no site.
                self.native = self._with_penalty(self.weights, 2 * extent.largest or 1.0, run)

    def recipe(self, cls: Any) -> Callable[[], SetFunction]:
        return partial(cls.from_distances, self._distances, self.weights, labels=self.labels)

    def _with_penalty(self, weights: Floats, penalty: float, run: Run) -> _core.Function:
        return _core.separable("nearest", Matrix("distances", self._distances).native(), weights, run, penalty)

    def _servable(self) -> Any:
        matrix = Matrix("distances", self._distances)
        if matrix.is_sparse:
            rows = matrix.data.indices[np.isfinite(matrix.data.data)]
            return np.bincount(rows, minlength=matrix.shape[0]) > 0
        return np.concatenate([np.isfinite(block).any(axis=1) for _, block in row_blocks(matrix.data)])


class _Extent(NamedTuple):
    least: float
    #: Of the finite distances.
    largest: float
    every_site_serves_all: bool


def _extent(matrix: Matrix) -> _Extent:
    entries = matrix.data.data if matrix.is_sparse else matrix.data
    has_every_pair = entries.size == math.prod(matrix.shape)
    if not entries.size:
        return _Extent(0.0, 0.0, has_every_pair)
    least, largest, finite = _core.extent(entries, without_progress())
    return _Extent(least, largest, has_every_pair and finite)
