"""The log of a search for the optimum."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable

#: From the core: the phase, the seconds so far, the best value, its bound, and the entries in the search's lists.
LogEntry = tuple[str, float, float, float, int]

LOGGER = logging.getLogger("submax")


def is_wanted() -> bool:
    return LOGGER.isEnabledFor(logging.INFO)


def write(entries: Iterable[LogEntry], describe: Callable[[float, float], str]) -> None:
    """`describe` puts a value and its bound in words."""
    for phase, seconds, value, bound, listed in entries:
        LOGGER.info("%-8s %8.3f s  %s; %s entries listed", phase, seconds, describe(value, bound), f"{listed:,}")
