"""What the core's values mean to the user: similarities, or distances."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._inputs.arrays import Floats
from ..._runtime import _core, formatting
from ..._runtime.call import Call
from ..base import value_progress_text
from .penalty import HALFWAY

#: From the core: each client's best site, or -1 where none has an entry, and its score there.
Assigned = tuple[NDArray[np.int64], Floats]

#: Where clients are left out, the share of the others' distance that a proof must resolve.
_COARSEST = 1e-6


class Service(NamedTuple):
    """Who serves each client. Each field has an entry for each."""

    #: Its best chosen site, or -1 if none can serve it.
    sites: NDArray[np.int64]
    #: Its distance to that site, or ``inf``. `None` for similarities.
    distances: Floats | None
    weights: Floats


class Reading(ABC):
    @abstractmethod
    def selection_fields(self, native: _core.Function, outcome: _core.Outcome, call: Call) -> dict[str, Any]:
        """Further fields of a `Selection`."""

    @abstractmethod
    def progress_text(self, native: _core.Function, value: float, bound: float) -> str:
        """A line for the progress bar, from values without the offset."""

    @abstractmethod
    def service(self, assigned: Assigned, sites: list[int], weights: Floats) -> Service:
        """From the core's answer for `sites`."""


class SimilarityReading(Reading):
    def selection_fields(self, native: _core.Function, outcome: _core.Outcome, call: Call) -> dict[str, Any]:
        return {}

    def progress_text(self, native: _core.Function, value: float, bound: float) -> str:
        return value_progress_text(value, bound, native.offset)

    def service(self, assigned: Assigned, sites: list[int], weights: Floats) -> Service:
        best, _ = assigned
        # A missing sparse entry is a 0 like any other.
        return Service(np.where(best < 0, min(sites, default=-1), best), None, weights)


class Total(NamedTuple):
    """The total distance of a selection."""

    #: The weighted total over the clients that are served.
    distance: float
    #: The clients with a weight that are not.
    unserved: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class DistanceReading(Reading):
    """The core's value is minus the total distance, in which a client with no site counts at a penalty."""

    #: Of the clients that the function counts. With ``sample=``, those are the sample.
    weights: Floats
    #: If some site cannot serve some client: a total that only a selection which leaves a client out can exceed.
    most_served: float | None = None
    #: How many clients with a weight no site can serve.
    unservable: int = 0

    def selection_fields(self, native: _core.Function, outcome: _core.Outcome, call: Call) -> dict[str, Any]:
        total = self._total(native, outcome, call)
        fields: dict[str, Any] = {
            "total_distance": math.inf if total.unserved else total.distance,
            "served_distance": total.distance,
            "unserved": total.unserved,
        }
        if self.most_served is not None:
            fields["_most_served"] = -1.0 if self.unservable else HALFWAY * self.most_served
        if outcome.bound is None:
            return fields

        optimal = outcome.optimal
        if optimal and total.unserved:
            # The core's proof is to a share of a total with penalties in it, which can dwarf the distances.
            optimal = outcome.bound - outcome.value <= _COARSEST * (total.distance or self._least_penalty())
        least = max(0.0, -outcome.bound)
        if optimal:
            gap = 0.0
        elif len(total.unserved) > self.unservable:
            gap = 1.0
        else:
            gap = formatting.relative_gap(total.distance, least)
        none_serves_all = self.unservable > 0 or self._includes_penalty(least)
        return fields | {"optimal": optimal, "gap": gap, "distance_bound": math.inf if none_serves_all else least}

    def progress_text(self, native: _core.Function, value: float, bound: float) -> str:
        if math.isinf(bound):
            return value_progress_text(value, bound, native.offset)
        if self._includes_penalty(-value):
            return "some clients are not served yet"
        return formatting.lowest_so_far("distance", -value, -bound)

    def service(self, assigned: Assigned, sites: list[int], weights: Floats) -> Service:
        best, scores = assigned
        return Service(best, 0.0 - scores, weights)

    def unserved(self, native: _core.Function, indices: list[int], call: Call) -> tuple[int, ...]:
        """The clients with a weight that none of some sites can serve."""
        if self.most_served is None and indices:
            return ()
        sites, _ = native.assign(indices, call.run)
        return tuple(np.flatnonzero((sites < 0) & (self.weights > 0)).tolist())

    def _total(self, native: _core.Function, outcome: _core.Outcome, call: Call) -> Total:
        # Subtracting from 0, unlike negating, never gives -0.
        if unserved := self.unserved(native, outcome.indices, call):
            sites, scores = native.assign(outcome.indices, call.run)
            served = sites >= 0
            return Total(0.0 - float(self.weights[served] @ scores[served]), unserved)
        return Total(0.0 - outcome.value)

    def _least_penalty(self) -> float:
        """It costs at least this to leave a client out. Where the total is 0, a proof need resolve nothing finer."""
        return self.most_served or float(self.weights[self.weights > 0].min())

    def _includes_penalty(self, total: float) -> bool:
        return self.most_served is not None and total > HALFWAY * self.most_served
