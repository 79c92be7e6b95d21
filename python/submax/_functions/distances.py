"""Distances as values, and back.

The core maximizes minus the total distance, and counts a client with no site at a penalty distance.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .._inputs.arrays import Floats, row_blocks
from .._inputs.matrices import DISTANCE_RULE, Matrix
from .._runtime import _core, formatting
from .._runtime.call import Call, without_progress

#: Where clients are left out, the share of the others' distance that a proof must resolve.
_COARSEST = 1e-6


class Distances(NamedTuple):
    weights: Floats
    #: If some site cannot serve some client: a total that only a selection which leaves a client out can exceed.
    most_served: float | None = None
    #: How many clients with a weight no site can serve.
    hopeless: int = 0

    @classmethod
    def of_matrix(cls, matrix: Matrix, weights: Floats) -> tuple[_core.Function, Distances]:
        matrix.require_clear_distances()
        entries = matrix.data.data if matrix.is_sparse else matrix.data
        _, largest, finite = _core.extent(entries, without_progress()) if entries.size else (0.0, 0.0, True)
        columns, counted, penalty, self = matrix.native(), weights, largest, cls(weights)
        if not finite or entries.size < matrix.shape[0] * matrix.shape[1]:
            # A client that no site can serve adds the same penalty to every selection, which would only cost digits.
            counted = np.where(_servable(matrix), weights, 0.0)
            most = largest * float(counted.sum())
            self = cls(weights, most, int(np.count_nonzero(weights) - np.count_nonzero(counted)))
            needed = 2 * most / counted[counted > 0].min() if most else 1.0
            penalty = 2.0 ** math.ceil(math.log2(needed)) if needed < 1e300 else math.inf
        with matrix.naming_bad_entry(most=math.inf, rule=DISTANCE_RULE):
            native = _core.separable("nearest", columns, counted, without_progress(), penalty)
            if self.most_served is None and not native.gains([], without_progress()).all():
                # Some site is at the largest distance from every client. It must still be better than no site.
                native = _core.separable("nearest", columns, counted, without_progress(), 2 * penalty or 1.0)
        return native, self

    def interpret(self, native: _core.Function, outcome: _core.Outcome, call: Call) -> dict[str, Any]:
        """The distance fields of a `Selection`."""
        total, unserved = 0.0 - outcome.value, np.empty(0, np.int64)
        if self.most_served is not None or not outcome.indices:
            sites, scores = native.assign(outcome.indices, call.run)
            unserved = np.flatnonzero((sites < 0) & (self.weights > 0))
            if unserved.size:
                total = 0.0 - float(self.weights[sites >= 0] @ scores[sites >= 0])
        fields = {
            "total_distance": math.inf if unserved.size else total,
            "served_distance": total,
            "unserved": tuple(unserved.tolist()),
        }
        if outcome.bound is not None:
            least = max(0.0, -outcome.bound)
            none_serves_all = self.hopeless or (self.most_served is not None and least > 1.5 * self.most_served)
            gap = 1.0 if unserved.size > self.hopeless else _gap(total, least)
            # The core's proof is to a share of a total with penalties in it, which can dwarf the distances.
            optimal = outcome.optimal and (not unserved.size or outcome.bound - outcome.value <= _COARSEST * total)
            fields["optimal"] = optimal
            fields["distance_bound"] = math.inf if none_serves_all else least
            fields["gap"] = 0.0 if optimal else gap
        return fields

    def standing(self, value: float, bound: float) -> str:
        if self.most_served is not None and -value > 1.5 * self.most_served:
            return "some clients are not served yet"
        best, least = (formatting.number(max(0.0, -raw), 8) for raw in (value, bound))
        return f"best distance {best}, bound {least}, gap {formatting.share(_gap(-value, -bound), up=True)}"


def _gap(total: float, least: float) -> float:
    return (total - least) / total if total > 0 else 0.0


def _servable(matrix: Matrix) -> Any:
    if matrix.is_sparse:
        return np.bincount(matrix.data.indices[np.isfinite(matrix.data.data)], minlength=matrix.shape[0]) > 0
    return np.concatenate([np.isfinite(block).any(axis=1) for _, block in row_blocks(matrix.data)])
