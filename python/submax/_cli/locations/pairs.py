"""Distances as a list of pairs, and those that a file leaves out where clients and sites are the same places."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from submax._cli.reading import Reading
from submax._cli.tables.column import Floats

# If clients and sites only share their numbering, some pairs of equal numbers are listed. Where chance would give this
# many and there is none, they are the same places.
_TELLING_ABSENCES = 5


class Pairs(NamedTuple):
    """Each pair once."""

    clients: Sequence[Hashable]
    sites: Sequence[Hashable]
    # For each pair, the position of its client and of its site.
    rows: NDArray[np.int64]
    columns: NDArray[np.int64]
    distances: Floats

    @property
    def absent(self) -> int:
        return len(self.clients) * len(self.sites) - len(self.rows)

    def dense(self) -> Floats:
        """With NaN for a pair that is absent."""
        matrix = np.full((len(self.clients), len(self.sites)), np.nan, self.distances.dtype)
        matrix[self.rows, self.columns] = self.distances
        return matrix

    def sparse(self) -> Any:
        from scipy.sparse import csr_array

        finite = np.isfinite(self.distances)
        entries = (self.distances[finite], (self.rows[finite], self.columns[finite]))
        return csr_array(entries, shape=(len(self.clients), len(self.sites)))

    def including(self, clients: Sequence[Hashable], sites: Sequence[Hashable], distances: Floats) -> Pairs:
        """With more pairs, given by label. New labels come last."""
        row_of = {label: row for row, label in enumerate(dict.fromkeys([*self.clients, *clients]))}
        column_of = {label: column for column, label in enumerate(dict.fromkeys([*self.sites, *sites]))}
        return Pairs(
            list(row_of),
            list(column_of),
            np.concatenate([self.rows, np.array([row_of[label] for label in clients], np.int64)]),
            np.concatenate([self.columns, np.array([column_of[label] for label in sites], np.int64)]),
            np.concatenate([self.distances, distances.astype(self.distances.dtype)]),
        )


class Trips:
    """The pairs as trips among one list of places, which has the labels of both sides."""

    def __init__(self, pairs: Pairs) -> None:
        index = {label: place for place, label in enumerate(dict.fromkeys([*pairs.clients, *pairs.sites]))}
        self.places = np.array(list(index), object)
        self.shared = set(pairs.clients).intersection(pairs.sites)
        self.starts = pairs.rows
        self.ends = np.array([index[site] for site in pairs.sites], np.int64)[pairs.columns]
        self.is_loop = self.starts == self.ends
        count = len(index)
        self.has_return = np.isin(self.ends * count + self.starts, self.starts * count + self.ends)
        self.are_numbered = all(str(label).isdecimal() for label in self.shared)

    @property
    def is_triangle(self) -> bool:
        """Whether there is a trip between any two places, in just one direction."""
        count = len(self.places)
        is_telling = count > (3 if self.are_numbered else 2)
        return is_telling and count * (count - 1) // 2 == (~self.has_return).sum() == (~self.is_loop).sum()


def completed(pairs: Pairs, reading: Reading, *, may_guess: bool = True, are_places: bool = False) -> Pairs:
    """With the way back where only one direction is listed, and with a place's distance to itself."""
    options = reading.options
    if set(pairs.clients).isdisjoint(pairs.sites) and not options.symmetric:
        return pairs
    trips = Trips(pairs)
    may_guess = may_guess and not pairs.distances[trips.is_loop].any()
    is_symmetric = may_guess and trips.is_triangle if options.symmetric is None else options.symmetric
    if is_symmetric:
        one_way = ~trips.has_return
        back = (trips.places[trips.ends[one_way]].tolist(), trips.places[trips.starts[one_way]].tolist())
        pairs = pairs.including(*back, pairs.distances[one_way])
        trips = Trips(pairs)
        if options.symmetric is None:
            reading.note("each pair is listed once, so its distance holds both ways (if not: --no-symmetric)")

    with_loop = set(trips.places[trips.starts[trips.is_loop]].tolist())
    lacking = [site for site in pairs.sites if site in trips.shared and site not in with_loop]
    diagonal = options.diagonal
    if lacking and diagonal is None and may_guess:
        if are_places or is_symmetric or _are_same_places(pairs, trips):
            diagonal = 0.0
            reading.note("a place is at distance 0 from itself, though the file does not say (if not: --diagonal inf)")
        elif not with_loop:
            reading.note("if a client and a site with one number are one place, pass --diagonal 0")
    return pairs if diagonal is None else pairs.including(lacking, lacking, np.full(len(lacking), diagonal))


def _are_same_places(pairs: Pairs, trips: Trips) -> bool:
    """Whether a client and a site with one label are one place. Client 1 and site 1 often are not."""
    if not trips.are_numbered:
        return True
    if trips.is_loop.any():
        return False
    density = len(pairs.rows) / (len(pairs.clients) * len(pairs.sites))
    return bool(trips.has_return.all()) or density * len(trips.shared) >= _TELLING_ABSENCES
