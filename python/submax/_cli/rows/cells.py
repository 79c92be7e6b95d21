"""Rows cell by cell, for a spreadsheet or from one: numbers as numbers, and ids as the text that they were."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from submax._cli.rows.features import Features, holds_features
from submax._cli.rows.row_labels import RowLabels
from submax._cli.tables import arrow_types
from submax._cli.tables.arrow_types import ArrowArray
from submax._cli.tables.column import DataColumn, Numbers, as_floats
from submax._cli.tables.records import Piece
from submax._cli.tables.table import DataTable
from submax._cli.tables.typed import TypedColumn


@dataclass(eq=False)
class Cells:
    """Makes frames with the same columns from any pieces of `rows`."""

    table: DataTable
    features: Features
    labels: RowLabels
    rows: NDArray[np.int64]
    #: Whether the file to be written has types.
    keeps_types: bool = False
    _known_numbers: dict[DataColumn, Numbers | None] = field(default_factory=dict, init=False)

    def frame(self, piece: Piece, *, has_position: bool, without: Sequence[DataColumn] = ()) -> pd.DataFrame:
        cells: dict[str, Any] = {"position": piece.rows} if has_position else {}
        for column in self.table.others(*without):
            for title, values in self._cells(column, piece):
                cells[title if title not in cells else f"{title} ({column.position})"] = values
        return pd.DataFrame(cells)

    def _cells(self, column: DataColumn, piece: Piece) -> Iterator[tuple[str, Any]]:
        """What one column becomes, with titles: a vector becomes several."""
        rows = piece.rows
        if column.whole is not None:
            values = column.whole.matrix[rows, column.position - 1]
            if values.dtype == np.float16:  # pyarrow 14 cannot write these to Parquet.
                values = values.astype(np.float32)
            yield column.title, values if self.keeps_types else _plain(values)
        elif isinstance(column, TypedColumn) and piece.table is not None and column not in self._feature_columns:
            is_index = column.field is None
            stored = column.values.take(rows) if is_index else arrow_types.decoded(piece.table[column.field])
            yield from self._typed_cells(column, stored, rows)
        elif column.shapes is not None and piece.table is not None:
            yield column.title, column.shapes.series.iloc[rows].to_wkt().tolist()
        elif (numbers := self._numbers(column)) is not None:
            yield column.title, numbers[rows]
        else:
            yield column.title, texts(column.text.cells.take(rows).to_pylist())

    def _typed_cells(
        self, column: TypedColumn, values: ArrowArray, rows: NDArray[np.int64]
    ) -> Iterator[tuple[str, Any]]:
        if column.shapes is not None and not arrow_types.is_string(column.kind):
            yield column.title, column.shapes.series.iloc[rows].to_wkt().tolist()
        elif column.vectors is not None and column in self._full_vectors:
            dtype = np.float32 if pa.types.is_float32(column.kind.value_type) else np.float64
            matrix = pc.list_flatten(values).to_numpy().astype(dtype, copy=False).reshape(-1, column.vectors.width)
            for component, own in zip(column.vectors.components, matrix.T, strict=True):
                yield component.title, _plain(own)
        elif pa.types.is_floating(column.kind):
            yield column.title, _plain(values.to_numpy())
        elif pa.types.is_integer(column.kind) and arrow_types.are_short(values):
            yield column.title, pd.array(values.to_pylist(), "Int64")
        else:
            yield column.title, texts(arrow_types.as_text(arrow_types.python_values(values)).fill_null("").to_pylist())

    @cached_property
    def _feature_columns(self) -> set[DataColumn]:
        return set(self.features.columns)

    @cached_property
    def _full_vectors(self) -> set[DataColumn]:
        """The columns of stored lists that are as long in all the rows."""
        typed = [column for column in self.table.columns if isinstance(column, TypedColumn)]
        return {column for column in typed if arrow_types.is_list_of_numbers(column.kind) and self._is_full(column)}

    def _is_full(self, column: TypedColumn) -> bool:
        if column.vectors is None or column.field is None or self.table.records is None:
            return False
        if not self._feature_columns.isdisjoint(column.vectors.components):
            return True
        lengths = np.empty(len(self.table), np.int64)

        def measure(start: int, lists: ArrowArray) -> None:
            lengths[start : start + len(lists)] = (
                pc.list_value_length(arrow_types.decoded(lists)).fill_null(0).to_numpy()
            )

        self.table.records.scan(column.field, measure)
        return bool((lengths[self.rows] == column.vectors.width).all())

    def _numbers(self, column: DataColumn) -> Numbers | None:
        """Those of all the table's rows, if the column holds amounts."""
        if column not in self._known_numbers:
            self._known_numbers[column] = self._read_numbers(column)
        return self._known_numbers[column]

    def _read_numbers(self, column: DataColumn) -> Numbers | None:
        is_amount = column in self._feature_columns or (column not in self.labels.columns and holds_features(column))
        if not is_amount or not column.is_plain:
            return None
        try:
            return _plain(self.table.numbers(column, infinite=True, empty=np.nan))
        except ValueError:
            return None  # A column that the search did not use may hold anything.


def texts(cells: list[str]) -> Any:
    """A column of text for a frame. pandas would take an empty list for one of numbers."""
    return cells or pd.array([], "string")


def _plain(values: Numbers) -> Numbers:
    """Whole numbers as integers, and others as floats."""
    floats = as_floats(values)
    is_whole = ((floats == np.floor(floats)) & (np.abs(floats) < 2**53)).all()
    return floats.astype(np.int64) if is_whole else floats
