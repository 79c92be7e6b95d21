"""Distances that a file lists."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from submax import Coverage, FacilityLocation
from submax._cli.tables.column import Floats
from submax._functions.facility_location import service_of
from submax._inputs import matrices
from submax._inputs.distances import rounded_like
from submax._results.trips import Trips

# A dense matrix is sorted in this many parts, so that it is never copied whole.
_BLOCKS = 64


def _trips_within(radius: float | None, sites: NDArray[np.int64], distances: Floats) -> Trips:
    """From the nearest chosen site of each client. A client that it does not serve has the site -1."""
    is_served = np.isfinite(distances) if radius is None else distances <= radius
    return Trips(
        clients=np.arange(len(sites)),
        sites=np.where(is_served, sites, -1),
        shares=is_served.astype(np.float64),
        distances=np.where(is_served, distances, np.inf),
        client_count=len(sites),
    )


def nearest_trips(function: FacilityLocation, indices: NDArray[np.int64], radius: float | None) -> Trips:
    service = service_of(function, indices)
    assert service.distances is not None
    return _trips_within(radius, service.sites, service.distances)


@dataclass
class DistanceMatrix:
    """Clients by sites, dense or sparse. `inf` or a missing entry means that the site cannot serve the client."""

    matrix: Any

    def median(
        self, weights: Floats | None, labels: Sequence[Hashable], max_distance: float | None
    ) -> FacilityLocation:
        return FacilityLocation.from_distances(self.matrix, weights=weights, labels=labels, max_distance=max_distance)

    def coverage(self, radius: float, weights: Floats | None, labels: Sequence[Hashable], times: int) -> Coverage:
        return Coverage.from_distances(self.matrix, radius, weights=weights, labels=labels, times=times)

    def nearest(self, count: int) -> Floats:
        """For each client, the distances to its nearest sites in rising order, and `inf` where it has no more."""
        nearest = np.full((self.matrix.shape[0], count), np.inf)
        if isinstance(self.matrix, np.ndarray):
            for rows, block in zip(np.array_split(nearest, _BLOCKS), np.array_split(self.matrix, _BLOCKS), strict=True):
                rows[:, : block.shape[1]] = np.sort(block, axis=1)[:, :count]
            return nearest
        entries = self.matrix.tocoo()
        order = np.lexsort((entries.data, entries.row))
        clients = entries.row[order]
        ranks = np.arange(len(clients)) - np.searchsorted(clients, clients)
        is_near = ranks < count
        nearest[clients[is_near], ranks[is_near]] = entries.data[order][is_near]
        return nearest

    def assign(self, indices: NDArray[np.int64], radius: float | None) -> Trips:
        chosen = np.sort(indices)
        lengths = np.full((self.matrix.shape[0], len(chosen) + 1), np.inf)  # Column 0 stands for no site.
        if isinstance(self.matrix, np.ndarray):
            lengths[:, 1:] = self.matrix[:, chosen]
        else:
            entries = self.matrix[:, chosen].tocoo()
            lengths[entries.row, entries.col + 1] = entries.data
        sites = np.r_[-1, chosen][lengths.argmin(axis=1)]
        return _trips_within(None if radius is None else self.widened(radius), sites, lengths.min(axis=1))

    def widened(self, radius: float) -> float:
        """The radius in the precision of the matrix, which one entry shows."""
        return rounded_like(matrices.matrix("distances", self.matrix[:1, :1]), radius)
