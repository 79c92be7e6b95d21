"""Names for elements and clients: their validation, matching values to them, and numbering them."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._runtime import formatting
from .._runtime.memory import require_memory
from . import foreign
from .foreign import BLOCK, Array, Foreign, Frame, of_axis
from .foreign import Labels as Labels
from .masks import first_true

#: 2^64 over the golden ratio: Knuth's multiplier for hashing.
_GOLDEN = 0x9E3779B97F4A7C15


def _ordered(name: str, values: Any) -> Foreign:
    """Refuses what cannot give one entry for each position."""
    given = foreign.adapt_column(values, name)
    if isinstance(given, Frame):
        raise TypeError(f"{name} must be one column, not a data frame of {len(given.column_labels())}")
    if isinstance(given.value, (set, frozenset)):
        raise TypeError(f"{name} must be a sequence, not a set, which has no order")
    if isinstance(given.value, (str, bytes)) or not isinstance(given.value, Iterable):
        raise TypeError(f"{name} must be a sequence, not {given.value!r}")
    return given


def validated(name: str, labels: Iterable[Hashable] | None, count: int, found: Labels | None = None) -> Labels | None:
    """The labels that were passed, else those `found` on the data. A frame with `count` columns gives their names."""
    if labels is None:
        return found
    given = foreign.adapt(labels, name)
    names = given.column_labels()
    if names is None or len(names) != count:
        names = of_axis(_ordered(name, given.value).value, name)
    if (entries := foreign.length(names)) != count:
        raise ValueError(f"{name} has {entries} entries, but {count} are needed")
    return names


def aligned(name: str, values: Any, labels: Labels | None, count: int) -> Any:
    """Puts a mapping, or a pandas series if there are labels to match, in the order of the labels."""
    given = foreign.adapt_column(values, name)
    values = given.value
    keys = None if labels is None or isinstance(given, Frame) else given.row_labels()
    if labels is not None and keys is not None:
        if keys == labels or list(keys) == list(labels):
            return values
        if len(set(keys)) < len(keys):
            raise ValueError(f"{name} has repeated labels, so it cannot be matched by label; pass {name}.to_numpy()")
        values = dict(zip(keys, given.entries(), strict=True))
    if not isinstance(values, Mapping):
        return values
    if foreign.any_wrapped(values.keys()):
        values = foreign.keyed(list(values.items()))
    wanted = range(count) if labels is None else foreign.unwrapped(list(labels))
    for label in wanted:
        if label not in values:
            raise ValueError(f"{name} is matched by label and has no entry for {label!r}; an array goes by position")
    return [values[label] for label in wanted]


class Numbering(NamedTuple):
    """Values, numbered in order of first appearance."""

    #: The number of each value.
    codes: NDArray[np.intp]
    #: The value of each number.
    distinct: list[Hashable]


def numbering(name: str, values: Iterable[Hashable]) -> Numbering:
    given = _ordered(name, values)
    count = foreign.length(given.value)
    require_memory(48 * count, f"numbering the {formatting.count(count)} entries of {name}", "Pass fewer")
    array = given.uniform()
    if array is not None and array.ndim == 1 and array.size and _has_plain_bits(array.dtype):
        return _number_array(name, array)
    return _number_objects(name, foreign.unwrapped(given.entries()))


def codes(name: str, values: Iterable[Hashable]) -> tuple[list[int], list[Hashable]]:
    """The fields of `numbering`, as lists."""
    numbered = numbering(name, values)
    return numbered.codes.tolist(), numbered.distinct


def _number_objects(name: str, values: list[Any]) -> Numbering:
    known: dict[Hashable, int] = defaultdict(itertools.count().__next__)
    numbers = np.empty(len(values), np.intp)
    try:
        for first in range(0, len(values), BLOCK):
            block = values[first : first + BLOCK]
            numbers[first : first + BLOCK] = np.fromiter(map(known.__getitem__, block), np.intp, len(block))
    except TypeError:
        _require_names(name, values)
        raise
    if any(map(foreign.is_tensor, set(map(type, known)))) or any(map(is_missing, known)):
        _require_names(name, values)
    return Numbering(numbers, list(known))


def _require_names(name: str, values: list[Any]) -> None:
    for position, value in enumerate(values):
        if not _is_hashed_by_value(value):
            raise TypeError(f"{name}[{position}] must be a name or a number, not {value!r}") from None
        if is_missing(value):
            raise ValueError(f"{name}[{position}] is missing ({value!r})") from None


def _is_hashed_by_value(value: Any) -> bool:
    try:
        hash(value)
    except TypeError:
        return False
    return not foreign.is_tensor(type(value))


def _has_plain_bits(dtype: np.dtype[Any]) -> bool:
    """Whether equal values have equal bits, but for the sign of 0. A long double has padding."""
    return dtype.itemsize > 0 and (dtype.kind in "biuSU" or (dtype.kind == "f" and dtype.itemsize <= 8))


def _number_array(name: str, values: Array) -> Numbering:
    if values.dtype.kind == "f" and (position := first_true(np.isnan(values))) is not None:
        raise ValueError(f"{name}[{position}] is missing (nan)")
    firsts = _first_appearances(values)
    is_first = firsts == np.arange(len(values))
    number_at_first = np.cumsum(is_first, dtype=np.intp) - 1
    return Numbering(number_at_first[firsts], foreign.listed(values[is_first], name))


def _first_appearances(values: Array) -> NDArray[np.intp]:
    """For each value, the first position that holds it. A hash table, as sorting strings takes ten times as long.

    Each slot keeps the first position that falls into it. Equal values share a slot, so a value that equals the one at
    that position has its answer. The others collided, and try again with another hash. A round settles at least one
    value for each slot in use, which is most of them.
    """
    firsts = np.empty(len(values), np.intp)
    pending = np.arange(len(values))
    multiplier = _GOLDEN
    while len(pending):
        bits = len(pending).bit_length()
        table = np.full(1 << bits, len(values), np.intp)
        collided = []
        step = max(1, BLOCK * 8 // max(8, values.itemsize))
        for start in range(0, len(pending), step):
            positions = pending[start : start + step]
            block = values[positions]
            slots = (_hashes(block, multiplier) >> np.uint64(64 - bits)).astype(np.intp)
            np.minimum.at(table, slots, positions)
            owners = table[slots]
            firsts[positions] = owners
            collided.append(positions[values[owners] != block])
        pending = np.concatenate(collided)
        multiplier = multiplier * _GOLDEN % 2**64
    return firsts


def row_hashes(rows: Array) -> NDArray[np.uint64]:
    """A hash of the bits of each row of a C-ordered matrix."""
    return _hashes(rows.view(np.dtype((np.void, rows[0].nbytes))).ravel(), _GOLDEN)


def _hashes(values: Array, multiplier: int) -> NDArray[np.uint64]:
    """A polynomial in the machine words of each value, whose high bits depend on them all."""
    if values.dtype.kind == "f":
        values = values + 0.0  # Makes -0 into 0.
    elif values.dtype.kind == "b":
        values = values.astype(np.uint8)  # Any byte but 0 may stand for True.
    width = next(width for width in (4, 2, 1) if values.itemsize % width == 0)
    parts = values.view(f"u{width}").reshape(len(values), -1)
    powers = np.cumprod(np.full(parts.shape[1], multiplier, np.uint64))
    return np.asarray(parts @ powers, np.uint64)


def is_missing(value: Any) -> bool:
    try:
        return value is None or bool(value != value)
    except TypeError:  # pandas.NA has no truth value.
        return True
