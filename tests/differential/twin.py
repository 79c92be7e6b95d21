"""A set function's twin: the value of every set, from the definition and in exact arithmetic."""

import dataclasses
import enum
import functools
import itertools
from fractions import Fraction

import numpy as np

from . import source
from .ground import Ground, members

EPSILON = Fraction(2) ** -52


class Structure(enum.Enum):
    """Whether bounds are due."""

    KNOWN = enum.auto()
    ABSENT = enum.auto()
    #: So near the edge that rounding may decide.
    BORDERLINE = enum.auto()
    #: Monotone and submodular but for negative scores: a bound on the value is due, but no guarantee.
    SCORED = enum.auto()


@dataclasses.dataclass(frozen=True, slots=True)
class Score:
    """The value of one set. For distances, it is minus the total of the clients that are served."""

    #: The value lies between these. They differ only where the twin is inexact: logs, roots and features.
    low: Fraction
    high: Fraction
    #: The sum of the sizes of the terms that make up the value.
    size: Fraction
    #: For distances: the clients with a weight that are not served, and their weight.
    unserved: tuple[int, ...] = ()
    unserved_weight: Fraction = 0

    @classmethod
    def exactly(cls, value, size=None):
        return cls(value, value, abs(value) if size is None else size)

    @classmethod
    def about(cls, value, doubt):
        return cls(value - doubt, value + doubt, abs(value))


@dataclasses.dataclass(frozen=True)
class Similarities:
    #: For each client, what each site gives it.
    rows: list[list[Fraction]]
    weights: list[Fraction]


@dataclasses.dataclass(frozen=True)
class Twin:
    #: In bitmask order.
    scores: list[Score]
    structure: Structure = Structure.KNOWN
    whole_input: bool = False
    #: For a function built on distances, the weight of each client.
    client_weights: list[Fraction] | None = None
    #: If it has every distance: for each client and site, the least and the most that it may be.
    distances: list[list[tuple[Fraction, Fraction]]] | None = None
    #: For facility location on a matrix of values, and for plain coverage.
    similarities: Similarities | None = None
    #: For coverage, what it is worth to cover every item in full.
    value_of_all: Fraction | None = None

    @property
    def is_distance(self):
        return self.client_weights is not None

    @functools.cached_property
    def is_whole(self):
        """Whether all numbers are whole with totals below 2**53, so that floats hold them exactly."""
        return self.whole_input and all(score.low == score.high and score.size < 2**53 for score in self.scores)

    @functools.cached_property
    def ranking(self):
        """All sets, the best first: by the weight that is served, and then by value."""

        def rank(mask):
            return (self.scores[mask].unserved_weight, -self.scores[mask].low)

        return sorted(range(len(self.scores)), key=rank)


@dataclasses.dataclass(frozen=True)
class Rows:
    """The source of the arguments by which `select` is given a function."""

    points: str
    metric: str
    weights: str | None
    total_weight: Fraction
    #: For each pair of rows, its `Entry`.
    entries: list[list]


@dataclasses.dataclass(frozen=True)
class Objective:
    source: str
    ground: Ground
    twin: Twin
    #: Only for rows of features that are their own clients.
    rows: Rows | None = None
    #: Only for coverage within a radius: the source of the p-median function on its distances.
    median: str | None = None

    @functools.cached_property
    def function(self):
        return source.run(self.source)


def exact(array):
    """The entries as nested lists of fractions; whole ones as integers, which are quicker. Infinity stays."""
    if array.ndim > 1:
        return [exact(row) for row in array]
    return [exact_number(entry) for entry in array.tolist()]


def exact_number(number):
    if np.isinf(number):
        return number
    return int(number) if number == int(number) else Fraction(number)


def exact_weights(weights, count):
    return [1] * count if weights is None else exact(weights)


def all_whole(*arrays):
    return all((np.floor(array) == array).all() for array in arrays if array is not None)


def weighted_totals(weights, tables):
    """For each set, the weighted sum of its entries in the tables."""
    return [
        sum(weight * entry for weight, entry in zip(weights, entries, strict=True))
        for entries in zip(*tables, strict=True)
    ]


def worst_drop(values):
    """The most by which adding an element lowers the value: at most 0 for a monotone function."""
    return max(values[mask ^ 1 << member] - values[mask] for mask in range(len(values)) for member in members(mask))


def worst_excess(values):
    """The most by which a gain grows when another element is added: 0 for a submodular function."""
    excesses = [0]
    for mask in range(len(values)):
        for first, second in itertools.combinations(members(mask), 2):
            without = mask ^ 1 << first
            excesses.append(values[mask] - values[without] - values[mask ^ 1 << second] + values[without ^ 1 << second])
    return max(excesses)


def worst_breach(values):
    return max(worst_drop(values), worst_excess(values))


def checked_structure(values, tolerance):
    """What a check of all sets must find, if it may take a breach of up to `tolerance` for rounding."""
    breach = worst_breach(values)
    if breach == 0:
        return Structure.KNOWN
    return Structure.ABSENT if breach > tolerance else Structure.BORDERLINE
