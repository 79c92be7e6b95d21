"""Which columns of another table are the features of the main one. Any doubt stops the run."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from submax._cli.reading import Reading
from submax._cli.rows.features import components, holds_features
from submax._cli.tables.column import DataColumn
from submax._cli.tables.errors import TableError, listing
from submax._cli.tables.table import DataTable
from submax._cli.tables.text import key
from submax._runtime.formatting import plural


class Matching:
    def __init__(self, main: DataTable, features: list[DataColumn], other: Reading, listed: str | None) -> None:
        """`listed` is the value of an option such as --toward-columns."""
        self.main = main
        self._features = features
        self._reading = other
        self._table = other.table
        self._flag = other.table.source.flag("columns")
        self.listed = other.table.find_all(listed, self._flag)

    def columns(self) -> list[DataColumn]:
        """One for each feature, in their order."""
        if self.listed:
            return self._in_order(_opened(self.listed), f"{self._flag} names")
        if self._by_name:
            return self._all_by_name()
        if not any(column.name or column.vectors for column in self._table.columns):
            self._question_first_row()
            return self._in_order(self._table.columns, "this has")
        return self._in_order(self._only_vectors(), "its vectors have")

    @property
    def has_all_names(self) -> bool:
        return len(self._by_name) == len(self._features)

    @cached_property
    def _by_name(self) -> dict[DataColumn, DataColumn]:
        """The features that the other table has under their names, in any letter case unless it has them exactly."""
        namesakes = defaultdict(list)
        for column in _opened(self._table.columns):
            namesakes[key(column.name)].append(column)
        spellings = {column.name for column in _opened(self.main.columns)}
        found: dict[DataColumn, DataColumn] = {}
        for feature in (feature for feature in self._features if feature.name):
            alike = namesakes[key(feature.name)]
            same = [column for column in alike if column.name == feature.name]
            same = same or [column for column in alike if column.name not in spellings]
            if len(same) > 1:
                raise self._mismatch(f"columns {same[0].position} and {same[1].position} are both named {feature}")
            if same:
                found[feature] = same[0]
        return found

    def _all_by_name(self) -> list[DataColumn]:
        self._require_same_widths()
        if missing := [feature for feature in self._features if feature not in self._by_name]:
            raise self._lacking(missing)
        columns = [self._by_name[feature] for feature in self._features]
        if len(set(columns)) < len(columns):
            twice = next(column for column in columns if columns.count(column) > 1)
            raise self._mismatch(f"{twice} could be either of two features of {self.main.path}")
        return columns

    def _require_same_widths(self) -> None:
        """A longer vector has all the names of a shorter one's components."""
        own = _widths(self._table)
        wanted = _widths(self.main)
        for name in dict.fromkeys(_vector_name(feature) for feature in self._by_name):
            if name and own[name] != wanted[name]:
                problem = f"the vectors of {name!r} have {plural(own[name], 'number')}"
                raise TableError(self._table.path, f"{problem}, but those of {self.main.path} have {wanted[name]:,}")

    def _only_vectors(self) -> list[DataColumn]:
        """The components of the one column of vectors, unless the main table has that column for something else."""
        columns = [column for column in self._table.columns if column.vectors is not None]
        if len(columns) == 1 and not (columns[0].name and self.main.has(columns[0].name)):
            is_one_vector = len({feature.whole for feature in self._features} - {None}) == 1
            # Beside features that are columns of their own, the amounts here could be those under other names.
            if is_one_vector or not any(map(holds_features, self._table.columns)):
                return components(columns[0])
        raise self._lacking(self._features)

    def _in_order(self, columns: list[DataColumn], subject: str) -> list[DataColumn]:
        """As many columns as there are features; or as in the array or vector that those are taken from."""
        source = self._source_of_features()
        if not self.listed and len(columns) == len(source):
            counterparts = dict(zip(source, columns, strict=True))
            columns = [counterparts[feature] for feature in self._features]
        elif len(columns) != len(self._features):
            count = plural(len(columns), "column" if columns[0].whole is None else "number")
            wanted = f"{plural(len(self._features), 'feature')}: {listing(self._features)}"
            raise self._mismatch(f"{subject} {count} for each row, but {self.main.path} has {wanted}")
        if not self.listed and any(feature.name and feature.whole is None for feature in self._features):
            self._question_order()
        return columns

    def _question_order(self) -> None:
        """Numbers without names stand for features that have them."""
        positions = [feature.position for feature in self._features]
        if positions != sorted(positions):
            problem = f"its numbers may be in the order {listing(self._features)}, or in that of {self.main.path}"
            raise self._mismatch(problem)
        self._reading.note(f"its numbers are taken as {listing(self._features)}, in that order")

    def _source_of_features(self) -> list[DataColumn]:
        """The columns without names of their own that the features are among, if there are such."""
        whole = self._features[0].whole
        if whole is not None and all(feature.whole is whole for feature in self._features):
            return whole.components
        has_names = any(column.name for column in self.main.columns)
        return [] if has_names or any(feature.whole for feature in self._features) else self.main.columns

    def _question_first_row(self) -> None:
        """Names that are numbers, such as years, pass for a row of data."""
        if self._table.is_array:
            return
        cells = {key(column.cell(0)) for column in self._table.columns}
        if not self._table.source.no_header and all(each.name and key(each.name) in cells for each in self._features):
            source = self._table.source
            advice = f"pass {source.flag('header')} {self._table.row_numbers[0]}, or {source.flag('no_header')}"
            raise self._table.error(f"this row may be data, or the column names of {self.main.path}", advice, row=0)

    def _lacking(self, features: list[DataColumn]) -> TableError:
        own = f"its columns are {listing(self._table.columns)}"
        if not features[0].name:
            return self._mismatch(f"the {len(features):,} features of {self.main.path} have no names to match; {own}")
        return self._mismatch(f"this lacks {listing(features)} of the features of {self.main.path}; {own}")

    def _mismatch(self, problem: str) -> TableError:
        return self._table.error(problem, f"if it has the same features, list them in their order with {self._flag}")


def _opened(columns: Iterable[DataColumn]) -> list[DataColumn]:
    """With the components of each vector in its place."""
    return [each for column in columns for each in components(column)]


def _vector_name(column: DataColumn) -> str:
    """`v` for `v[0]`, also where a spreadsheet has made that a column of its own."""
    name, bracket, index = column.name.rpartition("[")
    return key(name) if bracket and index.removesuffix("]").isdecimal() else ""


def _widths(table: DataTable) -> dict[str, int]:
    widths: dict[str, int] = defaultdict(int)
    for column in _opened(table.columns):
        widths[_vector_name(column)] += 1
    return widths
