"""The one adapter for other libraries' arrays, tensors, series, frames and sparse matrices.

`adapt` decides by type what a value is, and with that who owns its memory and what its labels are:

- An array or a tensor is borrowed. Its owner must not change it while a function uses it.
- A series or a frame is copied. Its library may write to memory that it has handed out: pandas 3 protects only live
  frames from each other.

No library is imported: nothing can be of a type whose module is not loaded. A type of any other library is known by
the members that it declares, never by `hasattr`, to which a series or a frame answers with its labels.
"""

from __future__ import annotations

import inspect
import itertools
import operator
import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._runtime import formatting
from .._runtime.memory import require_memory
from .._runtime.optional import is_a

Array = NDArray[Any]
Labels = Sequence[Hashable]

#: How many entries are handled in one step, between two chances for Ctrl-C.
BLOCK = 1 << 16
#: The bytes of a Python number and of its place in a list.
LISTED_BYTES = 40

_COLLECTIONS = frozenset({list, tuple, set, frozenset, dict})


class Foreign:
    """A plain Python value, and the base of the adapters for all others."""

    def __init__(self, value: Any, name: str) -> None:
        self.value = value
        #: The argument, for error messages.
        self.name = name

    def row_labels(self) -> Labels | None:
        return None

    def column_labels(self) -> Labels | None:
        return None

    def pairs(self) -> list[tuple[Any, Any]] | None:
        """The keys and values of a mapping, or of what can be read as one. Keys may repeat."""
        is_mapping = isinstance(self.value, Mapping) or _declares(self.value, "items")
        return list(self.value.items()) if is_mapping else None

    def array(self) -> Array:
        """The values as an array that a function may keep. Its type and shape are not checked."""
        rows = self.value if isinstance(self.value, (list, tuple)) else ()
        width = length(rows[0]) if rows else 0
        self._require_room(length(self.value) * max(width, 1), 8)
        if width:
            for position, row in enumerate(rows):
                _require_unmasked(f"{self.name}[{position}]", row)
        return self._converted(self.value)

    def uniform(self) -> Array | None:
        """For a quick look: the entries as an array, if that changes none of them."""
        return None

    def entries(self) -> list[Any]:
        """The entries as plain Python values."""
        self._require_room(length(self.value), LISTED_BYTES)
        return list(self.value)

    def _converted(self, value: Any) -> Array:
        try:
            return np.asarray(value)
        except MemoryError as error:
            raise ValueError(f"{self.name} does not fit in memory: {error}") from None
        except (TypeError, ValueError, OverflowError) as error:
            raise TypeError(f"{self.name} must be an array of numbers: {error}") from None

    def _require_room(self, count: int, itemsize: int) -> None:
        if count > BLOCK:
            what = f"a copy of the {formatting.count(count)} entries of {self.name}"
            require_memory(count * itemsize, what, "Pass fewer, or a NumPy array")


class _Column(Foreign):
    """What its library can slice and turn into a list."""

    def entries(self) -> list[Any]:
        count = len(self.value)
        if count <= BLOCK:
            return self._listed(slice(None))
        self._require_room(count, LISTED_BYTES)
        blocks = (self._listed(slice(first, first + BLOCK)) for first in range(0, count, BLOCK))
        return list(itertools.chain.from_iterable(blocks))

    def _listed(self, rows: slice) -> list[Any]:
        return list(self.value[rows].tolist())


class _NumPy(_Column):
    def pairs(self) -> None:
        return None

    def array(self) -> Array:
        _require_unmasked(self.name, self.value)
        # JAX and TensorFlow add types of their own to NumPy.
        if self.value.dtype.isbuiltin != 1 and (advice := _advice_on_floats(self.name, self.value.dtype.name)):
            raise TypeError(advice)
        return np.asarray(self.value)

    def uniform(self) -> Array | None:
        return None if _is_masked(self.value) else np.asarray(self.value)

    def entries(self) -> list[Any]:
        if self.value.ndim == 0:
            raise TypeError(f"{self.name} must be a sequence, not {self.value!r}")
        if self.value.ndim > 1:
            self._require_room(self.value.size, LISTED_BYTES)
        entries = super().entries()
        if self.value.dtype.kind not in "mM" or not any(isinstance(entry, int) for entry in entries):
            return entries
        # NumPy gives an integer for a time in any unit or range that Python's own types lack.
        coarse = self.value.astype(f"{self.value.dtype.kind}8[us]")
        is_finer = np.datetime_data(self.value.dtype)[0] in ("ns", "ps", "fs", "as")
        if is_finer and np.array_equal(coarse, self.value, equal_nan=True):
            return adapt(coarse, self.name).entries()
        return list(self.value)


class _Unreadable(Foreign):
    """A tensor that NumPy cannot view, such as one on a GPU. It can still list indices or labels."""

    def __init__(self, value: Any, name: str, reason: str) -> None:
        super().__init__(value, name)
        self._reason = reason

    def array(self) -> Array:
        raise TypeError(self._reason)

    def entries(self) -> list[Any]:
        entries = self.value.tolist() if _declares(self.value, "tolist") else None
        if not isinstance(entries, list):
            raise TypeError(self._reason)
        return entries


class _Series(_Column):
    """One column of a frame."""

    def array(self) -> Array:
        self._require_room(length(self.value), 8)
        # Not `np.array`, which trusts `__array__` to make the copy.
        return self._converted(self.value).copy(order="K")


class _OtherSeries(_Series):
    def row_labels(self) -> Labels | None:
        return _index(self.value)

    def entries(self) -> list[Any]:
        self._require_room(length(self.value), LISTED_BYTES)
        if _declares(self.value, "to_list"):
            return list(self.value.to_list())
        return adapt(self._converted(self.value), self.name).entries()


class _PandasArray(_Series):
    """An index, or the values of a series."""

    def uniform(self) -> Array | None:
        dtype = self.value.dtype
        fits = dtype.kind in "biuf" and (isinstance(dtype, np.dtype) or not self.value.isna().any())
        return np.asarray(self.value) if fits else None


class _PandasSeries(_PandasArray):
    def row_labels(self) -> Labels:
        return of_axis(self.value.index)

    def _listed(self, rows: slice) -> list[Any]:
        return list(self.value.iloc[rows].tolist())


class _PolarsSeries(_Series):
    def uniform(self) -> Array | None:
        dtype = self.value.dtype
        fits = (dtype.is_integer() or dtype.is_float()) and not str(dtype).endswith("128")
        return np.asarray(self.value) if fits and not self.value.null_count() else None

    def _listed(self, rows: slice) -> list[Any]:
        return list(self.value[rows].to_list())


class _ArrowColumn(_Series):
    def uniform(self) -> Array | None:
        types = sys.modules["pyarrow"].types
        fits = types.is_integer(self.value.type) or types.is_floating(self.value.type)
        return np.asarray(self.value) if fits and not self.value.null_count else None

    def _listed(self, rows: slice) -> list[Any]:
        return list(self.value[rows].to_pylist())


class Frame(Foreign):
    """Named columns. This base serves libraries that are not known here."""

    def row_labels(self) -> Labels | None:
        return _index(self.value)

    def column_labels(self) -> Labels:
        return of_axis(self.value.columns)

    def column(self, position: int) -> Any:
        """One column, as a series of the same library."""
        return self.value[self.column_labels()[position]]

    def select(self, positions: Sequence[int]) -> Any:
        """Some columns, as a frame of the same library."""
        labels = self.column_labels()
        return self.value[[labels[position] for position in positions]]

    def array(self) -> Array:
        self._require_room(length(self.value) * len(self.column_labels()), 8)
        values = self.value.to_numpy() if _declares(self.value, "to_numpy") else self.value
        return self._converted(values).copy(order="K")

    def _not_numeric(self, label: Hashable, dtype: object) -> TypeError:
        return TypeError(f"{self.name} has the column {label!r} of type {dtype}, but all columns must be numeric")


class _PandasFrame(Frame):
    def column(self, position: int) -> Any:
        return self.value.iloc[:, position]

    def select(self, positions: Sequence[int]) -> Any:
        return self.value.iloc[:, list(positions)]

    def array(self) -> Array:
        dtypes = list(self.value.dtypes)
        for label, dtype in zip(self.value.columns, dtypes, strict=True):
            if dtype.kind not in "biuf":
                raise self._not_numeric(label, dtype)
        itemsize = max((dtype.itemsize if isinstance(dtype, np.dtype) else 8 for dtype in dtypes), default=0)
        self._require_room(len(self.value) * len(dtypes), itemsize)
        # One row shows whether the columns have a type in common. A missing entry may show only later.
        if self.value.iloc[:1].to_numpy().dtype != object:
            array = np.asarray(self.value.to_numpy(copy=True))
            if array.dtype != object:
                return array
        return np.asarray(self.value.to_numpy(dtype=np.float64, na_value=np.nan, copy=True))


class _PolarsFrame(Frame):
    def array(self) -> Array:
        for label, dtype in self.value.schema.items():
            if not dtype.is_numeric() and str(dtype) != "Boolean":
                raise self._not_numeric(label, dtype)
        self._require_room(self.value.height * self.value.width, self.value.head(1).to_numpy().itemsize)
        array = np.asarray(self.value.to_numpy())
        # What polars has not copied, it hands out as read-only.
        return array if array.flags.writeable else array.copy(order="K")


class _ArrowTable(Frame):
    def column_labels(self) -> Labels:
        return tuple(self.value.schema.names)

    def column(self, position: int) -> Any:
        return self.value.column(position)

    def select(self, positions: Sequence[int]) -> Any:
        return self.value.select(list(positions))

    def array(self) -> Array:
        types = sys.modules["pyarrow"].types
        tests = (types.is_integer, types.is_floating, types.is_boolean, types.is_decimal, types.is_null)
        for field in self.value.schema:
            stored = field.type.value_type if types.is_dictionary(field.type) else field.type
            if not any(test(stored) for test in tests):
                raise self._not_numeric(field.name, field.type)
        if not self.value.num_columns:
            return np.empty((self.value.num_rows, 0))
        itemsize = max(np.asarray(column[:1]).itemsize for column in self.value.columns)
        self._require_room(self.value.num_rows * self.value.num_columns, itemsize)
        return np.stack([np.asarray(column) for column in self.value.columns]).T


class Sparse(Foreign):
    """A SciPy sparse array or matrix, in any format."""

    def pairs(self) -> None:
        return None

    def array(self) -> Array:
        raise TypeError(f"{self.name} must be dense; pass {self.name}.toarray()")

    def columns(self) -> Any:
        """A CSC copy with sorted, distinct entries. Those that are listed twice add up, as they do in SciPy."""
        from scipy.sparse import csc_array

        try:
            self._require_sound()
        except ValueError as error:
            raise ValueError(f"{self.name} is not a valid sparse matrix: {error}") from None
        # A copy, because putting the entries in order would change the caller's matrix.
        columns = csc_array(self.value, copy=True)
        columns.sum_duplicates()
        return columns.astype(np.float64, copy=False)

    def has_doubtful_zeros(self) -> bool:
        """Whether it stores a 0 that may only be what fills up a block or a diagonal."""
        matrix = self.value
        if matrix.format == "bsr":
            return bool(matrix.blocksize != (1, 1) and not matrix.data[: matrix.indptr[-1]].all())
        if matrix.format != "dia":
            return False
        rows, columns = matrix.shape
        return not all(
            diagonal[max(0, offset) : max(0, min(rows + offset, columns))].all()
            for diagonal, offset in zip(matrix.data, matrix.offsets.tolist(), strict=True)
        )

    def repeated_entry(self) -> tuple[int, int] | None:
        """The row and column of the first entry that is listed twice, unless adding changes nothing: 0, or `inf`."""
        listed = self.value.tocoo()
        order = np.lexsort((listed.col, listed.row))
        rows, columns, values = listed.row[order], listed.col[order], listed.data[order]
        repeats = (rows[1:] == rows[:-1]) & (columns[1:] == columns[:-1])
        harmless = (values[1:] == values[:-1]) & ((values[1:] == 0) | np.isinf(values[1:]))
        position = first_true(repeats & ~harmless)
        return None if position is None else (int(rows[position]), int(columns[position]))

    def _require_sound(self) -> None:
        """SciPy's conversions trust the indices, and write out of bounds if one is wrong."""
        matrix = self.value
        if matrix.format == "coo":
            type(matrix)((matrix.data, (matrix.row, matrix.col)), shape=matrix.shape)
        elif matrix.format in ("csr", "csc", "bsr"):
            # On a twin, because the check tidies what it looks at.
            type(matrix)((matrix.data, matrix.indices, matrix.indptr), shape=matrix.shape).check_format()
            if (matrix.indptr[1:] < matrix.indptr[:-1]).any():
                raise ValueError("indptr must not decrease")


#: The module and name of each type that is known here, and its adapter.
_KNOWN: dict[tuple[str, str], type[Foreign]] = {
    ("pandas", "DataFrame"): _PandasFrame,
    ("pandas", "Series"): _PandasSeries,
    ("pandas", "Index"): _PandasArray,
    ("pandas.api.extensions", "ExtensionArray"): _PandasArray,
    ("polars", "DataFrame"): _PolarsFrame,
    ("polars", "Series"): _PolarsSeries,
    ("pyarrow", "Table"): _ArrowTable,
    ("pyarrow", "RecordBatch"): _ArrowTable,
    ("pyarrow", "Array"): _ArrowColumn,
    ("pyarrow", "ChunkedArray"): _ArrowColumn,
    ("scipy.sparse", "sparray"): Sparse,
    ("scipy.sparse", "spmatrix"): Sparse,
}


def adapt(value: Any, name: str = "the input") -> Foreign:
    """The adapter for the argument `name`. Of a tensor, its `value` is a NumPy array that shares the memory."""
    if isinstance(value, np.ndarray):
        return _NumPy(value, name)
    if type(value) in _COLLECTIONS or _is_standard(type(value)) or isinstance(value, np.generic):
        return Foreign(value, name)
    for (module, kind), adapter in _KNOWN.items():
        if is_a(value, module, kind):
            return adapter(value, name)
    if isinstance(value, (Mapping, Set)):
        return Foreign(value, name)
    if _is_frame(value):
        return Frame(value, name)
    if _declares(value, "__array__") and (_declares(value, "to_list") or _has_index(value)):
        return _OtherSeries(value, name)
    if _declares(value, "detach", "__array__", "__dlpack__"):
        return _tensor(value, name)
    return Foreign(value, name)


def adapt_column(value: Any, name: str) -> Foreign:
    """As `adapt`, where one column is wanted: a frame that has only one stands for it."""
    given = adapt(value, name)
    if isinstance(given, Frame) and len(given.column_labels()) == 1:
        return adapt(given.column(0), name)
    return given


def listed(values: Any, name: str = "the input") -> list[Any]:
    """A list of plain Python values from an array, a series or any iterable."""
    return list(values) if type(values) in _COLLECTIONS else adapt(values, name).entries()


def of_axis(axis: Iterable[Hashable], name: str = "the labels") -> Labels:
    """The labels of a frame's index or columns. A range stays one, however long."""
    given: Any = axis
    if isinstance(given, range) or is_a(given, "pandas", "RangeIndex"):
        return range(given.start, given.stop, given.step)
    return tuple(listed(given, name))


def length(value: object) -> int:
    """The number of entries, or 0 if only reading them would tell."""
    if isinstance(value, range):  # It may be too long for `len`.
        return max(0, -((value.start - value.stop) // value.step))
    return operator.length_hint(value)


def first_true(mask: Array) -> int | None:
    """The first position, in C order."""
    return int(mask.argmax()) if mask.any() else None


def _is_standard(kind: type) -> bool:
    """A short cut for ranges, generators and the like, of which a call may bring a million."""
    return kind.__module__ in ("builtins", "array", "collections", "itertools")


def _declares(value: object, *members: str) -> bool:
    """Whether it has one of the members, without asking its `__getattr__`."""
    return any(inspect.getattr_static(value, member, None) is not None for member in members)


def _is_frame(value: Any) -> bool:
    if not _declares(value, "columns") or not _declares(value, "__array__", "to_numpy"):
        return False
    return not _declares(value, "ndim") or bool(value.ndim == 2)  # Dask's series have columns too.


def _has_index(value: Any) -> bool:
    return _declares(value, "index") and _declares(value.index, "is_unique")


def _index(value: Any) -> Labels | None:
    return of_axis(value.index) if _has_index(value) else None


def _tensor(value: Any, name: str) -> Foreign:
    try:
        plain = value.detach() if _declares(value, "detach") else value
        only_dlpack = _declares(plain, "__dlpack__") and not _declares(plain, "__array__")
        return _NumPy(np.from_dlpack(plain) if only_dlpack else np.asanyarray(plain), name)
    except MemoryError as error:
        raise ValueError(f"{name} does not fit in memory: {error}") from None
    except (TypeError, ValueError, RuntimeError, BufferError) as error:
        advice = _advice_on_floats(name, value.dtype) if _declares(value, "dtype") else None
        return _Unreadable(value, name, advice or f"{name} must be an array or a dense tensor on the CPU: {error}")


def _advice_on_floats(name: str, dtype: object) -> str | None:
    if "bfloat16" not in str(dtype) and "float8" not in str(dtype):
        return None
    return f"{name} holds {dtype}, which NumPy lacks; pass it as float32: {name}.float(), or {name}.astype('float32')"


def _is_masked(value: Any) -> bool:
    return is_a(value, "numpy.ma", "MaskedArray") and value.dtype.names is None and bool(value.mask.any())


def _require_unmasked(name: str, value: Any) -> None:
    if _is_masked(value):
        place = [int(at) for at in np.unravel_index(value.mask.argmax(), value.shape)]
        raise ValueError(f"{name} has masked entries, such as {name}{place}; fill them first")
