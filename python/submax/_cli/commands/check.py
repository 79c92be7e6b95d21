"""`submax check`: is a list of values, or a Python function, submodular?"""

from __future__ import annotations

import importlib
import re
import runpy
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

import submax
from submax._cli import output
from submax._cli.games.values import read_values
from submax._cli.options import add_reading, add_threads, amount, refuse, whole_number
from submax._cli.reading import without_table
from submax._cli.tables.files import TABLE_OPTIONS

SUMMARY = "check whether a set function is submodular: exit code 0 if it is, 1 if not"
EXAMPLE = """\
submax check game.csv
submax check mine.py:score -n 6"""
LESS_MEMORY = "Pass --samples N, which tries random inequalities instead of all."

# A Windows path such as C:\values.txt has no name after its colon.
_FUNCTION = re.compile(r"(?P<source>.+):(?P<name>[^\W\d][\w.]*)")


def add_arguments(parser: ArgumentParser) -> None:
    explanation = "2^n values, or module:function, or script.py:function"
    parser.add_argument("files", type=Path, nargs=1, metavar="FILE", help=explanation)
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
        if named is None:
            refuse(options, ("batch",), "a file of values")
            function, reading = read_values(options)
            output.print_notes(reading.notes())
            described = reading.to_dict()
        else:
            function = _from_code(named["source"], named["name"], options)
            described = without_table("function", options)
        report = submax.check(
            function,
            tolerance=options.tolerance,
            samples=options.samples,
            seed=options.seed or 0,
            threads=options.threads,
        )
    if options.json:
        output.print_json(report.to_dict(), described)
    else:
        print(report, flush=True)
    return 1 if "submodular" in report.violations else 0


def _from_code(source: str, name: str, options: Namespace) -> submax.SetFunction:
    refuse(options, (*TABLE_OPTIONS, "encoding", "crs", "order", "column"), "a function")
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
