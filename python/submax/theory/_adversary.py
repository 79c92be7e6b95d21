"""The argument of Lemmas 4.1 and 4.2, as an opponent."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from typing import Any, SupportsIndex

from .._functions.oracle import Oracle
from .._inputs import arguments
from .._runtime import _core
from .._runtime.call import Call
from .._runtime.pickling import public
from ._formulas import validate_family
from ._worst_case import WorstCase, family_value, require_exact_floats, values_of_size


class Adversary(Oracle):
    """A set function that decides where its optimum is only after an algorithm has answered.

    It replies as `WorstCase` would if no query had found more than r special elements, and records the queries.
    Unlike other set functions it therefore changes as it is used, and promises nothing to a search.

    Parameters
    ----------
    k, r, n : int
        As for `WorstCase`.

    Examples
    --------
    >>> import submax
    >>> opponent = Adversary(k=3, r=1, n=60)
    >>> answer = submax.maximize(opponent, 3).indices
    >>> f = opponent.reveal(answer)
    >>> f(answer), f(f.special)
    (19, 27)
    """

    def __init__(self, k: int, r: int, n: int) -> None:
        self._k, self._r, n, _ = validate_family(k, r, n)
        self._queries: dict[frozenset[int], None] = {}
        super().__init__(self._reply, n)
        self._objective = f"the adversary with k={self._k} and r={self._r}"

    @property
    def queries(self) -> tuple[frozenset[int], ...]:
        """The distinct sets that were asked about, in order."""
        return tuple(self._queries)

    def __call__(self, elements: Iterable[SupportsIndex]) -> int:
        return self._reply(frozenset(arguments.indices("elements", elements, self.n, distinct=False)))

    def __reduce__(self) -> tuple[Any, ...]:
        return public(Adversary), (self._k, self._r, self.n), {"queries": self.queries}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._queries = dict.fromkeys(state["queries"])

    def reveal(self, answer: Iterable[SupportsIndex]) -> WorstCase | None:
        """A `WorstCase` that agrees with every reply, and on which `answer` gets at most ``guarantee(k, r - 1)``.

        ``None`` means that the queries ruled out every such function. That cannot happen while the queries and the
        answer together number fewer than ``min_evaluations(n, k, r)``.
        """
        k = self._k
        chosen = arguments.indices("answer", answer, self.n)
        if len(chosen) > k:
            raise ValueError(f"answer has {len(chosen)} elements, but at most k={k} are allowed")

        @functools.cache
        def agrees_with_reply(size: int) -> list[bool]:
            values = values_of_size(k, self._r, size)
            return [value == values[0] for value in values]

        # A condition is a set, and for each count of special elements whether the set may hold that many.
        conditions = []
        for query in self.queries:
            allowed = agrees_with_reply(len(query))
            if not all(allowed):
                conditions.append((list(query), allowed))
        guaranteed = family_value(k, self._r, 0, k)
        answer_values = values_of_size(k, self._r, len(chosen))
        conditions.append((chosen, [value <= guaranteed for value in answer_values]))
        with Call("reveal") as call:
            special = _core.hide(self.n, k, conditions, call.run)
        return None if special is None else WorstCase(k, self._r, self.n, special)

    def _reply(self, members: frozenset[int]) -> int:
        self._queries[members] = None
        return family_value(self._k, self._r, 0, len(members))

    def _ask(self, sets: Any, call: Call, out: Any = None) -> Any:
        require_exact_floats(self._k, self._r)
        if call.executor is not None:
            raise ValueError("executor cannot be used with an Adversary, whose record of the queries must stay here")
        return super()._ask(sets, call, out)
