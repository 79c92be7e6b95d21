"""Greedy and G(q). Usage: python benchmarks/greedy.py [CASE ...]"""

import itertools
import math
import subprocess
import sys
from functools import partial

import baselines
import limits
import numpy as np
import submax
from common import assert_equal, blobs, compare, data, embedding_rows, image_rows, main, similarities, timed, verdict
from peers import run_apricot, run_submodlib
from scipy import sparse
from sklearn.metrics import pairwise_distances


def _select(matrix: np.ndarray, k: int) -> submax.Selection:
    return submax.maximize(submax.FacilityLocation(matrix), k)


def _import_in_new_process(module: str) -> None:
    subprocess.check_call([sys.executable, "-c", f"import {module}"])


def precomputed() -> None:
    """Blobs, n=10,000, d=128, with construction and validation."""
    matrix = similarities(blobs(10_000, 128))
    orders = {"C": matrix, "Fortran": np.asfortranarray(matrix)}
    f = submax.FacilityLocation(matrix)
    for k in (100, 1000):
        peers = {
            "apricot": run_apricot("FacilityLocationSelection", orders["Fortran"].T, k, metric="precomputed"),
            "submodlib": run_submodlib(
                "FacilityLocationFunction", k, n=len(matrix), mode="dense", sijs=matrix, separate_rep=False
            ),
        }
        lazy = timed(partial(baselines.lazy_greedy, orders["Fortran"].T, k), 3)
        for order, values in orders.items():
            ours = timed(partial(_select, values, k), 5)
            name = f"k={k}, {order} order"
            for peer, theirs in peers.items():
                assert_equal(ours.result.value, f(theirs.result))
                target = 15 if k == 100 and peer == "apricot" else None
                compare(name, ours.seconds, peer, theirs.seconds, target)
            assert_equal(ours.result.value, lazy.result)
            compare(name, ours.seconds, "NumPy lazy", lazy.seconds)


def passes() -> None:
    """10,000 x 10,000 float32, with construction, in passes of NumPy's max and as a share of the machine's limit."""
    embeddings = embedding_rows()
    embeddings = embeddings[np.random.default_rng(0).choice(len(embeddings), 10_000, replace=False)]
    embeddings /= np.linalg.norm(embeddings, axis=1, keepdims=True)
    _in_passes("blobs", similarities(blobs(10_000, 128)), is_distance=False)
    _in_passes("embeddings", similarities(embeddings), is_distance=False)
    _in_passes("images", pairwise_distances(image_rows()[:10_000]), is_distance=True)


def _in_passes(name: str, matrix: np.ndarray, is_distance: bool) -> None:
    build = submax.FacilityLocation.from_distances if is_distance else submax.FacilityLocation

    def greedy(values: np.ndarray, k: int) -> submax.Selection:
        return submax.maximize(build(values), k)

    for (k, target), order in itertools.product([(100, 5), (1000, 8)], "CF"):
        values = np.asarray(matrix, order=order)
        one_pass = timed(values.max, 9).seconds
        run = timed(partial(greedy, values, k), 9)
        # The limit is to read the matrix once, and a client's row again whenever a pick serves it better.
        levels = np.maximum.accumulate(matrix[:, run.result.indices] * (-1 if is_distance else 1), axis=1)
        reads = 2 + np.count_nonzero(np.diff(levels, axis=1)) / len(matrix)
        share = reads * matrix.nbytes / limits.bytes_a_second() / run.seconds
        count = run.seconds / one_pass
        figures = f"{count:.1f} passes ({verdict(count <= target)}), {share:.0%} of the limit, {run.extra:.0f} MiB"
        print(f"{name}, k={k}, {order} order: {run.seconds:.3g} s, {figures}")


def starts() -> None:
    """G(2) on pmed17, k=10. NumPy is timed on every 40th start, and scaled."""
    distances = submax.io.read_pmed(data("orlib-pmed/pmed17.txt")).distances
    values = distances.max() - distances
    ours = timed(lambda: submax.maximize(submax.FacilityLocation(values), 10, q=2), 3)
    sample = list(itertools.combinations(range(400), 2))[::40]
    theirs = timed(lambda: max(baselines.greedy(values, 10, start) for start in sample))
    assert theirs.result <= ours.result.value
    assert_equal(ours.result.value, baselines.greedy(values, 10, tuple(ours.result.indices[:2])))
    compare("G(2)", ours.seconds, "NumPy", theirs.seconds * math.comb(400, 2) / len(sample), 50)


def coverage() -> None:
    """Sparse maximum coverage, with construction."""
    rail = submax.io.read_rail(data("orlib-scp/rail516.txt")).matrix
    graph = submax.io.read_edges(data("graphs/facebook_combined.txt")).neighborhoods()
    for name, matrix, k in (("rail516", rail, 100), ("facebook", graph, 50)):
        ours = timed(lambda matrix=matrix, k=k: submax.maximize(submax.Coverage(matrix), k), 5)
        rows = sparse.csr_matrix(matrix.T)
        rows.indices = rows.indices.astype(np.int32)
        rows.indptr = rows.indptr.astype(np.int32)
        for optimizer in ("lazy", "naive"):
            theirs = run_apricot("MaxCoverageSelection", rows, k, optimizer)
            value = submax.Coverage(matrix)(theirs.result)
            if optimizer == "naive":  # Its lazy optimizer does not make the picks of greedy here.
                assert_equal(ours.result.value, value)
            note = f"values {ours.result.value:g} and {value:g}"
            compare(f"{name}, k={k}", ours.seconds, f"apricot {optimizer}", theirs.seconds, 20, note)


def overhead() -> None:
    """A 100 x 100 matrix with k=10, and the import."""
    matrix = np.random.default_rng(0).random((100, 100))
    ours = timed(partial(_select, matrix, 10), 2000)
    theirs = timed(partial(baselines.greedy, matrix, 10), 2000)
    assert_equal(ours.result.value, theirs.result)
    compare("small call", ours.seconds, "NumPy greedy", theirs.seconds, 1)
    ours = timed(partial(_import_in_new_process, "submax"), 20)
    theirs = timed(partial(_import_in_new_process, "numpy"), 20)
    compare("import", ours.seconds, "numpy", theirs.seconds, 0.667)


if __name__ == "__main__":
    main(precomputed, passes, starts, coverage, overhead)
