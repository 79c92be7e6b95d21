"""What random picks are worth: the mark from which `Selection.lift` counts."""

from __future__ import annotations

import math
from typing import Any

from .._functions.base import SetFunction
from .._functions.facility_location import client_weights_of
from .._inputs.constraints import Constraint
from .._runtime import _core
from .._runtime.call import Call

#: The value of more picks varies less from draw to draw. So draws are made until they have this many in all.
_PICKS_IN_ALL = 256
_MOST_DRAWS = 16
#: Any search looks at each element. The draws together pick at most one element in this many, and so take little time.
_ELEMENTS_FOR_A_PICK = 8
#: So many picks take only microseconds, however few the elements are.
_FEW_PICKS = 32

#: For a result whose number of picks has changed since `random_fields`.
WITHOUT_RANDOM_VALUE: dict[str, Any] = {"random_value": None, "_random_distance": None}


def draw_count(picks: int, elements: int) -> int:
    """How many random selections to average, for one pick or more."""
    affordable = max(elements // _ELEMENTS_FOR_A_PICK, _FEW_PICKS) // picks
    return max(1, min(math.ceil(_PICKS_IN_ALL / picks), affordable, _MOST_DRAWS))


def random_fields(
    f: SetFunction, native: _core.Function, outcome: _core.Outcome, constraint: Constraint, call: Call, seed: int = 0
) -> dict[str, Any]:
    """The fields of a `Selection` that say what as many random picks are worth, where that helps to read its bound."""
    picks = len(outcome.indices)
    # Calls of the user's code may be dear, and the penalty for a client who is left out would drown all else.
    if not picks or outcome.bound is None or f._calls_python or f._may_leave_out:
        return {}
    value = native.random_value(constraint, picks, draw_count(picks, f.n), seed % 2**64, call.function_run)
    distance = None if client_weights_of(f) is None else 0.0 - value
    return {"random_value": value + native.offset, "_random_distance": distance}
