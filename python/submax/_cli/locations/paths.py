"""Distances along roads, with no matrix of all clients by all sites."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from submax import Coverage, FacilityLocation
from submax._cli.locations.distances import DistanceMatrix, nearest_trips
from submax._cli.tables.column import Floats
from submax._functions import roads
from submax._functions.facility_location import distances_of, service_of
from submax._functions.vicinity import Reach, pairs_within
from submax._inputs.graphs import Network, Nodes
from submax._results.trips import Trips
from submax._runtime.call import Call

#: A search for each client's few nearest sites gives up when one round lists more pairs than this.
_MOST_PAIRS = 1 << 23


@dataclass
class ShortestPaths:
    network: Network
    node_labels: Sequence[str]
    #: The node of each.
    clients: Nodes
    sites: Nodes
    threads: int | None = None

    def median(
        self, weights: Floats | None, labels: Sequence[Hashable] | None, max_distance: float | None = None
    ) -> FacilityLocation:
        return FacilityLocation.from_graph(**self._arguments, weights=weights, labels=labels, max_distance=max_distance)

    def coverage(self, radius: float, weights: Floats | None, labels: Sequence[Hashable], times: int) -> Coverage:
        return Coverage.from_graph(**self._arguments, radius=radius, weights=weights, labels=labels, times=times)

    def nearest(self, count: int) -> Floats:
        """For each client, the distances to its nearest sites in rising order, and `inf` where no more are found."""
        closest = service_of(self._unweighted, range(len(self.sites))).distances
        assert closest is not None
        nearest = np.full((len(closest), count), np.inf)
        nearest[:, 0] = closest
        lengths = self.network.lengths
        sites = np.arange(len(self.sites), dtype=np.uintp)
        # Each client looks twice as far as before, until it has enough sites or no path can be longer.
        step = float(lengths[lengths > 0].min(initial=lengths.sum() + 1))
        with Call("locate", threads=self.threads) as call:
            function = distances_of(self._unweighted, call)
            while (is_lacking := np.isinf(nearest[:, -1]) & np.isfinite(closest)).any():
                reach = Reach(sites, np.where(is_lacking, closest + step, -1.0), _MOST_PAIRS)
                pairs = pairs_within(function, reach, call)
                if pairs is None:
                    break
                nearest[is_lacking] = DistanceMatrix(pairs).nearest(count)[is_lacking]
                if step > lengths.sum():
                    break
                step *= 2
        return nearest

    def assign(self, indices: NDArray[np.int64], radius: float | None) -> Trips:
        return nearest_trips(self._unweighted, indices, None if radius is None else self.widened(radius))

    def widened(self, radius: float) -> float:
        """The radius with an allowance for the error of a sum of lengths."""
        return roads.widened(radius, self.network.lengths)

    @cached_property
    def _unweighted(self) -> FacilityLocation:
        return self.median(None, None)

    @cached_property
    def _arguments(self) -> dict[str, Any]:
        graph = self.network.as_matrix()
        return {"graph": graph, "sites": self.sites, "clients": self.clients, "threads": self.threads}
