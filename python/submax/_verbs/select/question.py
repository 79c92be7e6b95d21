"""The arguments of `select` that have an entry for each row, or limit the picks, validated."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from numbers import Integral, Real
from typing import Any, NamedTuple, SupportsIndex

from ..._inputs import arguments, arrays, foreign, labeling
from ..._inputs.arrays import Floats
from ..._inputs.constraints import Constraint
from ..._inputs.labeling import Labels, Numbering


class Limits(NamedTuple):
    """As they were passed."""

    k: SupportsIndex | float | None
    initial: Iterable[SupportsIndex]
    costs: Any
    budget: float | None
    groups: Any
    quotas: Any


class Question:
    """With `strata`, the quotas of `constraint` are those of the classes."""

    def __init__(
        self, n: int, index: Labels | None, labels: Iterable[Hashable] | None, limits: Limits, scores: Any, strata: Any
    ) -> None:
        """`index` is that of X, if it is a frame."""
        self._n = n
        self.labels = labeling.validated("labels", labels, n, index)
        self._index = index
        if index is None and labels is not None:
            self._index = foreign.adapt(labels, "labels").row_labels() or range(n)

        self.scores: Floats | None = None
        if scores is not None:
            self.scores = arrays.vector("scores", self._in_row_order("scores", scores), n, least=-math.inf)

        groups = self._in_row_order("groups", limits.groups)
        self.strata: Numbering | None = None
        if strata is not None:
            if groups is not None:
                raise ValueError("strata and groups do not go together; with strata, quotas are for the classes")
            strata = self._in_row_order("strata", strata)
            self.strata = labeling.numbering("strata", strata)
            if len(self.strata.codes) != n:
                raise ValueError(f"strata has {len(self.strata.codes)} entries, but {n} are needed")
            groups = None if limits.quotas is None else strata

        costs = self._in_row_order("costs", limits.costs)
        k = _count(limits, n)
        self.constraint = Constraint(n, None, k, limits.initial, costs, limits.budget, groups, limits.quotas)

    def _in_row_order(self, name: str, values: Any) -> Any:
        """A series that is indexed as the rows are is matched by that index, and any other by the labels."""
        if values is None:
            return None
        keys = self.labels
        if self._index is not None and self._index is not keys:
            own = foreign.adapt_column(values, name).row_labels()
            if own is not None and (own == self._index or set(own) == set(self._index)):
                keys = self._index
        return labeling.aligned(name, values, keys, self._n)


def _count(limits: Limits, n: int) -> int | None:
    """The argument `k` as a number of rows."""
    k: Any = limits.k
    if k is None and any(other is not None for other in (limits.costs, limits.budget, limits.groups, limits.quotas)):
        return None
    if k is None:
        raise TypeError("k must be an integer, not NoneType, unless there is a budget or there are quotas")
    if isinstance(k, Integral) or not isinstance(k, Real):
        return arguments.integer("k", k)
    share = float(k)
    if not 0 < share < 1:
        raise TypeError(f"k must be an integer, not float {share}; a share of the rows is above 0 and below 1")
    return max(1, round(share * n))


def expected_picks(constraint: Constraint, costs: Floats | None) -> float:
    """How many picks the limits allow, if each costs the mean of `costs`."""
    if constraint.knapsack is None or costs is None or not costs.any():
        return constraint.limit
    return min(constraint.limit, constraint.knapsack.budget / float(costs.mean()))
