"""Sets that are written as lists of their items: in a cell, across a row, or on a line."""

from __future__ import annotations

import csv
import json
import re
from collections.abc import Sequence
from typing import NamedTuple

from submax._cli.reading import Reading
from submax._cli.tables.column import DataColumn, count_distinct
from submax._cli.tables.source import Source
from submax._cli.tables.text import key
from submax.io._text import read_text

_ENCLOSED = re.compile(r"\[(.*)\]|\{(.*)\}|set\(()\)", re.DOTALL)
_TAGS = re.compile(r"(<[^<>]+>)+")
_QUOTED_OR_BARE = re.compile(r"""'([^']*)'|"([^"]*)"|([^\s,][^,]*)""")
# In order of preference: commas and spaces also occur inside names.
_SEPARATORS = "\t|;, "


class SetLists(NamedTuple):
    """A name and a list for each row. A name may recur."""

    sets: Sequence[str]
    items: list[list[str]]


def holds_lists(reading: Reading, sets: DataColumn, items: DataColumn) -> bool:
    """Whether a cell has several items. If each had one, no set of a table with a row for each would cover two."""
    if items.has_lists:
        return True
    if count_distinct(sets) < len(reading.table):
        return False
    cells = items.cells
    lists = items_in([items])
    row = next((row for row, own in enumerate(lists) if len(own) > 1), None)
    if row is None:
        return all(map(_ENCLOSED.fullmatch, cells))
    is_plural = key(items.name).endswith("s") and not key(items.name).endswith(("ss", "us"))
    has_punctuation = _separator(cells) != " "
    are_numbers = all(item.isdecimal() for own in lists for item in own)
    if _ENCLOSED.fullmatch(cells[row]) or _TAGS.fullmatch(cells[row]) or are_numbers or (is_plural and has_punctuation):
        reading.note(f"each cell of {items} is read as a list of items (if it is one item: --format pairs)")
        return True
    advice = "pass --format lists if it is, or --format pairs if it is one item"
    error = reading.table.error(f"{cells[row][:40]!r} looks like a list", advice, row=row, column=items)
    are_codes = all(len(item) == 1 or re.search(r"\d", item) for own in lists for item in own)
    if has_punctuation or is_plural or (are_codes and len(set(map(len, lists))) > 1):
        reading.doubt(error, "it is read as a list")
        return True
    reading.note(f"if a cell such as {cells[row][:40]!r} is a list of items, pass --format lists")
    return False


def items_in(columns: Sequence[DataColumn]) -> list[list[str]]:
    """The items of each row: the parts of its one cell, or its several cells."""
    if len(columns) > 1:
        return [list(filter(None, row)) for row in zip(*(column.cells for column in columns), strict=True)]
    separator = _separator(columns[0].cells)
    return [_split(cell, separator) for cell in columns[0].cells]


def read_lines(source: Source, *, has_names: bool) -> SetLists:
    """A set on each line, which may start with its name. Without one, a set is called by its line."""
    text = read_text(source.path, source.encoding)
    numbered = [(number, line.strip()) for number, line in enumerate(text.split("\n"), start=1)]
    numbered = numbered[max(source.skip or 0, source.header or 0) :]
    numbered = [(number, line) for number, line in numbered if line and not line.startswith("#")]
    if not numbered:
        raise ValueError(f"{source.path}: the file is empty")
    lines = [line for _, line in numbered]
    if has_names and all(":" in line for line in lines):
        names, lines = ([line.partition(":")[side].strip() for line in lines] for side in (0, 2))
        separator = source.separator or _separator(lines)
        return SetLists(names, [_split(line, separator) for line in lines])
    separator = source.separator or _separator(lines)
    fields = [_split(line, separator) for line in lines]
    if has_names:
        return SetLists([own[0] for own in fields if own], [own[1:] for own in fields if own])
    return SetLists([f"line {number}" for number, _ in numbered], fields)


def _separator(cells: Sequence[str]) -> str:
    return next((each for each in _SEPARATORS if any(each in cell for cell in cells)), " ")


def _split(cell: str, separator: str) -> list[str]:
    if _TAGS.fullmatch(cell):
        return cell[1:-1].split("><")
    if enclosed := _ENCLOSED.fullmatch(cell):
        inner = "".join(enclosed.groups(""))
        try:
            return [str(item) for item in json.loads(f"[{inner}]") if item is not None]
        except ValueError:
            if "'" in inner or '"' in inner:
                return ["".join(item.groups("")).strip() for item in _QUOTED_OR_BARE.finditer(inner)]
            return _split(inner, "," if "," in inner else " ")
    fields = next(csv.reader([cell.replace("\n", separator)], delimiter=separator, skipinitialspace=True), [])
    return [field.strip() for field in fields if field.strip()]
