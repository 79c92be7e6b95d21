"""alpha, I(q) and theta. The paper's K is `k` here."""

from __future__ import annotations

import bisect
import math
from fractions import Fraction
from numbers import Rational
from typing import NamedTuple

from .._inputs import arguments
from .._inputs.constraints import alpha


class FamilyParameters(NamedTuple):
    """The parameters of v_r^K."""

    k: int
    r: int
    n: int
    #: The paper's p: the size past which every set has the top value.
    p: int


def _validate_sizes(k: int, q: int) -> tuple[int, int]:
    k = arguments.integer("k", k, 1)
    q = arguments.integer("q", q)
    if q >= k:
        raise ValueError(f"q must be from 0 to k - 1 = {k - 1}, not {q}")
    return k, q


def validate_family(k: int, r: int, n: int) -> FamilyParameters:
    k = arguments.integer("k", k, 2)
    r = arguments.integer("r", r, 1)
    n = arguments.integer("n", n)
    if r >= k:
        raise ValueError(f"r must be from 1 to k - 1 = {k - 1}, not {r}")
    p = 3 * (k - r) + r - 2
    if n < p:
        raise ValueError(f"n must be at least 3(k - r) + r - 2 = {p} for k={k} and r={r}, not {n}")
    return FamilyParameters(k, r, n, p)


def guarantee(k: int, q: int = 0) -> Fraction:
    """alpha: the share of the optimum that G(q) always reaches, ``1 - (k-q)/k * ((k-q-1)/(k-q))^(k-q)``.

    Examples
    --------
    >>> guarantee(4, 1)
    Fraction(7, 9)
    """
    k, q = _validate_sizes(k, q)
    return 1 - Fraction(k - q, k) * Fraction(k - q - 1, k - q) ** (k - q)


def least_q(k: int, share: float | Fraction) -> int:
    """The least q whose `guarantee` is at least `share`. A float stands for the decimal that it prints as.

    Examples
    --------
    >>> least_q(4, 0.8)
    2
    """
    k = arguments.integer("k", k, 1)
    real = arguments.number("share", share)
    if real > 1:
        raise ValueError(f"share must be from 0 to 1, not {share}")
    wanted = Fraction(share) if isinstance(share, Rational) else Fraction(repr(real))

    def reaches(q: int) -> bool:
        # Exact powers are long, so they only settle what floats cannot.
        estimate = alpha(k, q)
        if abs(estimate - real) > 1e-12:
            return estimate > real
        exact = guarantee(k, q)
        return exact >= wanted or (not isinstance(share, Rational) and float(exact) == real)

    return bisect.bisect_left(range(k), True, key=reaches)


def max_evaluations(n: int, k: int, q: int = 0) -> int:
    """I(q): the most values that G(q) needs, ``C(n, q) * ((n-q) + (n-q-1) + ... + (n-k+1))``.

    As in the paper, this leaves out the values of the starting sets and of the empty set.

    Examples
    --------
    >>> max_evaluations(10, 3, 1)
    170
    """
    k, q = _validate_sizes(k, q)
    n = arguments.integer("n", n, k)
    return math.comb(n, q) * (k - q) * (2 * n - q - k + 1) // 2


def min_evaluations(n: int, k: int, r: int) -> Fraction:
    """theta: any algorithm that always beats ``guarantee(k, r - 1)`` needs at least this many values (Lemma 4.2).

    It is ``C(n, k) / (C(p, r+1) * C(n-r-1, k-r-1))`` with ``p = 3(k-r) + r - 2``.

    Examples
    --------
    >>> min_evaluations(100, 3, 1)
    Fraction(165, 1)
    """
    k, r, n, p = validate_family(k, r, n)
    return Fraction(math.comb(n, k), math.comb(p, r + 1) * math.comb(n - r - 1, k - r - 1))
