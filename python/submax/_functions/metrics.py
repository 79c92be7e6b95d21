"""The metrics between feature vectors."""

from .._inputs import arguments

SIMILARITIES = ("cosine", "dot")
#: Between rows of 0 and 1.
_BINARY = ("jaccard", "hamming")
METRICS = ("euclidean", "sqeuclidean", "manhattan", "haversine", *_BINARY, *SIMILARITIES)
#: What SciPy, scikit-learn and chemists call them.
OTHER_NAMES = {
    "l2": "euclidean",
    "minkowski": "euclidean",
    "euclid": "euclidean",
    "sqeuclid": "sqeuclidean",
    "l1": "manhattan",
    "cityblock": "manhattan",
    "cos": "cosine",
    "linear": "dot",
    "tanimoto": "jaccard",
    "matching": "hamming",
}


def canonical(metric: object, among: tuple[str, ...] = METRICS) -> str:
    """The validated argument `metric`, under its own name."""
    return arguments.choice("metric", OTHER_NAMES.get(metric, metric) if isinstance(metric, str) else metric, among)


def is_binary(metric: str) -> bool:
    return metric in _BINARY


def is_distance(metric: str) -> bool:
    return metric not in SIMILARITIES


def objective(metric: str) -> str:
    """What a `Selection` calls facility location under this metric."""
    problem = "p-median" if is_distance(metric) else "facility location"
    return f"{problem} ({metric})"
