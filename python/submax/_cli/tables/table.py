"""Named columns, read as text or numbers on request, with errors that name file, row and column."""

from __future__ import annotations

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from submax._cli.tables import roles
from submax._cli.tables.column import DataColumn, Factorized, Floats, Numbers
from submax._cli.tables.errors import TableError, listing
from submax._cli.tables.source import Source
from submax._cli.tables.text import BLANK, MISSING, WITH_UNIT, Text, in_blocks, is_number, key, strings

if TYPE_CHECKING:
    from submax._cli.tables.records import Records


def lookalike_notes(labels: Iterable[str]) -> list[str]:
    """Point out what is probably one label typed in two ways. They are not merged: ids may differ just so."""
    seen: dict[str, str] = {}
    for label in labels:
        earlier = seen.setdefault(key(unicodedata.normalize("NFKC", label)).rstrip("."), label)
        if earlier != label:
            return [f"{earlier!r} and {label!r} are spelled differently, so they count as two"]
    return []


class Part(NamedTuple):
    """One of the files of a table."""

    path: Path
    #: The table's row numbers run on through all files. This many belong to earlier ones.
    rows_before: int


@dataclass(eq=False)
class DataTable:
    """The data rows of a source. `notes` collects what the user should know about how it was read."""

    source: Source
    parts: list[Part]
    columns: list[DataColumn]
    row_numbers: NDArray[np.int64]
    notes: list[str] = field(default_factory=list)
    # Why rows were kept in spite of a doubt, by their numbers. Such a note goes if its row does.
    row_notes: dict[int, str] = field(default_factory=dict)
    # Semicolons are the separator of the countries that write 1.234 for 1234.
    has_semicolons: bool = False
    # The rows as a typed file stores them.
    records: Records | None = None

    def __post_init__(self) -> None:
        if self.columns:
            self.columns[0].is_first = True

    def __len__(self) -> int:
        return len(self.row_numbers)

    @property
    def path(self) -> Path:
        return self.source.path

    @property
    def is_array(self) -> bool:
        """Whether the table is one array, whose columns have no names and no roles of their own."""
        whole = self.columns[0].whole
        return whole is not None and not whole.name

    def error(self, problem: str, *advice: str, row: int | None = None, column: DataColumn | None = None) -> TableError:
        """An error about the table, or about a `row` of it, from 0, or a `column`."""
        if row is None:
            return TableError(self.path, problem, *advice, column=column)
        number = int(self.row_numbers[row])
        part = self.parts[bisect_right([part.rows_before for part in self.parts], number - 1) - 1]
        cell = column.cell(row) if column is not None and column.is_plain else None
        return TableError(part.path, problem, *advice, row=number - part.rows_before, column=column, cell=cell)

    def all_notes(self) -> list[str]:
        kept = [f"kept row {number}, {note}" for number, note in self.row_notes.items() if number in self.row_numbers]
        return [*self.notes, *kept]

    def part(self, rows: Sequence[int] | NDArray[np.int64]) -> DataTable:
        """Some of the rows, with their cells as text and numbers only."""
        rows = np.asarray(rows)
        columns = []
        texts = in_blocks([column.text.cells.take(rows) for column in self.columns])
        for column, text in zip(self.columns, texts, strict=True):
            stored = None if column.stored is None else column.stored[rows]
            columns.append(DataColumn(column.name, column.position, text, stored))
        return replace(self, columns=columns, row_numbers=self.row_numbers[rows], records=None)

    def with_components(self) -> DataTable:
        """The table with the components of each stored vector in its place, if it has no other amounts."""
        if any(roles.is_measure(column) and not roles.is_named_amount(column) for column in self.columns):
            return self
        return replace(self, columns=self._numbered_columns)

    @cached_property
    def _numbered_columns(self) -> list[DataColumn]:
        """The columns as options count them, with each component of a stored vector as one."""
        return [each for column in self.columns for each in _components(column, of_text=False)]

    def has(self, name: str) -> bool:
        return any(key(column.name) == key(name) for column in self.columns)

    def find(self, name: str, option: str) -> DataColumn:
        """The column that an option names: by its name, in any letter case, or by its number from 1."""
        components = [each for column in self.columns if column.vectors for each in column.vectors.components]
        named = [column for column in (*self.columns, *components) if column.name]
        matches = (
            [column for column in named if column.name == name]
            or [column for column in named if key(column.name) == key(name)]
            or [column for column in self._numbered_columns if str(column.position) == name.strip()]
        )
        if len(matches) > 1:
            positions = " and ".join(str(column.position) for column in matches)
            raise self.error(f"{option}: columns {positions} are all named {name!r}", "give a number instead")
        if not matches:
            raise self.error(f"{option}: there is no column {name!r}", f"the columns are {listing(self.columns)}")
        return matches[0]

    def find_all(self, specification: str | None, option: str) -> list[DataColumn]:
        """The columns of a list such as `a,b,first:last`."""
        if specification is None:
            return []
        # A column's own name may hold a comma or a colon.
        known = {key(column.name) for column in self.columns}
        parts = [specification] if key(specification) in known else specification.split(",")
        found = []
        for part in parts:
            if ":" in part and key(part) not in known:
                found += self._between([self.find(end, option) for end in part.split(":", 1)])
            else:
                found.append(self.find(part, option))
        return list(dict.fromkeys(found))

    def _between(self, ends: list[DataColumn]) -> list[DataColumn]:
        """A run of columns. It reaches into a vector only where it ends in one of its components."""
        opened = [end.whole for end in ends if end.whole is not None]
        columns = [
            each for column in self.columns for each in (_components(column) if column.vectors in opened else [column])
        ]
        first, last = sorted(columns.index(end) for end in ends)
        return columns[first : last + 1]

    def others(self, *taken: DataColumn | None) -> list[DataColumn]:
        excluded = set(taken)
        return [column for column in self.columns if column not in excluded]

    def joined(self, columns: Sequence[DataColumn]) -> DataColumn:
        """One column of labels that differ wherever any of these differ, such as `a.py, 12`."""
        if len(columns) == 1:
            return columns[0]
        rows = zip(*map(self.labels, columns), strict=True)
        cells = [", ".join(repr(cell) if ", " in cell else cell for cell in row) for row in rows]
        return DataColumn(",".join(column.title for column in columns), columns[0].position, Text(strings(cells)))

    def labels(self, column: DataColumn, *, distinct: bool = False, advice: str = "") -> list[str]:
        """The text of a column, none of it empty."""
        codes, labels = self.factorize(column)
        if distinct and len(labels) < len(self):
            row = int((codes != np.arange(len(self))).argmax())
            problem = f"{column.cell(row)!r} is also in row {self.row_numbers[codes[row]]}"
            raise self.error(problem, advice, row=row, column=column)
        return column.cells

    def factorize(self, column: DataColumn) -> Factorized:
        if "" in column.distinct:
            raise self.error("the cell is empty", row=column.cells.index(""), column=column)
        return Factorized(column.codes, column.distinct)

    def numbers(
        self,
        column: DataColumn,
        *,
        negative: bool = True,
        infinite: bool = False,
        empty: float | None = None,
        advice: str = "",
    ) -> Floats:
        """A column's numbers. `empty` stands in for '', '-' and 'n/a'; without it, `advice` follows their error."""
        values = self._read(column)
        unread = np.isnan(values)
        if unread.any():
            faults = unread if empty is None else unread & ~column.text.matches(BLANK)
            if faults.any():
                raise self._unread(column, int(faults.argmax()), advice)
            values = np.where(unread, empty or 0, values)
        if not negative:
            self.refuse_cells(column, values < 0, "is negative")
        if not infinite:
            self.refuse_cells(column, np.isinf(values), "is infinite")
        return values

    def matrix(
        self, columns: Sequence[DataColumn], *, infinite: bool = False, empty: float | None = None, advice: str = ""
    ) -> Numbers:
        """The numbers of several columns. Faultless components of one vector keep their type, and a run is no copy."""
        whole = columns[0].whole
        if whole is not None and all(column.whole is whole for column in columns):
            array = whole.take(columns)
            if array.dtype.kind != "f":
                return array
            if np.isfinite(array.min()) and (infinite or np.isfinite(array.max())):
                return array
            is_sound = np.isfinite(array.min(axis=0)) & (infinite | np.isfinite(array.max(axis=0)))
            # An error should not wait for a copy of all the sound components.
            self.numbers(columns[int(is_sound.argmin())], infinite=infinite, empty=empty, advice=advice)
        return np.column_stack([self.numbers(each, infinite=infinite, empty=empty, advice=advice) for each in columns])

    def per_label(self, column: DataColumn, owner: DataColumn, *, infinite: bool = False) -> Floats:
        """The weight or cost of each label of `owner`, which all the rows with that label must agree on."""
        values = self.numbers(column, negative=False, infinite=infinite)
        codes, labels = self.factorize(owner)
        _, first_rows = np.unique(codes, return_index=True)
        disagrees = values != values[first_rows][codes]
        if disagrees.any():
            row = int(disagrees.argmax())
            earlier = int(first_rows[codes[row]])
            there = f"{column.cell(earlier)} in row {self.row_numbers[earlier]}"
            raise self.error(f"{labels[codes[row]]!r} has {column.cell(row)} here but {there}", row=row, column=column)
        return values[first_rows]

    def refuse_cells(self, column: DataColumn, faults: NDArray[np.bool_], problem: str, *advice: str) -> None:
        if faults.any():
            row = int(faults.argmax())
            raise self.error(f"{column.cell(row)[:40]!r} {problem}", *advice, row=row, column=column)

    def _unread(self, column: DataColumn, row: int, advice_if_blank: str) -> TableError:
        cell = column.cell(row)
        problem = f"{cell[:40]!r} is not a number" if cell else "the cell is empty"
        decimal = self.source.decimal or column.clear_decimal
        advice = ""
        if re.match(BLANK, cell):
            advice = advice_if_blank
        elif decimal and is_number(cell):
            problem += f" with a decimal {decimal}"
        elif re.match(WITH_UNIT, cell):
            advice = "save the column as plain numbers, without the unit"
        elif re.match(MISSING, cell):
            advice = "mend the formula that failed there"
        elif row == 0 and column.is_numeric and self._starts_with_words:
            advice = f"if this row holds the column names, pass {self.source.flag('header')} {self.row_numbers[0]}"
        return self.error(problem, advice, row=row, column=column)

    @property
    def _starts_with_words(self) -> bool:
        return self.records is None and all(each.cell(0) and not is_number(each.cell(0)) for each in self.columns)

    def _read(self, column: DataColumn) -> Floats:
        readings = column.readings
        decimal = self.source.decimal
        if decimal is not None:
            return readings[decimal] if decimal in readings else column.read(decimal)
        if column.clear_decimal is not None:
            return readings[column.clear_decimal]
        point = readings["point"]
        comma = readings["comma"]
        if point is comma:
            return point
        differing = (point != comma) & ~np.isnan(point) & ~np.isnan(comma)
        if not differing.any():
            return point
        if len(self._marks_in_use) == 1:
            return readings[next(iter(self._marks_in_use))]
        row = int(differing.argmax())
        if "." in column.cell(row) and not self.has_semicolons and not self._marks_in_use:
            return point
        flag = self.source.flag("decimal")
        problem = f"{column.cell(row)!r} may mean {point[row]:.15g} or {comma[row]:.15g}"
        raise self.error(problem, f"pass {flag} point or {flag} comma", row=row, column=column)

    @cached_property
    def _marks_in_use(self) -> set[str]:
        """The decimal marks of the columns that leave no doubt."""
        return {column.clear_decimal for column in self.columns if roles.is_measure(column) and column.clear_decimal}


def _components(column: DataColumn, *, of_text: bool = True) -> list[DataColumn]:
    if column.vectors is None or not (of_text or column.has_lists):
        return [column]
    return column.vectors.components
