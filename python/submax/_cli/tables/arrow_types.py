"""Arrow's types: which hold vectors, how any of them reads as text, and one schema for tables that differ."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from submax._cli.tables.rows import cell_text
from submax._cli.tables.text import Strings, strings

ArrowArray: TypeAlias = Any
ArrowTable: TypeAlias = Any
ArrowType: TypeAlias = Any

_VIEWS = ("string_view", "binary_view")
# A spreadsheet keeps fifteen digits.
_LONGEST_NUMBER = 10**15


def are_short(integers: ArrowArray) -> bool:
    """Whether all can be numbers. Longer ones are ids."""
    return all(abs(end or 0) < _LONGEST_NUMBER for end in pc.min_max(integers).as_py().values())


def is_list(kind: ArrowType) -> bool:
    return bool(pa.types.is_list(kind) or pa.types.is_large_list(kind) or pa.types.is_fixed_size_list(kind))


def is_nested(kind: ArrowType) -> bool:
    """pyarrow 14 leaves out the lists of a fixed size."""
    return is_list(kind) or bool(pa.types.is_nested(kind))


def is_list_of_numbers(kind: ArrowType) -> bool:
    tests = (pa.types.is_floating, pa.types.is_integer, pa.types.is_decimal, pa.types.is_boolean)
    return is_list(kind) and any(test(kind.value_type) for test in tests)


def is_string(kind: ArrowType) -> bool:
    return str(kind) in ("string", "large_string", "string_view")


def decoded_type(kind: ArrowType) -> ArrowType:
    """The type behind categories and tensors. Few of Arrow's functions take the views that polars writes."""
    if pa.types.is_dictionary(kind):
        return decoded_type(kind.value_type)
    if str(kind) in _VIEWS:
        return pa.large_string() if is_string(kind) else pa.large_binary()
    is_tensor = isinstance(kind, pa.BaseExtensionType) and is_list_of_numbers(kind.storage_type)
    return kind.storage_type if is_tensor else kind


def decoded(values: ArrowArray) -> ArrowArray:
    kind = decoded_type(values.type)
    if pa.types.is_dictionary(values.type):
        return pa.chunked_array([chunk.dictionary.cast(kind).take(chunk.indices) for chunk in values.chunks], kind)
    if isinstance(values.type, pa.BaseExtensionType) and kind != values.type:
        return pa.chunked_array([chunk.storage for chunk in values.chunks], kind)
    return values if kind == values.type else values.cast(kind)


def paths_to_vectors(kind: ArrowType) -> list[list[str | int]]:
    """The ways from a record to its lists of floats, by the names of fields and the first entries of lists."""
    if pa.types.is_struct(kind):
        return [[field.name, *path] for field in kind for path in paths_to_vectors(field.type)]
    if not is_list(kind):
        return []
    if pa.types.is_floating(kind.value_type):
        return [[]]
    return [[0, *path] for path in paths_to_vectors(kind.value_type) if path]


def follow(values: ArrowArray, path: Sequence[str | int]) -> ArrowArray:
    for step in path:
        values = pc.struct_field(values, step) if isinstance(step, str) else pc.list_element(values, step)
    return values


def take(table: ArrowTable, rows: Any) -> ArrowTable:
    try:
        return table.take(rows)
    except pa.ArrowNotImplementedError:  # There are views.
        return pa.table([_take_cells(values, rows) for values in table.columns], schema=table.schema)


def _take_cells(values: ArrowArray, rows: Any) -> ArrowArray:
    if str(values.type) in _VIEWS:
        # A slice of views would hold on to all the text, and an Arrow file would repeat that for each slice.
        return decoded(values).take(rows).cast(values.type)
    try:
        return values.take(rows)
    except pa.ArrowNotImplementedError:  # The views are inside lists or records.
        runs = np.split(rows, np.flatnonzero(np.diff(rows) != 1) + 1)
        chunks = [chunk for run in runs if len(run) for chunk in values.slice(run[0], len(run)).chunks]
        return pa.chunked_array([pa.concat_arrays(chunks)] if chunks else [], values.type)


def has_categories(schema: Any) -> bool:
    """At any depth."""
    return any("dictionary<" in str(kind) for kind in schema.types)


def for_parquet(table: ArrowTable) -> ArrowTable:
    """Parquet takes no categories that are views."""
    for position, field in enumerate(table.schema):
        if pa.types.is_dictionary(field.type) and decoded_type(field.type) != field.type.value_type:
            categories = pc.dictionary_encode(decoded(table.column(position)))
            table = table.set_column(position, field.with_type(categories.type), categories)
    return table


def python_values(values: ArrowArray) -> list[Any]:
    """The cells of any column. What Python has no type for, such as a time in nanoseconds, comes as text."""
    if is_string(values.type):
        # Arrow has not checked that a file's text is UTF-8.
        raw = values.cast(pa.large_binary()).to_pylist()
        return [None if cell is None else cell.decode(errors="replace") for cell in raw]
    try:
        if is_nested(values.type):
            return list(values.to_pylist())
        gaps = values.is_null().to_pylist()
        return [None if gap else cell for cell, gap in zip(values.to_pandas(), gaps, strict=True)]
    except (pa.ArrowException, ValueError, OverflowError):
        return [str(cell) for chunk in values.chunks for cell in _one_by_one(chunk)]


def _one_by_one(values: ArrowArray) -> Iterable[str]:
    return (values[row : row + 1].to_string(skip_new_lines=True)[1:-1] for row in range(len(values)))


def as_text(values: Iterable[Any]) -> Strings:
    """Lists and records become JSON, and what is missing stays so."""

    def spelled(value: Any) -> str:
        text = json.dumps(value, default=str, ensure_ascii=False) if isinstance(value, list | dict) else str(value)
        return text.encode(errors="replace").decode()

    return pa.array([None if value is None else spelled(value) for value in values], pa.large_string())


def cells_of(values: ArrowArray) -> Strings:
    """The text of each cell, as a label."""
    if pa.types.is_integer(values.type):
        return values.cast(pa.large_string()).fill_null("").combine_chunks()
    if is_string(values.type) and pc.all(pc.string_is_ascii(values)).as_py():
        return pc.ascii_trim_whitespace(values.cast(pa.large_string())).fill_null("").combine_chunks()
    return strings([cell_text(cell or "") for cell in as_text(python_values(values)).to_pylist()])


def common_schema(schemas: Sequence[Any]) -> Any:
    """Every column in a type that holds all its values, which at worst is text."""
    if all(schema.equals(schemas[0]) for schema in schemas):
        return schemas[0]
    fields: dict[str, list[Any]] = {}
    for schema in schemas:
        for field in schema:
            fields.setdefault(field.name, []).append(field)
    common = []
    for name, versions in fields.items():
        try:
            field = pa.unify_schemas([pa.schema([each]) for each in versions], promote_options="permissive").field(0)
        except pa.ArrowException:
            field = pa.field(name, pa.large_string())
        common.append(field.with_nullable(True))
    return pa.schema(common, schemas[0].metadata)


def conformed(table: ArrowTable, schema: Any) -> ArrowTable:
    """A table in a schema of `common_schema`, or in some of its fields."""
    columns = []
    for field in schema:
        if field.name not in table.column_names:
            columns.append(pa.nulls(len(table), field.type))
        elif table[field.name].type != field.type and pa.types.is_large_string(field.type):
            columns.append(as_text(python_values(table[field.name])))
        else:
            values = table[field.name]
            columns.append(values if values.type == field.type else values.cast(field.type, safe=False))
    return pa.table(columns, schema=schema)


def stacked(tables: Sequence[ArrowTable]) -> ArrowTable:
    schema = common_schema([table.schema for table in tables])
    return pa.concat_tables([conformed(table, schema) for table in tables])
