"""The search behind `submax.estimators.KMedoids`: by default a fixed amount of work, and so a repeatable answer."""

from __future__ import annotations

from .._functions.facility_location import DEFAULT_MEMORY, FacilityLocation
from .._inputs import arguments
from .._inputs.arrays import Array, Floats
from .._inputs.constraints import Constraint
from .._results.selection import Selection
from .._runtime.call import Call
from .exact_search import search
from .select import select

#: Up to here, a pass over all pairs of rows takes seconds at most. It buys the last 0.2%, and a bound.
MOST_ROWS_FOR_A_BOUND = 20_000
#: The entries that the search may read: so many for each pair of rows, and at least so many in all.
_ENTRIES_FOR_A_PAIR = 2
_FEWEST_ENTRIES = 10**7


def of_rows(X: Array, k: int, metric: str, weights: Floats, gap: float | None, time_limit: float | None) -> Selection:
    if gap is None and time_limit is None and len(X) > MOST_ROWS_FOR_A_BOUND:
        return select(X, k, metric, weights=weights)
    # Room for lists, but never for the matrix.
    memory = min(len(X) ** 2 // 2, DEFAULT_MEMORY)
    return of_function(FacilityLocation.from_features(X, metric, weights=weights, memory=memory), k, gap, time_limit)


def of_function(f: FacilityLocation, k: int, gap: float | None, time_limit: float | None) -> Selection:
    has_own_stop = gap is not None or time_limit is not None
    allowance = None if has_own_stop else max(_ENTRIES_FOR_A_PAIR * f.n**2, _FEWEST_ENTRIES)
    with Call("solve", f, claims_bounds=True, time_limit=time_limit) as call:
        constraint = Constraint(f.n, None, k)
        return search(f, constraint, call, gap=arguments.gap(gap or 0.0), allowance=allowance, wants_levels=False)
