"""Moving rows: to their partitions, and into samples. Neither depends on how X is chunked."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._inputs.arrays import Array, Floats
from ._cluster import Key, TaskGraph

#: The most pieces that a block is cut into at once. A piece for every partition would take chunks x partitions tasks.
_FAN_OUT = 16

Numbers = NDArray[np.int64]


class NumberedRows(NamedTuple):
    """Some rows of X, with their numbers in it."""

    numbers: Numbers
    points: Array
    scores: Floats | None = None

    def at(self, places: Array) -> NumberedRows:
        scores = None if self.scores is None else self.scores[places]
        return NumberedRows(self.numbers[places], self.points[places], scores)


#: Gives the number of each row's partition.
Placing = Callable[[NumberedRows], Numbers]


class _Parcel(NamedTuple):
    """Rows on their way, each with its partition."""

    rows: NumberedRows
    places: Numbers


class Chunk(NamedTuple):
    key: Key
    start: int
    stop: int
    #: The task that gives the scores of these rows.
    scores: Key | None = None


def chunks_of(keys: list[Key], starts: list[int]) -> list[Chunk]:
    """Those that have rows. `starts` ends with the number of rows."""
    spans = zip(keys, itertools.pairwise(starts), strict=True)
    return [Chunk(key, start, stop) for key, (start, stop) in spans if start < stop]


def join(parts: list[NumberedRows]) -> NumberedRows:
    scores = [part.scores for part in parts if part.scores is not None]
    return NumberedRows(
        numbers=np.concatenate([part.numbers for part in parts]),
        points=np.concatenate([part.points for part in parts]),
        scores=np.concatenate(scores) if scores else None,
    )


def scrambled(numbers: Numbers, salt: int) -> NDArray[np.uint64]:
    """Random bits for each row, from its number alone: that output of the SplitMix64 generator."""
    mixed: NDArray[np.uint64] = numbers.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(salt)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        mixed = (mixed ^ (mixed >> np.uint64(shift))) * np.uint64(factor)
    return mixed ^ (mixed >> np.uint64(31))


def at_random(rows: NumberedRows, partitions: int, salt: int) -> Numbers:
    """A `Placing` that is uniform."""
    return (scrambled(rows.numbers, salt) % np.uint64(partitions)).astype(np.int64)


def shuffle(graph: TaskGraph, chunks: list[Chunk], partitions: int, placing: Key) -> list[Key]:
    """A task for each partition, that gives its rows in increasing order. `placing` gives a `Placing`."""

    def spread(blocks: list[Key], low: int, high: int) -> list[Key]:
        if high - low == 1:
            return [graph.add(_deliver, blocks)]
        stages = next(count for count in itertools.count(1) if _FAN_OUT**count >= high - low)
        ways = math.ceil((high - low) ** (1 / stages))
        keys = []
        for first, last in itertools.pairwise(low + (high - low) * way // ways for way in range(ways + 1)):
            pieces = [graph.add(_cut, key, low=first, high=last) for key in blocks]
            if last - first > 1:
                # As many pieces are joined as a block was cut into, so blocks keep their size.
                pieces = [graph.add(_bundle, pieces[at : at + ways]) for at in range(0, len(pieces), ways)]
            keys += spread(pieces, first, last)
        return keys

    parcels = [graph.add(_address, chunk.key, chunk.scores, placing, start=chunk.start) for chunk in chunks]
    return spread(parcels, 0, partitions)


def gather(graph: TaskGraph, chunks: list[Chunk], numbers: Numbers) -> Key:
    """A task that gives the rows with these increasing numbers, without their scores."""
    shares = np.split(numbers, np.searchsorted(numbers, [chunk.start for chunk in chunks[1:]]))
    pairs = zip(chunks, shares, strict=True)
    pieces = [graph.add(_take, chunk.key, start=chunk.start, numbers=own) for chunk, own in pairs if own.size]
    return graph.add(join, pieces)


def _address(chunk: Array, scores: Floats | None, placing: Placing, start: int) -> _Parcel:
    rows = NumberedRows(np.arange(start, start + len(chunk), dtype=np.int64), chunk, scores)
    return _Parcel(rows, placing(rows))


def _cut(parcel: _Parcel, low: int, high: int) -> _Parcel:
    inside = np.flatnonzero((parcel.places >= low) & (parcel.places < high))
    return _Parcel(parcel.rows.at(inside), parcel.places[inside])


def _bundle(parcels: list[_Parcel]) -> _Parcel:
    return _Parcel(_deliver(parcels), np.concatenate([parcel.places for parcel in parcels]))


def _deliver(parcels: list[_Parcel]) -> NumberedRows:
    return parcels[0].rows if len(parcels) == 1 else join([parcel.rows for parcel in parcels])


def _take(chunk: Array, start: int, numbers: Numbers) -> NumberedRows:
    return NumberedRows(numbers, chunk[numbers - start])
