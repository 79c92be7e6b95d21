"""Which adapter a value gets."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Set
from typing import Any

import numpy as np

from ..._runtime.optional import is_a
from .base import Foreign, Labels
from .frames import ArrowTable, Frame, PandasFrame, PolarsFrame
from .probing import declares, has_index, is_frame
from .series import ArrowColumn, OtherSeries, PandasArray, PandasSeries, PolarsSeries
from .sparse import Sparse
from .tensors import NumPyArray, adapt_tensor, without_owner

_COLLECTIONS = frozenset({list, tuple, set, frozenset, dict})

#: The module and name of each type that is known here, and its adapter.
_KNOWN: dict[tuple[str, str], type[Foreign]] = {
    ("pandas", "DataFrame"): PandasFrame,
    ("pandas", "Series"): PandasSeries,
    ("pandas", "Index"): PandasArray,
    ("pandas.api.extensions", "ExtensionArray"): PandasArray,
    ("polars", "DataFrame"): PolarsFrame,
    ("polars", "Series"): PolarsSeries,
    ("pyarrow", "Table"): ArrowTable,
    ("pyarrow", "RecordBatch"): ArrowTable,
    ("pyarrow", "Array"): ArrowColumn,
    ("pyarrow", "ChunkedArray"): ArrowColumn,
    ("scipy.sparse", "sparray"): Sparse,
    ("scipy.sparse", "spmatrix"): Sparse,
}


def adapt(value: Any, name: str = "the input") -> Foreign:
    """The adapter for the argument `name`. Of a tensor, its `value` is a NumPy array that shares the memory."""
    if isinstance(value, np.ndarray):
        return NumPyArray(value, name)
    if type(value) in _COLLECTIONS or _is_standard(type(value)) or isinstance(value, np.generic):
        return Foreign(value, name)
    for (module, kind), adapter in _KNOWN.items():
        if is_a(value, module, kind):
            return adapter(value, name, of_axis)
    if isinstance(value, (Mapping, Set)):
        return Foreign(value, name)
    if is_frame(value):
        return Frame(value, name, of_axis)
    if declares(value, "__array__") and (declares(value, "to_list") or has_index(value)):
        return OtherSeries(value, name, of_axis)
    if declares(value, "detach", "__array__", "__dlpack__"):
        return adapt_tensor(value, name)
    return Foreign(value, name)


def adapt_column(value: Any, name: str) -> Foreign:
    """As `adapt`, where one column is wanted: a frame that has only one stands for it."""
    given = adapt(value, name)
    if isinstance(given, Frame) and len(given.column_labels()) == 1:
        return adapt(given.column(0), name)
    return given


def lent(value: Any, name: str) -> Any:
    """An argument of a call that keeps none of it, and so may borrow even a torch tensor."""
    given = adapt(value, name)
    return without_owner(given.value) if isinstance(given, NumPyArray) else value


def listed(values: Any, name: str = "the input") -> list[Any]:
    """A list of plain Python values from an array, a series or any iterable."""
    return list(values) if type(values) in _COLLECTIONS else adapt(values, name).entries()


def of_axis(axis: Iterable[Hashable], name: str = "the labels") -> Labels:
    """The labels of a frame's index or columns. A range stays one, however long."""
    given: Any = axis
    if isinstance(given, range) or is_a(given, "pandas", "RangeIndex"):
        return range(given.start, given.stop, given.step)
    return tuple(listed(given, name))


def _is_standard(kind: type) -> bool:
    """A short cut for ranges, generators and the like, of which a call may bring a million."""
    return kind.__module__ in ("builtins", "array", "collections", "itertools")
