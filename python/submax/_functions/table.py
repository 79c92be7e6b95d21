"""A set function as the list of all its values."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._inputs import arguments, arrays, foreign, labeling
from .._inputs.arrays import Array, Floats
from .._inputs.masks import first_true
from .._runtime import _core
from .._runtime.call import Call, without_progress
from .base import DOUBLE_NOISE, SINGLE_NOISE, SetFunction

#: The types that the core reads without a copy.
_IN_PLACE = "f4 f8 i1 i2 i4 i8 u1 u2 u4 u8"
_HALF_NOISE = 4 * float(np.finfo(np.float16).eps)
_LARGEST_VALUE = 1e300


class Witness(NamedTuple):
    """Where a property fails."""

    base_mask: int
    #: What is added to the base set.
    elements: list[int]


class Breach(NamedTuple):
    """The worst breach of one property."""

    amount: float
    #: `None` if the amount is within the tolerance.
    witness: Witness | None


class Breaches(NamedTuple):
    submodular: Breach
    supermodular: Breach
    monotone: Breach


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
            lengths = f"{1 << (n - 1):,} for n={n - 1}, or {1 << n:,} for n={n}"
            raise ValueError(f"values has {len(array):,} entries, but a table has 2^n or 2^n - 1: {lengths}")
        self._array = arrays.borrowable("values", array, _IN_PLACE)
        lowest, highest, finite = _core.extent(self._array, without_progress())
        self._magnitude = max(highest, -lowest)
        if not finite or self._magnitude > _LARGEST_VALUE:
            _require_in_range(self._array)
        self._tolerance = _relative_noise(array.dtype, self._array.dtype) * self._magnitude
        self._stored = _core.TableValues(self._array, n, order == "size")
        self._native = self._stored.function(None)
        #: The result of the check at the table's own tolerance, once it has run.
        self._known_breaches: Breaches | None = None
        names = labeling.validated("labels", labels, n)
        super().__init__(n, names, partial(Table, array, order, labels=names))

    def _exact(self, mask: int) -> float:
        """A set's value; an integer stays one."""
        place = self._stored.place(mask)
        return 0 if place is None else self._array[place].item()

    def _breaches(self, tolerance: float | None, call: Call) -> Breaches:
        """Checks all subsets. A `tolerance` of `None` is the table's own, and that check runs only once."""
        if tolerance is not None:
            return self._check(tolerance, call)
        if self._known_breaches is None:
            self._known_breaches = self._check(self._tolerance, call)
        return self._known_breaches

    def _check(self, tolerance: float, call: Call) -> Breaches:
        found = self._stored.check(tolerance, self._magnitude, call.seconds_to_check, call.run)
        breaches = [Breach(amount, None if place is None else Witness(*place)) for amount, place in found]
        return Breaches(*breaches)

    def _slack(self, tolerance: float | None, call: Call) -> float | None:
        """How far the rounding that the check let pass can add up, or `None` if the check failed."""
        breaches = self._breaches(tolerance, call)
        if breaches.submodular.witness is not None or breaches.monotone.witness is not None:
            return None
        return self.n * breaches.submodular.amount + breaches.monotone.amount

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


def _relative_noise(given: np.dtype[Any], stored: np.dtype[Any]) -> float:
    """The rounding in a table's values, as a share of the largest."""
    if given == np.float16:
        return _HALF_NOISE
    if stored == np.float32:
        return SINGLE_NOISE
    return DOUBLE_NOISE if stored == np.float64 else 0.0


def _require_in_range(array: Array) -> None:
    for first, block in arrays.row_blocks(array):
        in_range = np.abs(block) <= np.float64(_LARGEST_VALUE)
        if (place := first_true(~in_range)) is not None:
            raise ValueError(f"values[{first + place}] is {block[place]}, but values must be finite and below 1e300")
