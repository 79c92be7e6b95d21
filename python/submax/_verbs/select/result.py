"""The searches of all parts as one `Selection`."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._functions import metrics
from ..._inputs.arrays import Floats
from ..._inputs.constraints import Constraint
from ..._inputs.labeling import Labels
from ..._results.selection import Selection
from .parts import Rows, Search, Searched


class _Load(NamedTuple):
    """What the picks of a part give its clients."""

    sizes: list[float]
    mean_score: float
    worst_score: float


def joined(search: Search, found: list[Searched], constraint: Constraint, labels: Labels | None) -> Selection:
    """All but `assigned`, and the words of the printed form."""
    blend = search.blend
    picks = np.concatenate([each.picks for each in found])
    own_values = np.zeros(len(picks)) if blend.values is None else blend.values[picks]
    served = np.concatenate([each.outcome.gains for each in found])
    gains = blend.diversity * served + own_values
    represented = math.fsum(each.outcome.value + each.native.offset for each in found)
    value = blend.diversity * represented + math.fsum(own_values)
    if not math.isfinite(value):
        raise ValueError("X and weights are so large that their sums overflow; scale them down")

    lengths = [len(each.outcome.indices) for each in found]
    order = _merged_order(picks, np.split(gains, np.cumsum(lengths)[:-1]), constraint.initial)
    loads = [_Load(*each.native.load(each.outcome, each.part.weights, search.call.run)) for each in found]
    fields: dict[str, Any] = {}
    if metrics.is_distance(search.features.metric):
        fields = _distances(found, loads)
        if blend.values is not None or len(found) > 1:
            fields["_distances_saved"] = tuple(np.concatenate(list(map(_distances_saved, found)))[order].tolist())
    elif search.features.metric == "cosine" and len(picks):
        fields["_mean_similarity"] = _mean_score(found, loads)
    indices = picks[order].tolist()
    return Selection(
        status="heuristic",
        indices=picks[order],
        labels=tuple(indices if labels is None else [labels[index] for index in indices]),
        gains=gains[order],
        value=value,
        evaluations=sum(each.outcome.evaluations for each in found),
        sizes=np.concatenate([load.sizes for load in loads])[order],
        cost=constraint.cost(indices),
        kept=len(constraint.initial),
        **fields,
    )


def standings(gains: Floats) -> Floats:
    """The gains of a part, sorted so that its picks keep their order. Its first gain is counted from a level of its
    own, and so cannot be compared with those of other parts: it goes before them all."""
    return np.append(np.inf, -np.sort(-gains[1:]))[: len(gains)]


def _merged_order(picks: Rows, gains: list[Floats], initial: list[int]) -> NDArray[np.intp]:
    """The initial picks, then the first of each part, and then the others by their gains. The picks of a part keep
    their order, so that the gains stay true."""
    ranks = np.concatenate([standings(own) for own in gains])
    place_of = {row: place for place, row in enumerate(initial)}
    places = np.array([place_of.get(row, len(initial)) for row in picks.tolist()])
    return np.lexsort((-ranks, places))


def _mean_score(found: list[Searched], loads: list[_Load]) -> float:
    weights = np.array([each.part.weights.sum() for each in found])
    shares = weights / (weights.sum() or 1.0)
    return math.fsum(share * load.mean_score for share, load in zip(shares, loads, strict=True))


def _distances(found: list[Searched], loads: list[_Load]) -> dict[str, Any]:
    unserved = [each.part.rows[each.part.weights > 0] for each in found if not each.outcome.indices]
    # Subtracting from 0, unlike negating, never gives -0.
    served_distance = 0.0 - math.fsum(each.outcome.value for each in found if each.outcome.indices)
    rows = tuple(sorted(row for own in unserved for row in own.tolist()))
    return {
        "total_distance": math.inf if rows else served_distance,
        "served_distance": served_distance,
        "unserved": rows,
        "mean_distance": 0.0 - _mean_score(found, loads),
        "radius": 0.0 - min(load.worst_score for load in loads),
    }


def _distances_saved(searched: Searched) -> Floats:
    """Before the first pick of a part, its clients are not served."""
    saved = np.array(searched.outcome.gains)
    saved[:1] = math.inf if searched.part.weights.any() else 0.0
    return saved


def assigned_rows(search: Search, found: list[Searched], classes: NDArray[np.intp] | None) -> NDArray[np.int64]:
    """For each row, the pick that stands for it: with `classes`, one of its own class."""
    n = search.features.candidates.shape[0]
    assigned = np.full(n, -1, np.int64)
    is_outside = np.ones(n, bool)
    for each in found:
        is_outside[each.part.rows] = False
    outside = np.flatnonzero(is_outside)
    for each in found:
        if not each.outcome.indices:
            continue
        assert each.outcome.assigned is not None
        sites, _ = each.outcome.assigned
        assigned[each.part.rows] = each.part.rows[sites]
        others = outside if classes is None else outside[classes[outside] == classes[each.part.rows[0]]]
        if len(others):
            assigned[others] = _best_picks(search, np.sort(each.picks), others)
    return assigned


def _best_picks(search: Search, picks: Rows, rows: Rows) -> Rows:
    pairs = search.features.native.subset(picks.astype(np.uintp), rows.astype(np.uintp))
    places = np.empty(len(rows), np.int64)
    pairs.nearest(search.features.double, 1, places, np.empty(len(rows)), search.call.run)
    return picks[places]
