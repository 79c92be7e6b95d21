"""The rows of a spreadsheet that sum up the others, and the remarks below them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from submax._cli.tables.column import Floats
from submax._cli.tables.table import DataTable

Rows: TypeAlias = NDArray[np.int64]

#: Such as "Source: county GIS", "* estimated" and psql's "(12 rows)", where nothing else is in the row.
REMARK = re.compile(r"[^\W\d][\w ]*: .*|[*†©] ?\w.*|\(\d+ rows?\)|```")
AVERAGES = "(weighted )?(average|avg|mean)|median|mittelwert|durchschnitt|moyenne"
_SUBTOTAL = r"(?i)\bsub-?\s?totals?\b|.\btotal:?$|^total\b."
_MOST_ROWS = 8


class _Statistic(NamedTuple):
    noun: str
    #: The labels of its row.
    labels: str
    #: Whether a number is that statistic of some others.
    holds: Callable[[float, Floats], bool]


def _is_sum(value: float, others: Floats) -> bool:
    return bool(value != 0 and np.isclose(others.sum(), value, rtol=1e-3))


def _is_average(value: float, others: Floats) -> bool:
    return bool(np.isclose([others.mean(), np.median(others)], value, rtol=1e-2).any())


_STATISTICS = (
    _Statistic("totals", "(grand )?(totals?|sum|summe|gesamt|totale?|totaal|somme|suma)", _is_sum),
    _Statistic("averages", AVERAGES, _is_average),
    _Statistic("pandas' margins", "all", lambda value, others: _is_sum(value, others) or _is_average(value, others)),
    _Statistic("minima", "min(imum)?", lambda value, others: value == others.min()),
    _Statistic("maxima", "max(imum)?", lambda value, others: value == others.max()),
    _Statistic("deviations", r"std\.? ?(dev\.?)?|stdev|standard deviation", lambda value, others: value >= 0),
)
STATISTIC = re.compile(f"({'|'.join(statistic.labels for statistic in _STATISTICS)}):?", re.IGNORECASE)


def label_of(table: DataTable, row: int) -> str:
    """The first cell of a row that is not empty."""
    return next((cell for column in table.columns if (cell := column.cell(row))), "")


def without_summaries(table: DataTable) -> DataTable:
    """Leave out the rows that say they sum up others, and do: Total is also the name of a petrol station."""
    footer = table.source.footer
    if footer == 0:
        return table
    if footer is not None and footer >= len(table):
        raise table.error(f"{table.source.flag('footer')} {footer} leaves no rows")
    end = len(table) - (footer or 0)
    while end > 1 and _is_remark(table, end - 1):
        end -= 1
        table.notes.append(f"skipped row {table.row_numbers[end]} below the table: {label_of(table, end)[:60]!r}")
    rows = np.setdiff1d(np.arange(end), list(_subtotals(table, end)), assume_unique=True)
    rows = rows[: _count_data(table, rows)]
    return table if len(rows) == len(table) else table.part(rows)


def _is_remark(table: DataTable, row: int) -> bool:
    if len(table.columns) < 2 or not REMARK.fullmatch(table.columns[0].cell(row)):
        return False
    return not any(column.cell(row) for column in table.columns[1:])


def _subtotals(table: DataTable, end: int) -> Iterator[int]:
    """The rows such as `Kent subtotal` that hold the sums since the last such row."""
    first = table.columns[0]
    start = 0
    for row in np.flatnonzero(first.text.matches(_SUBTOTAL)[:end]).tolist():
        if not STATISTIC.fullmatch(first.cell(row)) and _holds(table, _is_sum, row, np.arange(start, row), in_all=True):
            table.notes.append(f"skipped row {table.row_numbers[row]}, which holds a subtotal")
            start = row + 1
            yield row


def _count_data(table: DataTable, rows: Rows) -> int:
    """How many of some rows are above the last ones, which hold statistics of them."""
    first_labelled = len(rows)
    while first_labelled > max(1, len(rows) - _MOST_ROWS) and _has_statistic_label(table, rows[first_labelled - 1]):
        first_labelled -= 1
    for count in range(first_labelled, len(rows)):
        found = [_statistic_in(table, row, rows[:count]) for row in rows[count:]]
        label = label_of(table, rows[count])
        # Alone, Max and Min are names of people, whatever their numbers.
        if found[0] and (label.casefold() not in ("max", "min") or (len(found) > 1 and all(found))):
            for row, noun in zip(rows[count:], found, strict=True):
                table.notes.append(f"skipped row {table.row_numbers[row]}, which holds {noun or 'a statistic'}")
            return count
        advice = f"if it sums up the others, pass {table.source.flag('footer')} {len(table) - rows[count]}"
        table.row_notes[int(table.row_numbers[rows[count]])] = f"{label!r}, as data; {advice}"
    return len(rows)


def _has_statistic_label(table: DataTable, row: int) -> bool:
    """A label that recurs is a class, as in good, average and poor."""
    label = label_of(table, row)
    is_margin = table.has("all")  # pandas adds a row and a column.
    if not STATISTIC.fullmatch(label) or (label.casefold() == "all" and not is_margin):
        return False
    return next(column for column in table.columns if column.cell(row)).counts[label] == 1


def _statistic_in(table: DataTable, row: int, data: Rows) -> str | None:
    """What a row holds, if it is the statistic of the data that its label says."""
    label = label_of(table, row).removesuffix(":")
    statistic = next(each for each in _STATISTICS if re.fullmatch(each.labels, label, re.IGNORECASE))
    # People total only some columns, and one sum is no accident.
    in_all = statistic.holds is not _is_sum
    return statistic.noun if _holds(table, statistic.holds, row, data, in_all=in_all) else None


def _holds(table: DataTable, holds: Callable[[float, Floats], bool], row: int, data: Rows, *, in_all: bool) -> bool:
    """Whether a row is a statistic of others in some column, or `in_all` those where it has a number."""
    verdicts = []
    for column in table.columns:
        readings = [values for values in column.readings.values() if np.isfinite(values[row])]
        samples = [(values[row], values[data][np.isfinite(values[data])]) for values in readings]
        if samples:
            verdicts.append(any(others.size and holds(value, others) for value, others in samples))
    return any(verdicts) and (all(verdicts) or not in_all)
