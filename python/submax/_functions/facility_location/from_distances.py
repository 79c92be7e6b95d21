"""The p-median problem on a matrix of distances.

The core maximizes minus the total distance, and counts a client with no site at a penalty distance.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._inputs import arrays, labeling, matrices
from ..._inputs.arrays import Array, Floats, row_blocks
from ..._inputs.distances import without_rounding_below_zero
from ..._inputs.matrices import DISTANCE_RULE, CompressedColumns, Matrix
from ..._runtime import _core
from ..._runtime.call import without_progress
from .origin import Origin
from .readings import DistanceReading

if TYPE_CHECKING:
    from .function import FacilityLocation


class DistanceOrigin(Origin):
    objective = "p-median"

    def __init__(self, distances: Any, weights: Any, labels: Iterable[Hashable] | None) -> None:
        matrix = matrices.matrix("distances", distances)
        clients, self.n = matrix.shape
        self._distances = matrix.data
        self.weights = arrays.weights_for(weights, clients, matrix.row_labels)
        self.labels = labeling.validated("labels", labels, self.n, matrix.column_labels)
        matrix.require_clear_distances()

        entries = matrix.data.data if matrix.is_sparse else matrix.data
        largest = 0.0
        every_site_serves_all = entries.size == clients * self.n
        if entries.size:
            least, largest, finite = _core.extent(entries, without_progress())
            if least < 0:
                matrix = without_rounding_below_zero(matrix)
                self._distances = matrix.data
            every_site_serves_all = every_site_serves_all and finite
        columns = matrix.native()
        with matrix.naming_bad_entry(most=math.inf, rule=DISTANCE_RULE):
            if every_site_serves_all:
                self._build_complete(columns, largest)
            else:
                self._build_incomplete(columns, largest, _servable(matrix))

    def recipe(self, cls: type[FacilityLocation]) -> Callable[[], FacilityLocation]:
        return partial(cls.from_distances, self._distances, self.weights, labels=self.labels)

    def _build_complete(self, columns: Array | CompressedColumns, largest: float) -> None:
        self.reading = DistanceReading(self.weights)
        self.native = _nearest(columns, self.weights, penalty=largest)
        if not self.native.gains([], without_progress()).all():
            # Some site is at the largest distance from every client. It must still be better than no site.
            self.native = _nearest(columns, self.weights, penalty=2 * largest or 1.0)

    def _build_incomplete(self, columns: Array | CompressedColumns, largest: float, servable: Array) -> None:
        # A client that no site can serve adds the same penalty to every selection, which would only cost digits.
        counted = np.where(servable, self.weights, 0.0)
        most_served = largest * float(counted.sum())
        unservable = int(np.count_nonzero(self.weights) - np.count_nonzero(counted))
        self.reading = DistanceReading(self.weights, most_served, unservable)
        self.native = _nearest(columns, counted, _dominant_penalty(most_served, counted))


def _nearest(columns: Array | CompressedColumns, weights: Floats, penalty: float) -> _core.Function:
    return _core.separable("nearest", columns, weights, without_progress(), penalty)


def _dominant_penalty(most_served: float, weights: Floats) -> float:
    """A power of two at which leaving out the lightest client costs at least twice all distances together."""
    if not most_served:
        return 1.0
    needed = 2 * most_served / weights[weights > 0].min()
    return 2.0 ** math.ceil(math.log2(needed)) if needed < 1e300 else math.inf


def _servable(matrix: Matrix) -> Any:
    """For each client, whether any site is at a finite distance."""
    if matrix.is_sparse:
        rows = matrix.data.indices[np.isfinite(matrix.data.data)]
        return np.bincount(rows, minlength=matrix.shape[0]) > 0
    return np.concatenate([np.isfinite(block).any(axis=1) for _, block in row_blocks(matrix.data)])
