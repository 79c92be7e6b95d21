"""The family v_r^K of section 3."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from typing import SupportsIndex

from .._functions.base import LARGEST_EXACT, SetFunction
from .._inputs import arguments
from .._runtime import _core
from .._runtime.call import Call
from .._runtime.memory import require_memory
from ._formulas import validate_family


def _base_value(k: int, i: int, j: int) -> int:
    """v_1^K(i, j), by (3.1) to (3.6)."""
    if j == 0:
        return 0
    i = max(i, 1)
    if j <= k + i - 1:
        missing = (k - 1) ** (j - i) * k ** (k - j + i - 1) * (k - i)
    elif j <= 2 * k + i - 3:
        missing = (k - 1) ** (k - 2) * (k - i) * (2 * k - 2 + i - j)
    else:
        missing = (k - 1) ** (k - 2) * max(0, 3 * k - j - 3)
    return int(k**k - missing)


def family_value(k: int, r: int, i: int, j: int) -> int:
    """v_r^K(i, j), by (3.7) to (3.10)."""
    step = int((k - r + 1) ** (k - r))
    if j < r:
        return j * step
    return (r - 1) * step + _base_value(k - r + 1, max(i, r) - r + 1, j - r + 1)


def values_of_size(k: int, r: int, j: int) -> list[int]:
    """v_r^K(i, j) for each number i of special elements that a set of size j can hold."""
    return [family_value(k, r, i, j) for i in range(min(j, k) + 1)]


def require_exact_floats(k: int, r: int) -> None:
    if family_value(k, r, k, k) > LARGEST_EXACT:
        raise ValueError(
            f"with k={k} and r={r} the values pass 2^53, so floats can no longer tell the gains apart; "
            "f(S), value(i, j) and table() stay exact, but searching or checking needs a smaller k - r"
        )


class WorstCase(SetFunction):
    """v_r^K, the monotone submodular function on which G(r - 1) gets no more than it guarantees.

    The value of a set depends only on its size j and the number i of special elements in it; and while i is at most
    r, not on i. The optimum is the set of the k special elements. ``f(S)`` is an exact integer.

    Parameters
    ----------
    k : int
        At least 2.
    r : int
        From 1 to k - 1.
    n : int
        At least ``3(k - r) + r - 2``.
    special : iterable of k indices, optional
        By default the last k, where ties to the lowest index do not find them.

    Examples
    --------
    >>> import submax
    >>> f = WorstCase(k=4, r=1, n=12)
    >>> submax.maximize(f, 4).value, f(f.special)
    (175.0, 256)
    """

    def __init__(self, k: int, r: int, n: int, special: Iterable[SupportsIndex] | None = None) -> None:
        self._k, self._r, n, self._p = validate_family(k, r, n)
        chosen = range(n - self._k, n) if special is None else arguments.indices("special", special, n)
        if len(chosen) != self._k:
            raise ValueError(f"special must have k={self._k} elements, not {len(chosen)}")
        self._special = tuple(sorted(chosen))
        self._objective = f"the worst case with k={self._k} and r={self._r}"
        super().__init__(n, None, functools.partial(WorstCase, self._k, self._r, n, self._special))

    @property
    def k(self) -> int:
        return self._k

    @property
    def r(self) -> int:
        return self._r

    @property
    def special(self) -> tuple[int, ...]:
        """The special elements, ascending."""
        return self._special

    def __call__(self, elements: Iterable[SupportsIndex]) -> int:
        members = arguments.indices("elements", elements, self.n, distinct=False)
        special_members = set(members).intersection(self._special)
        return self.value(len(special_members), len(members))

    def value(self, i: int, j: int) -> int:
        """The exact value of a set of j elements, i of them special."""
        i = arguments.integer("i", i)
        j = arguments.integer("j", j)
        if j > self.n or i > min(j, self._k):
            raise ValueError(f"j must be at most n={self.n}, and i at most j and k={self._k}, not i={i} and j={j}")
        return family_value(self._k, self._r, i, j)

    def table(self) -> list[list[int]]:
        """The layout of the paper's figures: ``table()[j][i]`` is ``value(i, j)``, for every j up to n."""
        return [values_of_size(self._k, self._r, j) for j in range(self.n + 1)]

    @functools.cached_property
    def _core_function(self) -> _core.Function:
        k = self._k
        r = self._r
        special = set(self._special)
        require_exact_floats(k, r)
        require_memory(128 * self.n, f"a search among {self.n:,} elements", "Use a smaller n")
        rows = [[float(family_value(k, r, min(i, j), j)) for i in range(k + 1)] for j in range(self._p + 2)]
        return _core.worst_case([element in special for element in range(self.n)], rows)

    def _bind(self, call: Call) -> _core.Function:
        return self._core_function
