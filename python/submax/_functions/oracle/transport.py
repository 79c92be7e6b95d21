"""Getting a user's function to the workers of an executor, without pickling it for every task."""

from __future__ import annotations

import contextlib
import importlib
import os
import pickle
import threading
import weakref
from collections.abc import Callable
from functools import partial
from typing import Any

from ..._runtime.optional import is_a
from ..._runtime.pickling import Reduced

UserFunction = Callable[[Any], Any]

#: In a process of a pool: the functions that it has loaded, by the paths of their files.
_loaded: dict[str, UserFunction] = {}


def for_executor(fn: UserFunction, executor: Any) -> Any:
    """What to pass to `executor.submit` in place of `fn`. The task gets a function that does the same.

    The copy for the workers lasts as long as the result does.
    """
    if is_a(executor, "distributed.cfexecutor", "ClientExecutor"):
        pickled = importlib.import_module("cloudpickle").dumps(fn)
        # The result of a task, because scattered data would be lost with its worker.
        return executor._client.submit(partial(_OnDaskWorker, pickled), pure=False)
    if is_a(executor, "concurrent.futures.process", "ProcessPoolExecutor"):
        # A function that holds a pipe, say, is left to the pool's own pickler.
        with contextlib.suppress(OSError, TypeError, AttributeError, pickle.PicklingError):
            return _InTemporaryFile(pickle.dumps(fn))
    return fn


class _OnDaskWorker:
    """A function on a Dask worker. Each thread loads its own copy, so the function need not be safe to share."""

    def __init__(self, pickled: bytes) -> None:
        self._pickled = pickled
        self._own = threading.local()

    def __reduce__(self) -> Reduced:
        return _OnDaskWorker, (self._pickled,)

    def __call__(self, argument: Any) -> Any:
        if not hasattr(self._own, "fn"):
            self._own.fn = pickle.loads(self._pickled)
        return self._own.fn(argument)


class _InTemporaryFile:
    """A function in a temporary file that only this user can read. A pool cannot send to each of its processes."""

    def __init__(self, pickled: bytes) -> None:
        import tempfile

        descriptor, self._path = tempfile.mkstemp(prefix="submax-", suffix=".pickle")
        weakref.finalize(self, _remove, self._path, os.getpid())
        with open(descriptor, "wb") as file:
            file.write(pickled)

    def __reduce__(self) -> Reduced:
        # Loaded within the task: an error while a process reads its task would break the user's pool.
        return partial, (_call_from_file, self._path)


def _remove(path: str, owner: int) -> None:
    # A forked process inherits the finalizer.
    if os.getpid() == owner:
        with contextlib.suppress(OSError):
            os.remove(path)


def _call_from_file(path: str, argument: Any) -> Any:
    if path not in _loaded:
        for finished in [other for other in _loaded if not os.path.exists(other)]:
            del _loaded[finished]
        with open(path, "rb") as file:
            _loaded[path] = pickle.load(file)
    return _loaded[path](argument)
