"""Facility location from a matrix of values or of distances."""

import math

import numpy as np

from .. import source
from ..ground import COLUMNS, fold_subsets
from ..twin import Objective, Score, Similarities, Twin, all_whole, exact, exact_weights, weighted_totals


def from_values(draw, ground):
    values = draw.any_precision(draw.numbers(draw.randint(1, 6), ground.size))
    weights = draw.weights(len(values))
    similarities = Similarities(exact(values), exact_weights(weights, len(values)))
    totals = best_totals(similarities.rows, similarities.weights)
    matrix = source.in_any_form(draw, ground.pad(source.dense(values), COLUMNS))
    twin = Twin(
        [Score.exactly(total) for total in totals], whole_input=all_whole(values, weights), similarities=similarities
    )
    return Objective(source.call("sm.FacilityLocation", matrix, weights=source.listed(weights)), ground, twin)


def from_distances(draw, ground):
    distances = draw.distances(draw.randint(1, 6), ground.size)
    weights = draw.weights(len(distances))
    matrix = distance_matrix(draw, distances, ground)
    max_distance = draw.choice([0.0, *distances.ravel().tolist()]) if draw.chance(0.25) else None
    if max_distance is not None:
        distances = np.where(distances <= max_distance, distances, np.inf)
    options = {"weights": source.listed(weights), "max_distance": max_distance}
    text = source.call("sm.FacilityLocation.from_distances", matrix, **options)
    return Objective(text, ground, distance_twin(distances, weights))


def from_points_within_reach(draw, ground):
    """Whole coordinates, so that rounding never decides whether a trip is too long."""
    candidates, clients = (
        np.array([[draw.randint(0, 6), draw.randint(0, 6)] for _ in range(count)], draw.choice(["f4", "f8"]))
        for count in (ground.size, draw.randint(1, 6))
    )
    distances = np.abs(clients[:, None] - candidates).sum(axis=2)
    max_distance = draw.choice(distances.ravel().tolist()) + draw.choice([0, 0, 0.5])
    weights = draw.weights(len(clients))
    options = {"clients": source.dense(clients), "weights": source.listed(weights), "max_distance": max_distance}
    text = source.call("sm.FacilityLocation.from_features", source.dense(candidates), "'manhattan'", **options)
    return Objective(text, ground, distance_twin(np.where(distances <= max_distance, distances, np.inf), weights))


def distance_twin(distances, weights):
    client_weights = exact_weights(weights, len(distances))
    scores = distance_scores(exact(distances), client_weights)
    ranges = [[(entry, entry) for entry in row] for row in exact(distances)]
    return Twin(scores, whole_input=all_whole(distances, weights), client_weights=client_weights, distances=ranges)


def distance_matrix(draw, distances, ground):
    if draw.chance(0.25):
        return source.sparse_distances(draw, distances, ground)
    return source.in_any_order(draw, ground.pad(source.dense(distances), COLUMNS, fill="inf"))


def best_totals(rows, weights):
    """For each set, the weighted total of each client's best value, or of 0 if that is more."""
    return weighted_totals(weights, [fold_subsets(row, max, 0) for row in rows])


def distance_scores(rows, weights):
    scores = []
    for nearest in zip(*[fold_subsets(row, min, math.inf) for row in rows], strict=True):
        counted = [client for client, weight in enumerate(weights) if weight > 0]
        unserved = tuple(client for client in counted if nearest[client] == math.inf)
        total = sum(weights[client] * nearest[client] for client in counted if client not in unserved)
        scores.append(Score(-total, -total, total, unserved, sum(weights[client] for client in unserved)))
    return scores
