"""Everything that touches Dask: the array's graph, the client, and waiting for tasks."""

from __future__ import annotations

import contextlib
import copy
import importlib
import uuid
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._functions.chunkwise import place_columns
from .._inputs import arrays
from .._inputs.arrays import Array
from .._runtime.call import Call
from .._runtime.dask_task import seceded
from .._runtime.optional import is_a
from .._runtime.threads import default_threads

#: The name of a task's result.
Key = tuple[str, int]

#: The annotations that say which workers may run a task.
_PLACEMENT = ("workers", "allow_other_workers", "resources", "executor")


class Cluster(NamedTuple):
    client: Any
    #: Whether it was started for this call, and so has none of the workers or resources that annotations may name.
    temporary: bool


def _dask(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            'submax.distributed needs Dask; in the submax source folder, run: pip install ".[dask]"'
        ) from error


def as_array(X: Any, metric: str) -> Any:
    """`X` as a two-dimensional Dask array of numbers."""
    array = X
    if is_a(X, "dask.dataframe", "DataFrame"):
        order = place_columns("X", list(X.columns)) if metric == "haversine" else None
        array = _from_frame(X if order is None else X.iloc[:, order])
    elif is_a(X, "dask.dataframe", "Series"):
        array = X.to_dask_array()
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


def _from_frame(frame: Any) -> Any:
    array = frame.to_dask_array()
    for column, dtype in frame.dtypes.items():
        if dtype.kind not in "biuf":
            raise TypeError(f"X has the column {column!r} of type {dtype}, but all columns must be numeric")
    if array.dtype != object and all(isinstance(dtype, np.dtype) for dtype in frame.dtypes):
        return array
    return frame.map_partitions(_as_floats).to_dask_array()


def _as_floats(partition: Any) -> Any:
    """Nullable or mixed columns as float64. As NaN, a missing entry is named later, with its place."""
    import pandas

    return pandas.DataFrame(partition.to_numpy(dtype=np.float64, na_value=np.nan))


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
        current = _dask("distributed").Client.current()
    except ValueError:
        return None
    # A client that failed to start stays the current one, and would never answer.
    return current if current.status == "running" else None


def _require_usable(client: Any) -> None:
    if not isinstance(client, _dask("distributed").Client):
        raise TypeError(f"client must be a dask.distributed.Client, not {type(client).__name__}")
    if client.status != "running":
        raise ValueError(f"client must be running, but is {client.status}")
    if client.asynchronous:
        raise ValueError("client is asynchronous, and waiting for it would block its event loop; pass an ordinary one")


def worker_threads() -> int:
    """Within a task: the share of the machine that its worker was given."""
    return min(int(_dask("distributed").get_worker().state.nthreads), default_threads())


class TaskGraph:
    """Tasks on top of a Dask array. Every one can be run again, so a lost worker costs only time.

    A plain dictionary, because ``dask.delayed`` takes quadratic time to build a shuffle.
    """

    def __init__(self, array: Any) -> None:
        # Dask's optimizer fuses the tasks of different layers, and with that drops their annotations.
        annotated = any(layer.annotations for layer in array.__dask_graph__().layers.values())
        grid = array.to_delayed(optimize_graph=not annotated)
        #: The array's own layers, and the names of those that give its blocks.
        self._source = grid[0, 0].__dask_graph__()
        self._outputs = set(grid[0, 0].__dask_layers__())
        self._tasks: dict[Key, Any] = {}
        self._token = uuid.uuid4().hex
        # Persisted blocks have no task.
        persisted = {future.key: future for future in _dask("distributed").futures_of(array)}
        rows = [[persisted.get(block.key, block.key) for block in row] for row in grid]
        #: For each run of rows, the task that gives it with all its columns, in the type that it turns out to have.
        self.chunks = [self.add(_read, row) for row in rows]

    def add(self, function: Callable[..., Any], *inputs: Key | list[Key], **constants: Any) -> Key:
        key = (f"{function.__name__.strip('_')}-{self._token}", len(self._tasks))
        self._tasks[key] = (partial(function, **constants), *inputs)
        return key

    def constant(self, value: Any) -> Key:
        """A value that is sent once, however many tasks use it."""
        return self.add(_constant, value=value)

    def compute(
        self, cluster: Cluster, title: str, progress: bool | None, wanted: Sequence[Key], watched: Sequence[Key] = ()
    ) -> list[Any]:
        """The results of `wanted`. The bar also counts `watched`, whose results stay on the cluster."""
        keys = [*wanted, *watched]
        client = cluster.client
        futures = client.get(self.layered(keys, placed=not cluster.temporary), keys, sync=False)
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

    def layered(self, keys: list[Key], *, placed: bool) -> Any:
        """The array's layers, and one more with the tasks that `keys` need. `placed` is whether to keep all their
        annotations, or only those that any worker can follow."""
        needed, _ = _dask("dask.optimization").cull(self._tasks, keys)
        layers = {name: layer if placed else _unplaced(layer) for name, layer in self._source.layers.items()}
        dependencies = {**self._source.dependencies, self._token: self._outputs}
        return _dask("dask.highlevelgraph").HighLevelGraph({**layers, self._token: needed}, dependencies)


def _unplaced(layer: Any) -> Any:
    free = copy.copy(layer)
    free.annotations = {name: value for name, value in (layer.annotations or {}).items() if name not in _PLACEMENT}
    return free


def _read(blocks: list[Any]) -> Any:
    if any(np.ma.is_masked(block) for block in blocks):
        # The survey refuses it, and names the entry.
        return np.ma.hstack(blocks)
    numbers = [_as_numbers(block) for block in blocks]
    return numbers[0] if len(numbers) == 1 else np.hstack(numbers)


def _as_numbers(block: Any) -> Array:
    """A block may be of another type than Dask inferred. Booleans with a missing entry are objects, for one."""
    array = np.asarray(block)
    if array.dtype.kind in "biuf":
        return array
    return arrays.numeric("X", block, 2) if array.size else np.empty(array.shape, bool)


def _constant(value: Any) -> Any:
    return value
