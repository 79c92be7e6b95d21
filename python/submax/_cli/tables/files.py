"""From a file of any supported format to a `Table`."""

from __future__ import annotations

import re
from argparse import Namespace
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa  # type: ignore[import-untyped, unused-ignore]

from submax._cli.options import refuse
from submax._cli.tables import names
from submax._cli.tables.column import Column, Floats, is_number, strings
from submax._cli.tables.header import Row, find_start, is_header
from submax._cli.tables.rows import Block, DelimitedText, cell_text, sheet_rows
from submax._cli.tables.table import Table
from submax.io._text import read_text

_SPREADSHEETS = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
_PARQUET = (".parquet", ".pq")
_TEXT_OPTIONS = ("encoding", "separator")
_ROW_OPTIONS = ("header", "no_header", "decimal")
TABLE_OPTIONS = ("separator", "sheet", *_ROW_OPTIONS)

_SAMPLE_ROWS = 100
_CHUNK_CELLS = 1 << 16
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|totale?|totaal|somme|suma):?", re.IGNORECASE)


def has_table_suffix(path: Path) -> bool:
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    return suffix in (".csv", ".tsv", ".npy", *_SPREADSHEETS, *_PARQUET)


def read_table(options: Namespace, named: Iterable[str | None] = ()) -> Table:
    """Read `options.file`. `named` holds the column names that the user gave, which help to find the header."""
    path: Path = options.file
    suffix = path.suffix.lower()
    known = {names.key(name) for name in named if name and not name.isdecimal()}
    if suffix == ".npy" or suffix in _PARQUET:
        refuse(options, (*_TEXT_OPTIONS, *_ROW_OPTIONS, "sheet"), f"a {suffix} file")
        table = _read_array(path) if suffix == ".npy" else _read_parquet(path)
    elif suffix in _SPREADSHEETS:
        refuse(options, _TEXT_OPTIONS, "a spreadsheet")
        cells, stored, note = sheet_rows(path, options.sheet)
        table = _from_rows(iter(cells), options, known, stored=stored)
        table.notes[:0] = [note] if note else []
    else:
        refuse(options, ("sheet",), "a text file")
        text = DelimitedText(path, read_text(path, options.encoding), options.separator, options.decimal)
        table = _from_rows(text.rows(), options, known, text=text)
        table.has_semicolons = text.separator == ";"
    if not len(table) or not table.columns:
        raise table.error("there are no rows of data")
    return table


def _from_rows(
    rows: Iterator[Row],
    options: Namespace,
    known: set[str],
    *,
    stored: Floats | None = None,
    text: DelimitedText | None = None,
) -> Table:
    path: Path = options.file
    sample = list(islice(rows, _SAMPLE_ROWS + (options.header or 0)))
    if not sample:
        raise ValueError(f"{path}: the file is empty")
    start, has_header, notes = _layout(sample, options, known)
    first = sample[start]
    rest = None if text is None else text.regular_rows(sample[-1].number, len(first.cells))
    data = sample[start + has_header :]
    blocks = [*_blocks(path, iter(data), first), rest] if rest else list(_blocks(path, chain(data, rows), first))
    if not any(len(block.numbers) for block in blocks):
        raise ValueError(f"{path}: there are no rows of data below the header in row {first.number}")

    row_numbers = np.concatenate([block.numbers for block in blocks])
    columns = []
    for position, name in enumerate(first.cells):
        column = Column(
            " ".join(name.split()) if has_header else "",
            position + 1,
            pa.concat_arrays([block.columns[position] for block in blocks]),
            None if stored is None else stored[row_numbers - 1, position],
        )
        if name or any(column.cells):
            columns.append(column)
    return _without_totals(Table(path, columns, row_numbers, notes, options.decimal))


def _layout(sample: list[Row], options: Namespace, known: set[str]) -> tuple[int, bool, list[str]]:
    """Where the table starts in the sample, whether with a header, and notes that say so."""
    if options.no_header:
        return 0, False, []
    if options.header is not None:
        for position, row in enumerate(sample):
            if row.number == options.header:
                return position, True, []
        raise ValueError(f"{options.file}, row {options.header}: --header names this row, but it is empty")
    start = find_start(sample)
    first = sample[start]
    has_header = is_header(first, sample[start + 1 :], known)
    if has_header is None:
        advice = f"pass --header {first.number} or --no-header"
        raise ValueError(f"{options.file}, row {first.number}: these numbers may be column names or data; {advice}")
    notes = [
        f"skipped row {row.number} above the table: {' '.join(row.cells).strip()[:60]!r}" for row in sample[:start]
    ]
    if not has_header:
        notes.append(
            f"no header, so columns are numbered from 1 (if row {first.number} is one: --header {first.number})"
        )
    elif not any(is_number(cell) for row in sample[start:] for cell in row.cells) and not (
        (known | names.HEADER) & set(map(names.key, first.cells))
    ):
        notes.append(f"row {first.number} is read as the column names (if it is data: --no-header)")
    return start, has_header, notes


def _blocks(path: Path, rows: Iterator[Row], first: Row) -> Iterator[Block]:
    """The rows in blocks, so that few cells are Python strings at a time."""
    width = len(first.cells)
    least = max(position for position, cell in enumerate(first.cells, start=1) if cell)
    while chunk := list(islice(rows, max(1, _CHUNK_CELLS // width))):
        for number, cells in chunk:
            if len(cells) < least or any(cells[width:]):
                found = f"row {first.number} has {width} cells, but this one has {len(cells)}"
                raise ValueError(f"{path}, row {number}: {found}, starting with {cells[0][:40]!r}")
            cells += [""] * (width - len(cells))
        columns = [strings(list(cells)) for cells in zip(*(row.cells for row in chunk), strict=False)]
        yield Block(np.array([row.number for row in chunk], dtype=np.int64), columns)


def _without_totals(table: Table) -> Table:
    """Leave out a last row that says it holds totals, and does: Total is also the name of a petrol station."""
    last = len(table) - 1
    label = next(filter(None, (column.cell(last) for column in table.columns)))
    if not last or not _TOTAL.fullmatch(label):
        return table
    readings = (values for column in table.columns for values in column.readings.values())
    if not any(values[last] and np.isclose(np.nansum(values[:last]), values[last], rtol=1e-3) for values in readings):
        table.notes.append(f"kept row {table.row_numbers[last]}, {label!r}, as data: it is not the sum of the rows")
        return table
    table.notes.append(f"skipped row {table.row_numbers[last]}, which holds totals")
    columns = [column.without_last_row() for column in table.columns]
    return Table(table.path, columns, table.row_numbers[:last], table.notes, table.decimal)


def _read_array(path: Path) -> Table:
    try:
        array = np.lib.format.open_memmap(path, mode="r")
    except (ValueError, EOFError) as error:
        raise ValueError(f"{path}: cannot be read as a NumPy array of numbers ({error})") from None
    if array.ndim not in (1, 2) or array.dtype.kind not in "biuf":
        raise ValueError(f"{path}: expected numbers in 1 or 2 dimensions, found {array.dtype} of shape {array.shape}")
    matrix = _floats(np.asarray(array[:, None] if array.ndim == 1 else array))
    columns = [Column("", position, stored=values) for position, values in enumerate(matrix.T, start=1)]
    return Table(path, columns, np.arange(1, len(matrix) + 1, dtype=np.int64), array=matrix)


def _read_parquet(path: Path) -> Table:
    with path.open("rb") as file:
        try:
            frame = pd.read_parquet(file)
        except (pa.ArrowException, OSError) as error:
            raise ValueError(f"{path}: cannot be read as Parquet ({error})") from None
    if frame.index.name is not None or not isinstance(frame.index, pd.RangeIndex):
        frame = frame.reset_index(allow_duplicates=True)
    columns: list[Column] = []
    for name, series in frame.items():
        for title, text, stored in _parquet_columns(path, cell_text(name), series):
            columns.append(Column(title, len(columns) + 1, text, stored))
    return Table(path, columns, np.arange(1, len(frame) + 1, dtype=np.int64))


def _parquet_columns(path: Path, name: str, series: pd.Series[Any]) -> Iterator[tuple[str, Any, Floats | None]]:
    """The name, text and stored numbers of a column, or of each component of a column of vectors."""
    first = series.iloc[0] if len(series) else None
    if isinstance(first, np.ndarray) and first.dtype.kind == "f":
        for row, vector in enumerate(series, start=1):
            if np.shape(vector) != first.shape:
                raise ValueError(f"{path}, row {row}, column {name!r}: expected {len(first)} numbers as in row 1")
        for component, values in enumerate(_floats(np.stack(series.tolist())).T):
            yield f"{name}[{component}]", None, values
    elif series.dtype.kind == "f":
        yield name, None, _floats(series.to_numpy(na_value=np.nan))
    else:
        # Integers go through text too: a float64 cannot hold every 64-bit id.
        missing = series.isna().tolist()
        yield name, strings(["" if gap else cell_text(cell) for cell, gap in zip(series, missing, strict=True)]), None


def _floats(values: np.ndarray[Any, Any]) -> Floats:
    return values if values.dtype in (np.float32, np.float64) else values.astype(np.float64)
