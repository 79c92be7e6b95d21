"""Facility location on features, written plainly with SciPy and scikit-learn."""

import numpy as np
from scipy.spatial.distance import cdist
from sklearn.metrics.pairwise import cosine_similarity, haversine_distances

SIMILARITIES = ("cosine", "dot")
METRICS = ("euclidean", "sqeuclidean", "manhattan", "haversine", *SIMILARITIES)


def points(metric, n, dimension=9, seed=0):
    random = np.random.default_rng(seed)
    if metric == "haversine":
        return random.uniform([-80, -120], [80, 120], size=(n, 2))
    return 10 * random.normal(size=(n, dimension))


def blobs(n, seed=0):
    random = np.random.default_rng(seed)
    X = random.normal(size=(50, 64))[random.integers(50, size=n)] + random.normal(size=(n, 64))
    return (X / np.linalg.norm(X, axis=1, keepdims=True)).astype(np.float32)


def clusters(n, seed=0):
    """Points of four features, in clusters of very different sizes and spreads."""
    random = np.random.default_rng(seed)
    shares = 1 / np.arange(1, 41)
    cluster = random.choice(40, n, p=shares / shares.sum())
    spreads = 10 ** random.uniform(-1.5, 0.3, (40, 1))
    return 5 * random.normal(size=(40, 4))[cluster] + spreads[cluster] * random.normal(size=(n, 4))


def scores(clients, candidates, metric):
    """Similarities, or minus the distances: a row for each client."""
    clients = np.asarray(clients, float)
    candidates = np.asarray(candidates, float)
    if metric in SIMILARITIES:
        return np.maximum(cosine_similarity(clients, candidates) if metric == "cosine" else clients @ candidates.T, 0)
    if metric == "haversine":
        return -6371.0088 * haversine_distances(np.radians(clients), np.radians(candidates))
    return -cdist(clients, candidates, {"manhattan": "cityblock"}.get(metric, metric))


def worth(X, indices, metric):
    return scores(X, X[indices], metric).max(axis=1).sum()


def reported(pick):
    """What a selection says of itself, on the scale of `scores`."""
    return pick.value if pick.total_distance is None else -pick.total_distance


def greedy(matrix, k):
    best = np.full(len(matrix), -np.inf)
    chosen = []
    for _ in range(k):
        chosen.append(int(np.maximum(matrix, best[:, None]).sum(axis=0).argmax()))
        best = np.maximum(best, matrix[:, chosen[-1]])
    return chosen
