"""Asking a user's function about many sets: one by one or in blocks, here or on an executor."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._inputs import foreign
from .._inputs.arrays import Floats
from .._runtime import formatting

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

_BLOCK_CELLS = 1 << 22
_MOST_SETS = 1 << 16
#: Enough tasks for a cluster's workers to even out, and few enough that sending them costs little.
_TASKS = 128


@dataclass
class Listed:
    sets: Sequence[list[int]]

    def __len__(self) -> int:
        return len(self.sets)

    def part(self, rows: slice) -> Listed:
        return Listed(self.sets[rows])

    def frozen(self) -> Iterable[frozenset[int]]:
        return map(frozenset, self.sets)

    def matrix(self, n: int) -> NDArray[np.bool_]:
        matrix = np.zeros((len(self), n), bool)
        for row, members in zip(matrix, self.sets, strict=True):
            row[members] = True
        return matrix


@dataclass
class Extensions:
    """One set with each of some elements."""

    members: list[int]
    elements: list[int]

    def __len__(self) -> int:
        return len(self.elements)

    def part(self, rows: slice) -> Extensions:
        return Extensions(self.members, self.elements[rows])

    def frozen(self) -> Iterable[frozenset[int]]:
        base = frozenset(self.members)
        return (base | {element} for element in self.elements)

    def matrix(self, n: int) -> NDArray[np.bool_]:
        matrix = np.zeros((len(self), n), bool)
        matrix[:, self.members] = True
        matrix[np.arange(len(self)), self.elements] = True
        return matrix


@dataclass
class Bitmasks:
    masks: range

    def __len__(self) -> int:
        return len(self.masks)

    def part(self, rows: slice) -> Bitmasks:
        return Bitmasks(self.masks[rows])

    def frozen(self) -> Iterable[frozenset[int]]:
        low = [_members(mask) for mask in range(min(256, self.masks.stop))]
        high: frozenset[int] = frozenset()
        for mask in self.masks:
            if mask & 255 == 0 or mask == self.masks.start:
                high = _members(mask & ~255)
            yield high | low[mask & 255]

    def matrix(self, n: int) -> NDArray[np.bool_]:
        octets = np.arange(self.masks.start, self.masks.stop, dtype="<u8").view(np.uint8).reshape(-1, 8)
        return np.unpackbits(octets, axis=1, count=n, bitorder="little").view(bool)


Sets = Listed | Extensions | Bitmasks
#: The values of some sets, and whether all came as integers.
Answers = tuple[list[float] | Floats, bool]


def _members(mask: int) -> frozenset[int]:
    return frozenset(bit for bit in range(mask.bit_length()) if mask >> bit & 1)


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
    raise (ValueError if real else TypeError)(f"fn returned {answer!r} for {where}, but it must return a finite number")


def _numbers(fn: Callable[[frozenset[int]], Any], sets: Sets) -> Answers:
    values, integers = [], True
    for members in sets.frozen():
        values.append(_number(answer := fn(members), members))
        integers = integers and isinstance(answer, (int, np.integer))
    return values, integers


def ask(fn: Callable[[Any], Any], batch: bool, n: int, sets: Sets) -> Answers:
    if not batch:
        return _numbers(fn, sets)
    answers = np.asarray(foreign.adapt(fn(sets.matrix(n)), "the answer of fn").value)
    if answers.shape != (len(sets),):
        raise ValueError(
            f"fn returned the shape {answers.shape} for {len(sets)} sets, but must return a value for each"
        )
    if answers.dtype.kind not in "biuf" or not np.isfinite(answers).all():
        each = iter(answers.tolist())
        return _numbers(lambda _: next(each), sets)
    return answers.astype(np.float64), answers.dtype.kind != "f"


def ask_all(
    fn: Callable[[Any], Any],
    batch: bool,
    n: int,
    sets: Sets,
    out: Floats,
    executor: Executor | None,
    show: Callable[[int, int], None] | None,
) -> bool:
    """Writes the value of every set, asking for each exactly once. Returns whether all came as integers."""
    total, integers = len(sets), True
    size = max(1, min(_MOST_SETS, _BLOCK_CELLS // max(n, 1))) if batch else 256
    if executor is not None:
        size = min(max(-(-total // _TASKS), 16 if batch else 1), size if batch else _MOST_SETS)
    elif show is not None and not batch:
        size = min(size, -(-total // _TASKS))
    pending: deque[tuple[slice, Future[Answers]]] = deque()

    def record(rows: slice, answers: Answers) -> None:
        nonlocal integers
        out[rows], integers = answers[0], integers and answers[1]
        if show is not None:
            show(min(rows.stop, total), total)

    try:
        for first in range(0, total, size):
            rows = slice(first, first + size)
            if executor is None:
                record(rows, ask(fn, batch, n, sets.part(rows)))
                continue
            pending.append((rows, executor.submit(ask, fn, batch, n, sets.part(rows))))
            while len(pending) > (4 * _TASKS if rows.stop < total else 0):
                record(pending[0][0], pending[0][1].result())
                pending.popleft()
    finally:
        for _, future in pending:
            future.cancel()
    return integers
