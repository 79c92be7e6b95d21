"""Facility location and p-median."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from functools import partial
from typing import Any, Self, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from .._inputs import arguments, arrays, labeling, matrices
from .._runtime import _core
from .._runtime.call import Call, without_progress
from .base import SetFunction
from .distances import Distances
from .features import DEFAULT_MEMORY, Features


class FacilityLocation(SetFunction):
    """Each client takes its best chosen site: ``f(S) = sum_i weights[i] * max(values[i, j] for j in S)``.

    Parameters
    ----------
    values : array, data frame or SciPy sparse matrix of shape (clients, candidates)
        Finite and not negative. A contiguous float32 or float64 array is borrowed: do not change it while the
        function is in use. A frame is copied.
    weights : array of shape (clients,), optional
    labels : sequence, optional
        A name for each candidate. By default, the columns of a data frame.

    Examples
    --------
    >>> f = FacilityLocation([[5, 1, 0], [0, 2, 4]])
    >>> f([0, 1])
    7.0
    """

    _objective = "facility location"
    _distances: Distances | None = None
    _features: Features | None = None

    def __init__(self, values: Any, weights: Any = None, *, labels: Iterable[Hashable] | None = None) -> None:
        matrix = matrices.matrix("values", values)
        weights = arrays.weights_for(weights, matrix.shape[0], matrix.row_labels)
        names = labeling.validated("labels", labels, matrix.shape[1], matrix.column_labels)
        with matrix.naming_bad_entry():
            self._native = _core.separable("largest", matrix.native(), weights, without_progress())
        super().__init__(matrix.shape[1], names, partial(FacilityLocation, matrix.data, weights, labels=names))

    @classmethod
    def from_distances(cls, distances: Any, weights: Any = None, *, labels: Iterable[Hashable] | None = None) -> Self:
        """The p-median problem: the least total weighted distance from each client to its nearest chosen site.

        ``f(S)`` is ``sum_i weights[i] * (D - distance of i)``, where D is the largest distance; or twice that, if a
        site is so far from every client. If some site cannot serve some client, D is so much larger that serving any
        client outweighs all distances together.

        Parameters
        ----------
        distances : array, data frame or SciPy sparse matrix of shape (clients, candidates)
            Not negative. ``inf``, or a missing sparse entry, means "cannot serve"; a stored 0 is a distance.
        weights, labels
            As for the class.

        Examples
        --------
        >>> import submax
        >>> f = FacilityLocation.from_distances([[0, 4, 9], [4, 0, 5], [9, 5, 0]])
        >>> submax.maximize(f, 1).total_distance
        9.0
        """
        matrix = matrices.matrix("distances", distances)
        weights = arrays.weights_for(weights, matrix.shape[0], matrix.row_labels)
        names = labeling.validated("labels", labels, matrix.shape[1], matrix.column_labels)
        self = cls.__new__(cls)
        self._objective = "p-median"
        self._native, self._distances = Distances.of_matrix(matrix, weights)
        recipe = partial(cls.from_distances, matrix.data, weights, labels=names)
        SetFunction.__init__(self, matrix.shape[1], names, recipe)
        return self

    @classmethod
    def from_features(
        cls,
        X: Any,
        metric: str = "euclidean",
        clients: Any = None,
        weights: Any = None,
        neighbors: int | None = None,
        sample: int | None = None,
        seed: int = 0,
        *,
        memory: float = DEFAULT_MEMORY,
        labels: Iterable[Hashable] | None = None,
        threads: int | None = None,
        progress: bool | None = None,
    ) -> Self:
        """Facility location among the rows of a feature array.

        Parameters
        ----------
        X : array or data frame of shape (candidates, features)
            Borrowed, also if it is memory-mapped, strided or float16.
        metric : {"euclidean", "sqeuclidean", "manhattan", "haversine", "cosine", "dot"}
            ``cosine`` and ``dot`` are similarities, cut off below at 0; a zero vector has similarity 0 with
            everything, itself included. The others give a p-median problem. ``haversine`` takes latitude and
            longitude in degrees, by their names in a frame and else in that order, and gives kilometres. If the
            features are float32 or float16, entries are computed in float32, and every bound is about those.
        clients : array or data frame of shape (clients, features), optional
            The points to be represented. By default, the rows of `X`.
        weights : array of shape (clients,), optional
        neighbors : int, optional
            Each client keeps only this many best candidates. This changes the function.
        sample : int, optional
            This many random clients stand for all, reweighted. This changes the function.
        seed : int
            Chooses the sample.
        memory : int
            The matrix is kept if it takes at most this many bytes, 1 GiB by default. Otherwise it is computed in
            blocks as needed, with the same results.
        labels : sequence, optional
            A name for each candidate. By default, the index of a data frame.
        threads, progress
            As for `maximize`.

        Examples
        --------
        >>> import submax
        >>> f = FacilityLocation.from_features([[0.0], [1.0], [2.0], [10.0]])
        >>> submax.maximize(f, 2).indices
        array([1, 3])
        """
        with Call("from_features", None, threads, progress) as call:
            features = Features(X, metric, clients, weights, call)
            names = labeling.validated("labels", labels, features.candidates.shape[0], features.candidates.row_labels)
            self = cls.__new__(cls)
            self._native, self._distances, self._objective = features.build(neighbors, sample, seed, memory, call)
        self._features = features
        parts = (features.candidates.data, metric, features.clients, features.weights, neighbors, sample, seed)
        recipe = partial(cls.from_features, *parts, memory=memory, labels=names)
        SetFunction.__init__(self, features.candidates.shape[0], names, recipe)
        return self

    def assign(self, indices: Iterable[SupportsIndex]) -> NDArray[np.int64]:
        """Each client's best site among `indices`, the lowest of equals; -1 if none can serve it.

        With ``neighbors=`` or ``sample=``, this still covers every client and looks at every site of `indices`.
        """
        sites = sorted(arguments.indices("indices", indices, self.n, distinct=False))
        with Call("assign", self, progress=None) as call:
            native = self._native if self._features is None else self._features.exact(call)
            assigned, _ = native.assign(sites, call.run)
        # Among values, a missing sparse entry is a 0 like any other.
        return np.where(assigned < 0, sites[0], assigned) if sites and self._distances is None else assigned

    def _forecast(self, picks: int, passes: float, threads: int) -> None:
        if self._features is not None:
            self._features.forecast(passes, threads)

    def _selection_fields(self, outcome: _core.Outcome, call: Call) -> dict[str, Any]:
        return {} if self._distances is None else self._distances.interpret(self._native, outcome, call)

    def _progress_text(self, value: float, bound: float) -> str:
        if self._distances is None or math.isinf(bound):
            return super()._progress_text(value, bound)
        return self._distances.standing(value, bound)
