"""How one call runs: its threads, its progress bar and its executor."""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Callable, Iterator, Sequence
from types import TracebackType
from typing import TYPE_CHECKING, Any, Protocol, Self

from . import _core, formatting, scalars, search_log
from .dask_task import seceded
from .optional import is_a
from .progress import ProgressBar, is_interactive
from .search_log import LogEntry
from .threads import default_threads, thread_count

if TYPE_CHECKING:
    from concurrent.futures import Executor

#: Takes the work done, the work in all, and from an exact search the best value and its bound, and its log.
Listener = Callable[[int, int, tuple[float, float] | None, list[LogEntry]], None]
#: The threads and the listener for one piece of the core's work. It is made in the line that passes it on.
Run = tuple[int, Listener | None]

#: How long a call runs before it shows a bar that nobody asked for.
_QUIET_SECONDS = 1.0
#: How many seconds past the time limit the check that bounds need may run.
_CHECK_GRACE = 0.05


def without_progress() -> Run:
    """For work that is too short for a bar."""
    return default_threads(), None


class Subject(Protocol):
    """What a call needs to know of the set function that it works on."""

    @property
    def labels(self) -> Sequence[object]: ...

    @property
    def _calls_python(self) -> bool: ...

    @property
    def _has_oracle(self) -> bool: ...

    def _progress_text(self, value: float, bound: float) -> str: ...


class Call:
    """A context for one public call. With `claims_bounds`, the function must first prove its structure."""

    def __init__(
        self,
        title: str,
        function: Subject | None = None,
        threads: int | None = None,
        progress: bool | None = False,
        executor: Executor | None = None,
        *,
        claims_bounds: bool = False,
        time_limit: float | None = None,
    ) -> None:
        self.threads = thread_count(threads)
        self.claims_bounds = claims_bounds
        self.executor = _validated_executor(executor, function)
        #: Whether the time ran out before f could be checked for the structure that bounds need.
        self.left_unchecked = False
        #: What the executor gets in place of each oracle's function, by the `id` of the oracle.
        self.remote_functions: dict[int, Any] = {}
        #: How many values oracles were asked for.
        self.oracle_evaluations = 0
        #: Puts the best value and its bound in words, for the bar and the log.
        self.describe: Callable[[float, float], str] | None = None if function is None else function._progress_text
        self.has_time_limit = time_limit is not None
        self._title = title
        self._function = function
        #: Whether to show a bar; `None` until the call has run long enough to decide.
        self._progress = None if progress is None else scalars.flag("progress", progress)
        self._started = time.monotonic()
        self._time_limit = math.inf if time_limit is None else scalars.number("time_limit", time_limit, finite=False)
        self._bar: ProgressBar | None = None
        self._on_exit = contextlib.ExitStack()

    @property
    def _listener(self) -> Listener | None:
        return None if self._progress is False and not search_log.is_wanted() else self.show

    @property
    def run(self) -> Run:
        return self.threads, self._listener

    @property
    def function_run(self) -> Run:
        """For work that evaluates the function. Python callbacks stay on the calling thread."""
        if self._function is not None and self._function._calls_python:
            return 1, self._listener
        return self.run

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._time_limit - self.elapsed)

    @property
    def seconds_to_check(self) -> float:
        """For the check that bounds need. It may run a little over, so that a small one is always done."""
        return self.seconds_left + _CHECK_GRACE

    @contextlib.contextmanager
    def checking(self) -> Iterator[None]:
        """Leaves a check that runs out of time, so that the search goes on without bounds."""
        try:
            yield
        except TimeoutError:
            self.left_unchecked = True

    def show(
        self, done: int, total: int, value_and_bound: tuple[float, float] | None = None, log: Sequence[LogEntry] = ()
    ) -> None:
        """Reports progress. This is the core's `Listener`."""
        if log and self.describe is not None and search_log.is_wanted():
            search_log.write(log, self.describe)
        if self._bar is None:
            if self._progress is None and self.elapsed >= _QUIET_SECONDS:
                self._progress = is_interactive()
            if not self._progress:
                return
            self._bar = ProgressBar(self._title)
        if value_and_bound is not None and self.describe is not None:
            self._bar.show_text(self.describe(*value_and_bound))
        self._bar.update(done, total)

    def __enter__(self) -> Self:
        if is_a(self.executor, "distributed.cfexecutor", "ClientExecutor"):
            self._on_exit.enter_context(seceded())
        if self._progress:
            self.show(0, 0)
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        self._on_exit.close()
        if self._bar is not None:
            self._bar.close()
        if isinstance(error, _core.BrokenPromise) and self._function is not None:
            element, steps = error.args
            promise = "monotone" if len(steps) == 1 else "submodular"
            evidence = formatting.gains(element, steps, self._function.labels)
            raise ValueError(f"f was promised to be {promise}, but is not: {evidence}") from None


def _validated_executor(executor: Any, function: Subject | None) -> Executor | None:
    if executor is None:
        return None
    if function is None or not function._has_oracle:
        raise ValueError("executor spreads the calls of an Oracle, and f has none; use threads= for other functions")
    if is_a(executor, "distributed", "Client"):
        executor = executor.get_executor(pure=False)
    if not callable(getattr(executor, "submit", None)):
        raise TypeError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
    return executor  # type: ignore[no-any-return]
