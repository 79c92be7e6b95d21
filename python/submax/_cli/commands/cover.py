"""`submax cover`: sets that cover the most items, or few sets that cover enough."""

from __future__ import annotations

import math
from argparse import ArgumentParser, Namespace
from collections.abc import Hashable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from submax import Coverage, Selection, io
from submax._cli import formats, search
from submax._cli.options import add_output, add_reading, add_search, given, refuse
from submax._cli.output import counted
from submax._cli.tables.column import DataColumn, Floats
from submax._cli.tables.files import TABLE_OPTIONS, has_table_suffix, read_table
from submax._cli.tables.set_tables import pair_columns, read_sets
from submax._cli.tables.table import DataTable, lookalike_notes
from submax._runtime import formatting
from submax.io._edges import find_ends, graph_from_pairs

SUMMARY = "choose sets that cover the most items, or few sets that cover enough"
EXAMPLE = """\
submax cover cameras.csv -k 2 --set camera --item room
submax cover cameras.csv --target all --cost price --solve
submax cover edges.txt --target 90%"""

_COLUMN_OPTIONS = ("set", "item", "weight", "cost")
_SET_TABLE_OPTIONS = ("exclude", "unweighted")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a table of set and item, edges, or an OR-Library file")
    parser.add_argument("--format", choices=("pairs", "wide", "edges", "scp", "rail"), help="default: detected")
    parser.add_argument("--directed", action="store_true", help="an edge leads only from its first node to its second")
    parser.add_argument("--unit-costs", action="store_true", help="count sets instead of the file's costs")
    parser.add_argument("--unweighted", action="store_true", help="count items instead of the file's weights")
    group = parser.add_argument_group("columns (by name, or by number from 1)")
    group.add_argument("--set", metavar="COLUMN", help="names the sets (default: the first of two columns)")
    group.add_argument("--item", metavar="COLUMN", help="names the items (default: the second)")
    group.add_argument("--weight", metavar="COLUMN", help="each item's weight")
    group.add_argument("--cost", metavar="COLUMN", help="each set's cost, for --budget or --target")
    group.add_argument("--exclude", metavar="LIST", help="columns to go without: a,b,first:last")
    add_search(parser, target=True, center=False)
    add_output(parser)
    add_reading(parser)


def run(options: Namespace) -> int:
    search.check_options(options)
    if not given(options, ("k", "target", "budget")):
        raise ValueError("say how many to choose with -k, or how much to cover with --target")
    if options.unit_costs:
        refuse(options, ("cost",), "--unit-costs")
    if options.budget is not None:
        refuse(options, ("unit_costs",), "--budget; use -k")
    if options.unweighted:
        refuse(options, ("weight",), "--unweighted")
    is_table = has_table_suffix(options.file) or bool(given(options, (*_COLUMN_OPTIONS, "exclude", *TABLE_OPTIONS)))
    kind = options.format
    if kind is None and not is_table:
        kind = formats.detect(options.file)
    if kind in ("pmed", "tsplib"):
        raise ValueError(f"{options.file}: this looks like a {kind} file; use submax locate --radius, or pass --format")
    if kind in ("scp", "rail"):
        return search.finish(_from_orlib(kind, options), options)
    if kind == "edges" and not is_table:
        refuse(options, ("unit_costs", "unweighted"), "a graph")
        graph = io.read_edges(options.file, directed=options.directed, encoding=options.encoding)
        return search.finish(_from_graph(graph, [], options), options)
    return search.finish(_from_table(options), options)


def _from_orlib(kind: str, options: Namespace) -> search.Problem:
    refuse(
        options, (*_COLUMN_OPTIONS, *_SET_TABLE_OPTIONS, *TABLE_OPTIONS, "encoding", "directed"), "an OR-Library file"
    )
    instance = io.read_scp(options.file) if kind == "scp" else io.read_rail(options.file)
    items, sets = instance.matrix.shape
    costs = instance.costs if given(options, ("budget", "target")) and not options.unit_costs else None
    usage = "not used" if costs is None else "used"
    note = f"OR-Library {kind} file: {sets} sets, {items} items; its costs are {usage}"
    problem = _problem(instance.matrix, range(1, sets + 1), [note], costs=costs)
    problem.shortfall = lambda _: _uncovered_items(instance.matrix, range(1, items + 1))
    return problem


def _uncovered_items(matrix: Any, items: Sequence[Hashable]) -> str:
    uncovered = [items[row] for row in np.flatnonzero(matrix.sum(axis=1) == 0).tolist()]
    return f"; no set holds the items {formatting.listing(uncovered)}" if uncovered else ""


def _from_graph(graph: io.Graph, notes: list[str], options: Namespace) -> search.Problem:
    direction = "directed" if options.directed else "undirected"
    note = f"{direction} graph of {len(graph.labels)} nodes, each covering itself and its neighbors"
    if options.format is None:
        note += " (for sets and items: --format pairs)"
    lookalikes = lookalike_notes(label for label in graph.labels if isinstance(label, str))
    return _problem(graph.neighborhoods(), graph.labels, [*notes, note, *lookalikes])


def _from_table(options: Namespace) -> search.Problem:
    table = read_table(options, (getattr(options, name) for name in _COLUMN_OPTIONS))
    ends = find_ends([column.name for column in table.columns])
    if ends is not None and options.format in (None, "edges") and not given(options, _COLUMN_OPTIONS):
        return _from_edge_table(table, table.columns[ends.source], table.columns[ends.target], options)
    if options.format == "edges":
        sources = table.find_optional(options.set, "--set")
        targets = table.find_optional(options.item, "--item")
        return _from_edge_table(table, sources, targets, options)
    refuse(options, ("directed",), "a table of sets and items")
    system = read_sets(table, options)
    table.notes.append(f"{counted(len(system.sets), 'set')}, {counted(len(system.items), 'item')}")
    table.note_lookalikes(system.sets)
    table.note_lookalikes(system.items)
    problem = _problem(system.matrix, system.sets, table.notes, system.weights, system.costs)
    problem.shortfall = lambda _: _uncovered_items(system.matrix, system.items)
    return problem


def _from_edge_table(
    table: DataTable, sources: DataColumn | None, targets: DataColumn | None, options: Namespace
) -> search.Problem:
    refuse(options, ("weight", "cost", "unit_costs", *_SET_TABLE_OPTIONS), "a graph")
    sources, targets = pair_columns(table, sources, targets, [])
    table.report({"edges": [sources, targets]})
    graph = graph_from_pairs(table.labels(sources), table.labels(targets), directed=options.directed)
    return _from_graph(graph, table.notes, options)


def _problem(
    matrix: Any,
    labels: Sequence[Hashable],
    notes: list[str],
    weights: Floats | None = None,
    costs: Floats | None = None,
) -> search.Problem:
    total = matrix.shape[0] if weights is None else math.fsum(weights)
    function = Coverage(matrix, weights=weights, labels=labels)
    return search.Problem(function, notes, partial(_sets_frame, costs), costs, total=total)


def _sets_frame(costs: Floats | None, selection: Selection) -> pd.DataFrame:
    """The chosen sets in pick order, with what each one added and cost."""
    frame = pd.DataFrame({"set": list(selection.labels), "gain": selection.gains})
    return frame if costs is None else frame.assign(cost=costs[selection.indices])
