"""Validation of a road network with its sites and clients, and the core's view of them."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np

from .._inputs import arrays, foreign, labeling
from .._inputs.arrays import LARGEST, Array
from .._inputs.geometry import Places
from .._inputs.graphs import Nodes, read_network
from .._inputs.graphs.network import numbers_among
from .._inputs.labeling import Labels
from .._runtime import _core
from .._runtime.call import Call
from . import snapping
from .vicinity import Vicinity

#: The share of a sum of float64 lengths that may be rounding. It allows for millions of roads on a trip.
ROUNDING = 1e-9


def widened(radius: float, lengths: Array) -> float:
    """A trip that is as long as `radius` but for the rounding of its sum is within it."""
    are_whole = bool((lengths == np.floor(lengths)).all())
    return radius if are_whole else radius * (1 + max(ROUNDING, float(np.finfo(lengths.dtype).eps)))


class GraphOptions(NamedTuple):
    """The arguments of ``from_graph`` that say how to read the graph."""

    length: Hashable
    directed: bool | None
    nodes: Any


class Stops(NamedTuple):
    """The sites, or the clients."""

    nodes: Nodes
    #: `None` if they are all nodes of a matrix, which have no names.
    labels: Labels | None


class RoadSet:
    """Validated roads, sites, clients and weights. It keeps nothing of the graph but plain arrays."""

    def __init__(
        self,
        graph: Any,
        options: GraphOptions,
        sites: Any,
        clients: Any,
        weights: Any,
        labels: Iterable[Hashable] | None,
        call: Call,
    ) -> None:
        self._network = network = read_network(graph, *options)
        places = functools.cache(lambda: snapping.node_places(graph, options.nodes))
        self._sites = self._stops("sites", sites, places, call)
        self._clients = self._stops("clients", clients, places, call)
        self.n = len(self._sites.nodes)
        self.labels = labeling.validated("labels", labels, self.n, self._sites.labels)
        self.client_labels = self._clients.labels
        self.weights = arrays.weights_for(_beside(weights, clients), len(self._clients.nodes), self.client_labels)

        lengths = network.lengths.astype(np.float64)
        if float(lengths.max(initial=0)) * len(lengths) * max(1.0, float(self.weights.sum())) * self.n > LARGEST / 8:
            raise ValueError("the lengths of graph and the weights are so large that sums overflow; scale them down")
        tails, heads, site_nodes, client_nodes = (
            nodes.astype(np.uintp) for nodes in (network.tails, network.heads, self._sites.nodes, self._clients.nodes)
        )
        self.native = _core.Roads(len(network.labels), tails, heads, lengths, site_nodes, client_nodes, call.run)

    def vicinity(self, radius: float, memory: float, call: Call) -> Vicinity:
        longest = self.native.longest
        distances = self.native.function(self.weights, 2 * longest, memory, call.run)
        return Vicinity(distances, min(widened(radius, self._network.lengths), longest), self.n, self.weights)

    def as_arguments(self) -> dict[str, Any]:
        """The arguments of ``from_graph`` that make the same again, but for the clients' labels."""
        sites, clients = (None if stops.labels is None else stops.nodes for stops in (self._sites, self._clients))
        graph = self._network.as_matrix()
        return {"graph": graph, "sites": sites, "clients": clients, "weights": self.weights, "labels": self.labels}

    def _stops(self, name: str, value: Any, places: Callable[[], Places | None], call: Call) -> Stops:
        known = self._network.labels
        if value is None:
            return Stops(np.arange(len(known)), None if isinstance(known, range) else known)
        if snapping.has_coordinates(value):
            nodes = snapping.snapped(name, value, places(), call)
            return Stops(nodes, foreign.adapt(value, name).row_labels() or range(len(nodes)))
        nodes = _named_nodes(name, value, known)
        return Stops(nodes, tuple([known[node] for node in nodes.tolist()]))


def _named_nodes(name: str, value: Any, known: Labels) -> Nodes:
    if isinstance(value, np.ndarray) and value.ndim > 1:
        raise TypeError(f"{name} must list nodes, or be a data frame with columns such as lat and lon, or x and y")
    named = labeling.numbering(name, value)
    if not named.distinct:
        raise ValueError(f"{name} is empty")
    if any(isinstance(label, (bool, np.bool_)) for label in named.distinct):
        raise TypeError(f"{name} holds booleans, not nodes: pass the labels of the nodes that the mask selects")

    def complaint(number: int) -> str:
        position = int(np.argmax(named.codes == number))
        return (
            f"{name}[{position}] is {named.distinct[number]!r}, but graph has no such node; its first is {known[0]!r}"
        )

    return numbers_among(known, named.distinct, complaint)[named.codes]


def _beside(weights: Any, clients: Any) -> Any:
    """Two columns of one frame go row by row. Its index names the rows, and must not be taken for the nodes."""
    given = foreign.adapt_column(weights, "weights")
    rows = given.row_labels()
    client_rows = foreign.adapt(clients, "clients").row_labels()
    if rows is None or client_rows is None or list(rows) != list(client_rows):
        return weights
    return given.array()
