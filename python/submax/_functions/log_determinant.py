"""The information gain of a Gaussian process."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from .._inputs import arguments, arrays, labeling, matrices
from .._inputs.arrays import LARGEST
from .._inputs.masks import first_true
from .._inputs.matrices import Matrix
from .._runtime import _core
from .._runtime.call import Call, without_progress
from .._runtime.memory import require_memory
from . import features, metrics
from .base import SetFunction, instance_of

#: Up to this size, proving a kernel positive semidefinite takes a few hundredths of a second.
_FULLY_CHECKED = 1500
#: The rounding of an entry, as a share of the largest: kernels are often computed in float32.
_ROUNDING = 1e-6


class _Kernel(NamedTuple):
    """A validated kernel, from a matrix or from features."""

    native: _core.Function
    n: int
    labels: labeling.Labels | None
    #: The largest entry over the noise.
    signal: float
    recipe: Callable[[], SetFunction]


class LogDeterminant(SetFunction):
    """``f(S) = log det(I + kernel[S, S] / noise)``: diversity, or the information that sensors at S give.

    Parameters
    ----------
    kernel : array or data frame of shape (n, n)
        Symmetric and positive semidefinite. Up to n = 1,500 that is checked in full. Above, it is your promise, and
        a pick that shows it to be false raises ``ValueError``.
    noise : float
        Above 0.
    labels : sequence, optional
        By default, the columns of a data frame.

    Examples
    --------
    >>> round(LogDeterminant([[1, 0.5], [0.5, 1]])([0, 1]), 4)
    1.3218
    """

    _objective = "log-determinant"

    def __init__(self, kernel: Any, noise: float = 1.0, *, labels: Iterable[Hashable] | None = None) -> None:
        # `from_features` passes a kernel that is ready.
        ready = kernel if isinstance(kernel, _Kernel) else _from_matrix(kernel, noise, labels)
        if ready.signal > 1e13:
            raise ValueError(
                f"noise is {ready.signal:.1e} times smaller than the kernel, and would be lost in rounding"
            )
        self._native = ready.native
        self._cancellation = 4e-15 * min(ready.n, 64) * ready.signal
        super().__init__(ready.n, ready.labels, ready.recipe)

    @classmethod
    def from_features(
        cls,
        X: Any,
        metric: str = "dot",
        noise: float = 1.0,
        *,
        gamma: float | None = None,
        labels: Iterable[Hashable] | None = None,
    ) -> Self:
        """The log-determinant of a kernel among the rows of `X`. Only the chosen columns of it are ever computed.

        Parameters
        ----------
        X : array or data frame of shape (n, features)
        metric : {"dot", "cosine", "rbf", "jaccard", "hamming"}
            The kernel of the last two is 1 less the distance: for ``jaccard``, the Tanimoto similarity.
            ``dot`` and ``cosine`` are not cut off at 0. ``rbf`` is ``exp(-gamma * |x - y|^2)``.
        noise : float
        gamma : float, optional
            For ``rbf``; by default 1 / features.
        labels : sequence, optional

        Examples
        --------
        >>> round(LogDeterminant.from_features([[1.0, 0.0], [0.0, 1.0]])([0, 1]), 4)
        1.3863
        """
        matrix = matrices.points("X", X)
        noise = arguments.number("noise", noise, above=True)
        metric = metrics.canonical(metric, ("dot", "cosine", "rbf", "jaccard", "hamming"))
        if metric == "rbf":
            gamma = 1 / matrix.shape[1] if gamma is None else arguments.number("gamma", gamma, above=True)
        elif gamma is not None:
            raise ValueError(f"gamma belongs to metric='rbf', not {metric!r}")
        names = labeling.validated("labels", labels, matrix.shape[0], matrix.row_labels)
        core_metric = "sqeuclidean" if metric == "rbf" else metric
        pairs = features.native_features(matrix, None, core_metric, Call("from_features"))
        largest = pairs.ceiling if metric == "dot" else 1.0
        kernel = _Kernel(
            native=pairs.log_determinant(gamma, noise),
            n=matrix.shape[0],
            labels=names,
            signal=largest / noise,
            recipe=partial(cls.from_features, matrix.data, metric, noise, gamma=gamma, labels=names),
        )
        return instance_of(cls, LogDeterminant, kernel)

    def _forecast(self, picks: int, passes: float, threads: int) -> None:
        what = f"the Cholesky factor of {picks:,} picks among {self.n:,}"
        require_memory(8 * picks * self.n, what, "Lower k, or select from fewer elements")


def _from_matrix(kernel: Any, noise: float, labels: Iterable[Hashable] | None) -> _Kernel:
    matrix = matrices.matrix("kernel", kernel, sparse=False)
    noise = arguments.number("noise", noise, above=True)
    matrix.require_square()
    n = matrix.shape[0]
    names = labeling.validated("labels", labels, n, matrix.column_labels)
    diagonal = matrix.data.diagonal()
    largest = float(np.abs(diagonal[np.isfinite(diagonal)]).max(initial=0))
    tolerance = _ROUNDING * largest * n**0.5
    try:
        native = _core.kernel_log_determinant(matrix.data, noise, tolerance, without_progress())
    except _core.BadEntry:
        raise ValueError(_asymmetry(matrix, tolerance)) from None
    _require_semidefinite(matrix.data, tolerance)
    recipe = partial(LogDeterminant, matrix.data, noise, labels=names)
    return _Kernel(native, n, names, largest / noise, recipe)


def _asymmetry(matrix: Matrix, tolerance: float) -> str:
    matrix.require_range(-LARGEST, LARGEST, "entries must be finite")
    kernel = matrix.data
    for row in range(len(kernel)):
        differences = np.abs(kernel[row].astype(float) - kernel[:, row])
        if differences.max() > tolerance:
            break
    column = differences.argmax()
    entries = f"kernel[{row}, {column}] is {kernel[row, column]} and kernel[{column}, {row}] is {kernel[column, row]}"
    return f"kernel must be symmetric, but {entries}"


def _require_semidefinite(kernel: arrays.Array, tolerance: float) -> None:
    if (index := first_true(kernel.diagonal() < -tolerance)) is not None:
        raise ValueError(f"kernel is not positive semidefinite: kernel[{index}, {index}] is {kernel[index, index]}")
    if len(kernel) > _FULLY_CHECKED or not kernel.any():
        return
    shifted = np.array(kernel, np.float64)
    shifted[np.diag_indices(len(kernel))] += tolerance
    try:
        np.linalg.cholesky(shifted)
    except np.linalg.LinAlgError:
        lowest = np.linalg.eigvalsh(shifted)[0] - tolerance
        raise ValueError(f"kernel is not positive semidefinite: it has the eigenvalue {lowest:.3g}") from None
