"""A column's cells, and the numbers that they may spell."""

from __future__ import annotations

import re
from collections import Counter
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa  # type: ignore[import-untyped, unused-ignore]
import pyarrow.compute as pc  # type: ignore[import-untyped, unused-ignore]
from numpy.typing import NDArray

# Arrow's strings take a fifth of the memory of Python's, and are parsed without a Python loop.
Strings: TypeAlias = Any
Floats: TypeAlias = NDArray[np.floating[Any]]
# Of whatever type a file stores, such as int8 or float16.
Numbers: TypeAlias = NDArray[Any]

BLANK = r"(?i)^(|-+|\?|na|n/a|nan|null|none)$"
MISSING = BLANK + r"|^(#n/a|#[a-z/0]+[!?]|#error)$"
WITH_UNIT = r"(?i)^-?([$€£¥] ?-?\d[\d., ]*|\d[\d., ]*([%$€£¥]|km|mi|miles?|mins?|minutes?| [mh]))$"

_MINUS = "\u2212"
_GROUPING = {"point": "[, '\u2019\u2009]", "comma": "[. '\u2019\u2009]"}


def _number_pattern(mark: str, grouping: str) -> str:
    whole = rf"[1-9]\d{{0,2}}({grouping}\d{{3}})+|\d+"
    return rf"(?i)^[-+{_MINUS}]?((({whole})({mark}\d*)?|{mark}\d+)(e[-+]?\d+)?|inf|infinity)$"


_NUMBER = {"point": _number_pattern(r"\.", _GROUPING["point"]), "comma": _number_pattern(",", _GROUPING["comma"])}
# A leading zero, or more digits than a float64 keeps.
_CODE = r"^(0\d+([.,]\d+)?|\d{16,})$"
_PART_OF_NUMBER = r"(?i)\d|inf"
_PROBE = 32


def strings(cells: list[str]) -> Strings:
    return pa.array(cells, pa.large_string())


def as_floats(values: Numbers) -> Floats:
    return values if values.dtype in (np.float32, np.float64) else values.astype(np.float64)


def is_number(cell: str) -> bool:
    """Whether a cell spells a number, with either decimal mark."""
    return any(re.match(pattern, cell, re.ASCII) for pattern in _NUMBER.values())


class DataColumn:
    """Cells as `text`, as numbers `stored` by a typed file (NaN for any other cell), or as both."""

    def __init__(self, name: str, position: int, text: Strings | None = None, stored: Numbers | None = None) -> None:
        self.name = name
        self.position = position
        self._text = text
        self._stored = stored

    def __str__(self) -> str:
        return repr(self.name) if self.name else str(self.position)

    @property
    def title(self) -> str:
        return self.name or f"column {self.position}"

    def with_cells(self, cells: list[str]) -> DataColumn:
        """The same column with other text. Stored numbers stay."""
        return DataColumn(self.name, self.position, strings(cells), self._stored)

    def without_last_row(self) -> DataColumn:
        text = None if self._text is None else self._text[:-1]
        stored = None if self._stored is None else self._stored[:-1]
        return DataColumn(self.name, self.position, text, stored)

    def cell(self, row: int) -> str:
        if self._text is not None:
            return str(self._text[row].as_py())
        assert self._stored is not None
        value = as_floats(self._stored[row])
        return "" if np.isnan(value) else str(value).removesuffix(".0")

    @cached_property
    def cells(self) -> list[str]:
        if self._text is not None:
            return list(self._text.to_pylist())
        return [self.cell(row) for row in range(len(self.readings["point"]))]

    @cached_property
    def counts(self) -> dict[str, int]:
        """How often each cell occurs."""
        if self._text is None:
            return Counter(self.cells)
        counted = pc.value_counts(self._text)
        return dict(zip(counted.field("values").to_pylist(), counted.field("counts").to_pylist(), strict=True))

    def is_among(self, cells: list[str]) -> NDArray[np.bool_]:
        """For each row, whether its cell is one of these."""
        text = strings(self.cells) if self._text is None else self._text
        return np.asarray(pc.is_in(text, strings(cells)).to_numpy(zero_copy_only=False))

    @cached_property
    def readings(self) -> dict[str, Floats]:
        """The numbers under each decimal mark that fits the most cells, with NaN for cells that it does not fit."""
        if self._text is None or (self._stored is not None and not np.isnan(self._stored).any()):
            assert self._stored is not None
            values = as_floats(self._stored)
            return {"point": values, "comma": values}
        if self._stored is None and (plain := self._plain_readings()):
            return plain
        if self._stored is None and self._is_words:
            return dict.fromkeys(_NUMBER, np.full(len(self._text), np.nan))
        readings = {decimal: self.read(decimal) for decimal in _NUMBER}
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
        if self._text is None:
            assert self._stored is not None
            return as_floats(self._stored)
        parsed = _parse(self._text, decimal)
        return parsed if self._stored is None else np.where(np.isnan(self._stored), parsed, self._stored)

    @cached_property
    def _is_words(self) -> bool:
        """The fast path for columns such as True and False: whether no cell could be a number."""
        assert self._text is not None
        if pc.any(pc.match_substring_regex(self._text[:_PROBE], _PART_OF_NUMBER)).as_py():
            return False
        return not pc.any(pc.match_substring_regex(pc.unique(self._text), _PART_OF_NUMBER)).as_py()

    def _plain_readings(self) -> dict[str, Floats] | None:
        """The fast path: numbers as programs write them, where the first few settle the decimal mark."""
        assert self._text is not None
        try:
            values = _to_floats(self._text)
        except pa.ArrowInvalid:
            return None
        if not pc.any(pc.match_substring(self._text, ".")).as_py():
            return {"point": values, "comma": values}
        settled = np.isnan(_parse(self._text[:_PROBE], "comma")) & ~np.isnan(values[:_PROBE])
        return {"point": values} if settled.any() else None

    @cached_property
    def is_numeric(self) -> bool:
        """Whether numbers are at least half of what is filled in, so that no typo or unit makes a column text."""
        numeric = ~np.isnan(self.first_reading)
        if self._text is None or numeric.all():
            return bool(numeric.any())
        if self._stored is None and self._is_words:
            return False
        numeric |= self._matches(WITH_UNIT)
        if not numeric.any():
            return False
        words = ~numeric & ~self._matches(MISSING)
        return bool(numeric.sum() >= words.sum())

    @cached_property
    def has_codes(self) -> bool:
        """Whether some cell looks like a number, but would lose digits as one."""
        if self._text is None or self._is_words:
            return False
        codes = self._matches(_CODE)
        if self._stored is not None:
            codes = codes & np.isnan(self._stored)
        return bool(codes.any())

    def _matches(self, pattern: str) -> NDArray[np.bool_]:
        return np.asarray(pc.match_substring_regex(self._text, pattern).to_numpy(zero_copy_only=False))


def _parse(text: Strings, decimal: str) -> Floats:
    digits = pc.replace_substring_regex(text, rf"^\+|{_GROUPING[decimal]}", "")
    digits = pc.replace_substring(digits, ",", ".")
    digits = pc.replace_substring(digits, _MINUS, "-")
    well_formed = pc.match_substring_regex(text, _NUMBER[decimal])
    return _to_floats(pc.if_else(well_formed, digits, None))


def _to_floats(text: Strings) -> Floats:
    return np.asarray(pc.cast(text, pa.float64()).to_numpy(zero_copy_only=False))
