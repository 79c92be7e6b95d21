"""A scikit-learn estimator. It needs the extra ``sklearn``."""

from __future__ import annotations

import dataclasses
import math
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

try:
    from sklearn import base, exceptions  # type: ignore[import-untyped]
    from sklearn.metrics import pairwise_distances  # type: ignore[import-untyped]
    from sklearn.utils import Tags, check_random_state, validation  # type: ignore[import-untyped]
except ImportError as error:
    raise ImportError(
        "submax.estimators needs scikit-learn 1.6 or later, which the extra 'sklearn' installs"
    ) from error

from ._functions.facility_location import FacilityLocation, service_of
from ._functions.features import EARTH_RADIUS, MOST_LATITUDE, MOST_LONGITUDE
from ._functions.metrics import OTHER_NAMES
from ._inputs import arguments, arrays
from ._inputs.arrays import Array, Floats
from ._results.selection import Selection
from ._verbs import medoids

__all__ = ["KMedoids"]

_Indices = NDArray[np.int64]
#: Sparse rows are made dense if they are no longer than this, or than the rows of the matrix of distances.
_SHORT_ROW = 1024


class KMedoids(base.ClassNamePrefixFeaturesOutMixin, base.TransformerMixin, base.ClusterMixin, base.BaseEstimator):  # type: ignore[misc]
    """Clusters around the rows that have the least total distance to all rows.

    By default it does a fixed amount of work. Up to 20,000 distinct rows, that is a short run of `submax.solve`, which
    comes with a bound; beyond, it is `submax.select`. With `gap` or `time_limit` it is `submax.solve` at any size.

    Parameters
    ----------
    n_clusters : int
    metric : str or callable
        ``"precomputed"``, or a metric as `sklearn.metrics.pairwise_distances` means it: ``cosine`` is 1 less the
        cosine, and ``haversine`` takes radians. These need no n x n matrix: ``euclidean``, ``sqeuclidean``,
        ``manhattan``, ``cosine``, ``haversine``, ``jaccard``, and ``hamming`` on 0 and 1. Any other does, and so do
        sparse rows that are longer than that matrix's.
    random_state : int or RandomState, optional
        Varies the search on features. Without it the answer is repeatable too, whatever the order of the rows.
    gap : float, optional
        Search until it is proven that at most this share of `inertia_` could be saved. 0 asks for the optimum.
    time_limit : float, optional
        Search for at most this many seconds.

    Attributes
    ----------
    medoid_indices_ : array of shape (n_clusters,)
        The rows that are medoids, the most useful first. A row with no weight is one only if no other is left.
    cluster_centers_ : array of shape (n_clusters, n_features), or None if the metric is precomputed
    labels_ : array of shape (n_samples,)
    inertia_ : float
        The weighted total distance of the rows to their medoids.
    selection_ : submax.Selection
        The medoids that lower that total, with their `sizes`, and what is proven. Haversine is in kilometres here.

    Examples
    --------
    >>> model = KMedoids(n_clusters=2).fit([[0], [1], [2], [10]])
    >>> model.medoid_indices_, model.labels_, model.inertia_, model.selection_.optimal
    (array([1, 3]), array([0, 0, 0, 1]), 2.0, True)
    """

    def __init__(
        self,
        n_clusters: int = 8,
        metric: str | Callable[[Any, Any], float] = "euclidean",
        *,
        random_state: int | np.random.RandomState | None = None,
        gap: float | None = None,
        time_limit: float | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.metric = metric
        self.random_state = random_state
        self.gap = gap
        self.time_limit = time_limit

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Find the medoids. A weight counts as that many copies of its row. `y` is ignored."""
        X = self._validated(X, reset=True)
        n = X.shape[0]
        k = arguments.integer("n_clusters", self.n_clusters, 1)
        if k > n:
            raise ValueError(f"n_samples={n} should be >= n_clusters={k}")
        weights = _weights(sample_weight, n)
        points = _points(X, self._metric)
        selection = self._fit_matrix(X, k, weights) if points is None else self._fit_points(points, k, weights)

        self.selection_ = selection
        self.medoid_indices_ = _filled(selection.indices, k, weights)
        self.cluster_centers_ = None if self._is_precomputed else X[self.medoid_indices_]
        self._n_features_out = k
        self.labels_, distances = self._nearest(X)
        self.inertia_ = float(weights @ distances)
        if (found := np.count_nonzero(np.bincount(self.labels_, weights))) < k:
            message = f"only {found} of the {k} clusters have any weight: there are no more distinct rows"
            warnings.warn(message, exceptions.ConvergenceWarning, stacklevel=2)
        return self

    def predict(self, X: Any) -> _Indices:
        """The cluster of each row's nearest medoid. If precomputed, `X` has the distances to the rows of `fit`."""
        validation.check_is_fitted(self)
        return self._nearest(self._validated(X)).labels

    def transform(self, X: Any) -> Array:
        """The distance of each row to each medoid."""
        validation.check_is_fitted(self)
        return self._distances(self._validated(X))

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """Minus the weighted total distance of the rows to their nearest medoids. `y` is ignored."""
        validation.check_is_fitted(self)
        X = self._validated(X)
        return -float(_weights(sample_weight, X.shape[0]) @ self._nearest(X).distances)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = self._is_precomputed
        tags.input_tags.positive_only = self._is_precomputed
        tags.input_tags.sparse = not self._is_precomputed
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    @property
    def _is_precomputed(self) -> bool:
        return isinstance(self.metric, str) and self.metric == "precomputed"

    @property
    def _metric(self) -> Any:
        return OTHER_NAMES.get(self.metric, self.metric) if isinstance(self.metric, str) else self.metric

    def _validated(self, X: Any, reset: bool = False) -> Any:
        formats = False if self._is_precomputed else "csr"
        X = validation.validate_data(self, X, reset=reset, accept_sparse=formats, dtype=[np.float64, np.float32])
        if self._is_precomputed:
            validation.check_non_negative(X, "KMedoids with precomputed distances")
        return _dense(X) if X.shape[1] <= max(X.shape[0], _SHORT_ROW) else X

    def _fit_points(self, points: _Points, k: int, weights: Floats) -> Selection:
        rows, totals = _distinct(points.rows, weights)
        if self.random_state is not None:
            order = check_random_state(self.random_state).permutation(len(rows))
            rows = rows[order]
            totals = totals[order]
        selection = medoids.of_rows(points.rows[rows], k, points.metric, totals, self.gap, self.time_limit)
        if self._metric == "cosine":
            selection = dataclasses.replace(selection, objective="p-median (1 less the cosine)")
        return _renumbered(selection, rows)

    def _fit_matrix(self, X: Any, k: int, weights: Floats) -> Selection:
        matrix = X if self._is_precomputed else pairwise_distances(X, metric=self._metric)
        if matrix.shape[0] != matrix.shape[1]:
            raise ValueError(f"precomputed distances must be square, not of shape {matrix.shape}")
        rows = np.flatnonzero(weights)
        if len(rows) < len(weights):
            matrix = matrix[np.ix_(rows, rows)]
        f = FacilityLocation.from_distances(matrix, weights[rows])
        return _renumbered(medoids.of_function(f, k, self.gap, self.time_limit), rows)

    def _distances(self, X: Any) -> Array:
        if self._is_precomputed:
            return np.asarray(X[:, self.medoid_indices_])
        centers: Any = self.cluster_centers_ if sparse.issparse(X) else _dense(self.cluster_centers_)
        if self._metric == "jaccard":
            return np.asarray(pairwise_distances(_dense(X) != 0, _dense(centers) != 0, metric="jaccard"), X.dtype)
        distances = np.asarray(pairwise_distances(X, centers, metric=self._metric), X.dtype)
        if self._metric == "cosine" and not sparse.issparse(X):
            distances[np.ix_(~X.any(axis=1), ~centers.any(axis=1))] = 0
        return distances

    def _nearest(self, X: Any) -> _Nearest:
        clients = _points(X, self._metric)
        centers = None if clients is None else _points(_dense(self.cluster_centers_), self._metric)
        if clients is None or centers is None:
            distances = self._distances(X)
            return _Nearest(distances.argmin(axis=1), distances.min(axis=1).astype(np.float64))
        f = FacilityLocation.from_features(centers.rows, centers.metric, clients.rows, memory=0)
        service = service_of(f, range(f.n))
        assert service.distances is not None
        return _Nearest(service.sites, service.distances / clients.unit)


class _Nearest(NamedTuple):
    labels: _Indices
    distances: Floats


class _Points(NamedTuple):
    """Rows whose distances, under a metric of submax, are `unit` times those that scikit-learn means."""

    rows: Array
    metric: str
    unit: float = 1.0


def _points(X: Any, metric: object) -> _Points | None:
    """`None` if only a matrix of distances will do."""
    if metric == "jaccard":
        return _Points(_dense(X != 0), "jaccard")
    if sparse.issparse(X):
        return None
    if metric in ("euclidean", "sqeuclidean", "manhattan"):
        return _Points(X, str(metric))
    if metric == "hamming" and ((X == 0) | (X == 1)).all():
        return _Points(X, "hamming")
    if metric == "cosine":
        # Between vectors of squared length 1/2, the squared distance is 1 less the cosine. Rows of zeros get an axis of
        # their own, and so are at 1 from all others.
        directions = np.column_stack([X, ~X.any(axis=1)])
        directions /= np.abs(directions).max(axis=1, keepdims=True)
        directions /= math.sqrt(2) * np.linalg.norm(directions, axis=1, keepdims=True)
        return _Points(directions, "sqeuclidean")
    if metric == "haversine":
        if X.shape[1] != 2 or (np.abs(X) > np.array([math.pi / 2, 2 * math.pi], X.dtype)).any():
            raise ValueError("haversine takes latitude and then longitude, in radians as in scikit-learn")
        limits = np.array([MOST_LATITUDE, MOST_LONGITUDE])
        return _Points(np.clip(np.degrees(X, dtype=np.float64), -limits, limits), "haversine", EARTH_RADIUS)
    return None


def _dense(X: Any) -> Array:
    return np.asarray(X if isinstance(X, np.ndarray) else X.toarray())


def _weights(sample_weight: Any, n: int) -> Floats:
    if sample_weight is None:
        return np.ones(n)
    weights = arrays.vector("sample_weight", np.asarray(sample_weight), n, None)
    if not weights.any():
        raise ValueError("sample_weight must have at least one weight that is not zero")
    return weights


class _Distinct(NamedTuple):
    #: The first of each kind of row.
    rows: _Indices
    #: The weight of all of its kind.
    weights: Floats


def _distinct(X: Array, weights: Floats) -> _Distinct:
    """The different rows that have a weight, in an order that depends on their content alone."""
    X = np.ascontiguousarray(X)
    keys = X.view(np.dtype((np.void, X.shape[1] * X.itemsize))).ravel()
    order = np.argsort(keys, kind="stable")
    order = order[weights[order] > 0]
    ascending = keys[order]
    firsts = np.flatnonzero(np.r_[True, ascending[1:] != ascending[:-1]])
    return _Distinct(order[firsts], np.add.reduceat(weights[order], firsts))


def _renumbered(selection: Selection, rows: _Indices) -> Selection:
    indices = rows[selection.indices]
    return dataclasses.replace(selection, indices=indices, labels=tuple(indices.tolist()))


def _filled(picks: _Indices, k: int, weights: Floats) -> _Indices:
    """The picks, and other rows until there are `k`."""
    others = np.setdiff1d(np.arange(len(weights)), picks)
    others = others[np.argsort(weights[others] == 0, kind="stable")]
    return np.concatenate([picks, others[: k - len(picks)]])
