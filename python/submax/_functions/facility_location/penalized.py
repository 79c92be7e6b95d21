"""Distances by which a site may be unable to serve a client, and the penalty that this calls for.

The core maximizes minus the total distance, and counts a client with no site at a penalty distance.
"""

from __future__ import annotations

from abc import abstractmethod

import numpy as np

from ..._inputs.arrays import Array, Floats
from ..._runtime import _core
from ..._runtime.call import Call, Run
from .origin import Origin
from .penalty import AllServed, dominant_penalty, most_with_one_site
from .readings import DistanceReading


class PenalizedOrigin(Origin):
    """A subclass sets `weights`, and then calls `_build`."""

    reading: DistanceReading

    @abstractmethod
    def _with_penalty(self, weights: Floats, penalty: float, run: Run) -> _core.Function:
        """The core's function on the distances."""

    @abstractmethod
    def _servable(self) -> Array:
        """For each client, whether any site is at a finite distance."""

    def all_served(self, ascending_costs: Floats, most_picks: int, call: Call) -> AllServed:
        if self.reading.most_served is None:
            most = most_with_one_site(self._largest, self.weights, ascending_costs)
            penalty = dominant_penalty(most, float(self.weights.sum()))
            return AllServed(self._with_penalty(self.weights, penalty, call.run), most)
        counted = self._counted_weights()
        most = self.reading.most_served + float(ascending_costs[::-1][:most_picks].sum())
        native = self._with_penalty(counted, dominant_penalty(most, _lightest(counted)), call.run)
        return AllServed(native, most, may_leave_out=True, is_hopeless=self.reading.unservable > 0)

    def _build(self, largest: float, every_site_serves_all: bool, run: Run) -> None:
        """Sets `reading` and `native`. No finite distance is above `largest`."""
        self._largest = largest
        if every_site_serves_all:
            self.reading = DistanceReading(self.weights)
            self.native = self._with_penalty(self.weights, largest, run)
            return
        counted = self._counted_weights()
        most_served = largest * float(counted.sum())
        unservable = int(np.count_nonzero(self.weights) - np.count_nonzero(counted))
        self.reading = DistanceReading(self.weights, most_served, unservable)
        self.native = self._with_penalty(counted, dominant_penalty(most_served, _lightest(counted)), run)

    def _counted_weights(self) -> Floats:
        # A client that no site can serve adds the same penalty to every selection, which would only cost digits.
        return np.where(self._servable(), self.weights, 0.0)


def _lightest(weights: Floats) -> float:
    return float(weights[weights > 0].min()) if weights.any() else 0.0
