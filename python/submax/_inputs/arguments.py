"""Validation of numbers, choices and sets of indices."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import Any, SupportsIndex

import numpy as np

from .._runtime.scalars import flag as flag
from .._runtime.scalars import integer as integer
from .._runtime.scalars import number as number
from . import foreign


def optional_integer(name: str, value: SupportsIndex | None, least: int = 0) -> int | None:
    return None if value is None else integer(name, value, least)


def epsilon(value: object) -> float:
    """The share of the guarantee that stochastic greedy may give up."""
    share = number("epsilon", value, above=True)
    if share >= 1:
        raise ValueError(f"epsilon must be below 1, not {share}")
    return share


def choice(name: str, value: object, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}")
    return value


def indices(name: str, values: Iterable[SupportsIndex], n: int, *, distinct: bool = True) -> list[int]:
    """Elements of 0..n-1, in the order given. A repeat is refused, or without `distinct`, dropped."""
    given = foreign.adapt_column(values, name)
    values = given.value
    is_flat = values.ndim == 1 if isinstance(values, np.ndarray) else not isinstance(given, foreign.Frame)
    if isinstance(values, (str, bytes)) or not isinstance(values, Iterable) or not is_flat:
        raise TypeError(f"{name} must be an iterable of indices, not {values!r}")
    items: Iterable[Any] = values if isinstance(values, (list, range)) else given.entries()
    found: dict[int, None] = {}
    for position, item in enumerate(items):
        if type(item) is not int and not isinstance(item, np.generic):
            # A tensor that holds a boolean would pass for an index.
            (item,) = foreign.unwrapped([item])
        if isinstance(item, (bool, np.bool_)):
            raise TypeError(f"{name} holds booleans, not indices: for a mask, pass numpy.flatnonzero(mask)")
        if isinstance(item, str):
            raise TypeError(
                f"{name}[{position}] must be an integer position, not a label: use f.labels.index({item!r})"
            )
        # A plain index skips the general check, and with that the making of its name.
        index = item if type(item) is int and item >= 0 else integer(f"{name}[{position}]", item)
        if index >= n:
            raise ValueError(f"{name}[{position}] is {index}, but there are only {n} elements, numbered from 0")
        if distinct and index in found:
            raise ValueError(f"{name}[{position}] repeats the element {index}")
        found[index] = None
    return list(found)


def gap(value: Any) -> float:
    share = number("gap", value)
    if share >= 1:
        raise ValueError(f"gap is a share and must be below 1, not {share}: for 1%, pass 0.01")
    return share
