"""Everything that touches Dask: the array's graph, the client, and waiting for tasks."""

from __future__ import annotations

import contextlib
import importlib
import uuid
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from .._functions.features import DEFAULT_MEMORY
from .._runtime import Call, default_threads

#: The name of a task's result.
Key = tuple[str, int]


def _dask(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            'submax.distributed needs Dask; in the submax source folder, run: pip install ".[dask]"'
        ) from error


def as_array(X: Any) -> Any:
    """`X` as a two-dimensional Dask array of numbers."""
    array = X.to_dask_array() if hasattr(X, "to_dask_array") else X
    if not isinstance(array, _dask("dask.array").Array):
        raise TypeError(
            f"X must be a Dask array or data frame, not {type(X).__name__}; "
            "for data on one machine use FacilityLocation.from_features, or dask.array.from_array(X)"
        )
    if array.ndim != 2:
        raise ValueError(f"X must have 2 dimensions, but its shape is {array.shape}")
    if array.dtype.kind not in "biuf":
        raise TypeError(f"X must be an array of real numbers, not of {array.dtype}")
    return array


@contextlib.contextmanager
def connected(client: Any) -> Iterator[Any]:
    """The given client, else the current one, else that of a local cluster which lasts as long as the context."""
    distributed = _dask("distributed")
    if client is None:
        with contextlib.suppress(ValueError):
            current = distributed.Client.current()
            # A client that failed to start stays the current one, and would never answer.
            client = current if current.status == "running" else None
    if client is not None:
        if not isinstance(client, distributed.Client):
            raise TypeError(f"client must be a dask.distributed.Client, not {type(client).__name__}")
        if client.status != "running":
            raise ValueError(f"client must be running, but is {client.status}")
        yield client
        return
    # Threads lose nothing, as the core releases the GIL; and a new process would run an unguarded script again.
    # The worker shares this process, so only its own results may count toward its limit.
    threads = default_threads()
    with (
        _dask("dask").config.set({"distributed.worker.memory.spill": False, "distributed.worker.memory.pause": False}),
        distributed.LocalCluster(
            processes=False,
            n_workers=1,
            threads_per_worker=threads,
            memory_limit=min(threads * DEFAULT_MEMORY, _dask("distributed.system").MEMORY_LIMIT // 2),
            host="127.0.0.1",
            protocol="tcp://",
            dashboard_address=None,
            # Even with no dashboard the scheduler serves HTTP, by default on a fixed port.
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as local,
    ):
        yield local


def worker_threads() -> int:
    """Within a task: the share of the machine that its worker was given."""
    return min(int(_dask("distributed").get_worker().state.nthreads), default_threads())


class Graph:
    """Tasks on top of a Dask array. Every one can be run again, so a lost worker costs only time.

    A plain dictionary, because ``dask.delayed`` takes quadratic time to build a shuffle.
    """

    def __init__(self, array: Any) -> None:
        grid = array.to_delayed()
        self._tasks: dict[Any, Any] = dict(grid[0, 0].__dask_graph__())
        self._token = uuid.uuid4().hex
        # Persisted blocks have no task.
        persisted = {future.key: future for future in _dask("distributed").futures_of(array)}
        rows = [[persisted.get(block.key, block.key) for block in row] for row in grid]
        #: For each run of rows, the task that gives it with all its columns.
        self.chunks = [self.add(_read, row, dtype=array.dtype) for row in rows]

    def add(self, function: Callable[..., Any], *inputs: Key | list[Key], **constants: Any) -> Key:
        key = (f"{function.__name__.strip('_')}-{self._token}", len(self._tasks))
        self._tasks[key] = (partial(function, **constants), *inputs)
        return key

    def constant(self, value: Any) -> Key:
        """A value that is sent once, however many tasks use it."""
        return self.add(_constant, value=value)

    def compute(
        self, client: Any, title: str, progress: bool | None, wanted: Sequence[Key], watched: Sequence[Key] = ()
    ) -> list[Any]:
        """The results of `wanted`. The bar also counts `watched`, whose results stay on the cluster."""
        keys = [*wanted, *watched]
        needed, _ = _dask("dask.optimization").cull(self._tasks, keys)
        futures = client.get(needed, keys, sync=False)
        try:
            with Call(title, progress=progress) as call:
                for done, future in enumerate(_dask("distributed").as_completed(futures, loop=client.loop), 1):
                    if future.status in ("error", "cancelled"):
                        future.result()
                    call.show(done, len(futures))
            return list(client.gather(futures[: len(wanted)]))
        finally:
            # A traceback would keep the futures alive, and their tasks running.
            for future in futures:
                future.release()


def _read(blocks: list[Any], dtype: np.dtype[Any]) -> Any:
    return np.asarray(blocks[0] if len(blocks) == 1 else np.hstack(blocks), dtype)


def _constant(value: Any) -> Any:
    return value
