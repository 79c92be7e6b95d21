"""The options that several commands share."""

from __future__ import annotations

import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from submax.io._stream import parse_number


class Target(NamedTuple):
    """An amount to cover, or a share of everything."""

    amount: float
    is_share: bool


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


def _target(text: str) -> Target:
    if text == "all":
        return Target(1.0, is_share=True)
    return Target(share(text), is_share=text.endswith("%"))


def _separator(text: str) -> str:
    character = {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)
    if len(character) != 1 or character in '"\r\n':
        raise ArgumentTypeError(f"expected one character, tab or space, not {text!r}")
    return character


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


def add_reading(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("reading a table (detected unless given)")
    group.add_argument("--encoding", help="of text that is not Unicode, such as cp1252")
    group.add_argument("--separator", type=_separator, metavar="CHARACTER", help="one character, tab or space")
    group.add_argument("--decimal", choices=("point", "comma"), help="the decimal mark")
    group.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    group.add_argument(
        "--skip", type=whole_number(0), metavar="N", help="leave out the first N lines, or rows of a sheet"
    )
    header = group.add_mutually_exclusive_group()
    header.add_argument("--header", type=whole_number(1), metavar="ROW", help="the row of column names, from 1")
    header.add_argument("--no-header", action="store_true", help="every row is data")


def add_search(parser: ArgumentParser, *, target: bool, center: bool) -> None:
    group = parser.add_argument_group("search")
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
    add_threads(group.add_argument)


def add_threads(add_argument: Callable[..., object]) -> None:
    add_argument("--threads", type=whole_number(1), metavar="N", help="default: all that the process may use")


def add_output(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print the result's fields as JSON")
    group.add_argument("-o", "--output", type=Path, metavar="FILE", help="the chosen rows: .csv, .tsv, .xlsx, .parquet")
    group.add_argument("--plot", type=Path, metavar="FILE", help="value against k under its bound: .png, .svg, .pdf")
