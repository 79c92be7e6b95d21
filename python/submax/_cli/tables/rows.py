"""The rows of delimited text, before anything is known about their meaning."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator
from functools import reduce
from itertools import groupby, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyarrow import csv as arrow_csv

from submax._cli.tables.errors import TableError
from submax._cli.tables.header import LONGEST_TITLE, FileRow
from submax._cli.tables.text import Strings
from submax.io._text import normalize

# In order of preference: commas and spaces also occur inside cells.
_SEPARATORS = "\t;|, "
_SAMPLE_ROWS = 200
_SAMPLE_CHARACTERS = 1 << 20
_BLOCK_BYTES = 1 << 24
# The line below the header, in the output of psql and in Markdown.
_RULE = re.compile(r"[|+:]*-{3}[-|+:]*")
_RULED_ROWS = LONGEST_TITLE + 2
_LONGEST_CELL = 2**31 - 1
_DECLARATION = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)


class RowBlock(NamedTuple):
    """Rows that are not empty: their numbers in the file, and their cells by column."""

    numbers: NDArray[np.int64]
    columns: list[Strings]


class DelimitedText:
    """Text with a row on each line, but for line breaks between quotes."""

    def __init__(
        self,
        path: Path,
        text: str,
        separator: str | None,
        decimal: str | None,
        skip: int = 0,
        skip_flag: str = "--skip",
    ) -> None:
        csv.field_size_limit(_LONGEST_CELL)
        declared = _DECLARATION.match(text)
        body = text.split("\n", skip)[-1] if skip <= text.count("\n") else ""
        if declared_below := _DECLARATION.match(body):
            declared = declared_below
            body = body[declared.end() - 1 :]
        if declared:
            separator = separator or declared[1]
        self.separator = separator or _find_separator(body[:_SAMPLE_CHARACTERS], decimal)
        self._path = path
        self._skip_flag = skip_flag
        # Skipped lines stay as empty ones, so that the rows keep their numbers.
        self._text = "\n" * skip + body if body else ""

    def rows(self) -> Iterator[FileRow]:
        lines: list[str] = []

        def remembered() -> Iterator[str]:
            for line in _lines(self._text, self.separator):
                lines.append(line)
                yield line

        for number, fields in enumerate(_reader(remembered(), self.separator), start=1):
            # Within a line, a stray quote does no harm. One that stays open would swallow the rows below it.
            if len(lines) > 1 or any(field.endswith("\n") for field in fields[-1:]):
                self._require_sound_quotes(lines, number)
            lines.clear()
            cells = list(map(str.strip, fields))
            if any(cells) and not (number <= _RULED_ROWS and _RULE.fullmatch("|".join(cells))):
                yield FileRow(number, cells)

    def _require_sound_quotes(self, lines: list[str], number: int) -> None:
        try:
            list(_reader(lines, self.separator, strict=True))
        except csv.Error as error:
            is_at_top = number <= LONGEST_TITLE
            advice = f"if this is a note above the table, pass {self._skip_flag} {number}" if is_at_top else ""
            raise TableError(
                self._path, f"a quote is misplaced or never closed ({error})", advice, row=number
            ) from None

    def regular_rows(self, below: int, width: int) -> RowBlock | None:
        """The fast path: all rows below a row, if each is one line of `width` cells. Else `rows` has to tell."""
        *above, body = self._text.split("\n", below)
        rows_above = sum(1 for _ in _reader(_lines("\n".join(above), self.separator), self.separator))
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


def _lines(text: str, separator: str) -> Iterator[str]:
    """Each line with its end, which the last one gets too."""
    lines = (match[0].removesuffix("\n") for match in re.finditer(r".*\n|.+", text))
    return (f"{line.strip() if separator == ' ' else line}\n" for line in lines)


def _reader(lines: Iterable[str], separator: str, *, strict: bool = False) -> Iterator[list[str]]:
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
            rows = filter(None, _reader(_lines(sample, separator), separator))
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
