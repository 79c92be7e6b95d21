"""From a file of any supported format to a `DataTable`."""

from __future__ import annotations

import re
from argparse import Namespace
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa  # type: ignore[import-untyped, unused-ignore]

from submax._cli.options import refuse
from submax._cli.tables import names
from submax._cli.tables.column import DataColumn, Floats, is_number, strings
from submax._cli.tables.header import FileRow, find_start, is_header, start_by_width
from submax._cli.tables.parquet import read_parquet
from submax._cli.tables.rows import DelimitedText, RowBlock
from submax._cli.tables.sheets import read_sheet
from submax._cli.tables.table import DataTable
from submax.io._text import read_text

_SPREADSHEETS = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
_PARQUET = (".parquet", ".pq")
_TEXT_OPTIONS = ("encoding", "separator")
_ROW_OPTIONS = ("header", "no_header", "decimal", "skip")
TABLE_OPTIONS = ("separator", "sheet", *_ROW_OPTIONS)

_SAMPLE_ROWS = 100
_CHUNK_CELLS = 1 << 16
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|totale?|totaal|somme|suma):?", re.IGNORECASE)


class _HeaderLayout(NamedTuple):
    # The position in the sample of the table's first row, be it names or data.
    start: int
    has_header: bool
    notes: list[str]


def has_table_suffix(path: Path) -> bool:
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    return suffix in (".csv", ".tsv", ".npy", *_SPREADSHEETS, *_PARQUET)


def read_table(options: Namespace, named: Iterable[str | None] = ()) -> DataTable:
    """Read `options.file`. `named` holds the column names that the user gave, which help to find the header."""
    path: Path = options.file
    suffix = path.suffix.lower()
    known = {names.key(name) for name in named if name and not name.isdecimal()}
    skip = _skip(options)
    if suffix == ".npy" or suffix in _PARQUET:
        refuse(options, (*_TEXT_OPTIONS, *_ROW_OPTIONS, "sheet"), f"a {suffix} file")
        table = _read_array(path) if suffix == ".npy" else read_parquet(path)
    elif suffix in _SPREADSHEETS:
        refuse(options, _TEXT_OPTIONS, "a spreadsheet")
        sheet = read_sheet(path, options.sheet, skip)
        table = _from_rows(iter(sheet.rows), options, known, stored=sheet.stored)
        if sheet.note is not None:
            table.notes.insert(0, sheet.note)
    else:
        refuse(options, ("sheet",), "a text file")
        text = DelimitedText(path, read_text(path, options.encoding), options.separator, options.decimal, skip)
        table = _from_rows(text.rows(), options, known, text=text)
        table.has_semicolons = text.separator == ";"
    if not len(table) or not table.columns:
        raise table.error("there are no rows of data")
    return table


def _skip(options: Namespace) -> int:
    """How many rows to leave out. Options that were built by hand need not say."""
    skip: int = getattr(options, "skip", None) or 0
    if skip and options.header is not None and options.header <= skip:
        raise ValueError(
            f"--header {options.header} names a row that --skip {skip} leaves out; both count from the top"
        )
    return skip


def _from_rows(
    rows: Iterator[FileRow],
    options: Namespace,
    known: set[str],
    *,
    stored: Floats | None = None,
    text: DelimitedText | None = None,
) -> DataTable:
    path: Path = options.file
    sample = list(islice(rows, _SAMPLE_ROWS + (options.header or 0)))
    if not sample:
        problem = f"--skip {options.skip} leaves no rows" if _skip(options) else "the file is empty"
        raise ValueError(f"{path}: {problem}")
    layout = _find_layout(sample, options, known)
    first = sample[layout.start]
    data = sample[layout.start + 1 :] if layout.has_header else sample[layout.start :]
    rest = None if text is None else text.regular_rows(sample[-1].number, len(first.cells))
    below_notes = start_by_width(sample)
    if rest is None:
        blocks = list(_blocks(path, chain(data, rows), first, below_notes))
    else:
        blocks = [*_blocks(path, iter(data), first, below_notes), rest]
    if not any(len(block.numbers) for block in blocks):
        raise ValueError(f"{path}: there are no rows of data below the header in row {first.number}")

    row_numbers = np.concatenate([block.numbers for block in blocks])
    columns = []
    for position, name in enumerate(first.cells):
        column = DataColumn(
            " ".join(name.split()) if layout.has_header else "",
            position + 1,
            pa.concat_arrays([block.columns[position] for block in blocks]),
            None if stored is None else stored[row_numbers - 1, position],
        )
        if name or any(column.cells):
            columns.append(column)
    return _without_totals(DataTable(path, columns, row_numbers, layout.notes, options.decimal))


def _find_layout(sample: list[FileRow], options: Namespace, known: set[str]) -> _HeaderLayout:
    """Where the table starts in the sample, whether with a header, and notes that say so."""
    if options.no_header:
        return _HeaderLayout(start=0, has_header=False, notes=[])
    if options.header is not None:
        for position, row in enumerate(sample):
            if row.number == options.header:
                return _HeaderLayout(start=position, has_header=True, notes=[])
        raise ValueError(f"{options.file}, row {options.header}: --header names this row, but it is empty")
    start = find_start(sample)
    first = sample[start]
    has_header = is_header(first, sample[start + 1 :], known)
    if has_header is None:
        advice = f"pass --header {first.number} or --no-header"
        if start:
            advice += f" --skip {first.number - 1}"
        raise ValueError(f"{options.file}, row {first.number}: these numbers may be column names or data; {advice}")
    notes = []
    for row in sample[:start]:
        title = " ".join(row.cells).strip()
        notes.append(f"skipped row {row.number} above the table: {title[:60]!r}")
    if not has_header:
        notes.append(
            f"no header, so columns are numbered from 1 (if row {first.number} is one: --header {first.number})"
        )
    elif _header_is_a_guess(sample[start:], known):
        notes.append(f"row {first.number} is read as the column names (if it is data: --no-header)")
    return _HeaderLayout(start, has_header, notes)


def _header_is_a_guess(rows: list[FileRow], known: set[str]) -> bool:
    """Whether nothing sets the first row apart: the table has no number, and the row no familiar name."""
    if any(is_number(cell) for row in rows for cell in row.cells):
        return False
    return (known | names.HEADER).isdisjoint(map(names.key, rows[0].cells))


def _blocks(path: Path, rows: Iterator[FileRow], first: FileRow, below_notes: FileRow | None) -> Iterator[RowBlock]:
    """The rows in blocks, so that few cells are Python strings at a time."""
    width = len(first.cells)
    least = max(position for position, cell in enumerate(first.cells, start=1) if cell)
    chunk_rows = max(1, _CHUNK_CELLS // width)
    while chunk := list(islice(rows, chunk_rows)):
        for number, cells in chunk:
            if len(cells) < least or any(cells[width:]):
                found = f"row {first.number} has {width} cells, but this one has {len(cells)}"
                problem = f"{found}, starting with {cells[0][:40]!r}"
                if below_notes is not None and number <= below_notes.number and len(below_notes.cells) != width:
                    problem += (
                        f"; if the table starts in row {below_notes.number}, pass --skip {below_notes.number - 1}"
                    )
                raise ValueError(f"{path}, row {number}: {problem}")
            cells += [""] * (width - len(cells))
        columns = [strings(list(cells)) for cells in zip(*(row.cells for row in chunk), strict=False)]
        yield RowBlock(np.array([row.number for row in chunk], dtype=np.int64), columns)


def _without_totals(table: DataTable) -> DataTable:
    """Leave out a last row that says it holds totals, and does: Total is also the name of a petrol station."""
    last = len(table) - 1
    last_cells = (column.cell(last) for column in table.columns)
    label = next(cell for cell in last_cells if cell)
    if last == 0 or not _TOTAL.fullmatch(label):
        return table
    readings = (values for column in table.columns for values in column.readings.values())
    if not any(map(_ends_in_its_sum, readings)):
        table.notes.append(f"kept row {table.row_numbers[last]}, {label!r}, as data: it is not the sum of the rows")
        return table
    table.notes.append(f"skipped row {table.row_numbers[last]}, which holds totals")
    columns = [column.without_last_row() for column in table.columns]
    return DataTable(table.path, columns, table.row_numbers[:last], table.notes, table.decimal)


def _ends_in_its_sum(values: Floats) -> bool:
    return bool(values[-1] != 0 and np.isclose(np.nansum(values[:-1]), values[-1], rtol=1e-3))


def _read_array(path: Path) -> DataTable:
    try:
        array = np.lib.format.open_memmap(path, mode="r")
    except (ValueError, EOFError) as error:
        raise ValueError(f"{path}: cannot be read as a NumPy array of numbers ({error})") from None
    if array.ndim not in (1, 2) or array.dtype.kind not in "biuf":
        raise ValueError(f"{path}: expected numbers in 1 or 2 dimensions, found {array.dtype} of shape {array.shape}")
    matrix = np.asarray(array[:, None] if array.ndim == 1 else array)
    columns = [DataColumn("", position, stored=values) for position, values in enumerate(matrix.T, start=1)]
    return DataTable(path, columns, np.arange(1, len(matrix) + 1, dtype=np.int64), array=matrix)
