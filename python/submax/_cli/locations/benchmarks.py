"""OR-Library p-median files and TSPLIB files."""

from __future__ import annotations

from argparse import Namespace
from typing import Literal

from submax import io
from submax._cli.locations.distances import DistanceMatrix
from submax._cli.locations.geometry import Coordinates
from submax._cli.locations.instance import LocationInstance
from submax._cli.options import OPENING_OPTIONS, given


def from_pmed(options: Namespace) -> LocationInstance:
    """The distances of a p-median file. Its p becomes `options.k` if the user gave no limit."""
    graph = io.read_pmed(options.file)
    vertices = range(1, len(graph.distances) + 1)
    if not given(options, ("k", "target", "budget", "quota", *OPENING_OPTIONS)):
        options.k = graph.p
    note = f"OR-Library p-median file: {len(vertices)} vertices, p = {graph.p}"
    return LocationInstance(DistanceMatrix(graph.distances), vertices, vertices, notes=[note], is_benchmark=True)


def from_tsplib(options: Namespace) -> LocationInstance:
    nodes = io.read_tsplib(options.file)
    if options.map is not None and nodes.coordinates.shape[1] != 2:
        raise ValueError(f"{options.file}: --map needs two coordinates, not three")
    rounding: Literal["tsplib", "floor", "none"] = options.rounding or "tsplib"
    note = f"TSPLIB file: {len(nodes.labels)} nodes, {nodes.edge_weight_type}, rounding: {rounding}"
    if options.rounding is None:
        note += " (published p-median values use --rounding floor)"
    places = Coordinates(nodes.coordinates, nodes.coordinates, ["x", "y"])
    distances = DistanceMatrix(nodes.distances(rounding))
    return LocationInstance(distances, nodes.labels, nodes.labels, notes=[note], places=places, is_benchmark=True)
