"""Running on Dask: the graph of tasks, the client, and waiting for tasks."""

from __future__ import annotations

import contextlib
import copy
import importlib
import uuid
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._runtime.call import Call
from .._runtime.dask_task import seceded
from .._runtime.threads import default_threads

#: The name of a task's result.
Key = tuple[str, int]

#: The annotations that say which workers may run a task.
_PLACEMENT = ("workers", "allow_other_workers", "resources", "executor")


class Cluster(NamedTuple):
    client: Any
    #: Whether it was started for this call, and so has none of the workers or resources that annotations may name.
    temporary: bool


def dask_module(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            'submax.distributed needs Dask; in the submax source folder, run: pip install ".[dask]"'
        ) from error


@contextlib.contextmanager
def connected(client: Any) -> Iterator[Cluster]:
    """The cluster of the given client, else of the task that calls this, else of the current client, else a local one
    that lasts as long as the context."""
    with seceded() as of_worker:
        if client is None:
            client = of_worker or _current_client()
        if client is not None:
            _require_usable(client)
            yield Cluster(client, temporary=False)
            return
    from ._local import local_client

    with local_client() as local:
        yield Cluster(local, temporary=True)


def _current_client() -> Any:
    try:
        current = dask_module("distributed").Client.current()
    except ValueError:
        return None
    # A client that failed to start stays the current one, and would never answer.
    return current if current.status == "running" else None


def _require_usable(client: Any) -> None:
    if not isinstance(client, dask_module("distributed").Client):
        raise TypeError(f"client must be a dask.distributed.Client, not {type(client).__name__}")
    if client.status != "running":
        raise ValueError(f"client must be running, but is {client.status}")
    if client.asynchronous:
        raise ValueError("client is asynchronous, and waiting for it would block its event loop; pass an ordinary one")


def worker_threads() -> int:
    """Within a task: the share of the machine that its worker was given."""
    return min(int(dask_module("distributed").get_worker().state.nthreads), default_threads())


class TaskGraph:
    """Tasks on top of Dask's collections. Every one can be run again, so a lost worker costs only time.

    A plain dictionary, because ``dask.delayed`` takes quadratic time to build a shuffle.
    """

    def __init__(self) -> None:
        self._token = uuid.uuid4().hex
        self._tasks: dict[Key, Any] = {}
        #: The collections' own layers, and the layers that each layer depends on.
        self._layers: dict[str, Any] = {}
        self._dependencies: dict[str, set[str]] = {self._token: set()}

    def blocks(self, collection: Any) -> list[list[Key]]:
        """Adds an array or a series. For each run of its rows, gives the blocks that hold their columns."""
        # Dask's optimizer fuses the tasks of different layers, and with that drops their annotations.
        layers = getattr(collection.__dask_graph__(), "layers", {})
        annotated = any(layer.annotations for layer in layers.values())
        # Older versions of Dask would turn a column of vectors into text on the way.
        with dask_module("dask").config.set({"dataframe.convert-string": False}):
            delayed = collection.to_delayed(optimize_graph=not annotated)
        grid = [list(row) if isinstance(row, np.ndarray) else [row] for row in delayed]
        source = grid[0][0].__dask_graph__()
        self._layers |= source.layers
        self._dependencies |= source.dependencies
        self._dependencies[self._token].update(grid[0][0].__dask_layers__())
        # Persisted blocks have no task.
        persisted = {future.key: future for future in dask_module("distributed").futures_of(collection)}
        return [[persisted.get(block.key, block.key) for block in row] for row in grid]

    def add(self, function: Callable[..., Any], *inputs: Key | list[Key] | None, **constants: Any) -> Key:
        key = (f"{function.__name__.strip('_')}-{self._token}", len(self._tasks))
        self._tasks[key] = (partial(function, **constants), *inputs)
        return key

    def constant(self, value: Any) -> Key:
        """A value that is sent once, however many tasks use it."""
        return self.add(_constant, value=value)

    def compute(
        self, cluster: Cluster, title: str, wanted: Sequence[Key], watched: Sequence[Key] = (), *, progress: bool | None
    ) -> list[Any]:
        """The results of `wanted`. The bar also counts `watched`, whose results stay on the cluster."""
        keys = [*wanted, *watched]
        client = cluster.client
        futures = client.get(self.layered(keys, placed=not cluster.temporary), keys, sync=False)
        try:
            with Call(title, progress=progress) as call:
                for done, future in enumerate(dask_module("distributed").as_completed(futures, loop=client.loop), 1):
                    if future.status in ("error", "cancelled"):
                        future.result()
                    call.show(done, len(futures))
            return list(client.gather(futures[: len(wanted)]))
        finally:
            # A traceback would keep the futures alive, and their tasks running.
            for future in futures:
                future.release()

    def layered(self, keys: list[Key], *, placed: bool) -> Any:
        """The collections' layers, and one more with the tasks that `keys` need. `placed` is whether to keep all their
        annotations, or only those that any worker can follow."""
        needed, _ = dask_module("dask.optimization").cull(self._tasks, keys)
        layers = {name: layer if placed else _unplaced(layer) for name, layer in self._layers.items()}
        return dask_module("dask.highlevelgraph").HighLevelGraph({**layers, self._token: needed}, self._dependencies)


def _unplaced(layer: Any) -> Any:
    free = copy.copy(layer)
    free.annotations = {name: value for name, value in (layer.annotations or {}).items() if name not in _PLACEMENT}
    return free


def _constant(value: Any) -> Any:
    return value
