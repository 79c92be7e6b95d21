"""Distances with a penalty so high that no opening cost is saved by leaving a client without a site."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..._inputs.arrays import Floats
from ..._runtime import _core

#: A penalty is at least twice any total without one, so this many times that is out of rounding's reach of both.
HALFWAY = 1.5


class AllServed(NamedTuple):
    native: _core.Function
    #: A total that the optimum does not exceed, unless it leaves a client out.
    most: float
    #: Whether a selection with a site can leave a client out.
    may_leave_out: bool = False
    #: Whether some client with a weight has no site at all.
    is_hopeless: bool = False

    def includes_penalty(self, total: float) -> bool:
        return total > HALFWAY * self.most


def dominant_penalty(most: float, least_weight: float) -> float:
    """A power of two at which leaving out clients of that weight costs at least twice `most`."""
    if not most or not least_weight:
        return 1.0
    needed = 2 * most / least_weight
    return 2.0 ** math.ceil(math.log2(needed)) if needed < 1e300 else math.inf


def most_with_one_site(largest: float, weights: Floats, ascending_costs: Floats) -> float:
    """The total cost of the cheapest site alone, at most, where every site serves all clients within `largest`."""
    return largest * float(weights.sum()) + float(ascending_costs[:1].sum())
