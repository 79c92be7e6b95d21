"""What every set function has, and their sums."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Iterable, Sequence
from numbers import Real
from typing import Any, NamedTuple, SupportsIndex, TypeVar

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
#: The same for float32.
SINGLE_NOISE = 16 * float(np.finfo(np.float32).eps)
#: Up to here, a float64 holds every integer.
LARGEST_EXACT = 2**53

_Function = TypeVar("_Function", bound="SetFunction")


class Evaluated(NamedTuple):
    """The values of some sets."""

    values: Floats
    #: How much of a difference between them may be rounding.
    noise: float


class Term(NamedTuple):
    """One summand of a `Sum`."""

    factor: float
    function: SetFunction


class SetFunction:
    """A value for every subset of the elements ``0..n-1``. Immutable, picklable and safe to share between threads.

    ``f(S)`` is the value of any iterable of indices. ``a * f + g`` is a set function for any ``a >= 0``, and so
    is ``f - Modular(c)``.
    """

    # Makes `numpy.float64(2) * f` call `__rmul__`.
    __array_ufunc__ = None

    #: What a `Selection` calls the function.
    _objective = "a set function"
    #: Whether the core calls back into Python, which keeps it to the calling thread.
    _calls_python = False
    #: Whether it is or contains an `Oracle`.
    _has_oracle = False
    #: If the function has clients: 1 where their levels are similarities, and -1 where they are distances.
    _level_sign: float | None = None
    #: Whether a selection may leave a client with no site, at a penalty.
    _may_leave_out = False
    _is_modular = False
    #: Ends the advice for a function that has no bounds.
    _way_to_bounds = ". If an Oracle is both, promise it with submodular=True, monotone=True"
    #: Rounding that does not scale with the values.
    _cancellation = 0.0
    #: The core's twin. A subclass sets it, or overrides `_bind`.
    _native: _core.Function

    def __init__(self, n: int, labels: Labels | None, recipe: Callable[[], SetFunction]) -> None:
        """`recipe` is the public call that makes the function again, so pickles last as long as the public API."""
        self._n = n
        self._labels = labels
        self._recipe = recipe

    @property
    def n(self) -> int:
        """The number of elements."""
        return self._n

    @property
    def labels(self) -> Labels:
        """A name for each element: its index, unless the data or ``labels=`` gave one."""
        return range(self._n) if self._labels is None else self._labels

    def __call__(self, elements: Iterable[SupportsIndex]) -> float:
        members = self._members("elements", elements)
        with Call("evaluate", self) as call:
            return float(self._evaluate([members], call).values[0])

    def gains(self, elements: Iterable[SupportsIndex] = ()) -> Floats:
        """The marginal gain ``f(S + j) - f(S)`` of every element j, which is 0 for a member of S."""
        members = self._members("elements", elements)
        with Call("gains", self, progress=None) as call:
            return self._bind(call).gains(members, call.function_run)

    def __add__(self, other: SetFunction) -> SetFunction:
        if not isinstance(other, SetFunction):
            return NotImplemented
        return Sum([(1.0, self), (1.0, other)])

    def __sub__(self, other: SetFunction) -> SetFunction:
        if not isinstance(other, SetFunction):
            return NotImplemented
        return self + Sum([(term.factor, term.function._negated()) for term in other._terms()])

    def __radd__(self, other: int) -> SetFunction:
        # The start of the built-in sum().
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def __mul__(self, factor: float) -> SetFunction:
        if not isinstance(factor, Real):
            return NotImplemented
        scale = arguments.number("the factor of a set function", factor)
        return Sum([(scale * term.factor, term.function) for term in self._terms()])

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> SetFunction:
        return self * (1 / arguments.number("the divisor of a set function", divisor, above=True))

    def __reduce__(self) -> Reduced:
        return public(self._recipe), ()

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._objective}, {self._n:,} elements>"

    def _members(self, name: str, elements: Iterable[SupportsIndex]) -> list[int]:
        """The argument `name` as a set: validated, distinct and ascending."""
        return sorted(arguments.indices(name, elements, self._n, distinct=False))

    def _terms(self) -> list[Term]:
        return [Term(1.0, self)]

    def _negated(self) -> SetFunction:
        raise TypeError(f"only a Modular can be subtracted, not {self._objective}: the result would not be submodular")

    def _note_in_a_sum(self, indices: list[int], call: Call) -> str:
        """What a reader of a `Selection` should know, if this function is one of several terms."""
        return ""

    def _bind(self, call: Call) -> _core.Function:
        """The core's twin, for use within one call."""
        return self._native

    def _bind_for_target(self, call: Call) -> _core.Function:
        """The same, for a search for the least cost of reaching a target."""
        return self._bind(call)

    def _evaluate(self, sets: Sequence[list[int]] | None, call: Call) -> Evaluated:
        """The values of some sets, or with `None` of all in bitmask order."""
        native = self._bind(call)
        run = call.function_run if self._calls_python else call.run
        if sets is None:
            values = self._empty_table()
            native.tabulate(values, run)
        else:
            values = np.array(native.values(sets, run)) + native.offset
        return Evaluated(values, self._noise(values, call))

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
        require_memory((8 * copies) << self._n, f"a table of the 2^{self._n} values of f", alternative)
        return np.empty(1 << self._n)

    def _forecast(self, picks: int, passes: float, threads: int) -> None:
        """Refuses, or warns of, a search that makes `picks` picks and about `passes` passes over all elements."""

    def _selection_fields(self, outcome: _core.Outcome, call: Call) -> dict[str, Any]:
        """Further fields of a `Selection`."""
        return {}

    def _progress_text(self, value: float, bound: float) -> str:
        """A line for the progress bar, from values without the offset."""
        return value_progress_text(value, bound, self._bind(Call("", self)).offset)

    def _value_of_all(self) -> float:
        """What ``target="all"`` stands for."""
        raise ValueError(f'target "all" is for a Coverage, not {self._objective}; pass a value, such as f(range(f.n))')

    def _why_no_more(self) -> str:
        """Why not more can be reached, for an error message."""
        return ""


def value_progress_text(value: float, bound: float, offset: float) -> str:
    best = f"best {formatting.number(value + offset, 7)}"
    if not np.isfinite(bound):
        return best
    upper_bound = bound + offset
    gap = (bound - value) / abs(upper_bound) if upper_bound else 0.0
    return f"{best}, bound {formatting.number(upper_bound, 7)}, gap {formatting.gap_so_far(gap)}"


def instance_of(cls: type[_Function], base: type[Any], prepared: object) -> _Function:
    """What ``base(prepared)`` makes, as a `cls`. That may be a user's subclass, whose own parameters are unknown."""
    function = object.__new__(cls)
    base.__init__(function, prepared)
    return function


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
        given = [Term(arguments.number("the factor of a set function", factor), function) for factor, function in terms]
        functions = [term.function for term in given]
        if not functions or not all(isinstance(function, SetFunction) for function in functions):
            raise TypeError("terms must be one or more (factor, set function) pairs")
        sizes = sorted({function.n for function in functions})
        if len(sizes) > 1:
            raise ValueError(f"set functions can be added only over the same elements, but these have {sizes}")
        #: Until `_terms` has run, a term may itself be a sum.
        self._given = given
        super().__init__(sizes[0], _common_labels(functions), functools.partial(Sum, given))

    def __call__(self, elements: Iterable[SupportsIndex]) -> float:
        if self._has_oracle:
            return super().__call__(elements)
        # The core adds the terms, so that the value rounds as it does in a search, and `cover` can reach it.
        members = self._members("elements", elements)
        with Call("evaluate", self) as call:
            native = self._bind(call)
            return native.values([members], call.function_run)[0] + native.offset

    def __reduce__(self) -> Reduced:
        # This class has no public name, but its operators do.
        factors, functions = zip(*self._terms(), strict=True)
        return sum, (map(operator.mul, factors, functions),)

    def _terms(self) -> list[Term]:
        terms = []
        unvisited = self._given[::-1]
        while unvisited:
            term = unvisited.pop()
            if isinstance(term.function, Sum):
                inner_terms = term.function._given[::-1]
                unvisited.extend(Term(term.factor * inner.factor, inner.function) for inner in inner_terms)
            else:
                terms.append(term)
        # Lets go of the partial sums. Another thread reads the list in one slice, and so before or after this.
        self._given[:] = terms
        return terms

    @functools.cached_property
    def _parts(self) -> list[Term]:
        """The terms that count. One that counts for nothing should cost nothing, neither time nor a guarantee."""
        terms = self._terms()
        return [term for term in terms if term.factor > 0] or terms[:1]

    @functools.cached_property
    def _calls_python(self) -> bool:  # type: ignore[override]
        return any(term.function._calls_python for term in self._parts)

    @functools.cached_property
    def _has_oracle(self) -> bool:  # type: ignore[override]
        return any(term.function._has_oracle for term in self._parts)

    @functools.cached_property
    def _level_sign(self) -> float | None:  # type: ignore[override]
        others = [term.function for term in self._parts if not term.function._is_modular]
        return others[0]._level_sign if len(others) == 1 else None

    @functools.cached_property
    def _may_leave_out(self) -> bool:  # type: ignore[override]
        return any(term.function._may_leave_out for term in self._parts)

    @functools.cached_property
    def _objective(self) -> str:  # type: ignore[override]
        return " + ".join(f"{term.factor:g} x ({term.function._objective})" for term in self._parts)

    def _bind(self, call: Call) -> _core.Function:
        return _core.weighted_sum([(term.factor, term.function._bind(call)) for term in self._parts])

    def _evaluate(self, sets: Sequence[list[int]] | None, call: Call) -> Evaluated:
        total = self._empty_table(copies=2) if sets is None else np.empty(len(sets))
        total.fill(0)
        noise = 0.0
        for term in self._parts:
            part = term.function._evaluate(sets, call)
            total += np.multiply(part.values, term.factor, out=part.values)
            noise += term.factor * part.noise
            # Frees this table before the next one is made.
            del part
        return Evaluated(total, noise + self._noise(total, call))

    def _forecast(self, picks: int, passes: float, threads: int) -> None:
        for term in self._parts:
            term.function._forecast(picks, passes, threads)

    def _selection_fields(self, outcome: _core.Outcome, call: Call) -> dict[str, Any]:
        notes = (term.function._note_in_a_sum(outcome.indices, call) for term in self._parts)
        return {"_note": next(filter(None, notes), "")} if len(self._parts) > 1 else {}


def _common_labels(functions: list[SetFunction]) -> Labels | None:
    """The labels of a sum. Terms whose labels are more than their indices must agree."""
    named = [function.labels for function in functions if function.labels != range(function.n)]
    if not named:
        # Labels that equal the indices still have costs and groups matched by label.
        return next((function._labels for function in functions if function._labels), None)
    for other in named[1:]:
        for index, (first, second) in enumerate(zip(named[0], other, strict=True)):
            if first != second:
                raise ValueError(f"the labels of the terms differ: element {index} is {first!r} and {second!r}")
    return named[0]
