"""The rows with the k best scores, for a diversity of 0. The scores themselves are compared, so it is exact."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._inputs.arrays import Floats
from ._cluster import Key, TaskGraph
from ._shuffle import Chunk, NumberedRows, Numbers, gather
from ._tasks import Picks

#: How many sets of best scores one task merges.
_FAN_IN = 4


class Best(NamedTuple):
    """The best first, and of equal scores the earlier row."""

    numbers: Numbers
    scores: Floats


def best_scores(graph: TaskGraph, scores: list[Chunk], k: int) -> Key:
    """A task that gives the `Best` of all."""
    keys = [graph.add(_best_of_chunk, chunk.key, start=chunk.start, k=k) for chunk in scores]
    while len(keys) > 1:
        keys = [graph.add(_best_of_parts, keys[at : at + _FAN_IN], k=k) for at in range(0, len(keys), _FAN_IN)]
    return keys[0]


def as_picks(graph: TaskGraph, chunks: list[Chunk], best: Best) -> Key:
    """A task that gives those rows as `Picks`."""
    return graph.add(_in_order, gather(graph, chunks, np.sort(best.numbers)), best=best)


def _best_of_chunk(scores: Floats, start: int, k: int) -> Best:
    return _best_of_parts([Best(np.arange(start, start + len(scores), dtype=np.int64), scores)], k)


def _best_of_parts(parts: list[Best], k: int) -> Best:
    numbers = np.concatenate([part.numbers for part in parts])
    scores = np.concatenate([part.scores for part in parts])
    order = np.lexsort((numbers, -scores))[:k]
    return Best(numbers[order], scores[order])


def _in_order(rows: NumberedRows, best: Best) -> Picks:
    ordered = rows.at(np.searchsorted(rows.numbers, best.numbers))
    return Picks(ordered._replace(scores=best.scores), gains=best.scores, evaluations=0)
