"""The pairs of a client and a site that are within some distance of each other."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._inputs.arrays import Floats
from .._runtime import _core, memory
from .._runtime.call import Call

#: What a pair takes while it is listed, converted and handed back to the core.
_PAIR_BYTES = 64


class Reach(NamedTuple):
    """Which pairs to list."""

    sites: NDArray[np.uintp]
    #: For each client, the largest distance. It is negative for a client who needs no site.
    radii: Floats
    most_pairs: int
    seconds: float = math.inf


def pairs_within(distances: _core.Function, reach: Reach, call: Call) -> Any | None:
    """A sparse matrix of distances with a column for each of the sites, or `None` if the pairs are too many."""
    from scipy.sparse import csc_array

    # The core lists the scores, which are negated distances, that are strictly above the levels.
    levels = np.nextafter(-reach.radii, -math.inf)
    listed = distances.above(reach.sites, levels, reach.most_pairs, reach.seconds, call.run)
    if listed is None:
        return None
    scores, clients, starts = listed
    return csc_array((0.0 - scores, clients, starts), shape=(len(reach.radii), len(reach.sites)))


class Vicinity(NamedTuple):
    """All pairs within one radius, on features or on roads. Nothing is listed until it is asked for."""

    #: The core's function on all distances, with no matrix.
    distances: _core.Function
    #: To be compared with the distances as they are computed: it already allows for their rounding.
    radius: float
    #: The number of sites.
    n: int
    #: One for each client.
    weights: Floats
    #: Whether the core has a coverage on these distances that lists no pairs.
    can_stay_unlisted: bool = True

    def pairs_in(self, size: float, call: Call) -> Any | None:
        """As `pairs_within`, if that takes at most `size` bytes, and they are free."""
        most_pairs = int(min(size / _PAIR_BYTES, memory.most_that_fit(_PAIR_BYTES)))
        reach = Reach(np.arange(self.n, dtype=np.uintp), np.full(len(self.weights), self.radius), most_pairs)
        return pairs_within(self.distances, reach, call)

    def pairs(self, argument: str, call: Call) -> Any:
        """The same, or a refusal that names the `argument` which gave the radius."""
        pairs = self.pairs_in(math.inf, call)
        if pairs is None:
            most = memory.most_that_fit(_PAIR_BYTES)
            problem = f"more pairs are within {argument}={self.radius:g} than the {most:,} that fit in memory"
            raise memory.MemoryRefusal(problem, f"Lower {argument}, or use fewer candidates")
        return pairs

    def has_a_site(self, call: Call) -> NDArray[np.bool_]:
        """For each client, whether any site is within the radius."""
        sites, scores = self.distances.assign(list(range(self.n)), call.run)
        return (sites >= 0) & (scores >= -self.radius)
