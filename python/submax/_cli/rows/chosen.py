"""The chosen rows as a file: in the input's own schema where both have types, and otherwise cell by cell."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from submax import Selection
from submax._cli import saving
from submax._cli.positions import find_positions, read_places
from submax._cli.reading import Reading
from submax._cli.rows.features import Features, holds_features
from submax._cli.rows.row_labels import RowLabels
from submax._cli.tables import arrow_types
from submax._cli.tables.arrow_types import ArrowArray, ArrowTable
from submax._cli.tables.column import DataColumn, Numbers, as_floats
from submax._cli.tables.records import Records
from submax._cli.tables.typed import TypedColumn

# A spreadsheet keeps fifteen digits.
_LONGEST_ID = 10**15


@dataclass
class ChosenRows:
    reading: Reading
    features: Features
    labels: RowLabels

    def check(self, path: Path, most_rows: int) -> None:
        """Refuse now what would fail only after the search."""
        table = self.reading.table
        width = sum(column.vectors.width if column.has_lists and column.vectors else 1 for column in table.columns)
        saving.require_room(path, most_rows, width + 1)
        if saving.is_gis(path):
            self._shapes(np.arange(0))

    def save(self, path: Path, selection: Selection) -> None:
        rows = selection.indices
        records = self.reading.table.records
        if saving.is_gis(path):
            shapes = [column for column in self.reading.table.columns if column.shapes is not None][:1]
            if records is None:
                attributes = saving.to_arrow(self._frame(rows, None, shapes))
            else:
                attributes = self._typed(records, rows).drop_columns([column.name for column in shapes])
            saving.write_layer(attributes, self._shapes(rows), path)
        elif records is None or not saving.keeps_types(path):
            saving.write_table(self._frame(rows, records, [], keeps_types=saving.keeps_types(path)), path)
        elif saving.is_json(path) and records.shards[0].lines is not None:
            lines = [line for shard in records.shards for line in shard.lines or ()]
            saving.write_lines((lines[row] for row in rows), path)
        else:
            saving.write_arrow(self._typed(records, rows), path)

    def _shapes(self, rows: NDArray[np.int64]) -> Any:
        table = self.reading.table
        for column in table.columns:
            if column.shapes is not None:
                shapes = column.shapes.series.iloc[rows]
                on_earth = self.features.metric == "haversine" and shapes.crs is None
                return shapes.set_crs("EPSG:4326") if on_earth else shapes
        places = self.features.places
        if places is None:
            positions = find_positions(table.columns)
            if not positions:
                raise table.error("a GIS file needs places, but no columns hold coordinates or shapes")
            places = read_places(self.reading, positions[0], None)
        return places._replace(points=places.points[rows]).as_shapes()

    def _take(self, records: Records, rows: NDArray[np.int64]) -> ArrowTable:
        """Vectors that are in memory are not decoded a second time."""
        known = {}
        for column in self.reading.table.columns:
            if isinstance(column, TypedColumn) and column.field and column.vectors and column.vectors.is_read:
                kind = records.schema.field(column.field).type
                vectors = column.vectors.matrix[rows]
                is_exact = arrow_types.is_list(kind) and pa.from_numpy_dtype(vectors.dtype) == kind.value_type
                if is_exact and not np.isnan(vectors).any():
                    known[column.field] = pa.array(list(vectors), kind)
        return records.take(rows, known)

    def _typed(self, records: Records, rows: NDArray[np.int64]) -> ArrowTable:
        taken = self._take(records, rows)
        for column in self.reading.table.columns:
            if isinstance(column, TypedColumn) and column.field is None and column.name not in taken.column_names:
                taken = taken.add_column(0, column.name, column.values.take(rows))
        if not self.labels.is_one_column and "position" not in taken.column_names:
            taken = taken.add_column(0, "position", pa.array(rows))
        # pandas stores a range of row numbers by its ends, which hold only for all the rows in their order.
        if described := records.metadata("pandas"):
            described["index_columns"] = [level for level in described["index_columns"] if isinstance(level, str)]
            taken = taken.replace_schema_metadata(records.schema.metadata | {b"pandas": json.dumps(described)})
        return taken

    def _frame(
        self, rows: NDArray[np.int64], records: Records | None, without: list[DataColumn], *, keeps_types: bool = False
    ) -> pd.DataFrame:
        """Numbers as numbers, and ids as the text that they were."""
        taken = None if records is None else self._take(records, rows)
        cells: dict[str, Any] = {} if self.labels.is_one_column else {"position": rows}
        for column in self.reading.table.others(*without):
            for title, values in self._cells(column, rows, taken, keeps_types).items():
                cells[title if title not in cells else f"{title} ({column.position})"] = values
        return pd.DataFrame(cells)

    def _cells(
        self, column: DataColumn, rows: NDArray[np.int64], taken: ArrowTable | None, keeps_types: bool
    ) -> dict[str, Any]:
        """What one column becomes, by title: a vector becomes several."""
        if column.whole is not None:
            values = column.whole.matrix[rows, column.position - 1]
            if values.dtype == np.float16:  # pyarrow 14 cannot write these to Parquet.
                values = values.astype(np.float32)
            return {column.title: values if keeps_types else _plain(values)}
        is_feature = column in self.features.columns
        if isinstance(column, TypedColumn) and taken is not None and not is_feature:
            stored = column.values.take(rows) if column.field is None else arrow_types.decoded(taken[column.field])
            return dict(_typed_cells(column, stored, rows))
        if column.shapes is not None and taken is not None:
            return {column.title: column.shapes.series.iloc[rows].to_wkt().tolist()}
        is_amount = is_feature or (column not in self.labels.columns and holds_features(column))
        numbers = self._numbers(column, rows) if is_amount and column.is_plain else None
        return {column.title: [column.cell(row) for row in rows] if numbers is None else numbers}

    def _numbers(self, column: DataColumn, rows: NDArray[np.int64]) -> Numbers | None:
        try:
            values = self.reading.table.numbers(column, infinite=True, empty=np.nan)
        except ValueError:
            return None  # A column that the search did not use may hold anything.
        return _plain(values)[rows]


def _typed_cells(column: TypedColumn, values: ArrowArray, rows: NDArray[np.int64]) -> Iterator[tuple[str, Any]]:
    """The titles and cells of the columns that a typed column makes in a spreadsheet."""
    cells = arrow_types.python_values(values)
    if column.shapes is not None and not arrow_types.is_string(column.kind):
        yield column.title, column.shapes.series.iloc[rows].to_wkt().tolist()
    elif column.has_lists and column.vectors and all(len(cell or ()) == column.vectors.width for cell in cells):
        matrix = np.array(cells, np.float32 if pa.types.is_float32(column.kind.value_type) else np.float64)
        yield from ((each.title, _plain(own)) for each, own in zip(column.vectors.components, matrix.T, strict=False))
    elif pa.types.is_floating(column.kind):
        yield column.title, _plain(values.to_numpy())
    elif pa.types.is_integer(column.kind) and all(abs(cell or 0) < _LONGEST_ID for cell in cells):
        yield column.title, pd.array(values.to_pylist(), "Int64")
    else:
        yield column.title, arrow_types.as_text(cells).fill_null("").to_pylist()


def _plain(values: Numbers) -> Numbers:
    """Whole numbers as integers, and others as floats."""
    floats = as_floats(values)
    is_whole = ((floats == np.floor(floats)) & (np.abs(floats) < 2**53)).all()
    return floats.astype(np.int64) if is_whole else floats
