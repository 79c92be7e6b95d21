"""The metrics between feature vectors."""

SIMILARITIES = ("cosine", "dot")
METRICS = ("euclidean", "sqeuclidean", "manhattan", "haversine", *SIMILARITIES)


def is_distance(metric: str) -> bool:
    return metric not in SIMILARITIES


def objective(metric: str) -> str:
    """What a `Selection` calls facility location under this metric."""
    problem = "p-median" if is_distance(metric) else "facility location"
    return f"{problem} ({metric})"
