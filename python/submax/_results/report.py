"""The result of a check."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Hashable, Mapping, Sequence
from types import MappingProxyType
from typing import Any

from .._runtime import formatting
from .notebook import preformatted

PROPERTIES = ("submodular", "supermodular", "monotone", "normalized")


@dataclasses.dataclass(frozen=True)
class Violation:
    """A counterexample to one property.

    Attributes
    ----------
    base : tuple of int
        A set S.
    elements : tuple of int
        Two elements (i, j) for submodular and supermodular, one (j,) for monotone, none for normalized.
    amount : float
        Above 0: ``f(S+i+j) + f(S) - f(S+i) - f(S+j)`` or its negative; ``f(S) - f(S+j)``; or ``abs(f({}))``.
    base_labels, element_labels : tuple
    message : str
        The counterexample in words, with the actual values.
    """

    base: tuple[int, ...]
    elements: tuple[int, ...]
    amount: float
    base_labels: tuple[Hashable, ...] = dataclasses.field(default=(), compare=False, repr=False)
    element_labels: tuple[Hashable, ...] = dataclasses.field(default=(), compare=False, repr=False)
    message: str = dataclasses.field(default="", compare=False, repr=False)

    def __str__(self) -> str:
        return self.message or repr(self)


def violation(
    base: Sequence[int], elements: Sequence[int], value: Callable[[list[int]], float], labels: Sequence[Hashable]
) -> Violation:
    """Works out a counterexample from the values of its sets."""
    if elements:
        *others, added = elements
        # The sets at which `added` is compared: S, and with two elements also S and the other one.
        sets = [[*base], [*base, *others]] if others else [[*base]]
        gains = [value([*members, added]) - value(members) for members in sets]
        amount = abs(gains[1] - gains[0]) if others else -gains[0]
        message = formatting.gains(added, list(zip(sets, gains, strict=True)), labels)
    else:
        empty = value([])
        amount = abs(empty)
        message = f"the empty set has the value {formatting.number(empty)}"
    return Violation(
        base=tuple(base),
        elements=tuple(elements),
        amount=amount,
        base_labels=tuple(labels[index] for index in base),
        element_labels=tuple(labels[index] for index in elements),
        message=message,
    )


@dataclasses.dataclass(frozen=True, repr=False, kw_only=True)
class Report:
    """What a check found. A property is ``None`` if sampling did not refute it, which proves nothing.

    Attributes
    ----------
    submodular, supermodular, monotone, normalized : bool or None
        Monotone is nondecreasing, and normalized is ``f({}) == 0``.
    tolerance : float
        A breach up to this size was taken for rounding.
    violations : mapping from the name of each failed property to its worst Violation
    n : int
    samples : int or None
        How many inequalities were tried, or ``None`` for all.
    """

    submodular: bool | None
    supermodular: bool | None
    monotone: bool | None
    normalized: bool | None
    tolerance: float
    violations: Mapping[str, Violation] = dataclasses.field(hash=False)
    n: int
    samples: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "violations", MappingProxyType(dict(self.violations)))

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"violations": dict(self.violations)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.__post_init__()

    def __bool__(self) -> bool:
        """True only if submodularity is proven, so that ``if check(f)`` cannot mislead."""
        return self.submodular is True

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain Python values."""
        violations = {name: dataclasses.asdict(each) for name, each in self.violations.items()}
        return self.__dict__ | {"violations": violations}

    def __repr__(self) -> str:
        scope = f"all {1 << self.n:,} subsets" if self.samples is None else f"{self.samples:,} random samples"
        lines = [f"checked {scope} of {self.n:,} elements, with a tolerance of {self.tolerance:.3g}"]
        lines.extend(f"{name}: {self._verdict(name)}" for name in PROPERTIES)
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        return preformatted(repr(self))

    def _verdict(self, name: str) -> str:
        holds = getattr(self, name)
        if holds is None:
            return "not refuted, and not proven"
        return "yes" if holds else f"no: {self.violations[name]}"
