"""Columns whose cells say yes or no."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from submax._cli.tables.column import DataColumn

Marks: TypeAlias = NDArray[np.bool_]
Spellings: TypeAlias = Mapping[str, bool]

TRUE_OR_FALSE: Spellings = {"true": True, "false": False}
YES_OR_NO: Spellings = {**TRUE_OR_FALSE, "yes": True, "no": False, "y": True, "n": False, "1": True, "0": False}
# In a grid, people tick what holds and leave the rest empty.
TICKS: Spellings = {**YES_OR_NO, "1.0": True, "0.0": False, "x": True, "\u2713": True, "": False, "-": False}


def is_zero_or_one(column: DataColumn) -> bool:
    """Whether a column holds numbers, and no others than 0 and 1."""
    values = column.first_reading
    return column.is_numeric and bool(((values == 0) | (values == 1) | np.isnan(values)).all())


def is_spelled(column: DataColumn, spellings: Spellings) -> bool:
    """Whether at least half of a column is in these words, so that no gap or typo makes it text."""
    filled = [cell for cell in column.cells if cell]
    return 2 * sum(cell.casefold() in spellings for cell in filled) >= len(filled) > 0


def first_unread(column: DataColumn, spellings: Spellings) -> int | None:
    """The first row whose cell says neither yes nor no."""
    return next((row for row, cell in enumerate(column.cells) if cell.casefold() not in spellings), None)


def read_marks(column: DataColumn, spellings: Spellings) -> Marks:
    """What each cell says, where `first_unread` finds none that does not."""
    return np.array([spellings[cell.casefold()] for cell in column.cells], dtype=np.bool_)
