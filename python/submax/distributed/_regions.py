"""Partitions of rows that lie near each other, for when no task can hold enough clients for all k picks.

A sample is halved again and again by a plane, each time between two means of equal size. So the regions have about the
same number of rows however the data is clustered, and most rows share a region with their nearest neighbors.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._inputs.arrays import Array, Floats, row_blocks
from ._shuffle import NumberedRows, Numbers, scrambled

#: The rows that a plane is fitted to, and the steps of each of the two iterations that fit it.
_FITTED_ROWS = 4096
_STEPS = 10


class _Split(NamedTuple):
    """Rows are ordered along `normal`, and equal ones by their scrambled numbers, so that duplicates divide too."""

    normal: Floats
    #: Of the first row of the upper side.
    height: float
    tiebreak: np.uint64
    #: Each side is split further, or is the number of a partition.
    lower: _Split | int
    upper: _Split | int


class Regions:
    """Gives each row the number of its region, whatever other rows come with it."""

    def __init__(self, sample: NumberedRows, count: int, metric: str) -> None:
        self._by_angle = metric in ("cosine", "dot")
        self._root = self._divide(sample, np.arange(len(sample.numbers)), range(count))

    def __call__(self, rows: NumberedRows) -> Numbers:
        places = np.empty(len(rows.numbers), np.int64)
        for first, block in row_blocks(rows.points):
            span = slice(first, first + len(block))
            places[span] = _descend(self._root, self._positions(block), scrambled(rows.numbers[span], 0))
        return places

    def _positions(self, points: Array) -> Floats:
        positions = np.array(points, np.float64, order="C")
        if self._by_angle:
            largest = np.abs(positions).max(axis=1, keepdims=True)
            positions /= np.where(largest > 0, largest, 1)
            positions /= np.maximum(np.linalg.norm(positions, axis=1, keepdims=True), 1)
        return positions

    def _divide(self, sample: NumberedRows, members: Numbers, partitions: range) -> _Split | int:
        if len(partitions) == 1 or len(members) < 2:
            return partitions[0]
        stride = -(-len(members) // _FITTED_ROWS)
        normal = _between_two_means(self._positions(sample.points[members[::stride]]))
        blocks = np.split(members, range(_FITTED_ROWS, len(members), _FITTED_ROWS))
        heights = np.concatenate([_heights(self._positions(sample.points[block]), normal) for block in blocks])
        tiebreaks = scrambled(sample.numbers[members], 0)
        order = np.lexsort((tiebreaks, heights))
        half = len(partitions) // 2
        cut = len(members) * half // len(partitions)
        return _Split(
            normal=normal,
            height=heights[order[cut]],
            tiebreak=tiebreaks[order[cut]],
            lower=self._divide(sample, np.sort(members[order[:cut]]), partitions[:half]),
            upper=self._divide(sample, np.sort(members[order[cut:]]), partitions[half:]),
        )


def _heights(positions: Floats, normal: Floats) -> Floats:
    """Not a matrix product, which rounds a row differently in chunks of different sizes."""
    heights: Floats = (positions * normal).sum(axis=1)
    return heights


def _descend(node: _Split | int, positions: Floats, tiebreaks: Array) -> Numbers:
    if isinstance(node, int):
        return np.full(len(positions), node, np.int64)
    places = np.empty(len(positions), np.int64)
    heights = _heights(positions, node.normal)
    is_upper = np.where(heights == node.height, tiebreaks >= node.tiebreak, heights > node.height)
    for side, child in ((~is_upper, node.lower), (is_upper, node.upper)):
        if side.any():
            places[side] = _descend(child, positions[side], tiebreaks[side])
    return places


def _between_two_means(positions: Floats) -> Floats:
    """The direction from the mean of one half of the rows to that of the other. It starts as the principal axis."""
    centred = _scaled(positions - positions.mean(axis=0))
    normal: Floats = centred[np.abs(centred).sum(axis=1).argmax()]
    for step in range(2 * _STEPS):
        heights = _heights(centred, normal)
        pulls = heights if step < _STEPS else np.sign(heights - np.median(heights))
        normal = _scaled((centred * pulls[:, None]).sum(axis=0))
    return normal


def _scaled(values: Floats) -> Floats:
    """With a largest magnitude of 1, so that no product overflows."""
    return values / (float(np.abs(values).max()) or 1.0)
