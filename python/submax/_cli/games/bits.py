"""Coalitions that are written as bits: a column of 0 and 1 for each element, or one column of bitmasks."""

from __future__ import annotations

import re
from collections.abc import Sequence

from submax._cli.tables import marks
from submax._cli.tables.coalition_names import Members
from submax._cli.tables.column import DataColumn
from submax._inputs.column_names import words

_MASK_TITLES = frozenset({"mask", "bitmask", "bits"})


def indicator_members(columns: Sequence[DataColumn]) -> list[Members]:
    """The titles of the columns that each row marks."""
    rows = zip(*(marks.read_marks(column, marks.TICKS).tolist() for column in columns), strict=True)
    titles = [column.title for column in columns]
    return [tuple(title for title, is_in in zip(titles, row, strict=True) if is_in) for row in rows]


def indicator_columns(columns: Sequence[DataColumn], rows: int) -> list[DataColumn]:
    """The columns of marks, if there is one for each element of a table of that many rows."""
    marked = [column for column in columns if marks.first_unread(column, marks.TICKS) is None]
    varying = [column for column in marked if len(set(column.cells)) > 1]
    n = len(varying)
    has_own_titles = len({column.title for column in varying}) == n
    if n < 2 or not has_own_titles or not 2 ** (n - 1) < rows <= 2**n:
        return []
    # Flags that only annotate the rows repeat themselves.
    return varying if 4 * len(set(indicator_members(varying))) >= 3 * rows else []


def mask_members(column: DataColumn) -> list[Members] | None:
    """The elements, from 0, of bitmasks such as 011 or (0, 1, 1); None for other cells, or if they count up."""
    masks = _masks(column)
    if masks is None or masks == sorted(masks) or 2 * len(set(masks)) <= len(masks):
        return None
    return [tuple(str(bit) for bit in range(mask.bit_length()) if mask >> bit & 1) for mask in masks]


def _masks(column: DataColumn) -> list[int] | None:
    width = (len(column.cells) - 1).bit_length()
    digits = [re.sub(r"^0b|[()\[\], ]", "", cell) for cell in column.cells]
    if all(re.fullmatch("[01]+", cell) for cell in digits) and max(map(len, digits)) == width > 1:
        # A vector starts with element 0, and a binary number ends with it.
        is_vector = "," in column.cells[0] or " " in column.cells[0]
        return [int(cell[::-1] if is_vector else cell, 2) for cell in digits]
    is_titled = not _MASK_TITLES.isdisjoint(words(column.name))
    if is_titled and all(cell.isdecimal() and len(cell) < 20 for cell in column.cells):
        return [int(cell) for cell in column.cells]
    return None
