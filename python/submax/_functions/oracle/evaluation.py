"""Evaluating a user's function on many sets: one by one or in blocks, here or on an executor."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..._inputs import foreign
from ..._inputs.arrays import Floats
from ..._runtime import formatting
from .queries import Queries

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

#: The most cells in the matrix that a batch function gets.
_BLOCK_CELLS = 1 << 22
#: The most sets in one block.
_MOST_SETS = 1 << 16
#: The sets in one block, if the function takes them one by one in this process.
_LOCAL_SETS = 256
#: The fewest sets that are worth a task for a batch function.
_LEAST_BATCH = 16
#: Enough tasks for a cluster's workers to even out, and few enough that sending them costs little.
_TASKS = 128
_MOST_PENDING = 4 * _TASKS


#: The values of one block, and whether all came as integers. A plain tuple, as lazy greedy makes one for each gain.
_BlockAnswers = tuple[list[float] | Floats, bool]


@dataclass(slots=True)
class Answers:
    """The values of some sets."""

    values: Floats
    #: Whether all came as integers.
    integers: bool


class _Task(NamedTuple):
    """A block of sets on an executor."""

    rows: slice
    future: Future[_BlockAnswers]


def _number(answer: Any, members: frozenset[int]) -> float:
    # NumPy's text and complex numbers have __float__ too, and so has an array of one entry.
    kind = getattr(getattr(answer, "dtype", None), "kind", "f")
    real = hasattr(answer, "__float__") and getattr(answer, "ndim", 0) == 0 and kind in "biuf"
    try:
        if real and math.isfinite(value := float(answer)):
            return value
    except OverflowError:
        answer = math.inf
    where = formatting.braces(members, range(max(members, default=0) + 1))
    error = ValueError if real else TypeError
    raise error(f"fn returned {answer!r} for {where}, but it must return a finite number")


def _one_by_one(fn: Callable[[frozenset[int]], Any], sets: Queries) -> _BlockAnswers:
    values = []
    integers = True
    for members in sets.frozen():
        answer = fn(members)
        values.append(_number(answer, members))
        integers = integers and isinstance(answer, (int, np.integer))
    return values, integers


def evaluate_block(fn: Callable[[Any], Any], batch: bool, n: int, sets: Queries) -> _BlockAnswers:
    if not batch:
        return _one_by_one(fn, sets)
    returned = fn(sets.matrix(n))
    answers = np.asarray(foreign.adapt(returned, "the answer of fn").value)
    if answers.shape != (len(sets),):
        raise ValueError(
            f"fn returned the shape {answers.shape} for {len(sets)} sets, but must return a value for each"
        )
    if answers.dtype.kind not in "biuf" or not np.isfinite(answers).all():
        # Replays the answers, so that a bad one is named with its set.
        replay = iter(answers.tolist())
        return _one_by_one(lambda _: next(replay), sets)
    return answers.astype(np.float64), answers.dtype.kind != "f"


def _block_size(total: int, n: int, *, batch: bool, remote: bool, shown: bool) -> int:
    """How many of `total` sets go into one task, or between two reports of progress."""
    even_share = -(-total // _TASKS)
    if batch:
        fitting = max(1, min(_MOST_SETS, _BLOCK_CELLS // max(n, 1)))
        return min(max(even_share, _LEAST_BATCH), fitting) if remote else fitting
    if remote:
        return min(max(even_share, 1), _MOST_SETS)
    return min(even_share, _LOCAL_SETS) if shown else _LOCAL_SETS


def evaluate_all(
    fn: Callable[[Any], Any],
    batch: bool,
    n: int,
    sets: Queries,
    out: Floats,
    executor: Executor | None,
    show: Callable[[int, int], None] | None,
) -> Answers:
    """Writes the value of every set to `out`, asking for each exactly once."""
    total = len(sets)
    size = _block_size(total, n, batch=batch, remote=executor is not None, shown=show is not None)
    integers = True
    pending: deque[_Task] = deque()

    def record(rows: slice, answers: _BlockAnswers) -> None:
        nonlocal integers
        values, block_integers = answers
        out[rows] = values
        integers = integers and block_integers
        if show is not None:
            show(min(rows.stop, total), total)

    try:
        for first in range(0, total, size):
            rows = slice(first, first + size)
            if executor is None:
                record(rows, evaluate_block(fn, batch, n, sets.part(rows)))
                continue
            pending.append(_Task(rows, executor.submit(evaluate_block, fn, batch, n, sets.part(rows))))
            may_stay_pending = _MOST_PENDING if rows.stop < total else 0
            while len(pending) > may_stay_pending:
                # It stays in the queue while it is awaited, so that Ctrl-C cancels it too.
                oldest = pending[0]
                record(oldest.rows, oldest.future.result())
                pending.popleft()
    finally:
        for task in pending:
            task.future.cancel()
    return Answers(out, integers)
