"""The rows that resemble some targets, with weights that make them stand for what the targets are a sample of.

Representing the targets themselves would not do: once each has its nearest row, no further pick gains anything. So the
targets' weight is spread over the rows around them, which estimates how much denser targets are than rows at each
place. Each target *votes* for its nearest rows, and a row's weight comes from the votes around it.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._functions import metrics
from ..._functions.features import FeatureSet
from ..._inputs.arrays import Floats
from ..._inputs.constraints import Constraint
from ..._runtime import _core
from ..._runtime.call import Call
from ..._runtime.memory import require_memory
from .parts import Pool, Rows

#: The pool has the geometric mean of the picks and all rows, but at most this many rows for each pick.
_MOST_ROWS_FOR_A_PICK = 16
#: The targets' lists overlap. They start this many times as long as would do if they did not, and grow by this factor.
_GROWTH = 4
#: The lists stop growing at this many entries in all.
_MOST_ENTRIES = 1 << 24
_ENTRY_BYTES = 48
#: A target's reach is judged by at least this many of its neighbors.
_FEWEST_NEIGHBORS = 16
#: In a cloud of any dimension from 2 on, four times as many neighbors lie at most twice as far. So the 16-fold of a
#: target's first neighbors lie within this many times the last such step, unless their cluster ends before.
_STEPS_OF_REACH = 3
#: Votes are averaged over this many neighbors, from a sample of one row in so many.
_SMOOTHING_NEIGHBORS = 16
_ROWS_FOR_A_SAMPLED = 8
#: Facility location spreads its picks more evenly than its weights lie. This power of the votes draws them back in.
_SHARPNESS = 1.25


class _Lists(NamedTuple):
    """The best candidates of each client, the best first: a row of both arrays for each client."""

    candidates: NDArray[np.int64]
    #: Similarities, or minus distances.
    scores: Floats


def pool_toward(features: FeatureSet, targets: FeatureSet, picks: int, call: Call) -> Pool:
    """`targets` has the rows as candidates, and the targets as clients. The weights add up to the number of targets."""
    n = features.candidates.shape[0]
    size = min(_MOST_ROWS_FOR_A_PICK * picks, math.isqrt(picks * n))
    lists = _lists_that_hold(targets, size, call)
    is_voted = _within_reach(lists, _depth_that_holds(lists, picks))
    if not metrics.is_distance(features.metric):
        is_voted &= lists.scores > 0
    if not is_voted.any():
        raise ValueError("no row of X resembles toward: all their similarities are 0 or less")
    votes = np.bincount(lists.candidates[is_voted], minlength=n)
    rows = np.flatnonzero(votes)
    weights = np.zeros(n)
    depth = int(is_voted.sum(axis=1).mean())
    weights[rows] = _smoothed(features, votes, rows, picks, depth, call) ** _SHARPNESS
    weights *= features.weights
    if not weights.any():
        raise ValueError("weights is 0 for every row that resembles toward")
    return Pool(rows, weights / weights.sum() * len(lists.candidates))


def _nearest(features: FeatureSet, pairs: _core.Features, clients: int, depth: int, call: Call) -> _Lists:
    require_memory(_ENTRY_BYTES * clients * depth, "listing the rows that resemble toward", "Pass fewer targets")
    candidates = np.empty((clients, depth), np.int64)
    entries = np.empty((clients, depth))
    pairs.nearest(features.double, depth, candidates.ravel(), entries.ravel(), call.run)
    scores = -entries if metrics.is_distance(features.metric) else entries
    order = np.argsort(-scores, axis=1, kind="stable")
    return _Lists(np.take_along_axis(candidates, order, axis=1), np.take_along_axis(scores, order, axis=1))


def _lists_that_hold(targets: FeatureSet, size: int, call: Call) -> _Lists:
    """The shortest lists of the targets that have `size` rows between them, as far as memory allows."""
    n, count = targets.candidates.shape[0], targets.clients.shape[0]
    deepest = min(size, max(1, _MOST_ENTRIES // count))
    depth = math.ceil(size / count)
    while True:
        depth = min(deepest, max(_FEWEST_NEIGHBORS, _GROWTH * depth), n)
        lists = _nearest(targets, targets.native, count, depth, call)
        needed = _depth_that_holds(lists, size)
        if needed < depth or depth == deepest:
            return _Lists(lists.candidates[:, :needed], lists.scores[:, :needed])


def _depth_that_holds(lists: _Lists, size: int) -> int:
    """How much of the lists has `size` different rows; all, if they have fewer."""
    count, depth = lists.candidates.shape
    _, firsts = np.unique(lists.candidates.T, return_index=True)
    return int(depth if len(firsts) < size else np.sort(firsts)[size - 1] // count + 1)


def _within_reach(lists: _Lists, depth: int) -> NDArray[np.bool_]:
    """Which entries lie in the cluster of their target. The first `depth` of each list count in any case."""
    last = min(lists.scores.shape[1], max(_FEWEST_NEIGHBORS, depth)) - 1
    step = lists.scores[:, last // 4] - lists.scores[:, last]
    reach = lists.scores[:, last] - _STEPS_OF_REACH * step
    return lists.scores >= reach[:, None]


def _smoothed(features: FeatureSet, votes: NDArray[np.intp], rows: Rows, picks: int, depth: int, call: Call) -> Floats:
    """For each of `rows`, the mean votes of itself and its neighbors, which lie no further than a target's own do.

    A row that a stray target or a chance likeness brought in has neighbors with few votes, and so counts for little.
    """
    n = len(votes)
    # This takes no more than two passes over all rows and the picks.
    rate = min(1 / _ROWS_FOR_A_SAMPLED, 2 * picks / len(rows))
    count = min(_SMOOTHING_NEIGHBORS, int(rate * depth))
    if not count:
        return votes[rows].astype(float)
    sample = np.sort(np.random.default_rng(0).choice(n, math.ceil(rate * n), replace=False))
    pairs = features.native.subset(sample.astype(np.uintp), rows.astype(np.uintp))
    neighbors = sample[_nearest(features, pairs, len(rows), count, call).candidates]
    mean_votes: Floats = (votes[rows] + votes[neighbors].sum(axis=1)) / (count + 1)
    return mean_votes


def with_enough_rows(
    pool: Pool, targets: FeatureSet, constraint: Constraint, picks: int, classes: NDArray[np.intp] | None, call: Call
) -> Pool:
    """Adds the initial rows, and then the nearest others until there are `picks` within the quotas, and one of each of
    the `classes`. They may be picked, but have no weight."""
    n = len(pool.weights)
    is_in = np.zeros(n, bool)
    is_in[pool.rows] = True
    is_in[constraint.initial] = True
    groups, limits = np.zeros(n, np.intp), np.array([n])
    if constraint.partition is not None:
        groups, limits = (each.astype(np.intp) for each in constraint.partition)
    room = np.maximum(limits - np.bincount(groups[is_in], minlength=len(limits)), 0)
    missing = picks - int((limits - room).sum())
    lacks_a_class = classes is not None and len(np.unique(classes[is_in])) <= classes.max()
    if missing > 0 or lacks_a_class:
        others = _by_nearness(targets, call)
        others = others[~is_in[others]]
        fitting = others[_ranks_within(groups[others]) < room[groups[others]]]
        is_in[fitting[: max(0, missing)]] = True
        if classes is not None:
            absent = others[~np.isin(classes[others], classes[is_in])]
            is_in[absent[_ranks_within(classes[absent]) == 0]] = True
    return pool._replace(rows=np.flatnonzero(is_in))


def _by_nearness(targets: FeatureSet, call: Call) -> Rows:
    """All rows, by how near they are to their nearest target."""
    n = targets.candidates.shape[0]
    best = _nearest(targets, targets.native.transposed(), n, 1, call)
    return np.argsort(-best.scores[:, 0], kind="stable")


def _ranks_within(groups: NDArray[np.intp]) -> NDArray[np.intp]:
    """For each entry, how many earlier ones are equal to it."""
    order = np.argsort(groups, kind="stable")
    ranks = np.empty(len(groups), np.intp)
    ranks[order] = np.arange(len(groups)) - np.searchsorted(groups[order], groups[order])
    return ranks
