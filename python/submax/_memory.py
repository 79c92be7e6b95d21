"""Refusing work that cannot fit, before it starts."""

from __future__ import annotations

import contextlib
import os

from ._formatting import size

# Asking the system takes longer than allocating this much.
_NEGLIGIBLE = 1 << 26
_ADDRESS_SPACE = 1 << 46


def _fields(path: str) -> dict[str, int]:
    with open(path) as file:
        return {words[0].rstrip(":"): int(words[1]) for words in map(str.split, file)}


def _available() -> int:
    limits = [_ADDRESS_SPACE]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with contextlib.suppress(OSError, KeyError):
        limits.append(_fields("/proc/meminfo")["MemAvailable"] * 1024)
    with contextlib.suppress(OSError, ValueError, KeyError), open("/sys/fs/cgroup/memory.max") as file:
        limits.append(int(file.read()) - _fields("/sys/fs/cgroup/memory.stat")["anon"])
    return min(limits)


def require_memory(needed: int, what: str, alternative: str) -> None:
    if needed > _NEGLIGIBLE and needed > (available := _available()):
        raise ValueError(f"{what} needs {size(needed)} of memory, but {size(available)} is available. {alternative}.")
