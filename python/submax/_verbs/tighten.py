"""A closer bound for greedy's picks."""

from __future__ import annotations

import dataclasses

from .._functions.base import SetFunction
from .._inputs.constraints import Constraint
from .._results.selection import Selection
from .._runtime.call import Call
from .exact_search import search

#: The search ends once the bound is this close to the optimum.
_GAP = 1e-3
_PROOF = ("upper_bound", "ratio", "gap", "optimal", "distance_bound")


def tightened(
    f: SetFunction, selection: Selection, constraint: Constraint, seconds: float, threads: int | None
) -> Selection:
    """What `maximize` returned under `constraint`, with the bound that `certify` reaches in the time."""
    with Call("certify", f, threads, None, None, claims_bounds=True, time_limit=seconds) as call:
        certified = search(f, constraint, call, gap=_GAP, certified=selection.indices.tolist())
    is_closer = certified.gap is not None and selection.gap is not None and certified.gap < selection.gap
    proof = {name: getattr(certified, name) for name in _PROOF} if is_closer else {}
    return dataclasses.replace(selection, _has_quick_bound=False, **proof)
