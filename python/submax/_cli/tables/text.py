"""Cells of text, and the numbers that they may spell."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from submax.io._text import normalize

# Arrow's strings take a fifth of the memory of Python's, and are parsed without a Python loop.
Strings: TypeAlias = Any
Floats: TypeAlias = NDArray[np.floating[Any]]

BLANK = r"(?i)^(|-+|\?|na|n/a|nan|null|none)$"
FAILED_FORMULA = r"(?i)^(#n/a|#[a-z/0]+[!?]|#error)$"
MISSING = f"{BLANK}|{FAILED_FORMULA.removeprefix('(?i)')}"
WITH_UNIT = r"(?i)^-?([$€£¥] ?-?\d[\d., ]*|\d[\d., ]*([%$€£¥]|km|mi|miles?|mins?|minutes?| [mh]))$"

_MINUS = "\u2212"
_GROUPING = {"point": "[, '\u2019\u2009]", "comma": "[. '\u2019\u2009]"}
# Arrow takes as long to compile a pattern as to match it against thousands of cells.
_BLOCK_CELLS = 1 << 14


def _number_pattern(mark: str, grouping: str) -> str:
    whole = rf"[1-9]\d{{0,2}}({grouping}\d{{3}})+|\d+"
    return rf"(?i)^[-+{_MINUS}]?((({whole})({mark}\d*)?|{mark}\d+)(e[-+]?\d+)?|inf|infinity)$"


#: The pattern of a number under each decimal mark.
NUMBER = {"point": _number_pattern(r"\.", _GROUPING["point"]), "comma": _number_pattern(",", _GROUPING["comma"])}
_EITHER_NUMBER = re.compile("|".join(each.removeprefix("(?i)") for each in NUMBER.values()), re.ASCII | re.IGNORECASE)


def is_number(cell: str) -> bool:
    """Whether a cell spells a number, with either decimal mark."""
    return _EITHER_NUMBER.match(cell) is not None


def key(text: str) -> str:
    """Text without the differences of case and spacing that people do not mean."""
    return " ".join(normalize(text).casefold().split())


def strings(cells: list[str]) -> Strings:
    return pa.array(cells, pa.large_string())


class Text:
    """The cells of a column. Short columns are parts of one block, which is matched and parsed once for them all."""

    def __init__(self, cells: Strings, block: Text | None = None, start: int = 0) -> None:
        self.cells = cells
        self._block = block
        self._start = start
        self._results: dict[str, NDArray[Any]] = {}

    def part(self, rows: range) -> Text:
        return Text(self.cells.slice(rows.start, len(rows)), self, rows.start)

    def matches(self, pattern: str) -> NDArray[np.bool_]:
        return self._for_each_cell(_matches, pattern)

    def numbers(self, decimal: str) -> Floats:
        """The numbers under one decimal mark, with NaN for other cells."""
        return self._for_each_cell(_parse, decimal)

    @cached_property
    def plain_numbers(self) -> Floats | None:
        """The numbers, if every cell has one as programs write it."""
        if self._block is not None and (shared := self._block.plain_numbers) is not None:
            return shared[self._start : self._start + len(self.cells)]
        try:
            return _to_floats(self.cells)
        except pa.ArrowInvalid:
            return None

    def _for_each_cell(self, operation: Callable[[Strings, str], NDArray[Any]], argument: str) -> NDArray[Any]:
        if self._block is not None:
            return self._block._for_each_cell(operation, argument)[self._start : self._start + len(self.cells)]
        if argument not in self._results:
            self._results[argument] = operation(self.cells, argument)
        return self._results[argument]


def in_blocks(columns: Sequence[Strings]) -> Iterator[Text]:
    """The text of some columns of one length."""
    rows = len(columns[0]) if columns else 0
    width = max(1, _BLOCK_CELLS // max(rows, 1))
    for first in range(0, len(columns), width):
        neighbors = columns[first : first + width]
        block = Text(pa.concat_arrays(neighbors) if width > 1 else neighbors[0])
        yield from (block.part(range(place * rows, (place + 1) * rows)) for place in range(len(neighbors)))


def _matches(cells: Strings, pattern: str) -> NDArray[np.bool_]:
    return np.asarray(pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False))


def _parse(cells: Strings, decimal: str) -> Floats:
    well_formed = pc.if_else(pc.match_substring_regex(cells, NUMBER[decimal]), cells, None)
    digits = pc.replace_substring_regex(well_formed, rf"^\+|{_GROUPING[decimal]}", "")
    digits = pc.replace_substring(digits, ",", ".")
    return _to_floats(pc.replace_substring(digits, _MINUS, "-"))


def _to_floats(cells: Strings) -> Floats:
    return np.asarray(pc.cast(cells, pa.float64()).to_numpy(zero_copy_only=False))
