"""The rows of delimited text and of spreadsheets, before anything is known about their meaning."""

from __future__ import annotations

import csv
import io
import re
import warnings
from collections.abc import Iterator
from itertools import groupby, islice
from pathlib import Path

import numpy as np
import pandas as pd
from submax._cli.tables.column import Floats
from submax._cli.tables.header import Row
from submax.io._text import normalize

# In order of preference: commas and spaces also occur inside cells.
_SEPARATORS = "\t;|, "
_SAMPLE_ROWS = 200
_SAMPLE_CHARACTERS = 1 << 20


def text_rows(path: Path, text: str, separator: str | None, decimal: str | None) -> tuple[Iterator[Row], str]:
    """The rows of delimited text, and the separator."""
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        separator = separator or declared[1]
        text = text[declared.end() - 1 :]
    separator = separator or _find_separator(text[:_SAMPLE_CHARACTERS], decimal)
    return _split(path, text, separator), separator


def _split(path: Path, text: str, separator: str) -> Iterator[Row]:
    number = 0
    try:
        # Without `strict`, a quote that is never closed swallows the rows below it.
        for number, fields in enumerate(_reader(text, separator, strict=True), start=1):
            cells = list(map(str.strip, fields))
            if any(cells):
                yield Row(number, cells)
    except csv.Error as error:
        raise ValueError(f"{path}, row {number + 1}: a quote is misplaced or never closed ({error})") from None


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
            widths = [len(row) for row in islice(filter(None, _reader(sample, separator, strict=False)), _SAMPLE_ROWS)]
        except csv.Error:
            continue
        lower_half = widths[len(widths) // 2 :]
        if widths and 2 * sum(width > 1 for width in lower_half) >= len(lower_half):
            runs[separator] = max(len(list(run)) for width, run in groupby(widths) if width > 1)
    return max(runs, key=runs.__getitem__, default="\t")


def sheet_rows(path: Path, sheet: str | None) -> tuple[list[Row], Floats, str | None]:
    """The rows of a spreadsheet, the numbers that it stores, and a note on which sheet was read."""
    content = io.BytesIO(path.read_bytes())
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not change a value
            sheets = pd.read_excel(content, sheet_name=None, header=None, dtype=object, na_filter=False)
    except ImportError as error:
        raise ValueError(f"{path}: save it as .xlsx, or install a reader for this format: {error}") from None
    except Exception as error:  # Each engine, and the zip and XML libraries under it, has its own errors.
        raise ValueError(f"{path}: cannot be read as a spreadsheet; is it empty or damaged? ({error})") from None

    listing = ", ".join(map(repr, sheets))
    if sheet is None:
        name = max(sheets, key=lambda name: int((sheets[name] != "").to_numpy().sum()))
    elif matches := [name for name in sheets if name.strip().casefold() == sheet.strip().casefold()]:
        name = matches[0]
    else:
        raise ValueError(f"{path}: no sheet is named {sheet!r}; the sheets are {listing}")
    note = f"read sheet {name!r}, the fullest of {listing} (--sheet names another)"

    values = sheets[name].to_numpy().tolist()
    rows = [Row(number, [cell_text(value) for value in row]) for number, row in enumerate(values, start=1)]
    stored = np.array([[value if type(value) in (int, float) else np.nan for value in row] for row in values])
    return (
        [row for row in rows if row.filled],
        stored.astype(np.float64),
        note if sheet is None and len(sheets) > 1 else None,
    )


def cell_text(value: object) -> str:
    """The text of a typed cell. pandas gives NaN for errors such as #DIV/0!."""
    return "#ERROR" if isinstance(value, float) and np.isnan(value) else normalize(str(value)).strip()
