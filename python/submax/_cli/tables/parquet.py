"""A Parquet file as a `DataTable`, with each column read by its Arrow type."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa  # type: ignore[import-untyped, unused-ignore]
import pyarrow.compute as pc  # type: ignore[import-untyped, unused-ignore]
import pyarrow.parquet as pq  # type: ignore[import-untyped, unused-ignore]

from submax._cli.tables.column import DataColumn, Numbers, Strings, as_floats, strings
from submax._cli.tables.rows import cell_text
from submax._cli.tables.table import DataTable

ArrowArray: TypeAlias = Any
ArrowType: TypeAlias = Any

_LARGEST_EXACT = 2**53


class _Field(NamedTuple):
    name: str
    values: ArrowArray


@dataclass(eq=False)
class _TypedTable(DataTable):
    """A table whose types settle, for some columns, what text leaves to a guess."""

    components: set[DataColumn] = field(default_factory=set)
    # Integers that a float64 would round.
    long_ids: set[DataColumn] = field(default_factory=set)

    def is_id(self, column: DataColumn) -> bool:
        return column in self.long_ids or (column not in self.components and super().is_id(column))

    def is_measure(self, column: DataColumn) -> bool:
        return column in self.components or super().is_measure(column)


def read_parquet(path: Path) -> DataTable:
    with path.open("rb") as file:
        try:
            # This also teaches Arrow the types of pandas, so that a period is not read as the integer that stores it.
            pd.read_parquet(file, columns=[])
            stored = pq.read_table(file)
        except (pa.ArrowException, OSError) as error:
            raise ValueError(f"{path}: cannot be read as Parquet ({error})") from None
    table = _TypedTable(path, [], np.arange(1, len(stored) + 1, dtype=np.int64))
    for name, values in _fields(stored):
        _add(table, cell_text(name), _decoded(values))
    return table


def _fields(stored: Any) -> Iterator[_Field]:
    """The levels of the index that pandas stored, then the columns."""
    metadata = stored.schema.pandas_metadata or {}
    levels = metadata.get("index_columns", [])
    titles = {column.get("field_name"): column["name"] for column in metadata.get("columns", [])}
    for depth, level in enumerate(levels):
        if isinstance(level, dict):
            numbers = np.arange(level["start"], level["stop"], level["step"])
            if level["name"] is not None and len(numbers) == len(stored):
                yield _Field(level["name"], pa.chunked_array([numbers]))
        elif level in stored.column_names:
            is_only_index = len(levels) == 1 and "index" not in stored.column_names
            unnamed = "index" if is_only_index else f"level_{depth}"
            title = titles.get(level) or level
            yield _Field(unnamed if re.fullmatch(r"__index_level_\d+__", str(title)) else title, stored[level])
    for name, values in zip(stored.column_names, stored.columns, strict=True):
        if name not in levels:
            yield _Field(name, values)


def _decoded(values: ArrowArray) -> ArrowArray:
    """The values behind categories and tensors."""
    if pa.types.is_dictionary(values.type):
        return values.cast(values.type.value_type)
    if isinstance(values.type, pa.BaseExtensionType) and _is_list_of_numbers(values.type.storage_type):
        return pa.chunked_array([chunk.storage for chunk in values.chunks], values.type.storage_type)
    return values


def _add(table: _TypedTable, name: str, values: ArrowArray) -> None:
    """Add a column, or each component of a column of vectors."""
    position = len(table.columns) + 1
    vectors = _vectors(table, name, values) if _is_list_of_numbers(values.type) else None
    if vectors is not None:
        components = [DataColumn(f"{name}[{i}]", position + i, stored=each) for i, each in enumerate(vectors.T)]
        table.columns += components
        table.components.update(components)
    elif pa.types.is_floating(values.type):
        table.columns.append(DataColumn(name, position, stored=as_floats(values.to_numpy())))
    elif pa.types.is_integer(values.type):
        # Integers go through text: a float64 cannot hold every 64-bit id.
        column = DataColumn(name, position, values.cast(pa.large_string()).fill_null("").combine_chunks())
        table.columns.append(column)
        if any(abs(end or 0) > _LARGEST_EXACT for end in pc.min_max(values).as_py().values()):
            table.long_ids.add(column)
    else:
        table.columns.append(DataColumn(name, position, _text(values)))


def _is_list(kind: ArrowType) -> bool:
    return bool(pa.types.is_list(kind) or pa.types.is_large_list(kind) or pa.types.is_fixed_size_list(kind))


def _is_list_of_numbers(kind: ArrowType) -> bool:
    tests = (pa.types.is_floating, pa.types.is_integer, pa.types.is_decimal, pa.types.is_boolean)
    return _is_list(kind) and any(test(kind.value_type) for test in tests)


def _vectors(table: DataTable, name: str, lists: ArrowArray) -> Numbers | None:
    """The lists as the rows of a matrix, with NaN for a null; None if they are not vectors."""
    rows = np.flatnonzero(lists.is_valid().to_numpy())
    lengths = pc.list_value_length(lists).drop_null().to_numpy()
    if not lengths.any():
        return None
    kind = lists.type.value_type
    if (lengths != lengths[0]).any():
        odd = rows[(lengths != lengths[0]).argmax()]
        problem = f"row {odd + 1}, column {name!r}: expected {lengths[0]} numbers as in row {rows[0] + 1}"
        if not pa.types.is_integer(kind) or kind.bit_width == 8:
            raise ValueError(f"{table.path}, {problem}")
        # Lists of tokens or of members differ in length by nature.
        table.notes.append(f"{problem}, so the column is read as text")
        return None
    flat = pc.list_flatten(lists)
    if pa.types.is_decimal(kind):
        flat = flat.cast(pa.float64())
    elif pa.types.is_boolean(kind):
        flat = flat.cast(pa.uint8())
    present: Numbers = flat.to_numpy().reshape(len(rows), lengths[0])
    if len(rows) == len(lists):
        return present
    vectors = np.full((len(lists), lengths[0]), np.nan, np.result_type(present.dtype, np.float32))
    vectors[rows] = present
    return vectors


def _text(values: ArrowArray) -> Strings:
    cells = values.to_pylist() if _is_list(values.type) else values.to_pandas()
    missing = values.is_null().to_pylist()
    return strings(["" if gap else cell_text(cell) for cell, gap in zip(cells, missing, strict=True)])
