"""The picture of --plot: what each number of picks is worth."""

from __future__ import annotations

import math
import warnings

from submax import Selection, SetFunction, plot
from submax._cli import pictures, solvers
from submax._cli.problem import Task

# The plot has a search for each point, and is not worth a long wait.
_SECONDS_PER_POINT = 0.5


def sizes(task: Task, selection: Selection) -> list[int]:
    """The sizes to plot, up to that of the selection."""
    first = max(1, len(task.initial))
    last = max(first, min(task.options.k or len(selection), task.problem.function.n))
    return plot._spaced_sizes(first, last)


def seconds_per_point(task: Task) -> float:
    return min(task.options.time_limit or math.inf, _SECONDS_PER_POINT)


def save(task: Task, selection: Selection) -> None:
    """Plot value against k, with a short search for each size but that of the selection."""

    def search(_: SetFunction, k: int) -> Selection:
        if task.problem.select is not None:
            return _first_picks(selection, k)
        if k == task.options.k:
            return selection
        # The search for the largest size has given the same warnings.
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            return solvers.search(task, k, seconds_per_point(task))

    pictures.save_curve(task.options.plot, task.problem.function, sizes(task, selection), search)


def _first_picks(selection: Selection, k: int) -> Selection:
    """What the first k picks are worth, from the gains of the others."""
    later_gains = math.fsum(selection.gains[k:])
    total = selection.total_distance
    return Selection(
        indices=selection.indices[:k],
        labels=selection.labels[:k],
        gains=selection.gains[:k],
        value=selection.value - later_gains,
        total_distance=None if total is None else total + later_gains,
    )
