"""Shards as a `DataTable`, with each column read by its Arrow type and on first use."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from submax._cli.tables import arrow_types
from submax._cli.tables.arrow_types import ArrowArray, ArrowType
from submax._cli.tables.column import DataColumn, Numbers, as_floats
from submax._cli.tables.records import Records
from submax._cli.tables.rows import cell_text
from submax._cli.tables.shapes import shapes_in_text, stored_shapes
from submax._cli.tables.shards import Shard
from submax._cli.tables.source import Source
from submax._cli.tables.stored_vectors import stored_vectors
from submax._cli.tables.table import DataTable, Part
from submax._cli.tables.text import Text
from submax._cli.tables.vectors import Fault, vectors_in_text

# Text is taken for documents, and not for names, past both of these.
_DOCUMENT_BYTES = 100
_DOCUMENTS_BYTES = 1 << 26


class TypedColumn(DataColumn):
    def __init__(self, name: str, position: int, field: str | None, kind: ArrowType, read: Callable[[], ArrowArray]):
        super().__init__(name, position)
        #: Its name in the file. An index that pandas only described has none.
        self.field = field
        self.kind = arrow_types.decoded_type(kind)
        self._read = read
        self.has_lists = arrow_types.is_list(self.kind)
        is_binary = pa.types.is_binary(self.kind) or pa.types.is_large_binary(self.kind)
        self.is_opaque = is_binary or (arrow_types.is_nested(self.kind) and not self.has_lists)

    @cached_property
    def values(self) -> ArrowArray:
        return arrow_types.decoded(self._read())

    @cached_property
    def stored(self) -> Numbers | None:
        return as_floats(self.values.to_numpy()) if _is_number(self.kind) else None

    @cached_property
    def text(self) -> Text:
        # A float64 cannot hold every 64-bit id, so the text of integers comes from the file.
        return super().text if pa.types.is_floating(self.kind) else Text(arrow_types.cells_of(self.values))

    @cached_property
    def is_numeric(self) -> bool:
        return not self.has_lists and super().is_numeric

    @cached_property
    def has_codes(self) -> bool:
        if not pa.types.is_integer(self.kind):
            return not self.has_lists and super().has_codes
        return not arrow_types.are_short(self.values)


class _Field(NamedTuple):
    title: str
    name: str | None
    kind: ArrowType
    read: Callable[[], ArrowArray]


def typed_table(source: Source, shards: list[Shard]) -> DataTable:
    records = Records(source, shards)
    parts = []
    numbers = []
    rows_before = 0
    for shard in shards:
        own = np.arange(1, sum(shard.group_sizes) + 1) if shard.line_numbers is None else np.array(shard.line_numbers)
        parts.append(Part(shard.path, rows_before))
        numbers.append(rows_before + own.astype(np.int64))
        rows_before += int(own.max(initial=0))
    notes = list(dict.fromkeys(note for shard in shards for note in shard.notes))
    table = DataTable(source, parts, [], np.concatenate(numbers), notes, records=records)
    position = 1
    for field in _fields(records) if records.length else ():
        column = TypedColumn(cell_text(field.title), position, field.name, field.kind, field.read)
        column.is_first = not table.columns
        table.columns.append(column)
        _recognize(column, records, table.error)
        position += column.vectors.width if column.has_lists and column.vectors else 1
    return table


def _is_number(kind: ArrowType) -> bool:
    return bool(pa.types.is_floating(kind) or pa.types.is_integer(kind))


def _fields(records: Records) -> Iterator[_Field]:
    """The levels of the index that pandas stored, then the columns."""
    schema = records.schema
    numeric = [field.name for field in schema if _is_number(field.type)]
    # Thousands of columns of numbers are read far faster together. Beside vectors, few of them are in use.
    together = set() if any(arrow_types.is_list(field.type) for field in schema) else set(numeric)
    numbers = cache(partial(records.read, numeric))

    def stored(title: str, name: str) -> _Field:
        read = numbers if name in together else partial(records.read, [name])
        return _Field(title, name, schema.field(name).type, lambda: read()[name])

    metadata = records.metadata("pandas")
    levels = metadata.get("index_columns", [])
    titles = {column.get("field_name"): column["name"] for column in metadata.get("columns", [])}
    for depth, level in enumerate(levels):
        if isinstance(level, dict):
            index = pa.chunked_array([np.arange(level["start"], level["stop"], level["step"])])
            if level["name"] is not None and len(index) == records.length:
                yield _Field(level["name"], None, index.type, partial(pa.chunked_array, index.chunks))
        elif level in schema.names:
            is_only_index = len(levels) == 1 and "index" not in schema.names
            unnamed = "index" if is_only_index else f"level_{depth}"
            title = titles.get(level) or level
            yield stored(unnamed if re.fullmatch(r"__index_level_\d+__", str(title)) else title, level)
    yield from (stored(name, name) for name in schema.names if name not in levels)


def _recognize(column: TypedColumn, records: Records, fault: Fault) -> None:
    """Find out from its type and its first cells whether a column holds shapes, vectors or documents."""
    if column.field is None or _is_number(column.kind):
        return
    if described := records.metadata("geo").get("columns", {}).get(column.field):
        column.has_lists = False
        column.shapes = stored_shapes(lambda: column.values, described, is_layer=records.shards[0].is_layer)
    elif arrow_types.is_nested(column.kind):
        column.vectors = stored_vectors(column, column.field, records, fault)
    elif arrow_types.is_string(column.kind):
        first = arrow_types.decoded(records.probe(column.field))
        sample = DataColumn(column.name, column.position, Text(arrow_types.cells_of(first)))
        if shapes_in_text(sample, fault) or vectors_in_text(sample, fault):
            column.shapes = shapes_in_text(column, fault)
            column.vectors = vectors_in_text(column, fault)
        size = pc.mean(pc.binary_length(first)).as_py() or 0
        column.is_opaque = size > _DOCUMENT_BYTES and size * records.length > _DOCUMENTS_BYTES
