"""The p-median problem on a road network. The core searches for shortest paths as it needs them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from ..._inputs.arrays import Array, Floats
from ..._runtime import _core
from ..._runtime.call import Call, Run
from ..base import SetFunction
from ..roads import RoadSet
from .penalized import PenalizedOrigin


class GraphOrigin(PenalizedOrigin):
    objective = "p-median (roads)"

    def __init__(self, roads: RoadSet, memory: float, call: Call) -> None:
        self._roads = roads
        self._memory = memory
        self.n = roads.n
        self.labels = roads.labels
        self.weights = roads.weights
        self.client_labels = roads.client_labels
        try:
            self._build(roads.native.longest, roads.native.every_site_serves_all, call.run)
        except _core.BadEntry:
            raise ValueError(
                "the lengths of graph are so large, or the weights so unlike, that sums overflow"
            ) from None

    def recipe(self, cls: Any) -> Callable[[], SetFunction]:
        return partial(cls.from_graph, **self._roads.as_arguments(), memory=self._memory)

    def _with_penalty(self, weights: Floats, penalty: float, run: Run) -> _core.Function:
        return self._roads.native.function(weights, penalty, self._memory, run)

    def _servable(self) -> Array:
        return self._roads.native.servable
