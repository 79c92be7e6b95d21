"""Validation of feature vectors, and the core's view of them."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._inputs import arrays, foreign, matrices
from .._inputs.arrays import LARGEST
from .._inputs.masks import first_true
from .._inputs.matrices import Matrix
from .._runtime import _core
from .._runtime.call import Call
from .._runtime.memory import require_memory
from . import metrics, places, precision
from .running_time import pair_seconds
from .vicinity import Vicinity

EARTH_RADIUS = _core.EARTH_RADIUS

FINITE = "features must be finite"
BINARY = "jaccard and hamming take rows of 0 and 1; for counts, pass X > 0, and for categories, a one-hot encoding"

#: The metrics that depend only on the differences of coordinates, and those among them that square these.
_SQUARING = ("euclidean", "sqeuclidean")
_OF_DIFFERENCES = (*_SQUARING, "manhattan")


class Names(NamedTuple):
    """The arguments that hold the two sides, for error messages."""

    candidates: str = "X"
    clients: str = "clients"


_USUAL_NAMES = Names()


def native_features(candidates: Matrix, clients: Matrix | None, metric: str, call: Call) -> _core.Features:
    """The core's view of the points, once they are known to be finite and of a size whose squares are too."""
    sides = [candidates] if clients is None else [candidates, clients]
    data = precision.near_zero(sides) if metric in _OF_DIFFERENCES else [side.data for side in sides]
    readable = [
        side.native_transposed()
        if side.is_sparse
        else arrays.borrowable(side.name, each, matrices.POINT_TYPES, strided=True)
        for side, each in zip(sides, data, strict=True)
    ]
    try:
        native = _core.Features(readable[0], None if clients is None else readable[1], metric, call.run)
        if metric == "cosine" or native.radius == 0 or 1e-140 < native.radius < 1e140:
            return native
    except _core.BadEntry:
        pass
    for side in sides:
        if metrics.is_binary(metric):
            _require_binary(side)
        side.require_range(-LARGEST, LARGEST, FINITE)
    raise ValueError("the entries of X are so large or so small that their squares are out of range; scale them")


def _require_binary(side: Matrix) -> None:
    for first, block in arrays.row_blocks(side.data):
        if (position := first_true(((block != 0) & (block != 1)).ravel())) is not None:
            row, column = divmod(position, side.shape[1])
            raise ValueError(f"{side.name}[{first + row}, {column}] is {block[row, column]}, but {BINARY}")


class FeatureSet:
    """Validated candidates, clients and weights, under a metric. It holds all of them, whatever a function samples."""

    def __init__(
        self,
        X: Any,
        metric: str,
        clients: Any,
        weights: Any,
        call: Call,
        *,
        single_bytes: bool = False,
        names: Names = _USUAL_NAMES,
    ) -> None:
        """With `single_bytes`, 8-bit integers are compared in float32, like the embeddings that they stand for."""
        metric = metrics.canonical(metric)
        given = {names.candidates: X} if clients is None else {names.candidates: X, names.clients: clients}
        if places.are_places(given, metric):
            self.candidates, separate, metric = places.read_places(given, metric)
        else:
            self.candidates = _points(names.candidates, X, metric)
            separate = None if clients is None else _points(names.clients, clients, metric)
        if separate is not None:
            separate = _matching(separate, self.candidates, names)
            if separate.is_sparse != self.candidates.is_sparse:
                self.candidates, separate = _stored_alike(self.candidates, separate)
        self.metric = metric
        #: The same object as `candidates`, unless clients were given.
        self.clients = self.candidates if separate is None else separate
        #: One for each client.
        self.weights = arrays.weights_for(weights, self.clients.shape[0], self.clients.row_labels)
        self.native = native_features(self.candidates, separate, metric, call)
        if self.native.ceiling * float(self.weights.sum()) * self.candidates.shape[0] > LARGEST:
            raise ValueError("X and weights are so large that their sums overflow; scale them down")
        #: Whether entries are computed in float64 rather than float32.
        self.double = self._needs_double(single_bytes)
        #: About how long one thread takes for one entry.
        self.pair_seconds = pair_seconds(metric, self._dense_width(), self.double, is_sparse=self.candidates.is_sparse)

    def blocked(self, call: Call) -> _core.Function:
        """The function over all clients and candidates, with no matrix."""
        return self.native.blocked(self.double, self.weights, 0, call.run)

    @property
    def has_boxes(self) -> bool:
        """Whether the core skips far pairs by their k-d boxes, wherever it holds no matrix."""
        return self.native.has_boxes

    def require_distance(self, argument: str) -> None:
        if not metrics.is_distance(self.metric):
            raise ValueError(f"{argument} needs a distance, but {self.metric} is a similarity")

    def vicinity(self, radius: float, memory: float, call: Call) -> Vicinity:
        """The radius is rounded as the distances are, so that a float32 distance of 0.1 is within a radius of 0.1."""
        radius = min(radius, self.native.ceiling)
        radius = radius if self.double else float(np.float32(radius))
        distances = self.native.blocked(self.double, self.weights, memory, call.run)
        return Vicinity(distances, radius, self.candidates.shape[0], self.weights, self.has_boxes)

    def _dense_width(self) -> int:
        """The features of a point; or if it is sparse, those of a dense one that takes about as long to compare."""
        points = self.candidates
        return points.row_bytes // 8 if points.is_sparse else points.shape[1]

    def _needs_double(self, single_bytes: bool) -> bool:
        if self.metric == "haversine":
            return True
        narrow = (np.float16, np.float32, np.int8, np.uint8) if single_bytes else (np.float16, np.float32)
        sides = [self.candidates] if self.clients is self.candidates else [self.candidates, self.clients]
        if any(side.data.dtype not in narrow for side in sides):
            return True
        if self.metric == "dot" and self.native.ceiling < 1e-24:
            return True
        if self.metric in _SQUARING and precision.squares_vanish_in_single(sides):
            return True
        squares_fit_single = self.metric == "cosine" or 1e-12 < self.native.radius < 1e15
        return not squares_fit_single


def _points(name: str, value: Any, metric: str) -> Matrix:
    if metrics.is_distance(metric) and isinstance(foreign.adapt(value, name), foreign.Sparse):
        raise TypeError(f'{name} must be dense for {metric}; pass {name}.toarray(), or metric="cosine"')
    return matrices.points(name, value, sparse=not metrics.is_distance(metric))


def _stored_alike(candidates: Matrix, clients: Matrix) -> tuple[Matrix, Matrix]:
    """One side is sparse and one is dense. Both come back in the form of the one with more rows."""
    from scipy.sparse import csc_array

    is_sparse = max(candidates, clients, key=lambda side: side.shape[0]).is_sparse

    def converted(side: Matrix) -> Matrix:
        if side.is_sparse == is_sparse:
            return side
        rows, columns = side.shape
        require_memory(32 * rows * columns, f"a copy of {side.name}", "Pass both sides sparse, or both dense")
        return side._replace(data=csc_array(side.data.astype(np.float64)) if is_sparse else side.data.toarray("C"))

    return converted(candidates), converted(clients)


def _matching(clients: Matrix, candidates: Matrix, names: Names) -> Matrix:
    """The clients with their features in the candidates' order."""
    if clients.shape[1] != candidates.shape[1]:
        raise ValueError(
            f"{names.clients} has {clients.shape[1]} features, but {names.candidates} has {candidates.shape[1]}"
        )
    own = clients.column_labels
    wanted = candidates.column_labels
    if own is None or wanted is None or list(own) == list(wanted):
        return clients
    if set(own) != set(wanted) or len(set(own)) < len(own):
        raise ValueError(f"{names.clients} has the columns {list(own)}, but {names.candidates} has {list(wanted)}")
    advice = f"Pass them in the order of {names.candidates}"
    require_memory(clients.data.nbytes, f"putting the columns of {names.clients} in order", advice)
    order = [own.index(label) for label in wanted]
    return clients._replace(data=clients.data[:, order], column_labels=wanted)
