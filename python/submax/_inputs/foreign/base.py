"""What every adapter can do."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._runtime import formatting
from ..._runtime.memory import require_memory
from .probing import declares, length, require_unmasked

Array = NDArray[Any]
Labels = Sequence[Hashable]

#: How many entries are handled in one step, between two chances for Ctrl-C.
BLOCK = 1 << 16
#: The bytes of a Python number and of its place in a list.
LISTED_BYTES = 40


class Foreign:
    """A plain Python value, and the base of the adapters for all others."""

    def __init__(self, value: Any, name: str, axis_labels: Callable[[Any], Labels] = tuple) -> None:
        """`axis_labels` reads the index or the columns of a frame or series, which need an adapter of their own."""
        self.value = value
        self._axis_labels = axis_labels
        #: The argument, for error messages.
        self.name = name

    def row_labels(self) -> Labels | None:
        return None

    def column_labels(self) -> Labels | None:
        return None

    def pairs(self) -> list[tuple[Any, Any]] | None:
        """The keys and values of a mapping, or of what can be read as one. Keys may repeat."""
        is_mapping = isinstance(self.value, Mapping) or declares(self.value, "items")
        return list(self.value.items()) if is_mapping else None

    def array(self) -> Array:
        """The values as an array that a function may keep. Its type and shape are not checked."""
        rows = self.value if isinstance(self.value, (list, tuple)) else ()
        width = length(rows[0]) if rows else 0
        self._require_room(length(self.value) * max(width, 1), 8)
        if width:
            for position, row in enumerate(rows):
                require_unmasked(f"{self.name}[{position}]", row)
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


class Sliceable(Foreign):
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
