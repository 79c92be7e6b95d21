"""An argument that is a road network: a sparse matrix, a networkx graph or a frame of edges.

Each becomes a `Network` of numbered nodes and one-way roads. networkx is never imported.
"""

from .dispatch import read_network
from .network import Network, Nodes

__all__ = ["Network", "Nodes", "read_network"]
