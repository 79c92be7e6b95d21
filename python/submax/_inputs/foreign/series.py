"""Single columns: of pandas, polars, Arrow and their like."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

from .base import LISTED_BYTES, Array, Labels, Sliceable
from .probing import declares, has_index, length
from .tensors import NumPyArray


class _Series(Sliceable):
    """One column of a frame."""

    def array(self) -> Array:
        self._require_room(length(self.value), 8)
        # Not `np.array`, which trusts `__array__` to make the copy.
        return self._converted(self.value).copy(order="K")


class OtherSeries(_Series):
    def row_labels(self) -> Labels | None:
        return self._axis_labels(self.value.index) if has_index(self.value) else None

    def entries(self) -> list[Any]:
        self._require_room(length(self.value), LISTED_BYTES)
        if declares(self.value, "to_list"):
            return list(self.value.to_list())
        return NumPyArray(self._converted(self.value), self.name).entries()


class PandasArray(_Series):
    """An index, or the values of a series."""

    def uniform(self) -> Array | None:
        dtype = self.value.dtype
        fits = dtype.kind in "biuf" and (isinstance(dtype, np.dtype) or not self.value.isna().any())
        return np.asarray(self.value) if fits else None


class PandasSeries(PandasArray):
    def row_labels(self) -> Labels:
        return self._axis_labels(self.value.index)

    def _listed(self, rows: slice) -> list[Any]:
        return list(self.value.iloc[rows].tolist())


class PolarsSeries(_Series):
    def uniform(self) -> Array | None:
        dtype = self.value.dtype
        fits = (dtype.is_integer() or dtype.is_float()) and not str(dtype).endswith("128")
        return np.asarray(self.value) if fits and not self.value.null_count() else None

    def _listed(self, rows: slice) -> list[Any]:
        return list(self.value[rows].to_list())


def decoded(column: Any) -> Any:
    """An Arrow column with no dictionary. NumPy gets another entry of the dictionary in place of a chunked null."""
    is_encoded = sys.modules["pyarrow"].types.is_dictionary(column.type)
    return column.cast(column.type.value_type) if is_encoded else column


class ArrowColumn(_Series):
    def _converted(self, value: Any) -> Array:
        return super()._converted(decoded(value))

    def uniform(self) -> Array | None:
        types = sys.modules["pyarrow"].types
        fits = types.is_integer(self.value.type) or types.is_floating(self.value.type)
        return np.asarray(self.value) if fits and not self.value.null_count else None

    def _listed(self, rows: slice) -> list[Any]:
        return list(self.value[rows].to_pylist())
