"""Facility location on feature vectors: the whole matrix, blocks of it, or an approximation."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._inputs import arguments, labeling
from ..._inputs.arrays import Array, Floats
from ..._inputs.matrices import CompressedColumns, Matrix
from ..._runtime import _core
from ..._runtime.call import Call, Run
from ..._runtime.memory import DEFAULT_MEMORY, require_memory
from ..._runtime.warn import warn
from .. import metrics
from ..base import SetFunction
from ..features import FeatureSet, native_features
from ..running_time import warn_if_slow
from .origin import Origin, needs_distances
from .penalty import AllServed, dominant_penalty, most_with_one_site
from .readings import DistanceReading, SimilarityReading
from .rounding import ROUNDINGS, round_in_place, validated_rounding

#: From this many clients and as many sites on, boxes are faster than a stored matrix.
_FEWEST_FOR_BOXES = 2048
#: With fewer sampled clients for each pick, greedy falls behind k-means on real embeddings.
SAMPLED_FOR_A_PICK = 20


class MatrixOptions(NamedTuple):
    """The arguments of ``from_features`` that say how the matrix is computed, and how much of it is kept."""

    neighbors: int | None
    sample: int | None
    seed: int
    memory: float
    rounding: str | None

    def validated(self) -> MatrixOptions:
        return MatrixOptions(
            neighbors=arguments.optional_integer("neighbors", self.neighbors, 1),
            sample=arguments.optional_integer("sample", self.sample, 1),
            seed=arguments.integer("seed", self.seed),
            memory=arguments.number("memory", self.memory, finite=False),
            rounding=validated_rounding(self.rounding),
        )

    def ceiling(self, pairs: _core.Features) -> float:
        """A number above every entry, also once that is rounded."""
        return pairs.ceiling if self.rounding is None else math.ceil(pairs.ceiling) + 1.0

    def objective(self, metric: str) -> str:
        return metrics.objective(metric) + ("" if self.rounding is None else f" {ROUNDINGS[self.rounding]}")


class _Clients(NamedTuple):
    """The clients that the function counts: all, or a sample."""

    #: The candidates, paired with these clients.
    pairs: _core.Features
    weights: Floats


class FeatureOrigin(Origin):
    def __init__(
        self, features: FeatureSet, options: MatrixOptions, labels: Iterable[Hashable] | None, call: Call
    ) -> None:
        self.features = features
        self.weights = features.weights
        self.n = features.candidates.shape[0]
        self.labels = labeling.validated("labels", labels, self.n, features.candidates.row_labels)
        self.client_labels = features.clients.row_labels
        self._is_distance = metrics.is_distance(features.metric)
        self._dtype = np.dtype(np.float64 if features.double else np.float32)
        self._given_options = options
        options = options.validated()
        neighbors, sample, seed, memory, self._rounding = options
        self.objective = options.objective(features.metric)
        if self._rounding is not None:
            features.require_distance("rounding")
            if neighbors is not None or sample is not None:
                raise ValueError("rounding is for all distances, so it does not go with neighbors= or sample=")

        clients = _Clients(features.native, features.weights)
        #: How many clients stand for all, if they are a sample.
        self._sampled: int | None = None
        if sample is not None and sample < np.count_nonzero(features.weights):
            clients = _sampled(features, sample, seed, call)
            self._sampled = sample
            self.objective += (
                f" on a reweighted sample of {sample:,} of the {len(features.weights):,} clients, not on all"
            )
        self.reading = DistanceReading(clients.weights) if self._is_distance else SimilarityReading()

        keeps_neighbors = neighbors is not None and neighbors < self.n
        self.is_approximate = keeps_neighbors or self._sampled is not None
        self._ceiling = options.ceiling(clients.pairs)
        entries = len(clients.weights) * self.n
        prefers_boxes = features.has_boxes and min(len(clients.weights), self.n) >= _FEWEST_FOR_BOXES
        #: How many entries a pass over all candidates computes; none if the matrix is stored.
        self._entries_per_pass = 0
        #: Makes the function again with another penalty, unless that is a part of it.
        self._with_penalty: Callable[[Run, float], _core.Function] | None = None
        if neighbors is not None and keeps_neighbors:
            warn_if_slow(entries * features.pair_seconds, call.threads, "submax.select, or sample=")
            self.native = self._on_neighbors(clients, neighbors, call)
            rest = f"at distance {clients.pairs.ceiling:g}" if self._is_distance else "as 0"
            self.objective += f" on each client's {neighbors:,} best candidates only, the others counting {rest}"
        elif (entries * self._dtype.itemsize <= memory and not prefers_boxes) or self._must_be_stored:
            rule = "nearest" if self._is_distance else "largest"
            self._with_penalty = partial(_core.separable, rule, self._stored_matrix(clients, call), clients.weights)
            self.native = self._with_penalty(call.run, self._ceiling)
        else:
            self._with_penalty = partial(_unstored, clients, features.double, options)
            self.native = self._with_penalty(call.run, self._ceiling)
            self._entries_per_pass = entries

    def recipe(self, cls: Any) -> Callable[[], SetFunction]:
        return feature_recipe(cls, self.features, self._given_options, labels=self.labels)

    def exact(self, call: Call) -> _core.Function:
        return self.features.blocked(call) if self.is_approximate else self.native

    def without_approximation(self, call: Call) -> _core.Function:
        """The same function, if possible with no matrix. It is refused after ``neighbors=`` or ``sample=``."""
        if self.is_approximate:
            raise ValueError("this search is over all clients and sites: make f without neighbors= or sample=")
        if self._entries_per_pass or self._must_be_stored:
            return self.native
        everyone = _Clients(self.features.native, self.weights)
        options = self._given_options._replace(memory=DEFAULT_MEMORY)
        return _unstored(everyone, self.features.double, options, call.run, self._ceiling)

    def all_served(self, ascending_costs: Floats, most_picks: int, call: Call) -> AllServed:
        if not self._is_distance:
            raise needs_distances(self.objective)
        if self.is_approximate or self._with_penalty is None:
            raise ValueError("opening_costs is about all clients and sites: make f without neighbors= or sample=")
        weights = self.weights
        most = most_with_one_site(self._ceiling, weights, ascending_costs)
        return AllServed(self._with_penalty(call.run, dominant_penalty(most, float(weights.sum()))), most)

    def forecast(self, picks: int, passes: float, threads: int) -> None:
        if self._sampled is not None:
            warn_if_undersampled(self._sampled, picks)
        options = "submax.select, or submax.distributed"
        warn_if_slow(self._entries_per_pass * passes * self.features.pair_seconds, threads, options)

    @property
    def _must_be_stored(self) -> bool:
        """The core rounds distances only in boxes."""
        return self._rounding is not None and not self.features.has_boxes

    def _stored_matrix(self, clients: _Clients, call: Call) -> Array:
        rows = len(clients.weights)
        size = rows * self.n * self._dtype.itemsize
        advice = "Leave out rounding=" if self._must_be_stored else "Lower memory= to compute it in blocks"
        require_memory(size, f"the {rows:,} x {self.n:,} matrix", advice)
        matrix = np.empty((rows, self.n), self._dtype, order="F")
        clients.pairs.materialize(matrix.T, call.run)
        if self._rounding is not None:
            round_in_place(matrix.T, self._rounding)
        return matrix

    def _on_neighbors(self, clients: _Clients, count: int, call: Call) -> _core.Function:
        matrix = self._neighbor_matrix(clients, count, call)
        rule = "nearest_listed" if self._is_distance else "largest"
        return _core.separable(rule, matrix, clients.weights, call.run, clients.pairs.ceiling)

    def _neighbor_matrix(self, clients: _Clients, count: int, call: Call) -> Array | CompressedColumns:
        """Each client's `count` best entries."""
        from scipy.sparse import csr_array

        rows = len(clients.weights)
        entries = rows * count
        require_memory(48 * entries, f"keeping {count:,} neighbors for each client", "Lower neighbors=, or use sample=")
        indices = np.empty(entries, np.int64)
        values = np.empty(entries)
        clients.pairs.nearest(self.features.double, count, indices, values, call.run)
        starts = np.arange(0, entries + 1, count)
        columns = csr_array((values, indices, starts), (rows, self.n)).tocsc()
        return Matrix("neighbors", columns).native()


def _unstored(clients: _Clients, double: bool, options: MatrixOptions, run: Run, penalty: float) -> _core.Function:
    """The function that computes its entries as it needs them."""
    native = clients.pairs.blocked(double, clients.weights, options.memory, run, penalty)
    return native if options.rounding is None else native.rounded(options.rounding, clients.weights, penalty, run)


def feature_recipe(cls: Any, features: FeatureSet, options: MatrixOptions, **more: Any) -> Callable[[], SetFunction]:
    """The call of ``from_features`` with these arguments."""
    clients = None if features.clients is features.candidates else features.clients.data
    if options.rounding is not None:
        # The default is left out, since a user's subclass need not take it.
        more["rounding"] = options.rounding
    return partial(
        cls.from_features,
        features.candidates.data,
        features.metric,
        clients,
        features.weights,
        options.neighbors,
        options.sample,
        options.seed,
        memory=options.memory,
        **more,
    )


def warn_if_undersampled(sample: int, picks: int) -> None:
    enough = SAMPLED_FOR_A_PICK * picks
    if sample < enough:
        warn(
            f"sample={sample:,} is too small for {picks:,} picks: they will fit the sample, and serve the other rows "
            f"far worse. Use submax.select, or sample={enough:,}"
        )


def _sampled(features: FeatureSet, size: int, seed: int, call: Call) -> _Clients:
    """A uniform sample of the clients with a weight, reweighted to stand for all."""
    weighted = np.flatnonzero(features.weights)
    rows = np.sort(np.random.default_rng(seed).choice(weighted, size, replace=False))
    points = features.clients.data
    require_memory(size * features.clients.row_bytes, f"a sample of {size:,} clients", "Lower sample=")
    pairs = native_features(features.candidates, Matrix("clients", points[rows]), features.metric, call)
    return _Clients(pairs, features.weights[rows] * (len(weighted) / size))
