"""A set function as the list of all its values."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import partial
from typing import Any

import numpy as np

from .._inputs import arguments, arrays, foreign, labeling
from .._inputs.arrays import Array, Floats
from .._runtime import _core
from .._runtime.call import Call, without_progress
from .base import DOUBLE_NOISE, SINGLE_NOISE, SetFunction

_IN_PLACE = "f4 f8 i1 i2 i4 i8 u1 u2 u4 u8"
#: The size of a breach, and if it is past the tolerance, its base set as a bitmask and its elements.
Breach = tuple[float, tuple[int, list[int]] | None]


class Table(SetFunction):
    """The paper's list of 2^n values.

    `maximize` and `solve` check a table once, and claim a bound only if it is monotone and submodular.

    Parameters
    ----------
    values : array of length 2^n, or 2^n - 1 without the empty set (whose value is then 0)
        Floats or integers. A contiguous array is borrowed, also if it is memory-mapped.
    order : {"bitmask", "size"}
        ``bitmask``: the set at position p holds element j if bit j of p is set. ``size``: by size, and then
        lexicographic.
    labels : sequence, optional

    Examples
    --------
    >>> Table([0, 3, 2, 4])([1])
    2.0
    """

    _objective = "a table of values"

    def __init__(self, values: Any, order: str = "bitmask", *, labels: Iterable[Hashable] | None = None) -> None:
        order = arguments.choice("order", order, ("bitmask", "size"))
        array = _numbers(values)
        n = (len(array) - 1).bit_length()
        if len(array) < (1 << n) - 1:
            lengths = f"{1 << n - 1:,} for n={n - 1}, or {1 << n:,} for n={n}"
            raise ValueError(f"values has {len(array):,} entries, but a table has 2^n or 2^n - 1: {lengths}")
        precision = float(np.finfo(np.float16).eps) * 4 if array.dtype == np.float16 else None
        self._array, self._by_size = arrays.borrowable("values", array, _IN_PLACE), order == "size"
        lowest, highest, finite = _core.extent(self._array, without_progress())
        self._magnitude = max(highest, -lowest)
        if not finite or self._magnitude > 1e300:
            _blame(self._array)
        precision = precision or {"f4": SINGLE_NOISE, "f8": DOUBLE_NOISE}.get(self._array.dtype.str[1:], 0.0)
        self._tolerance = precision * self._magnitude
        self._stored = _core.TableValues(self._array, n, self._by_size)
        self._native = self._stored.function(None)
        self._verdict: list[Breach] | None = None
        names = labeling.validated("labels", labels, n)
        super().__init__(n, names, partial(Table, array, order, labels=names))

    def _exact(self, mask: int) -> float:
        """A set's value; an integer stays one."""
        place = self._stored.place(mask)
        return 0 if place is None else self._array[place].item()

    def _breaches(self, tolerance: float | None, call: Call) -> list[Breach]:
        """The worst breach of submodularity, of supermodularity and of monotonicity."""
        seconds = call.seconds_to_check
        if tolerance is not None:
            return self._stored.check(tolerance, self._magnitude, seconds, call.run)
        if self._verdict is None:
            self._verdict = self._stored.check(self._tolerance, self._magnitude, seconds, call.run)
        return self._verdict

    def _slack(self, tolerance: float | None, call: Call) -> float | None:
        """How far the rounding that the check let pass can add up, or `None` if the check failed."""
        (excess, not_submodular), _, (drop, not_monotone) = self._breaches(tolerance, call)
        return None if not_submodular or not_monotone else self.n * excess + drop

    def _bind(self, call: Call) -> _core.Function:
        if call.claims_bounds:
            with call.checking():
                return self._stored.function(self._slack(None, call))
        return self._native

    def _noise(self, values: Floats, call: Call) -> float:
        return self._tolerance or super()._noise(values, call)


def _numbers(values: Any) -> Array:
    array = arrays.numeric("values", values, 1)
    if array.dtype.kind == "f" and (isinstance(values, (list, tuple)) or _holds_objects(values)):
        # NumPy turns integers that no one integer type holds into floats, and with that an exact check into a guess.
        entries = foreign.listed(values)
        if all(isinstance(entry, int) for entry in entries):
            if min(entries) < 0 or max(entries) >= 2**64:
                raise ValueError("values holds integers that do not fit 64 bits; scale them down, or pass floats")
            return np.array(entries, np.uint64)
    return array


def _holds_objects(values: Any) -> bool:
    return bool(foreign.adapt_column(values, "values").array().dtype == object)


def _blame(array: Array) -> None:
    for first, block in arrays.row_blocks(array):
        for place in np.flatnonzero(~(np.abs(block) <= np.float64(1e300)))[:1]:
            raise ValueError(f"values[{first + place}] is {block[place]}, but values must be finite and below 1e300")
