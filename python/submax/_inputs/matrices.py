"""An argument that is a matrix: dense, sparse or a frame."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._runtime import _core
from .._runtime.memory import require_memory
from . import foreign
from .arrays import LARGEST, Array, Floats, borrowable, numeric, require_shape, row_blocks
from .foreign import Sparse
from .labeling import Labels
from .masks import first_true

DISTANCE_RULE = "a distance must be a number that is not negative; use inf for 'cannot serve'"

#: The types of points that the core reads without a copy.
POINT_TYPES = "f2 f4 f8 u1 i1 u2 i2 i4 i8"

#: About how many bytes a function on a sparse matrix takes for each row or column, and for each entry.
_LINE_BYTES = 32
_ENTRY_BYTES = 24


class CompressedColumns(NamedTuple):
    """A sparse matrix as the core takes it: in CSC format."""

    row_count: int
    #: Where each column starts among the entries, and where the last one ends.
    starts: NDArray[np.uintp]
    #: The row of each entry.
    rows: NDArray[np.uint32]
    values: Floats


class _MatrixEntry(NamedTuple):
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

    @property
    def row_bytes(self) -> int:
        """What a copy of a row takes, on average."""
        return int(_ENTRY_BYTES * self.data.nnz // self.shape[0] if self.is_sparse else self.data[0].nbytes)

    def native(self) -> Array | CompressedColumns:
        return _compressed(self.name, self.data) if self.is_sparse else self.data

    def native_transposed(self) -> Array | CompressedColumns:
        return _compressed(self.name, self.data.T.tocsc()) if self.is_sparse else self.data.T

    def require_square(self) -> None:
        if self.shape[0] != self.shape[1]:
            raise ValueError(f"{self.name} must be square, not {self.shape[0]} x {self.shape[1]}")
        rows = self.row_labels
        columns = self.column_labels
        if not rows or not columns or set(rows) != set(columns):
            return
        for index, row in enumerate(rows):
            if row != columns[index]:
                raise ValueError(
                    f"{self.name} must list its rows and columns in the same order, but row {index} is {row!r} "
                    f"and column {index} is {columns[index]!r}; pass {self.name}.loc[{self.name}.columns]"
                )

    def require_range(self, least: float, most: float, rule: str) -> None:
        """Raises for the first entry outside the range, by name."""
        entry = self._first_entry_outside(least, most)
        if entry is None:
            return
        labels = []
        if self.row_labels:
            labels.append(repr(self.row_labels[entry.row]))
        if self.column_labels:
            labels.append(repr(self.column_labels[entry.column]))
        named = f" ({', '.join(labels)})" if labels else ""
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
    def naming_bad_entry(self, most: float = LARGEST, rule: str = "") -> Iterator[None]:
        """Names the entry when the core, which validates on its first pass, finds one outside the range."""
        try:
            yield
        except _core.BadEntry:
            try:
                self.require_range(0.0, most, rule or "entries must be finite and not negative")
                raise ValueError(f"the entries of {self.name} are so large that their sums overflow; scale them down")
            except ValueError as error:
                # The core's own error says nothing that the user needs.
                raise error from None

    def _first_entry_outside(self, least: float, most: float) -> _MatrixEntry | None:
        if self.is_sparse:
            if (position := _first_outside(self.data.data, least, most)) is None:
                return None
            column = int(np.searchsorted(self.data.indptr, position, side="right")) - 1
            return _MatrixEntry(int(self.data.indices[position]), column, self.data.data[position])
        for first, block in row_blocks(self.data):
            if (position := _first_outside(block, least, most)) is not None:
                row, column = divmod(position, block.shape[1])
                return _MatrixEntry(first + row, column, block[row, column])
        return None


def matrix(name: str, value: Any, dtypes: str = "f4 f8", *, sparse: bool = True, strided: bool = False) -> Matrix:
    """A dense or sparse matrix, with its labels if it is a frame. Its entries are not looked at."""
    given = foreign.adapt(value, name)
    if sparse and isinstance(given, Sparse):
        return Matrix(name, _canonical(given), given_dtype=value.dtype, given_sparse=given)
    array = numeric(name, given.value, 2)
    data = borrowable(name, array, dtypes, strided=strided)
    return Matrix(name, data, given.row_labels(), given.column_labels(), array.dtype)


def points(name: str, value: Any, *, sparse: bool = False) -> Matrix:
    """A matrix with a row for each point. Its entries are not looked at."""
    # uint64 keeps all its digits until they are known to fit a float64.
    given = matrix(name, value, f"{POINT_TYPES} u8", sparse=sparse, strided=True)
    rows, columns = given.shape
    # The points may be a memory map of any size, but the core keeps a number for each row and each column.
    require_memory(8 * (rows + columns), f"{name}, of {rows:,} x {columns:,},", "Use fewer, or submax.distributed")
    return given


def _canonical(given: Sparse) -> Any:
    name = given.name
    value = given.value
    require_shape(name, value.shape, 2)
    if value.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {value.dtype}")
    rows, columns = map(int, value.shape)
    what = f"{name}, a sparse {rows:,} x {columns:,} matrix,"
    needed = _LINE_BYTES * (rows + columns) + _ENTRY_BYTES * int(value.nnz)
    require_memory(needed, what, "Number its rows and columns from 0 without gaps, or keep fewer entries")
    return given.columns()


def _compressed(name: str, csc: Any) -> CompressedColumns:
    row_count = csc.shape[0]
    if row_count >= 2**32:
        raise ValueError(f"{name} has a side of {row_count:,}, but a sparse matrix may have {2**32 - 1:,} at most")
    return CompressedColumns(row_count, csc.indptr.astype(np.uintp), csc.indices.astype(np.uint32), csc.data)


def _first_outside(values: Array, least: float, most: float) -> int | None:
    inside = (values >= np.float64(least)) & (values <= np.float64(most))
    return first_true(~inside)
