"""Validation of arrays, frames and sparse matrices, and their conversion for the core."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._runtime import _core, formatting
from .._runtime.memory import require_memory
from . import foreign, labeling
from .foreign import Array as Array
from .foreign import Sparse, first_true
from .labeling import Labels

Floats = NDArray[np.float64]
#: The number of rows; and of the compressed columns, the starts, the row indices and the values.
Columns = tuple[int, NDArray[np.uintp], NDArray[np.uint32], Floats]

LARGEST = sys.float_info.max

#: About how many bytes a function on a sparse matrix takes for each row or column, and for each entry.
_LINE_BYTES = 32
_ENTRY_BYTES = 24


class Entry(NamedTuple):
    row: int
    column: int
    value: float


class Matrix(NamedTuple):
    """An argument that is a matrix."""

    name: str
    #: A NumPy array, or a SciPy CSC array with sorted, distinct entries.
    data: Any
    row_labels: Labels | None = None
    column_labels: Labels | None = None
    #: The type of the entries as they were given.
    given_dtype: np.dtype[Any] | None = None
    #: The sparse matrix as it was given.
    given_sparse: Sparse | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return (self.data.shape[0], self.data.shape[1])

    @property
    def is_sparse(self) -> bool:
        return not isinstance(self.data, np.ndarray)

    def native(self) -> Array | Columns:
        return _columns(self.name, self.data) if self.is_sparse else self.data

    def native_transposed(self) -> Array | Columns:
        return _columns(self.name, self.data.T.tocsc()) if self.is_sparse else self.data.T

    def require_square(self) -> None:
        if self.shape[0] != self.shape[1]:
            raise ValueError(f"{self.name} must be square, not {self.shape[0]} x {self.shape[1]}")
        rows, columns = self.row_labels, self.column_labels
        if not rows or not columns or set(rows) != set(columns):
            return
        if (index := next((at for at in range(len(rows)) if rows[at] != columns[at]), None)) is not None:
            raise ValueError(
                f"{self.name} must list its rows and columns in the same order, but row {index} is {rows[index]!r} "
                f"and column {index} is {columns[index]!r}; pass {self.name}.loc[{self.name}.columns]"
            )

    def require_range(self, least: float, most: float, rule: str) -> None:
        """Raises for the first entry outside the range, by name."""
        if (entry := self._first_outside(least, most)) is not None:
            places = ((self.row_labels, entry.row), (self.column_labels, entry.column))
            labels = [axis[at] for axis, at in places if axis]
            named = f" ({', '.join(map(repr, labels))})" if labels else ""
            raise ValueError(f"{self.name}[{entry.row}, {entry.column}]{named} is {entry.value}, but {rule}")

    def require_clear_distances(self) -> None:
        """Refuses a sparse matrix that SciPy reads as if distances added up, or as if 0 were the same as no entry."""
        given = self.given_sparse
        if given is None:
            return
        if given.has_doubtful_zeros():
            raise ValueError(
                f"{self.name} is in {given.value.format.upper()} format and stores zeros, which may be distances or "
                "only padding; pass a COO, CSR or CSC matrix that stores just the pairs where the site can serve"
            )
        if given.value.nnz > self.data.nnz and (pair := given.repeated_entry()) is not None:
            raise ValueError(f"{self.name}{list(pair)} is listed more than once, but distances do not add up; keep one")

    @contextlib.contextmanager
    def naming_bad_entry(self, least: float = 0.0, most: float = LARGEST, rule: str = "") -> Iterator[None]:
        """Names the entry when the core, which validates on its first pass, finds one outside the range."""
        try:
            yield
        except _core.BadEntry:
            try:
                self.require_range(least, most, rule or "entries must be finite and not negative")
                raise ValueError(f"the entries of {self.name} are so large that their sums overflow; scale them down")
            except ValueError as error:
                raise error from None

    def _first_outside(self, least: float, most: float) -> Entry | None:
        def first_bad(values: Array) -> int | None:
            return first_true(~((values >= np.float64(least)) & (values <= np.float64(most))))

        if self.is_sparse:
            if (position := first_bad(self.data.data)) is None:
                return None
            column = int(np.searchsorted(self.data.indptr, position, side="right")) - 1
            return Entry(int(self.data.indices[position]), column, self.data.data[position])
        for first, block in row_blocks(self.data):
            if (position := first_bad(block)) is not None:
                row, column = divmod(position, block.shape[1])
                return Entry(first + row, column, block[row, column])
        return None


def row_blocks(array: Array) -> Iterator[tuple[int, Array]]:
    """Runs of rows, each with its first row's number, small enough that temporaries do not matter."""
    step = max(1, (1 << 21) // max(1, array[0].size))
    return ((first, array[first : first + step]) for first in range(0, len(array), step))


def _columns(name: str, matrix: Any) -> Columns:
    if matrix.shape[0] >= 2**32:
        raise ValueError(
            f"{name} has a side of {matrix.shape[0]:,}, but a sparse matrix may have {2**32 - 1:,} at most"
        )
    return matrix.shape[0], matrix.indptr.astype(np.uintp), matrix.indices.astype(np.uint32), matrix.data


def numeric(name: str, value: Any, dimensions: int) -> Array:
    """An array of booleans, integers or floats that is not empty. It is a view of an array or a tensor."""
    given = foreign.adapt_column(value, name) if dimensions == 1 else foreign.adapt(value, name)
    array = given.array()
    if array.dtype == object and array.ndim:
        array = _from_objects(name, array)
    if array.dtype.kind not in "biuf":
        kind = type(value).__name__ if array.ndim == 0 else f"an array of {array.dtype}"
        raise TypeError(f"{name} must be an array of real numbers, not {kind}")
    _require_shape(name, array.shape, dimensions)
    return array


def _from_objects(name: str, array: Array) -> Array:
    _require_room(name, array.size, foreign.LISTED_BYTES)
    if any(isinstance(entry, (str, bytes)) for entry in array.flat):
        raise TypeError(f"{name} must be an array of numbers: it holds text")
    if array.size and foreign.length(array.flat[0]):  # A column of vectors.
        stacked = foreign.adapt(array.tolist(), name).array()
        return _from_objects(name, stacked) if stacked.dtype == object and stacked.ndim > array.ndim else stacked
    try:
        # As NaN, a missing entry is named later, with its place.
        entries = [np.nan if labeling.is_missing(entry) else entry for entry in array.flat]
        return np.array(entries, np.float64).reshape(array.shape)
    except (TypeError, ValueError, OverflowError) as error:
        raise TypeError(f"{name} must be an array of numbers: {error}") from None


def _require_room(name: str, count: int, itemsize: int) -> None:
    require_memory(count * itemsize, f"keeping {formatting.count(count)} entries of {name}", "Pass fewer")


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
    given = foreign.adapt(value, name)
    if sparse and isinstance(given, Sparse):
        return Matrix(name, _canonical(given), given_dtype=value.dtype, given_sparse=given)
    array = numeric(name, given.value, 2)
    data = borrowable(name, array, dtypes, strided=strided)
    return Matrix(name, data, given.row_labels(), given.column_labels(), array.dtype)


def _canonical(given: Sparse) -> Any:
    name, value = given.name, given.value
    _require_shape(name, value.shape, 2)
    if value.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {value.dtype}")
    rows, columns = map(int, value.shape)
    what = f"{name}, a sparse {rows:,} x {columns:,} matrix,"
    needed = _LINE_BYTES * (rows + columns) + _ENTRY_BYTES * int(value.nnz)
    require_memory(needed, what, "Number its rows and columns from 0 without gaps, or keep fewer entries")
    return given.columns()


def vector(name: str, value: Any, count: int | None, labels: Labels | None = None, *, least: float = 0.0) -> Floats:
    """A copy of `count` finite numbers; matched by label, if both sides have labels."""
    given = numeric(name, value if count is None else labeling.aligned(name, value, labels, count), 1)
    if count is not None and len(given) != count:
        raise ValueError(f"{name} has {len(given)} entries, but {count} are needed")
    _require_room(name, len(given), 16)  # Here and in the core.
    array = np.array(given, float)
    if (position := first_true(~(np.isfinite(array) & (array >= least)))) is not None:
        named = f" ({labels[position]!r})" if labels else ""
        rule = "finite and not negative" if least == 0 else "finite"
        raise ValueError(f"{name}[{position}]{named} is {array[position]}, but {name} must be {rule}")
    if np.abs(array).max() > LARGEST / 4 / len(array):
        raise ValueError(f"the entries of {name} are so large that their sum overflows; scale them down")
    return array


def weights_for(value: Any, count: int, labels: Labels | None) -> Floats:
    if value is not None:
        return vector("weights", value, count, labels)
    _require_room("weights", count, 16)
    return np.ones(count)
