"""The vectors of a typed column, read into one matrix."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from submax._cli.tables import arrow_types
from submax._cli.tables.arrow_types import ArrowArray, ArrowType
from submax._cli.tables.column import DataColumn, Numbers
from submax._cli.tables.records import Records
from submax._cli.tables.roles import VECTOR
from submax._cli.tables.vectors import Fault, Vectors
from submax._runtime.memory import require_memory


def stored_vectors(column: DataColumn, field: str, records: Records, fault: Fault) -> Vectors | None:
    """The vectors of a column of lists; or of records with one list that is named so, as Spark and OpenAI write."""
    kind = arrow_types.decoded_type(records.schema.field(field).type)
    paths = [[]] if arrow_types.is_list_of_numbers(kind) else arrow_types.paths_to_vectors(kind)
    paths = [path for path in paths if not path or VECTOR.match(column.name) or VECTOR.match(str(path[-1]))]
    if len(paths) != 1:
        return None
    try:
        first = arrow_types.follow(arrow_types.decoded(records.probe(field)), paths[0])
        if first.null_count == len(first):
            first = arrow_types.follow(arrow_types.decoded(records.read([field])[field]), paths[0])
    except pa.ArrowInvalid:  # A list on the way is empty.
        return None
    found = pc.list_value_length(first).to_pylist()
    lengths = Counter(length for length in found if length is not None)
    entry = first.type.value_type
    are_counts = pa.types.is_integer(entry) and entry.bit_width > 8
    # Lists of tokens or of members differ in length by nature.
    if not any(lengths) or (are_counts and len(lengths) > 1):
        return None
    width = next(length for length, _ in lengths.most_common() if length)
    entry = pa.float64() if pa.types.is_decimal(entry) else pa.uint8() if pa.types.is_boolean(entry) else entry
    reader = _Reader(column, field, paths[0], entry, width, found.index(width) + 1, records, fault)
    return Vectors(column.name, column.position, width, reader.read, are_counts, is_regular=len(lengths) == 1)


class _HasGaps(Exception):
    """Vectors of whole numbers have a null, which their type cannot hold."""


@dataclass
class _Reader:
    """Each piece goes straight to its place, so that the vectors are in memory once."""

    column: DataColumn
    field: str
    path: list[str | int]
    entry: ArrowType
    width: int
    #: The first row that has this width, from 1.
    model_row: int
    records: Records
    fault: Fault

    def read(self) -> Numbers:
        dtype = np.dtype(self.entry.to_pandas_dtype())
        try:
            return self._read_as(dtype)
        except _HasGaps:
            return self._read_as(np.result_type(dtype, np.float32))

    def _read_as(self, dtype: np.dtype[np.generic]) -> Numbers:
        rows = self.records.length
        require_memory(rows * self.width * dtype.itemsize, f"the column {self.column}, of {rows:,} rows,", "Pass fewer")
        matrix = np.empty((rows, self.width), dtype)
        self.records.scan(self.field, partial(self._fill, matrix))
        return matrix

    def _fill(self, matrix: Numbers, start: int, piece: ArrowArray) -> None:
        piece = arrow_types.decoded(piece)
        self._require_dense(start, piece)
        for lists in arrow_types.follow(piece, self.path).chunks:
            self._require_width(start, lists)
            entries = lists.flatten().cast(self.entry)
            if (lists.null_count or entries.null_count) and matrix.dtype.kind != "f":
                raise _HasGaps
            rows = matrix[start : start + len(lists)]
            present = entries.to_numpy(zero_copy_only=False).reshape(-1, self.width)
            if lists.null_count:
                rows[:] = np.nan
                rows[lists.is_valid().to_numpy(zero_copy_only=False)] = present
            else:
                rows[:] = present
            start += len(lists)

    def _require_width(self, start: int, lists: ArrowArray) -> None:
        lengths = pc.list_value_length(lists).fill_null(self.width).to_numpy()
        if (lengths != self.width).any():
            odd = int((lengths != self.width).argmax())
            problem = f"expected {self.width} numbers as in row {self.model_row}, found {lengths[odd]}"
            advice = "if these are no vectors, leave them out with --exclude"
            raise self.fault(problem, advice, row=start + odd, column=self.column)

    def _require_dense(self, start: int, piece: ArrowArray) -> None:
        """A record with `indices` lists only the entries that are not 0."""
        if pa.types.is_struct(piece.type) and piece.type.get_field_index("indices") >= 0:
            is_sparse = pc.struct_field(piece, "indices").is_valid().to_numpy()
            if is_sparse.any():
                row = start + int(is_sparse.argmax())
                raise self.fault(
                    "this vector is sparse", "save the vectors as plain lists", row=row, column=self.column
                )
