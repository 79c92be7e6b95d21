"""Readers for benchmark files: OR-Library, UflLib, TSPLIB and edge lists.

Each returns a small frozen result whose fields go straight into a set function's constructor. A truncated or
malformed file raises a `ValueError` that names the file and the line.
"""

from submax._runtime import pickling
from submax.io._edges import Graph, read_edges
from submax.io._orlib import PMedianInstance, SetCoverInstance, read_pmed, read_rail, read_scp
from submax.io._tsplib import TsplibInstance, read_tsplib
from submax.io._warehouses import WarehouseInstance, read_cap, read_ufl

__all__ = [
    "Graph",
    "PMedianInstance",
    "SetCoverInstance",
    "TsplibInstance",
    "WarehouseInstance",
    "read_cap",
    "read_edges",
    "read_pmed",
    "read_rail",
    "read_scp",
    "read_tsplib",
    "read_ufl",
]

pickling.register_results(Graph, PMedianInstance, SetCoverInstance, TsplibInstance, WarehouseInstance)
