"""Keeping apart the points that floating point would merge.

The core reads every coordinate as float64, and squares differences in float32 if the features are float32. The first
loses the low digits of a 64-bit integer, and the second turns a tiny difference into 0. Either would put different
points at distance 0, and a search would then prove a total of 0.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .._inputs import labeling
from .._inputs.arrays import Array, Floats, row_blocks
from .._inputs.matrices import Matrix
from .._runtime.memory import require_memory
from .._runtime.warn import warn
from .base import LARGEST_EXACT

#: A 64-bit integer is the sum of its two halves, and float64 holds each of them.
_HALF_BITS = 32

_SINGLE = np.finfo(np.float32)
#: A float32 of at least this size is so far from every other that the square of their difference keeps its digits.
_TINY = np.float32(2 * math.sqrt(_SINGLE.tiny) / _SINGLE.eps)
#: All float32 features are searched for tiny entries, in blocks that stay in the cache.
_CACHED_ENTRIES = 1 << 16


def near_zero(sides: Sequence[Matrix]) -> list[Array]:
    """The points of each side, all moved by one vector if that lets float64 hold their integers."""
    wide = [side for side in sides if _has_wide_integers(side.data)]
    if not any(_is_large(block) for side in wide for _, block in row_blocks(side.data)):
        return [side.data for side in sides]
    origin = _origin([side.data for side in wide])
    return [_moved(side, origin) for side in sides]


def _has_wide_integers(points: Array) -> bool:
    return points.dtype.kind in "iu" and points.itemsize == 8


def _is_large(block: Array) -> bool:
    return max(int(block.max()), -int(block.min())) > LARGEST_EXACT


def _origin(sides: list[Array]) -> Floats:
    """For each column, a multiple of 2^32 from which all of its integers are exact; 0 if none is needed or found."""
    blocks = [block for points in sides for _, block in row_blocks(points)]
    # As Python's integers, which neither overflow nor round.
    lowest = np.min([block.min(axis=0).astype(object) for block in blocks], axis=0)
    highest = np.max([block.max(axis=0).astype(object) for block in blocks], axis=0)
    start = lowest >> _HALF_BITS << _HALF_BITS
    is_needed = (lowest < -LARGEST_EXACT) | (highest > LARGEST_EXACT)
    is_enough = highest - start <= LARGEST_EXACT
    return np.where(is_needed & is_enough, start, 0).astype(np.float64)


def _moved(side: Matrix, origin: Floats) -> Floats:
    require_memory(8 * side.data.size, f"a float64 copy of {side.name}", "Subtract each column's least entry from it")
    moved = np.empty(side.shape)
    is_rounded = np.zeros(side.shape[1], bool)
    for first, block in row_blocks(side.data):
        rows = slice(first, first + len(block))
        if not _has_wide_integers(block):
            moved[rows] = block - origin
            continue
        high_half = block >> _HALF_BITS << _HALF_BITS
        low_half = block - high_half
        # Both are multiples of 2^32, so only the sum below can round.
        from_origin = high_half - origin
        moved[rows] = from_origin + low_half
        is_rounded |= (moved[rows] - from_origin != low_half).any(axis=0)
    if is_rounded.any():
        warn(
            f"the integers of {side.name}[:, {is_rounded.argmax()}] span more than 2^53, so they are rounded to "
            "float64, and distances and bounds are those of the rounded points. Pass floats to accept that"
        )
    return moved


def squares_vanish_in_single(sides: Sequence[Matrix]) -> bool:
    """Whether two points differ, but only in entries so small that float32 may lose the square of their distance.

    Tiny entries alone are common, as among probabilities, and do no harm beside a larger difference. So the different
    rows are counted twice, by their hashes: as they are, and with every tiny entry as 0.
    """
    if not any(_has_tiny_entry(side.data) for side in sides):
        return False
    exact = []
    flushed = []
    for side in sides:
        for _, block in row_blocks(side.data):
            # Adding 0 makes -0 into 0.
            rows = np.add(block, 0, dtype=np.float32, order="C")
            exact.append(labeling.row_hashes(rows))
            rows[np.abs(rows) < _TINY] = 0
            flushed.append(labeling.row_hashes(rows))
    return len(np.unique(np.concatenate(flushed))) < len(np.unique(np.concatenate(exact)))


def _has_tiny_entry(points: Array) -> bool:
    if points.dtype != np.float32:
        return False
    blocks = (block for _, block in row_blocks(points, _CACHED_ENTRIES))
    return any(((block < _TINY) & (block > -_TINY) & (block != 0)).any() for block in blocks)
