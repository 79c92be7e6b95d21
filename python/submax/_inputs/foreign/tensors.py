"""NumPy arrays, and the tensors that NumPy can view."""

from __future__ import annotations

from typing import Any

import numpy as np

from .base import LISTED_BYTES, Array, Foreign, Sliceable
from .probing import declares, is_masked, require_unmasked


class NumPyArray(Sliceable):
    def pairs(self) -> None:
        return None

    def array(self) -> Array:
        require_unmasked(self.name, self.value)
        # JAX and TensorFlow add types of their own to NumPy.
        if self.value.dtype.isbuiltin != 1 and (advice := _advice_on_floats(self.name, self.value.dtype.name)):
            raise TypeError(advice)
        array = np.asarray(self.value)
        if not _may_be_freed(array):
            return array
        self._require_room(array.size, array.itemsize)
        return array.copy(order="K")

    def uniform(self) -> Array | None:
        return None if is_masked(self.value) else np.asarray(self.value)

    def entries(self) -> list[Any]:
        if self.value.ndim == 0:
            raise TypeError(f"{self.name} must be a sequence, not {self.value!r}")
        if self.value.ndim > 1:
            self._require_room(self.value.size, LISTED_BYTES)
        entries = super().entries()
        # NumPy gives an integer for a time in any unit or range that Python's own types lack.
        if self.value.dtype.kind in "mM" and any(isinstance(entry, int) for entry in entries):
            return self._times()
        return entries

    def _times(self) -> list[Any]:
        """As Python's own types if microseconds lose nothing, and else as NumPy's scalars."""
        coarse = self.value.astype(f"{self.value.dtype.kind}8[us]")
        is_finer = np.datetime_data(self.value.dtype)[0] in ("ns", "ps", "fs", "as")
        if is_finer and np.array_equal(coarse, self.value, equal_nan=True):
            return NumPyArray(coarse, self.name).entries()
        return list(self.value)


class UnreadableTensor(Foreign):
    """A tensor that NumPy cannot view, such as one on a GPU. It can still list indices or labels."""

    def __init__(self, value: Any, name: str, reason: str) -> None:
        super().__init__(value, name)
        self._reason = reason

    def array(self) -> Array:
        raise TypeError(self._reason)

    def entries(self) -> list[Any]:
        entries = self.value.tolist() if declares(self.value, "tolist") else None
        if not isinstance(entries, list):
            raise TypeError(self._reason)
        return entries


def adapt_tensor(value: Any, name: str) -> Foreign:
    try:
        plain = value.detach() if declares(value, "detach") else value
        only_dlpack = declares(plain, "__dlpack__") and not declares(plain, "__array__")
        array = np.from_dlpack(plain) if only_dlpack else np.asanyarray(plain)
        return NumPyArray(array, name)
    except MemoryError as error:
        raise ValueError(f"{name} does not fit in memory: {error}") from None
    except (TypeError, ValueError, RuntimeError, BufferError) as error:
        advice = _advice_on_floats(name, value.dtype) if declares(value, "dtype") else None
        return UnreadableTensor(value, name, advice or f"{name} must be an array or a dense tensor on the CPU: {error}")


def _may_be_freed(array: Array) -> bool:
    """Whether it views a torch tensor, which frees its memory when it moves to shared memory, whoever still views it.

    torch makes that move unasked, whenever it sends a tensor to another process, such as a worker of a `DataLoader`.
    """
    owner: Any = array
    while isinstance(owner, np.ndarray):
        owner = owner.base
    return owner is not None and declares(owner, "share_memory_")


def without_owner(array: Array) -> Array:
    """The same memory, in a view that `NumPyArray.array` does not copy."""
    return np.asarray(array.data) if _may_be_freed(array) else array


def _advice_on_floats(name: str, dtype: object) -> str | None:
    if "bfloat16" not in str(dtype) and "float8" not in str(dtype):
        return None
    return f"{name} holds {dtype}, which NumPy lacks; pass it as float32: {name}.float(), or {name}.astype('float32')"
