"""Which selections are allowed, and what greedy guarantees under each kind of limit."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from .._runtime import _core, formatting
from . import arguments, arrays, foreign, labeling
from .arrays import Floats


def alpha(k: int, q: int) -> float:
    """The paper's guarantee for G(q), as a float."""
    left = k - q
    if left <= 1:
        return 1.0
    if left <= 1000:
        return (k * left**left - left * (left - 1) ** left) / (k * left**left)  # type: ignore[no-any-return]
    return 1 - left / k * math.exp(left * math.log1p(-1 / left))


def quota_list(name: str, quotas: Any, groups: Sequence[Hashable]) -> list[int]:
    """The quota of each group, from one number, a mapping, or a sequence that the groups index."""
    given = foreign.adapt_column(quotas, name)
    is_scalar_array = isinstance(given.value, np.ndarray) and given.value.ndim == 0
    if is_scalar_array or isinstance(given.value, (str, bytes)) or not isinstance(given.value, Iterable):
        return [arguments.integer(name, given.value)] * len(groups)
    pairs = given.pairs()
    by_group = dict(enumerate(given.entries()) if pairs is None else pairs)
    for group in groups:
        if group not in by_group:
            raise ValueError(f"{name} has no entry for {group!r}; pass one number, or a mapping with every group in it")
    return [arguments.integer(f"{name}[{group!r}]", by_group[group]) for group in groups]


class Constraint:
    """The validated limits of a search. The core reads `limit`, `knapsack`, `partition` and `initial`."""

    def __init__(
        self,
        n: int,
        labels: labeling.Labels | None,
        k: SupportsIndex | None,
        initial: Iterable[SupportsIndex] = (),
        costs: Any = None,
        budget: float | None = None,
        groups: Any = None,
        quotas: Any = None,
    ) -> None:
        for first, second, given in (("costs", "budget", (costs, budget)), ("groups", "quotas", (groups, quotas))):
            if (given[0] is None) != (given[1] is None):
                raise ValueError(f"{first} and {second} go together: pass both or neither")
        if k is None and budget is None and quotas is None:
            raise ValueError("pass k, or costs and a budget, or groups and quotas; for no limit, pass k=f.n")
        self.k = None if k is None else arguments.integer("k", k)
        self.knapsack: tuple[Floats, float] | None = None
        self.partition: tuple[NDArray[np.uintp], NDArray[np.uintp]] | None = None
        if budget is not None:
            self.knapsack = arrays.vector("costs", costs, n, labels), arguments.number("budget", budget, finite=False)
        if quotas is not None:
            codes, self._groups = labeling.numbering("groups", labeling.aligned("groups", groups, labels, n))
            if len(codes) != n:
                raise ValueError(f"groups has {len(codes)} entries, but {n} are needed")
            members = codes.astype(np.uintp)
            limits = [min(limit, n) for limit in quota_list("quotas", quotas, self._groups)]
            self.partition = members, np.minimum(limits, np.bincount(codes)).astype(np.uintp)
        self.initial = arguments.indices("initial", initial, n)
        self.require_feasible("initial", self.initial)

        #: The most elements that a selection can have.
        self.limit = min(n, n if self.k is None else self.k, int(self.partition[1].sum()) if self.partition else n)
        self._only_budget = False
        if self.knapsack is not None:
            prices, money = self.knapsack
            cheapest_first = np.concatenate([prices[self.initial], np.sort(np.delete(prices, self.initial))])
            affordable = _core.count_affordable(cheapest_first, money)
            self._only_budget = self.partition is None and affordable <= self.limit
            self.limit = min(self.limit, affordable)

    @property
    def picks(self) -> int:
        """The most elements that can be added to the initial ones."""
        return self.limit - len(self.initial)

    @property
    def rival_picks(self) -> int:
        """Gain per cost is guarded by the best single element; beside other limits, by a whole greedy run."""
        return 1 if self._only_budget else self.picks

    def cost(self, elements: Sequence[int]) -> float | None:
        return None if self.knapsack is None else math.fsum(self.knapsack[0][list(elements)])

    def require_feasible(self, name: str, elements: list[int]) -> None:
        if self.k is not None and len(elements) > self.k:
            raise ValueError(f"{name} has {len(elements)} elements, which count toward k={self.k}")
        if self.knapsack is not None and elements:
            prices, money = self.knapsack
            chosen_first = np.concatenate([prices[elements], np.delete(prices, elements)])
            if _core.count_affordable(chosen_first, money) < len(elements):
                spent, budget = formatting.distinguished(math.fsum(prices[elements]), money)
                raise ValueError(f"{name} costs {spent}, which is over budget={budget}")
        if self.partition is not None:
            members, quotas = self.partition
            used = np.bincount(members[elements].astype(np.intp), minlength=len(quotas))
            for group in np.flatnonzero(used > quotas)[:1]:
                over = f"{used[group]} elements of the group {self._groups[group]!r}"
                raise ValueError(f"{name} has {over}, but quotas allows {quotas[group]}")

    def starts(self, q: SupportsIndex) -> int:
        """The size of the starting sets: `q`, or less if there is not room for so many."""
        size = arguments.integer("q", q)
        if size and self.k is not None and size >= self.k - len(self.initial):
            left = f"k={self.k}" + (f" less the {len(self.initial)} initial elements" if self.initial else "")
            raise ValueError(f"q must be below {left}, not {size}")
        return min(size, max(0, self.picks - (self.knapsack is None)))

    def guarantee(self, q: int) -> float:
        """The share of the best completion that greedy always reaches from all starts of size q."""
        if self.picks == 0 or (self.knapsack is not None and q == self.picks):
            return 1.0
        if self._only_budget:
            return (1 - 1 / math.e) / (1 if q >= 3 else 2)
        if self.knapsack is not None:
            # The q best elements of the optimum are a start.
            return max(q, 1) / self.picks
        # The same start, and then half of what is left.
        return alpha(self.picks, q) if self.partition is None else (1 + q / self.picks) / 2
