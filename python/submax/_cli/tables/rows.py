"""The rows of delimited text, before anything is known about their meaning."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from functools import reduce
from itertools import groupby, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa  # type: ignore[import-untyped, unused-ignore]
import pyarrow.compute as pc  # type: ignore[import-untyped, unused-ignore]
from numpy.typing import NDArray
from pyarrow import csv as arrow_csv

from submax._cli.tables.column import Strings
from submax._cli.tables.header import LONGEST_TITLE, FileRow
from submax.io._text import normalize

# In order of preference: commas and spaces also occur inside cells.
_SEPARATORS = "\t;|, "
_SAMPLE_ROWS = 200
_SAMPLE_CHARACTERS = 1 << 20
_BLOCK_BYTES = 1 << 24
_DECLARATION = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)


class RowBlock(NamedTuple):
    """Rows that are not empty: their numbers in the file, and their cells by column."""

    numbers: NDArray[np.int64]
    columns: list[Strings]


class DelimitedText:
    """Text with a row on each line, but for line breaks between quotes."""

    def __init__(self, path: Path, text: str, separator: str | None, decimal: str | None, skip: int = 0) -> None:
        declared = _DECLARATION.match(text)
        body = text.split("\n", skip)[-1] if skip <= text.count("\n") else ""
        if declared_below := _DECLARATION.match(body):
            declared = declared_below
            body = body[declared.end() - 1 :]
        if declared:
            separator = separator or declared[1]
        self.separator = separator or _find_separator(body[:_SAMPLE_CHARACTERS], decimal)
        self._path = path
        # Skipped lines stay as empty ones, so that the rows keep their numbers.
        self._text = "\n" * skip + body if body else ""

    def rows(self) -> Iterator[FileRow]:
        number = 0
        try:
            # Without `strict`, a quote that is never closed swallows the rows below it.
            for number, fields in enumerate(_reader(self._text, self.separator, strict=True), start=1):
                cells = list(map(str.strip, fields))
                if any(cells):
                    yield FileRow(number, cells)
        except csv.Error as error:
            problem = f"a quote is misplaced or never closed ({error})"
            if number < LONGEST_TITLE:
                problem += f"; if this is a note above the table, pass --skip {number + 1}"
            raise ValueError(f"{self._path}, row {number + 1}: {problem}") from None

    def regular_rows(self, below: int, width: int) -> RowBlock | None:
        """The fast path: all rows below a row, if each is one line of `width` cells. Else `rows` has to tell."""
        *above, body = self._text.split("\n", below)
        rows_above = sum(1 for _ in _reader("\n".join(above), self.separator, strict=False))
        has_broken_row = rows_above != below
        if has_broken_row or not self.separator.isascii() or body.count('"') % 2:
            return None
        content = body.rstrip("\n").encode()
        # Spaces that line up columns are not one separator each.
        if self.separator == " " and any(gap in b"\n%b\n" % content for gap in (b"  ", b"\n ", b" \n")):
            return None
        titles = [str(position) for position in range(width)]
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(content),
                arrow_csv.ReadOptions(column_names=titles, use_threads=False, block_size=_BLOCK_BYTES),
                arrow_csv.ParseOptions(delimiter=self.separator, ignore_empty_lines=False),
                arrow_csv.ConvertOptions(column_types=dict.fromkeys(titles, pa.large_string())),
            )
        except pa.ArrowInvalid:
            return None
        columns = [pc.utf8_trim_whitespace(column).combine_chunks() for column in table.columns]
        # Arrow leaves a quote that follows a space in its cell.
        has_quote = b'"' in content and any(pc.any(pc.starts_with(column, '"')).as_py() for column in columns)
        if has_quote or len(table) != content.count(b"\n") + 1:
            return None
        filled = reduce(pc.or_, (pc.not_equal(column, "") for column in columns))
        numbers = below + 1 + np.flatnonzero(filled.to_numpy(zero_copy_only=False))
        if len(numbers) < len(table):
            columns = [column.filter(filled) for column in columns]
        return RowBlock(numbers, columns)


def _reader(text: str, separator: str, *, strict: bool) -> Iterator[list[str]]:
    lines = (match[0] for match in re.finditer(r".*\n|.+", text))
    if separator == " ":
        lines = (line.strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _find_separator(sample: str, decimal: str | None) -> str:
    """The separator that gives the longest run of equally wide rows. A title does not disturb that."""
    runs: dict[str, int] = {}
    for separator in _SEPARATORS:
        if separator == "," and decimal == "comma" and '"' not in sample:
            continue
        if separator == " " and runs:
            break
        try:
            rows = filter(None, _reader(sample, separator, strict=False))
            widths = [len(row) for row in islice(rows, _SAMPLE_ROWS)]
        except csv.Error:
            continue
        lower_half = widths[len(widths) // 2 :]
        if widths and 2 * sum(width > 1 for width in lower_half) >= len(lower_half):
            runs[separator] = max(len(list(run)) for width, run in groupby(widths) if width > 1)
    return max(runs, key=runs.__getitem__, default="\t")


def cell_text(value: object) -> str:
    """The text of a typed cell. pandas gives NaN for errors such as #DIV/0!."""
    return "#ERROR" if isinstance(value, float) and np.isnan(value) else normalize(str(value)).strip()
