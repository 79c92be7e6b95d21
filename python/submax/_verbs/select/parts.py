"""Some rows that are represented by picks from among themselves, and the search for those."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._functions.features import FeatureSet
from ..._inputs.arrays import Floats
from ..._inputs.constraints import Constraint
from ..._runtime import _core
from ..._runtime.call import Call
from ..maximize import greedy_picks
from .scores import Blend

#: Row numbers of X.
Rows = NDArray[np.intp]


class Pool(NamedTuple):
    """The rows that may be picked, and are to be represented."""

    #: Ascending.
    rows: Rows
    #: One for each row of X, and 0 outside the pool.
    weights: Floats


class Part(NamedTuple):
    """One search. Its elements are places in `rows`."""

    #: Ascending.
    rows: Rows
    pairs: _core.Features
    #: One for each client of `pairs`.
    weights: Floats
    constraint: Constraint


class Searched(NamedTuple):
    part: Part
    #: Facility location on the part, without the scores.
    native: _core.Function
    outcome: _core.Outcome

    @property
    def picks(self) -> Rows:
        return self.part.rows[np.array(self.outcome.indices, np.intp)]


class Search(NamedTuple):
    """What the searches of all parts share."""

    features: FeatureSet
    blend: Blend
    seed: int
    #: The most bytes for lists.
    memory: float
    call: Call

    def among(self, rows: Rows, weights: Floats, constraint: Constraint) -> Searched:
        """Picks some of `rows` to represent them. `weights` are of all rows, and `constraint` is on these."""
        if len(rows) == self.features.candidates.shape[0]:
            return self.of(Part(rows, self.features.native, weights, constraint))
        return self.of(Part(rows, self.features.native.subset(rows.astype(np.uintp)), weights[rows], constraint))

    def with_scores(self, native: _core.Function, part: Part) -> _core.Function:
        """The function that is maximized on a part, from its facility location."""
        blend = self.blend
        if blend.values is None:
            return native
        terms = [(blend.diversity, native)] if blend.diversity else []
        return _core.weighted_sum([*terms, (1.0, _core.modular(blend.values[part.rows], self.call.run))])

    def of(self, part: Part) -> Searched:
        call = self.call
        native = part.pairs.blocked(self.features.double, part.weights, 0, call.run)
        if self.blend.values is None:
            return Searched(part, native, native.select(part.constraint, self.seed, self.memory, call.run))
        values = self.blend.values[part.rows]
        if self.blend.diversity:
            site_values = values / self.blend.diversity
            outcome = native.select(part.constraint, self.seed, self.memory, call.run, site_values)
            return Searched(part, native, outcome)
        picks = greedy_picks(_core.modular(values, call.run), part.constraint, call)
        only_these = Constraint(len(part.rows), None, len(picks), picks)
        return Searched(part, native, native.select(only_these, self.seed, self.memory, call.run))
