"""Names for elements and clients, and values that are matched to them by name."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

Labels = Sequence[Hashable]


def listed(values: Any) -> list[Any]:
    """A list of plain Python values from an array, a series or any iterable."""
    for method in ("tolist", "to_list"):
        if hasattr(values, method):
            return list(getattr(values, method)())
    return list(values)


def of_axis(axis: Any) -> Labels:
    """The labels of a frame's index or columns. A range stays one, however long."""
    if all(hasattr(axis, part) for part in ("start", "stop", "step")):
        return range(axis.start, axis.stop, axis.step)
    return tuple(listed(axis))


def validated(name: str, labels: Iterable[Hashable] | None, count: int, found: Labels | None = None) -> Labels | None:
    """The labels that were passed, else those `found` on the data."""
    if labels is None:
        return found
    if isinstance(labels, (str, bytes)) or not isinstance(labels, Iterable):
        raise TypeError(f"{name} must be a sequence of names, not {labels!r}")
    names = of_axis(labels)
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
    if isinstance(values, (str, bytes)) or not isinstance(values, Iterable):
        raise TypeError(f"{name} must be a sequence, not {values!r}")
    known: dict[Hashable, int] = {}
    numbered = []
    for position, value in enumerate(listed(values)):
        if not isinstance(value, Hashable):
            raise TypeError(f"{name}[{position}] must be a name or a number, not {value!r}")
        if value not in known and (value is None or not _equals_itself(value)):
            raise ValueError(f"{name}[{position}] is missing ({value!r})")
        numbered.append(known.setdefault(value, len(known)))
    return numbered, list(known)


def _equals_itself(value: Any) -> bool:
    try:
        return bool(value == value)
    except TypeError:  # pandas.NA has no truth value.
        return False
