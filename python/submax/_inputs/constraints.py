"""Which selections are allowed, and what greedy guarantees under each kind of limit."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from .._runtime import _core, formatting
from . import arguments, arrays, foreign, labeling
from .arrays import Floats
from .masks import first_true


def alpha(k: int, q: int) -> float:
    """The paper's guarantee for G(q), as a float."""
    left = k - q
    if left <= 1:
        return 1.0
    if left <= 1000:
        # In integers, so that only the last division rounds.
        return (k * left**left - left * (left - 1) ** left) / (k * left**left)  # type: ignore[no-any-return]
    return 1 - left / k * math.exp(left * math.log1p(-1 / left))


def quota_list(name: str, quotas: Any, groups: Sequence[Hashable]) -> list[int]:
    """The quota of each group, from one number, a mapping, or a sequence that the groups index."""
    given = foreign.adapt_column(quotas, name)
    is_scalar_array = isinstance(given.value, np.ndarray) and given.value.ndim == 0
    if is_scalar_array or isinstance(given.value, (str, bytes)) or not isinstance(given.value, Iterable):
        return [arguments.integer(name, given.value)] * len(groups)
    pairs = given.pairs()
    by_group = dict(enumerate(given.entries())) if pairs is None else foreign.keyed(pairs)
    for group in groups:
        if group not in by_group:
            raise ValueError(f"{name} has no entry for {group!r}; pass one number, or a mapping with every group in it")
    return [arguments.integer(f"{name}[{group!r}]", by_group[group]) for group in groups]


class Knapsack(NamedTuple):
    #: Of each element.
    costs: Floats
    budget: float


class Quotas(NamedTuple):
    """A partition matroid."""

    #: The number of each element's group.
    groups: NDArray[np.uintp]
    #: For each group, the most elements that may come from it. None is above the group's size.
    limits: NDArray[np.uintp]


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
        if (costs is None) != (budget is None):
            raise ValueError("costs and budget go together: pass both or neither")
        if (groups is None) != (quotas is None):
            raise ValueError("groups and quotas go together: pass both or neither")
        if k is None and budget is None and quotas is None:
            raise ValueError("pass k, or costs and a budget, or groups and quotas; for no limit, pass k=f.n")
        self.k = arguments.optional_integer("k", k)
        self.knapsack: Knapsack | None = None
        if budget is not None:
            self.knapsack = Knapsack(
                costs=arrays.vector("costs", costs, n, labels),
                budget=arguments.number("budget", budget, finite=False),
            )
        self.partition: Quotas | None = None
        self._group_names: list[Hashable] = []
        if quotas is not None:
            numbered = labeling.numbering("groups", labeling.aligned("groups", groups, labels, n))
            self.partition = _validated_quotas(quotas, numbered, n)
            self._group_names = numbered.distinct
        self.initial = arguments.indices("initial", initial, n)
        self.require_feasible("initial", self.initial)

        #: The most elements that a selection can have.
        self.limit = n if self.k is None else min(n, self.k)
        if self.partition is not None:
            self.limit = min(self.limit, int(self.partition.limits.sum()))
        #: The same if there were no budget.
        self.limit_but_for_budget = self.limit
        #: Whether the budget is the only limit that a selection can meet.
        self._only_budget = False
        if self.knapsack is not None:
            affordable = _most_affordable(self.knapsack, self.initial)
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

    def on(self, elements: NDArray[np.intp], k: int | None, budget: float | None = None) -> Constraint:
        """The limits on some elements, which ascend and are then named by their places. `budget` replaces its own."""
        initial = np.array(self.initial, np.intp)
        places = np.searchsorted(elements, initial).clip(max=len(elements) - 1)
        costs = None
        if self.knapsack is not None:
            costs = self.knapsack.costs[elements]
            budget = self.knapsack.budget if budget is None else budget
        groups, quotas = None, None
        if self.partition is not None:
            groups = self.partition.groups[elements]
            quotas = self.partition.limits
        return Constraint(len(elements), None, k, places[elements[places] == initial], costs, budget, groups, quotas)

    def cost(self, elements: Sequence[int]) -> float | None:
        return None if self.knapsack is None else math.fsum(self.knapsack.costs[list(elements)])

    def fits_alone(self, n: int) -> NDArray[np.bool_]:
        """For each element, whether a selection may hold it."""
        fits = np.full(n, self.limit > 0)
        if self.knapsack is not None:
            # The core lets a cost pass the budget by its rounding.
            fits &= self.knapsack.costs <= self.knapsack.budget * (1 + 1e-13)
        if self.partition is not None:
            fits &= self.partition.limits[self.partition.groups] > 0
        return fits

    def why_fewer(self, picks: list[int], n: int, aim: str = "add anything") -> str:
        """Why a search that has run its course has fewer than k picks; or "" if it has not."""
        if self.k is None or len(picks) >= self.k:
            return ""
        fits = np.ones(n, bool)
        fits[picks] = False
        reason = f"no other pick would {aim}" if fits.any() else "there are no more"
        if self.partition is not None and fits.any():
            groups, limits = self.partition
            used = np.bincount(groups[picks].astype(np.intp), minlength=len(limits))
            fits &= (used < limits)[groups]
            reason = reason if fits.any() else "the quotas are used up"
        if self.knapsack is not None and fits.any():
            costs, budget = self.knapsack
            is_affordable = costs[fits].min() <= budget - costs[picks].sum()
            reason = f"no other pick within the budget would {aim}" if is_affordable else "the budget allows no more"
        return f"fewer than {self.k:,}: {reason}"

    def require_feasible(self, name: str, elements: list[int]) -> None:
        if self.k is not None and len(elements) > self.k:
            raise ValueError(f"{name} has {len(elements)} elements, which count toward k={self.k}")
        if self.knapsack is not None and elements:
            _require_within_budget(name, elements, self.knapsack)
        if self.partition is not None:
            limits = self.partition.limits
            used = np.bincount(self.partition.groups[elements].astype(np.intp), minlength=len(limits))
            if (group := first_true(used > limits)) is not None:
                over = f"{used[group]} elements of the group {self._group_names[group]!r}"
                raise ValueError(f"{name} has {over}, but quotas allows {limits[group]}")

    def start_size(self, q: SupportsIndex) -> int:
        """The size of the starting sets: `q`, or less if there is not room for so many."""
        size = arguments.integer("q", q)
        if size and self.k is not None and size >= self.k - len(self.initial):
            left = f"k={self.k}"
            if self.initial:
                left += f" less the {len(self.initial)} initial elements"
            raise ValueError(f"q must be below {left}, not {size}")
        # Greedy's last pick is the best one, unless it goes by gain per cost.
        largest = self.picks - 1 if self.knapsack is None else self.picks
        return min(size, max(0, largest))

    def guarantee(self, q: int) -> float:
        """The share of the best completion that greedy always reaches from all starts of size q."""
        if self.picks == 0 or (self.knapsack is not None and q == self.picks):
            return 1.0
        if self._only_budget:
            return (1 - 1 / math.e) / (1 if q >= 3 else 2)
        if self.knapsack is not None:
            # The q best elements of the optimum are a start.
            return max(q, 1) / self.picks
        if self.partition is not None:
            # The same start, and then half of what is left.
            return (1 + q / self.picks) / 2
        return alpha(self.picks, q)


def _validated_quotas(quotas: Any, groups: labeling.Numbering, n: int) -> Quotas:
    if len(groups.codes) != n:
        raise ValueError(f"groups has {len(groups.codes)} entries, but {n} are needed")
    # Cut to n first, as a quota may be too large for NumPy.
    asked = [min(limit, n) for limit in quota_list("quotas", quotas, groups.distinct)]
    limits = np.minimum(asked, np.bincount(groups.codes))
    return Quotas(groups.codes.astype(np.uintp), limits.astype(np.uintp))


def _most_affordable(knapsack: Knapsack, initial: list[int]) -> int:
    """How many elements fit the budget: the initial ones, and then the cheapest."""
    others = np.sort(np.delete(knapsack.costs, initial))
    return _core.count_affordable(np.concatenate([knapsack.costs[initial], others]), knapsack.budget)


def _require_within_budget(name: str, elements: list[int], knapsack: Knapsack) -> None:
    chosen = knapsack.costs[elements]
    chosen_first = np.concatenate([chosen, np.delete(knapsack.costs, elements)])
    if _core.count_affordable(chosen_first, knapsack.budget) < len(elements):
        spent, budget = formatting.distinguished(math.fsum(chosen), knapsack.budget)
        raise ValueError(f"{name} costs {spent}, which is over budget={budget}")
