"""The public call: validation, and the three passes over X."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any, SupportsIndex

import numpy as np

from .._functions import chunkwise
from .._functions.chunkwise import DEFAULT_MEMORY
from .._inputs import arguments
from .._results.selection import Selection
from .._verbs.select import DEFAULT_DIVERSITY, validated_diversity
from . import _best, _cluster, _measures, _plan, _scale, _scores, _sources, _survey
from ._rounds import rounds
from ._shuffle import chunks_of, gather

if TYPE_CHECKING:
    from distributed import Client

#: The types whose pairs are compared in float32.
_SINGLE = (np.float16, np.float32)


def maximize(
    X: Any,
    k: SupportsIndex,
    *,
    metric: str,
    scores: Any = None,
    diversity: float = DEFAULT_DIVERSITY,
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
    X : Dask array or data frame of shape (rows, features), or a column of vectors
        Chunks may be uneven, empty or of unknown size. It is read three times, and must be the same each time:
        persist it if it is costly to compute. Missing and masked entries are refused. A column of vectors is a Dask
        series of lists or arrays, or a frame that has no other column but that of the scores.
    k : int
    metric : {"euclidean", "sqeuclidean", "manhattan", "haversine", "jaccard", "hamming", "cosine", "dot"}
        As for `FacilityLocation.from_features`.
    scores : array or series of shape (rows,), or the name of a column of `X`, optional
        How good each row is: higher is better. They may be on Dask, in any chunks, or in memory, and go by position.
        A column that is named is no feature. They count by their ranks, as in `submax.select`. Beyond 262,144 rows,
        the ranks are estimated from a sample of that size.
    diversity : float
        With `scores`: 0 takes exactly the best scores, and 1 ignores them.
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
        `indices` are row numbers of `X`. `gains`, `value`, `total_distance` and `sizes` count all rows. With
        `scores`, `gains` and `value` include their term, as `objective` states. There is no bound and no guarantee.

    Examples
    --------
    >>> import dask.array as da
    >>> X = da.from_array([[0.0], [1.0], [2.0], [10.0]], chunks=2)
    >>> maximize(X, 2, metric="euclidean").indices
    array([1, 3])
    >>> maximize(X, 2, metric="euclidean", scores=[9, 1, 2, 5]).indices
    array([0, 3])
    """
    metric = chunkwise.canonical(metric)
    sources = _sources.validated(X, scores, metric)
    diversity = validated_diversity(diversity, has_scores=scores is not None)
    k = arguments.integer("k", k, 1)
    seed = arguments.integer("seed", seed)
    partitions = arguments.optional_integer("partitions", partitions, 1)
    sample = arguments.optional_integer("sample", sample, 1)
    memory = arguments.number("memory", memory, above=True, finite=False)
    progress = None if progress is None else arguments.flag("progress", progress)
    epsilon = None if epsilon is None else arguments.epsilon(epsilon)

    graph = _cluster.TaskGraph()
    keys = _sources.read_rows(graph, sources.rows)
    score_keys = [] if sources.scores is None else _scores.read(graph, sources.scores)
    with _cluster.connected(client) as cluster:
        compute = partial(graph.compute, cluster, progress=progress)
        survey_keys = [graph.add(_survey.survey, key, metric=metric) for key in keys]
        survey_keys += [graph.add(_scores.survey, key) for key in score_keys]
        answers = compute("read", survey_keys)
        surveys = answers[: len(keys)]
        starts, columns, dtype = _survey.layout(surveys, sources.dtype, metric)
        keys = [
            key if survey.dtype == dtype else graph.add(np.asarray, key, dtype=dtype)
            for key, survey in zip(keys, surveys, strict=True)
        ]
        chunks = chunks_of(keys, starts)
        n = starts[-1]
        k = min(k, n)
        scored = _scores.layout(score_keys, answers[len(keys) :], n) if score_keys else None
        plan = _plan.plan(n, columns * dtype.itemsize, k, _plan.Options(partitions, sample, epsilon, memory))

        scale_key = None
        if scored is not None and diversity < 1:
            scale_key = _scale.estimate(graph, chunks, scored, diversity, k, metric)
            chunks = _scores.attached(graph, chunks, scored)
        if scored is not None and diversity == 0:
            [best] = compute("rank", [_best.best_scores(graph, scored.chunks, k)])
            tasks = [[_best.as_picks(graph, chunks, best)]]
        else:
            _warn_of_plan(plan, cluster, n, k, chunkwise.pair_seconds(metric, columns, dtype not in _SINGLE), sample)
            tasks = rounds(graph, chunks, scale_key, plan, k, metric, seed)
        *earlier, last = tasks
        wanted = [*last, gather(graph, chunks, chunkwise.centre_rows(n)), scale_key or graph.constant(None)]
        picks, centre, scale = compute("select", wanted, watched=[key for keys in earlier for key in keys])

        blend = _scale.blend_for(picks.rows, scale)
        fields: dict[str, Any] = {"gains": [], "value": 0.0}
        if picks.rows.numbers.size:
            shared = [graph.constant(picks.rows.points), graph.constant(centre)]
            measure_keys = [graph.add(_measures.measure, chunk.key, *shared, metric=metric) for chunk in chunks]
            fields = _measures.fields_of(compute("score", measure_keys), n, metric)

    return Selection(
        status="heuristic",
        indices=picks.rows.numbers,
        labels=tuple(picks.rows.numbers.tolist()),
        evaluations=picks.evaluations,
        objective=blend.objective(f"{chunkwise.objective(metric)} on all {n:,} rows"),
        **_measures.blended(fields, blend),
    )


def _warn_of_plan(
    plan: _plan.Plan, cluster: _cluster.Cluster, n: int, k: int, pair_seconds: float, sample: int | None
) -> None:
    if sample is not None and sample * plan.partitions < n:
        chunkwise.warn_if_undersampled(sample, plan.picks_of_a_partition(k))
    # An adaptive cluster has no workers until it has tasks.
    if threads := min(sum(cluster.client.nthreads().values()), plan.partitions):
        seconds = _plan.pairs(plan, n, k) * pair_seconds
        chunkwise.warn_if_slow(seconds, threads, "more workers, a smaller k, or a smaller sample=")
