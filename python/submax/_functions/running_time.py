"""Warning of work on features that will take hours."""

from __future__ import annotations

from .._runtime.formatting import plural
from .._runtime.warn import warn
from .metrics import is_binary

#: Multiplications a second that one thread of a recent processor does in a float32 matrix product.
_RATE = 4e10
#: What a pair costs beside its features, counted in features.
_PAIR_OVERHEAD = 16
_BITS_FOR_A_MULTIPLICATION = 4
#: The dense rows that the core screens, and about what share of the time a pair of them then takes.
_SCREENED_DIMENSIONS = range(32, (1 << 14) + 1)
_SCREENED_SHARE = 0.5
_SECONDS_WORTH_A_WARNING = 3600


def pair_seconds(metric: str, dimension: int, double: bool, *, is_sparse: bool = False) -> float:
    """About how long one thread takes for one similarity or distance."""
    if is_binary(metric):
        return (dimension / _BITS_FOR_A_MULTIPLICATION + 2 * _PAIR_OVERHEAD) / _RATE
    multiplications = dimension + _PAIR_OVERHEAD
    if double:
        multiplications *= 2
    if metric == "manhattan":
        # It is not a matrix product.
        multiplications *= 4
    elif dimension in _SCREENED_DIMENSIONS and not is_sparse:
        return _SCREENED_SHARE * multiplications / _RATE
    return multiplications / _RATE


def warn_if_slow(thread_seconds: float, threads: int, options: str) -> None:
    seconds = thread_seconds / threads
    if seconds > _SECONDS_WORTH_A_WARNING:
        hours = round(seconds / 3600)
        workers = plural(threads, "thread")
        message = f"this will take about {plural(hours, 'hour')} on {workers}. To be faster use {options}"
        warn(message)
