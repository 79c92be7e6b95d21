"""A column of a table, as text or as numbers."""

from __future__ import annotations

import re
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from submax._cli.tables.text import MISSING, NUMBER, WITH_UNIT, Text, strings
from submax._cli.tables.text import Floats as Floats

if TYPE_CHECKING:
    from submax._cli.tables.shapes import Shapes
    from submax._cli.tables.vectors import Vectors

# Of whatever type a file stores, such as int8 or float16.
Numbers: TypeAlias = NDArray[Any]

# A leading zero, or more digits than a float64 keeps.
_CODE = r"^(0\d+([.,]\d+)?|\d{16,})$"
_PROBE = 32


def as_floats(values: Numbers) -> Floats:
    return values if values.dtype in (np.float32, np.float64) else values.astype(np.float64)


class Factorized(NamedTuple):
    """A column of labels as integers."""

    # For each row, an index into `labels`.
    codes: NDArray[np.int64]
    # The distinct labels, in order of appearance.
    labels: list[str]


class DataColumn:
    """Cells as `text`, as numbers `stored` by a typed file (NaN for any other cell), or as both.

    A subclass may read the two on first use.
    """

    #: Set if the cells are lists of numbers, and if they are points or other shapes.
    vectors: Vectors | None = None
    shapes: Shapes | None = None
    #: The vectors of which this column is one component.
    whole: Vectors | None = None
    #: Whether a typed file holds lists here, of whatever lengths.
    has_lists = False
    #: Whether the cells are records, bytes or long documents, which are read only if an option names them.
    is_opaque = False
    #: Whether no column stands to the left.
    is_first = False

    def __init__(self, name: str, position: int, text: Text | None = None, stored: Numbers | None = None) -> None:
        self.name = name
        self.position = position
        self._given_text = text
        self._given_numbers = stored

    def __str__(self) -> str:
        return repr(self.name) if self.name else str(self.position)

    @property
    def title(self) -> str:
        return self.name or f"column {self.position}"

    @property
    def is_plain(self) -> bool:
        """Whether each cell is one number or one label."""
        return self.vectors is None and self.shapes is None and not self.is_opaque

    @property
    def stored(self) -> Numbers | None:
        return self._given_numbers

    @cached_property
    def text(self) -> Text:
        if self._given_text is not None:
            return self._given_text
        assert self.stored is not None
        return Text(strings([_spelled(value) for value in as_floats(self.stored)]))

    @property
    def _has_only_numbers(self) -> bool:
        """Whether the text, if there is any, adds nothing to the stored numbers."""
        return self.stored is not None and (self._given_text is None or not np.isnan(self.stored).any())

    def with_cells(self, cells: list[str]) -> DataColumn:
        """The same column with other text. Stored numbers stay."""
        return DataColumn(self.name, self.position, Text(strings(cells)), self.stored)

    def cell(self, row: int) -> str:
        return str(self.text.cells[row].as_py())

    @cached_property
    def cells(self) -> list[str]:
        return list(self.text.cells.to_pylist())

    @cached_property
    def codes(self) -> NDArray[np.int64]:
        """For each row, the index of its cell among the distinct ones, in order of appearance."""
        return np.asarray(self._encoded.indices.to_numpy(), np.int64)

    @cached_property
    def distinct(self) -> list[str]:
        return list(self._encoded.dictionary.to_pylist())

    @cached_property
    def _encoded(self) -> Any:
        return pc.dictionary_encode(self.text.cells)

    @cached_property
    def counts(self) -> dict[str, int]:
        """How often each cell occurs."""
        return dict(zip(self.distinct, np.bincount(self.codes).tolist(), strict=True))

    def is_among(self, cells: list[str]) -> NDArray[np.bool_]:
        """For each row, whether its cell is one of these."""
        return np.asarray(pc.is_in(self.text.cells, strings(cells)).to_numpy(zero_copy_only=False))

    @cached_property
    def readings(self) -> dict[str, Floats]:
        """The numbers under each decimal mark that fits the most cells, with NaN for cells that it does not fit."""
        if self._has_only_numbers:
            assert self.stored is not None
            return dict.fromkeys(NUMBER, as_floats(self.stored))
        if self.stored is None and (plain := self._plain_readings()):
            return plain
        readings = {decimal: self.read(decimal) for decimal in NUMBER}
        failures = {decimal: np.isnan(values).sum() for decimal, values in readings.items()}
        fewest = min(failures.values())
        return {decimal: values for decimal, values in readings.items() if failures[decimal] == fewest}

    @property
    def first_reading(self) -> Floats:
        """The numbers under a mark that fits, for questions that do not depend on which."""
        return next(iter(self.readings.values()))

    @property
    def clear_decimal(self) -> str | None:
        """The decimal mark, if the cells leave no doubt."""
        return next(iter(self.readings)) if len(self.readings) == 1 else None

    def read(self, decimal: str) -> Floats:
        """The numbers under one decimal mark."""
        if self.stored is None:
            return self.text.numbers(decimal)
        if self._has_only_numbers:
            return as_floats(self.stored)
        return np.where(np.isnan(self.stored), self.text.numbers(decimal), self.stored)

    def _plain_readings(self) -> dict[str, Floats] | None:
        """The fast path: numbers as programs write them, where the first few settle the decimal mark."""
        values = self.text.plain_numbers
        if values is None:
            return None
        first_cells = (self.cell(row) for row in range(min(_PROBE, len(values))))
        if any("." in cell and not re.match(NUMBER["comma"], cell) for cell in first_cells):
            return {"point": values}
        return None if self.text.matches(r"\.").any() else dict.fromkeys(NUMBER, values)

    @cached_property
    def is_numeric(self) -> bool:
        """Whether numbers are at least half of what is filled in, so that no typo or unit makes a column text."""
        if not self.is_plain:
            return False
        numeric = ~np.isnan(self.first_reading)
        if self._has_only_numbers or numeric.all():
            return bool(numeric.any())
        numeric |= self.text.matches(WITH_UNIT)
        if not numeric.any():
            return False
        words = ~numeric & ~self.text.matches(MISSING)
        return bool(numeric.sum() >= words.sum())

    @cached_property
    def has_codes(self) -> bool:
        """Whether some cell looks like a number, but would lose digits as one."""
        if not self.is_plain or self._has_only_numbers:
            return False
        codes = self.text.matches(_CODE)
        if self.stored is not None:
            codes = codes & np.isnan(self.stored)
        return bool(codes.any())


def count_distinct(*columns: DataColumn) -> int:
    """How many different rows some columns have."""
    codes = columns[0].codes
    for column in columns[1:]:
        codes = np.unique(codes * len(codes) + column.codes, return_inverse=True)[1]
    return int(codes.max()) + 1


def _spelled(value: np.floating[Any]) -> str:
    return "" if np.isnan(value) else str(value).removesuffix(".0")
