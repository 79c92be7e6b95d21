"""The files of OR-Library, TSPLIB and UflLib."""

from __future__ import annotations

from argparse import Namespace
from typing import Literal

import numpy as np

from submax import io
from submax._cli.locations.checks import check_warehouses
from submax._cli.locations.distances import DistanceMatrix
from submax._cli.locations.geometry import Coordinates, Rounding
from submax._cli.locations.instance import LocationInstance, SiteFacts
from submax._cli.options import CAPACITY_OPTIONS, OPENING_OPTIONS, given

_MOST_NODES_IN_A_MATRIX = 5000


def from_pmed(options: Namespace) -> LocationInstance:
    """The distances of a p-median file. Its p becomes `options.k` if the user gave no limit."""
    graph = io.read_pmed(options.file)
    vertices = range(1, len(graph.distances) + 1)
    if not given(options, ("k", "target", "budget", "quota", "close", "move", *OPENING_OPTIONS)):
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
    distances = _without_matrix(nodes, rounding, options.threads) or DistanceMatrix(nodes.distances(rounding))
    return LocationInstance(distances, nodes.labels, nodes.labels, notes=[note], places=places, is_benchmark=True)


def _without_matrix(nodes: io.TsplibInstance, rounding: str, threads: int | None) -> Coordinates | None:
    """For a large file whose metric the library can compute."""
    kind = nodes.edge_weight_type.partition("_")[0]
    if len(nodes.labels) <= _MOST_NODES_IN_A_MATRIX or kind not in ("EUC", "CEIL", "MAN"):
        return None
    rules: dict[str, Rounding | None] = {
        "tsplib": "ceil" if kind == "CEIL" else "nearest",
        "floor": "floor",
        "none": None,
    }
    points = nodes.coordinates
    return Coordinates(
        points, points, ["x", "y"], threads=threads, is_manhattan=kind == "MAN", rounding=rules[rounding]
    )


def from_cap(options: Namespace) -> LocationInstance:
    """The opening costs always count, and the capacities if --capacity asks for them."""
    warehouses = io.read_cap(options.file)
    assert warehouses.capacities is not None
    data = _from_warehouses(warehouses, "OR-Library warehouse file", options)
    if options.capacity not in (None, "file"):
        raise ValueError(f"for warehouses, --capacity takes a number or the word file, not {options.capacity!r}")
    if options.capacity is not None:
        if np.isinf(warehouses.capacities).any():
            raise ValueError(f"{options.file}: this leaves the capacities open; give --capacity a number")
        data.facts.capacities = warehouses.capacities
    if not given(options, CAPACITY_OPTIONS):
        data.notes.append("its capacities are not used; to keep to them, pass --capacity file")
    return data


def from_ufl(options: Namespace) -> LocationInstance:
    return _from_warehouses(io.read_ufl(options.file), "UflLib file", options)


def _from_warehouses(warehouses: io.WarehouseInstance, title: str, options: Namespace) -> LocationInstance:
    check_warehouses(options)
    clients, sites = warehouses.distances.shape
    return LocationInstance(
        DistanceMatrix(warehouses.distances),
        range(1, clients + 1),
        range(1, sites + 1),
        demands=warehouses.demands,
        facts=SiteFacts(opening_costs=warehouses.opening_costs),
        notes=[f"{title}: {sites} sites with opening costs, {clients} clients"],
        is_benchmark=True,
    )


READERS = {"pmed": from_pmed, "tsplib": from_tsplib, "cap": from_cap, "ufl": from_ufl}
