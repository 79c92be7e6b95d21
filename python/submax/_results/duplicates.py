"""The result of `dedup`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._runtime.formatting import plural
from .._runtime.pickling import Reduced, public


class Duplicates(NamedTuple):
    """Which rows to keep, and what each of the others duplicates.

    Attributes
    ----------
    keep : array of int
        The kept rows, ascending.
    duplicate_of : array of int
        For each row: -1 if it is kept, and else the kept row that it duplicates, or the row of ``against``.
    similarity : array of float
        For each row: NaN if it is kept, and else its similarity or distance to that row.
    """

    keep: NDArray[np.int64]
    duplicate_of: NDArray[np.int64]
    similarity: NDArray[np.float64]

    def __reduce__(self) -> Reduced:
        return public(Duplicates), tuple(self)

    def __repr__(self) -> str:
        rows = len(self.duplicate_of)
        return f"<Duplicates: keeps {len(self.keep):,} of {plural(rows, 'row')}, and drops {rows - len(self.keep):,}>"
