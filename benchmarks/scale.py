"""Selection from embeddings: blobs, cosine. Usage: python benchmarks/scale.py [CASE ...]"""

import tempfile
from functools import partial
from pathlib import Path

import baselines
import numpy as np
import submax
from common import MIB, blobs, compare, main, resident, timed


def _select(X: np.ndarray, k: int, epsilon: float | None = None, **options: int) -> submax.Selection:
    return submax.maximize(submax.FacilityLocation.from_features(X, "cosine", **options), k, epsilon=epsilon)


def exact() -> None:
    """n=100,000, d=128, k=100, exact greedy with no matrix."""
    X = blobs(100_000, 128)
    ours = timed(partial(_select, X, 100))
    product = timed(partial(baselines.product, X))
    times = f"{ours.seconds / product.seconds:.2f} times one NumPy product's {product.seconds:.3g} s (target 6)"
    print(f"{ours.seconds:.3g} s, {times}, peak {ours.peak:.0f} MiB, proven ratio {ours.result.ratio:.3f}")


def million() -> None:
    """d=64, k=1,000, sample=5,000, epsilon=0.05."""
    for n in (100_000, 300_000, 1_000_000):
        run = timed(partial(_select, blobs(n, 64), 1000, 0.05, sample=5000, memory=0))
        print(f"n={n:,}: {run.seconds:.3g} s, {run.seconds / n * 1e6:.3g} s a million rows, peak {run.peak:.0f} MiB")


def quality() -> None:
    """n=20,000, d=64, k=200: the true value as a share of exact greedy's."""
    import dask.array

    X = blobs(20_000, 64)
    f = submax.FacilityLocation.from_features(X, "cosine")
    chunked = dask.array.from_array(X, chunks=(2500, -1))
    on_dask = submax.distributed.maximize(chunked, 200, metric="cosine", partitions=8)
    picks = {
        "sample=5,000 and epsilon=0.05 (target 98%)": _select(X, 200, 0.05, sample=5000).indices,
        "Dask, 8 partitions (target 99.5%)": on_dask.indices,
        "random": np.random.default_rng(0).choice(len(X), 200, replace=False),
    }
    best = submax.maximize(f, 200).value
    for name, indices in picks.items():
        print(f"{name}: {f(indices) / best:.2%}")


def cluster() -> None:
    """More data than a worker may hold: 3,000,000 x 64 in .npy shards, two workers of 600 MiB, k=100."""
    import dask.array
    from distributed import Client

    rows = 50_000
    shards = 60
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with tempfile.TemporaryDirectory() as folder, Client(memory_limit="600MiB", **options) as client:
        paths = [Path(folder) / f"{shard}.npy" for shard in range(shards)]
        for path, block in zip(paths, np.split(blobs(rows * shards, 64), shards), strict=True):
            np.save(path, block)
        chunks = [dask.array.from_delayed(dask.delayed(np.load)(path), (rows, 64), "f4") for path in paths]
        X = dask.array.concatenate(chunks)
        run = timed(partial(submax.distributed.maximize, X, 100, metric="cosine", client=client, memory=128 * MIB))
        peaks = client.run(resident, "VmHWM")
    print(f"{X.nbytes // MIB:,} MiB in {run.seconds:.3g} s; the workers' peak is {max(peaks.values()):.0f} MiB")


def peers() -> None:
    """n=10,000, d=128, k=100, from features. apricot's cosine is the square of ours, so only times are compared."""
    from peers import run_apricot, run_submodlib

    X = blobs(10_000, 128)
    ours = timed(partial(_select, X, 100), 5)
    apricot = run_apricot("FacilityLocationSelection", X, 100, metric="cosine")
    submodlib = run_submodlib("FacilityLocationFunction", 100, n=len(X), mode="dense", data=X, metric="cosine")
    for name, theirs, target in (("apricot", apricot, 5), ("submodlib", submodlib, 40)):
        memory = f"extra memory {ours.extra:.0f} and {theirs.extra:.0f} MiB"
        compare("from features", ours.seconds, name, theirs.seconds, target, memory)


if __name__ == "__main__":
    main(exact, million, quality, cluster, peers)
