"""Which reader a graph gets."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from ..._runtime.optional import is_a
from .. import arguments, foreign
from .edge_frames import from_frame
from .network import Network
from .node_frames import named_by, renumbered_by
from .objects import from_networkx, from_sparse


def read_network(graph: Any, length: Hashable, directed: bool | None, nodes: Any) -> Network:
    """The open roads, from the arguments of ``from_graph``. With `nodes`, node i is row i of that frame."""
    if directed is not None:
        directed = arguments.flag("directed", directed)
    given = foreign.adapt(graph, "graph")
    if is_a(graph, "networkx", "Graph"):
        network = from_networkx(graph, length, directed)
    elif isinstance(given, foreign.Sparse):
        network = from_sparse(given, length, directed)
    elif isinstance(given, foreign.Frame):
        network = from_frame(given, length, directed)
    else:
        raise TypeError(
            f"graph must be a SciPy sparse matrix, a networkx graph or a data frame of edges, not "
            f"{type(graph).__name__}; for a dense matrix of all distances, use from_distances"
        )
    if nodes is not None:
        network = named_by(network, nodes) if isinstance(given, foreign.Sparse) else renumbered_by(network, nodes)
    if not network.labels:
        raise ValueError("graph is empty: it has no nodes")
    return network.among(np.isfinite(network.lengths))
