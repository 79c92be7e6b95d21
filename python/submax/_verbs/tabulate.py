"""All values of a function."""

from __future__ import annotations

from concurrent.futures import Executor

import numpy as np
from numpy.typing import NDArray

from .._functions.base import SetFunction, require_function
from .._runtime.call import Call


def tabulate(
    f: SetFunction, *, threads: int | None = None, progress: bool | None = None, executor: Executor | None = None
) -> NDArray[np.float64]:
    """All 2^n values of a function, in bitmask order. An `Oracle` is asked exactly once for each subset.

    `threads`, `progress` and `executor` are as for `maximize`.

    Examples
    --------
    >>> import submax
    >>> tabulate(submax.Modular([1, 10]))
    array([ 0.,  1., 10., 11.])
    """
    require_function(f)
    with Call("tabulate", f, threads, progress, executor) as call:
        return f._evaluate(None, call).values
