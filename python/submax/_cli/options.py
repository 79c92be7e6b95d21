"""The options that several commands share."""

from __future__ import annotations

import math
from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from submax.io._stream import parse_number
from submax.io._text import normalize

READING_OPTIONS = ("encoding", "separator", "decimal", "sheet", "skip", "header", "no_header", "footer", "crs")
SOLVE_OPTIONS = ("solve", "time_limit", "gap")
GREEDY_OPTIONS = ("q", "fill", "epsilon")
# What --opening-cost and --capacity name: a column, a row of a wide table, or one amount.
OPENING_OPTIONS = ("opening_cost", "opening_row", "opening_amount")
CAPACITY_OPTIONS = ("capacity", "capacity_row", "capacity_amount")


class Target(NamedTuple):
    """An amount to cover, or a share of everything."""

    amount: float
    is_share: bool

    @property
    def is_all(self) -> bool:
        return self.is_share and self.amount == 1


class Percentage(NamedTuple):
    """A -k that is a share of the rows."""

    share: float

    def of(self, rows: int) -> int:
        return max(1, round(self.share * rows))


class Quota(NamedTuple):
    # None stands for every group that has no quota of its own.
    group: str | None
    limit: int


def whole_number(least: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.strip().isdecimal() or int(text) < least:
            raise ArgumentTypeError(f"expected a whole number, {least} or more, not {text!r}")
        return int(text)

    return parse


def amount(text: str) -> float:
    value = parse_number(text)
    if not 0 <= value < math.inf:
        raise ArgumentTypeError(f"expected a number, 0 or more, not {text!r}")
    return value


def share(text: str) -> float:
    return amount(text[:-1]) / 100 if text.endswith("%") else amount(text)


def _count_or_percentage(text: str) -> int | Percentage:
    if text.strip().isdecimal():
        return whole_number(1)(text)
    percent = parse_number(text[:-1]) if text.endswith("%") else math.nan
    if not 0 < percent <= 100:
        raise ArgumentTypeError(f"expected a whole number, or a percentage above 0% and up to 100%, not {text!r}")
    # In floats, 0.7 / 100 is not the 0.007 that Python would be given.
    return Percentage(float(Decimal(repr(percent)) / 100))


def _count_or_range(text: str) -> int | range:
    if ":" not in text:
        return whole_number(1)(text)
    parts = text.split(":")
    numbers = [int(part) for part in parts if part.strip().isdecimal()]
    if len(numbers) != len(parts) or len(numbers) > 3 or min(numbers) < 1 or numbers[0] > numbers[1]:
        raise ArgumentTypeError(f"expected a rising range from 1 or more, such as 1:20 or 5:50:5, not {text!r}")
    first, last, *step = numbers
    return range(first, last + 1, *step)


def quota(text: str) -> Quota:
    group, equals, number = text.rpartition("=")
    return Quota(normalize(group).strip() if equals else None, whole_number(0)(number))


def limits_of(groups: Sequence[str], quotas: Iterable[Quota]) -> dict[str, int]:
    """A quota for every group: its own, else the one without a name, else none."""
    limits = {quota.group: quota.limit for quota in quotas}
    for name in limits:
        if name is not None and name not in groups:
            raise ValueError(f"--quota names the group {name!r}, which no row has")
    default = limits.get(None, len(groups))
    return {name: limits.get(name, default) for name in groups}


def _target(text: str) -> Target:
    if text == "all":
        return Target(1.0, is_share=True)
    return Target(share(text), is_share=text.endswith("%"))


def _separator(text: str) -> str:
    character = {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)
    if len(character) != 1 or character in '"\r\n':
        raise ArgumentTypeError(f"expected one character, tab or space, not {text!r}")
    return character


def wants_costs(options: Namespace) -> bool:
    """Whether a column of costs is looked for. Opening costs are what a budget limits, unless --cost names others."""
    return bool(given(options, ("budget", "target")) and not given(options, ("unit_costs", *OPENING_OPTIONS)))


def flag(name: str) -> str:
    return f"-{name}" if len(name) == 1 else f"--{name.replace('_', '-')}"


def given(options: Namespace, names: Iterable[str]) -> list[str]:
    """The flags, of some options, that the user passed."""
    values = {name: getattr(options, name, None) for name in names}
    return [flag(name) for name, value in values.items() if value is not None and value is not False]


def refuse(options: Namespace, names: Iterable[str], context: str) -> None:
    """Raise for an option that would otherwise be ignored."""
    if flags := given(options, names):
        raise ValueError(f"{flags[0]} does not apply to {context}")


def add_files(parser: ArgumentParser, explanation: str, *, is_optional: bool = False) -> None:
    explanation += "; several files, or a folder, are one table"
    parser.add_argument("files", type=Path, nargs="*" if is_optional else "+", metavar="FILE", help=explanation)


def add_reading(parser: ArgumentParser, other_files: Sequence[str] = ()) -> None:
    """The options for FILE, and the same for each other file with its flag as a prefix, as in --demand-sheet."""
    description = None
    if other_files:
        examples = " or ".join(f"--{name}-sheet" for name in other_files[:2])
        description = f"These are for FILE. Each other file has its own, such as {examples}."
    group = parser.add_argument_group("reading a table (detected unless given)", description)
    for prefix in ("", *(f"{name}-" for name in other_files)):
        _add_reading_of_file(group, prefix)


def _add_reading_of_file(group: Any, prefix: str) -> None:
    def add(to: Any, names: str, explanation: str, **more: Any) -> None:
        to.add_argument(
            *(f"--{prefix}{name}" for name in names.split()), help=SUPPRESS if prefix else explanation, **more
        )

    add(group, "encoding", "of text that is not Unicode, such as cp1252")
    add(group, "separator", "one character, tab or space", type=_separator, metavar="CHARACTER")
    add(group, "decimal", "the decimal mark", choices=("point", "comma"))
    add(group, "sheet layer", "the sheet of a workbook, layer of a GIS file or array of a .npz file", metavar="NAME")
    add(group, "skip", "leave out the first N lines, or rows of a sheet", type=whole_number(0), metavar="N")
    add(group, "footer", "leave out the last N rows; with 0, totals count too", type=whole_number(0), metavar="N")
    add(group, "crs", "of coordinates whose file names none, such as EPSG:27700")
    # Before Python 3.13, argparse cannot print the usage of an exclusive group that is all hidden.
    header = group if prefix else group.add_mutually_exclusive_group()
    add(header, "header", "the row of column names, from 1", type=whole_number(1), metavar="ROW")
    add(header, "no-header", "every row is data", action="store_true")


def add_search(
    parser: ArgumentParser, *, target: bool, center: bool, percentage: bool = False, ranges: bool = False
) -> None:
    group = parser.add_argument_group("search")
    if percentage:
        group.add_argument("-k", type=_count_or_percentage, help="how many to choose, at most: 500, or 5%% of the rows")
    elif ranges:
        group.add_argument("-k", type=_count_or_range, help="how many to choose, at most; 1:20 gives a row for each")
    else:
        group.add_argument("-k", type=whole_number(1), help="how many to choose, at most")
    if target:
        group.add_argument("--target", type=_target, help="choose few that cover this much: 500, 90%% or all")
    else:
        parser.set_defaults(target=None)
    if center:
        group.add_argument("--center", action="store_true", help="make the largest distance least, not the total")
    else:
        parser.set_defaults(center=False)
    group.add_argument("--budget", type=amount, help="the most that the costs may add up to")
    group.add_argument("--keep", action="append", metavar="LABEL", help="always choose this one; may be repeated")
    group.add_argument("-q", type=whole_number(0), help="try every start of Q elements, and finish each greedily")
    group.add_argument("--fill", action="store_true", help="go on to K even when nothing gains")
    group.add_argument("--solve", action="store_true", help="improve and prove until optimal")
    group.add_argument("--time-limit", type=amount, metavar="SECONDS", help="solve, but stop after this long")
    group.add_argument("--gap", type=share, help="solve, but stop at this proven gap: 0.01 or 1%%")
    group.add_argument("--verbose", action="store_true", help="print the log of a search for a proof")
    add_threads(group.add_argument)


def add_threads(add_argument: Callable[..., object]) -> None:
    add_argument("--threads", type=whole_number(1), metavar="N", help="default: all that the process may use")


def add_output(parser: ArgumentParser, *, has_places: bool, rows: str = "chosen", has_bound: bool = True) -> Any:
    """Returns the group, for the further files of a command."""
    formats = ".csv, .tsv, .xlsx, .parquet, .arrow, .jsonl" + (", .geojson, .gpkg" if has_places else "")
    parser.set_defaults(has_places=has_places)
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print the result's fields, and how FILE was read, as JSON")
    group.add_argument("-o", "--output", type=Path, metavar="FILE", help=f"the {rows} rows: {formats}")
    if has_bound:
        explanation = "value against k under its bound: .png, .svg, .pdf"
        group.add_argument("--plot", type=Path, metavar="FILE", help=explanation)
        explanation = "the picks, the limits and a proof of the bound, which anyone can check: .json"
        group.add_argument("--certificate", type=Path, metavar="FILE", help=explanation)
    return group
