"""What can be learnt of a value without converting it."""

from __future__ import annotations

import inspect
import operator
from typing import Any

import numpy as np

from ..._runtime.optional import is_a


def length(value: object) -> int:
    """The number of entries, or 0 if only reading them would tell."""
    if isinstance(value, range):  # It may be too long for `len`.
        return max(0, -((value.start - value.stop) // value.step))
    return operator.length_hint(value)


def declares(value: object, *members: str) -> bool:
    """Whether it has one of the members, without asking its `__getattr__`."""
    return any(inspect.getattr_static(value, member, None) is not None for member in members)


def is_frame(value: Any) -> bool:
    if not declares(value, "columns") or not declares(value, "__array__", "to_numpy"):
        return False
    return not declares(value, "ndim") or bool(value.ndim == 2)  # Dask's series have columns too.


def has_index(value: Any) -> bool:
    return declares(value, "index") and declares(value.index, "is_unique")


def is_masked(value: Any) -> bool:
    return is_a(value, "numpy.ma", "MaskedArray") and value.dtype.names is None and bool(value.mask.any())


def require_unmasked(name: str, value: Any) -> None:
    if is_masked(value):
        place = [int(at) for at in np.unravel_index(value.mask.argmax(), value.shape)]
        raise ValueError(f"{name} has masked entries, such as {name}{place}; fill them first")
