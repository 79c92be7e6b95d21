"""The metrics, each with the most by which computing it in a given precision can miss."""

import dataclasses
import math
from fractions import Fraction

import numpy as np

from ..twin import EPSILON, all_whole, exact

EARTH_RADIUS = 6371.0088
#: Up to this dimension, distances come from differences. Above, they come from products, which lose more digits.
DIRECT_DIMENSION = 6


@dataclasses.dataclass(frozen=True)
class Entry:
    value: Fraction
    doubt: Fraction

    @property
    def low(self):
        return self.value - self.doubt

    @property
    def high(self):
        return self.value + self.doubt


def pairwise(metric, clients, candidates):
    """A row of entries for each client."""
    unit = Fraction(float(np.finfo(candidates.dtype).eps))
    small = max(np.abs(clients).max(), np.abs(candidates).max()) < 100
    if small and all_whole(clients, candidates) and metric in ("sqeuclidean", "manhattan", "dot"):
        unit = 0
    points = exact(candidates)
    return [[METRICS[metric](client, point, unit) for point in points] for client in exact(clients)]


def dot(first, second, unit):
    products = [a * b for a, b in zip(first, second, strict=True)]
    return Entry(sum(products), len(products) * unit * sum(map(abs, products)))


def cosine(first, second, unit):
    lengths = Fraction(math.hypot(*first) * math.hypot(*second))
    if lengths == 0:
        return Entry(0, 0)
    product = dot(first, second, 5 * unit)
    return Entry(product.value / lengths, product.doubt / lengths)


def manhattan(first, second, unit):
    total = sum(abs(a - b) for a, b in zip(first, second, strict=True))
    return Entry(total, len(first) * unit * total)


def sqeuclidean(first, second, unit):
    total = sum((a - b) ** 2 for a, b in zip(first, second, strict=True))
    cancellation = 1
    if len(first) > DIRECT_DIMENSION:
        cancellation = 64 if unit > EPSILON else 1000
    return Entry(total, (len(first) + 2) * cancellation * unit * total)


def euclidean(first, second, unit):
    square = sqeuclidean(first, second, unit)
    if square.value == 0:
        return square
    root = Fraction(math.sqrt(square.value))
    return Entry(root, square.doubt / root)


def haversine(first, second, unit):
    """Angles lose their digits in absolute terms, and most of all between antipodes."""
    if first == second:
        return Entry(0, 0)
    north = math.sin(math.radians(first[0] - second[0]) / 2)
    east = math.sin(math.radians(first[1] - second[1]) / 2)
    rings = math.cos(math.radians(first[0])) * math.cos(math.radians(second[0]))
    square = min(1.0, north**2 + rings * east**2)
    distance = Fraction(2 * EARTH_RADIUS * math.asin(math.sqrt(square)))
    doubt = 16 * EPSILON * EARTH_RADIUS / math.sqrt(max(1 - square, EPSILON))
    return Entry(distance, Fraction(doubt) + unit * distance)


def jaccard(first, second, unit):
    either = sum(a or b for a, b in zip(first, second, strict=True))
    share = Fraction(manhattan(first, second, 0).value, either or 1)
    return Entry(share, unit * share)


def hamming(first, second, unit):
    share = Fraction(manhattan(first, second, 0).value, len(first))
    return Entry(share, unit * share)


BINARY = ["jaccard", "hamming"]
METRICS = {
    metric.__name__: metric for metric in [dot, cosine, manhattan, sqeuclidean, euclidean, haversine, jaccard, hamming]
}
