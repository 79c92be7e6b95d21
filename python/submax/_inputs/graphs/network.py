"""Roads as plain arrays, and the rule for their lengths."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from numbers import Number
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import foreign, labeling
from ..arrays import Array
from ..labeling import Labels
from ..masks import first_true

#: Nodes, by their numbers.
Nodes = NDArray[np.intp]

_LENGTH_RULE = "a length must be a number that is not negative; use inf for a closed road"


class Network(NamedTuple):
    """Each road leads from its tail to its head."""

    #: The label of each node.
    labels: Labels
    tails: Nodes
    heads: Nodes
    #: Not negative. They stay float32 if they were given so, as that decides which sums are equal but for rounding.
    lengths: Array

    def with_ways_back(self, is_two_way: NDArray[np.bool_] | None = None) -> Network:
        """Adds the opposite direction of some roads, or by default of all."""
        chosen = slice(None) if is_two_way is None else is_two_way
        return self._replace(
            tails=np.concatenate([self.tails, self.heads[chosen]]),
            heads=np.concatenate([self.heads, self.tails[chosen]]),
            lengths=np.concatenate([self.lengths, self.lengths[chosen]]),
        )

    def among(self, roads: NDArray[np.bool_]) -> Network:
        """Only some roads, between all of the nodes."""
        return self._replace(tails=self.tails[roads], heads=self.heads[roads], lengths=self.lengths[roads])

    def as_matrix(self) -> Any:
        """A sparse matrix that is read as the same roads between the same numbers."""
        from scipy.sparse import coo_array

        return coo_array((self.lengths, (self.tails, self.heads)), shape=(len(self.labels), len(self.labels)))


def numbers_among(labels: Labels, wanted: list[Hashable], complaint: Callable[[int], str]) -> Nodes:
    """Where each of `wanted` is in `labels`. `complaint` makes the message for the position of one that is not."""
    number_of = {label: number for number, label in enumerate(labels)}
    numbers = np.fromiter((number_of.get(label, -1) for label in wanted), np.intp, len(wanted))
    if (position := first_true(numbers < 0)) is not None:
        raise ValueError(complaint(position))
    return numbers


def validated_network(labels: Labels, tails: Nodes, heads: Nodes, lengths: Any, *, has_rows: bool = False) -> Network:
    """`lengths` is an array, a series or a list. With `has_rows`, an error also gives the position of its road."""
    given = foreign.adapt(lengths, "the lengths of graph")
    numbers = given.uniform()
    if numbers is None or numbers.dtype.kind not in "biuf":
        numbers = np.array([_number_or_nan(entry) for entry in foreign.unwrapped(given.entries())], np.float64)
    is_single = numbers.dtype.kind == "f" and numbers.itemsize < 8
    numbers = numbers.astype(np.float32 if is_single else np.float64)
    if (road := first_true(~(numbers >= 0))) is not None:
        entry = given.entries()[road]
        fault = "has no length" if labeling.is_missing(entry) else f"has the length {entry!r}"
        row = f" (row {road})" if has_rows else ""
        ends = f"from {labels[tails[road]]!r} to {labels[heads[road]]!r}"
        raise ValueError(f"in graph, the road {ends}{row} {fault}, but {_LENGTH_RULE}")
    return Network(labels, tails, heads, numbers)


def _number_or_nan(entry: Any) -> float:
    """Text is no length, even if it spells a number."""
    try:
        return float(entry) if isinstance(entry, Number) else np.nan  # type: ignore[arg-type]
    except (TypeError, OverflowError):
        return np.nan
