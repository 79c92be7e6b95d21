"""From the core's outcome to a `Selection`."""

from __future__ import annotations

import math
from typing import Any

from .._functions.base import SetFunction
from .._functions.facility_location import client_weights_of
from .._inputs.constraints import Constraint
from .._inputs.target import Target
from .._results.selection import Selection
from .._runtime import _core
from .._runtime.call import Call


def selection(
    f: SetFunction,
    native: _core.Function,
    outcome: _core.Outcome,
    call: Call,
    question: Constraint | Target,
    guarantee: float | None = None,
    /,
    **more: Any,
) -> Selection:
    """The public form of the core's outcome. `guarantee` is what the method reaches on every run."""
    value = outcome.value + native.offset
    if not math.isfinite(value):
        raise ValueError("the values of f are so large that they overflow; scale them down")
    fields: dict[str, Any] = {"status": "heuristic", "optimal": outcome.optimal, "objective": f._objective}
    if outcome.bound is not None:
        fields["upper_bound"] = outcome.bound + native.offset
    if outcome.ratio is not None:
        fields["ratio"] = outcome.ratio
        fields["gap"] = 1 - outcome.ratio
        # A table or an oracle that is submodular only within a tolerance may fall short of it.
        if guarantee is not None and outcome.ratio >= guarantee:
            fields["guarantee"] = guarantee
    fields |= f._selection_fields(outcome, call)
    fields["kept"] = len(question.initial)
    if isinstance(question, Target):
        fields["_target"] = question.value
    fields |= more
    indices = outcome.indices
    labels = f.labels
    return Selection(
        indices=indices,  # type: ignore[arg-type]
        labels=tuple([labels[index] for index in indices]),
        gains=outcome.gains,  # type: ignore[arg-type]
        value=value,
        evaluations=call.oracle_evaluations if f._has_oracle else outcome.evaluations,
        **fields,
    )


def level_fields(f: SetFunction, native: _core.Function, outcome: _core.Outcome) -> dict[str, Any]:
    """The core's certificate, in the units of the distances or similarities of `f`."""
    if f._level_sign is None or (certificate := outcome.certificate) is None:
        return {}
    levels, bound = certificate
    is_total_distance = client_weights_of(f) is not None
    # Adding 0 turns a -0 into 0.
    return {
        "levels": f._level_sign * levels + 0.0,
        "_levels_bound": 0.0 - bound if is_total_distance else bound + native.offset,
    }
