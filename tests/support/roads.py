"""Small road networks, and their distances by SciPy. Nothing here imports submax."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra


class Roads(NamedTuple):
    count: int
    tails: np.ndarray
    heads: np.ndarray
    lengths: np.ndarray

    def matrix(self):
        return coo_array((self.lengths, (self.tails, self.heads)), shape=(self.count, self.count))

    def distances(self, directed=True):
        """From each row's node to each column's. SciPy would add up parallel roads, so it gets the shortest."""
        shortest = np.full((self.count, self.count), np.inf)
        np.minimum.at(shortest, (self.tails, self.heads), self.lengths)
        return dijkstra(csgraph_from_dense(shortest, null_value=np.inf), directed=directed)


def random_roads(seed, count, *, connected=True):
    """One-way roads between near numbers, with whole lengths. Some are parallel, some loops, and some of length 0."""
    random = np.random.default_rng(seed)
    tails = random.integers(0, count, 2 * count)
    heads = (tails + random.integers(-4, 5, len(tails))) % count
    if connected:
        tails = np.r_[tails, np.arange(count)]
        heads = np.r_[heads, np.roll(np.arange(count), 1)]
    return Roads(count, tails, heads, random.integers(0, 12, len(tails)).astype(float))
