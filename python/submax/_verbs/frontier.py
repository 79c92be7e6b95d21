"""What each further pick buys."""

from __future__ import annotations

from collections.abc import Iterable
from typing import SupportsIndex

from .._functions.base import SetFunction, require_function
from .._functions.facility_location import client_weights_of
from .._inputs import arguments, foreign
from .._inputs.constraints import Constraint
from .._results.frontier import Frontier
from .._results.selection import Selection
from .._runtime import _core
from .._runtime.call import Call
from .exact_search import Interrupted, concluded, prepared, solved_selection, stop_of

#: Most searches leave some of their time to the later ones, so each may take this many equal shares of what is left.
_SHARES = 2


def frontier(
    f: SetFunction,
    ks: Iterable[SupportsIndex],
    *,
    gap: float = 0.0,
    time_limit: float | None = None,
    initial: Iterable[SupportsIndex] = (),
    threads: int | None = None,
    progress: bool | None = None,
) -> Frontier:
    """`solve` for each of several sizes. Each search begins where that for the next smaller size ended.

    So a larger k never has a worse selection, whatever the gap and the time limit.

    Parameters
    ----------
    f : SetFunction
    ks : iterable of int
        The sizes, in any order. Each counts the initial elements.
    gap : float
        As for `solve`, for each size.
    time_limit : float, optional
        Seconds from the call, for all sizes together. A full selection of each size is evaluated in any case.
    initial, threads, progress
        As for `maximize`.

    Returns
    -------
    Frontier
        A sequence of selections, in the order of `ks`.

    Raises
    ------
    Interrupted
        On Ctrl-C. Its ``frontier`` has the sizes that were reached, and its ``selection`` is for the largest of them.

    Examples
    --------
    >>> import submax
    >>> f = submax.FacilityLocation.from_distances([[0, 4, 9], [4, 0, 5], [9, 5, 0]])
    >>> [best.total_distance for best in frontier(f, range(1, 4))]
    [9.0, 4.0, 0.0]
    """
    require_function(f)
    with Call("frontier", f, threads, progress, claims_bounds=True, time_limit=time_limit) as call:
        sizes = _validated(ks)
        gap = arguments.gap(gap)
        kept = Constraint(f.n, f._labels, min(sizes), initial).initial
        constraints = {k: Constraint(f.n, f._labels, k, kept) for k in sorted(sizes)}
        native = prepared(f, constraints[max(sizes)], call, gap)
        found: dict[int, Selection] = {}
        try:
            _sweep(f, native, constraints, gap, call, found)
        except KeyboardInterrupt as error:
            if isinstance(error, Interrupted):
                found[min(constraints.keys() - found.keys())] = error.selection
            if not found:
                raise
            interrupted = Interrupted(found[max(found)])
            interrupted.frontier = _in_order(f, sizes, found)
            raise interrupted from None
    return _in_order(f, sizes, found)


def _sweep(
    f: SetFunction,
    native: _core.Function,
    constraints: dict[int, Constraint],
    gap: float,
    call: Call,
    found: dict[int, Selection],
) -> None:
    """Fills `found`, from the smallest k up."""
    outcome: _core.Outcome | None = None
    for k, constraint in constraints.items():
        searches_left = len(constraints) - len(found)
        share = min(1.0, _SHARES / (searches_left + 1))
        stop = stop_of(f, call, gap, None)._replace(seconds=share * call.seconds_left)
        call.oracle_evaluations = 0
        if outcome is None:
            outcome, status, error = native.solve(constraint, stop, None, call.function_run)
        else:
            outcome, status, error = native.improve(constraint, stop, outcome.indices, outcome, call.function_run)
        found[k] = concluded(solved_selection(f, native, outcome, status, call, constraint), status, error)


def _in_order(f: SetFunction, sizes: list[int], found: dict[int, Selection]) -> Frontier:
    ks = tuple(k for k in sizes if k in found)
    weights = client_weights_of(f)
    client_weight = None if weights is None else float(weights.sum())
    return Frontier(ks=ks, selections=tuple(found[k] for k in ks), _client_weight=client_weight)


def _validated(ks: Iterable[SupportsIndex]) -> list[int]:
    if isinstance(ks, (str, bytes)) or not isinstance(ks, Iterable):
        raise TypeError(f"ks must be several sizes, such as range(1, 11), not {ks!r}")
    sizes = [arguments.integer(f"ks[{position}]", k) for position, k in enumerate(foreign.listed(ks, "ks"))]
    if not sizes:
        raise ValueError("ks is empty")
    return sizes
