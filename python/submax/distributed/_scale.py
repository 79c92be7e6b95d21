"""What a score is worth. All tasks share one scale, which depends neither on the seed nor on the chunks."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._functions.features import FeatureSet
from .._inputs.arrays import Floats
from .._runtime.call import Call
from .._verbs.select import Blend, UnitSample, blend_of, unit_on, unit_sample
from ._cluster import Key, TaskGraph
from ._scores import Scores
from ._shuffle import Chunk, NumberedRows, gather

#: Ranks are exact for up to this many rows. Beyond that, the standard error of a rank is at most 0.001.
_MOST_KNOTS = 1 << 18


class Scale(NamedTuple):
    #: Ascending: all scores, or a sample of them with the lowest and the highest.
    knots: Floats
    diversity: float
    #: What the best score is worth, beside facility location on all rows.
    unit: float

    def ranks(self, scores: Floats) -> Floats:
        """From 0 to 1. A score has the mean rank of the knots that equal it, or else lies between two in proportion."""
        below = np.searchsorted(self.knots, scores, "left")
        up_to = np.searchsorted(self.knots, scores, "right")
        places: Floats = (below + up_to - 1) / 2
        is_between = below == up_to
        previous = below[is_between] - 1
        step = self.knots[previous + 1] - self.knots[previous]
        places[is_between] = previous + (scores[is_between] - self.knots[previous]) / step
        return places / max(1, len(self.knots) - 1)


def blend_for(rows: NumberedRows, scale: Scale | None, share: float = 1.0) -> Blend:
    """The function on some rows, for clients that are this `share` of the rows that they stand for."""
    if scale is None or rows.scores is None:
        return Blend()
    return blend_of(scale.ranks(rows.scores), scale.diversity, scale.unit * share, len(rows.numbers), None)


def estimate(graph: TaskGraph, chunks: list[Chunk], scores: Scores, diversity: float, k: int, metric: str) -> Key:
    """A task that gives the `Scale`. The unit comes from the same rows as in `submax.select`."""
    n = chunks[-1].stop
    drawn = np.sort(np.random.default_rng(0).choice(n, min(n, _MOST_KNOTS), replace=False))
    knots = graph.add(_knots, gather(graph, scores.chunks, drawn), extremes=[scores.lowest, scores.highest])
    if diversity == 0:
        return graph.add(Scale, knots, diversity=diversity, unit=1.0)
    sample = unit_sample(n, k)
    rows = gather(graph, chunks, np.union1d(sample.clients, sample.selections))
    return graph.add(_scale, knots, rows, diversity=diversity, sample=sample, metric=metric)


def _knots(sampled: NumberedRows, extremes: list[float]) -> Floats:
    scores = sampled.points
    return np.sort(np.append(scores, np.setdiff1d(extremes, scores)))


def _scale(knots: Floats, rows: NumberedRows, diversity: float, sample: UnitSample, metric: str) -> Scale:
    call = Call("unit", threads=1)
    features = FeatureSet(rows.points, metric, None, None, call, single_bytes=True)
    among_rows = sample._replace(
        clients=np.searchsorted(rows.numbers, sample.clients),
        selections=np.searchsorted(rows.numbers, sample.selections),
    )
    return Scale(knots, diversity, unit_on(among_rows, features, call))
