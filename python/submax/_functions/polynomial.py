"""Boolean polynomials (sections 1 and 5 of the paper)."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import partial
from numbers import Integral
from types import MappingProxyType
from typing import Any, NamedTuple, Self

import numpy as np

from .._inputs import arguments, labeling
from .._inputs.arrays import Array
from .._inputs.matrices import CompressedColumns
from .._runtime import _core
from .._runtime.call import Call, without_progress
from .._runtime.memory import require_memory
from .base import DOUBLE_NOISE, LARGEST_EXACT, SetFunction
from .table import Table

#: Up to this many variables, a search checks all subsets first: a second or so.
_CHECKED = 24


class _Verdict(NamedTuple):
    """Whether a polynomial is monotone and submodular."""

    #: How far the rounding that was let pass can add up; `None` if the two are not proven.
    slack: float | None


class BooleanPolynomial(SetFunction):
    """``f(S)`` is the sum of the coefficients of the terms whose variables are all in S.

    Bounds are claimed once f is known to be monotone and submodular: from the signs of its coefficients, or else, if
    its terms have at most 24 variables between them, by a check of all their subsets. Past that, check
    ``f.to_table()`` and search the table.

    Parameters
    ----------
    terms : mapping from a tuple of indices to a number
        The empty tuple is the constant. Terms with the same variables add up.
    n : int, optional
        By default, one more than the highest index.
    labels : sequence, optional

    Examples
    --------
    >>> BooleanPolynomial({(0,): 2, (1,): 3, (0, 1): -1})([0, 1])
    4.0
    """

    _objective = "a Boolean polynomial"

    def __init__(
        self, terms: Mapping[Any, float], n: int | None = None, *, labels: Iterable[Hashable] | None = None
    ) -> None:
        if not isinstance(terms, Mapping):
            raise TypeError(f"terms must map tuples of indices to coefficients, not {terms!r}")
        limit = 2**32 if n is None else arguments.integer("n", n)
        self._coefficients = _validated_terms(terms, limit)
        n = max((term[-1] + 1 for term in self._coefficients if term), default=0) if n is None else limit
        require_memory(32 * n, f"a polynomial in {n:,} variables", "Number the variables from 0 without gaps")

        coefficients = np.array(list(self._coefficients.values()), np.float64)
        self._total = sum(map(abs, self._coefficients.values()))
        if self._total > 1e300:
            raise ValueError("the coefficients in terms are so large that their sum overflows; scale them down")
        degrees = np.array([len(term) for term in self._coefficients], np.int64)
        variables = np.array([variable for term in self._coefficients for variable in term], np.int64)
        # The term of each occurrence of a variable, ordered by variable.
        owners = np.repeat(np.arange(len(degrees), dtype=np.uint32), degrees)
        owners = owners[np.argsort(variables, kind="stable")]
        occurrences = np.bincount(variables, minlength=n)
        starts = np.concatenate([[0], np.cumsum(occurrences)]).astype(np.uintp)
        incidence = CompressedColumns(len(degrees), starts, owners, coefficients[owners])
        self._stored = _core.Terms(incidence, coefficients, without_progress())
        self._native = self._stored.function(None)
        self._cancellation = 1e-15 * float(np.abs(coefficients[degrees > 0]).sum())

        #: `None` until the signs or a check have decided.
        self._verdict: _Verdict | None = None
        if not (coefficients[degrees > 1] > 0).any():
            # With no positive product, gains only fall; and they end at the sum of a variable's coefficients.
            last_gains = np.bincount(np.sort(variables), incidence.values, n)
            drop = -float(last_gains.min(initial=0))
            allowed = 0 if self._native.integral else self._cancellation
            self._verdict = _Verdict(drop if drop <= allowed else None)
        names = labeling.validated("labels", labels, n)
        super().__init__(n, names, partial(BooleanPolynomial, self._coefficients, n, labels=names))

    @property
    def terms(self) -> Mapping[tuple[int, ...], float]:
        """The coefficient of each term, under its ascending variables."""
        return MappingProxyType(self._coefficients)

    @classmethod
    def from_table(cls, table: Any, *, threads: int | None = None) -> Self:
        """The one polynomial with the values of a `Table` or an array, by the fast Moebius transform.

        Integers give exact integers. Terms whose coefficient is exactly 0 are left out.

        Examples
        --------
        >>> dict(BooleanPolynomial.from_table([0, 2, 3, 4]).terms)
        {(0,): 2, (1,): 3, (0, 1): -1}
        """
        table = table if isinstance(table, Table) else Table(table)
        with Call("from_table", None, threads) as call:
            values: Array = table._evaluate(None, call).values
            if table._array.dtype.kind != "f":
                values = _as_integers(table, values)
            _core.transform(values, -1, math.inf, call.run)
        masks = np.flatnonzero(values)
        require_memory(600 * len(masks), f"a polynomial of {len(masks):,} terms", "Keep the Table")
        terms = {
            tuple(bit for bit in range(table.n) if mask >> bit & 1): coefficient
            for mask, coefficient in zip(masks.tolist(), values[masks].tolist(), strict=True)
        }
        return cls(terms, table.n, labels=table._labels)

    def to_table(self, *, threads: int | None = None) -> Table:
        """The `Table` of all values, by the fast zeta transform. Integer coefficients give exact integers."""
        with Call("to_table", None, threads) as call:
            return Table(self._zeta(range(self.n), call), labels=self._labels)

    def _zeta(self, variables: Sequence[int], call: Call, *, with_constant: bool = True) -> Array:
        require_memory(8 << len(variables), f"a table of 2^{len(variables)} values", "Keep the polynomial")
        bits = {variable: 1 << place for place, variable in enumerate(variables)}
        fits_integers = isinstance(self._total, int) and self._total < 2**63
        values = np.zeros(1 << len(bits), np.int64 if fits_integers else float)
        for term, coefficient in self._coefficients.items():
            values[sum(bits[variable] for variable in term)] = coefficient
        if not with_constant:
            values[0] = 0
        _core.transform(values, 1, call.seconds_to_check, call.run)
        return values

    def _bind(self, call: Call) -> _core.Function:
        if not call.claims_bounds:
            return self._native
        if self._verdict is None:
            with call.checking():
                self._verdict = _Verdict(self._checked_slack(call))
        # The check may have run out of time.
        return self._native if self._verdict is None else self._stored.function(self._verdict.slack)

    def _checked_slack(self, call: Call) -> float | None:
        used = sorted({variable for term in self._coefficients for variable in term})
        if len(used) > _CHECKED:
            return None
        # The constant changes no gain, and would only cost the check digits.
        table = Table(self._zeta(used, call, with_constant=False))
        tolerance = 0.0 if self._native.integral else DOUBLE_NOISE * table._magnitude + self._cancellation
        return table._slack(tolerance, call)


def _validated_terms(terms: Mapping[Any, float], limit: int) -> dict[tuple[int, ...], float]:
    """The coefficient of each term, under its ascending variables. Integers stay integers."""
    coefficients: dict[tuple[int, ...], float] = {}
    for key, value in terms.items():
        term = tuple(sorted(arguments.indices(f"the term {key!r}", key, limit, distinct=False)))
        real = arguments.number(f"terms[{key!r}]", value, least=-math.inf)
        coefficient = int(value) if isinstance(value, Integral) else real
        coefficients[term] = coefficients.get(term, 0) + coefficient
    return coefficients


def _as_integers(table: Table, values: Array) -> Array:
    """The exact values of a table of integers, given them as floats in bitmask order."""
    if table._magnitude >= 2.0 ** (63 - table.n):
        raise ValueError("table holds integers so large that a coefficient may not fit 64 bits; pass floats")
    if table._magnitude <= LARGEST_EXACT:
        return values.astype(np.int64)
    return np.array([table._exact(mask) for mask in range(len(values))])
