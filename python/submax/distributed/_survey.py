"""The first pass over X: how many rows each chunk has, of what type, and whether its entries are valid."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._functions import chunkwise
from .._inputs.arrays import Array, row_blocks
from ._vectors import InvalidCell, refuse_cell, refuse_length


class InvalidEntry(NamedTuple):
    #: Within the chunk.
    row: int
    column: int
    #: `None` if the entry is masked.
    value: float | None


class Survey(NamedTuple):
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    bad: InvalidEntry | InvalidCell | None = None


class Layout(NamedTuple):
    #: The first row of each chunk, followed by the number of rows.
    starts: list[int]
    columns: int
    #: A type that holds the entries of all chunks. Dask only infers the array's own, often from the first chunk.
    dtype: np.dtype[Any]


def survey(chunk: Array | InvalidCell, metric: str) -> Survey:
    if isinstance(chunk, InvalidCell):
        return Survey((chunk.row, chunk.columns), np.dtype(bool), chunk)
    if chunk.size == 0 or chunk.ndim != 2:
        return Survey(chunk.shape, chunk.dtype)
    if np.ma.is_masked(chunk):
        return Survey(chunk.shape, chunk.dtype, InvalidEntry(*_first_true(np.ma.getmaskarray(chunk)), value=None))
    limits = chunkwise.entry_limits(metric, chunk.shape[1])
    for first, block in row_blocks(chunk):
        valid = (block >= -limits) & (block <= limits)
        if chunkwise.is_binary(metric):
            valid = (block == 0) | (block == 1)
        if not valid.all():
            row, column = _first_true(~valid)
            return Survey(chunk.shape, chunk.dtype, InvalidEntry(first + row, column, float(block[row, column])))
    return Survey(chunk.shape, chunk.dtype)


def _first_true(flags: Array) -> tuple[int, int]:
    return divmod(int(flags.argmax()), int(flags.shape[1]))


def layout(surveys: list[Survey], inferred: np.dtype[Any], metric: str) -> Layout:
    starts = [0]
    columns = next((each.shape[-1] for each in surveys if each.shape[0]), 0)
    for shape, _, bad in surveys:
        if shape[0] and len(shape) == 2 and shape[1] != columns:
            refuse_length(starts[-1], shape[1], columns)
        if shape[0] and len(shape) != 2:
            raise ValueError(f"X has {columns} columns, but its chunk from row {starts[-1]} has the shape {shape}")
        if isinstance(bad, InvalidCell):
            refuse_cell(bad.cell, starts[-1] + bad.row, columns)
        if bad is not None:
            entry = f"X[{starts[-1] + bad.row}, {bad.column}]"
            if bad.value is None:
                raise ValueError(f"X has masked entries, such as {entry}; fill them first")
            raise ValueError(f"{entry} is {bad.value}, but {chunkwise.entry_rule(metric)}")
        starts.append(starts[-1] + shape[0])
    if columns == 0:
        raise ValueError(f"X is empty: its shape is {(starts[-1], surveys[0].shape[-1])}")
    if metric == "haversine" and columns != 2:
        raise ValueError(f"haversine needs two columns, latitude and longitude, but X has {columns}")
    found = {each.dtype for each in surveys if each.shape[0]}
    return Layout(starts, columns, np.result_type(inferred, *found))
