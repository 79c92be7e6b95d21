"""A set function that is a Python function."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from .._inputs import arguments, arrays, labeling
from .._inputs.arrays import Floats
from .._runtime import _core
from .._runtime.call import Call
from .._runtime.memory import require_memory
from .base import DOUBLE_NOISE, LARGEST_EXACT, SINGLE_NOISE, SetFunction
from .questions import Bitmasks, Extensions, Listed, Sets, ask_all
from .shipping import shipped

#: Under a time limit or lazy evaluation, the fewest sets that go to a batch function or an executor at once.
_BATCH = 16
#: What a search holds for each element: its bound, its place in a queue, and the question about it.
_BYTES_PER_ELEMENT = 128


class Oracle(SetFunction):
    """Any Python function as a set function.

    Parameters
    ----------
    fn : callable
        Maps a ``frozenset`` of indices to a finite number. It must give the same value each time.
    n : int
        The number of elements.
    submodular, monotone : bool
        Your promise. With both, searches skip needless calls and claim bounds. A call that shows a promise to be
        false raises ``ValueError``.
    batch : bool
        `fn` instead maps a boolean array of shape (sets, n) to the values of those sets.
    labels : sequence, optional

    Examples
    --------
    >>> Oracle(lambda S: len(S) ** 0.5, n=9)(range(4))
    2.0
    """

    _objective = "an oracle"
    _calls_python = True
    _has_oracle = True

    def __init__(
        self,
        fn: Callable[[Any], Any],
        n: int,
        submodular: bool = False,
        monotone: bool = False,
        batch: bool = False,
        *,
        labels: Iterable[Hashable] | None = None,
    ) -> None:
        if not callable(fn):
            raise TypeError(f"fn must be callable, not {fn!r}")
        n = arguments.integer("n", n)
        self._fn, self._batch = fn, arguments.flag("batch", batch)
        self._promises = (arguments.flag("submodular", submodular), arguments.flag("monotone", monotone))
        names = labeling.validated("labels", labels, n)
        super().__init__(n, names, partial(Oracle, fn, n, *self._promises, self._batch, labels=names))

    def _ask(self, sets: Sets, call: Call, out: Floats | None = None) -> tuple[Floats, bool]:
        """The values, and whether all came as integers."""
        call.oracle_evaluations += len(sets)
        values = np.empty(len(sets)) if out is None else out
        show = None if out is None else call.show
        if id(self) not in call.remote_functions:
            call.remote_functions[id(self)] = shipped(self._fn, call.executor)
        return values, ask_all(call.remote_functions[id(self)], self._batch, self.n, sets, values, call.executor, show)

    def _bind(self, call: Call) -> _core.Function:
        def ask(members: list[int], elements: list[int] | None) -> list[float]:
            sets = Listed([members]) if elements is None else Extensions(members, elements)
            return self._ask(sets, call)[0].tolist()  # type: ignore[no-any-return]

        require_memory(_BYTES_PER_ELEMENT * self.n, f"a search among {self.n:,} elements", "Use a smaller n")
        return _core.oracle(ask, self.n, *self._promises, _BATCH if self._batch or call.executor else 1)

    def _evaluate(self, sets: Sequence[list[int]] | None, call: Call) -> tuple[Floats, float]:
        table = self._empty_table() if sets is None else None
        values, integers = self._ask(Bitmasks(range(1 << self.n)) if sets is None else Listed(sets), call, table)
        return values, _rounding(values, integers)


def _rounding(values: Floats, integers: bool) -> float:
    # A Python float says nothing of how it was computed, but its digits do.
    blocks = [block for _, block in arrays.row_blocks(values)]
    magnitude = max(float(np.abs(block).max()) for block in blocks)
    single = not integers and magnitude < 1e38 and all((block.astype(np.float32) == block).all() for block in blocks)
    whole = all((np.floor(block) == block).all() for block in blocks)
    if whole and magnitude <= (2**24 if single else LARGEST_EXACT):
        return 0.0
    return (SINGLE_NOISE if single else DOUBLE_NOISE) * magnitude
