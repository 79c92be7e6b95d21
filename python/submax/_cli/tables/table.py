"""Named columns, read as text or numbers on request, with errors that name file, row and column."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from submax._cli.tables import names
from submax._cli.tables.column import BLANK, WITH_UNIT, DataColumn, Floats, Numbers, as_floats, is_number

_LONGEST_LISTING = 12
# A rising first column of this many whole numbers is no accident.
_RISING_ID_ROWS = 20


def listing(columns: Iterable[DataColumn]) -> str:
    """Columns for a message, with the middle of a long list left out."""
    titles = [str(column) for column in columns]
    if len(titles) > _LONGEST_LISTING:
        return f"{', '.join(titles[:4])}, ..., {titles[-1]} ({len(titles)} columns)"
    return ", ".join(titles)


def lookalike_notes(labels: Iterable[str]) -> list[str]:
    """Point out what is probably one label typed in two ways. They are not merged: ids may differ just so."""
    seen: dict[str, str] = {}
    for label in labels:
        key = names.key(unicodedata.normalize("NFKC", label)).rstrip(".")
        earlier = seen.setdefault(key, label)
        if earlier != label:
            return [f"{earlier!r} and {label!r} are spelled differently, so they count as two"]
    return []


class Factorized(NamedTuple):
    """A column of labels as integers."""

    # For each row, an index into `labels`.
    codes: NDArray[np.int64]
    # The distinct labels, in order of appearance.
    labels: list[str]


@dataclass(eq=False)
class DataTable:
    """The data rows of a file. `notes` collects what the user should know about how it was read."""

    path: Path
    columns: list[DataColumn]
    row_numbers: NDArray[np.int64]
    notes: list[str] = field(default_factory=list)
    # The mark that the user named.
    decimal: str | None = None
    # Semicolons are the separator of the countries that write 1.234 for 1234.
    has_semicolons: bool = False
    # All the columns, where the file is one array: mapped into memory, and of the file's type.
    array: Numbers | None = None

    def __len__(self) -> int:
        return len(self.row_numbers)

    def error(self, problem: str, row: int | None = None, column: DataColumn | None = None) -> ValueError:
        place = str(self.path)
        if row is not None:
            place += f", row {self.row_numbers[row]}"
        if column is not None:
            place += f", column {column}"
        return ValueError(f"{place}: {problem}")

    def find(self, name: str, option: str) -> DataColumn:
        """The column that an option names: by its name, in any letter case, or by its number from 1."""
        matches = (
            [column for column in self.columns if column.name == name]
            or [column for column in self.columns if column.name and names.key(column.name) == names.key(name)]
            or [column for column in self.columns if str(column.position) == name.strip()]
        )
        if len(matches) > 1:
            positions = " and ".join(str(column.position) for column in matches)
            raise self.error(f"{option}: columns {positions} are all named {name!r}; give a number instead")
        if not matches:
            raise self.error(f"{option}: there is no column {name!r}; the columns are {listing(self.columns)}")
        return matches[0]

    def find_optional(self, name: str | None, option: str) -> DataColumn | None:
        return None if name is None else self.find(name, option)

    def find_all(self, specification: str | None, option: str) -> list[DataColumn]:
        """The columns of a list such as `a,b,first:last`."""
        if specification is None:
            return []
        # A column's own name may hold a comma or a colon.
        known = {names.key(column.name) for column in self.columns}
        parts = [specification] if names.key(specification) in known else specification.split(",")
        found = []
        for part in parts:
            if ":" in part and names.key(part) not in known:
                ends = [self.columns.index(self.find(end, option)) for end in part.split(":", 1)]
                found += self.columns[min(ends) : max(ends) + 1]
            else:
                found.append(self.find(part, option))
        return list(dict.fromkeys(found))

    def others(self, *taken: DataColumn | None) -> list[DataColumn]:
        excluded = set(taken)
        return [column for column in self.columns if column not in excluded]

    def report(self, roles: dict[str, DataColumn | Sequence[DataColumn] | None]) -> None:
        """Note which columns play which role, and which play none."""
        used = {role: [given] if isinstance(given, DataColumn) else given for role, given in roles.items() if given}
        self.notes.append("; ".join(f"{role}: {listing(columns)}" for role, columns in used.items()))
        if unused := self.others(*(column for columns in used.values() for column in columns)):
            self.notes.append(f"not used: {', '.join(map(str, unused))}")

    def is_id(self, column: DataColumn) -> bool:
        """Whether a column of numbers names the rows instead of measuring them."""
        words = names.words(column.name)
        if column.has_codes:
            return True
        if words and (words[-1] in names.ID | names.LABEL or words[0] == "unnamed"):
            return True
        values = column.first_reading
        if words and words[-1] in names.SERIAL and (values == np.floor(values)).all():
            return True
        if names.says(column.name, names.AXIS) or len(values) < 3 or not float(values[0]).is_integer():
            return False
        with np.errstate(invalid="ignore"):
            steps = np.diff(values)
            is_first = column is self.columns[0]
            is_long = len(values) >= _RISING_ID_ROWS
            if (steps == 1).all():
                return is_first or is_long
            return is_first and is_long and bool(((steps > 0) & (steps % 1 == 0)).all())

    def is_measure(self, column: DataColumn) -> bool:
        return self.array is not None or (column.is_numeric and not self.is_id(column))

    def is_key(self, column: DataColumn) -> bool:
        """Whether a column could name one side of a pair, as amounts, and remarks with gaps or all alike, cannot."""
        return not self.is_measure(column) and "" not in column.cells and len(set(column.cells)) > 1

    def labels(self, column: DataColumn, *, distinct: bool = False) -> list[str]:
        """The text of a column, none of it empty."""
        cells = column.cells
        if "" in cells:
            raise self.error("the cell is empty", cells.index(""), column)
        if distinct and len(set(cells)) < len(cells):
            first_rows: dict[str, int] = {}
            for row, cell in enumerate(cells):
                if cell in first_rows:
                    raise self.error(f"{cell!r} is also in row {self.row_numbers[first_rows[cell]]}", row, column)
                first_rows[cell] = row
        return cells

    def factorize(self, column: DataColumn) -> Factorized:
        """Each row's index among a column's distinct labels, and those labels in order of appearance."""
        index: dict[str, int] = {}
        codes = [index.setdefault(label, len(index)) for label in self.labels(column)]
        return Factorized(np.array(codes, dtype=np.int64), list(index))

    def note_lookalikes(self, labels: Iterable[str]) -> None:
        self.notes += lookalike_notes(labels)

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
        for row in map(int, np.flatnonzero(np.isnan(values))):
            cell = column.cell(row)
            if not re.match(BLANK, cell):
                raise self.error(f"{cell[:40]!r} is not a number{self._why_unread(column, row)}", row, column)
            if empty is None:
                problem = f"{cell!r} is not a number" if cell else "the cell is empty"
                raise self.error(f"{problem}; {advice}" if advice else problem, row, column)
        if empty is not None:
            values = np.where(np.isnan(values), empty, values)
        if not negative:
            self._refuse_cells(column, values < 0, "negative")
        if not infinite:
            self._refuse_cells(column, np.isinf(values), "infinite")
        return values

    def matrix(
        self,
        columns: Sequence[DataColumn],
        *,
        negative: bool = True,
        infinite: bool = False,
        empty: float | None = None,
        advice: str = "",
    ) -> Floats:
        """The numbers of several columns. A whole, faultless array is not copied."""
        if self.array is not None and list(columns) == self.columns:
            array = as_floats(self.array)
            least = array.min()
            most = array.max()
            if np.isfinite(least) and (negative or least >= 0) and (infinite or np.isfinite(most)):
                return array
        return np.column_stack(
            [self.numbers(c, negative=negative, infinite=infinite, empty=empty, advice=advice) for c in columns]
        )

    def compact_matrix(self, columns: Sequence[DataColumn], *, advice: str = "") -> Numbers:
        """Like `matrix`, but an array keeps its type, and a run of its columns is not copied."""
        if self.array is None:
            return self.matrix(columns, advice=advice)
        positions = [column.position - 1 for column in columns]
        first = positions[0]
        end = first + len(positions)
        is_run = positions == list(range(first, end))
        array = self.array[:, first:end] if is_run else self.array.take(positions, axis=1)
        if array.dtype.kind == "f":
            finite = np.isfinite(array.min(axis=0)) & np.isfinite(array.max(axis=0))
            if not finite.all():
                self.numbers(columns[int(finite.argmin())], advice=advice)  # Raises, with the cell's place.
        return array

    def per_label(self, column: DataColumn, owner: DataColumn) -> Floats:
        """The weight or cost of each label of `owner`, which all the rows with that label must agree on."""
        values = self.numbers(column, negative=False)
        codes, labels = self.factorize(owner)
        _, first_rows = np.unique(codes, return_index=True)
        disagrees = values != values[first_rows][codes]
        if disagrees.any():
            row = int(disagrees.argmax())
            earlier = int(first_rows[codes[row]])
            there = f"{column.cell(earlier)} in row {self.row_numbers[earlier]}"
            raise self.error(f"{labels[codes[row]]!r} has {column.cell(row)} here but {there}", row, column)
        return values[first_rows]

    def _refuse_cells(self, column: DataColumn, faults: NDArray[np.bool_], problem: str) -> None:
        if faults.any():
            row = int(faults.argmax())
            raise self.error(f"{column.cell(row)!r} is {problem}", row, column)

    def _why_unread(self, column: DataColumn, row: int) -> str:
        cell = column.cell(row)
        decimal = self.decimal or column.clear_decimal
        if decimal and is_number(cell):
            return f" with a decimal {decimal}"
        if re.match(WITH_UNIT, cell):
            return "; save the column as plain numbers, without the unit"
        if (
            row == 0
            and column.is_numeric
            and all(each.cell(0) and not is_number(each.cell(0)) for each in self.columns)
        ):
            return f"; if this row holds the column names, pass --header {self.row_numbers[0]}"
        return ""

    def _read(self, column: DataColumn) -> Floats:
        readings = column.readings
        if self.decimal is not None:
            return readings[self.decimal] if self.decimal in readings else column.read(self.decimal)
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
        choices = f"{point[row]:.15g} or {comma[row]:.15g}; pass --decimal point or --decimal comma"
        raise self.error(f"{column.cell(row)!r} may mean {choices}", row, column)

    @cached_property
    def _marks_in_use(self) -> set[str]:
        """The decimal marks of the columns that leave no doubt."""
        return {column.clear_decimal for column in self.columns if column.clear_decimal and self.is_measure(column)}
