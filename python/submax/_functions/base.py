"""What every set function has, and their sums."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Iterable, Sequence
from numbers import Real
from typing import Any, SupportsIndex

import numpy as np

from .._inputs import arguments
from .._inputs.arrays import Floats
from .._inputs.labeling import Labels
from .._runtime import _core, formatting
from .._runtime.call import Call
from .._runtime.memory import require_memory
from .._runtime.pickling import Reduced, public

#: Rounding in a float64 value, as a share of the largest. Sums of millions of terms stay well below it.
DOUBLE_NOISE = 1e-12
SINGLE_NOISE = 16 * float(np.finfo(np.float32).eps)
LARGEST_EXACT = 2**53


class SetFunction:
    """A value for every subset of the elements ``0..n-1``. Immutable, picklable and safe to share between threads.

    ``f(S)`` is the value of any iterable of indices. ``a * f + g`` is a set function for any ``a >= 0``.
    """

    # Makes `numpy.float64(2) * f` call `__rmul__`.
    __array_ufunc__ = None

    _objective = "a set function"
    _calls_python = False
    _has_oracle = False
    #: Rounding that does not scale with the values.
    _cancellation = 0.0
    _native: _core.Function

    def __init__(self, n: int, labels: Labels | None, recipe: Callable[[], SetFunction]) -> None:
        """`recipe` is the public call that makes the function again, so pickles last as long as the public API."""
        self._n, self._labels, self._recipe = n, labels, recipe

    @property
    def n(self) -> int:
        """The number of elements."""
        return self._n

    @property
    def labels(self) -> Labels:
        """A name for each element: its index, unless the data or ``labels=`` gave one."""
        return range(self._n) if self._labels is None else self._labels

    def __call__(self, elements: Iterable[SupportsIndex]) -> float:
        members = sorted(arguments.indices("elements", elements, self._n, distinct=False))
        with Call("evaluate", self) as call:
            return float(self._evaluate([members], call)[0][0])

    def gains(self, elements: Iterable[SupportsIndex] = ()) -> Floats:
        """The marginal gain ``f(S + j) - f(S)`` of every element j, which is 0 for a member of S."""
        members = sorted(arguments.indices("elements", elements, self._n, distinct=False))
        with Call("gains", self, progress=None) as call:
            return self._bind(call).gains(members, call.function_run)

    def __add__(self, other: SetFunction) -> SetFunction:
        return Sum([(1.0, self), (1.0, other)]) if isinstance(other, SetFunction) else NotImplemented

    def __radd__(self, other: int) -> SetFunction:
        # The start of the built-in sum().
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def __mul__(self, factor: float) -> SetFunction:
        if not isinstance(factor, Real):
            return NotImplemented
        scale = arguments.number("the factor of a set function", factor)
        return Sum([(scale * inner, term) for inner, term in self._terms()])

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> SetFunction:
        return self * (1 / arguments.number("the divisor of a set function", divisor, above=True))

    def __reduce__(self) -> Reduced:
        return public(self._recipe), ()

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._objective}, {self._n:,} elements>"

    def _terms(self) -> list[tuple[float, SetFunction]]:
        return [(1.0, self)]

    def _bind(self, call: Call) -> _core.Function:
        """The core's twin, for use within one call."""
        return self._native

    def _evaluate(self, sets: Sequence[list[int]] | None, call: Call) -> tuple[Floats, float]:
        """The values of some sets, or with `None` of all in bitmask order; and how much rounding is in them."""
        native = self._bind(call)
        run = call.function_run if self._calls_python else call.run
        if sets is None:
            native.tabulate(values := self._empty_table(), run)
        else:
            values = np.array(native.values(sets, run)) + native.offset
        return values, self._noise(values, call)

    def _noise(self, values: Floats, call: Call) -> float:
        """How much of a difference between some of this function's values may be rounding."""
        lowest, highest, _ = _core.extent(values, call.run)
        native = self._bind(call)
        # A value is the offset less a total distance, and has their rounding however small it is.
        magnitude = max(highest, -lowest, native.offset)
        exact = native.integral and magnitude <= LARGEST_EXACT
        return 0.0 if exact else DOUBLE_NOISE * magnitude + self._cancellation

    def _empty_table(self, copies: int = 1) -> Floats:
        alternative = "check(f, samples=...) searches for a counterexample at any n"
        require_memory(8 * copies << self._n, f"a table of the 2^{self._n} values of f", alternative)
        return np.empty(1 << self._n)

    def _forecast(self, picks: int, passes: float, threads: int) -> None:
        """Refuses, or warns of, a search that makes `picks` picks and about `passes` passes over all elements."""

    def _selection_fields(self, outcome: _core.Outcome, call: Call) -> dict[str, Any]:
        """Further fields of a `Selection`."""
        return {}

    def _progress_text(self, value: float, bound: float) -> str:
        """A line for the progress bar, from values without the offset."""
        offset = self._bind(Call("", self)).offset
        best = f"best {formatting.number(value + offset, 7)}"
        if not np.isfinite(bound):
            return best
        gap = (bound - value) / abs(bound + offset) if bound + offset else 0.0
        return f"{best}, bound {formatting.number(bound + offset, 7)}, gap {formatting.share(gap, up=True)}"

    def _shortfall(self) -> str:
        """Why not more can be reached, for an error message."""
        return ""


def require_function(f: object) -> None:
    if not isinstance(f, SetFunction):
        hint = "submax.Oracle(f, n)" if callable(f) else "submax.FacilityLocation, Coverage, Table or another"
        raise TypeError(f"f must be a set function, not {type(f).__name__}; make one with {hint}")


class Sum(SetFunction):
    """A non-negative weighted sum of set functions over the same elements. Made by ``+`` and ``*``.

    ``f + g`` only links its two sides, and the terms are listed at the first use. So ``sum()`` takes linear time.
    Pickles of 0.1.0 call this class as ``submax._functions.base.Sum(terms)``.
    """

    def __init__(self, terms: Iterable[tuple[float, SetFunction]]) -> None:
        given = [(arguments.number("the factor of a set function", factor), term) for factor, term in terms]
        if not given or not all(isinstance(term, SetFunction) for _, term in given):
            raise TypeError("terms must be one or more (factor, set function) pairs")
        sizes = sorted({term.n for _, term in given})
        if len(sizes) > 1:
            raise ValueError(f"set functions can be added only over the same elements, but these have {sizes}")
        named = [term.labels for _, term in given if term.labels != range(term.n)]
        for other in named[1:]:
            for index, (first, second) in enumerate(zip(named[0], other, strict=True)):
                if first != second:
                    raise ValueError(f"the labels of the terms differ: element {index} is {first!r} and {second!r}")
        #: The terms with their factors. Until `_terms` has run, a term may itself be a sum.
        self._given = given
        labels = named[0] if named else next((term._labels for _, term in given if term._labels), None)
        super().__init__(sizes[0], labels, functools.partial(Sum, given))

    def __call__(self, elements: Iterable[SupportsIndex]) -> float:
        if self._has_oracle:
            return super().__call__(elements)
        # The core adds the terms, so that the value rounds as it does in a search, and `cover` can reach it.
        members = sorted(arguments.indices("elements", elements, self._n, distinct=False))
        with Call("evaluate", self) as call:
            native = self._bind(call)
            return native.values([members], call.function_run)[0] + native.offset

    def __reduce__(self) -> Reduced:
        # This class has no public name, but its operators do.
        factors, terms = zip(*self._terms(), strict=True)
        return sum, (map(operator.mul, factors, terms),)

    def _terms(self) -> list[tuple[float, SetFunction]]:
        terms = []
        unvisited = self._given[::-1]
        while unvisited:
            factor, term = unvisited.pop()
            if isinstance(term, Sum):
                unvisited.extend((factor * inner, part) for inner, part in term._given[::-1])
            else:
                terms.append((factor, term))
        # Lets go of the partial sums. Another thread reads the list in one slice, and so before or after this.
        self._given[:] = terms
        return terms

    @functools.cached_property
    def _parts(self) -> list[tuple[float, SetFunction]]:
        """The terms that count. One that counts for nothing should cost nothing, neither time nor a guarantee."""
        terms = self._terms()
        return [(factor, term) for factor, term in terms if factor > 0] or terms[:1]

    @functools.cached_property
    def _calls_python(self) -> bool:  # type: ignore[override]
        return any(term._calls_python for _, term in self._parts)

    @functools.cached_property
    def _has_oracle(self) -> bool:  # type: ignore[override]
        return any(term._has_oracle for _, term in self._parts)

    @functools.cached_property
    def _objective(self) -> str:  # type: ignore[override]
        return " + ".join(f"{factor:g} x ({term._objective})" for factor, term in self._parts)

    def _bind(self, call: Call) -> _core.Function:
        return _core.weighted_sum([(factor, term._bind(call)) for factor, term in self._parts])

    def _evaluate(self, sets: Sequence[list[int]] | None, call: Call) -> tuple[Floats, float]:
        total = self._empty_table(copies=2) if sets is None else np.empty(len(sets))
        total.fill(0)
        noise = 0.0
        for factor, term in self._parts:
            part, own = term._evaluate(sets, call)
            part *= factor
            total += part
            noise += factor * own
            del part
        return total, noise + self._noise(total, call)

    def _forecast(self, picks: int, passes: float, threads: int) -> None:
        for _, term in self._parts:
            term._forecast(picks, passes, threads)
