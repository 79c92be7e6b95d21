"""Validation of arrays, frames and sparse matrices, and their conversion for the core."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _arguments, _core, _labels
from ._labels import Labels
from ._memory import require_memory

Array = NDArray[Any]
Floats = NDArray[np.float64]
#: The number of rows; and of the compressed columns, the starts, the row indices and the values.
Columns = tuple[int, NDArray[np.uintp], NDArray[np.uint32], Floats]

LARGEST = sys.float_info.max


class Matrix(NamedTuple):
    """An argument that is a matrix."""

    name: str
    #: A NumPy array, or a SciPy CSC array with sorted, distinct entries.
    data: Any
    row_labels: Labels | None = None
    column_labels: Labels | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return (self.data.shape[0], self.data.shape[1])

    @property
    def is_sparse(self) -> bool:
        return not isinstance(self.data, np.ndarray)

    def native(self) -> Array | Columns:
        return _columns(self.data) if self.is_sparse else self.data

    def native_transposed(self) -> Array | Columns:
        return _columns(self.data.T.tocsc()) if self.is_sparse else self.data.T

    def require_square(self) -> None:
        if self.shape[0] != self.shape[1]:
            raise ValueError(f"{self.name} must be square, not {self.shape[0]} x {self.shape[1]}")
        rows, columns = self.row_labels, self.column_labels
        if rows and columns and set(rows) == set(columns):
            for index in (index for index in range(len(rows)) if rows[index] != columns[index]):
                raise ValueError(
                    f"{self.name} must list its rows and columns in the same order, but row {index} is {rows[index]!r} "
                    f"and column {index} is {columns[index]!r}; pass {self.name}.loc[{self.name}.columns]"
                )

    def require_range(self, least: float, most: float, rule: str) -> None:
        """Raises for the first entry outside the range, by name."""
        for row, column, value in self._outside(least, most):
            labels = [axis[at] for axis, at in ((self.row_labels, row), (self.column_labels, column)) if axis]
            named = f" ({', '.join(map(repr, labels))})" if labels else ""
            raise ValueError(f"{self.name}[{row}, {column}]{named} is {value}, but {rule}")

    @contextlib.contextmanager
    def blamed(self, least: float = 0.0, most: float = LARGEST, rule: str = "") -> Iterator[None]:
        """Names the entry when the core, which validates on its first pass, finds one outside the range."""
        try:
            yield
        except _core.BadEntry:
            try:
                self.require_range(least, most, rule or "entries must be finite and not negative")
                raise ValueError(f"the entries of {self.name} are so large that their sums overflow; scale them down")
            except ValueError as error:
                raise error from None

    def _outside(self, least: float, most: float) -> Iterator[tuple[int, int, float]]:
        def bad(values: Array) -> Array:
            return ~((values >= np.float64(least)) & (values <= np.float64(most)))

        if self.is_sparse:
            for entry in np.flatnonzero(bad(self.data.data))[:1]:
                column = int(np.searchsorted(self.data.indptr, entry, side="right")) - 1
                yield int(self.data.indices[entry]), column, self.data.data[entry]
            return
        for first, block in row_blocks(self.data):
            for row, column in np.argwhere(bad(block))[:1]:
                yield first + int(row), int(column), block[row, column]


def row_blocks(array: Array) -> Iterator[tuple[int, Array]]:
    """Runs of rows, each with its first row's number, small enough that temporaries do not matter."""
    step = max(1, (1 << 21) // max(1, array[0].size))
    return ((first, array[first : first + step]) for first in range(0, len(array), step))


def _columns(matrix: Any) -> Columns:
    return matrix.shape[0], matrix.indptr.astype(np.uintp), matrix.indices.astype(np.uint32), matrix.data


def _is_sparse(value: object) -> bool:
    # Nothing can be a sparse matrix unless SciPy is loaded already.
    module = sys.modules.get("scipy.sparse")
    return module is not None and bool(module.issparse(value))


def _from_frame(name: str, frame: Any) -> Array:
    for column, dtype in zip(frame.columns, frame.dtypes, strict=True):
        # pandas dtypes have a kind; polars dtypes have predicates.
        numeric = dtype.kind in "biuf" if hasattr(dtype, "kind") else dtype.is_numeric() or str(dtype) == "Boolean"
        if not numeric:
            raise TypeError(f"{name} has the column {column!r} of type {dtype}, but all columns must be numeric")
    array = np.asarray(frame.to_numpy())
    if array.dtype == object and hasattr(frame, "index"):
        array = frame.to_numpy(dtype=np.float64, na_value=np.nan)
    return array


def numeric(name: str, value: Any, dimensions: int) -> Array:
    """An array of booleans, integers or floats that is not empty. It is a view where that is possible."""
    if type(value) is not np.ndarray:
        if hasattr(value, "columns") and hasattr(value, "dtypes"):
            value = _from_frame(name, value)
        elif isinstance(value, np.ndarray) and np.any(getattr(value, "mask", False)):
            raise ValueError(f"{name} has masked entries; fill them first")
        elif _is_sparse(value):
            raise TypeError(f"{name} must be dense; pass {name}.toarray()")
    try:
        array = np.asarray(_arguments.unwrapped(value))
        if array.dtype == object and array.ndim:
            if any(isinstance(entry, (str, bytes)) for entry in array.flat):
                raise ValueError("it holds text")
            if array.size and np.ndim(array.flat[0]):  # A column of vectors.
                return numeric(name, np.stack(array.tolist()), dimensions)
            # As NaN, a missing entry is named later, with its place.
            entries = [np.nan if _labels.is_missing(entry) else entry for entry in array.flat]
            array = np.array(entries, np.float64).reshape(array.shape)
    except (TypeError, ValueError, OverflowError) as error:
        raise TypeError(f"{name} must be an array of numbers: {error}") from None
    if array.dtype.kind not in "biuf":
        kind = type(value).__name__ if array.ndim == 0 else f"an array of {array.dtype}"
        raise TypeError(f"{name} must be an array of real numbers, not {kind}")
    _require_shape(name, array.shape, dimensions)
    return array


def _require_shape(name: str, shape: tuple[int, ...], dimensions: int) -> None:
    if 0 in shape:
        raise ValueError(f"{name} is empty: its shape is {shape}")
    if len(shape) != dimensions:
        raise ValueError(f"{name} must have {dimensions} dimension{'s' * (dimensions > 1)}, but its shape is {shape}")


def borrowable(name: str, array: Array, dtypes: str, *, strided: bool = False) -> Array:
    """The array itself if the core can read it in place, else a copy. `dtypes` is like "f4 f8"; any other becomes a
    float that holds it."""
    if array.dtype == bool and "u1" in dtypes:
        array = array.view(np.uint8)
    code = f"{array.dtype.kind}{array.dtype.itemsize}"
    dtype = np.dtype(code if code in dtypes else "f4" if array.dtype.itemsize <= 2 else "f8")
    laid_out = array.flags.forc or (strided and all(step >= 0 and step % dtype.itemsize == 0 for step in array.strides))
    if array.dtype == dtype and array.flags.aligned and laid_out:
        return array
    require_memory(array.size * dtype.itemsize, f"a {dtype} copy of {name}", "Pass a contiguous float32 array")
    return np.array(array, dtype=dtype, order="F" if array.flags.f_contiguous else "C")


def matrix(name: str, value: Any, dtypes: str = "f4 f8", *, sparse: bool = True, strided: bool = False) -> Matrix:
    """A dense or sparse matrix, with its labels if it is a frame. Its entries are not looked at."""
    if sparse and _is_sparse(value):
        return Matrix(name, _canonical(name, value))
    array = borrowable(name, numeric(name, value, 2), dtypes, strided=strided)
    rows = _labels.of_axis(value.index) if hasattr(getattr(value, "index", None), "is_unique") else None
    return Matrix(name, array, rows, _labels.of_axis(value.columns) if hasattr(value, "columns") else None)


def _canonical(name: str, value: Any) -> Any:
    from scipy.sparse import csc_array

    _require_shape(name, value.shape, 2)
    if value.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {value.dtype}")
    if value.shape[0] >= 2**32:
        raise ValueError(f"{name} has {value.shape[0]:,} rows, but a sparse matrix may have at most {2**32 - 1:,}")
    # A copy, because putting the entries in order would change the caller's matrix.
    columns = csc_array(value, copy=True)
    columns.check_format()
    columns.sum_duplicates()
    return columns.astype(np.float64, copy=False)


def vector(name: str, value: Any, count: int | None, labels: Labels | None = None, *, least: float = 0.0) -> Floats:
    """A copy of `count` finite numbers; matched by label, if both sides have labels."""
    array = np.array(numeric(name, value if count is None else _labels.aligned(name, value, labels, count), 1), float)
    if count is not None and len(array) != count:
        raise ValueError(f"{name} has {len(array)} entries, but {count} are needed")
    for position in np.flatnonzero(~(np.isfinite(array) & (array >= least)))[:1]:
        named = f" ({labels[position]!r})" if labels else ""
        rule = "finite and not negative" if least == 0 else "finite"
        raise ValueError(f"{name}[{position}]{named} is {array[position]}, but {name} must be {rule}")
    if np.abs(array).max() > LARGEST / 4 / len(array):
        raise ValueError(f"the entries of {name} are so large that their sum overflows; scale them down")
    return array


def weights_for(value: Any, count: int, labels: Labels | None) -> Floats:
    return np.ones(count) if value is None else vector("weights", value, count, labels)
