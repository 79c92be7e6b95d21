"""The sets that an oracle is asked about, in forms that are small to send.

Each form has a length, and gives a `part` of itself, its sets as `frozen` sets, and a boolean `matrix` of sets by
elements.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass
class Listed:
    """Any sets."""

    sets: Sequence[list[int]]

    def __len__(self) -> int:
        return len(self.sets)

    def part(self, rows: slice) -> Listed:
        return Listed(self.sets[rows])

    def frozen(self) -> Iterable[frozenset[int]]:
        return map(frozenset, self.sets)

    def matrix(self, n: int) -> NDArray[np.bool_]:
        matrix = np.zeros((len(self), n), bool)
        for row, members in zip(matrix, self.sets, strict=True):
            row[members] = True
        return matrix


@dataclass
class Extensions:
    """One set with each of some elements."""

    members: list[int]
    elements: list[int]

    def __len__(self) -> int:
        return len(self.elements)

    def part(self, rows: slice) -> Extensions:
        return Extensions(self.members, self.elements[rows])

    def frozen(self) -> Iterable[frozenset[int]]:
        base = frozenset(self.members)
        return (base | {element} for element in self.elements)

    def matrix(self, n: int) -> NDArray[np.bool_]:
        matrix = np.zeros((len(self), n), bool)
        matrix[:, self.members] = True
        matrix[np.arange(len(self)), self.elements] = True
        return matrix


@dataclass
class Bitmasks:
    """A run of the subsets in bitmask order."""

    masks: range

    def __len__(self) -> int:
        return len(self.masks)

    def part(self, rows: slice) -> Bitmasks:
        return Bitmasks(self.masks[rows])

    def frozen(self) -> Iterable[frozenset[int]]:
        # The members of the lowest byte are looked up, and the others change only once in 256 sets.
        low = [_members(mask) for mask in range(min(256, self.masks.stop))]
        high: frozenset[int] = frozenset()
        for mask in self.masks:
            if mask & 255 == 0 or mask == self.masks.start:
                high = _members(mask & ~255)
            yield high | low[mask & 255]

    def matrix(self, n: int) -> NDArray[np.bool_]:
        masks = np.arange(self.masks.start, self.masks.stop, dtype="<u8")
        octets = masks.view(np.uint8).reshape(-1, 8)
        return np.unpackbits(octets, axis=1, count=n, bitorder="little").view(bool)


Queries = Listed | Extensions | Bitmasks


def _members(mask: int) -> frozenset[int]:
    return frozenset(bit for bit in range(mask.bit_length()) if mask >> bit & 1)
