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
ONE_WAY: Spellings = {**YES_OR_NO, "1.0": True, "0.0": False}
# In a grid, people tick what holds and leave the rest empty.
TICKS: Spellings = {**YES_OR_NO, "1.0": True, "0.0": False, "x": True, "\u2713": True, "": False, "-": False}
# These say that a site exists, or is to be kept as if it did, whatever the name of their column.
STATES = frozenset({"existing", "exists", "built", "current", "required"})
NEW = frozenset({"new", "proposed", "candidate", "planned", "potential", "optional"})
_YES = STATES | {"open", "operational", "active", "t", "✔", "ja", "j", "oui", "si", "sí", "wahr", "vrai"}
_NO = NEW | {"closed", "f", "nein", "nee", "non", "falsch", "faux"}
EXISTS: Spellings = {**TICKS, **dict.fromkeys(_YES, True), **dict.fromkeys(_NO, False)}


def is_zero_or_one(column: DataColumn) -> bool:
    """Whether a column holds numbers, and no others than 0 and 1."""
    values = column.first_reading
    return column.is_numeric and bool(((values == 0) | (values == 1) | np.isnan(values)).all())


def is_spelled(column: DataColumn, spellings: Spellings) -> bool:
    """Whether at least half of a column is in these words, so that no gap or typo makes it text."""
    if not column.is_plain:
        return False
    filled = sum(count for cell, count in column.counts.items() if cell)
    spelled = sum(count for cell, count in column.counts.items() if cell and cell.casefold() in spellings)
    return 2 * spelled >= filled > 0


def holds_flags(column: DataColumn) -> bool:
    """Whether each cell says yes or no, and some say yes."""
    if not column.is_plain or column.cell(0).casefold() not in EXISTS:  # A long list of names is not worth a look.
        return False
    return first_unread(column, EXISTS) is None and bool(read_marks(column, EXISTS).any())


def first_unread(column: DataColumn, spellings: Spellings) -> int | None:
    """The first row whose cell says neither yes nor no."""
    if not column.is_plain:
        return 0
    unread = [cell for cell in column.counts if cell.casefold() not in spellings]
    return int(column.is_among(unread).argmax()) if unread else None


def read_marks(column: DataColumn, spellings: Spellings) -> Marks:
    """What each cell says, where `first_unread` finds none that does not."""
    return column.is_among([cell for cell in column.counts if spellings[cell.casefold()]])
