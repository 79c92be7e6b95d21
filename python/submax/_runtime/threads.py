"""How many threads a call may use."""

from __future__ import annotations

import functools
import os

from . import _core, scalars

_MOST_THREADS = 1024


@functools.cache
def _cores(process: int) -> int:
    """Cached by process id, because a forked child may be given other cores."""
    return _core.available_threads()


def default_threads() -> int:
    setting = os.environ.get("SUBMAX_THREADS")
    if not setting:
        return _cores(os.getpid())
    if not setting.isdecimal() or int(setting) == 0:
        raise ValueError(f"SUBMAX_THREADS must be a positive integer, not {setting!r}")
    return int(setting)


def thread_count(threads: int | None) -> int:
    """The validated argument ``threads``, or its default."""
    wanted = default_threads() if threads is None else scalars.integer("threads", threads, 1)
    return min(wanted, _MOST_THREADS)
