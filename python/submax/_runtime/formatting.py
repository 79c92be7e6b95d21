"""Numbers and sets as a person reads them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence


def number(value: float, digits: int = 10) -> str:
    if isinstance(value, int) or (abs(value) < 1e15 and value == math.floor(value)):
        return f"{int(value):,}"
    return f"{value:,.{digits if abs(value) < 1e8 or abs(value) >= 1e15 else max(digits, 15)}g}"


def told_apart(first: float, second: float) -> tuple[str, str]:
    """Two numbers with enough digits to show their difference to about three places."""
    scale, difference = max(abs(first), abs(second)), abs(first - second)
    digits = min(17, max(6, 3 + math.ceil(math.log10(scale / difference)))) if difference else 6
    return number(first, digits), number(second, digits)


def count(value: int) -> str:
    """Any whole number, even one too long to print or to be a float."""
    if value < 10**24:
        return f"{value:,}"
    return _power_of_ten(math.log10(value))


def binomial(n: int, size: int) -> str:
    """C(n, size), without the minutes that all the digits of a huge one take."""
    if min(size, n - size) < 100:
        return count(math.comb(n, size))
    return _power_of_ten((math.lgamma(n + 1) - math.lgamma(size + 1) - math.lgamma(n - size + 1)) / math.log(10))


def _power_of_ten(exponent: float) -> str:
    return f"about {10 ** (exponent % 1):.1f}e{math.floor(exponent)}"


def size(nbytes: int) -> str:
    for power, unit in enumerate(("bytes", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB")):
        if nbytes < 1024 ** (power + 1):
            return f"{nbytes / 1024**power:.4g} {unit}"
    return f"{count(nbytes)} bytes"


def share(value: float, *, up: bool = False) -> str:
    """A percentage that is rounded against the claim: down for a proven share, up for a gap."""
    if up and 0 < value < 1e-4:
        return "0.01%"
    return f"{(math.ceil(value * 1e4 - 1e-9) if up else math.floor(value * 1e4 + 1e-9)) / 100:.2f}%"


def listing(items: Sequence[object], most: int = 12) -> str:
    shown = ", ".join(map(str, items[:most]))
    return shown if len(items) <= most else f"{shown}, ... ({len(items) - most:,} more)"


def braces(elements: Iterable[int], labels: Sequence[object]) -> str:
    return "{" + listing([labels[element] for element in sorted(elements)], 40) + "}"


def gains(element: int, steps: Sequence[tuple[Iterable[int], float]], labels: Sequence[object]) -> str:
    """What an element gains at one set, or at two."""
    (first, before), (second, after) = steps[0], steps[-1]
    amounts = told_apart(before, after)
    text = f"adding {labels[element]} to {braces(first, labels)} gains {amounts[0]}"
    return text if len(steps) == 1 else f"{text}, but adding it to {braces(second, labels)} gains {amounts[1]}"
