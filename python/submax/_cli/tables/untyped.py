"""Delimited text and spreadsheets as a table: files in which the header and the types have to be found."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from submax._cli.tables.column import DataColumn, Floats
from submax._cli.tables.errors import TableError, listing
from submax._cli.tables.footer import REMARK, without_summaries
from submax._cli.tables.header import FileRow, find_start, is_header, start_by_width, without_pivot_levels
from submax._cli.tables.kinds import Kind
from submax._cli.tables.roles import HEADER
from submax._cli.tables.rows import DelimitedText, RowBlock
from submax._cli.tables.shapes import shapes_in_text
from submax._cli.tables.sheets import read_sheet
from submax._cli.tables.source import Source
from submax._cli.tables.table import DataTable, Part
from submax._cli.tables.text import Text, in_blocks, is_number, key, strings
from submax._cli.tables.vectors import vectors_in_text
from submax.io._text import read_text

_SAMPLE_ROWS = 100
_CHUNK_CELLS = 1 << 16


class _HeaderLayout(NamedTuple):
    # The position in the sample of the table's first row, be it names or data.
    start: int
    has_header: bool
    notes: list[str]


def read_untyped(source: Source, files: list[Path], kind: Kind, known: set[str]) -> DataTable:
    """`known` holds the keys of names that the header is known to have."""
    tables = [without_summaries(_File(source, file, known).read(kind)) for file in files]
    table = tables[0] if len(tables) == 1 else _stacked(tables)
    for column in table.columns:
        column.shapes = shapes_in_text(column, table.error)
        column.vectors = vectors_in_text(column, table.error)
    return table


def delimited_text(source: Source, path: Path) -> DelimitedText:
    text = read_text(path, source.encoding, source.flag("encoding"))
    return DelimitedText(path, text, source.separator, source.decimal, source.skip or 0, source.flag("skip"))


@dataclass
class _File:
    source: Source
    path: Path
    known: set[str]

    def read(self, kind: Kind) -> DataTable:
        if kind is Kind.WORKBOOK:
            sheet = read_sheet(self.path, self.source)
            table = self._from_rows(iter(sheet.rows), stored=sheet.stored)
            if sheet.note is not None:
                table.notes.insert(0, sheet.note)
            return table
        text = delimited_text(self.source, self.path)
        table = self._from_rows(text.rows(), text=text)
        table.has_semicolons = text.separator == ";"
        return table

    def _from_rows(
        self, rows: Iterator[FileRow], *, stored: Floats | None = None, text: DelimitedText | None = None
    ) -> DataTable:
        source = self.source
        sample = list(islice(rows, _SAMPLE_ROWS + (source.header or 0)))
        if not sample:
            problem = f"{source.flag('skip')} {source.skip} leaves no rows" if source.skip else "the file is empty"
            raise TableError(self.path, problem)
        if source.header is None and not source.no_header:
            sample = without_pivot_levels(sample)
        layout = self._find_layout(sample)
        first = sample[layout.start]
        data = sample[layout.start + 1 :] if layout.has_header else sample[layout.start :]
        rest = None if text is None else text.regular_rows(sample[-1].number, len(first.cells))
        below_notes = start_by_width(sample)
        if rest is None:
            blocks = list(self._blocks(chain(data, rows), first, below_notes))
        else:
            blocks = [*self._blocks(iter(data), first, below_notes), rest]
        if not any(len(block.numbers) for block in blocks):
            raise TableError(self.path, f"there are no rows of data below the header in row {first.number}")

        row_numbers = np.concatenate([block.numbers for block in blocks])
        cells = [pa.concat_arrays([block.columns[place] for block in blocks]) for place in range(len(first.cells))]
        columns = []
        for position, (name, own) in enumerate(zip(first.cells, in_blocks(cells), strict=True)):
            title = " ".join(name.split()) if layout.has_header else ""
            column = DataColumn(title, position + 1, own, None if stored is None else stored[row_numbers - 1, position])
            if name or any(column.distinct):
                columns.append(column)
        return DataTable(source, [Part(self.path, 0)], columns, row_numbers, layout.notes)

    def _find_layout(self, sample: list[FileRow]) -> _HeaderLayout:
        """Where the table starts in the sample, whether with a header, and notes that say so."""
        source = self.source
        header = source.flag("header")
        no_header = source.flag("no_header")
        if source.no_header:
            return _HeaderLayout(start=0, has_header=False, notes=[])
        if source.header is not None:
            for position, row in enumerate(sample):
                if row.number == source.header:
                    return _HeaderLayout(start=position, has_header=True, notes=[])
            raise TableError(self.path, f"{header} names this row, but it is empty", row=source.header)
        start = find_start(sample)
        first = sample[start]
        has_header = is_header(first, sample[start + 1 :], self.known)
        if has_header is None:
            advice = f"pass {header} {first.number} or {no_header}"
            if start:
                advice += f" {source.flag('skip')} {first.number - 1}"
            raise TableError(self.path, "these numbers may be column names or data", advice, row=first.number)
        notes = []
        for row in sample[:start]:
            title = " ".join(row.cells).strip()
            notes.append(f"skipped row {row.number} above the table: {title[:60]!r}")
        if not has_header:
            notes.append(
                f"no header, so columns are numbered from 1 (if row {first.number} is one: {header} {first.number})"
            )
        elif self._header_is_a_guess(sample[start:]):
            notes.append(f"row {first.number} is read as the column names (if it is data: {no_header})")
        return _HeaderLayout(start, has_header, notes)

    def _header_is_a_guess(self, rows: list[FileRow]) -> bool:
        """Whether nothing sets the first row apart: the table has no number, and the row no familiar name."""
        if any(is_number(cell) for row in rows for cell in row.cells):
            return False
        return (self.known | HEADER).isdisjoint(map(key, rows[0].cells))

    def _blocks(self, rows: Iterator[FileRow], first: FileRow, below_notes: FileRow | None) -> Iterator[RowBlock]:
        """The rows in blocks, so that few cells are Python strings at a time."""
        width = len(first.cells)
        least = max(position for position, cell in enumerate(first.cells, start=1) if cell)
        chunk_rows = max(_SAMPLE_ROWS, _CHUNK_CELLS // width)
        while chunk := list(islice(rows, chunk_rows)):
            for number, cells in chunk:
                is_short = len(cells) < least and not (len(cells) == 1 and REMARK.fullmatch(cells[0]))
                if is_short or any(cells[width:]):
                    found = f"row {first.number} has {width} cells, but this one has {len(cells)}"
                    advice = ""
                    if below_notes is not None and number <= below_notes.number and len(below_notes.cells) != width:
                        skip = f"{self.source.flag('skip')} {below_notes.number - 1}"
                        advice = f"if the table starts in row {below_notes.number}, pass {skip}"
                    raise TableError(self.path, f"{found}, starting with {cells[0][:40]!r}", advice, row=number)
                cells += [""] * (width - len(cells))
            columns = [strings(list(cells)) for cells in zip(*(row.cells for row in chunk), strict=False)]
            yield RowBlock(np.array([row.number for row in chunk], dtype=np.int64), columns)


def _stacked(tables: list[DataTable]) -> DataTable:
    """The rows of all the tables, whose columns have the same names in any order."""
    first = tables[0]
    names = [column.name for column in first.columns]
    parts = []
    aligned = []
    rows_before = 0
    for table in tables:
        own = [column.name for column in table.columns]
        if own != names and (sorted(own) != sorted(names) or len(set(own)) < len(own)):
            problem = (
                f"the columns are {listing(table.columns)}, but {first.parts[0].path} has {listing(first.columns)}"
            )
            raise TableError(table.parts[0].path, problem)
        aligned.append(table.columns if own == names else [table.columns[own.index(name)] for name in names])
        parts.append(Part(table.parts[0].path, rows_before))
        rows_before += int(table.row_numbers[-1])
    columns = []
    for pieces in zip(*aligned, strict=True):
        text = Text(pa.concat_arrays([piece.text.cells for piece in pieces]))
        stored = [piece.stored for piece in pieces if piece.stored is not None]
        columns.append(DataColumn(pieces[0].name, pieces[0].position, text, np.concatenate(stored) if stored else None))
    numbers = np.concatenate([table.row_numbers + part.rows_before for table, part in zip(tables, parts, strict=True)])
    notes = list(dict.fromkeys(note for table in tables for note in table.all_notes()))
    return DataTable(first.source, parts, columns, numbers, notes, has_semicolons=first.has_semicolons)
