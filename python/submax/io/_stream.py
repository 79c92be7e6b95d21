"""A file of numbers whose lines wrap anywhere."""

from __future__ import annotations

import math
import re
from typing import TYPE_CHECKING

import numpy as np

from submax.io._text import ANY_BYTE, FilePath, error_at, read_text

if TYPE_CHECKING:
    from numpy.typing import NDArray


def parse_number(word: str) -> float:
    """The number that a word spells, or NaN."""
    try:
        return float(word)
    except ValueError:
        return math.nan


class NumberStream:
    """All the numbers of a file, addressed by position. Lines are worked out only for an error."""

    def __init__(self, path: FilePath, *, title: str | None = None, placeholder: str | None = None) -> None:
        """A first line that begins with `title` is left out. The word `placeholder` reads as NaN."""
        self._path = path
        self._text = read_text(path, ANY_BYTE)
        if title is not None:
            self._text = re.sub(rf"\A(\s*){re.escape(title)}.*", r"\1", self._text)
        self._words = self._text.split()
        self.values: NDArray[np.float64] = np.fromiter(map(parse_number, self._words), np.float64, len(self._words))
        for position in np.flatnonzero(~np.isfinite(self.values)).tolist():
            if self._words[position] != placeholder:
                raise self.unexpected(position, "a number")

    def error(self, position: int, problem: str) -> ValueError:
        """An error at the line that holds a position, or at the last line for a position past the end."""
        ends = np.cumsum([len(line.split()) for line in self._text.rstrip().split("\n")])
        line = int(np.searchsorted(ends, position, "right")) + 1
        return error_at(self._path, min(line, len(ends)), problem)

    def unexpected(self, position: int, expected: str) -> ValueError:
        """An error for something else than `expected` at a position."""
        found = repr(self._words[position][:40]) if position < len(self._words) else "the end of the file"
        return self.error(position, f"expected {expected}, found {found}")

    def count(self, position: int, what: str, least: int = 0) -> int:
        """The whole number at a position."""
        value = self.values.item(position) if position < len(self._words) else math.nan
        if not value.is_integer() or value < least:
            raise self.unexpected(position, f"{what} (a whole number, {least} or more)")
        return int(value)

    def indices(self, positions: NDArray[np.int64], what: str, limit: int) -> NDArray[np.int64]:
        """The file's indices, which run from 1 to `limit`, counted from 0."""
        values = self.values[positions]
        faults = (values < 1) | (values > limit) | (values != np.floor(values))
        if faults.any():
            raise self.unexpected(int(positions[faults][0]), f"{what} from 1 to {limit}")
        return values.astype(np.int64) - 1

    def costs(self, positions: NDArray[np.int64], *, may_be_placeholder: bool = False) -> NDArray[np.float64]:
        """The numbers at some positions, none of which may be negative."""
        values = self.values[positions]
        faults = values < 0 if may_be_placeholder else ~(values >= 0)
        if faults.any():
            raise self.unexpected(int(positions[faults][0]), "a cost of 0 or more")
        return values

    def require(self, end: int, what: str) -> None:
        """Check that the file has at least `end` numbers."""
        if end > len(self._words):
            raise self.unexpected(end, what)

    def finish(self, end: int, what: str) -> None:
        """Check that nothing follows the first `end` numbers."""
        if end < len(self._words):
            raise self.unexpected(end, f"the end of the file after {what}")
