"""Matroids for `submax.ColoredMatroid`. Their items are numbered from 0."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence, Sized
from typing import Any

import numpy as np

from ._inputs import arguments, arrays, foreign, labeling, matrices
from ._inputs.constraints import quota_list
from ._runtime import formatting
from ._runtime.memory import require_memory

__all__ = ["Graphic", "Linear", "Matroid", "Partition", "Uniform"]


class Matroid:
    """The base of the built-in matroids. For any other, give `ColoredMatroid` an independence test."""

    def __init__(self, size: int, kind: str, description: object, arguments: tuple[object, ...]) -> None:
        self._size = size
        #: The core's name for the kind of matroid, and the data that it takes for that kind.
        self._kind = kind
        self._description = description
        #: Those of the constructor, for pickles.
        self._arguments = arguments

    @property
    def size(self) -> int:
        """The number of items."""
        return self._size

    def __reduce__(self) -> tuple[Callable[..., Matroid], tuple[object, ...]]:
        return type(self), self._arguments

    def __repr__(self) -> str:
        return f"<{type(self).__name__} matroid of {self._size:,} items>"


class Uniform(Matroid):
    """Any `rank` of `size` items are independent."""

    def __init__(self, size: int, rank: int) -> None:
        size = arguments.integer("size", size, 1)
        rank = arguments.integer("rank", rank)
        require_memory(16 * size, f"a matroid of {formatting.count(size)} items", "Lower size")
        super().__init__(size, "partition", description=([0] * size, [min(rank, size)]), arguments=(size, rank))


class Partition(Matroid):
    """A set is independent if it has at most so many items from each block.

    Parameters
    ----------
    blocks : sequence
        The block of each item: any names or numbers.
    capacities : int, or mapping from block to int
        Or a sequence, if the blocks are numbered from 0.
    """

    def __init__(self, blocks: Iterable[Hashable], capacities: int | Mapping[Any, int] | Sequence[int] = 1) -> None:
        codes, names = labeling.codes("blocks", blocks)
        limits = [min(limit, len(codes)) for limit in quota_list("capacities", capacities, names)]
        super().__init__(len(codes), "partition", description=(codes, limits), arguments=(codes, limits))


class Graphic(Matroid):
    """The items are `edges`, each a pair of nodes; a set is independent if it has no cycle."""

    def __init__(self, edges: Iterable[Sequence[Hashable]]) -> None:
        given = foreign.adapt(edges, "edges")
        if isinstance(given, foreign.Frame):
            ends = [foreign.listed(given.column(at), "edges") for at in range(len(given.column_labels()))]
            pairs = list(zip(*ends, strict=True))
        elif isinstance(given.value, Iterable):
            pairs = given.entries()
        else:
            raise TypeError(f"edges must be a sequence of pairs of nodes, not {edges!r}")
        for position, pair in enumerate(pairs):
            if not isinstance(pair, Sized) or len(pair) != 2:
                raise ValueError(f"edges[{position}] must be a pair of nodes, not {pair!r}")
        nodes, _ = labeling.codes("the nodes of edges", [node for pair in pairs for node in pair])
        numbered = list(zip(nodes[::2], nodes[1::2], strict=True))
        super().__init__(len(pairs), "graphic", description=numbered, arguments=(numbered,))


class Linear(Matroid):
    """The items are the columns of `matrix`; a set is independent if they are linearly independent.

    A column within 1e-10 of its own length (1e-5 for float32) of the others' span counts as dependent. The rows
    of an integer matrix are brought to one scale first.
    """

    def __init__(self, matrix: Any) -> None:
        given = arrays.numeric("matrix", matrix, 2)
        what = f"a matroid of {given.shape[1]:,} vectors of length {given.shape[0]:,}"
        require_memory((given.itemsize + 8 + foreign.LISTED_BYTES) * given.size, what, "Pass a smaller matrix")
        array = given.copy()
        matrices.Matrix("matrix", array).require_range(-arrays.LARGEST, arrays.LARGEST, "entries must be finite")
        vectors = array.T.astype(np.float64)
        if array.dtype.kind != "f":
            # Among floats, a small row may be only rounding. Among integers it counts as much as a large one.
            vectors /= np.maximum(np.abs(vectors).max(axis=0), 1)
        # Independence does not depend on length, and squares of these neither overflow nor vanish.
        vectors /= np.maximum(np.abs(vectors).max(axis=1, keepdims=True), np.finfo(float).tiny)
        tolerance = 1e-5 if array.dtype in (np.float16, np.float32) else 1e-10
        super().__init__(len(vectors), "linear", description=(vectors.tolist(), tolerance), arguments=(array,))
