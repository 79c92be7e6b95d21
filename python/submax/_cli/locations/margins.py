"""The rows above or below the distances of a wide table that give each column's cost, capacity or demand."""

from __future__ import annotations

import re
import shlex
from typing import NamedTuple

import numpy as np

from submax._cli.locations.instance import LocationInstance
from submax._cli.options import CAPACITY_OPTIONS, given, wants_costs
from submax._cli.reading import Reading
from submax._cli.tables.column import DataColumn, Floats
from submax._cli.tables.footer import AVERAGES, label_of
from submax._cli.tables.roles import CAPACITY, COST, WEIGHT
from submax._cli.tables.table import DataTable
from submax._cli.tables.text import key


class Margins(NamedTuple):
    body: DataTable
    #: Each is a table of one row.
    rows: list[DataTable]


def split_margins(table: DataTable, *, is_transposed: bool) -> Margins:
    def is_margin(row: int) -> bool:
        label = label_of(table, row)
        if re.fullmatch(AVERAGES, label, re.IGNORECASE):  # However it was rounded or weighted.
            return True
        is_town = key(label) == "price"
        return not is_town and any(role.is_all_of(label) for role in ([WEIGHT] if is_transposed else [COST, CAPACITY]))

    if table.columns[0].whole is not None or table.source.footer == 0:
        return Margins(table, [])
    body = range(len(table))
    while len(body) > 1 and is_margin(body[0]):
        body = body[1:]
    while len(body) > 1 and is_margin(body[-1]):
        body = body[:-1]
    margins = [table.part([row]) for row in (*range(body.start), *range(body.stop, len(table)))]
    return Margins(table.part(body) if margins else table, margins)


def has_margin(table: DataTable, label: str | None) -> bool:
    if label is None:
        return False
    margins = split_margins(table.with_components(), is_transposed=False)
    return any(key(label_of(margin, 0)) == key(label) for margin in margins.rows)


def read_margins(reading: Reading, rows: list[DataTable], columns: list[DataColumn], data: LocationInstance) -> None:
    """A row of demand gives the weights of a transposed table, and a row of costs counts where costs do."""
    options = reading.options
    for margin in rows:
        label = label_of(margin, 0)
        row = f"row {margin.row_numbers[0]}, {label!r},"
        if WEIGHT.is_all_of(label) and reading.takes("weight") and data.weights is None:
            data.weights = _amounts(margin, columns)
            reading.note(f"{row} gives the weights")
        elif options.opening_row is not None and key(label) == key(options.opening_row):
            data.facts.opening_costs = _amounts(margin, columns)
            reading.note(f"{row} gives the opening costs")
        elif options.capacity_row is not None and key(label) == key(options.capacity_row):
            data.facts.capacities = _amounts(margin, columns, infinite=True)
            reading.note(f"{row} gives the capacities")
        elif CAPACITY.is_all_of(label) and not given(options, CAPACITY_OPTIONS):
            advice = f"to keep to it, pass --capacity {shlex.quote(label)} (if it holds distances: --footer 0)"
            reading.note(f"{row} is not used; {advice}")
        elif COST.is_all_of(label) and wants_costs(options) and data.facts.costs is None:
            data.facts.costs = _amounts(margin, columns)
            reading.note(f"{row} gives the costs")
        else:
            reading.note(f"{row} is not used, as it holds no distances (if it does: --footer 0)")


def _amounts(margin: DataTable, columns: list[DataColumn], *, infinite: bool = False) -> Floats:
    own = {column.position: column for column in margin.columns}
    cells = [margin.numbers(own[column.position], negative=False, infinite=infinite) for column in columns]
    return np.concatenate(cells)
