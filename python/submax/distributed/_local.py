"""The cluster for a call that has no client: threads of this process, with no socket."""

from __future__ import annotations

import contextlib
import logging
from collections.abc import Iterator
from typing import Any

import dask
from distributed import Client, Scheduler, SpecCluster, Worker
from distributed.comm import inproc
from distributed.system import MEMORY_LIMIT

from .._functions.chunkwise import DEFAULT_MEMORY
from .._runtime.threads import default_threads

#: The worker shares this process, so only its own results may count toward its limit.
_SETTINGS = {"distributed.worker.memory.spill": False, "distributed.worker.memory.pause": False}


class _NoHttp:
    """Even with no dashboard, a scheduler and a worker serve HTTP, to every user of the machine."""

    def start_http_server(self, *arguments: Any, **keywords: Any) -> None:
        pass


class _Scheduler(_NoHttp, Scheduler):
    pass


class _Worker(_NoHttp, Worker):
    pass


@contextlib.contextmanager
def local_client() -> Iterator[Client]:
    """Threads lose nothing, as the core releases the GIL; and a new process would run an unguarded script again.

    Dask's plain threaded scheduler would not do, because it cannot spill the shuffle to disk.
    """
    _name_this_host()
    threads = default_threads()
    memory = min(threads * DEFAULT_MEMORY, MEMORY_LIMIT // 2)
    scheduler = {"cls": _Scheduler, "options": {"protocol": "inproc://", "dashboard": False}}
    worker = {"cls": _Worker, "options": {"protocol": "inproc://", "nthreads": threads, "memory_limit": memory}}
    with (
        dask.config.set(_SETTINGS),
        SpecCluster({0: worker}, scheduler, silence_logs=logging.WARNING) as cluster,  # type: ignore[no-untyped-call]
        Client(cluster, set_as_default=False) as client,  # type: ignore[no-untyped-call]
    ):
        yield client


def _name_this_host() -> None:
    """An in-process address holds an IP address, as a mere label. Unless it has one, Dask finds it by asking for the
    route to a public server, and warns on a machine that is offline."""
    if getattr(inproc.global_manager, "_ip", None) is None:
        inproc.global_manager._ip = "127.0.0.1"
