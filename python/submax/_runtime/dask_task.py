"""Waiting for Dask tasks from within one."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterator
from typing import Any


@contextlib.contextmanager
def seceded() -> Iterator[Any]:
    """Within a Dask task, frees the task's place on its worker, and gives the worker's client. Elsewhere, `None`.

    A task that keeps its place while it waits for other tasks may hold the only thread on which those can run.
    """
    if not _is_in_task():
        yield None
        return
    with sys.modules["distributed"].worker_client() as client:
        yield client


def _is_in_task() -> bool:
    if "distributed" not in sys.modules:
        return False
    try:
        sys.modules["distributed"].get_worker()
    except ValueError:
        return False
    return True
