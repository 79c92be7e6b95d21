"""From feature vectors to facility location: the whole matrix, blocks of it, or an approximation."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from .._inputs import arguments, arrays, column_names, foreign, labeling, matrices
from .._inputs.arrays import LARGEST, Array, Floats
from .._inputs.matrices import Matrix
from .._runtime import _core
from .._runtime.call import Call
from .._runtime.memory import require_memory
from .distances import Distances

DEFAULT_MEMORY = 1 << 30
SIMILARITIES = ("cosine", "dot")
METRICS = ("euclidean", "sqeuclidean", "manhattan", "haversine", *SIMILARITIES)
FINITE = "features must be finite"
DEGREES = "haversine takes latitude (-90 to 90) and then longitude (-360 to 360), in degrees"

_IN_PLACE = "f2 f4 f8 u1 i1 u2 i2 i4 i8"
#: Multiplications a second that one thread of a recent processor does in a float32 matrix product.
_RATE = 2.5e10
_SECONDS_WORTH_A_WARNING = 3600


def points(name: str, value: Any) -> Matrix:
    matrix = matrices.matrix(name, value, _IN_PLACE, sparse=False, strided=True)
    rows, columns = matrix.shape
    # The points may be a memory map of any size, but the core keeps a number for each row and each column.
    require_memory(8 * (rows + columns), f"{name}, of {rows:,} x {columns:,},", "Use fewer, or submax.distributed")
    return matrix


def _places(name: str, value: Any) -> Matrix:
    """Latitude and then longitude: by name, if a frame has both names."""
    given = foreign.adapt(value, name)
    if not isinstance(given, foreign.Frame):
        return points(name, given.value)
    columns = given.column_labels()
    order = place_columns(name, columns)
    if order is None:
        return points(name, value)
    # A message gives the place of an entry among these two columns.
    return points(f"{name}[{[columns[position] for position in order]}]", given.select(order))


def place_columns(name: str, columns: labeling.Labels) -> list[int] | None:
    """The positions of latitude and longitude among a frame's columns, or None if the frame serves as it is."""
    order = column_names.geographic(columns)
    if order is None:
        _require_latitude_first(name, columns)
        return None
    return None if list(order) == list(range(len(columns))) else list(order)


def _require_latitude_first(name: str, columns: labeling.Labels) -> None:
    if len(columns) != 2:
        return
    first, second = map(str, columns)
    starts_wrong = column_names.says(first, column_names.LONGITUDE) and not column_names.says(
        first, column_names.LATITUDE
    )
    ends_wrong = column_names.says(second, column_names.LATITUDE) and not column_names.says(
        second, column_names.LONGITUDE
    )
    if starts_wrong or ends_wrong:
        raise ValueError(f"{name} has the columns {list(columns)}, but {DEGREES}")


def pair(candidates: Matrix, clients: Matrix | None, metric: str, call: Call) -> _core.Features:
    """The core's view of the points, once they are known to be finite and of a size whose squares are too."""
    sides = [candidates] if clients is None else [candidates, clients]
    try:
        native = _core.Features(candidates.data, None if clients is None else clients.data, metric, call.run)
        if metric == "cosine" or native.radius == 0 or 1e-140 < native.radius < 1e140:
            return native
    except _core.BadEntry:
        pass
    for side in sides:
        side.require_range(-LARGEST, LARGEST, FINITE)
    raise ValueError("the entries of X are so large or so small that their squares are out of range; scale them")


def pair_seconds(metric: str, dimension: int, double: bool) -> float:
    """About how long one thread takes for one similarity or distance."""
    return (dimension + 16) * (2 if double else 1) * (4 if metric == "manhattan" else 1) / _RATE


def warn_if_slow(thread_seconds: float, threads: int, options: str, depth: int) -> None:
    """`depth` is how many of our own functions lie between this one and the user's line."""
    if (seconds := thread_seconds / threads) > _SECONDS_WORTH_A_WARNING:
        hours = round(seconds / 3600)
        duration = f"{hours:,} hour{'s' * (hours > 1)} on {threads} thread{'s' * (threads > 1)}"
        message = f"this will take about {duration}. To be faster use {options}"
        warnings.warn(message, RuntimeWarning, stacklevel=depth + 2)


class Features:
    """Validated candidates, clients and weights."""

    def __init__(self, X: Any, metric: str, clients: Any, weights: Any, call: Call) -> None:
        self.metric = arguments.choice("metric", metric, METRICS)
        read = _places if metric == "haversine" else points
        self.candidates = read("X", X)
        served = None if clients is None else _matching(read("clients", clients), self.candidates, metric)
        self.clients = None if served is None else served.data
        self._served = served or self.candidates
        self.weights = arrays.weights_for(weights, self._served.shape[0], self._served.row_labels)
        if metric == "haversine":
            for side in (self.candidates, self._served):
                _require_degrees(side)
        self._pair = pair(self.candidates, served, metric, call)
        if self._pair.ceiling * float(self.weights.sum()) * self.candidates.shape[0] > LARGEST:
            raise ValueError("X and weights are so large that their sums overflow; scale them down")
        single = all(side.data.dtype in (np.float16, np.float32) for side in (self.candidates, self._served))
        fits_single = metric == "cosine" or 1e-12 < self._pair.radius < 1e15
        self._double = metric == "haversine" or not (single and fits_single)
        self._pair_seconds = pair_seconds(metric, self.candidates.shape[1], self._double)
        #: How many pairs a pass over all candidates computes; none if the matrix is stored.
        self._pairs = 0

    def build(
        self, neighbors: int | None, sample: int | None, seed: int, memory: float, call: Call
    ) -> tuple[_core.Function, Distances | None, str]:
        """The function, how to read its values as distances, and a description of it."""
        neighbors = None if neighbors is None else arguments.integer("neighbors", neighbors, 1)
        sample = None if sample is None else arguments.integer("sample", sample, 1)
        seed, memory = arguments.integer("seed", seed), arguments.number("memory", memory, finite=False)
        is_distance = self.metric not in SIMILARITIES
        objective = f"{'p-median' if is_distance else 'facility location'} ({self.metric})"
        native, weights, n = self._pair, self.weights, self.candidates.shape[0]

        if sample is not None and sample < (weighted := np.count_nonzero(weights)):
            rows = np.sort(np.random.default_rng(seed).choice(np.flatnonzero(weights), sample, replace=False))
            copied = sample * self._served.data[0].nbytes
            require_memory(copied, f"a sample of {sample:,} clients", "Lower sample=")
            native = pair(self.candidates, Matrix("clients", self._served.data[rows]), self.metric, call)
            weights = weights[rows] * (weighted / sample)
            objective += f" on a reweighted sample of {sample:,} of the {len(self.weights):,} clients, not on all"

        dtype = np.dtype(np.float64 if self._double else np.float32)
        rule, size = ("nearest" if is_distance else "largest"), len(weights) * n * dtype.itemsize
        if neighbors is not None and neighbors < n:
            warn_if_slow(len(weights) * n * self._pair_seconds, call.threads, "sample=, or submax.distributed", depth=2)
            matrix: Any = self._neighbors(native, weights, neighbors, call)
            rule = "nearest_listed" if is_distance else rule
            rest = f"at distance {native.ceiling:g}" if is_distance else "as 0"
            objective += f" on each client's {neighbors:,} best candidates only, the others counting {rest}"
        elif size <= memory:
            require_memory(size, f"the {len(weights):,} x {n:,} matrix", "Lower memory= to compute it in blocks")
            matrix = np.empty((len(weights), n), dtype, order="F")
            native.materialize(matrix.T, call.run)
        else:
            matrix, self._pairs = None, len(weights) * n

        if matrix is None:
            function = native.blocked(self._double, weights, call.run)
        else:
            function = _core.separable(rule, matrix, weights, call.run, native.ceiling)
        return function, Distances(weights) if is_distance else None, objective

    def exact(self, call: Call) -> _core.Function:
        """The function over all clients and candidates, with no matrix."""
        return self._pair.blocked(self._double, self.weights, call.run)

    def forecast(self, passes: float, threads: int) -> None:
        options = "sample= or neighbors= in from_features, epsilon= in maximize, or submax.distributed"
        warn_if_slow(self._pairs * passes * self._pair_seconds, threads, options, depth=3)

    def _neighbors(
        self, native: _core.Features, weights: Floats, count: int, call: Call
    ) -> matrices.CompressedColumns | Array:
        from scipy.sparse import csr_array

        entries = len(weights) * count
        require_memory(48 * entries, f"keeping {count:,} neighbors for each client", "Lower neighbors=, or use sample=")
        indices, values = np.empty(entries, np.int64), np.empty(entries)
        native.nearest(self._double, count, indices, values, call.run)
        shape = (len(weights), self.candidates.shape[0])
        return Matrix(
            "neighbors", csr_array((values, indices, np.arange(0, entries + 1, count)), shape).tocsc()
        ).native()


def _matching(clients: Matrix, candidates: Matrix, metric: str) -> Matrix:
    """The clients with their features in the candidates' order."""
    if clients.shape[1] != candidates.shape[1]:
        raise ValueError(f"clients has {clients.shape[1]} features, but X has {candidates.shape[1]}")
    own, wanted = clients.column_labels, candidates.column_labels
    if own is None or wanted is None or list(own) == list(wanted):
        return clients
    if metric == "haversine" and column_names.geographic(own) and column_names.geographic(wanted):
        return clients
    if set(own) != set(wanted) or len(set(own)) < len(own):
        raise ValueError(f"clients has the columns {list(own)}, but X has {list(wanted)}")
    require_memory(clients.data.nbytes, "putting the columns of clients in order", "Pass them in the order of X")
    return clients._replace(data=clients.data[:, [own.index(label) for label in wanted]], column_labels=wanted)


def _require_degrees(side: Matrix) -> None:
    if side.shape[1] != 2:
        raise ValueError(f"haversine needs two columns, latitude and longitude, but {side.name} has {side.shape[1]}")
    side._replace(data=side.data[:, :1]).require_range(-90, 90, DEGREES)
    side.require_range(-360, 360, DEGREES)
