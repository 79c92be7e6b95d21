"""`submax cover`: sets that cover the most items, or few sets that cover enough."""

from __future__ import annotations

import math
import re
from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from submax import Coverage, Selection, io
from submax._cli import formats, saving, search
from submax._cli.options import add_files, add_output, add_reading, add_search, given, refuse, wants_costs
from submax._cli.problem import Model, Problem
from submax._cli.reading import Reading, without_table
from submax._cli.sets.columns import pair_columns
from submax._cli.sets.lists import read_lines
from submax._cli.sets.reading import SetSystem, read_sets
from submax._cli.tables.column import Floats
from submax._cli.tables.errors import TableError
from submax._cli.tables.files import TABLE_OPTIONS, names_in, read_table
from submax._cli.tables.kinds import Kind, is_table, kind_of
from submax._cli.tables.source import Source
from submax._cli.tables.table import lookalike_notes
from submax._runtime.formatting import listing, plural
from submax.io._edges import find_ends, graph_from_pairs
from submax.io._text import ANY_BYTE, read_text

SUMMARY = "choose sets that cover the most items, or few sets that cover enough"
EXAMPLE = """\
submax cover cameras.csv -k 2 --set camera --item room
submax cover cameras.csv --target all --cost price --solve
submax cover edges.txt --target 90%"""
LESS_MEMORY = "Use fewer sets or items."

_FORMATS = ("pairs", "lists", "lines", "wide", "edges", "scp", "rail")
_COLUMN_OPTIONS = ("set", "item", "weight", "cost", "where")
_SET_TABLE_OPTIONS = ("exclude", "unweighted")
_SAMPLE_LINES = 100


def add_arguments(parser: ArgumentParser) -> None:
    add_files(parser, "a table of sets and items, edges, or an OR-Library file")
    parser.add_argument("--format", choices=_FORMATS, help="default: detected")
    parser.add_argument("--directed", action="store_true", help="an edge leads only from its first node to its second")
    parser.add_argument("--unit-costs", action="store_true", help="count sets instead of the file's costs")
    parser.add_argument("--unweighted", action="store_true", help="count items instead of the file's weights")
    group = parser.add_argument_group("columns (by name, or by number from 1)")
    group.add_argument("--set", metavar="LIST", help="names the sets (default: the first of two columns)")
    group.add_argument("--item", metavar="LIST", help="names the items, as file,line does (default: the second)")
    group.add_argument("--weight", metavar="COLUMN", help="each item's weight")
    group.add_argument("--cost", metavar="COLUMN", help="each set's cost, for --budget or --target")
    group.add_argument("--where", metavar="COLUMN", help="only rows with yes, or a number above 0, here are covered")
    group.add_argument("--exclude", metavar="LIST", help="columns to go without: a,b,first:last")
    add_search(parser, target=True, center=False)
    add_output(parser, has_places=False)
    add_reading(parser)


def run(options: Namespace) -> int:
    search.check_options(options)
    refuse(options, ("crs",), "cover")
    search.require_limit(options, can_aim=True)
    if options.unit_costs:
        refuse(options, ("cost",), "--unit-costs")
    if options.budget is not None:
        refuse(options, ("unit_costs",), "--budget; use -k")
    if options.unweighted:
        refuse(options, ("weight",), "--unweighted")
    try:
        problem = _read(options)
    except ValueError as error:
        is_about_a_column = isinstance(error, TableError) and error.column is not None
        if options.format is None and not is_about_a_column and _has_uneven_lines(options.file):
            advice = "if each line is a set, pass --format lines, and --set 1 if it starts with its name"
            raise ValueError(f"{error}; {advice}") from None
        raise
    return search.finish(problem, options)


def _read(options: Namespace) -> Problem:
    has_columns = is_table(options.file) or bool(given(options, (*_COLUMN_OPTIONS, "exclude", *TABLE_OPTIONS)))
    kind = options.format
    if kind is None and not has_columns:
        kind = formats.detect(options.files)
    if kind in ("pmed", "tsplib"):
        raise ValueError(f"{options.file}: this looks like a {kind} file; use submax locate --radius, or pass --format")
    if kind in ("scp", "rail"):
        return _from_orlib(formats.of_one_file(kind, options.files), options)
    if kind == "lines":
        return _from_lines(without_table(formats.of_one_file(kind, options.files), options), options)
    if kind == "edges" and not has_columns:
        refuse(options, ("unit_costs", "unweighted"), "a graph")
        described = without_table(formats.of_one_file(kind, options.files), options)
        graph = io.read_edges(options.file, directed=options.directed, encoding=options.encoding)
        return _from_graph(graph, [], described, options)
    return _from_table(options)


def _has_uneven_lines(path: Path) -> bool:
    if not path.is_file() or kind_of(path) is not Kind.TEXT:
        return False
    lines = filter(None, read_text(path, ANY_BYTE).split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES])
    return len({len(re.findall(r"[^\s,;|]+", line)) for line in lines}) > 1


def _from_orlib(kind: str, options: Namespace) -> Problem:
    refuse(
        options, (*_COLUMN_OPTIONS, *_SET_TABLE_OPTIONS, *TABLE_OPTIONS, "encoding", "directed"), "an OR-Library file"
    )
    instance = io.read_scp(options.file) if kind == "scp" else io.read_rail(options.file)
    items, sets = instance.matrix.shape
    costs = instance.costs if wants_costs(options) else None
    usage = "not used" if costs is None else "used"
    note = f"OR-Library {kind} file: {sets} sets, {items} items; its costs are {usage}"
    system = SetSystem(instance.matrix, range(1, sets + 1), range(1, items + 1), costs=costs)
    return _problem(system, [note], without_table(kind, options))


def _from_lines(described: dict[str, Any], options: Namespace) -> Problem:
    unused = ("item", "where", "weight", "cost", "exclude", "directed", "sheet", "decimal", "footer")
    refuse(options, unused, "--format lines")
    if options.set not in (None, "1"):
        raise ValueError("with --format lines, a set's name can only come first: pass --set 1")
    system = SetSystem.of(read_lines(Source.main(options), has_names=options.set is not None))
    return _problem(system, _overview(system), described)


def _from_graph(graph: io.Graph, notes: list[str], described: dict[str, Any], options: Namespace) -> Problem:
    direction = "directed" if options.directed else "undirected"
    note = f"{direction} graph of {len(graph.labels)} nodes, each covering itself and its neighbors"
    if options.format is None:
        note += " (for sets and items: --format pairs or --format lines)"
    lookalikes = lookalike_notes(label for label in graph.labels if isinstance(label, str))
    system = SetSystem(graph.neighborhoods(), graph.labels, graph.labels)
    return _problem(system, [*notes, note, *lookalikes], described)


def _from_table(options: Namespace) -> Problem:
    table = read_table(Source.main(options), names_in(getattr(options, option) for option in _COLUMN_OPTIONS))
    if any(column.vectors and not column.vectors.are_counts for column in table.columns) and len(table.columns) == 2:
        table = table.with_components()  # A grid, with its marks in a list.
    reading = Reading(table, options, (*_COLUMN_OPTIONS, "exclude"))
    ends = None if given(options, _COLUMN_OPTIONS) else find_ends([column.name for column in table.columns])
    if options.format == "edges" or (options.format is None and ends is not None):
        refuse(options, ("weight", "cost", "where", "unit_costs", *_SET_TABLE_OPTIONS), "a graph")
        pair = pair_columns(reading) if ends is None else [table.columns[position] for position in ends]
        reading = Reading(table, options, ())
        reading.layout = "edges"
        reading.use("edges", *pair)
        graph = graph_from_pairs(table.labels(pair[0]), table.labels(pair[1]), directed=options.directed)
        return _from_graph(graph, reading.notes(), reading.to_dict(), options)
    refuse(options, ("directed",), "a table of sets and items")
    system = read_sets(reading)
    return _problem(system, [*reading.notes(), *_overview(system)], reading.to_dict())


def _overview(system: SetSystem) -> list[str]:
    size = f"{plural(len(system.sets), 'set')}, {plural(len(system.items), 'item')}"
    return [size, *lookalike_notes(map(str, system.sets)), *lookalike_notes(map(str, system.items))]


def _problem(system: SetSystem, notes: list[str], described: dict[str, Any]) -> Problem:
    if not len(system.items):
        raise ValueError(f"{described['files'][0]}: no set has an item")
    weights = np.ones(len(system.items)) if system.weights is None else system.weights
    return Problem(
        Coverage(system.matrix, weights=system.weights, labels=system.sets),
        Model("coverage", weights, system.items, columns=system.sets),
        notes,
        described,
        partial(_save_sets, system.costs),
        system.costs,
        total=math.fsum(weights),
        shortfall=lambda _: _uncovered_items(system),
    )


def _uncovered_items(system: SetSystem) -> str:
    uncovered = [system.items[row] for row in np.flatnonzero(system.matrix.sum(axis=1) == 0).tolist()]
    return f"; no set holds the items {listing(uncovered)}" if uncovered else ""


def _save_sets(costs: Floats | None, path: Path, selection: Selection) -> None:
    """The chosen sets in pick order, with what each one added and cost."""
    frame = pd.DataFrame({"set": list(selection.labels), "gain": selection.gains})
    saving.write_table(frame if costs is None else frame.assign(cost=costs[selection.indices]), path)
