"""The arguments that hold data, as Dask collections of a known form, and the tasks that read the rows."""

from __future__ import annotations

import math
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from .._functions.chunkwise import place_columns
from .._inputs import arrays
from .._inputs.arrays import Array
from .._runtime.optional import is_a
from . import _vectors
from ._cluster import Key, TaskGraph, dask_module


class Sources(NamedTuple):
    #: A two-dimensional Dask array of numbers, or a Dask series of vectors.
    rows: Any
    #: A Dask array or series of one dimension, a NumPy array, or `None`.
    scores: Any

    @property
    def dtype(self) -> np.dtype[Any]:
        """What Dask inferred for the entries of the rows. For vectors it infers nothing, so that is the least type."""
        return np.dtype(bool if _is_series(self.rows) else self.rows.dtype)


def validated(X: Any, scores: Any, metric: str) -> Sources:
    if _is_frame(X) and isinstance(scores, str | Integral):
        if scores not in list(X.columns):
            raise ValueError(f"scores is {scores!r}, but X has no such column")
        if len(X.columns) == 1:
            raise ValueError(f"X has no column but {scores!r}, which holds the scores")
        return Sources(_rows(X.drop(columns=[scores]), metric), _scores(X[scores]))
    return Sources(_rows(X, metric), None if scores is None else _scores(scores))


def read_rows(graph: TaskGraph, rows: Any) -> list[Key]:
    """For each run of rows, the task that gives it with all its columns, in the type that it turns out to have."""
    if _is_series(rows):
        return [graph.add(_vectors.stack, partition) for [partition] in graph.blocks(rows)]
    return [graph.add(_read, blocks) for blocks in graph.blocks(rows)]


def _is_frame(value: Any) -> bool:
    return is_a(value, "dask.dataframe", "DataFrame")


def _is_series(value: Any) -> bool:
    return is_a(value, "dask.dataframe", "Series")


def _scores(scores: Any) -> Any:
    if isinstance(scores, str):
        raise TypeError(f"scores is {scores!r}, but only a Dask data frame has columns to name; pass the scores")
    if not dask_module("dask").is_dask_collection(scores):
        return arrays.vector("scores", scores, None, least=-math.inf)
    if not _is_series(scores) and not is_a(scores, "dask.array", "Array"):
        raise TypeError(f"scores must be an array or a series, not {type(scores).__name__}")
    if scores.ndim != 1:
        raise ValueError(f"scores must have 1 dimension, but its shape is {scores.shape}")
    if scores.dtype.kind not in "biufO":
        raise TypeError(f"scores must be an array of real numbers, not of {scores.dtype}")
    return scores


def _rows(X: Any, metric: str) -> Any:
    array = X
    if _is_frame(X):
        if len(X.columns) == 1 and _vectors.may_hold_vectors(X.dtypes.iloc[0]):
            return X[X.columns[0]]
        order = place_columns("X", list(X.columns)) if metric == "haversine" else None
        array = _from_frame(X if order is None else X.iloc[:, order])
    elif _is_series(X):
        if _vectors.may_hold_vectors(X.dtype):
            return X
        if X.dtype.kind not in "biuf":
            raise TypeError(f"X is a series of type {X.dtype}, but must hold vectors{_vectors.advice(X.dtype)}")
        array = X.to_dask_array()
    if not isinstance(array, dask_module("dask.array").Array):
        raise TypeError(
            f"X must be a Dask array or data frame, not {type(X).__name__}; "
            "for data on one machine use FacilityLocation.from_features, or dask.array.from_array(X)"
        )
    if array.ndim != 2:
        raise ValueError(f"X must have 2 dimensions, but its shape is {array.shape}")
    if array.dtype.kind not in "biuf":
        raise TypeError(f"X must be an array of real numbers, not of {array.dtype}")
    return array


def _from_frame(frame: Any) -> Any:
    for column, dtype in frame.dtypes.items():
        if dtype.kind not in "biuf":
            advice = _vectors.advice(dtype) if len(frame.columns) == 1 or _vectors.may_hold_vectors(dtype) else ""
            raise TypeError(f"X has the column {column!r} of type {dtype}, but all columns must be numeric{advice}")
    array = frame.to_dask_array()
    if array.dtype != object and all(isinstance(dtype, np.dtype) for dtype in frame.dtypes):
        return array
    return frame.map_partitions(_as_floats).to_dask_array()


def _as_floats(partition: Any) -> Any:
    """Nullable or mixed columns as float64. As NaN, a missing entry is named later, with its place."""
    import pandas

    return pandas.DataFrame(partition.to_numpy(dtype=np.float64, na_value=np.nan))


def _read(blocks: list[Any]) -> Any:
    if any(np.ma.is_masked(block) for block in blocks):
        # The survey refuses it, and names the entry.
        return np.ma.hstack(blocks)
    numbers = [_as_numbers(block) for block in blocks]
    return numbers[0] if len(numbers) == 1 else np.hstack(numbers)


def _as_numbers(block: Any) -> Array:
    """A block may be of another type than Dask inferred. Booleans with a missing entry are objects, for one."""
    array = np.asarray(block)
    if array.dtype.kind in "biuf":
        return array
    return arrays.numeric("X", block, 2) if array.size else np.empty(array.shape, bool)
