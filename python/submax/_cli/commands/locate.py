"""`submax locate`: sites that are close to their clients."""

from __future__ import annotations

import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from submax import Coverage, FacilityLocation, Selection, SetFunction, io
from submax._cli import distances, formats, pictures, search
from submax._cli.distances import LocationInstance
from submax._cli.options import add_output, add_reading, add_search, amount, given, refuse
from submax._cli.output import counted, write_table
from submax._cli.tables.files import TABLE_OPTIONS, read_table
from submax._runtime.formatting import listing, number
from submax.io._stream import parse_number

SUMMARY = "choose sites that are close to their clients"

_COLUMN_OPTIONS = ("client", "site", "distance", "weight", "cost", "exclude")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a distance table, or an OR-Library or TSPLIB file")
    parser.add_argument("--radius", type=amount, help="cover the most weight within this distance of a site")
    parser.add_argument("--format", choices=("wide", "long", "pmed", "tsplib"), help="default: detected")
    parser.add_argument("--rounding", choices=("tsplib", "floor", "none"), help="of distances in a TSPLIB file")
    parser.add_argument("--assignments", type=Path, metavar="FILE", help="write each client's nearest chosen site")
    parser.add_argument("--map", type=Path, metavar="FILE", help="draw the sites and clients of a TSPLIB file")
    group = parser.add_argument_group("columns (by name, or by number from 1; detected unless given)")
    group.add_argument("--client", metavar="COLUMN", help="names the clients")
    group.add_argument("--site", metavar="COLUMN", help="names the sites, in a long table")
    group.add_argument("--distance", metavar="COLUMN", help="the distances, in a long table")
    weights = group.add_mutually_exclusive_group()
    weights.add_argument("--weight", metavar="COLUMN", help="each client's demand")
    weights.add_argument("--unweighted", action="store_true", help="count every client once")
    group.add_argument("--cost", metavar="COLUMN", help="each site's cost, in a long table")
    group.add_argument("--exclude", metavar="LIST", help="columns of a wide table that are not sites")
    group.add_argument(
        "--empty", type=_distance, metavar="DISTANCE", help="what an empty cell, - or n/a means: inf or 0"
    )
    add_search(parser, target=True, center=True)
    add_output(parser)
    add_reading(parser)


def run(options: Namespace) -> int:
    search.check_options(options)
    if options.radius is None:
        refuse(options, ("target",), "a search without --radius")
    else:
        refuse(options, ("map", "center"), "--radius")
    data = _read(options)
    search.require_limit(options)

    function: SetFunction
    if options.radius is None:
        function = FacilityLocation.from_distances(data.matrix, weights=data.weights, labels=data.sites)
    else:
        function = Coverage.from_distances(data.matrix, options.radius, weights=data.weights, labels=data.sites)
    total = len(data.clients) if data.weights is None else math.fsum(data.weights)
    describe = partial(_sites_frame, data, options.radius)
    problem = search.Problem(function, data.notes, describe, data.costs, total=total, clients=data.clients)
    problem.shortfall = partial(_out_of_reach, data, options.radius)
    if options.assignments is not None:
        clients = partial(_clients_frame, data, options.radius)
        problem.writers.append(lambda selection: write_table(clients(selection), options.assignments))
    if options.map is not None:
        assert isinstance(function, FacilityLocation) and data.coordinates is not None
        problem.writers.append(partial(pictures.save_map, options.map, function, data.coordinates, ["x", "y"]))
    return search.finish(problem, options)


def _distance(text: str) -> float:
    if not parse_number(text) >= 0:
        raise ArgumentTypeError(f"expected inf or a number, 0 or more, not {text!r}")
    return float(text)


def _read(options: Namespace) -> LocationInstance:
    kind = options.format
    if kind is None and not given(options, (*_COLUMN_OPTIONS, *TABLE_OPTIONS)):
        kind = formats.detect(options.file)
    if kind in ("scp", "rail"):
        raise ValueError(f"{options.file}: this looks like a set-covering file; use submax cover, or pass --format")
    if kind != "tsplib":
        refuse(options, ("rounding", "map"), "a file that is not TSPLIB")
    if kind not in ("pmed", "tsplib"):
        return _from_table(options)
    refuse(options, (*_COLUMN_OPTIONS, *TABLE_OPTIONS, "encoding", "empty", "budget"), f"a {kind} file")
    return _from_pmed(options) if kind == "pmed" else _from_tsplib(options)


def _from_table(options: Namespace) -> LocationInstance:
    table = read_table(options, (getattr(options, name) for name in _COLUMN_OPTIONS))
    data = distances.from_table(table, options)
    weight = "" if data.weights is None else f" of total weight {number(math.fsum(data.weights))}"
    data.notes.append(f"{counted(len(data.sites), 'site')}, {counted(len(data.clients), 'client')}{weight}")
    return data


def _from_pmed(options: Namespace) -> LocationInstance:
    """The distances of a p-median file. Its p becomes `options.k` if the user gave no size."""
    graph = io.read_pmed(options.file)
    vertices = range(1, len(graph.distances) + 1)
    if not given(options, ("k", "target")):
        options.k = graph.p
    note = f"OR-Library p-median file: {len(vertices)} vertices, p = {graph.p}"
    return LocationInstance(graph.distances, vertices, vertices, [note])


def _from_tsplib(options: Namespace) -> LocationInstance:
    nodes = io.read_tsplib(options.file)
    if options.map is not None and nodes.coordinates.shape[1] != 2:
        raise ValueError(f"{options.file}: --map needs two coordinates, not three")
    rounding: Literal["tsplib", "floor", "none"] = options.rounding or "tsplib"
    note = f"TSPLIB file: {len(nodes.labels)} nodes, {nodes.edge_weight_type}, rounding: {rounding}"
    if options.rounding is None:
        note += " (published p-median values use --rounding floor)"
    return LocationInstance(
        nodes.distances(rounding), nodes.labels, nodes.labels, [note], coordinates=nodes.coordinates
    )


def _out_of_reach(data: LocationInstance, radius: float, wanted: float) -> str:
    """Who has no site within the radius, and which radius would reach the weight `wanted`."""
    nearest = data.nearest_distances()
    weights = np.ones(len(nearest)) if data.weights is None else data.weights
    far = np.flatnonzero((nearest > radius) & (weights > 0))
    if not far.size:
        return ""
    words = f"; no site is within {number(radius)} of {listing([data.clients[client] for client in far.tolist()])}"
    order = np.argsort(nearest)
    enough = nearest[order][np.cumsum(weights[order]) >= wanted * (1 - 1e-12)]
    if enough.size and np.isfinite(enough[0]):
        words += f"; --radius {np.format_float_positional(enough[0], trim='-')} would do"
    return words


def _clients_frame(data: LocationInstance, radius: float | None, selection: Selection) -> pd.DataFrame:
    """Each client with its nearest chosen site, which is empty where none can serve it or is within the radius."""
    chosen = np.sort(selection.indices)
    lengths = np.full((len(data.clients), len(chosen) + 1), np.inf)  # Column 0 stands for no site.
    if isinstance(data.matrix, np.ndarray):
        lengths[:, 1:] = data.matrix[:, chosen]
    else:
        entries = data.matrix[:, chosen].tocoo()
        lengths[entries.row, entries.col + 1] = entries.data
    if radius is not None:
        lengths[lengths > radius] = np.inf
    labels = np.array([None, *(data.sites[site] for site in chosen.tolist())], dtype=object)
    nearest = lengths.argmin(axis=1)
    return pd.DataFrame(
        {
            "client": list(data.clients),
            "site": pd.Series(labels[nearest]).convert_dtypes(),
            "distance": np.where(nearest > 0, lengths.min(axis=1), np.nan),
            "weight": 1 if data.weights is None else data.weights,
        }
    )


def _sites_frame(data: LocationInstance, radius: float | None, selection: Selection) -> pd.DataFrame:
    """Each chosen site with the number and weight of its clients, and their weighted distance."""
    clients = _clients_frame(data, radius, selection)
    clients = clients.assign(clients=1, total_distance=clients["distance"] * clients["weight"])
    sums = clients.groupby("site")[["clients", "weight", "total_distance"]].sum()
    frame = sums.reindex(pd.Index(list(selection.labels), name="site"), fill_value=0).reset_index()
    return frame if data.costs is None else frame.assign(cost=data.costs[selection.indices])
