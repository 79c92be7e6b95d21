"""Is a function submodular? Over all subsets, or by sampling."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import Any, NamedTuple

from .._functions.base import SetFunction, require_function
from .._functions.table import Table, Witness
from .._inputs import arguments
from .._results.report import PROPERTIES, Report, Violation, violation
from .._runtime.call import Call
from .sampling import refute


class _ToCheck(NamedTuple):
    """All values of a function."""

    table: Table
    #: `None` for the table's own.
    given_tolerance: float | None

    @property
    def tolerance(self) -> float:
        return self.table._tolerance if self.given_tolerance is None else self.given_tolerance


def check(
    f: Any,
    *,
    tolerance: float | None = None,
    samples: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
    executor: Executor | None = None,
) -> Report:
    """Check whether a function is submodular, supermodular, monotone and normalized, and find the worst violations.

    Parameters
    ----------
    f : SetFunction, or array of values in bitmask order
    tolerance : float, optional
        A breach up to this size is taken for rounding. By default 0 for integers, 1e-12 of the largest value for
        float64, and 1.9e-6 of it for float32.
    samples : int, optional
        Try only this many random inequalities, at sets of all sizes. That works for any n, and can refute a property
        but never prove it.
    seed : int
        For `samples`.
    threads, progress, executor
        As for `maximize`.

    Returns
    -------
    Report

    Examples
    --------
    >>> print(check([0, 1, 1, 3]).violations["submodular"])
    adding 1 to {} gains 1, but adding it to {0} gains 2
    """
    function, tolerance = _validated(f, tolerance)
    seed = arguments.integer("seed", seed)
    with Call("check", function, threads, progress, executor) as call:
        if samples is not None:
            return refute(function, arguments.integer("samples", samples, 1), seed, tolerance, call)
        tabulated = _tabulated(function, tolerance, call)
        table = tabulated.table
        breaches = table._breaches(tabulated.given_tolerance, call)

    is_normalized = abs(table._exact(0)) <= tabulated.tolerance
    witnesses = {
        "submodular": breaches.submodular.witness,
        "supermodular": breaches.supermodular.witness,
        "monotone": breaches.monotone.witness,
        "normalized": None if is_normalized else Witness(0, []),
    }
    violations = {
        name: _violation_at(witness, table, function) for name, witness in witnesses.items() if witness is not None
    }
    verdicts = {name: name not in violations for name in PROPERTIES}
    return Report(**verdicts, tolerance=tabulated.tolerance, violations=violations, n=table.n)


def is_submodular(
    f: Any,
    *,
    tolerance: float | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    executor: Executor | None = None,
) -> bool:
    """Whether a function is submodular over all its subsets. Stops at the first violation.

    The parameters are those of `check`.

    Examples
    --------
    >>> is_submodular([0, 2, 2, 3])
    True
    """
    function, tolerance = _validated(f, tolerance)
    with Call("is_submodular", function, threads, progress, executor) as call:
        tabulated = _tabulated(function, tolerance, call)
        table = tabulated.table
        return table._stored.is_submodular(tabulated.tolerance, table._magnitude, call.run)


def _validated(f: Any, tolerance: float | None) -> tuple[SetFunction, float | None]:
    if callable(f):
        require_function(f)
    allowed = None if tolerance is None else arguments.number("tolerance", tolerance)
    function = f if isinstance(f, SetFunction) else Table(f)
    return function, allowed


def _tabulated(f: SetFunction, tolerance: float | None, call: Call) -> _ToCheck:
    if isinstance(f, Table):
        return _ToCheck(f, tolerance)
    evaluated = f._evaluate(None, call)
    return _ToCheck(Table(evaluated.values), evaluated.noise if tolerance is None else tolerance)


def _violation_at(witness: Witness, table: Table, f: SetFunction) -> Violation:
    def value(members: list[int]) -> float:
        return table._exact(sum(1 << member for member in members))

    base = [bit for bit in range(table.n) if witness.base_mask >> bit & 1]
    return violation(base, witness.elements, value, f.labels)
