"""Reading the scores, checking them, and cutting them as the rows are cut."""

from __future__ import annotations

import bisect
import math
from typing import Any, NamedTuple

import numpy as np

from .._inputs import arrays
from .._inputs.arrays import Floats
from .._inputs.masks import first_true
from ._cluster import Key, TaskGraph
from ._shuffle import Chunk, chunks_of

#: Scores that are in memory go to the cluster in chunks of this many.
_CHUNK_ROWS = 1 << 20


class _InvalidScore(NamedTuple):
    #: Within the chunk.
    row: int
    #: `None` if the score is masked.
    value: float | None


class Survey(NamedTuple):
    rows: int
    lowest: float = math.inf
    highest: float = -math.inf
    bad: _InvalidScore | None = None


class Scores(NamedTuple):
    """One valid score for each row."""

    #: They need not be those of X.
    chunks: list[Chunk]
    lowest: float
    highest: float


def read(graph: TaskGraph, scores: Any) -> list[Key]:
    """For each run of scores, the task that gives it in float64."""
    if isinstance(scores, np.ndarray):
        return [graph.constant(block) for _, block in arrays.row_blocks(scores, _CHUNK_ROWS)]
    return [graph.add(_read_scores, block) for [block] in graph.blocks(scores)]


def _read_scores(block: Any) -> Any:
    if np.ma.isMaskedArray(block) and np.ma.is_masked(block):
        # The survey refuses it, and names the entry.
        return block
    return np.asarray(arrays.numeric("scores", block, 1), np.float64) if len(block) else np.empty(0)


def survey(scores: Floats) -> Survey:
    if (row := first_true(np.ma.getmaskarray(scores))) is not None:
        return Survey(len(scores), bad=_InvalidScore(row, None))
    if (row := first_true(~np.isfinite(scores))) is not None:
        return Survey(len(scores), bad=_InvalidScore(row, float(scores[row])))
    return Survey(len(scores), scores.min(initial=math.inf), scores.max(initial=-math.inf))


def layout(keys: list[Key], surveys: list[Survey], n: int) -> Scores:
    starts = [0]
    for each in surveys:
        if each.bad is not None:
            entry = f"scores[{starts[-1] + each.bad.row}]"
            if each.bad.value is None:
                raise ValueError(f"scores has masked entries, such as {entry}; fill them first")
            raise ValueError(f"{entry} is {each.bad.value}, but scores must be finite")
        starts.append(starts[-1] + each.rows)
    if starts[-1] != n:
        raise ValueError(f"scores has {starts[-1]} entries, but {n} are needed")
    lowest = min(each.lowest for each in surveys)
    highest = max(each.highest for each in surveys)
    if not math.isfinite(float(highest) - float(lowest)):
        raise ValueError("the entries of scores are so large that their differences overflow; scale them down")
    return Scores(chunks_of(keys, starts), lowest, highest)


def attached(graph: TaskGraph, chunks: list[Chunk], scores: Scores) -> list[Chunk]:
    """The chunks of X, each with a task that gives its scores."""
    starts = [each.start for each in scores.chunks]

    def scores_of(chunk: Chunk) -> Key:
        overlapping = scores.chunks[bisect.bisect(starts, chunk.start) - 1 : bisect.bisect_left(starts, chunk.stop)]
        spans = [slice(max(0, chunk.start - each.start), chunk.stop - each.start) for each in overlapping]
        return graph.add(_splice, [each.key for each in overlapping], spans=spans)

    return [chunk._replace(scores=scores_of(chunk)) for chunk in chunks]


def _splice(blocks: list[Floats], spans: list[slice]) -> Floats:
    return np.concatenate([block[span] for block, span in zip(blocks, spans, strict=True)])
