"""The cells of a distance table, of which some say that a site cannot serve a client."""

from __future__ import annotations

import re
import shlex
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from submax._cli.tables import names
from submax._cli.tables.column import BLANK, DataColumn, Floats
from submax._cli.tables.table import DataTable
from submax.io._stream import parse_number

_EMPTY_ADVICE = "if the site cannot serve the client, write inf or pass --empty inf"


def with_infinities(table: DataTable, options: Namespace) -> DataTable:
    """The table with `inf` in place of the words that --cannot-serve names."""
    words = {names.key(mark) for mark in options.cannot_serve or () if np.isnan(parse_number(mark))}
    if not words:
        return table

    def rewritten(column: DataColumn) -> DataColumn:
        marks = {cell for cell in set(column.cells) if names.key(cell) in words}
        if not marks:
            return column
        cells = ["inf" if cell in marks else cell for cell in column.cells]
        return column.with_cells(cells)

    return replace(table, columns=[rewritten(column) for column in table.columns])


def read_distances(table: DataTable, columns: Sequence[DataColumn], options: Namespace) -> Floats:
    """The distances in some columns, with `inf` for the numbers that --cannot-serve names."""
    marks = [parse_number(mark) for mark in options.cannot_serve or ()]
    try:
        matrix = table.matrix(columns, negative=bool(marks), infinite=True, empty=options.empty, advice=_EMPTY_ADVICE)
    except ValueError as error:
        raise ValueError(f"{error}{_advice(str(error), columns)}") from None
    if not marks:
        return matrix
    matrix = np.where(np.isin(matrix, marks), np.inf, matrix)
    if (matrix < 0).any():
        row, position = map(int, np.argwhere(matrix < 0)[0])
        raise table.error(f"{columns[position].cell(row)!r} is negative", row, columns[position])
    return matrix


def _advice(message: str, columns: Sequence[DataColumn]) -> str:
    """For an error that names a cell and has no advice yet, how to say that the cell means "cannot serve"."""
    for column in columns:
        for row in np.flatnonzero(~(column.first_reading >= 0)).tolist():
            cell = column.cell(row)
            if re.match(BLANK, cell):
                continue
            is_named = message.endswith((f"{cell!r} is not a number", f"{cell!r} is negative"))
            is_worded_amount = re.search(r"\d", cell) and re.search(r"[^\W\d]", cell)
            if is_named and not is_worded_amount:
                return f"; if it means that the site cannot serve the client, pass --cannot-serve {shlex.quote(cell)}"
    return ""
