"""Distances as scikit-learn means them: from the core where it has the metric, and else from scikit-learn."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn.metrics import pairwise_distances  # type: ignore[import-untyped]

from .._functions.facility_location import FacilityLocation, service_of
from .._functions.features import EARTH_RADIUS
from .._functions.metrics import OTHER_NAMES
from .._functions.places import MOST_LATITUDE, MOST_LONGITUDE
from .._inputs.arrays import Array, Floats
from .._runtime.memory import require_memory

#: Sparse rows are made dense if they are no longer than this, or than the rows of the matrix of distances.
_SHORT_ROW = 1024
#: The named metrics that take sparse rows.
_FOR_SPARSE_ROWS = ("euclidean", "sqeuclidean", "manhattan", "cosine", "jaccard")
#: How many entries of sparse rows are made dense at once, outside of `fit`.
_BLOCK_ENTRIES = 1 << 22


class Nearest(NamedTuple):
    """For each row, its nearest center: of equals, the first."""

    labels: NDArray[np.int64]
    distances: Floats

    @staticmethod
    def among(distances: Array) -> Nearest:
        return Nearest(distances.argmin(axis=1), distances.min(axis=1).astype(np.float64))


class Points(NamedTuple):
    """Rows whose distances, under a metric of submax, are `unit` times those that scikit-learn means."""

    rows: Array
    metric: str
    unit: float = 1.0


class Metric:
    """A metric with its parameters.

    Dense and sparse rows take different arithmetic, which may break a tie differently. So `fit` chooses one form with
    `chosen_form`, the centers keep it, and all rows that are compared with them are put into the same.
    """

    def __init__(self, metric: Any, parameters: Mapping[str, Any]) -> None:
        # With `p` or `w`, "minkowski" is no other name for "euclidean".
        is_renamed = isinstance(metric, str) and not (metric == "minkowski" and parameters)
        self.name = OTHER_NAMES.get(metric, metric) if is_renamed else metric
        self._parameters = parameters

    def chosen_form(self, X: Any) -> Any:
        """The rows of `fit`. They stay sparse only if they are long, and the metric takes them so."""
        if isinstance(X, np.ndarray):
            return X
        is_long = X.shape[1] > max(X.shape[0], _SHORT_ROW)
        takes_sparse = callable(self.name) or (self.name in _FOR_SPARSE_ROWS and not self._parameters)
        return X if is_long and takes_sparse else _dense(X)

    def points(self, X: Any) -> Points | None:
        """`None` if only a matrix of distances will do."""
        if self._parameters:
            return None
        if self.name == "jaccard":
            return Points(_dense(X != 0), "jaccard")
        if sparse.issparse(X):
            return None
        if self.name in ("euclidean", "sqeuclidean", "manhattan"):
            return Points(X, self.name)
        if self.name == "hamming" and ((X == 0) | (X == 1)).all():
            return Points(X, "hamming")
        if self.name == "cosine":
            return Points(_directions(X), "sqeuclidean")
        if self.name == "haversine":
            return Points(_degrees(X), "haversine", EARTH_RADIUS)
        return None

    def distances(self, X: Any, centers: Any) -> Array:
        """From each row to each center, which matters if the metric is not symmetric."""
        blocks = [self._pairwise(rows, centers) for rows in _in_form_of(centers, X)]
        return blocks[0] if len(blocks) == 1 else np.concatenate(blocks)

    def nearest(self, X: Any, centers: Any) -> Nearest:
        blocks = [self._nearest(rows, centers) for rows in _in_form_of(centers, X)]
        labels = np.concatenate([block.labels for block in blocks])
        return Nearest(labels, np.concatenate([block.distances for block in blocks]))

    def _nearest(self, X: Any, centers: Any) -> Nearest:
        clients = self.points(X)
        sites = self.points(centers)
        if clients is None or sites is None:
            return Nearest.among(self._pairwise(X, centers))
        f = FacilityLocation.from_features(sites.rows, sites.metric, clients.rows, memory=0)
        service = service_of(f, range(f.n))
        assert service.distances is not None
        return Nearest(service.sites, service.distances / clients.unit)

    def _pairwise(self, X: Any, centers: Any) -> Array:
        if centers is X:
            # Given one array twice, scikit-learn mirrors half of the matrix, and may take its diagonal to be 0.
            centers = X.copy()
        if self.name == "jaccard":
            found = pairwise_distances(_dense(X != 0), _dense(centers != 0), "jaccard", **self._parameters)
        elif self.name == "sqeuclidean" and sparse.issparse(X):
            found = pairwise_distances(X, centers, "euclidean", squared=True)
        else:
            found = pairwise_distances(X, centers, self.name, **self._parameters)
        distances = np.asarray(found, X.dtype)
        if self.name == "cosine":
            distances[np.ix_(_is_zero(X), _is_zero(centers))] = 0
        elif not sparse.issparse(X):
            _settle_equal_rows(distances, X, centers)
        return distances


def _in_form_of(centers: Any, X: Any) -> Iterator[Any]:
    """Runs of the rows of X that are sparse if and only if the centers are."""
    if sparse.issparse(X) == sparse.issparse(centers):
        yield X
    elif isinstance(X, np.ndarray):
        yield sparse.csr_array(X) if isinstance(centers, sparse.sparray) else sparse.csr_matrix(X)
    else:
        step = max(1, _BLOCK_ENTRIES // X.shape[1])
        for first in range(0, X.shape[0], step):
            yield _dense(X[first : first + step])


def _dense(X: Any) -> Array:
    if isinstance(X, np.ndarray):
        return X
    size = X.shape[0] * X.shape[1] * X.dtype.itemsize
    require_memory(size, "a dense copy of X", "Pass fewer columns, or precomputed distances")
    return np.asarray(X.toarray())


def _is_zero(X: Any) -> NDArray[np.bool_]:
    return np.asarray((X != 0).sum(axis=1) == 0).ravel()


def _settle_equal_rows(distances: Array, X: Array, centers: Array) -> None:
    """Some metrics give 0/0 between equal rows, as "dice" does between rows of zeros. That counts as 0."""
    for row in np.flatnonzero(np.isnan(distances.sum(axis=1))):
        undefined = np.flatnonzero(np.isnan(distances[row]))
        is_equal = (centers[undefined] == X[row]).all(axis=1)
        distances[row, undefined[is_equal]] = 0


def _directions(X: Array) -> Array:
    """Vectors of squared length 1/2, between which the squared distance is 1 less the cosine.

    Rows of zeros get an axis of their own, and so are at 1 from all others.
    """
    # In C order, a row's length is summed in the same way whichever rows come with it.
    directions = np.ascontiguousarray(np.column_stack([X, _is_zero(X)]))
    directions /= np.abs(directions).max(axis=1, keepdims=True)
    directions /= math.sqrt(2) * np.linalg.norm(directions, axis=1, keepdims=True)
    return directions


def _degrees(X: Array) -> Floats:
    if X.shape[1] != 2 or (np.abs(X) > np.array([math.pi / 2, 2 * math.pi], X.dtype)).any():
        raise ValueError("haversine takes latitude and then longitude, in radians as in scikit-learn")
    limits = np.array([MOST_LATITUDE, MOST_LONGITUDE])
    return np.asarray(np.clip(np.degrees(X, dtype=np.float64), -limits, limits))
