"""A bound for the function that `select` maximized: the sum of the bounds of its parts."""

from __future__ import annotations

import dataclasses
import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._functions import metrics
from ..._functions.base import value_progress_text
from ..._functions.facility_location import DEFAULT_MEMORY
from ..._inputs.arrays import Floats
from ..._results.selection import Selection, Status
from ..._runtime import _core, formatting
from ..exact_search import concluded, has_run_its_course, share_of_a_proof
from .parts import Part, Search, Searched

#: For distances with scores, the core's proof is to a share of a value that counts from no pick at all. This is the
#: share of the cost that it must resolve.
_COARSEST = 1e-6


class _Proof(NamedTuple):
    #: With the bound of a part, in the core's terms.
    outcome: _core.Outcome
    #: What the core's values leave out.
    offset: float
    status: Status


def proven(result: Selection, search: Search, found: list[Searched]) -> Selection:
    rows = sum(len(each.part.rows) for each in found)
    proofs = []
    for each in found:
        native = _function(search, each.part)
        search.call.describe = partial(value_progress_text, offset=native.offset)
        stop = share_of_a_proof(len(each.part.rows) / rows)
        outcome, status, error = native.solve(each.part.constraint, stop, each.outcome.indices, search.call.run)
        if error is not None:
            return concluded(result, status, error)
        proofs.append(_Proof(outcome, native.offset, status))
    result = dataclasses.replace(result, levels=_levels(search, found, proofs), **_bounds(result, search, proofs))
    limited = [proof.status for proof in proofs if not has_run_its_course(proof.status)]
    return concluded(result, limited[0] if limited else proofs[0].status, None)


def _function(search: Search, part: Part) -> _core.Function:
    """Unlike the function of the quick selection, it has memory for lists."""
    native = part.pairs.blocked(search.features.double, part.weights, DEFAULT_MEMORY, search.call.run)
    return search.with_scores(native, part)


def _levels(search: Search, found: list[Searched], proofs: list[_Proof]) -> Floats | None:
    """One for each row of X. A row in no part has no weight."""
    levels = np.zeros(len(search.features.weights))
    for each, proof in zip(found, proofs, strict=True):
        if (certificate := proof.outcome.certificate) is None:
            return None
        levels[each.part.rows], _ = certificate
    return 0.0 - levels if metrics.is_distance(search.features.metric) else levels


def _bounds(result: Selection, search: Search, proofs: list[_Proof]) -> dict[str, Any]:
    bounds = [math.inf if proof.outcome.bound is None else proof.outcome.bound for proof in proofs]
    bound = math.fsum(bounds)
    upper_bound = max(math.fsum([*bounds, *(proof.offset for proof in proofs)]), result.value)
    optimal = all(proof.outcome.optimal for proof in proofs)
    ratio = result.value / upper_bound if upper_bound > 0 else 1.0
    fields: dict[str, Any] = {"upper_bound": upper_bound}
    gap = 1 - ratio
    if result.total_distance is not None and search.blend.values is None:
        least = max(0.0, -bound)
        # With no pick, the bound is that of a row with no site.
        fields["distance_bound"] = least if len(result) or not optimal or not result.unserved else math.inf
        gap = formatting.relative_gap(result.total_distance, least)
    elif result.total_distance is not None and search.blend.diversity and not result.unserved:
        # The cost is the distance, and what the scores lack of the most that they could be.
        cost = max(0.0, search.blend.most - math.fsum(proof.outcome.value for proof in proofs))
        least = max(0.0, search.blend.most - bound)
        gap = formatting.relative_gap(cost, least)
        optimal = optimal and (gap <= _COARSEST or cost <= 1e-12 * upper_bound)
    evaluations = result.evaluations + sum(proof.outcome.evaluations for proof in proofs)
    fields |= {"optimal": optimal, "evaluations": evaluations}
    return fields | ({"ratio": 1.0, "gap": 0.0} if optimal else {"ratio": ratio, "gap": gap})
