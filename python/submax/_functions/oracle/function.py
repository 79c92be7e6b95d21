"""The public class."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..._inputs import arguments, arrays, labeling
from ..._inputs.arrays import Floats
from ..._runtime import _core
from ..._runtime.call import Call
from ..._runtime.memory import require_memory
from ..base import DOUBLE_NOISE, LARGEST_EXACT, SINGLE_NOISE, Evaluated, SetFunction
from .evaluation import Answers, evaluate_all
from .queries import Bitmasks, Extensions, Listed, Queries
from .transport import for_executor

#: Under a time limit or lazy evaluation, the fewest sets that go to a batch function or an executor at once.
_BATCH = 16
#: What a search holds for each element: its bound, its place in a queue, and the query about it.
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
        self._fn = fn
        self._batch = arguments.flag("batch", batch)
        self._submodular = arguments.flag("submodular", submodular)
        self._monotone = arguments.flag("monotone", monotone)
        names = labeling.validated("labels", labels, n)
        recipe = partial(Oracle, fn, n, self._submodular, self._monotone, self._batch, labels=names)
        super().__init__(n, names, recipe)

    def _ask(self, sets: Queries, call: Call, out: Floats | None = None) -> Answers:
        """The values of the sets. `out` is a whole table to fill, and only that shows its progress."""
        count = len(sets)
        call.oracle_evaluations += count
        values = np.empty(count) if out is None else out
        show = None if out is None else call.show
        if id(self) not in call.remote_functions:
            call.remote_functions[id(self)] = for_executor(self._fn, call.executor)
        fn = call.remote_functions[id(self)]
        return evaluate_all(fn, self._batch, self._n, sets, values, call.executor, show)

    def _bind(self, call: Call) -> _core.Function:
        def ask(members: list[int], elements: list[int] | None) -> list[float]:
            sets = Listed([members]) if elements is None else Extensions(members, elements)
            return self._ask(sets, call).values.tolist()  # type: ignore[no-any-return]

        require_memory(_BYTES_PER_ELEMENT * self.n, f"a search among {self.n:,} elements", "Use a smaller n")
        least_batch = _BATCH if self._batch or call.executor else 1
        return _core.oracle(ask, self.n, self._submodular, self._monotone, least_batch)

    def _evaluate(self, sets: Sequence[list[int]] | None, call: Call) -> Evaluated:
        if sets is None:
            table = self._empty_table()
            answers = self._ask(Bitmasks(range(1 << self.n)), call, table)
        else:
            answers = self._ask(Listed(sets), call)
        return Evaluated(answers.values, _noise_of(answers))


def _noise_of(answers: Answers) -> float:
    """A Python float says nothing of how it was computed, but its digits do."""
    blocks = [block for _, block in arrays.row_blocks(answers.values)]
    magnitude = max(float(np.abs(block).max()) for block in blocks)
    may_be_single = not answers.integers and magnitude < 1e38
    single = may_be_single and all((block.astype(np.float32) == block).all() for block in blocks)
    whole = all((np.floor(block) == block).all() for block in blocks)
    largest_exact = 2**24 if single else LARGEST_EXACT
    if whole and magnitude <= largest_exact:
        return 0.0
    return (SINGLE_NOISE if single else DOUBLE_NOISE) * magnitude
