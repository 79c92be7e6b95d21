"""The public call, and its twin for the tasks of `submax.distributed`."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Hashable, Iterable
from typing import Any, SupportsIndex

import numpy as np

from ..._functions import metrics
from ..._functions.features import FeatureSet, Names
from ..._functions.running_time import warn_if_slow
from ..._inputs import arguments, foreign
from ..._inputs.arrays import Array, Floats
from ..._inputs.constraints import Constraint
from ..._results.selection import Selection
from ..._runtime.call import Call
from ..._runtime.formatting import plural
from ..._runtime.memory import require_memory
from ..forecast import pairs_for_a_row
from .parts import Part, Pool, Search, Searched
from .proof import proven
from .question import Limits, Question, expected_picks
from .random_rows import random_fields
from .result import assigned_rows, joined
from .scores import DEFAULT_DIVERSITY, Blend, blend_of, ranks_of, unit_of_score, validated_diversity
from .strata import search_each_class
from .toward import pool_toward, with_enough_rows

#: What the search takes for each row, beside lists of a fixed size.
_BYTES_FOR_A_ROW = 500


def select(
    X: Any,
    k: SupportsIndex | float | None = None,
    metric: str = "euclidean",
    *,
    scores: Any = None,
    diversity: float = DEFAULT_DIVERSITY,
    toward: Any = None,
    strata: Any = None,
    weights: Any = None,
    initial: Iterable[SupportsIndex] = (),
    costs: Any = None,
    budget: float | None = None,
    groups: Any = None,
    quotas: Any = None,
    labels: Iterable[Hashable] | None = None,
    certify: bool = False,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
) -> Selection:
    """Pick `k` rows that represent all rows well, the most useful first.

    It maximizes ``FacilityLocation.from_features(X, metric, weights=weights)``, with a term for any `scores`, by
    greedy and swaps on approximate neighbor lists. It needs no tuning at any size. The result's `value`, `gains`,
    `total_distance`, `sizes` and `assigned` count every row.

    Parameters
    ----------
    X : array, data frame or SciPy sparse matrix of shape (rows, features)
        Borrowed, also if it is memory-mapped, strided, float16 or int8. Pairs of float32, float16 and 8-bit rows are
        compared in float32. A sparse matrix is for ``cosine`` and ``dot``, and is not made dense.
    k : int or float, optional
        How many distinct rows to return; or between 0 and 1, that share of them. They are fewer only if there are no
        more, or the other limits allow no more. With a budget or quotas, it may be left out.
    metric : {"euclidean", "sqeuclidean", "manhattan", "haversine", "jaccard", "hamming", "cosine", "dot"}
        As for `FacilityLocation.from_features`.
    scores : array of shape (rows,), optional
        How good each row is: higher is better. Only their order counts.
    diversity : float
        With `scores`: 0 takes the best scores, and 1 ignores them.
    toward : array of shape (targets, features), optional
        The picks are rows that resemble these targets, and represent the kind of row that they are a sample of.
    strata : array of shape (rows,), optional
        The class of each row. Each class is represented by its own rows. The picks and the budget are shared out in
        proportion to the classes' weights, with at least one pick for each, and at most its entry of `quotas`.
    weights : array of shape (rows,), optional
        How much it counts to represent each row.
    initial, costs, budget, groups, quotas, threads, progress
        As for `maximize`.
    labels : sequence, optional
        A name for each row. By default, the index of a data frame.
    certify : bool
        Also prove a bound for the function that was maximized. The picks are the same. It looks at all pairs of rows.
    seed : int
        Together with the data it decides the picks and `Selection.random_value`. The number of threads does not.

    Returns
    -------
    Selection

    Examples
    --------
    >>> pick = select([[0.0], [1.0], [2.0], [10.0]], 2)
    >>> pick.indices, pick.sizes, pick.total_distance
    (array([1, 3]), array([3., 1.]), 2.0)
    >>> select([[0.0], [1.0], [2.0], [10.0]], 2, scores=[9, 1, 2, 5]).indices
    array([0, 3])
    """
    with Call("select", None, threads, progress) as call:
        X = foreign.lent(X, "X")
        features = FeatureSet(X, metric, None, weights, call, single_bytes=True)
        n = features.candidates.shape[0]
        require_memory(_BYTES_FOR_A_ROW * n, f"selecting among {n:,} rows", "Use submax.distributed")
        limits = Limits(k, initial, costs, budget, groups, quotas)
        question = Question(n, features.candidates.row_labels, labels, limits, scores, strata)
        diversity = validated_diversity(diversity, has_scores=scores is not None)
        certify = arguments.flag("certify", certify)
        seed = arguments.integer("seed", seed) % 2**64

        pool = Pool(np.arange(n), features.weights)
        if toward is not None:
            toward = foreign.lent(toward, "toward")
            targets = FeatureSet(X, metric, toward, None, call, single_bytes=True, names=Names(clients="toward"))
            pool = _pool(features, targets, question, call)
        pairs = pairs_for_a_row(features, _expected_picks(question, pool), certify * len(pool.rows))
        warn_if_slow(pairs * len(pool.rows) * features.pair_seconds, call.threads, "submax.distributed")

        search = Search(features, _blend(features, question, pool, diversity, call), seed, math.inf, call)
        found = _search(search, question, pool)
        result = joined(search, found, question.constraint, question.labels)
        result = _described(result, search, question, found, is_aimed=toward is not None, is_proven=certify)
        return proven(result, search, found) if certify else result


def select_for(
    clients: Array | None,
    X: Array,
    k: int,
    metric: str,
    *,
    blend: Blend,
    seed: int,
    memory: float,
    threads: int,
) -> Selection:
    """`select` within a task of `submax.distributed`: perhaps for other clients, and with a limit on its lists."""
    with Call("select", None, threads) as call:
        features = FeatureSet(X, metric, clients, None, call, single_bytes=True)
        constraint = Constraint(len(X), None, k)
        search = Search(features, blend, seed, memory, call)
        found = search.of(Part(np.arange(len(X)), features.native, features.weights, constraint))
        return joined(search, [found], constraint, None)


def _costs(question: Question, pool: Pool) -> Floats | None:
    knapsack = question.constraint.knapsack
    return None if knapsack is None else knapsack.costs[pool.rows]


def _expected_picks(question: Question, pool: Pool) -> float:
    return expected_picks(question.constraint, _costs(question, pool))


def _pool(features: FeatureSet, targets: FeatureSet, question: Question, call: Call) -> Pool:
    everything = Pool(np.arange(len(features.weights)), features.weights)
    picks = max(1, math.ceil(_expected_picks(question, everything)))
    pool = pool_toward(features, targets, picks, call)
    classes = None if question.strata is None else question.strata.codes
    return with_enough_rows(pool, targets, question.constraint, picks, classes, call)


def _blend(features: FeatureSet, question: Question, pool: Pool, diversity: float, call: Call) -> Blend:
    if question.scores is None or diversity == 1:
        return Blend()
    ranks = np.zeros(len(question.scores))
    ranks[pool.rows] = ranks_of(question.scores[pool.rows])
    picks = _expected_picks(question, pool)
    unit = unit_of_score(features, pool.weights, picks, call) if diversity else 1.0
    constraint = question.constraint
    relative_costs = None
    if constraint.knapsack is not None and picks < constraint.limit_but_for_budget:
        relative_costs = constraint.knapsack.costs / constraint.knapsack.costs[pool.rows].mean()
    return blend_of(ranks, diversity, unit, picks, relative_costs)


def _search(search: Search, question: Question, pool: Pool) -> list[Searched]:
    constraint = question.constraint
    if question.strata is not None:
        return search_each_class(search, pool, question.strata, constraint)
    if len(pool.rows) < len(pool.weights):
        constraint = constraint.on(pool.rows, constraint.k)
    return [search.among(pool.rows, pool.weights, constraint)]


def _described(
    result: Selection, search: Search, question: Question, found: list[Searched], *, is_aimed: bool, is_proven: bool
) -> Selection:
    """Adds `assigned`, the value of random rows, and the words that say what was maximized."""
    n = len(search.features.weights)
    plain = objective = metrics.objective(search.features.metric)
    if is_aimed:
        objective += f" on the {plural(sum(len(each.part.rows) for each in found), 'row')} most like the targets"
    if question.strata is not None:
        objective += f" within each of {len(found):,} classes"
    objective = search.blend.objective(objective)
    fields: dict[str, Any] = {} if objective == plain else {"_way_to_proof": "pass certify=True"}
    if is_proven and len(found) > 1:
        fields["_note"] = "the bound is among selections in which each class has the share that it has here"
    why_fewer = question.constraint.why_fewer(result.indices.tolist(), n)
    if not len(result) and question.constraint.k is None and question.constraint.knapsack is not None:
        why_fewer = "no row fits the limits"
    return dataclasses.replace(
        result,
        objective=objective,
        assigned=assigned_rows(search, found, None if question.strata is None else question.strata.codes),
        _why_fewer=why_fewer,
        **random_fields(search, found),
        **fields,
    )
