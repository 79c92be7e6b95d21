"""`submax check`: is a list of values, or a Python function, submodular?"""

from __future__ import annotations

import importlib
import re
import runpy
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

import submax
from submax._cli import output
from submax._cli.options import add_reading, add_threads, amount, refuse, whole_number
from submax._cli.tables.coalitions import Coalitions, find_coalitions
from submax._cli.tables.column import DataColumn, Floats, is_number
from submax._cli.tables.files import TABLE_OPTIONS, read_table
from submax._cli.tables.table import DataTable, listing

SUMMARY = "check whether a set function is submodular: exit code 0 if it is, 1 if not"
EXAMPLE = """\
submax check game.csv
submax check mine.py:score -n 6"""

# A Windows path such as C:\values.txt has no name after its colon.
_FUNCTION = re.compile(r"(?P<source>.+):(?P<name>[^\W\d][\w.]*)")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="2^n values, or module:function, or script.py:function")
    parser.add_argument("-n", type=whole_number(1), help="the number of elements; needed for a function")
    parser.add_argument("--order", choices=("bitmask", "size"), help="of values without names (default: bitmask)")
    parser.add_argument("--column", help="the column of values, by name or by number from 1")
    parser.add_argument("--batch", action="store_true", help="the function takes a boolean array of sets by elements")
    parser.add_argument("--tolerance", type=amount, help="the largest violation to put down to rounding")
    parser.add_argument("--samples", type=whole_number(1), metavar="N", help="try N random inequalities, not all")
    parser.add_argument("--seed", type=whole_number(0), help="for --samples (default: 0)")
    add_threads(parser.add_argument)
    parser.add_argument("--json", action="store_true", help="print the report's fields as JSON")
    add_reading(parser)


def run(options: Namespace) -> int:
    if options.samples is None:
        refuse(options, ("seed",), "a check without --samples")
    named = None if options.file.exists() else _FUNCTION.fullmatch(str(options.file))
    # Whatever the user's code prints must not end up in the result.
    with redirect_stdout(sys.stderr):
        function = _from_file(options) if named is None else _from_code(named["source"], named["name"], options)
        report = submax.check(
            function,
            tolerance=options.tolerance,
            samples=options.samples,
            seed=options.seed or 0,
            threads=options.threads,
        )
    output.print_result(report, as_json=options.json)
    return 1 if "submodular" in report.violations else 0


def _from_file(options: Namespace) -> submax.SetFunction:
    refuse(options, ("batch",), "a file of values")
    table = read_table(options, [options.column])
    column = table.find_optional(options.column, "--column")
    coalitions = find_coalitions(table, column)
    # With --order, a column that is only titled as names need not be readable.
    if coalitions and (options.order is None or coalitions.look_like_names()):
        return _from_names(coalitions, column, options)
    values = _values(table, options.column)
    count = len(values)
    n = count.bit_length() if _is_one_below_power_of_two(count) else count.bit_length() - 1
    if count not in (2**n, 2**n - 1):
        raise table.error(
            f"expected 2^n values, or 2^n - 1 without the empty set; found {count}, between {2**n} and {2 * 2**n}"
        )
    if options.n not in (None, n):
        raise table.error(f"{count} values describe {n} elements, not -n {options.n}")
    order = options.order or "bitmask"
    without = "" if count == 2**n else ", without the empty set"
    output.print_notes([*table.notes, f"{count} values of {n} elements in {order} order{without}"])
    return submax.Table(values, order=order)


def _from_names(coalitions: Coalitions, column: DataColumn | None, options: Namespace) -> submax.SetFunction:
    table = coalitions.table
    if coalitions.column is None:
        values = table.matrix(table.columns).ravel()
    else:
        others = table.others(coalitions.column, *coalitions.further)
        column = column or _only_measure(table, others)
        if options.header is None and not coalitions.column.name and not coalitions.has_empty_set:
            _refuse_value_as_title(table, column)
        table.report({"coalitions": [coalitions.column, *coalitions.further], "values": column})
        # A name such as 1,2 says nothing about the decimal mark.
        values = replace(table, columns=others).numbers(column)
    arranged = coalitions.arrange(values, options.order)
    n = len(coalitions.labels)
    if options.n not in (None, n):
        raise table.error(f"the coalitions name {n} elements, not -n {options.n}")
    without = "" if coalitions.has_empty_set else ", without the empty set"
    output.print_notes([*table.notes, f"{len(values)} values of {n} elements, by their coalitions' names{without}"])
    return submax.Table(arranged, labels=coalitions.labels)


def _only_measure(table: DataTable, columns: list[DataColumn]) -> DataColumn:
    measures = columns if len(columns) == 1 else [column for column in columns if table.is_measure(column)]
    if len(measures) != 1:
        raise table.error(f"expected one column of values; name it with --column, of {listing(columns)}")
    return measures[0]


def _refuse_value_as_title(table: DataTable, column: DataColumn) -> None:
    """A first row such as `,5` passes for a header. That does no harm only if its value is 0."""
    if is_number(column.name) and column.name != "0":
        advice = "pass --no-header, or name the row of column names with --header"
        raise table.error(f"{column.name!r} may be the value of the empty set or a column name; {advice}")


def _is_one_below_power_of_two(count: int) -> bool:
    return count & (count + 1) == 0


def _values(table: DataTable, name: str | None) -> Floats:
    if name is None and len(table) == 1:
        return table.matrix(table.columns).ravel()
    if name is not None:
        columns = [table.find(name, "--column")]
    elif len(table.columns) == 1:
        columns = table.columns
    else:
        columns = [column for column in table.columns if table.is_measure(column)]
    is_guess = name is None and len(table.columns) > 1
    if len(columns) != 1 or (is_guess and not columns[0].name):
        advice = f"name it with --column, of {listing(table.columns)}, or pass --decimal comma for values like 0,5"
        raise table.error(f"expected one column of values; {advice}")
    gaps = np.flatnonzero(np.diff(table.row_numbers) > 1)
    if len(gaps) and _is_one_below_power_of_two(len(table)):
        # One lost value of 2^n would pass for a list without the empty set, and shift every value above it.
        raise table.error("the next row is empty; is a value missing there?", int(gaps[0]))
    if columns[0].name or len(table.columns) > 1:
        table.report({"values": columns})
    return table.numbers(columns[0])


def _from_code(source: str, name: str, options: Namespace) -> submax.SetFunction:
    refuse(options, (*TABLE_OPTIONS, "encoding", "order", "column"), "a function")
    is_script = source.endswith(".py")
    # As `python script.py` and `python -m module` do.
    sys.path.insert(0, str(Path(source).resolve().parent if is_script else Path.cwd()))
    with _errors_as_bad_input(lambda: f"{options.file}: loading it"):
        namespace = runpy.run_path(source) if is_script else vars(importlib.import_module(source))
    first, *attributes = name.split(".")
    try:
        found = reduce(getattr, attributes, namespace[first])
    except (KeyError, AttributeError):
        raise ValueError(f"{source} has nothing named {name!r}") from None
    if isinstance(found, submax.SetFunction):
        refuse(options, ("batch",), "a submax set function")
        if options.n not in (None, found.n):
            raise ValueError(f"{options.file} has {found.n} elements, not -n {options.n}")
        return found
    if not callable(found):
        raise ValueError(f"{options.file} is a {type(found).__name__}, not a function")
    if options.n is None:
        raise ValueError("say how many elements the function has with -n")

    def describe(argument: Any) -> str:
        subject = "a batch" if options.batch else f"the set {sorted(argument)}"
        return f"{options.file}: {subject}"

    def call(argument: Any) -> Any:
        with _errors_as_bad_input(lambda: describe(argument)):
            value = found(argument)
            return np.asarray(value, dtype=np.float64) if options.batch else float(value)

    return submax.Oracle(call, options.n, batch=options.batch)


@contextmanager
def _errors_as_bad_input(subject: Callable[[], str]) -> Iterator[None]:
    """Turn a failure of the user's code into bad input. Even `sys.exit` there must not pass for a verdict."""
    try:
        yield
    except (Exception, SystemExit) as error:
        raise ValueError(f"{subject()} raised {type(error).__name__}: {error}") from None
