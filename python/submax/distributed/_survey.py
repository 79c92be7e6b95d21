"""The first pass over X: how many rows each chunk has, and whether its entries are valid."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._arrays import LARGEST, Array, row_blocks
from .._functions.features import DEGREES, FINITE


class Survey(NamedTuple):
    shape: tuple[int, ...]
    #: The row within the chunk, the column and the value of the first bad entry.
    bad: tuple[int, int, float] | None = None


def survey(chunk: Array, metric: str) -> Survey:
    limits = np.array([90.0, 360.0] if metric == "haversine" and chunk.shape[1:] == (2,) else [LARGEST])
    for first, block in row_blocks(chunk) if chunk.size and chunk.ndim == 2 else ():
        for row, column in np.argwhere(~((block >= -limits) & (block <= limits)))[:1]:
            return Survey(chunk.shape, (first + int(row), int(column), float(block[row, column])))
    return Survey(chunk.shape)


def layout(surveys: list[Survey], metric: str) -> tuple[list[int], int]:
    """The first row of each chunk, followed by the number of rows; and the number of columns."""
    starts = [0]
    columns = next((shape[-1] for shape, _ in surveys if shape[0]), 0)
    for shape, bad in surveys:
        if shape[0] and shape[1:] != (columns,):
            raise ValueError(f"X has {columns} columns, but its chunk from row {starts[-1]} has the shape {shape}")
        if bad is not None:
            row, column, value = bad
            rule = DEGREES if metric == "haversine" else FINITE
            raise ValueError(f"X[{starts[-1] + row}, {column}] is {value}, but {rule}")
        starts.append(starts[-1] + shape[0])
    if columns == 0:
        raise ValueError(f"X is empty: its shape is {(starts[-1], surveys[0].shape[-1])}")
    if metric == "haversine" and columns != 2:
        raise ValueError(f"haversine needs two columns, latitude and longitude, but X has {columns}")
    return starts, columns
