"""Distances that follow from coordinates, with no matrix of all clients by all sites."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from submax import Coverage, FacilityLocation
from submax._cli.locations.distances import trips_within
from submax._cli.tables.column import Floats
from submax._functions.facility_location import DEFAULT_MEMORY, service_of
from submax._results.trips import Trips
from submax._runtime.memory import require_memory

# In kilometres, as in the core's haversine metric.
_EARTH_RADIUS = 6371.0088
# A client at just the radius is within it, however its distance was rounded.
_ROUNDING = 1 + 1e-9
# For a client within the radius of a site: here, and in the copies that `Coverage` makes.
_PAIR_BYTES = 24


@dataclass
class Coordinates:
    """The x and y of each client and site. On earth, those are longitude and latitude, and distances are in km."""

    clients: Floats
    sites: Floats
    titles: list[str]
    on_earth: bool = False
    threads: int | None = None

    def median(
        self,
        weights: Floats | None,
        labels: Sequence[Hashable] | None,
        max_distance: float | None = None,
        memory: float = DEFAULT_MEMORY,
    ) -> FacilityLocation:
        order = [1, 0] if self.on_earth else [0, 1]
        return FacilityLocation.from_features(
            self.sites[:, order],
            "haversine" if self.on_earth else "euclidean",
            clients=None if self.clients is self.sites else self.clients[:, order],
            weights=weights,
            labels=labels,
            max_distance=max_distance,
            memory=memory,
            threads=self.threads,
        )

    def coverage(self, radius: float, weights: Floats | None, labels: Sequence[Hashable], times: int) -> Coverage:
        from scipy.sparse import csc_array

        clients = self._tree(self.clients)
        sites = self._in_space(self.sites)
        reach = self._straight(radius * _ROUNDING)
        counts = clients.query_ball_point(sites, reach, return_length=True)
        pairs = int(counts.sum())
        require_memory(_PAIR_BYTES * pairs, f"listing {pairs:,} clients within reach of sites", "Lower the radius")
        index_type: Any = np.int32 if pairs < 2**31 else np.int64
        starts = np.r_[0, np.cumsum(counts)].astype(index_type)
        rows = np.empty(pairs, index_type)
        for position, site in enumerate(sites):
            rows[starts[position] : starts[position + 1]] = clients.query_ball_point(site, reach, return_sorted=True)
        within = csc_array((np.ones(pairs, bool), rows, starts), shape=(len(self.clients), len(sites)))
        return Coverage(within, weights, labels=labels, times=times)

    def nearest(self, count: int) -> Floats:
        """For each client, the distances to its nearest sites in rising order, and `inf` where it has no more."""
        straight, _ = self._tree(self.sites).query(self._in_space(self.clients), k=list(range(1, count + 1)))
        if not self.on_earth:
            return np.asarray(straight)
        return np.where(np.isinf(straight), np.inf, 2 * _EARTH_RADIUS * np.arcsin(np.minimum(straight / 2, 1)))

    def assign(self, indices: NDArray[np.int64], radius: float | None) -> Trips:
        service = service_of(self.median(None, None, memory=0), indices)
        assert service.distances is not None
        reach = None if radius is None else radius * _ROUNDING
        return trips_within(reach, service.sites, service.distances)

    def _tree(self, points: Floats) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self._in_space(points))

    def _in_space(self, points: Floats) -> Floats:
        """Points among which straight lines rank as the distances do: on earth, those of the unit sphere."""
        if not self.on_earth:
            return points
        longitude, latitude = np.radians(points).T
        ring = np.cos(latitude)
        return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])

    def _straight(self, distance: float) -> float:
        """A distance as the length of a straight line in that space."""
        if not self.on_earth:
            return distance
        angle = distance / _EARTH_RADIUS
        return 2 * math.sin(angle / 2) if angle < math.pi else math.inf
