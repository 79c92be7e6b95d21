"""Names for elements and clients, and values that are matched to them by name."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from ._arguments import unwrapped

Labels = Sequence[Hashable]


def listed(values: Any) -> list[Any]:
    """A list of plain Python values from an array, a series or any iterable."""
    for method in ("tolist", "to_list"):
        if hasattr(values, method):
            return list(getattr(values, method)())
    return list(values)


def _ordered(name: str, values: Any) -> Any:
    """Refuses what cannot give one entry for each position."""
    values = unwrapped(values)
    if isinstance(values, (set, frozenset)):
        raise TypeError(f"{name} must be a sequence, not a set, which has no order")
    if isinstance(values, (str, bytes)) or not isinstance(values, Iterable) or getattr(values, "ndim", 1) == 0:
        raise TypeError(f"{name} must be a sequence, not {values!r}")
    return values


def of_axis(axis: Any) -> Labels:
    """The labels of a frame's index or columns. A range stays one, however long."""
    if all(hasattr(axis, part) for part in ("start", "stop", "step")):
        return range(axis.start, axis.stop, axis.step)
    return tuple(listed(axis))


def validated(name: str, labels: Iterable[Hashable] | None, count: int, found: Labels | None = None) -> Labels | None:
    """The labels that were passed, else those `found` on the data."""
    if labels is None:
        return found
    names = of_axis(_ordered(name, labels))
    if len(names) != count:
        raise ValueError(f"{name} has {len(names)} entries, but {count} are needed")
    return names


def aligned(name: str, values: Any, labels: Labels | None, count: int) -> Any:
    """Puts a mapping, or a pandas series if there are labels to match, in the order of the labels."""
    index = getattr(values, "index", None)
    if labels is not None and hasattr(index, "is_unique") and getattr(values, "ndim", 0) == 1:
        keys = of_axis(index)
        if keys == labels or list(keys) == list(labels):
            return values
        if len(set(keys)) < len(keys):
            raise ValueError(f"{name} has repeated labels, so it cannot be matched by label; pass {name}.to_numpy()")
        values = dict(zip(keys, listed(values), strict=True))
    if not isinstance(values, Mapping):
        return values
    wanted = range(count) if labels is None else labels
    for label in wanted:
        if label not in values:
            raise ValueError(f"{name} is matched by label and has no entry for {label!r}; an array goes by position")
    return [values[label] for label in wanted]


def codes(name: str, values: Iterable[Hashable]) -> tuple[list[int], list[Hashable]]:
    """Numbers the distinct values in order of appearance. Returns each value's number, and the distinct values."""
    if hasattr(values, "columns"):
        raise TypeError(f"{name} must be one column, not a data frame")
    known: dict[Hashable, int] = {}
    numbered = []
    for position, value in enumerate(listed(_ordered(name, values))):
        if not isinstance(value, Hashable):
            raise TypeError(f"{name}[{position}] must be a name or a number, not {value!r}")
        if value not in known and is_missing(value):
            raise ValueError(f"{name}[{position}] is missing ({value!r})")
        numbered.append(known.setdefault(value, len(known)))
    return numbered, list(known)


def is_missing(value: Any) -> bool:
    try:
        return value is None or bool(value != value)
    except TypeError:  # pandas.NA has no truth value.
        return True
