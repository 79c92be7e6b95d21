"""Facility location from feature vectors."""

import dataclasses
from fractions import Fraction

import numpy as np
import submax

from .. import source
from ..ground import ROWS
from ..twin import EPSILON, Objective, Rows, Score, Twin, all_whole, exact_weights
from .facility_location import best_totals, distance_scores
from .metrics import BINARY, Entry, pairwise

#: Whatever `memory=` says, lists may hold 2**22 scores. Only a larger matrix is bounded by pricing.
CROWDED_ENTRIES = 1 << 24
#: Lists may also hold 16 scores for each client, so that takes many more candidates than that.
CROWDED_CANDIDATES = 200
DISTANCES = ("euclidean", "sqeuclidean", "manhattan", "haversine", *BINARY)


@dataclasses.dataclass(frozen=True)
class Problem:
    source: str
    #: For each client, an entry for each candidate: None for one that is not among its neighbors.
    rows: list[list[Entry | None]]
    weights: list[Fraction]
    whole_input: bool
    selectable: Rows | None


def from_similar_features(draw, ground):
    problem = draw_problem(draw, ground, draw.choice(["cosine", "dot"]))
    rows = filled(problem.rows, Entry(0, 0))
    lows = best_totals([[entry.low for entry in row] for row in rows], problem.weights)
    highs = best_totals([[entry.high for entry in row] for row in rows], problem.weights)
    scores = [Score(low, high, high) for low, high in zip(lows, highs, strict=True)]
    return Objective(problem.source, ground, Twin(scores, whole_input=problem.whole_input), problem.selectable)


def from_distant_features(draw, ground, metrics=DISTANCES, **options):
    problem = draw_problem(draw, ground, draw.choice(metrics), **options)
    rows = filled(problem.rows, stand_in(problem))
    farthest = distance_scores([[entry.high for entry in row] for row in rows], problem.weights)
    nearest = distance_scores([[max(0, entry.low) for entry in row] for row in rows], problem.weights)
    scores = [dataclasses.replace(far, high=near.high) for far, near in zip(farthest, nearest, strict=True)]
    is_complete = not ground.is_padded and all(all(row) for row in problem.rows)
    ranges = [[(max(0, entry.low), entry.high) for entry in row] for row in rows] if is_complete else None
    twin = Twin(scores, whole_input=problem.whole_input, client_weights=problem.weights, distances=ranges)
    return Objective(problem.source, ground, twin, problem.selectable)


def draw_problem(draw, ground, metric, most_clients=5, **fixed):
    """The `fixed` options take the place of those that are drawn."""
    has_clients = ground.is_padded or draw.chance(0.5)
    count = ground.size + (draw.randint(1, most_clients) if has_clients else 0)
    draw_rows = {"haversine": draw_places, **dict.fromkeys(BINARY, draw_bits)}.get(metric, draw_points)
    points = draw.any_precision(draw_rows(draw, count))
    candidates = points[: ground.size]
    clients = points[ground.size :] if has_clients else candidates
    weights = draw.weights(len(clients))
    rows = pairwise(metric, clients, candidates)

    neighbors = draw.randint(1, ground.size) if "neighbors" not in fixed and draw.chance(0.3) else None
    if neighbors is not None:
        kept = [best_entries(row, neighbors, larger_is_better=metric in ("cosine", "dot")) for row in rows]
        if None in kept:
            neighbors = None
        else:
            rows = kept
    given = source.in_any_order(draw, ground.pad(source.dense(candidates), ROWS))
    options = {
        "clients": source.dense(clients) if has_clients else None,
        "weights": source.listed(weights),
        "neighbors": neighbors,
        "memory": draw.choice([0, 0, 20, 100, 1000]) if draw.chance(0.6) else None,
        **fixed,
    }
    counted = exact_weights(weights, len(clients))
    if ground.n >= CROWDED_CANDIDATES and neighbors is None:
        options |= crowded(clients, weights, CROWDED_ENTRIES // ground.n)
    text = source.call("sm.FacilityLocation.from_features", given, repr(metric), **options)
    is_selectable = not has_clients and neighbors is None
    selectable = Rows(given, repr(metric), options["weights"], sum(counted), rows) if is_selectable else None
    return Problem(text, rows, counted, all_whole(points, weights), selectable)


def crowded(clients, weights, count):
    """The options that add so many clients of no weight, and leave no memory for the matrix."""
    return {
        "clients": f"np.pad({source.dense(clients)}, [(0, {count}), (0, 0)], 'wrap')",
        "weights": f"np.pad({source.listed(weights) or [1] * len(clients)}, (0, {count}))",
        "memory": 0,
    }


def draw_points(draw, count):
    points = draw.signed(count, draw.choice([1, 2, 2, 3, 8]))
    if draw.chance(0.3):
        points[draw.randrange(count)] = points[draw.randrange(count)]
    return points


def draw_bits(draw, count):
    length = draw.choice([1, 3, 8, 64, 70])
    density = draw.choice([0.1, 0.5])
    return np.array([[draw.chance(density) for _ in range(length)] for _ in range(count)], float)


def draw_places(draw, count):
    if draw.hostile(0.3):
        spread = draw.choice([1e-9, 1e-6, 1e-3])
        return np.array([[50 + spread * draw.random(), spread * draw.random()] for _ in range(count)])
    if draw.chance(0.5):
        return np.array([[draw.randrange(-90, 91, 30), draw.randrange(-180, 181, 60)] for _ in range(count)], float)
    return np.array([[draw.uniform(-90, 90), draw.uniform(-180, 180)] for _ in range(count)])


def best_entries(row, count, larger_is_better):
    """The row with only its best entries, the first of equals; or None if rounding decides which those are."""
    order = sorted(range(len(row)), key=lambda site: row[site].value, reverse=larger_is_better)
    for inside in order[:count]:
        for outside in order[count:]:
            doubt = row[inside].doubt + row[outside].doubt
            if doubt and abs(row[inside].value - row[outside].value) <= doubt:
                return None
    return [entry if site in order[:count] else None for site, entry in enumerate(row)]


def filled(rows, filler):
    return [[entry or filler for entry in row] for row in rows]


def stand_in(problem):
    """The distance at which a candidate counts for a client that did not keep it.

    The product chooses that number, so it is read off the total of the one site for which it matters most.
    """
    columns = list(zip(*problem.rows, strict=True))

    def dropped_weight(column):
        return sum(weight for weight, entry in zip(problem.weights, column, strict=True) if entry is None)

    column = max(columns, key=dropped_weight)
    dropped = dropped_weight(column)
    if dropped == 0:
        return Entry(0, 0)
    total = Fraction(submax.certify(source.run(problem.source), [columns.index(column)]).total_distance)
    kept = [Entry(w * entry.value, w * entry.doubt) for w, entry in zip(problem.weights, column, strict=True) if entry]
    rest = total - sum(entry.value for entry in kept)
    doubt = 4 * EPSILON * total + sum(entry.doubt for entry in kept)
    return Entry(rest / dropped, doubt / dropped)
