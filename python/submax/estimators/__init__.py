"""A scikit-learn estimator. It needs the extra ``sklearn``."""

from __future__ import annotations

import dataclasses
import warnings
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

try:
    from sklearn import base, exceptions  # type: ignore[import-untyped]
    from sklearn.utils import Tags, check_random_state, validation  # type: ignore[import-untyped]
except ImportError as error:
    raise ImportError(
        "submax.estimators needs scikit-learn 1.6 or later, which the extra 'sklearn' installs"
    ) from error

from .._functions.facility_location import FacilityLocation
from .._inputs import arguments, arrays
from .._inputs.arrays import Array, Floats
from .._results.selection import Selection
from .._verbs import medoids
from . import _parameters
from ._distances import Metric, Nearest, Points

__all__ = ["KMedoids"]

_Indices = NDArray[np.int64]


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
        sparse rows that are longer than that matrix's. A callable is called as ``metric(row, medoid)``, and need not be
        symmetric. Under ``cosine``, two rows of zeros are at 0, where scikit-learn has 1.
    random_state : int or RandomState, optional
        Varies the search on features. Without it the answer is repeatable too, whatever the order of the rows.
    gap : float, optional
        Search until it is proven that at most this share of `inertia_` could be saved. 0 asks for the optimum.
    time_limit : float, optional
        Search for at most this many seconds.
    metric_params : dict, optional
        Further arguments of the metric, such as ``p`` for ``minkowski``. With any, the n x n matrix is needed. Unless
        they are given, `fit` estimates ``V`` for ``seuclidean`` and ``VI`` for ``mahalanobis``.

    Attributes
    ----------
    medoid_indices_ : array of shape (n_clusters,)
        The rows that are medoids, the most useful first. A row with no weight is one only if no other is left.
    cluster_centers_ : array of shape (n_clusters, n_features), or None if the metric is precomputed
    labels_ : array of shape (n_samples,)
    inertia_ : float
        The weighted total distance of the rows to their medoids.
    effective_metric_params_ : dict
        `metric_params`, and what `fit` estimated.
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
        metric_params: Mapping[str, Any] | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.metric = metric
        self.random_state = random_state
        self.gap = gap
        self.time_limit = time_limit
        self.metric_params = metric_params

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Find the medoids. A weight counts as that many copies of its row. `y` is ignored."""
        X = self._validated(X, reset=True)
        n = X.shape[0]
        k = arguments.integer("n_clusters", self.n_clusters, 1)
        if k > n:
            raise ValueError(f"n_samples={n} should be >= n_clusters={k}")
        weights = _weights(sample_weight, n)
        given = _parameters.validated(self.metric, self.metric_params)
        X = Metric(self.metric, given).chosen_form(X)
        self.effective_metric_params_ = _parameters.completed(self.metric, given, X, weights)
        points = self._metric.points(X)
        selection = self._fit_matrix(X, k, weights) if points is None else self._fit_points(points, k, weights)

        self.medoid_indices_ = _filled(selection.indices, k, weights)
        self.cluster_centers_ = None if self._is_precomputed else X[self.medoid_indices_]
        self._n_features_out = k
        self.labels_, distances = self._nearest(X)
        self.inertia_ = float(weights @ distances)
        # The search gives a tied row to the medoid that comes first in X, and `labels_` to the first cluster.
        sizes = np.bincount(self.labels_, weights, minlength=k).astype(np.float64)
        self.selection_ = dataclasses.replace(selection, sizes=sizes[: len(selection)])
        if (found := np.count_nonzero(sizes)) < k:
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
        X = self._validated(X)
        if self._is_precomputed:
            return np.asarray(X[:, self.medoid_indices_])
        return self._metric.distances(X, self.cluster_centers_)

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """Minus the weighted total distance of the rows to their nearest medoids. `y` is ignored."""
        validation.check_is_fitted(self)
        X = self._validated(X)
        return -float(_weights(sample_weight, X.shape[0]) @ self._nearest(X).distances)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # An older release had no parameters for the metric.
        defaults: dict[str, Any] = {"metric_params": None}
        if "medoid_indices_" in state:
            defaults["effective_metric_params_"] = {}
        super().__setstate__(defaults | state)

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
    def _metric(self) -> Metric:
        return Metric(self.metric, self.effective_metric_params_)

    def _validated(self, X: Any, reset: bool = False) -> Any:
        formats = False if self._is_precomputed else "csr"
        X = validation.validate_data(self, X, reset=reset, accept_sparse=formats, dtype=[np.float64, np.float32])
        if self._is_precomputed:
            validation.check_non_negative(X, "KMedoids with precomputed distances")
        return X

    def _fit_points(self, points: Points, k: int, weights: Floats) -> Selection:
        rows, totals = _distinct(points.rows, weights)
        if self.random_state is not None:
            order = check_random_state(self.random_state).permutation(len(rows))
            rows = rows[order]
            totals = totals[order]
        selection = medoids.of_rows(points.rows[rows], k, points.metric, totals, self.gap, self.time_limit)
        if self._metric.name == "cosine":
            selection = dataclasses.replace(selection, objective="p-median (1 less the cosine)")
        return _renumbered(selection, rows)

    def _fit_matrix(self, X: Any, k: int, weights: Floats) -> Selection:
        matrix = X if self._is_precomputed else self._metric.distances(X, X)
        if matrix.shape[0] != matrix.shape[1]:
            raise ValueError(f"precomputed distances must be square, not of shape {matrix.shape}")
        rows = np.flatnonzero(weights)
        if len(rows) < len(weights):
            matrix = matrix[np.ix_(rows, rows)]
        f = FacilityLocation.from_distances(matrix, weights[rows])
        return _renumbered(medoids.of_function(f, k, self.gap, self.time_limit), rows)

    def _nearest(self, X: Any) -> Nearest:
        if self._is_precomputed:
            return Nearest.among(X[:, self.medoid_indices_])
        return self._metric.nearest(X, self.cluster_centers_)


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
