"""The parameters of a metric: those that were given, and those that come from the data."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._inputs.arrays import Array, Floats

#: A direction whose variance is below this share of the largest has none, but for rounding.
_FLAT = 1e-12


def validated(metric: object, metric_params: object) -> dict[str, Any]:
    if metric_params is None:
        return {}
    if not isinstance(metric_params, Mapping):
        raise TypeError(f"metric_params must be a mapping from names to values, not {metric_params!r}")
    if metric_params and metric == "precomputed":
        raise ValueError("metric_params cannot be used with precomputed distances")
    return dict(metric_params)


def completed(metric: object, given: dict[str, Any], X: Array, weights: Floats) -> dict[str, Any]:
    """The parameters, with the spread of X where the metric needs one and none was given."""
    if metric == "seuclidean" and "V" not in given:
        return given | {"V": _variances(_deviations(X, weights))}
    if metric == "mahalanobis" and "VI" not in given:
        return given | {"VI": _inverse_covariance(_deviations(X, weights))}
    return given


def _deviations(X: Array, weights: Floats) -> Floats:
    """A matrix D for which ``D.T @ D`` is the sample covariance, a weight counting as that many copies of its row."""
    # From a row that counts, so that a constant column is exactly 0.
    rows = X.astype(np.float64) - X[weights.argmax()]
    rows -= np.average(rows, axis=0, weights=weights)
    copies = weights.sum()
    # Weights that add up to less than two rows are shares, and leave no room for Bessel's correction.
    freedom = copies - 1 if copies >= 2 else copies
    return np.asarray(rows * np.sqrt(weights / freedom)[:, None])


def _variances(deviations: Floats) -> Floats:
    """A constant column gets 1, as in scikit-learn's `StandardScaler`. It adds nothing to a distance in `fit`."""
    variances = np.square(deviations).sum(axis=0)
    return np.where(variances > 0, variances, 1.0)


def _inverse_covariance(deviations: Floats) -> Floats:
    """By way of the correlations, so that the columns' units do not decide which directions are flat.

    A flat direction gets the variance 1, like a constant column. The distances in `fit` are then those of the
    pseudoinverse, and no later one is the root of a negative number.
    """
    scales = np.sqrt(_variances(deviations))
    standard = deviations / scales
    variances, directions = np.linalg.eigh(standard.T @ standard)
    variances[variances <= _FLAT * variances.max()] = 1
    return np.asarray((directions / variances) @ directions.T / np.outer(scales, scales))
