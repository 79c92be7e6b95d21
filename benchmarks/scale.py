"""Selection from embeddings. Usage: python benchmarks/scale.py [CASE ...]"""

import itertools
import tempfile
from functools import partial
from pathlib import Path

import baselines
import numpy as np
import submax
from common import (
    MIB,
    Timed,
    blobs,
    compare,
    embedding_rows,
    image_rows,
    main,
    mixed_embeddings,
    resident,
    timed,
    verdict,
)
from peers import run_apricot, run_k_means, run_submodlib

#: For each k, the published bound on the mean of the rows' best cosines in the shared embeddings.
_BOUNDS = {600: 0.5936, 6000: 0.7478}


def _mean_score(X: np.ndarray, indices: np.ndarray, metric: str) -> str:
    return f"{baselines.mean_score(X, indices, metric):.5g}"


def _greedy(X: np.ndarray, k: int, metric: str = "cosine") -> submax.Selection:
    return submax.maximize(submax.FacilityLocation.from_features(X, metric), k)


def _proven(X: np.ndarray, k: int, metric: str) -> submax.Selection:
    return submax.solve(submax.FacilityLocation.from_features(X, metric), k, gap=0.01)


def _fastest_k_means(X: np.ndarray, k: int, metric: str, settings: list[tuple[bool, str]]) -> float:
    """The peer's least time. Each setting says whether it is hierarchical, and names a quantizer."""
    seconds = {}
    for setting in settings:
        run = run_k_means(X, k, metric, *setting, repeats=1)
        print(
            f"k={k:,}, SuperKMeans {setting}: {_mean_score(X, run.result, metric)} in {run.seconds:.3g} s", flush=True
        )
        seconds[setting] = run.seconds
    fastest = min(settings, key=seconds.get)
    return min(seconds[fastest], run_k_means(X, k, metric, *fastest, repeats=2).seconds)


def _beside_k_means(X: np.ndarray, metric: str) -> None:
    # With many centres, the flat method is far slower.
    for k, hierarchies, target in ((600, (False, True), 0.5), (6000, (True,), 1)):
        theirs = _fastest_k_means(X, k, metric, list(itertools.product(hierarchies, ("f32", "sq8", "rabitq"))))
        ours = timed(partial(submax.select, X, k, metric), 3)
        note = f"{_mean_score(X, ours.result.indices, metric)}, {ours.extra:.0f} MiB extra"
        compare(f"k={k:,}, select", ours.seconds, "SuperKMeans", theirs, target, note)


def _in_products(X: np.ndarray, metric: str) -> None:
    product = timed(partial(baselines.product, X)).seconds
    print(f"one product: {product:.3g} s")

    def report(name: str, run: Timed, target: float, note: str) -> None:
        share = run.seconds / product
        work = f"{run.seconds:.3g} s, {share:.2f} products (target {target}: {verdict(share <= target)})"
        print(f"{name}: {work}, {run.extra:.0f} MiB extra, {note}", flush=True)

    run = timed(partial(submax.dedup, X, 0.95))
    report("dedup", run, 0.15, f"drops {len(X) - len(run.result.keep):,}")
    for k in (600, 6000):
        for name, call, target in (("solve(gap=0.01)", _proven, 0.4), ("maximize", _greedy, 2.5)):
            run = timed(partial(call, X, k, metric))
            note = f"{_mean_score(X, run.result.indices, metric)}, proven gap {run.result.gap:.2%}"
            report(f"k={k:,}, {name}", run, target, note)


def embeddings() -> None:
    """60,046 x 384 sentence embeddings, cosine: the mean of the rows' best cosines."""
    print(f"published bounds: {_BOUNDS}; the target for select is 99.3% of them")
    _beside_k_means(embedding_rows(), "cosine")


def images() -> None:
    """Fashion-MNIST, 60,000 x 784, Euclidean: the mean distance to the nearest pick."""
    _beside_k_means(image_rows(), "euclidean")


def embeddings_exactly() -> None:
    """The verbs that account for every pair, on the embeddings."""
    _in_products(embedding_rows(), "cosine")


def images_exactly() -> None:
    """The same on Fashion-MNIST."""
    _in_products(image_rows(), "euclidean")


def million() -> None:
    """A million sums of three embeddings, k=10,000, cosine: select beside the peer, and then its proof."""
    X = mixed_embeddings(1_000_000, np.random.default_rng(0))
    theirs = run_k_means(X, 10_000, "cosine", True, "f32", repeats=1)
    ours = timed(partial(submax.select, X, 10_000, "cosine"))
    scores = f"{ours.result.value / len(X):.5g} and {_mean_score(X, theirs.result, 'cosine')}"
    compare("select", ours.seconds, "SuperKMeans", theirs.seconds, 0.5, f"{scores}, {ours.extra:.0f} MiB extra")
    run = timed(partial(submax.certify, submax.FacilityLocation.from_features(X, "cosine"), ours.result.indices))
    print(f"certify: {run.result.ratio:.2%} of the optimum in {run.seconds:.4g} s, {run.extra:.0f} MiB extra")


def partitions() -> None:
    """The embeddings on Dask in 8 partitions: the value as a share of select's. With 64 MiB they are regions."""
    import dask.array

    X = embedding_rows()
    chunked = dask.array.from_array(X, chunks=(5000, -1))
    for k, memory in ((600, 1024), (6000, 1024), (6000, 64)):
        options = {"metric": "cosine", "partitions": 8, "memory": memory * MIB}
        run = timed(partial(submax.distributed.maximize, chunked, k, **options))
        share = run.result.value / submax.select(X, k, "cosine").value
        print(
            f"k={k:,}, memory={memory:,} MiB: {share:.2%} (target 99%: {verdict(share >= 0.99)}), {run.seconds:.3g} s"
        )


def cluster() -> None:
    """More data than a worker may hold: 3,000,000 x 64 in .npy shards, two workers of 600 MiB."""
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
        for k in (100, 10_000):
            run = timed(partial(submax.distributed.maximize, X, k, metric="cosine", client=client, memory=128 * MIB))
            peak = max(client.run(resident, "VmHWM").values())
            print(f"k={k:,}: {X.nbytes // MIB:,} MiB in {run.seconds:.3g} s; the workers' peak is {peak:.0f} MiB")


def peers() -> None:
    """n=10,000, d=128, k=100, from features. apricot's cosine is the square of ours, so only times are compared."""
    X = blobs(10_000, 128)
    ours = timed(partial(_greedy, X, 100), 5)
    apricot = run_apricot("FacilityLocationSelection", X, 100, metric="cosine")
    submodlib = run_submodlib("FacilityLocationFunction", 100, n=len(X), mode="dense", data=X, metric="cosine")
    for name, theirs, target in (("apricot", apricot, 5), ("submodlib", submodlib, 40)):
        memory = f"extra memory {ours.extra:.0f} and {theirs.extra:.0f} MiB"
        compare("from features", ours.seconds, name, theirs.seconds, target, memory)


if __name__ == "__main__":
    main(embeddings, images, embeddings_exactly, images_exactly, million, partitions, cluster, peers)
