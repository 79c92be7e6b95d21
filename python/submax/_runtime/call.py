"""How one call runs: its threads, its progress bar and its executor."""

from __future__ import annotations

import contextlib
import functools
import math
import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from types import TracebackType
from typing import TYPE_CHECKING, Any, Protocol, Self

from . import _core, formatting, scalars
from .optional import is_a

if TYPE_CHECKING:
    from concurrent.futures import Executor

Listener = Callable[[int, int, tuple[float, float] | None], None]
Run = tuple[int, Listener | None]

_QUIET_SECONDS = 1.0
_CHECK_GRACE = 0.05
_MOST_THREADS = 1024


@functools.cache
def _cores(process: int) -> int:
    return _core.available_threads()


def default_threads() -> int:
    setting = os.environ.get("SUBMAX_THREADS")
    if setting and not (setting.isdecimal() and int(setting) > 0):
        raise ValueError(f"SUBMAX_THREADS must be a positive integer, not {setting!r}")
    return int(setting) if setting else _cores(os.getpid())


def quietly() -> Run:
    """For work that is too short for a bar."""
    return default_threads(), None


def _is_watched() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel") or (sys.stderr is not None and sys.stderr.isatty())


class Subject(Protocol):
    """What a call needs to know of the set function that it works on."""

    @property
    def labels(self) -> Sequence[object]: ...

    @property
    def _calls_python(self) -> bool: ...

    @property
    def _has_oracle(self) -> bool: ...

    def _standing(self, value: float, bound: float) -> str: ...


class Call:
    """A context for one public call. `claims` is whether the call will claim bounds, and so needs proofs."""

    def __init__(
        self,
        title: str,
        function: Subject | None = None,
        threads: int | None = None,
        progress: bool | None = False,
        executor: Executor | None = None,
        *,
        claims: bool = False,
        time_limit: float | None = None,
    ) -> None:
        self.threads = min(
            default_threads() if threads is None else scalars.integer("threads", threads, 1), _MOST_THREADS
        )
        self.claims = claims
        self.executor = _validated(executor, function)
        #: Whether the time ran out before f could be checked for the structure that bounds need.
        self.left_unchecked = False
        #: What the executor gets in place of each oracle's function, by the `id` of the oracle.
        self.shipments: dict[int, Any] = {}
        #: How many values oracles were asked for.
        self.questions = 0
        self._title, self._function = title, function
        self._progress = None if progress is None else scalars.flag("progress", progress)
        self._started = time.monotonic()
        self._time_limit = math.inf if time_limit is None else scalars.number("time_limit", time_limit, finite=False)
        self._bar: Any = None

    @property
    def run(self) -> Run:
        return self.threads, None if self._progress is False else self.show

    @property
    def function_run(self) -> Run:
        """For work that evaluates the function. Python callbacks stay on the calling thread."""
        return (1, self.run[1]) if self._function is not None and self._function._calls_python else self.run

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

    def show(self, done: int, total: int, standing: tuple[float, float] | None = None) -> None:
        if self._bar is None:
            if self._progress is None and self.elapsed >= _QUIET_SECONDS:
                self._progress = _is_watched()
            if not self._progress:
                return
            from tqdm.auto import tqdm

            self._bar = tqdm(desc=self._title, leave=False, unit="", unit_scale=True, miniters=0, smoothing=0)
        bar = self._bar
        if standing is not None and self._function is not None:
            bar.bar_format = "{desc}: {elapsed}{postfix}"
            bar.set_postfix_str(self._function._standing(*standing), refresh=False)
        bar.total = total or None
        bar.update(min(done, total or done) - bar.n)

    def __enter__(self) -> Self:
        if self._progress:
            self.show(0, 0)
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        if self._bar is not None:
            self._bar.close()
        if isinstance(error, _core.BrokenPromise) and self._function is not None:
            element, steps = error.args
            promise = "monotone" if len(steps) == 1 else "submodular"
            evidence = formatting.gains(element, steps, self._function.labels)
            raise ValueError(f"f was promised to be {promise}, but is not: {evidence}") from None


def _validated(executor: Any, function: Subject | None) -> Executor | None:
    if executor is None:
        return None
    if function is None or not function._has_oracle:
        raise ValueError("executor spreads the calls of an Oracle, and f has none; use threads= for other functions")
    if is_a(executor, "distributed", "Client"):
        executor = executor.get_executor(pure=False)
    if not callable(getattr(executor, "submit", None)):
        raise TypeError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
    return executor  # type: ignore[no-any-return]
