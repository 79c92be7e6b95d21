"""Road networks with one-way and parallel roads, loops, lengths of 0, and parts that are cut off."""

import dataclasses
import itertools
import math
from fractions import Fraction

import numpy as np

from .. import source
from ..twin import EPSILON, Objective, Twin, all_whole, exact, exact_weights
from .facility_location import distance_scores
from .totals import coverage_twin, draw_times

#: The shares by which a trip may exceed a radius and still be within it, if the lengths are not whole.
SLACK = {"float64": Fraction(1, 10**9), "float32": Fraction(2) ** -23}


@dataclasses.dataclass(frozen=True)
class Trips:
    graph: str
    options: dict
    lengths: np.ndarray
    weights: np.ndarray | None
    #: For each client, its exact distance to each site.
    rows: list[list]

    @property
    def are_exact(self):
        return all_whole(self.lengths) and self.lengths.sum(dtype=float) < 2**53


def median_on_roads(draw, ground):
    trips = draw_trips(draw, ground)
    max_distance = draw_radius(draw, trips) if draw.chance(0.25) else None
    rows = trips.rows
    if max_distance is not None:
        rows = [[trip if is_within(trip, max_distance, trips) else math.inf for trip in row] for row in rows]
    # A sum rounds once for each road.
    doubt = 0 if trips.are_exact else len(trips.lengths) * EPSILON
    ranges = [[(trip * (1 - doubt), trip * (1 + doubt)) for trip in row] for row in rows]
    weights = exact_weights(trips.weights, len(rows))
    nearest, farthest = (distance_scores([[each[end] for each in row] for row in ranges], weights) for end in (0, 1))
    scores = [dataclasses.replace(far, high=near.high) for far, near in zip(farthest, nearest, strict=True)]
    twin = Twin(scores, whole_input=all_whole(trips.lengths, trips.weights), client_weights=weights, distances=ranges)
    text = source.call("sm.FacilityLocation.from_graph", trips.graph, **trips.options, max_distance=max_distance)
    return Objective(text, ground, twin)


def coverage_on_roads(draw, ground):
    trips = draw_trips(draw, ground)
    radius = draw_radius(draw, trips)
    covers = np.array([[is_within(trip, radius, trips) for trip in row] for row in trips.rows])
    times = draw_times(draw)
    text = source.call("sm.Coverage.from_graph", trips.graph, radius, **trips.options, times=times)
    median = source.call("sm.FacilityLocation.from_graph", trips.graph, **trips.options)
    return Objective(text, ground, coverage_twin(covers, trips.weights, times), median=median)


def draw_trips(draw, ground):
    are_all_sites = draw.chance(0.3)
    count = ground.size if are_all_sites else draw.randint(1, 12)
    ends = [(draw.randrange(count), draw.randrange(count)) for _ in range(draw.randint(1, 3 * count))]
    if draw.chance(0.5):
        ends += [(node, (node + 1) % count) for node in range(count)]
    lengths = draw.any_precision(draw.numbers(len(ends)))
    is_directed = draw.chance(0.6)
    sites = None if are_all_sites else draw.choices(range(count), k=ground.size)
    clients = draw.choices(range(count), k=draw.randint(1, 8)) if draw.chance(0.6) else None
    weights = draw.weights(count if clients is None else len(clients))

    roads = list(zip(ends, exact(lengths), strict=True))
    paths = shortest_paths(count, roads if is_directed else roads + [(pair[::-1], length) for pair, length in roads])
    rows = [[paths[client][site] for site in sites or range(count)] for client in clients or range(count)]
    tails, heads = map(list, zip(*ends, strict=True))
    graph = f"sparse.coo_array(({source.dense(lengths)}, ({tails}, {heads})), shape={(count, count)})"
    options = {
        "sites": sites,
        "clients": clients and places(clients),
        "nodes": clients and places(range(count)),
        "weights": source.listed(weights),
        "directed": None if is_directed else False,
        "memory": draw.choice([0, 0, 1000, None]),
        "labels": None if are_all_sites else f"range({ground.size})",
    }
    return Trips(graph, options, lengths, weights, rows)


def places(nodes):
    """Points at these nodes. Unlike the nodes themselves, they are labelled by position, as the claims expect."""
    return f"pd.DataFrame({{'x': {nodes}, 'y': 0}})"


def shortest_paths(count, roads):
    """Floyd and Warshall's algorithm."""
    paths = [[0 if start == end else math.inf for end in range(count)] for start in range(count)]
    for (tail, head), length in roads:
        paths[tail][head] = min(paths[tail][head], length)
    for via, start, end in itertools.product(range(count), repeat=3):
        paths[start][end] = min(paths[start][end], paths[start][via] + paths[via][end])
    return paths


def draw_radius(draw, trips):
    """Mostly the length of some trip. No trip is so near its limit that rounding could decide."""
    finite = [trip for row in trips.rows for trip in row if trip < math.inf]
    radius = float(draw.choice([0, *finite]))
    limit = limit_of(radius, trips)
    is_in_doubt = not trips.are_exact and any(abs(trip - limit) < 64 * EPSILON * limit for trip in finite)
    return 0.0 if is_in_doubt else radius


def limit_of(radius, trips):
    return Fraction(radius) * (1 if all_whole(trips.lengths) else 1 + SLACK[trips.lengths.dtype.name])


def is_within(trip, radius, trips):
    return trip <= limit_of(radius, trips)
