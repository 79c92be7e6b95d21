"""Who serves each client, and what that comes to."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._inputs.arrays import Floats


class Service(NamedTuple):
    """Each field has an entry for each client."""

    #: Its best chosen site, or -1 if none can serve it.
    sites: NDArray[np.int64]
    #: Its distance to that site, or ``inf``. `None` for similarities.
    distances: Floats | None
    weights: Floats

    def selection_fields(self, picks: Sequence[int]) -> dict[str, Any]:
        sizes = np.bincount(self.sites + 1, self.weights, minlength=max(picks, default=-1) + 2)
        fields: dict[str, Any] = {"sizes": sizes[1:][list(picks)]}
        if self.distances is None:
            return fields
        is_counted = self.weights > 0
        distances = self.distances[is_counted]
        weights = self.weights[is_counted]
        radius = float(distances.max(initial=0.0))
        # Shares of the weight cannot overflow.
        mean = radius if math.isinf(radius) else float((distances * (weights / weights.sum())).sum())
        return fields | {"radius": radius, "mean_distance": min(mean, radius)}
