"""Distances as whole numbers, as benchmarks such as TSPLIB define them."""

from __future__ import annotations

import numpy as np

from ..._inputs import arguments
from ..._inputs.arrays import Array, row_blocks

#: Each rule, and what a `Selection` says of it.
ROUNDINGS = {"floor": "rounded down", "nearest": "rounded", "ceil": "rounded up"}
#: Blocks of this many entries stay in the cache.
_CACHED_ENTRIES = 1 << 16


def validated_rounding(rounding: str | None) -> str | None:
    return None if rounding is None else arguments.choice("rounding", rounding, ROUNDINGS)


def round_in_place(distances: Array, rounding: str) -> None:
    """With "nearest", halves go up."""
    if not distances.size:
        return
    for _, block in row_blocks(distances, _CACHED_ENTRIES):
        if rounding == "nearest":
            # Adding a half first would itself round.
            whole = np.floor(block)
            np.add(whole, block - whole >= 0.5, out=block)
        else:
            (np.floor if rounding == "floor" else np.ceil)(block, out=block)
