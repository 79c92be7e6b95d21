"""KMedoids, and fingerprints. Usage: python benchmarks/medoids.py [CASE ...]"""

from functools import partial

import numpy as np
import submax
from common import assert_equal, compare, embedding_rows, image_rows, main, timed, verdict
from scipy.spatial.distance import cdist
from sklearn.metrics import pairwise_distances
from submax.estimators import KMedoids


def fasterpam() -> None:
    """8,000 real rows, beside pairwise_distances and FasterPAM (medians of three seeds)."""
    import kmedoids

    for name, rows, metric in (("embeddings", embedding_rows(), "cosine"), ("images", image_rows(), "euclidean")):
        X = rows[np.random.default_rng(0).choice(len(rows), 8000, replace=False)]
        matrix = timed(partial(pairwise_distances, X, metric=metric), 3)
        for k in (10, 200):
            # The matrix is symmetric, and FasterPAM is several times faster on it in Fortran order.
            runs = [timed(partial(kmedoids.fasterpam, matrix.result.T, k, random_state=seed)) for seed in range(3)]
            seconds = matrix.seconds + np.median([run.seconds for run in runs])
            total = np.median([_total(matrix.result, run.result.medoids) for run in runs])
            ours = timed(partial(KMedoids(k, metric).fit, X), 3)
            own = _total(matrix.result, ours.result.medoid_indices_)
            note = f"total {own / total - 1:+.3%} ({verdict(own <= total)}), gap {ours.result.selection_.gap:.2%}"
            compare(f"{name}, k={k}", ours.seconds, "FasterPAM", seconds, 1, note)


def _total(distances: np.ndarray, medoids: np.ndarray) -> float:
    return float(distances[:, medoids].min(axis=1).sum(dtype=np.float64))


def embeddings() -> None:
    """All 60,046 embeddings, cosine."""
    X = embedding_rows()
    for k in (10, 200):
        run = timed(partial(KMedoids(k, "cosine").fit, X))
        print(f"k={k}: {run.seconds:.3g} s, {run.extra:.0f} MiB, mean distance {run.result.inertia_ / len(X):.4f}")


def fingerprints() -> None:
    """Jaccard on 20,000 x 2,048 bits, k=200. A row marks the hashed patches of an image: sparse, as for molecules."""
    from peers import run_apricot

    X = _fingerprints(image_rows()[:20_000], 2048)
    ours = timed(lambda: submax.maximize(submax.FacilityLocation.from_features(X, "jaccard"), 200), 3)
    quick = timed(partial(submax.select, X, 200, "jaccard"), 3)
    # cdist takes minutes, so it is timed on every 40th row and scaled. apricot gets the same numbers from a product.
    part = timed(partial(cdist, X[::40], X, "jaccard"))
    similarities = _tanimoto(X)
    assert np.allclose(1 - similarities[::40], part.result, atol=1e-6)
    theirs = run_apricot("FacilityLocationSelection", similarities, 200, metric="precomputed")
    total = len(X) - similarities[theirs.result].max(axis=0).sum()
    assert_equal(ours.result.total_distance, total, 1e-4)
    seconds = 40 * part.seconds + theirs.seconds
    compare("maximize", ours.seconds, "cdist and apricot", seconds, 10, f"{X.mean():.1%} of the bits are set")
    compare("select", quick.seconds, "the same", seconds, 10, f"total {quick.result.total_distance / total - 1:+.2%}")


def _tanimoto(X: np.ndarray) -> np.ndarray:
    bits = X.astype(np.float32)
    counts = bits.sum(axis=1)
    shared = bits @ bits.T.copy()
    return (shared / np.maximum(counts[:, None] + counts - shared, 1)).astype(np.float64)


def _fingerprints(images: np.ndarray, bits: int) -> np.ndarray:
    """Each 2 x 2 patch that is not blank sets a bit, by a hash of its place and its pattern."""
    patches = (images > 100).reshape(-1, 14, 2, 14, 2).transpose(0, 1, 3, 2, 4).reshape(len(images), -1, 4)
    patterns = patches @ [1, 2, 4, 8]
    hashes = np.random.default_rng(0).integers(bits, size=(14 * 14, 16))
    rows, places = np.nonzero(patterns)
    X = np.zeros((len(images), bits), bool)
    X[rows, hashes[places, patterns[rows, places]]] = True
    return X


if __name__ == "__main__":
    main(fasterpam, embeddings, fingerprints)
