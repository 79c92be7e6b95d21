"""A frame's column of vectors, as the rows of an array."""

from __future__ import annotations

from collections.abc import Sized
from typing import Any, NamedTuple, NoReturn

import numpy as np

from .._inputs import arrays, labeling
from .._inputs.arrays import Array
from .._runtime.formatting import plural


class InvalidCell(NamedTuple):
    """What a partition gives in place of its rows. It cannot raise the error, as it does not know its first row."""

    #: Within the partition.
    row: int
    cell: Any
    #: The length of the partition's vectors before it.
    columns: int


def may_hold_vectors(dtype: Any) -> bool:
    """Whether it is the type of a column of objects, or of Arrow lists."""
    return _is_arrow_list(dtype) or dtype.type is np.object_


def _is_arrow_list(dtype: Any) -> bool:
    # Older versions of pandas have no `dtype.type` for lists of a fixed size.
    return hasattr(getattr(dtype, "pyarrow_dtype", None), "value_field")


def advice(dtype: Any) -> str:
    """The end of an error about a column that may have been meant as one of vectors."""
    if may_hold_vectors(dtype):
        return "; if it holds the vectors, pass that column alone"
    if dtype.type is str:
        return '; Dask turns lists and arrays into text unless its setting "dataframe.convert-string" is False'
    return ""


def stack(partition: Any) -> Array | InvalidCell:
    """The cells of a pandas series, in a type that holds them all."""
    # Arrow gives views of its lists in their own type, where pandas may give Python's floats.
    cells = partition.array.__arrow_array__() if _is_arrow_list(partition.dtype) else partition
    vectors: list[Array] = []
    for row, cell in enumerate(np.asarray(cells)):
        columns = len(vectors[0]) if vectors else 0
        try:
            vector = _vector("X", cell)
        except (TypeError, ValueError):
            return InvalidCell(row, cell, columns)
        if vectors and len(vector) != columns:
            return InvalidCell(row, cell, columns)
        vectors.append(vector)
    return np.stack(vectors) if vectors else np.empty((0, 0), bool)


def refuse_cell(cell: Any, row: int, columns: int) -> NoReturn:
    refuse_length(row, len(_vector(f"X[{row}]", cell)), columns)


def refuse_length(row: int, length: int, columns: int) -> NoReturn:
    raise ValueError(f"X[{row}] has {plural(length, 'feature')}, but the rows before it have {columns:,}")


def _vector(name: str, cell: Any) -> Array:
    if type(cell) is np.ndarray and cell.ndim == 1 and cell.size and cell.dtype.kind in "biuf":
        return cell
    if not isinstance(cell, Sized) and labeling.is_missing(cell):
        raise ValueError(f"{name} is missing, but every row must have a vector")
    if np.isscalar(cell):
        raise TypeError(f"{name} must be a vector of numbers, not {type(cell).__name__}")
    return arrays.numeric(name, cell, 1)
