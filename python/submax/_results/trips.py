"""Who serves whom, in a selection with capacities."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Trips(NamedTuple):
    """Each array has an entry for each pair of a client and a site that serves it, in the order of the clients."""

    clients: NDArray[np.int64]
    sites: NDArray[np.int64]
    shares: NDArray[np.float64]
    distances: NDArray[np.float64]
    client_count: int

    def by_site(self, amounts: NDArray[np.float64], count: int) -> NDArray[np.float64]:
        """For each of `count` sites, its shares of the clients' amounts."""
        return np.bincount(self.sites, self.shares * amounts[self.clients], count).astype(np.float64)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        # As a plain tuple, so that a pickle names no private class. `Selection` makes it this again.
        return tuple, (list(self),)
