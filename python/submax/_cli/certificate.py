"""The file of --certificate: the picks, the limits and the levels, for a check that needs no trust in submax.

`docs/proofs.md` describes the format, and `examples/verify.py` reads it.
"""

from __future__ import annotations

import json
import math
from argparse import Namespace
from typing import Any

import numpy as np

from submax import Selection
from submax._cli import output, saving
from submax._cli.options import given, refuse
from submax._cli.problem import Task
from submax._inputs.labeling import numbering
from submax._runtime.formatting import number

VERSION = 1

# Their bounds do not come from levels alone, or are about another function than that of the data.
_WITHOUT_LEVELS = ("target", "center", "capacity", "fast", "neighbors", "sample", "score", "strata", "toward")
# A shortfall of the certificate below this share of the bound is not worth a word.
_NEGLIGIBLE = 1e-5


def check_options(options: Namespace) -> None:
    if options.certificate is None:
        return
    refuse(options, _WITHOUT_LEVELS, "--certificate")
    if isinstance(options.k, range):
        raise ValueError("--certificate is for one -k, not for a range")
    if given(options, ("cover_times",)) and options.cover_times > 1:
        raise ValueError("--cover-times does not apply to --certificate")


def save(task: Task, selection: Selection) -> None:
    """Writes the file, and says what it proves if that is less than the search did."""
    path = task.options.certificate
    model = task.problem.model
    if selection.levels is None or selection._levels_bound is None or selection.unserved:
        raise ValueError(f"{path}: there is no certificate, as {_why_none(selection)}")
    opening_costs = np.zeros(task.problem.function.n) if model.opening_costs is None else model.opening_costs
    value = selection.value if selection.total_distance is None else selection.total_distance
    fields = {
        "version": VERSION,
        "picks": selection.indices,
        "value": value + math.fsum(opening_costs[selection.indices]),
        "bound": selection._levels_bound,
        **model._asdict(),
        **{key: [str(name) for name in getattr(model, key)] for key in ("clients", "columns", "site_columns")},
        "opening_costs": opening_costs,
        **_limits(task),
        "levels": selection.levels,
    }
    text = json.dumps(fields, default=lambda array: array.tolist(), allow_nan=False)
    with saving.replacing(path) as temporary:
        temporary.write_text(text + "\n", "utf-8")
    output.print_notes(_shortfall(task, selection, selection._levels_bound))


def _why_none(selection: Selection) -> str:
    return "some clients are not served" if selection.unserved else "the search was stopped before it had a close bound"


def _limits(task: Task) -> dict[str, Any]:
    """All of them, so that a reader needs no cases. One that was not asked for is written so that it never binds."""
    problem = task.problem
    n = problem.function.n
    limits = {"sites": n, "k": task.options.k or n, "initial": task.initial}
    limits |= {"costs": [0] * n, "budget": 0, "groups": [0] * n, "quotas": [n]}
    if task.options.budget is not None:
        limits |= {"costs": problem.costs, "budget": task.options.budget}
    if problem.groups is not None and problem.quotas is not None:
        groups = numbering("groups", problem.groups)
        limits |= {"groups": groups.codes, "quotas": [problem.quotas[str(name)] for name in groups.distinct]}
    return limits


def _shortfall(task: Task, selection: Selection, certified: float) -> list[str]:
    if selection.total_cost_bound is not None:
        searched = selection.total_cost_bound
        certified *= task.options.per_distance or 1.0
    else:
        searched = (selection.upper_bound if selection.total_distance is None else selection.distance_bound) or 0.0
    if abs(certified - searched) <= _NEGLIGIBLE * abs(searched):
        return []
    beyond = "exceeds" if selection.total_distance is None else "goes below"
    claim = f"no selection {beyond} {number(certified, 7)}"
    return [f"the certificate covers the root of the search: {claim}. Ruling out sites and branching proved the rest"]
