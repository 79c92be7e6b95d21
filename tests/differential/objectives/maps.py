"""Points in few dimensions and on the sphere with no matrix, so that k-d boxes find the pairs."""

import numpy as np

from .. import source
from ..twin import Objective
from .facility_location import distance_twin
from .features import draw_places, draw_points, from_distant_features
from .metrics import pairwise
from .totals import coverage_twin, draw_times

METRICS = ["euclidean", "sqeuclidean", "manhattan", "haversine"]
ROUNDINGS = {"floor": np.floor, "nearest": lambda distances: np.floor(distances + 0.5), "ceil": np.ceil}
#: Many more than a leaf holds on so small a map.
MOST_CLIENTS = 24


def median_in_boxes(draw, ground):
    return from_distant_features(draw, ground, METRICS, most_clients=MOST_CLIENTS, memory=0, neighbors=None)


def rounded_in_boxes(draw, ground):
    """Coordinates in halves, so that many distances are whole or halfway, and floats agree with the twin on which."""
    metric = draw.choice(METRICS)
    count = ground.size + draw.choice([0, draw.randint(1, MOST_CLIENTS)])
    if metric == "haversine":
        points = np.array([[draw.uniform(-90, 90), draw.uniform(-180, 180)] for _ in range(count)])
    else:
        points = draw_lattice(draw, count)
    sites, clients, options = split(draw, points, ground)
    weights = draw.weights(len(clients))
    rounding = draw.choice(list(ROUNDINGS))
    distances = ROUNDINGS[rounding](
        np.array([[float(e.value) for e in row] for row in pairwise(metric, clients, sites)])
    )
    max_distance = draw.choice(distances.ravel().tolist()) + draw.choice([0, 0.5]) if draw.chance(0.2) else None
    if max_distance is not None:
        distances[distances > max_distance] = np.inf
    options |= {"weights": source.listed(weights), "rounding": repr(rounding), "max_distance": max_distance}
    text = source.call("sm.FacilityLocation.from_features", source.dense(sites), repr(metric), **options)
    return Objective(text, ground, distance_twin(distances, weights))


def coverage_in_boxes(draw, ground):
    metric = draw.choice(METRICS)
    count = ground.size + draw.choice([0, draw.randint(1, MOST_CLIENTS)])
    draw_rows = draw_places if metric == "haversine" else draw.choice([draw_points, draw_lattice])
    sites, clients, options = split(draw, draw.any_precision(draw_rows(draw, count)), ground)
    weights = draw.weights(len(clients))
    rows = pairwise(metric, clients, sites)
    radius = draw_clear_radius(draw, [entry for row in rows for entry in row])
    covers = np.array([[entry.value <= radius for entry in row] for row in rows])
    times = draw_times(draw)
    options["weights"] = source.listed(weights)
    text = source.call("sm.Coverage.from_features", source.dense(sites), radius, repr(metric), **options, times=times)
    median = source.call("sm.FacilityLocation.from_features", source.dense(sites), repr(metric), **options)
    return Objective(text, ground, coverage_twin(covers, weights, times), median=median)


def draw_lattice(draw, count):
    dimension = draw.choice([1, 2, 2, 3, 6])
    step = draw.choice([0.5, 1])
    return draw.any_precision(
        step * np.array([[draw.randint(0, 8) for _ in range(dimension)] for _ in range(count)], float)
    )


def split(draw, points, ground):
    """The sites, the clients, and the options that name those clients and mostly leave no memory."""
    sites = points[: ground.size]
    has_clients = len(points) > ground.size
    clients = points[ground.size :] if has_clients else sites
    options = {"clients": source.dense(clients) if has_clients else None, "memory": draw.choice([0, 0, 0, 1000, None])}
    return sites, clients, options


def draw_clear_radius(draw, entries):
    """A radius at or just beside a distance, such that rounding cannot decide whether any pair is within it."""
    for _ in range(10):
        radius = float(np.float32(float(draw.choice(entries).value) * draw.choice([1, 1, 0.999, 1.001, 0.5])))
        if all(not entry.doubt or not entry.low <= radius <= entry.high for entry in entries):
            return radius
    return np.inf
