"""The p-median problem on only the pairs of a client and a site that are within some distance."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._inputs import arguments, labeling
from ..._inputs.arrays import Floats
from ..._runtime import _core, memory
from ..._runtime.call import Call
from .. import metrics
from ..base import SetFunction
from ..features import FeatureSet
from .from_distances import DistanceOrigin
from .from_features import FeatureOrigin, MatrixOptions, feature_recipe
from .origin import Origin

#: What a pair takes while it is listed, converted and handed back to the core.
_PAIR_BYTES = 64


class Reach(NamedTuple):
    """Which pairs to list."""

    sites: NDArray[np.uintp]
    #: For each client, the largest distance. It is negative for a client who needs no site.
    radii: Floats
    most_pairs: int
    seconds: float = math.inf


def pairs_within(distances: _core.Function, reach: Reach, call: Call) -> Any | None:
    """A sparse matrix of distances with a column for each of the sites, or `None` if the pairs are too many."""
    from scipy.sparse import csc_array

    # The core lists the scores, which are negated distances, that are strictly above the levels.
    levels = np.nextafter(-reach.radii, -math.inf)
    listed = distances.above(reach.sites, levels, reach.most_pairs, reach.seconds, call.run)
    if listed is None:
        return None
    scores, clients, starts = listed
    return csc_array((0.0 - scores, clients, starts), shape=(len(reach.radii), len(reach.sites)))


def origin_within(
    features: FeatureSet, max_distance: float, options: MatrixOptions, labels: Iterable[Hashable] | None, call: Call
) -> Origin:
    """The origin of ``from_features`` with a `max_distance`."""
    max_distance = arguments.number("max_distance", max_distance, finite=False)
    if not metrics.is_distance(features.metric):
        raise ValueError(f"max_distance needs a distance, but {features.metric} is a similarity")
    if options.neighbors is not None or options.sample is not None:
        raise ValueError("max_distance is about all clients and sites, so it does not go with neighbors= or sample=")
    if max_distance >= features.native.ceiling:
        return FeatureOrigin(features, options, labels, call)
    return _ListedOrigin(features, max_distance, options.validated(), labels, call)


class _ListedOrigin(DistanceOrigin):
    def __init__(
        self,
        features: FeatureSet,
        max_distance: float,
        options: MatrixOptions,
        labels: Iterable[Hashable] | None,
        call: Call,
    ) -> None:
        n = features.candidates.shape[0]
        names = labeling.validated("labels", labels, n, features.candidates.row_labels)
        radius = max_distance if features.double else float(np.float32(max_distance))
        reach = Reach(
            sites=np.arange(n, dtype=np.uintp),
            radii=np.full(len(features.weights), radius),
            most_pairs=memory.most_that_fit(_PAIR_BYTES),
        )
        pairs = pairs_within(features.blocked(call), reach, call)
        if pairs is None:
            problem = f"more pairs are within max_distance={max_distance:g} than the {reach.most_pairs:,} that fit"
            raise memory.MemoryRefusal(f"{problem} in memory", "Lower max_distance, or use fewer candidates")
        super().__init__(pairs, features.weights, names)
        self.client_labels = features.clients.row_labels
        self.objective = metrics.objective(features.metric)
        self._features = features
        self._options = options
        self._max_distance = max_distance

    def recipe(self, cls: Any) -> Callable[[], SetFunction]:
        return feature_recipe(cls, self._features, self._options, labels=self.labels, max_distance=self._max_distance)
