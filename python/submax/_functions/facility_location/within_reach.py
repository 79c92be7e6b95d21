"""The p-median problem on only the pairs of a client and a site that are within some distance."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable
from functools import partial
from typing import Any

from ..._inputs import arguments, labeling
from ..._inputs.labeling import Labels
from ..._runtime.call import Call
from ..base import SetFunction
from ..features import FeatureSet
from ..roads import RoadSet
from .from_distances import DistanceOrigin
from .from_features import FeatureOrigin, MatrixOptions, feature_recipe
from .from_graph import GraphOrigin
from .origin import Origin
from .rounding import round_in_place


def features_within(
    features: FeatureSet, max_distance: float, options: MatrixOptions, labels: Iterable[Hashable] | None, call: Call
) -> Origin:
    """The origin of ``from_features`` with a `max_distance`. With rounding, that limits the rounded distances."""
    max_distance = arguments.number("max_distance", max_distance, finite=False)
    features.require_distance("max_distance")
    if options.neighbors is not None or options.sample is not None:
        raise ValueError("max_distance is about all clients and sites, so it does not go with neighbors= or sample=")
    options = options.validated()
    if max_distance >= options.ceiling(features.native):
        return FeatureOrigin(features, options, labels, call)
    names = labeling.validated("labels", labels, features.candidates.shape[0], features.candidates.row_labels)
    radius = max_distance if options.rounding is None else math.floor(max_distance) + 1.0
    pairs = features.vicinity(radius, 0, call).pairs("max_distance", call)
    if options.rounding is not None:
        round_in_place(pairs.data, options.rounding)
        pairs.data[pairs.data > max_distance] = math.inf
    recipe = partial(feature_recipe, features=features, options=options, labels=names, max_distance=max_distance)
    origin = _ListedOrigin(pairs, features.weights, names, recipe)
    origin.client_labels = features.clients.row_labels
    origin.objective = options.objective(features.metric)
    return origin


def roads_within(roads: RoadSet, max_distance: float, memory: float, call: Call) -> Origin:
    """The origin of ``from_graph`` with a `max_distance`."""
    max_distance = arguments.number("max_distance", max_distance, finite=False)
    if max_distance >= roads.native.longest:
        return GraphOrigin(roads, memory, call)

    def recipe(cls: Any) -> Callable[[], SetFunction]:
        return partial(cls.from_graph, **roads.as_arguments(), memory=memory, max_distance=max_distance)

    pairs = roads.vicinity(max_distance, memory, call).pairs("max_distance", call)
    origin = _ListedOrigin(pairs, roads.weights, roads.labels, recipe)
    origin.client_labels = roads.client_labels
    origin.objective = GraphOrigin.objective
    return origin


class _ListedOrigin(DistanceOrigin):
    """A sparse matrix of distances that is pickled as what it was listed from."""

    def __init__(
        self, pairs: Any, weights: Any, labels: Labels | None, recipe: Callable[[Any], Callable[[], SetFunction]]
    ) -> None:
        super().__init__(pairs, weights, labels)
        self._recipe_for = recipe

    def recipe(self, cls: Any) -> Callable[[], SetFunction]:
        return self._recipe_for(cls)
