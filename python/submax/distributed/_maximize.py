"""The public call: validation, and the three passes over X."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, SupportsIndex

import numpy as np

from .._functions import chunkwise
from .._functions.chunkwise import DEFAULT_MEMORY
from .._inputs import arguments
from .._results.selection import Selection
from . import _cluster, _plan, _score, _survey
from ._rounds import rounds
from ._shuffle import Chunk, gather

if TYPE_CHECKING:
    from distributed import Client


def maximize(
    X: Any,
    k: SupportsIndex,
    *,
    metric: str,
    client: Client | None = None,
    seed: int = 0,
    partitions: int | None = None,
    sample: int | None = None,
    epsilon: float | None = None,
    memory: float = DEFAULT_MEMORY,
    progress: bool | None = None,
) -> Selection:
    """Pick at most `k` rows that represent all rows of a Dask array, by the method of `submax.select` in each task.

    Rows go to random partitions, each picks `k`, and further tasks pick `k` among those picks. If `k` is too large for
    that within `memory`, the partitions are regions of space, and share out the picks. The picks depend neither on the
    workers nor on the chunks of `X`.

    Parameters
    ----------
    X : Dask array or data frame of shape (rows, features)
        Chunks may be uneven, empty or of unknown size. It is read three times, and must be the same each time:
        persist it if it is costly to compute. Missing and masked entries are refused.
    k : int
    metric : {"euclidean", "sqeuclidean", "manhattan", "haversine", "jaccard", "hamming", "cosine", "dot"}
        As for `FacilityLocation.from_features`.
    client : dask.distributed.Client, optional
        By default the current client, or within a Dask task that of its worker. If there is none, threads of this
        process do the work, with no open port.
    seed : int
        Chooses the partitions and the samples.
    partitions : int, optional
        By default one for every ``max(131_072, 16 * k)`` rows, or more if `memory` needs it.
    sample : int, optional
        How many of its own rows stand for a partition as clients. By default all do, or with `epsilon`
        ``max(10_000, 20 * k)``. Merges take ``max(100_000, 100 * k, sample)`` from all of `X`, if `memory` allows.
    epsilon : float, optional
        The partitions run stochastic greedy instead, as `submax.maximize` does. That is seldom faster.
    memory : int
        About how many bytes one task may use, 1 GiB by default. A worker runs a task on each of its threads. A task
        that reads `X` holds one chunk, whatever its size, and the picks.
    progress : bool, optional
        As for `submax.maximize`.

    Returns
    -------
    Selection
        `indices` are row numbers of `X`. `gains`, `value`, `total_distance` and `sizes` count all rows. There is no
        bound and no guarantee.

    Examples
    --------
    >>> import dask.array as da
    >>> X = da.from_array([[0.0], [1.0], [2.0], [10.0]], chunks=2)
    >>> maximize(X, 2, metric="euclidean").indices
    array([1, 3])
    """
    metric = chunkwise.canonical(metric)
    array = _cluster.as_array(X, metric)
    k = arguments.integer("k", k, 1)
    seed = arguments.integer("seed", seed)
    partitions = arguments.optional_integer("partitions", partitions, 1)
    sample = arguments.optional_integer("sample", sample, 1)
    memory = arguments.number("memory", memory, above=True, finite=False)
    progress = None if progress is None else arguments.flag("progress", progress)
    epsilon = None if epsilon is None else arguments.epsilon(epsilon)

    graph = _cluster.TaskGraph(array)
    with _cluster.connected(client) as cluster:
        survey_keys = [graph.add(_survey.survey, key, metric=metric) for key in graph.chunks]
        surveys = graph.compute(cluster, "read", progress, survey_keys)
        starts, columns, dtype = _survey.layout(surveys, array.dtype, metric)
        keys = [
            key if survey.dtype == dtype else graph.add(np.asarray, key, dtype=dtype)
            for key, survey in zip(graph.chunks, surveys, strict=True)
        ]
        chunks = [Chunk(key, *starts[at : at + 2]) for at, key in enumerate(keys) if starts[at] < starts[at + 1]]
        n = starts[-1]
        k = min(k, n)

        plan = _plan.plan(n, columns * dtype.itemsize, k, _plan.Options(partitions, sample, epsilon, memory))
        if sample is not None and sample * plan.partitions < n:
            chunkwise.warn_if_undersampled(sample, plan.picks_of_a_partition(k))
        double = dtype not in (np.float16, np.float32)
        seconds = _plan.pairs(plan, n, k) * chunkwise.pair_seconds(metric, columns, double)
        # An adaptive cluster has no workers until it has tasks.
        if threads := min(sum(cluster.client.nthreads().values()), plan.partitions):
            chunkwise.warn_if_slow(seconds, threads, "more workers, a smaller k, or a smaller sample=")

        *earlier, last = rounds(graph, chunks, plan, k, metric, seed)
        wanted = [*last, gather(graph, chunks, chunkwise.centre_rows(n))]
        watched = [key for keys in earlier for key in keys]
        picks, centre = graph.compute(cluster, "select", progress, wanted, watched)

        measures: dict[str, Any] = {"gains": [], "value": 0.0}
        if picks.rows.numbers.size:
            picks_key = graph.constant(picks.rows.points)
            centre_key = graph.constant(centre)
            scores = [graph.add(_score.score, chunk.key, picks_key, centre_key, metric=metric) for chunk in chunks]
            measures = _score.measures(graph.compute(cluster, "score", progress, scores), n, metric)

    return Selection(
        status="heuristic",
        indices=picks.rows.numbers,
        labels=tuple(picks.rows.numbers.tolist()),
        evaluations=picks.evaluations,
        objective=f"{chunkwise.objective(metric)} on all {n:,} rows",
        **measures,
    )
