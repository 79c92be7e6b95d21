"""The p-median problem on a matrix of distances.

The core maximizes minus the total distance, and counts a client with no site at a penalty distance.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._inputs import arguments, arrays, labeling, matrices
from ..._inputs.arrays import Array, Floats, row_blocks
from ..._inputs.distances import without_longer_than, without_rounding_below_zero
from ..._inputs.matrices import DISTANCE_RULE, CompressedColumns, Matrix
from ..._runtime import _core
from ..._runtime.call import Call, without_progress
from ..base import SetFunction
from .origin import Origin
from .penalty import AllServed, dominant_penalty, most_with_one_site
from .readings import DistanceReading


class DistanceOrigin(Origin):
    objective = "p-median"
    reading: DistanceReading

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
        largest = extent.largest
        columns = matrix.native()
        self._largest = largest
        with matrix.naming_bad_entry(most=math.inf, rule=DISTANCE_RULE):
            if extent.every_site_serves_all:
                self._build_complete(columns, largest)
            else:
                self._build_incomplete(columns, largest, _servable(matrix))

    def recipe(self, cls: Any) -> Callable[[], SetFunction]:
        return partial(cls.from_distances, self._distances, self.weights, labels=self.labels)

    def all_served(self, ascending_costs: Floats, most_picks: int, call: Call) -> AllServed:
        matrix = Matrix("distances", self._distances)
        if self.reading.most_served is None:
            most = most_with_one_site(self._largest, self.weights, ascending_costs)
            penalty = dominant_penalty(most, float(self.weights.sum()))
            return AllServed(_nearest(matrix.native(), self.weights, penalty), most)
        counted = np.where(_servable(matrix), self.weights, 0.0)
        most = self.reading.most_served + float(ascending_costs[::-1][:most_picks].sum())
        native = _nearest(matrix.native(), counted, dominant_penalty(most, _lightest(counted)))
        return AllServed(native, most, may_leave_out=True, is_hopeless=self.reading.unservable > 0)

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
        self.native = _nearest(columns, counted, dominant_penalty(most_served, _lightest(counted)))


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


def _nearest(columns: Array | CompressedColumns, weights: Floats, penalty: float) -> _core.Function:
    return _core.separable("nearest", columns, weights, without_progress(), penalty)


def _lightest(weights: Floats) -> float:
    return float(weights[weights > 0].min()) if weights.any() else 0.0


def _servable(matrix: Matrix) -> Any:
    """For each client, whether any site is at a finite distance."""
    if matrix.is_sparse:
        rows = matrix.data.indices[np.isfinite(matrix.data.data)]
        return np.bincount(rows, minlength=matrix.shape[0]) > 0
    return np.concatenate([np.isfinite(block).any(axis=1) for _, block in row_blocks(matrix.data)])
