"""`--standardize`: features with mean 0 and variance 1."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from submax._cli.tables.column import Floats, Numbers
from submax._inputs.arrays import row_blocks

_BLOCK_CELLS = 1 << 18


class Scaling(NamedTuple):
    mean: Floats
    #: 1 for a feature that is the same in all rows.
    spread: Floats

    @classmethod
    def of(cls, points: Numbers) -> Scaling:
        mean = points.mean(axis=0, dtype=np.float64)
        squares = sum(np.square(block - mean).sum(axis=0) for _, block in row_blocks(points, _BLOCK_CELLS))
        spread = np.sqrt(squares / len(points))
        return cls(mean, np.where(spread > 0, spread, 1))

    def applied_to(self, points: Numbers) -> Floats:
        """Computed in float64, a block at a time, and kept in float32 if that holds the points."""
        scaled = np.empty(points.shape, np.float32 if np.can_cast(points.dtype, np.float32) else np.float64)
        for first, block in row_blocks(points, _BLOCK_CELLS):
            scaled[first : first + len(block)] = (block - self.mean) / self.spread
        return scaled
