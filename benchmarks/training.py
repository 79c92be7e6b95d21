"""Whether the picks train a better model. Usage: python benchmarks/training.py [CASE ...]"""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import submax
from common import labelled_images, main
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import pairwise_distances_argmin
from sklearn.neighbors import KNeighborsClassifier

_SEEDS = 5
_POOL = 20_000


class Task(NamedTuple):
    X: np.ndarray
    y: np.ndarray
    test_X: np.ndarray
    test_y: np.ndarray


class Subset(NamedTuple):
    rows: np.ndarray
    weights: np.ndarray | None = None


def _tasks() -> list[Task]:
    """For each seed, another 20,000 training images. All have 64 principal components."""
    (X, y), (test_X, test_y) = labelled_images("train"), labelled_images("t10k")
    components = PCA(64, random_state=0).fit(X / 255)
    X, test_X = components.transform(X / 255), components.transform(test_X / 255)
    pools = (np.random.default_rng(seed).choice(len(X), _POOL, replace=False) for seed in range(_SEEDS))
    return [Task(X[pool], y[pool], test_X, test_y) for pool in pools]


def _linear(task: Task, subset: Subset) -> LogisticRegression:
    return LogisticRegression(max_iter=2000).fit(task.X[subset.rows], task.y[subset.rows], subset.weights)


def _accuracies(task: Task, subset: Subset) -> list[float]:
    """Of logistic regression, and of the nearest neighbor, which takes no weights."""
    nearest = KNeighborsClassifier(1).fit(task.X[subset.rows], task.y[subset.rows])
    return [100 * model.score(task.test_X, task.test_y) for model in (_linear(task, subset), nearest)]


def _report(results: dict[str, list[list[float]]], rivals: tuple[str, ...]) -> None:
    """A difference within twice its standard error over the seeds is a tie."""
    for name, own in results.items():
        cells = []
        for model, accuracies in enumerate(np.transpose(own)):
            outcomes = []
            for rival in rivals if name not in rivals else ():
                leads = accuracies - np.transpose(results[rival])[model]
                is_tie = abs(leads.mean()) <= 2 * leads.std(ddof=1) / np.sqrt(len(leads))
                outcomes.append(f"{'ties' if is_tie else 'beats' if leads.mean() > 0 else 'LOSES to'} {rival}")
            cells.append(f"{accuracies.mean():.1f} +- {accuracies.std(ddof=1):.1f} {', '.join(outcomes):34}")
        print(f"  {name:26}", *cells, flush=True)


def _k_means(X: np.ndarray, k: int, seed: int) -> np.ndarray:
    return pairwise_distances_argmin(KMeans(k, n_init=1, random_state=seed).fit(X).cluster_centers_, X)


def subsets() -> None:
    """Fashion-MNIST: the test accuracy of logistic regression and of the nearest neighbor, over five seeds."""
    tasks = _tasks()
    for share in (0.01, 0.05, 0.1):
        k = round(share * _POOL)
        results = defaultdict(list)
        for seed, task in enumerate(tasks):
            plain = submax.select(task.X, share, seed=seed)
            by_class = submax.select(task.X, share, strata=task.y, seed=seed)
            methods = {
                "random": Subset(np.random.default_rng(seed).choice(_POOL, k, replace=False)),
                "k-means": Subset(_k_means(task.X, k, seed)),
                "select": Subset(plain.indices),
                "select, sample_weight": Subset(plain.indices, plain.sample_weight),
                "strata": Subset(by_class.indices),
                "strata, sample_weight": Subset(by_class.indices, by_class.sample_weight),
                "strata, sizes as weights": Subset(by_class.indices, by_class.sizes),
            }
            for name, subset in methods.items():
                results[name].append(_accuracies(task, subset))
        print(f"{share:.0%} of {_POOL:,}")
        _report(results, ("random", "k-means"))


def active() -> None:
    """The same after rounds of labelling: 100 rows at first, and then three times 100 more."""
    results = defaultdict(list)
    for seed, task in enumerate(_tasks()):
        random = np.random.default_rng(seed)

        def at_random(rows: np.ndarray, _: np.ndarray | None, random: np.random.Generator = random) -> np.ndarray:
            return np.r_[rows, random.choice(np.setdiff1d(np.arange(_POOL), rows), 100, replace=False)]

        def most_doubtful(rows: np.ndarray, doubt: np.ndarray | None) -> np.ndarray:
            if doubt is None:
                return at_random(rows, doubt)
            order = np.argsort(-doubt)
            return np.r_[rows, order[~np.isin(order, rows)][:100]]

        def selected(rows: np.ndarray, doubt: np.ndarray | None, X: np.ndarray = task.X) -> np.ndarray:
            return submax.select(X, len(rows) + 100, scores=doubt, initial=rows).indices

        methods: dict[str, Callable[[np.ndarray, np.ndarray | None], np.ndarray]] = {
            "random": at_random,
            "margin": most_doubtful,
            "select": lambda rows, _: selected(rows, None),
            "select, margin as scores": selected,
        }
        for name, extend in methods.items():
            rows = extend(np.arange(0), None)
            for _ in range(3):
                chances = np.sort(_linear(task, Subset(rows)).predict_proba(task.X), axis=1)
                rows = extend(rows, chances[:, -2] - chances[:, -1])
            results[name].append(_accuracies(task, Subset(rows)))
    _report(results, ("random", "margin"))


if __name__ == "__main__":
    main(subsets, active)
