"""The chosen rows as a file: in the input's own schema where both have types, and otherwise cell by cell."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from submax._cli import saving
from submax._cli.positions import find_positions, read_places
from submax._cli.reading import Reading
from submax._cli.rows.cells import Cells
from submax._cli.rows.features import Features, components
from submax._cli.rows.row_labels import RowLabels
from submax._cli.tables import arrow_types
from submax._cli.tables.arrow_types import ArrowTable
from submax._cli.tables.column import Numbers
from submax._cli.tables.records import Piece, Records
from submax._cli.tables.text import key
from submax._cli.tables.typed import TypedColumn

# Of a piece of a table that has no types.
_PIECE_CELLS = 1 << 22

Rows = NDArray[np.int64]
Added = Mapping[str, Numbers]


@dataclass
class ChosenRows:
    reading: Reading
    features: Features
    labels: RowLabels
    #: Whether a first column `position` is added if no single column names the rows.
    may_add_position: bool = True

    def check(self, path: Path, most_rows: int, added: Mapping[str, str]) -> None:
        """Refuse now what would fail only after the search. `added` has the names of further columns, by flag."""
        table = self.reading.table
        width = sum(column.vectors.width if column.has_lists and column.vectors else 1 for column in table.columns)
        saving.require_room(path, most_rows, width + 1 + len(added))
        if saving.is_gis(path):
            self._shapes(np.arange(0))
        for flag, name in added.items():
            if key(name) in map(key, self._titles()):
                raise table.error(f"{flag}: there is a column {name!r} already", f"pass another name: {flag} NAME")

    def save_picks(self, path: Path, rows: Rows, added: Added) -> None:
        """Rows in any order, with further columns at the end."""
        self._save(path, rows, lambda: [self._piece(rows)], added)

    def save_in_order(self, path: Path, ascending: Rows) -> None:
        """Up to all the rows, a piece at a time."""
        self._save(path, ascending, partial(self._pieces, ascending), {})

    @property
    def _has_position(self) -> bool:
        return self.may_add_position and not self.labels.is_one_column

    def _titles(self) -> Iterator[str]:
        """Every name that a column of the input may have in the output."""
        table = self.reading.table
        yield from (each.title for column in table.columns for each in (column, *components(column)))
        yield from () if table.records is None else table.records.schema.names
        yield from ["position"] if self._has_position else ()

    def _save(self, path: Path, rows: Rows, pieces: Callable[[], Iterable[Piece]], added: Added) -> None:
        """Columns can be `added` only if there is one piece."""
        table = self.reading.table
        records = table.records
        cells = Cells(table, self.features, self.labels, rows, saving.keeps_types(path))
        if saving.is_gis(path):
            saving.write_layer(_with_columns(self._attributes(cells), added), self._shapes(rows), path)
        elif records is None or not saving.keeps_types(path):
            frames = (cells.frame(piece, has_position=self._has_position) for piece in pieces())
            saving.write_frames((_frame_with_columns(frame, added) for frame in frames), path)
        elif saving.is_json(path) and records.shards[0].lines is not None:
            lines = [line for shard in records.shards for line in shard.lines or ()]
            saving.write_lines((_with_fields(lines[row], added, place) for place, row in enumerate(rows)), path)
        else:
            saving.write_arrow((_with_columns(self._typed(records, piece), added) for piece in pieces()), path)

    def _attributes(self, cells: Cells) -> ArrowTable:
        """The columns of a GIS file, apart from its shapes."""
        table = self.reading.table
        shapes = [column for column in table.columns if column.shapes is not None][:1]
        piece = self._piece(cells.rows)
        if table.records is None:
            return saving.to_arrow(cells.frame(piece, has_position=self._has_position, without=shapes))
        return self._typed(table.records, piece).drop_columns([column.name for column in shapes])

    def _piece(self, rows: Rows) -> Piece:
        records = self.reading.table.records
        return Piece(rows, None if records is None else self._take(records, rows))

    def _pieces(self, ascending: Rows) -> Iterable[Piece]:
        table = self.reading.table
        if table.records is not None:
            return table.records.pieces(ascending)
        step = max(1, _PIECE_CELLS // sum(len(components(column)) for column in table.columns))
        return (Piece(ascending[start : start + step], None) for start in range(0, len(ascending) or 1, step))

    def _shapes(self, rows: Rows) -> Any:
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

    def _take(self, records: Records, rows: Rows) -> ArrowTable:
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

    def _typed(self, records: Records, piece: Piece) -> ArrowTable:
        assert piece.table is not None
        rows = piece.rows
        taken = piece.table
        for column in self.reading.table.columns:
            if isinstance(column, TypedColumn) and column.field is None and column.name not in taken.column_names:
                taken = taken.add_column(0, column.name, column.values.take(rows))
        if self._has_position and "position" not in taken.column_names:
            taken = taken.add_column(0, "position", pa.array(rows))
        # pandas stores a range of row numbers by its ends, which hold only for all the rows in their order.
        if described := records.metadata("pandas"):
            described["index_columns"] = [level for level in described["index_columns"] if isinstance(level, str)]
            taken = taken.replace_schema_metadata(records.schema.metadata | {b"pandas": json.dumps(described)})
        return taken


def _with_columns(table: ArrowTable, added: Added) -> ArrowTable:
    for name, values in added.items():
        table = table.append_column(name, pa.array(values))
    return table


def _frame_with_columns(frame: pd.DataFrame, added: Added) -> pd.DataFrame:
    return pd.concat([frame, pd.DataFrame(dict(added))], axis=1) if added else frame


def _with_fields(line: str, added: Added, place: int) -> str:
    """A line of JSON with further fields, and otherwise as it was written."""
    if not added:
        return line
    fields = json.dumps({name: values[place].item() for name, values in added.items()}, ensure_ascii=False)
    return f"{line.rstrip().removesuffix('}')}, {fields.removeprefix('{')}"
