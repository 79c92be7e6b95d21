"""Numbers and sets as a person reads them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence


def number(value: float, digits: int = 10) -> str:
    if isinstance(value, int) or (abs(value) < 1e15 and value == math.floor(value)):
        return f"{int(value):,}"
    if 1e8 <= abs(value) < 1e15:
        # Enough digits to need no exponent.
        digits = max(digits, 15)
    return f"{value:,.{digits}g}"


def distinguished(first: float, second: float) -> tuple[str, str]:
    """Two numbers with enough digits to show their difference to about three places."""
    digits = min(17, max(6, _shared_digits(first, second) + 3))
    return number(first, digits), number(second, digits)


def estimate_beside(estimate: float, other: float) -> str:
    """To four digits, or to as many as show on which side of the other number it lies."""
    digits = min(17, max(4, _shared_digits(estimate, other) + 2))
    return number(float(f"{estimate:.{digits}g}"), digits)


def _shared_digits(first: float, second: float) -> int:
    if first == second:
        return 0
    return math.ceil(math.log10(max(abs(first), abs(second)) / abs(first - second)))


def plural(amount: int, noun: str) -> str:
    """Such as "1 pick" or "1,000 picks"."""
    ending = "" if amount == 1 else "s"
    return f"{amount:,} {noun}{ending}"


def count(value: int) -> str:
    """Any whole number, even one too long to print or to be a float."""
    if value < 10**24:
        return f"{value:,}"
    return _power_of_ten(math.log10(value))


def binomial(n: int, size: int) -> str:
    """C(n, size), without the minutes that all the digits of a huge one take."""
    if min(size, n - size) < 100:
        return count(math.comb(n, size))
    logarithm = math.lgamma(n + 1) - math.lgamma(size + 1) - math.lgamma(n - size + 1)
    return _power_of_ten(logarithm / math.log(10))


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
    basis_points = math.ceil(value * 1e4 - 1e-9) if up else math.floor(value * 1e4 + 1e-9)
    return f"{basis_points / 100:.2f}%"


def percent(part: float) -> str:
    """To a tenth of a percent, but neither none nor all unless it is."""
    if not 0 < part < 1 - 1e-12:
        return f"{part:.0%}"
    return f"{min(max(part, 0.001), 0.999):.1%}"


def listing(items: Sequence[object], most: int = 12) -> str:
    names = [str(item) for item in items[:most]]
    shown = ("; " if any(", " in item for item in items[:most] if isinstance(item, str)) else ", ").join(names)
    return shown if len(items) <= most else f"{shown}, ... ({len(items) - most:,} more)"


def braces(elements: Iterable[int], labels: Sequence[object]) -> str:
    names = [labels[element] for element in sorted(elements)]
    return "{" + listing(names, 40) + "}"


def gains(element: int, steps: Sequence[tuple[Iterable[int], float]], labels: Sequence[object]) -> str:
    """What an element gains at one set, or at two."""
    first_set, first_gain = steps[0]
    last_set, last_gain = steps[-1]
    first_amount, last_amount = distinguished(first_gain, last_gain)
    text = f"adding {labels[element]} to {braces(first_set, labels)} gains {first_amount}"
    if len(steps) == 1:
        return text
    return f"{text}, but adding it to {braces(last_set, labels)} gains {last_amount}"


def relative_gap(amount: float, least: float) -> float:
    """The share of an amount that could at most be saved, if nothing goes below `least`."""
    if amount <= least or amount <= 0:
        return 0.0
    return 1.0 if math.isinf(amount) else (amount - least) / amount


def gap_so_far(gap: float) -> str:
    """For the progress bar and the log, which do not round up a gap that is too fine to count."""
    return share(gap if gap > 1e-10 else 0.0, up=True)


def lowest_so_far(what: str, amount: float, least: float) -> str:
    """A line for the progress bar of a search for the least of something."""
    gap = gap_so_far(relative_gap(amount, least))
    return f"best {what} {number(max(0.0, amount), 8)}, bound {number(max(0.0, least), 8)}, gap {gap}"
