"""Distances that a file lists."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from submax import Coverage, FacilityLocation
from submax._cli.tables.column import Floats


class Assignment(NamedTuple):
    """Each field has an entry for each client."""

    # The position of its nearest chosen site, or -1 if none can serve it.
    sites: NDArray[np.int64]
    # NaN if none can serve it.
    distances: Floats

    @classmethod
    def within(cls, radius: float | None, sites: NDArray[np.int64], distances: Floats) -> Assignment:
        is_served = np.isfinite(distances) if radius is None else distances <= radius
        return cls(np.where(is_served, sites, -1), np.where(is_served, distances, np.nan))


@dataclass
class DistanceMatrix:
    """Clients by sites, dense or sparse. `inf` or a missing entry means that the site cannot serve the client."""

    matrix: Any

    def median(self, weights: Floats | None, labels: Sequence[Hashable]) -> FacilityLocation:
        return FacilityLocation.from_distances(self.matrix, weights=weights, labels=labels)

    def coverage(self, radius: float, weights: Floats | None, labels: Sequence[Hashable]) -> Coverage:
        return Coverage.from_distances(self.matrix, radius, weights=weights, labels=labels)

    def nearest(self) -> Floats:
        """For each client, the distance to the nearest of all sites."""
        if isinstance(self.matrix, np.ndarray):
            return np.asarray(self.matrix.min(axis=1), np.float64)
        nearest = np.full(self.matrix.shape[0], np.inf)
        entries = self.matrix.tocoo()
        np.minimum.at(nearest, entries.row, entries.data)
        return nearest

    def assign(self, indices: NDArray[np.int64], radius: float | None) -> Assignment:
        chosen = np.sort(indices)
        lengths = np.full((self.matrix.shape[0], len(chosen) + 1), np.inf)  # Column 0 stands for no site.
        if isinstance(self.matrix, np.ndarray):
            lengths[:, 1:] = self.matrix[:, chosen]
        else:
            entries = self.matrix[:, chosen].tocoo()
            lengths[entries.row, entries.col + 1] = entries.data
        sites = np.r_[-1, chosen][lengths.argmin(axis=1)]
        return Assignment.within(radius, sites, lengths.min(axis=1))
