"""The sum of a value for each element."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from functools import partial
from typing import Any

from .._inputs import arrays, foreign, labeling
from .._runtime import _core
from .._runtime.call import without_progress
from .base import SetFunction


class Modular(SetFunction):
    """``f(S) = sum(values[j] for j in S)``. With a negative value there is a bound, but no `guarantee`.

    Parameters
    ----------
    values : array or series of shape (n,)
    labels : sequence, optional
        By default, the index of a pandas series.

    Examples
    --------
    >>> Modular([3, 1, 2])([0, 2])
    5.0
    """

    _objective = "a sum of values"
    _is_modular = True

    def __init__(self, values: Any, *, labels: Iterable[Hashable] | None = None) -> None:
        given = foreign.adapt_column(values, "values")
        array = arrays.vector("values", given.value, None, least=-math.inf)
        names = labeling.validated("labels", labels, len(array), given.row_labels())
        self._values = array
        self._native = _core.modular(array, without_progress())
        self._cancellation = 1e-15 * float(abs(array).sum())
        super().__init__(len(array), names, partial(Modular, array, labels=names))

    def _negated(self) -> SetFunction:
        return Modular(0.0 - self._values, labels=self._labels)
