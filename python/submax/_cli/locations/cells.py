"""The cells of a distance table, of which some say that a site cannot serve a client."""

from __future__ import annotations

import re
import shlex
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from submax._cli.tables.column import DataColumn, Floats, as_floats
from submax._cli.tables.errors import TableError, argument
from submax._cli.tables.table import DataTable
from submax._cli.tables.text import BLANK, is_number, key
from submax._inputs.distances import rounding_below_zero
from submax.io._stream import parse_number

_EMPTY_ADVICE = "if the site cannot serve the client, write inf or pass --empty inf"


def with_infinities(table: DataTable, options: Namespace) -> DataTable:
    """The table with `inf` in place of the words that --cannot-serve names."""
    words = {key(mark) for mark in options.cannot_serve or () if np.isnan(parse_number(mark))}
    if not words:
        return table

    def rewritten(column: DataColumn) -> DataColumn:
        marks = {cell for cell in column.distinct if key(cell) in words} if column.is_plain else set()
        if not marks:
            return column
        return column.with_cells(["inf" if cell in marks else cell for cell in column.cells])

    return replace(table, columns=[rewritten(column) for column in table.columns])


def read_distances(table: DataTable, columns: Sequence[DataColumn], options: Namespace) -> Floats:
    """The distances in some columns, with `inf` for the numbers that --cannot-serve names, and NaN for no entry."""
    try:
        matrix = as_floats(table.matrix(columns, infinite=True, empty=np.nan))
    except TableError as error:
        _advise(error)
        raise
    if options.cannot_serve:
        matrix = np.where(np.isin(matrix, [parse_number(mark) for mark in options.cannot_serve]), np.inf, matrix)
    if np.fmin.reduce(matrix, axis=None) < 0:
        matrix = _without_negatives(table, columns, matrix, options.negative)
    return matrix


def without_gaps(table: DataTable, columns: Sequence[DataColumn], matrix: Floats, options: Namespace) -> Floats:
    """The distances with what --empty says in place of NaN. The matrix starts with the table's rows and columns."""
    if not np.isnan(matrix.min()):
        return matrix
    gaps = np.isnan(matrix)
    in_file = gaps[: len(table), : len(columns)]
    if options.empty is None and in_file.any():
        position, row = map(int, np.argwhere(in_file.T)[0])
        cell = columns[position].cell(row)
        problem = f"{cell!r} is not a number" if cell else "the cell is empty"
        raise table.error(problem, _EMPTY_ADVICE, row=row, column=columns[position])
    return np.where(gaps, np.inf if options.empty is None else options.empty, matrix)


def _without_negatives(table: DataTable, columns: Sequence[DataColumn], matrix: Floats, given: float | None) -> Floats:
    beyond_rounding = matrix < -rounding_below_zero(matrix)
    if given is None and beyond_rounding.any():
        row, position = map(int, np.argwhere(beyond_rounding)[0])
        cell = columns[position].cell(row)
        advice = ["if such numbers stand for no distance at all, as a router's may, pass --negative 0"]
        if float(matrix[row, position]).is_integer():
            advice.insert(0, _as_mark(cell))
        raise table.error(f"{cell!r} is negative", *advice, row=row, column=columns[position])
    return np.where(beyond_rounding, given or 0, np.maximum(matrix, 0))


def _advise(error: TableError) -> None:
    """Say how to explain a word among the distances."""
    cell = error.cell or ""
    is_worded_amount = re.search(r"\d", cell) and re.search(r"[^\W\d]", cell)
    if not (re.match(BLANK, cell) or is_number(cell) or is_worded_amount):
        error.advice.append(_as_mark(cell))
    if error.column is not None and not error.column.is_numeric:
        error.advice.append(f"if the column holds no distances, pass --exclude {argument(error.column)}")


def _as_mark(cell: str) -> str:
    return f"if it means that the site cannot serve the client, pass --cannot-serve {shlex.quote(cell)}"
