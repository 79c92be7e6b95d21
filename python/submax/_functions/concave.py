"""Concave functions of totals: feature-based selection and saturated coverage."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from .._inputs import arguments, arrays, labeling, matrices
from .._inputs.arrays import Floats
from .._runtime import _core
from .._runtime.call import without_progress
from .base import SetFunction


class _Concave(NamedTuple):
    #: The core's name for g.
    rule: str
    #: For the rule "capped", one for each feature.
    caps: Floats | None = None


def _validated_concave(concave: Any, features: int, labels: labeling.Labels | None) -> _Concave:
    if isinstance(concave, str):
        return _Concave(arguments.choice("concave", concave, ("sqrt", "log1p", "saturating")))
    if isinstance(concave, Real):
        return _Concave("capped", np.full(features, arguments.number("concave", concave)))
    if callable(concave):
        raise TypeError("concave must be 'sqrt', 'log1p', 'saturating' or a cap; for any other, use an Oracle")
    return _Concave("capped", arrays.vector("concave", concave, features, labels))


class FeatureBased(SetFunction):
    """``f(S) = sum_d weights[d] * g(sum(X[j, d] for j in S))`` for a concave g. Nothing is rescaled.

    Parameters
    ----------
    X : array, data frame or SciPy sparse matrix of shape (candidates, features)
        Finite and not negative.
    concave : {"sqrt", "log1p", "saturating"}, number or array of shape (features,)
        g(x) is ``sqrt(x)``, ``log(1 + x)`` or ``x / (1 + x)``. A number, or one for each feature, is a cap:
        ``min(x, cap)``.
    weights : array of shape (features,), optional
    labels : sequence, optional
        By default, the index of a data frame.

    Examples
    --------
    >>> FeatureBased([[9, 0], [7, 4]])([0, 1])
    6.0
    """

    def __init__(
        self, X: Any, concave: Any = "sqrt", weights: Any = None, *, labels: Iterable[Hashable] | None = None
    ) -> None:
        matrix = matrices.matrix("X", X)
        n, features = matrix.shape
        weights = arrays.weights_for(weights, features, matrix.column_labels)
        names = labeling.validated("labels", labels, n, matrix.row_labels)
        rule, caps = _validated_concave(concave, features, matrix.column_labels)
        with matrix.naming_bad_entry():
            if matrix.data.dtype == np.float64:
                # g keeps each single gain finite even where the totals that it is applied to overflow.
                _core.row_sums(matrix.native(), without_progress())
            self._native = _core.separable(rule, matrix.native_transposed(), weights, without_progress(), caps=caps)
        self._objective = f"feature-based ({rule})"
        recipe = partial(FeatureBased, matrix.data, rule if caps is None else caps, weights, labels=names)
        super().__init__(n, names, recipe)


class SaturatedCoverage(SetFunction):
    """``f(S) = sum_i min(sum(values[i, j] for j in S), alpha * sum(values[i, :]))``.

    Parameters
    ----------
    values : array, data frame or SciPy sparse matrix of shape (clients, candidates)
        Finite and not negative.
    alpha : float
        The share of its row's total at which a client is saturated, from 0 to 1.
    labels : sequence, optional
        By default, the columns of a data frame.

    Examples
    --------
    >>> SaturatedCoverage([[3, 1], [1, 7]], alpha=0.5)([0])
    3.0
    """

    _objective = "saturated coverage"

    def __init__(self, values: Any, alpha: float, *, labels: Iterable[Hashable] | None = None) -> None:
        matrix = matrices.matrix("values", values)
        alpha = arguments.number("alpha", alpha)
        if alpha > 1:
            raise ValueError(f"alpha is a share of each row's total and must be at most 1, not {alpha}")
        clients, n = matrix.shape
        names = labeling.validated("labels", labels, n, matrix.column_labels)
        with matrix.naming_bad_entry():
            caps = alpha * _core.row_sums(matrix.native_transposed(), without_progress())
            self._native = _core.separable("capped", matrix.native(), np.ones(clients), without_progress(), caps=caps)
        super().__init__(n, names, partial(SaturatedCoverage, matrix.data, alpha, labels=names))
