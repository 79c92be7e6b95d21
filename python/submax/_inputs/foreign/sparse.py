"""SciPy's sparse matrices."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..masks import first_true
from .base import Array, Foreign


class Sparse(Foreign):
    """A SciPy sparse array or matrix, in any format."""

    def pairs(self) -> None:
        return None

    def array(self) -> Array:
        raise TypeError(f"{self.name} must be dense; pass {self.name}.toarray()")

    def columns(self) -> Any:
        """A CSC copy with sorted, distinct entries. Those that are listed twice add up, as they do in SciPy."""
        from scipy.sparse import csc_array

        self._require_valid()
        # A copy, because putting the entries in order would change the caller's matrix.
        columns = csc_array(self.value, copy=True)
        columns.sum_duplicates()
        return columns.astype(np.float64, copy=False)

    def as_listed(self) -> Any:
        """The entries in COO format, with none added up or dropped. It may share the caller's memory."""
        self._require_valid()
        return self.value.tocoo()

    def has_doubtful_zeros(self) -> bool:
        """Whether it stores a 0 that may only be what fills up a block or a diagonal."""
        matrix = self.value
        if matrix.format == "bsr":
            return bool(matrix.blocksize != (1, 1) and not matrix.data[: matrix.indptr[-1]].all())
        if matrix.format != "dia":
            return False
        rows, columns = matrix.shape
        for diagonal, offset in zip(matrix.data, matrix.offsets.tolist(), strict=True):
            # What is stored beyond these columns lies outside the matrix.
            start = max(0, offset)
            stop = max(0, min(rows + offset, columns))
            if not diagonal[start:stop].all():
                return True
        return False

    def repeated_entry(self) -> tuple[int, int] | None:
        """The row and column of the first entry that is listed twice, unless adding changes nothing: 0, or `inf`."""
        listed = self.value.tocoo()
        order = np.lexsort((listed.col, listed.row))
        rows = listed.row[order]
        columns = listed.col[order]
        values = listed.data[order]
        repeats = (rows[1:] == rows[:-1]) & (columns[1:] == columns[:-1])
        harmless = (values[1:] == values[:-1]) & ((values[1:] == 0) | np.isinf(values[1:]))
        position = first_true(repeats & ~harmless)
        return None if position is None else (int(rows[position]), int(columns[position]))

    def _require_valid(self) -> None:
        try:
            self._require_sound()
        except ValueError as error:
            raise ValueError(f"{self.name} is not a valid sparse matrix: {error}") from None

    def _require_sound(self) -> None:
        """SciPy's conversions trust the indices, and write out of bounds if one is wrong."""
        matrix = self.value
        if matrix.format == "coo":
            type(matrix)((matrix.data, (matrix.row, matrix.col)), shape=matrix.shape)
        elif matrix.format in ("csr", "csc", "bsr"):
            # On a twin, because the check tidies what it looks at.
            type(matrix)((matrix.data, matrix.indices, matrix.indptr), shape=matrix.shape).check_format()
            if (matrix.indptr[1:] < matrix.indptr[:-1]).any():
                raise ValueError("indptr must not decrease")
