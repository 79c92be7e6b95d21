"""Finding the first entry that breaks a rule."""

from __future__ import annotations

from typing import Any

from numpy.typing import NDArray


def first_true(mask: NDArray[Any]) -> int | None:
    """The first position, in C order; `None` if no entry is true."""
    return int(mask.argmax()) if mask.any() else None
