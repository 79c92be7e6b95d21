"""`submax cover`: sets that cover the most items, or few sets that cover enough."""

from __future__ import annotations

import math
import re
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
from submax._cli.tables import names
from submax._cli.tables.column import DataColumn, Floats
from submax._cli.tables.files import TABLE_OPTIONS, has_table_suffix, read_table
from submax._cli.tables.table import DataTable, listing
from submax._runtime import formatting
from submax.io._edges import find_ends, graph_from_pairs
from submax.io._incidence import incidence

SUMMARY = "choose sets that cover the most items, or few sets that cover enough"

_COLUMN_OPTIONS = ("set", "item", "weight", "cost")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a table of set and item, edges, or an OR-Library file")
    parser.add_argument("--format", choices=("pairs", "edges", "scp", "rail"), help="default: detected")
    parser.add_argument("--directed", action="store_true", help="an edge leads only from its first node to its second")
    parser.add_argument("--unit-costs", action="store_true", help="count sets instead of an OR-Library file's costs")
    group = parser.add_argument_group("columns (by name, or by number from 1)")
    group.add_argument("--set", metavar="COLUMN", help="names the sets (default: the first of two columns)")
    group.add_argument("--item", metavar="COLUMN", help="names the items (default: the second)")
    group.add_argument("--weight", metavar="COLUMN", help="each item's weight")
    group.add_argument("--cost", metavar="COLUMN", help="each set's cost, for --budget or --target")
    add_search(parser, target=True, center=False)
    add_output(parser)
    add_reading(parser)


def run(options: Namespace) -> int:
    search.check_options(options)
    if not given(options, ("k", "target", "budget")):
        raise ValueError("say how many to choose with -k, or how much to cover with --target")
    is_table = has_table_suffix(options.file) or bool(given(options, (*_COLUMN_OPTIONS, *TABLE_OPTIONS)))
    kind = options.format
    if kind is None and not is_table:
        kind = formats.detect(options.file)
    if kind in ("pmed", "tsplib"):
        raise ValueError(f"{options.file}: this looks like a {kind} file; use submax locate --radius, or pass --format")
    if kind in ("scp", "rail"):
        return search.finish(_from_orlib(kind, options), options)
    refuse(options, ("unit_costs",), "a file that is not from OR-Library")
    if kind == "edges" and not is_table:
        graph = io.read_edges(options.file, directed=options.directed, encoding=options.encoding)
        return search.finish(_from_graph(graph, [], options), options)
    return search.finish(_from_table(options), options)


def _from_orlib(kind: str, options: Namespace) -> search.Problem:
    refuse(options, (*_COLUMN_OPTIONS, *TABLE_OPTIONS, "encoding", "directed"), "an OR-Library file")
    if options.budget is not None:
        refuse(options, ("unit_costs",), "--budget; use -k")
    instance = io.read_scp(options.file) if kind == "scp" else io.read_rail(options.file)
    items, sets = instance.matrix.shape
    costs = instance.costs if given(options, ("budget", "target")) and not options.unit_costs else None
    usage = "not used" if costs is None else "used"
    note = f"OR-Library {kind} file: {sets} sets, {items} items; its costs are {usage}"
    problem = _problem(instance.matrix, range(1, sets + 1), [note], costs=costs)
    problem.shortfall = lambda _: _uncovered_items(instance.matrix)
    return problem


def _uncovered_items(matrix: Any) -> str:
    numbers = np.flatnonzero(matrix.sum(axis=1) == 0) + 1
    return f"; no set holds the items {formatting.listing(numbers.tolist())}" if numbers.size else ""


def _from_graph(graph: io.Graph, notes: list[str], options: Namespace) -> search.Problem:
    direction = "directed" if options.directed else "undirected"
    note = f"{direction} graph of {len(graph.labels)} nodes, each covering itself and its neighbors"
    if options.format is None:
        note += " (for sets and items: --format pairs)"
    return _problem(graph.neighborhoods(), graph.labels, [*notes, note])


def _from_table(options: Namespace) -> search.Problem:
    table = read_table(options, (getattr(options, name) for name in _COLUMN_OPTIONS))
    sets = table.find_optional(options.set, "--set")
    items = table.find_optional(options.item, "--item")
    weight = table.find_optional(options.weight, "--weight")
    cost = table.find_optional(options.cost, "--cost")
    ends = find_ends([column.name for column in table.columns])
    if ends is not None and options.format != "pairs" and not given(options, _COLUMN_OPTIONS):
        return _from_edge_table(table, table.columns[ends.source], table.columns[ends.target], options)
    if options.format == "edges":
        return _from_edge_table(table, sets, items, options)
    refuse(options, ("directed",), "a table of sets and items")
    sets, items = _pair_columns(table, sets, items, [weight, cost])
    return _from_pair_table(table, sets, items, weight, cost)


def _from_pair_table(
    table: DataTable, sets: DataColumn, items: DataColumn, weight: DataColumn | None, cost: DataColumn | None
) -> search.Problem:
    table.report({"sets": sets, "items": items, "weights": weight, "costs": cost})
    item_of_row, item_labels = table.factorize(items)
    set_of_row, set_labels = table.factorize(sets)
    if len(set_labels) == len(table):
        _refuse_lists(table, items)
    table.notes.append(f"{counted(len(set_labels), 'set')}, {counted(len(item_labels), 'item')}")
    table.note_lookalikes(set_labels)
    table.note_lookalikes(item_labels)
    return _problem(
        incidence(item_of_row, set_of_row, (len(item_labels), len(set_labels))),
        set_labels,
        table.notes,
        weights=None if weight is None else table.per_label(weight, items),
        costs=None if cost is None else table.per_label(cost, sets),
    )


def _from_edge_table(
    table: DataTable, sources: DataColumn | None, targets: DataColumn | None, options: Namespace
) -> search.Problem:
    refuse(options, ("weight", "cost"), "a graph")
    sources, targets = _pair_columns(table, sources, targets, [])
    table.report({"edges": [sources, targets]})
    graph = graph_from_pairs(table.labels(sources), table.labels(targets), directed=options.directed)
    return _from_graph(graph, table.notes, options)


def _pair_columns(
    table: DataTable, sets: DataColumn | None, items: DataColumn | None, taken: list[DataColumn | None]
) -> tuple[DataColumn, DataColumn]:
    """The columns of sets and items: as the user says, else by their names, else the only two in their order."""

    def named(role: frozenset[str]) -> DataColumn | None:
        return next((column for column in table.others(sets, items, *taken) if names.says(column.name, role)), None)

    sets = sets or named(names.SET)
    items = items or named(names.ITEM)
    spare = table.others(sets, items, *taken)
    needed = [sets, items].count(None)
    if len(spare) > needed:
        spare = [column for column in spare if table.is_key(column)]
    if needed and len(spare) != needed:
        raise table.error(f"name the two columns to use with --set and --item, of {listing(table.columns)}")
    sets = sets or spare[0]
    items = items or spare[-1]
    if sets is items:
        raise table.error("--set and --item must be different columns")
    return sets, items


def _refuse_lists(table: DataTable, items: DataColumn) -> None:
    for row, cell in enumerate(items.cells):
        if re.search("[,;|]", cell):
            raise table.error(f"{cell[:40]!r} looks like a list; give each item of a set a row of its own", row, items)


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
