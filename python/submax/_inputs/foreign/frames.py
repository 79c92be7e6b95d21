"""Data frames: of pandas, polars, Arrow and their like."""

from __future__ import annotations

import sys
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from .base import Array, Foreign, Labels
from .probing import declares, has_index, length
from .series import decoded


class Frame(Foreign):
    """Named columns. This base serves libraries that are not known here."""

    def row_labels(self) -> Labels | None:
        return self._axis_labels(self.value.index) if has_index(self.value) else None

    def column_labels(self) -> Labels:
        return self._axis_labels(self.value.columns)

    def column(self, position: int) -> Any:
        """One column, as a series of the same library."""
        return self.value[self.column_labels()[position]]

    def select(self, positions: Sequence[int]) -> Any:
        """Some columns, as a frame of the same library."""
        labels = self.column_labels()
        return self.value[[labels[position] for position in positions]]

    def array(self) -> Array:
        self._require_room(length(self.value) * len(self.column_labels()), 8)
        values = self.value.to_numpy() if declares(self.value, "to_numpy") else self.value
        return self._converted(values).copy(order="K")

    def _not_numeric(self, label: Hashable, dtype: object) -> TypeError:
        return TypeError(f"{self.name} has the column {label!r} of type {dtype}, but all columns must be numeric")


class PandasFrame(Frame):
    def column(self, position: int) -> Any:
        return self.value.iloc[:, position]

    def select(self, positions: Sequence[int]) -> Any:
        return self.value.iloc[:, list(positions)]

    def array(self) -> Array:
        dtypes = list(self.value.dtypes)
        for label, dtype in zip(self.value.columns, dtypes, strict=True):
            if dtype.kind not in "biuf":
                raise self._not_numeric(label, dtype)
        itemsizes = [dtype.itemsize if isinstance(dtype, np.dtype) else 8 for dtype in dtypes]
        itemsize = max(itemsizes, default=0)
        self._require_room(len(self.value) * len(dtypes), itemsize)
        # One row shows whether the columns have a type in common. A missing entry may show only later.
        if self.value.iloc[:1].to_numpy().dtype != object:
            array = np.asarray(self.value.to_numpy(copy=True))
            if array.dtype != object:
                return array
        return np.asarray(self.value.to_numpy(dtype=np.float64, na_value=np.nan, copy=True))


class PolarsFrame(Frame):
    def array(self) -> Array:
        for label, dtype in self.value.schema.items():
            if not dtype.is_numeric() and str(dtype) != "Boolean":
                raise self._not_numeric(label, dtype)
        itemsize = self.value.head(1).to_numpy().itemsize
        self._require_room(self.value.height * self.value.width, itemsize)
        array = np.asarray(self.value.to_numpy())
        # What polars has not copied, it hands out as read-only.
        return array if array.flags.writeable else array.copy(order="K")


class ArrowTable(Frame):
    def column_labels(self) -> Labels:
        return tuple(self.value.schema.names)

    def column(self, position: int) -> Any:
        return self.value.column(position)

    def select(self, positions: Sequence[int]) -> Any:
        return self.value.select(list(positions))

    def array(self) -> Array:
        types = sys.modules["pyarrow"].types
        tests = (types.is_integer, types.is_floating, types.is_boolean, types.is_decimal, types.is_null)
        for field in self.value.schema:
            stored = field.type.value_type if types.is_dictionary(field.type) else field.type
            if not any(test(stored) for test in tests):
                raise self._not_numeric(field.name, field.type)
        if not self.value.num_columns:
            return np.empty((self.value.num_rows, 0))
        itemsize = max(np.asarray(column[:1]).itemsize for column in self.value.columns)
        self._require_room(self.value.num_rows * self.value.num_columns, itemsize)
        return np.stack([np.asarray(decoded(column)) for column in self.value.columns]).T
