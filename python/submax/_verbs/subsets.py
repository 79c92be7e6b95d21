"""All subsets, as bitmasks."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from .._inputs import arguments
from .._runtime import _core, formatting
from .._runtime.call import Call
from .._runtime.memory import require_memory


def subsets(n: int, size: int | None = None, *, threads: int | None = None) -> NDArray[np.uint64]:
    """The subsets of ``0..n-1`` as bitmasks, for n up to 64.

    Without `size`, all of them, ascending. With it, those of that size in lexicographic order of their members,
    which is the order of the starts of G(q) and of ``Table(order="size")``.

    Examples
    --------
    >>> subsets(4, 2).tolist()
    [3, 5, 9, 6, 10, 12]
    """
    n = arguments.integer("n", n)
    size = arguments.optional_integer("size", size)
    if n > 64:
        raise ValueError(f"n must be at most 64, the bits of a mask, not {n}")
    count = 1 << n if size is None else math.comb(n, size)
    require_memory(8 * count, f"a list of {formatting.count(count)} subsets", "Ask for one size, or a smaller n")
    with Call("subsets", None, threads) as call:
        if size is None or count == 0:
            return np.arange(count, dtype=np.uint64)
        masks = np.empty(count, np.uint64)
        _core.bitmasks(n, size, masks, call.run)
        return masks
