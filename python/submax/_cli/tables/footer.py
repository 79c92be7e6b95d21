"""The last rows of a spreadsheet, which may sum up the others."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from submax._cli.tables.column import Floats
from submax._cli.tables.table import DataTable

_MOST_ROWS = 8


class _Statistic(NamedTuple):
    noun: str
    #: The labels of its row.
    labels: str
    #: Whether a number is that statistic of some others.
    holds: Callable[[float, Floats], bool]


def _is_sum(value: float, others: Floats) -> bool:
    return bool(value != 0 and np.isclose(others.sum(), value, rtol=1e-3))


def _is_between(value: float, others: Floats) -> bool:
    """An average may be rounded or weighted."""
    return bool(others.min() - 0.5 <= value <= others.max() + 0.5)


_STATISTICS = (
    _Statistic("totals", "(grand )?(totals?|sum|summe|gesamt|totale?|totaal|somme|suma)", _is_sum),
    _Statistic("averages", "(weighted )?(average|avg|mean)|median|mittelwert|durchschnitt|moyenne", _is_between),
    _Statistic("minima", "min(imum)?", lambda value, others: value == others.min()),
    _Statistic("maxima", "max(imum)?", lambda value, others: value == others.max()),
    _Statistic("deviations", r"std\.? ?(dev\.?)?|stdev|standard deviation", lambda value, others: value >= 0),
)
STATISTIC = re.compile(f"({'|'.join(statistic.labels for statistic in _STATISTICS)}):?", re.IGNORECASE)


def label_of(table: DataTable, row: int) -> str:
    """The first cell of a row that is not empty."""
    return next((cell for column in table.columns if (cell := column.cell(row))), "")


def without_footer(table: DataTable) -> DataTable:
    """Leave out last rows that say they sum up the others, and do: Total is also the name of a petrol station."""
    flag = table.source.flag("footer")
    if table.source.footer is not None:
        if table.source.footer >= len(table):
            raise table.error(f"{flag} {table.source.footer} leaves no rows")
        return table.part(range(len(table) - table.source.footer))
    end = len(table)
    while end > max(1, len(table) - _MOST_ROWS) and STATISTIC.fullmatch(label_of(table, end - 1)):
        end -= 1
    # Alone, Max and Min are names of people, whatever their numbers.
    may_be_names = all(label_of(table, row).casefold() in ("max", "min") for row in range(end, len(table)))
    for first in range(end, len(table)):
        found = [_statistic_in(table, row, first) for row in range(first, len(table))]
        if all(found) and not (may_be_names and len(found) == 1):
            for number, noun in zip(table.row_numbers[first:], found, strict=True):
                table.notes.append(f"skipped row {number}, which holds {noun}")
            return table.part(range(first))
        kept = f"kept row {table.row_numbers[first]}, {label_of(table, first)!r}, as data"
        table.notes.append(f"{kept}; if it sums up the others, pass {flag} {len(table) - first}")
    return table


def _statistic_in(table: DataTable, row: int, data_rows: int) -> str | None:
    """What a row holds, if it is the statistic of the data that its label says."""
    label = label_of(table, row).removesuffix(":")
    statistic = next(each for each in _STATISTICS if re.fullmatch(each.labels, label, re.IGNORECASE))
    for column in table.columns:
        for values in column.readings.values():
            data = values[:data_rows][np.isfinite(values[:data_rows])]
            if data.size and statistic.holds(values[row], data):
                return statistic.noun
    return None
