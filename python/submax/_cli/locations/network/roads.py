"""The table of --network, with a row for each road. Its directions go by the rule of `FacilityLocation.from_graph`."""

from __future__ import annotations

import re
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from submax._cli.positions import find_positions
from submax._cli.reading import Reading
from submax._cli.tables import marks
from submax._cli.tables.column import DataColumn, Floats
from submax._cli.tables.errors import argument, listing
from submax._cli.tables.roles import DESTINATION, LENGTH, ONE_WAY, ORIGIN, is_measure
from submax._cli.tables.table import lookalike_notes
from submax._cli.tables.text import key
from submax._inputs.graphs import Network, read_network
from submax._inputs.graphs.directions import UnclearDirection
from submax._inputs.graphs.edge_frames import end_columns
from submax._runtime.formatting import plural

_WHOLE_NUMBER = re.compile(r"(0|-?[1-9]\d*)(\.0)?")
_DIRECTIONS = "pass --undirected if every road can be driven both ways, or --directed if each row is one way only"


class Ends(NamedTuple):
    tail: DataColumn
    head: DataColumn


def read_roads(reading: Reading, ends: Ends) -> Network:
    """The nodes are labelled with text."""
    options = reading.options
    table = reading.table
    tails, heads = _nodes(reading, ends)
    rows = pd.DataFrame({"source": tails, "target": heads, "length": _lengths(reading, ends)})
    directed = True if options.directed else False if options.undirected else None
    if directed is None and (one_way := reading.find(ONE_WAY)) is not None:
        if (row := marks.first_unread(one_way, marks.ONE_WAY)) is not None:
            problem = f"{one_way.cell(row)!r} does not say whether {_road(ends, row)} is one-way"
            raise table.error(problem, f"write yes or no, or {_DIRECTIONS}", row=row, column=one_way)
        rows["oneway"] = marks.read_marks(one_way, marks.ONE_WAY)
    try:
        network = read_network(rows, "length", directed, None)
    except UnclearDirection as doubt:
        problem = doubt.problem.replace("the rows of graph", "its rows")
        raise table.error(problem, _DIRECTIONS, "--one-way names a column that tells") from None
    ways = "two-way" if options.undirected else "one-way"
    if "oneway" in rows:
        ways = f"of which {int(rows['oneway'].sum()):,} one-way"
    reading.note(f"{plural(len(network.labels), 'node')} and {plural(len(rows), 'road')}, {ways}")
    return network._replace(labels=tuple(map(str, network.labels)))


def find_ends(reading: Reading) -> Ends:
    """As the user says, else by their names, else the first two of three columns that have none."""
    table = reading.table
    reading.layout = "roads"
    spare = [column for column in reading.spare if column.is_plain]
    pairs = [[spare[tail], spare[head]] for tail, head in end_columns([column.name for column in spare])]
    if named := reading.named("ends"):
        pairs = [named]
    elif not pairs and len(table.columns) == 3 and not any(column.name for column in table.columns):
        pairs = [spare[:2]]
    elif not pairs:
        pairs = [[tail, head] for tail in ORIGIN.best(spare) for head in DESTINATION.best(spare)]
    if len(pairs) > 1:
        choices = " or ".join(f"--ends {argument(*pair)}" for pair in pairs)
        raise table.error("several pairs of columns could be the ends of the roads", f"pass {choices}")
    if not pairs or len(pairs[0]) != 2 or not all(column.is_plain for column in pairs[0]):
        advice = f"name them with --ends FROM,TO, of {listing(table.columns)}"
        raise table.error("the ends of the roads need two columns of nodes", advice)
    reading.use("ends", *pairs[0])
    return Ends(*pairs[0])


def _nodes(reading: Reading, ends: Ends) -> list[pd.Series]:
    """Where all are whole numbers, they are given as such, so that 7.0 is 7 and their order is that of Python."""
    sides = [reading.table.factorize(end) for end in ends]
    numbers = [[_WHOLE_NUMBER.fullmatch(label) for label in side.labels] for side in sides]
    labels: list[list[Hashable]] = [[int(number[1]) for number in side if number] for side in numbers]
    if not all(map(all, numbers)):
        labels = [list(side.labels) for side in sides]
        reading.note(*lookalike_notes(sides[0].labels + sides[1].labels))
    return [pd.Series(own).take(side.codes).reset_index(drop=True) for own, side in zip(labels, sides, strict=True)]


def _lengths(reading: Reading, ends: Ends) -> Floats:
    column = _length_column(reading)
    if column in ends:
        raise reading.table.error("--ends and --length must be different columns")
    lengths = reading.table.numbers(column, infinite=True, empty=np.nan)
    if (faults := ~(lengths >= 0)).any():
        row = int(faults.argmax())
        fault = "has no length" if np.isnan(lengths[row]) else f"has the negative length {column.cell(row)}"
        raise reading.table.error(f"{_road(ends, row)} {fault}", "for a closed road, write inf", row=row, column=column)
    return lengths


def _length_column(reading: Reading) -> DataColumn:
    """As the user says, else the one that Python takes by default, else by its name, else all that is left."""
    axes = {axis for position in find_positions(reading.spare) for axis in position.axes}
    spare = [column for column in reading.spare if column not in axes]
    default = [column for column in spare if key(column.name) == "length"]
    unnamed = [column for column in spare if len(spare) == 1 and not column.name and column.is_numeric]
    found = reading.named("length") or default or LENGTH.best(spare) or unnamed
    if len(found) != 1:
        problem = f"{listing(found)} could each be the length" if found else "no column is named as the length"
        choices = found or list(filter(is_measure, spare)) or reading.table.columns
        raise reading.table.error(problem, f"pass --length, with one of {listing(choices)}")
    reading.use(LENGTH.heading, *found)
    if not reading.named("length"):
        reading.suggest("length", "is the length instead", list(filter(LENGTH.fits, reading.spare)))
    return found[0]


def _road(ends: Ends, row: int) -> str:
    return f"the road from {ends.tail.cell(row)!r} to {ends.head.cell(row)!r}"
