"""Validation of single numbers and flags."""

from __future__ import annotations

import math
import operator
from numbers import Real
from typing import SupportsIndex

import numpy as np


def integer(name: str, value: SupportsIndex, least: int = 0) -> int:
    if isinstance(value, (bool, np.bool_)):
        raise TypeError(f"{name} must be an integer, not the boolean {value}")
    try:
        whole = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {type(value).__name__} {value!r}") from None
    if whole < least:
        raise ValueError(f"{name} must be at least {least}, not {whole}")
    return whole


def number(name: str, value: object, *, least: float = 0.0, above: bool = False, finite: bool = True) -> float:
    """A real number that is at least `least`, or with `above`, greater."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {type(value).__name__} {value!r}")
    try:
        real = float(value)
    except OverflowError:
        real = -math.inf if value < 0 else math.inf
    if math.isnan(real) or (finite and math.isinf(real)):
        raise ValueError(f"{name} must be a {'finite ' if finite else ''}number, not {real}")
    if real < least or (above and real == least):
        raise ValueError(f"{name} must be {'above' if above else 'at least'} {least:g}, not {value}")
    return real


def flag(name: str, value: object) -> bool:
    if not isinstance(value, (bool, np.bool_)):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)
