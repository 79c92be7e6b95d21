"""The values of a set function from a table: in the order of its rows, or by the names of their coalitions."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import submax
from submax._cli.games.coalitions import Coalitions, find_coalitions
from submax._cli.reading import Reading
from submax._cli.tables.column import DataColumn, Floats, as_floats
from submax._cli.tables.errors import listing
from submax._cli.tables.files import read_table
from submax._cli.tables.roles import is_measure
from submax._cli.tables.source import Source
from submax._cli.tables.text import is_number


class Values(NamedTuple):
    function: submax.SetFunction
    reading: Reading


def read_values(options: Namespace) -> Values:
    table = read_table(Source.main(options), [options.column])
    reading = Reading(table.with_components() if len(table.columns) == 1 else table, options, ["column"])
    reading.begin("values", "column")
    coalitions = find_coalitions(reading)
    return Values(_by_order(reading) if coalitions is None else _by_names(reading, coalitions), reading)


def _by_order(reading: Reading) -> submax.SetFunction:
    table = reading.table
    options = reading.options
    values = _values(reading)
    count = len(values)
    n = count.bit_length() if _is_one_below_power_of_two(count) else count.bit_length() - 1
    if count not in (2**n, 2**n - 1):
        expected = "expected 2^n values, or 2^n - 1 without the empty set"
        raise table.error(expected, f"found {count}, between {2**n} and {2 * 2**n}")
    if options.n not in (None, n):
        raise table.error(f"{count} values describe {n} elements, not -n {options.n}")
    order = options.order or "bitmask"
    without = "" if count == 2**n else ", without the empty set"
    reading.layout = f"values in {order} order"
    reading.note(f"{count} values of {n} elements in {order} order{without}")
    return submax.Table(values, order=order)


def _by_names(reading: Reading, coalitions: Coalitions) -> submax.SetFunction:
    table = reading.table
    options = reading.options
    reading.layout = "coalitions"
    if coalitions.column is None:
        reading.use("values", *table.columns)
        values = as_floats(table.matrix(table.columns)).ravel()
    else:
        reading.use("coalitions", coalitions.column, *coalitions.further)
        others = table.others(coalitions.column, *coalitions.further)
        column = _only_measure(reading, others)
        if options.header is None and not coalitions.column.name and not coalitions.has_empty_set:
            _question_value_as_title(reading, column)
        # A name such as 1,2 says nothing about the decimal mark.
        values = replace(table, columns=others).numbers(column)
    arranged = coalitions.arrange(values, options.order)
    n = len(coalitions.labels)
    if options.n not in (None, n):
        raise table.error(f"the coalitions name {n} elements, not -n {options.n}")
    without = "" if coalitions.has_empty_set else ", without the empty set"
    reading.note(f"{len(values)} values of {n} elements, by their coalitions' names{without}")
    return submax.Table(arranged, labels=coalitions.labels)


def _only_measure(reading: Reading, columns: list[DataColumn], *advice: str) -> DataColumn:
    found = reading.named("column") or (columns if len(columns) == 1 else list(filter(is_measure, columns)))
    # Without a header, one column of numbers beside others may be the decimals of 0,5.
    is_doubtful = bool(advice) and len(columns) > 1 and not reading.named("column")
    if len(found) != 1 or (is_doubtful and not found[0].name):
        naming = ", or ".join([f"name it with --column, of {listing(columns)}", *advice])
        raise reading.table.error("expected one column of values", naming)
    reading.use("values", *found)
    return found[0]


def _question_value_as_title(reading: Reading, column: DataColumn) -> None:
    """A first row such as `,5` passes for a header. That does no harm only if its value is 0."""
    if is_number(column.name) and column.name != "0":
        advice = "pass --no-header, or name the row of column names with --header"
        raise reading.table.error(f"{column.name!r} may be the value of the empty set or a column name", advice)


def _is_one_below_power_of_two(count: int) -> bool:
    return count & (count + 1) == 0


def _values(reading: Reading) -> Floats:
    table = reading.table
    if not reading.named("column") and len(table) == 1:
        reading.use("values", *table.columns)
        return as_floats(table.matrix(table.columns)).ravel()
    column = _only_measure(reading, table.columns, "pass --decimal comma for values like 0,5")
    gaps = np.flatnonzero(np.diff(table.row_numbers) > 1)
    if len(gaps) and _is_one_below_power_of_two(len(table)):
        # One lost value of 2^n would pass for a list without the empty set, and shift every value above it.
        raise table.error("the next row is empty", "is a value missing there?", row=int(gaps[0]))
    return table.numbers(column)
