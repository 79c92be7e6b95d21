"""The matroid problem of the paper's section 1."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from functools import partial
from numbers import Integral
from typing import Any, NamedTuple

from .._inputs import arguments, arrays, labeling
from .._runtime import _core
from .._runtime.call import without_progress
from ..matroids import Matroid
from .base import SetFunction


class _Colors(NamedTuple):
    """The elements that the items' colors stand for."""

    #: The element of each item.
    codes: list[int]
    n: int
    #: `None` if the colors are integers, and so their own indices.
    labels: labeling.Labels | None


class ColoredMatroid(SetFunction):
    """The weight of the heaviest independent set that uses only items whose color is in S.

    Parameters
    ----------
    matroid : submax.matroids.Matroid or callable
        A callable takes a ``frozenset`` of items and says whether it is independent. That it describes a matroid is
        your promise.
    weights : array of shape (items,)
        Finite and not negative.
    colors : sequence of length items
        The color of each item. The colors are the elements: integers are their own indices, and any other colors are
        numbered in order of appearance and become the labels.
    labels : sequence, optional

    Examples
    --------
    >>> from submax.matroids import Graphic
    >>> triangle = Graphic([(0, 1), (1, 2), (0, 2)])
    >>> ColoredMatroid(triangle, weights=[3, 2, 4], colors=["red", "red", "blue"])([0, 1])
    7.0
    """

    _objective = "a colored matroid"

    def __init__(
        self,
        matroid: Matroid | Callable[[frozenset[int]], bool],
        weights: Any,
        colors: Iterable[Hashable],
        *,
        labels: Iterable[Hashable] | None = None,
    ) -> None:
        if isinstance(matroid, Matroid):
            size = matroid.size
            kind = matroid._kind
            description = matroid._description
        elif callable(matroid):
            size = None
            kind = "tested"
            description = partial(_is_independent, matroid)
            self._calls_python = True
        else:
            raise TypeError(f"matroid must be from submax.matroids, or an independence test, not {matroid!r}")
        weights = arrays.vector("weights", weights, size)
        elements = _validated_colors(colors, len(weights))
        names = labeling.validated("labels", labels, elements.n, elements.labels)
        self._native = _core.colored_matroid(kind, description, weights, elements.codes, elements.n, without_progress())
        super().__init__(elements.n, names, partial(ColoredMatroid, matroid, weights, elements.codes, labels=names))


def _validated_colors(colors: Iterable[Hashable], items: int) -> _Colors:
    codes, distinct = labeling.codes("colors", colors)
    if len(codes) != items:
        raise ValueError(f"colors has {len(codes)} entries, but there are {items} items")
    if not all(isinstance(color, Integral) and not isinstance(color, bool) for color in distinct):
        return _Colors(codes, len(distinct), tuple(distinct))
    indices = [arguments.integer("a color", color) for color in distinct]  # type: ignore[arg-type]
    n = max(indices) + 1
    if n > max(10**6, 10 * items):
        raise ValueError(f"colors holds {n - 1:,}, but integer colors are indices; pass ids as text")
    return _Colors([indices[code] for code in codes], n, None)


def _is_independent(test: Callable[[frozenset[int]], bool], items: list[int]) -> bool:
    return arguments.flag(f"the answer of matroid for {sorted(items)}", test(frozenset(items)))
