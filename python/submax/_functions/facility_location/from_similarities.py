"""Facility location on a matrix of similarities."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from functools import partial
from typing import Any

from ..._inputs import arrays, labeling, matrices
from ..._runtime import _core
from ..._runtime.call import without_progress
from ..base import SetFunction
from .origin import Origin
from .readings import SimilarityReading


class SimilarityOrigin(Origin):
    objective = "facility location"
    reading = SimilarityReading()

    def __init__(self, values: Any, weights: Any, labels: Iterable[Hashable] | None) -> None:
        matrix = matrices.matrix("values", values)
        clients, self.n = matrix.shape
        self._values = matrix.data
        self.weights = arrays.weights_for(weights, clients, matrix.row_labels)
        self.labels = labeling.validated("labels", labels, self.n, matrix.column_labels)
        self.client_labels = matrix.row_labels
        with matrix.naming_bad_entry():
            self.native = _core.separable("largest", matrix.native(), self.weights, without_progress())

    def recipe(self, cls: Any) -> Callable[[], SetFunction]:
        return partial(cls, self._values, self.weights, labels=self.labels)
