"""Refusing work that cannot fit, before it starts."""

from __future__ import annotations

import contextlib
import ctypes
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from .formatting import size

#: The default of ``memory=``.
DEFAULT_MEMORY = 1 << 30

# Asking the system takes longer than allocating this much.
_NEGLIGIBLE = 1 << 26
_ADDRESS_SPACE = 1 << 46
_ROOT = Path("/")
#: What the kernel cannot drop to make room in a control group, as versions 2 and 1 name it. Shared memory, such as the
#: files in /dev/shm, is also listed among the cached files, but has no disk to go back to.
_HELD_IN_V2 = ("anon", "shmem", "slab_unreclaimable", "pagetables", "kernel_stack", "sock")
_HELD_IN_V1 = ("total_rss", "total_shmem")


class MemoryRefusal(ValueError):
    """Work that cannot fit. The command line gives its own `alternative`, in flags."""

    def __init__(self, problem: str, alternative: str) -> None:
        super().__init__(problem, alternative)
        self.problem = problem
        self.alternative = alternative

    def __str__(self) -> str:
        return f"{self.problem}. {self.alternative}."


def require_memory(needed: int, what: str, alternative: str) -> None:
    """Refuses `what` unless `needed` bytes are free. `alternative` tells the user what to do instead."""
    if needed <= _NEGLIGIBLE:
        return
    available = _available()
    if needed > available:
        raise MemoryRefusal(f"{what} needs {size(needed)} of memory, but {size(available)} is available", alternative)


def most_that_fit(bytes_each: int) -> int:
    """How many things of that size `require_memory` would allow, for work whose size shows only as it goes."""
    return max(_available(), _NEGLIGIBLE) // bytes_each


def _available() -> int:
    """The least room that any limit leaves. A limit that cannot be read does not count."""
    rooms = _windows_rooms() if sys.platform == "win32" else _unix_rooms()
    return max(0, min([_ADDRESS_SPACE, *rooms]))


class _MemoryStatus(ctypes.Structure):
    """MEMORYSTATUSEX of the Windows API."""

    _fields_ = (
        ("dwLength", ctypes.c_uint32),
        ("dwMemoryLoad", ctypes.c_uint32),
        ("ullTotalPhys", ctypes.c_uint64),
        ("ullAvailPhys", ctypes.c_uint64),
        ("ullTotalPageFile", ctypes.c_uint64),
        ("ullAvailPageFile", ctypes.c_uint64),
        ("ullTotalVirtual", ctypes.c_uint64),
        ("ullAvailVirtual", ctypes.c_uint64),
        ("ullAvailExtendedVirtual", ctypes.c_uint64),
    )


def _windows_rooms() -> list[int]:
    status = _MemoryStatus(dwLength=ctypes.sizeof(_MemoryStatus))
    answered = sys.platform == "win32" and ctypes.windll.kernel32.GlobalMemoryStatusEx(ctypes.byref(status))
    if not answered:
        return []
    # The second is what this process may still commit.
    return [status.ullAvailPhys, status.ullAvailPageFile, status.ullAvailVirtual]


def _unix_rooms() -> Iterator[int]:
    with contextlib.suppress(AttributeError, ValueError, OSError):
        if (pages := os.sysconf("SC_PHYS_PAGES")) > 0:
            yield pages * os.sysconf("SC_PAGE_SIZE")
    if (free := _field(_ROOT / "proc/meminfo", "MemAvailable")) is not None:
        yield free * 1024
    if (addresses := _field(_ROOT / "proc/self/limits", "Max address space")) is not None:  # ulimit -v
        used = _field(_ROOT / "proc/self/status", "VmSize") or 0
        yield addresses - used * 1024
    for group in _control_groups():
        yield from _group_rooms(group)


def _group_rooms(group: Path) -> Iterator[int]:
    """Cached files count toward a group's limit too, but the kernel drops them to make room."""
    statistics = group / "memory.stat"
    if (limit := _text(group / "memory.max").strip()).isdecimal():  # Version 2.
        yield int(limit) - _total(statistics, _HELD_IN_V2)
    # Version 1 gives the least limit of the group and those above it, even of those that a container cannot see.
    if (inherited := _field(statistics, "hierarchical_memory_limit")) is not None:
        yield inherited - _total(statistics, _HELD_IN_V1)
    if (limit := _text(group / "memory.limit_in_bytes").strip()).isdecimal():
        yield int(limit) - _total(statistics, _HELD_IN_V1)


def _total(statistics: Path, names: tuple[str, ...]) -> int:
    return sum(_field(statistics, name) or 0 for name in names)


class _Mount(NamedTuple):
    """Where a tree of control groups can be read."""

    #: The tree's name in /proc/self/cgroup: "memory" in version 1, and none in version 2.
    controller: str
    #: The group that `folder` stands for. In a container it is not the root of the tree.
    top: str
    folder: Path


def _mounts() -> list[_Mount]:
    found = []
    # The group at the top, the mount point, the type of file system and its options.
    pattern = r"^(?:\S+ ){3}(\S+) /(\S*) .* - (cgroup2?) \S+ (\S+)$"
    for top, folder, kind, options in re.findall(pattern, _text(_ROOT / "proc/self/mountinfo"), re.MULTILINE):
        if kind == "cgroup2":
            found.append(_Mount("", top, _ROOT / folder))
        elif "memory" in options.split(","):
            found.append(_Mount("memory", top, _ROOT / folder))
    if found:
        return found
    usual = _ROOT / "sys/fs/cgroup"
    return [_Mount("", "/", usual), _Mount("memory", "/", usual / "memory")]


def _control_groups() -> Iterator[Path]:
    """The folders of this process's groups and of all above them, as the limit of each one holds."""
    memberships = re.findall(r"^\d+:([^:\n]*):(.*)$", _text(_ROOT / "proc/self/cgroup"), re.MULTILINE)
    for mount in _mounts():
        yield mount.folder
        for controllers, group in memberships:
            if mount.controller in controllers.split(",") and PurePosixPath(group).is_relative_to(mount.top):
                folder = mount.folder
                for step in PurePosixPath(group).relative_to(mount.top).parts:
                    folder = folder / step
                    yield folder


def _text(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""


def _field(path: Path, name: str) -> int | None:
    """The number that follows `name` at the start of a line."""
    match = re.search(rf"^{name}:?[ \t]+(\d+)", _text(path), re.MULTILINE)
    return None if match is None else int(match[1])
