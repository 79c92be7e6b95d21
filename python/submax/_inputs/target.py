"""A value to reach at the least cost."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, SupportsIndex

import numpy as np

from .._runtime.memory import require_memory
from . import arguments, arrays, labeling


class Target:
    """The validated question. The core reads `value`, `costs` and `initial`."""

    def __init__(
        self, n: int, labels: labeling.Labels | None, value: float, costs: Any, initial: Iterable[SupportsIndex]
    ) -> None:
        self.value = arguments.number("target", value, least=-math.inf)
        require_memory(8 * n, f"a cost for each of {n:,} elements", "Use a smaller n")
        self.costs = np.ones(n) if costs is None else arrays.vector("costs", costs, n, labels)
        self.initial = arguments.indices("initial", initial, n)

    def cost(self, elements: Sequence[int]) -> float:
        return math.fsum(self.costs[list(elements)])


def refuse_limits(**limits: object) -> None:
    """A target asks for the least cost, with no other limit."""
    for name, limit in limits.items():
        if limit is not None:
            raise ValueError(
                f"target and {name} do not go together: target asks for the cheapest set that reaches a value, and "
                f"{name} for the best set within a limit"
            )
