"""Graphs that know their own directions: SciPy's and networkx's."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from ..._runtime.formatting import listing
from ..._runtime.memory import require_memory
from ..arrays import require_shape
from ..foreign import Sparse
from .network import Network, validated_network

#: About what a node takes, here and in the core.
_NODE_BYTES = 128


def from_sparse(given: Sparse, length: Hashable, directed: bool | None) -> Network:
    """Each stored entry is a road from its row to its column."""
    matrix = given.value
    if length != "length":
        raise ValueError(f"length={length!r} names a column or an attribute, but a sparse graph has only its entries")
    require_shape("graph", matrix.shape, 2)
    rows, columns = map(int, matrix.shape)
    if rows != columns:
        raise ValueError(f"graph must be square, not {rows} x {columns}; for clients by sites, use from_distances")
    if matrix.dtype.kind not in "biuf":
        raise TypeError(f"graph must hold real numbers, not {matrix.dtype}")
    require_memory(_NODE_BYTES * rows, f"graph, with {rows:,} nodes,", "Number its nodes from 0 without gaps")
    entries = given.as_listed()
    if given.has_doubtful_zeros():
        raise ValueError(
            f"graph is in {matrix.format.upper()} format and stores zeros, which may be roads or only padding; pass a "
            "COO, CSR or CSC matrix that stores just the roads"
        )
    network = validated_network(range(rows), entries.row.astype(np.intp), entries.col.astype(np.intp), entries.data)
    return network.with_ways_back() if directed is False else network


def from_networkx(graph: Any, length: Hashable, directed: bool | None) -> Network:
    if directed and not graph.is_directed():
        raise ValueError("directed=True needs a DiGraph or a MultiDiGraph, but the edges of graph have no direction")
    number_of = {node: number for number, node in enumerate(graph)}
    edges = list(graph.edges(data=True))
    if edges and not any(length in attributes for _, _, attributes in edges):
        others = f"; pass length= one of {listing([repr(name) for name in edges[0][2]])}" if edges[0][2] else ""
        raise ValueError(f"no road of graph has the attribute {length!r}, not even {edges[0][:2]!r}{others}")
    tails = np.array([number_of[tail] for tail, _, _ in edges], np.intp)
    heads = np.array([number_of[head] for _, head, _ in edges], np.intp)
    network = validated_network(tuple(number_of), tails, heads, [attributes.get(length) for _, _, attributes in edges])
    return network if graph.is_directed() and directed is not False else network.with_ways_back()
