"""`--threads`, for the steps of a command that take no such argument."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager

import pyarrow as pa

from submax._runtime.threads import thread_count

_SETTING = "SUBMAX_THREADS"


@contextmanager
def limited_to(threads: int | None) -> Iterator[None]:
    """Make this the default of every call to submax, and the size of the pool that reads Parquet."""
    if threads is None:
        yield
        return
    setting = os.environ.get(_SETTING)
    readers = pa.cpu_count()
    os.environ[_SETTING] = str(thread_count(threads))
    pa.set_cpu_count(min(threads, readers))
    try:
        yield
    finally:
        pa.set_cpu_count(readers)
        if setting is None:
            os.environ.pop(_SETTING, None)
        else:
            os.environ[_SETTING] = setting
