"""Columns whose cells are lists of numbers, and such lists as programs print them."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Protocol

import numpy as np

from submax._cli.tables.column import DataColumn, Numbers
from submax._cli.tables.text import BLANK, is_number

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|-?inf|nan|\.\.\."
_NUMBERS = re.compile(rf"\s*(?:{_NUMBER})(?:(?:\s*[,;|]\s*|\s+)(?:{_NUMBER}))+,?\s*", re.IGNORECASE)
# As JSON, Python, NumPy, PyTorch and PostgreSQL enclose them.
_ENCLOSED = re.compile(r"(?:array\(|tensor\()?\[+(.*?)\]+(?:,[^\[\]]*\)|\))?|\((.*)\)|\{(.*)\}", re.DOTALL)
NUMPY_SCALAR = re.compile(r"np\.\w+\(([^()]*)\)")
_TO_SPACES = str.maketrans(",;|", "   ")
# Without brackets, fewer whole numbers may be a telephone number or a date.
_LEAST_BARE_INTEGERS = 8
_PROBE = 20


class Fault(Protocol):
    """Makes the error about a row, from 0."""

    def __call__(self, problem: str, *advice: str, row: int, column: DataColumn) -> Exception: ...


@dataclass(eq=False)
class Vectors:
    """The cells of a column as the rows of a matrix, which is read on first use."""

    #: Empty for an array that is the whole table.
    name: str
    #: Of the first component.
    position: int
    width: int
    read: Callable[[], Numbers]
    #: Whether the entries are whole numbers that may as well be tokens, members or sizes.
    are_counts: bool = False
    #: Whether the first rows are all `width` long.
    is_regular: bool = True

    @cached_property
    def matrix(self) -> Numbers:
        """In the file's type, with NaN for what is missing."""
        return self.read()

    @property
    def is_read(self) -> bool:
        return "matrix" in vars(self)

    @cached_property
    def components(self) -> list[DataColumn]:
        return [_Component(self, index) for index in range(self.width)]

    def take(self, components: Sequence[DataColumn]) -> Numbers:
        """Some columns of the matrix. A run of them is not copied."""
        indices = [component.position - self.position for component in components]
        if indices == list(range(indices[0], indices[-1] + 1)):
            return self.matrix[:, indices[0] : indices[-1] + 1]
        return self.matrix.take(indices, axis=1)


class _Component(DataColumn):
    whole: Vectors
    is_numeric = True
    has_codes = False

    def __init__(self, whole: Vectors, index: int) -> None:
        super().__init__(f"{whole.name}[{index}]" if whole.name else "", whole.position + index)
        self.whole = whole
        self._index = index

    @property
    def stored(self) -> Numbers:
        return self.whole.matrix[:, self._index]


def vectors_in_text(column: DataColumn, fault: Fault) -> Vectors | None:
    """The vectors of a column of text, if its first cells are lists of numbers."""
    if is_number(column.cell(0)):
        return None
    filled = [cell for cell in column.text.cells[:_PROBE].to_pylist() if not re.match(BLANK, cell)]
    cells = list(filter(_is_vector, filled))
    # A faulty cell is refused later, and must not hide the column.
    if 2 * len(cells) <= len(filled):
        return None
    widths = {len(_entries(cell)) for cell in cells}
    are_counts = not any("." in cell for cell in cells)
    if are_counts and len(widths) > 1:
        return None
    width = len(_entries(cells[0]))
    read = partial(_parse, column, width, fault)
    return Vectors(column.title, column.position, width, read, are_counts, is_regular=len(widths) == 1)


def _is_vector(cell: str) -> bool:
    inner = _inner(cell)
    # (1,500) is an accountant's negative amount.
    if not _NUMBERS.fullmatch(inner) or (is_number(inner) and not cell.startswith("[")):
        return False
    entries = _entries(cell)
    # 1.2.3 is a version, and 1.5, 2 may be two sections of a text.
    are_fractions = 2 * sum("." in entry for entry in entries) > len(entries)
    return inner != cell or are_fractions or len(entries) >= _LEAST_BARE_INTEGERS


def _inner(cell: str) -> str:
    enclosed = _ENCLOSED.fullmatch(cell)
    inner = cell if enclosed is None else next(group for group in enclosed.groups() if group is not None)
    return NUMPY_SCALAR.sub(r"\1", inner) if "np." in inner else inner


def _entries(cell: str) -> list[str]:
    return _inner(cell).translate(_TO_SPACES).split()


def _parse(column: DataColumn, width: int, fault: Fault) -> Numbers:
    matrix = np.full((len(column.text.cells), width), np.nan)
    for row, scalar in enumerate(column.text.cells):
        cell = scalar.as_py()
        if re.match(BLANK, cell):
            continue
        entries = _entries(cell)
        if "..." in entries:
            advice = "save the vectors as lists, or as Parquet or .npy"
            raise fault("NumPy has printed '...' in place of most of this vector", advice, row=row, column=column)
        if len(entries) != width:
            raise fault(f"expected {width} numbers as in the first row, found {len(entries)}", row=row, column=column)
        try:
            matrix[row] = list(map(float, entries))
        except ValueError:
            raise fault(f"{cell[:40]!r} is not a list of numbers", row=row, column=column) from None
    return matrix
