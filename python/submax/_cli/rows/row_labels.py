"""A name of its own for each row of a table."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from submax._cli.reading import Reading
from submax._cli.rows.features import holds_features
from submax._cli.tables import marks, roles
from submax._cli.tables.column import DataColumn, count_distinct
from submax._cli.tables.errors import listing
from submax._cli.tables.table import DataTable
from submax._cli.tables.text import key
from submax._inputs.column_names import words
from submax._runtime import formatting
from submax.io._text import normalize

_MOST_JOINED = 3
# Columns that lead in a joined name.
_NAMING = frozenset({"name", "title", "city", "town", "place"})


@dataclass(eq=False)
class RowLabels:
    """Names such as `Salem`, `Portland (Maine)`, `Portland (row 3)` or, without columns, `row 3`."""

    table: DataTable
    columns: list[DataColumn]

    @cached_property
    def _joined(self) -> list[str]:
        if not self.columns:
            return [""] * len(self.table)
        if len(self.columns) == 1:
            return self.columns[0].cells
        return [_join(cells) for cells in zip(*(column.cells for column in self.columns), strict=True)]

    @cached_property
    def names(self) -> list[str]:
        if self.is_one_column:
            return self._joined
        counts = Counter(self._joined)
        rows = zip(self._joined, self.table.row_numbers.tolist(), strict=True)
        labels = [name if name and counts[name] == 1 else _join([name, f"row {number}"]) for name, number in rows]
        if self.columns and len(set(labels)) < len(labels):  # A cell itself reads like a numbered name.
            rows = zip(self._joined, self.table.row_numbers.tolist(), strict=True)
            return [_join([name, f"row {number}"]) for name, number in rows]
        return labels

    def name(self, row: int) -> str:
        """One of `names`, which are not all made for it unless they depend on each other."""
        if not self.columns:
            return f"row {self.table.row_numbers[row]}"
        return self.columns[0].cell(row) if self.is_one_column else self.names[row]

    @cached_property
    def is_one_column(self) -> bool:
        """Whether the names are just the cells of a column."""
        return len(self.columns) == 1 and _count_names(self.columns) == len(self.table)

    def note(self) -> str | None:
        if not self.columns:
            first = self.table.row_numbers[0]
            return f"no column names the rows, so they are numbered as in the file: row {first} is position 0"
        if not self.is_one_column and self.names != self._joined:
            return f"rows that {listing(self.columns)} cannot tell apart get their number; --label A,B joins columns"
        return None

    def find(self, typed: str) -> int:
        """The position of the row that `--keep` means: by its name, its cells, `row N`, or its position from 0."""
        wanted = normalize(typed).strip()
        if wanted in self.names:
            return self.names.index(wanted)
        rows = self._rows_with_cells(wanted) or self._rows_with_number(wanted)
        if len(rows) == 1:
            return rows[0]
        if rows:
            choices = formatting.listing([repr(self.names[row]) for row in rows])
            raise self.table.error(f"--keep {wanted!r} may be any of {choices}")
        raise self.table.error(f"--keep {wanted!r} is not a label; the first is {self.names[0]!r}")

    def _rows_with_cells(self, wanted: str) -> list[int]:
        parts = tuple(part.strip() for part in wanted.split(","))
        rows = zip(*(column.cells for column in self.columns), strict=True)
        return [row for row, cells in enumerate(rows) if cells[0] == wanted or cells == parts]

    def _rows_with_number(self, wanted: str) -> list[int]:
        if not wanted.isdecimal():
            return [row for row, number in enumerate(self.table.row_numbers.tolist()) if wanted == f"row {number}"]
        # Beside ids, a number that is none of them is a mistake.
        if self.is_one_column or any(column.is_numeric for column in self.columns) or int(wanted) >= len(self.table):
            return []
        self.table.notes.append(f"--keep {wanted} is a position from 0: {self.names[int(wanted)]}")
        return [int(wanted)]


def read_labels(reading: Reading, columns: Sequence[DataColumn] = ()) -> RowLabels:
    """From these `columns`, else those of --label, else those that name the rows best."""
    labels = RowLabels(reading.table, list(columns) or reading.named("label") or _naming_columns(reading))
    reading.use("labels", *labels.columns)
    reading.note(*filter(None, [labels.note()]))
    return labels


def _naming_columns(reading: Reading) -> list[DataColumn]:
    """The columns that best name the rows: one called a name, else text, else numeric ids, else several of text."""
    rows = len(reading.table)
    plain = [column for column in reading.table.columns if column.is_plain and not column.has_lists]
    unused = {*reading.spare, *reading.named("exclude")}
    spare = [column for column in plain if column in unused and not holds_features(column)]
    for column in sorted(spare, key=lambda column: (key(column.name) not in roles.LABEL, column.is_numeric)):
        if _count_names([column]) == rows:
            return [column]
    texts = [column for column in spare if not column.is_numeric and not marks.is_spelled(column, marks.YES_OR_NO)]
    if not texts:
        return []
    first = min(texts, key=lambda column: (_NAMING.isdisjoint(words(column.name)), -_count_names([column])))
    joined = [first]
    for _ in range(_MOST_JOINED - 1):
        joined.append(max(texts, key=lambda column: _count_names([*joined, column])))
        if _count_names(joined) == rows:
            return joined
    # A column of a few classes names no row.
    return [first] if 2 * _count_names([first]) > rows else []


def _count_names(columns: Sequence[DataColumn]) -> int:
    """How many different rows some columns have, apart from an empty one."""
    is_empty = np.logical_and.reduce([column.is_among([""]) for column in columns])
    return count_distinct(*columns) - bool(is_empty.any())


def _join(cells: Sequence[str]) -> str:
    first, *others = [cell for cell in cells if cell] or [""]
    return f"{first} ({', '.join(others)})" if others else first
