"""Distances that follow from coordinates, with no matrix of all clients by all sites."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from submax import Coverage, FacilityLocation
from submax._cli.locations.distances import nearest_trips
from submax._cli.tables.column import Floats
from submax._functions.facility_location import DEFAULT_MEMORY
from submax._functions.facility_location.rounding import round_in_place
from submax._functions.features import EARTH_RADIUS
from submax._results.trips import Trips

Rounding = Literal["floor", "nearest", "ceil"]

# A client at just the radius is within it, however its distance was rounded.
_ROUNDING = 1 + 1e-9


@dataclass
class Coordinates:
    """The x and y of each client and site. On earth, those are longitude and latitude, and distances are in km."""

    clients: Floats
    sites: Floats
    titles: list[str]
    on_earth: bool = False
    threads: int | None = None
    # Only TSPLIB has these two. Its points may also have a z.
    is_manhattan: bool = False
    rounding: Rounding | None = None
    # Those of the sites' own file, if they have one.
    site_titles: list[str] | None = None

    @property
    def metric(self) -> str:
        return "haversine" if self.on_earth else "manhattan" if self.is_manhattan else "euclidean"

    def median(
        self,
        weights: Floats | None,
        labels: Sequence[Hashable] | None,
        max_distance: float | None = None,
        memory: float = DEFAULT_MEMORY,
    ) -> FacilityLocation:
        reach = None if max_distance is None else self.widened(max_distance)
        details: dict[str, Any] = {"max_distance": reach, "memory": memory, "rounding": self.rounding}
        return FacilityLocation.from_features(**self._arguments, weights=weights, labels=labels, **details)

    def coverage(self, radius: float, weights: Floats | None, labels: Sequence[Hashable], times: int) -> Coverage:
        reach = _before_rounding(self.widened(radius), self.rounding)
        return Coverage.from_features(**self._arguments, radius=reach, weights=weights, labels=labels, times=times)

    def nearest(self, count: int) -> Floats:
        """For each client, the distances to its nearest sites in rising order, and `inf` where it has no more."""
        from scipy.spatial import KDTree

        tree = KDTree(self._in_space(self.sites))
        ranks = list(range(1, count + 1))
        straight = np.asarray(tree.query(self._in_space(self.clients), ranks, p=1 if self.is_manhattan else 2)[0])
        if self.on_earth:
            return np.where(np.isinf(straight), np.inf, 2 * EARTH_RADIUS * np.arcsin(np.minimum(straight / 2, 1)))
        if self.rounding is not None:
            round_in_place(straight[:, : len(self.sites)], self.rounding)
        return straight

    def assign(self, indices: NDArray[np.int64], radius: float | None) -> Trips:
        return nearest_trips(self._unweighted, indices, None if radius is None else self.widened(radius))

    def widened(self, radius: float) -> float:
        """The radius with an allowance for the error of a computed distance. A whole number has none."""
        return radius * _ROUNDING if self.rounding is None else radius

    @cached_property
    def _unweighted(self) -> FacilityLocation:
        return self.median(None, None, memory=0)

    @cached_property
    def _arguments(self) -> dict[str, Any]:
        axes = slice(None, None, -1 if self.on_earth else 1)
        return {
            "X": np.ascontiguousarray(self.sites[:, axes]),
            "metric": self.metric,
            "clients": None if self.clients is self.sites else np.ascontiguousarray(self.clients[:, axes]),
            "threads": self.threads,
        }

    def _in_space(self, points: Floats) -> Floats:
        """Points among which straight lines rank as the distances do: on earth, those of the unit sphere."""
        if not self.on_earth:
            return points
        longitude, latitude = np.radians(points).T
        ring = np.cos(latitude)
        return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])


def _before_rounding(radius: float, rounding: Rounding | None) -> float:
    """The longest distance that is within the radius once it is rounded."""
    if rounding is None:
        return radius
    if rounding == "ceil":
        return math.floor(radius)
    return math.nextafter(math.floor(radius) + (1 if rounding == "floor" else 0.5), 0)
