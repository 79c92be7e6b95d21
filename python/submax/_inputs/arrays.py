"""Validation of arrays of numbers, and their conversion for the core."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._runtime import formatting, scalars
from .._runtime.memory import require_memory
from . import foreign, labeling
from .foreign import Array as Array
from .labeling import Labels
from .masks import first_true

Floats = NDArray[np.float64]

LARGEST = sys.float_info.max

_BLOCK_ENTRIES = 1 << 21


def row_blocks(array: Array, entries: int = _BLOCK_ENTRIES) -> Iterator[tuple[int, Array]]:
    """Runs of rows, each with its first row's number, small enough that temporaries do not matter."""
    step = max(1, entries // max(1, array[0].size))
    for first in range(0, len(array), step):
        yield first, array[first : first + step]


def numeric(name: str, value: Any, dimensions: int) -> Array:
    """An array of booleans, integers or floats that is not empty. It is a view of an array or a tensor."""
    given = foreign.adapt_column(value, name) if dimensions == 1 else foreign.adapt(value, name)
    array = given.array()
    if array.dtype == object and array.ndim:
        array = _from_objects(name, array)
    if array.dtype.kind not in "biuf":
        kind = type(value).__name__ if array.ndim == 0 else f"an array of {array.dtype}"
        raise TypeError(f"{name} must be an array of real numbers, not {kind}")
    require_shape(name, array.shape, dimensions)
    return array


def _from_objects(name: str, array: Array) -> Array:
    _require_room(name, array.size, foreign.LISTED_BYTES)
    if any(isinstance(entry, (str, bytes)) for entry in array.flat):
        raise TypeError(f"{name} must be an array of numbers: it holds text")
    if array.size and foreign.length(array.flat[0]):  # A column of vectors.
        stacked = foreign.adapt(array.tolist(), name).array()
        if stacked.dtype == object and stacked.ndim > array.ndim:
            return _from_objects(name, stacked)
        return stacked
    try:
        # As NaN, a missing entry is named later, with its place.
        entries = [np.nan if labeling.is_missing(entry) else entry for entry in array.flat]
        return np.array(entries, np.float64).reshape(array.shape)
    except (TypeError, ValueError, OverflowError) as error:
        raise TypeError(f"{name} must be an array of numbers: {error}") from None


def _require_room(name: str, count: int, itemsize: int) -> None:
    require_memory(count * itemsize, f"keeping {formatting.count(count)} entries of {name}", "Pass fewer")


def require_shape(name: str, shape: tuple[int, ...], dimensions: int) -> None:
    if 0 in shape:
        raise ValueError(f"{name} is empty: its shape is {shape}")
    if len(shape) != dimensions:
        raise ValueError(f"{name} must have {formatting.plural(dimensions, 'dimension')}, but its shape is {shape}")


def borrowable(name: str, array: Array, dtypes: str, *, strided: bool = False) -> Array:
    """The array itself if the core can read it in place, else a copy. `dtypes` is like "f4 f8"; any other becomes a
    float that holds it."""
    if array.dtype == bool and "u1" in dtypes:
        array = array.view(np.uint8)
    dtype = _readable_dtype(array.dtype, dtypes)
    laid_out = array.flags.forc or (strided and _has_forward_strides(array, dtype.itemsize))
    if array.dtype == dtype and array.flags.aligned and laid_out:
        return array
    require_memory(array.size * dtype.itemsize, f"a {dtype} copy of {name}", "Pass a contiguous float32 array")
    return np.array(array, dtype=dtype, order="F" if array.flags.f_contiguous else "C")


def _readable_dtype(given: np.dtype[Any], dtypes: str) -> np.dtype[Any]:
    code = f"{given.kind}{given.itemsize}"
    if code in dtypes:
        return np.dtype(code)
    return np.dtype("f4" if given.itemsize <= 2 else "f8")


def _has_forward_strides(array: Array, itemsize: int) -> bool:
    return all(step >= 0 and step % itemsize == 0 for step in array.strides)


def vector(
    name: str, value: Any, count: int | None, labels: Labels | None = None, *, least: float = 0.0, finite: bool = True
) -> Floats:
    """A copy of `count` numbers; matched by label, if both sides have labels."""
    if count is not None:
        value = labeling.aligned(name, value, labels, count)
    given = numeric(name, value, 1)
    if count is not None and len(given) != count:
        raise ValueError(f"{name} has {len(given)} entries, but {count} are needed")
    _require_room(name, len(given), 16)  # Here and in the core.
    array = np.array(given, float)
    valid = (np.isfinite(array) | (not finite)) & (array >= least)
    if (position := first_true(~valid)) is not None:
        named = f" ({labels[position]!r})" if labels else ""
        rule = "finite and not negative" if least == 0 else "finite"
        rule = rule if finite else "numbers that are not negative"
        raise ValueError(f"{name}[{position}]{named} is {array[position]}, but {name} must be {rule}")
    if finite and np.abs(array).max() > LARGEST / 4 / len(array):
        raise ValueError(f"the entries of {name} are so large that their sum overflows; scale them down")
    return array


def one_or_each(name: str, value: Any, count: int, labels: Labels | None, *, finite: bool = True) -> Floats:
    """`count` numbers that are not negative, from one number for all or from one for each."""
    if np.isscalar(value) or getattr(value, "ndim", None) == 0:
        value = np.full(count, scalars.number(name, value, finite=finite))
    return vector(name, value, count, labels, finite=finite)


def weights_for(value: Any, count: int, labels: Labels | None) -> Floats:
    if value is not None:
        return vector("weights", value, count, labels)
    _require_room("weights", count, 16)
    return np.ones(count)
