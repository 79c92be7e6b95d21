"""The call of the library that the search options stand for."""

from __future__ import annotations

import time
from dataclasses import replace
from functools import partial
from typing import Any

import submax
from submax import Selection
from submax._cli.advice import warn_of_greedy
from submax._cli.problem import Task
from submax._functions.facility_location import features_of
from submax._results.summary import has_loose_bound

# A loose bound is tightened for this long, or for this many times as long as greedy took.
_TIGHTENING_SECONDS = 1.0
_TIGHTENING_FACTOR = 2
_TIGHTENING_GAP = 1e-3
_PROOF_FIELDS = ("upper_bound", "ratio", "gap", "optimal", "distance_bound")
# What farthest-first proves under every metric.
_FARTHEST_FIRST_GAP = 0.75


def answer(task: Task) -> Selection:
    options = task.options
    if task.target is not None:
        return _cheapest(task)
    if options.center:
        return center(task, options.k, options.time_limit)
    return _search_and_tighten(task)


def search(task: Task, k: int | None, seconds: float | None) -> Selection:
    """The most that k picks are worth. The seconds are for a search for the optimum."""
    problem = task.problem
    options = task.options
    shared = task.limits()
    if problem.select is not None:
        return problem.select(k, **shared)
    if task.is_solving:
        return submax.solve(problem.function, k, gap=options.gap or 0.0, time_limit=seconds, **shared)
    if getattr(options, "epsilon", None) is not None:
        shared |= {"epsilon": options.epsilon, "seed": options.seed or 0}
    q = options.q or 0
    if k is not None and k != options.k:  # The plot's smaller sizes have no room for so large a start.
        q = min(q, max(0, k - len(task.initial) - 1))
    if problem.clients is not None and k == options.k:
        warn_of_greedy(problem.function)
    return submax.maximize(problem.function, k, q=q, fill=options.fill, **shared)


def center(task: Task, k: int, seconds: float | None) -> Selection:
    function = task.problem.function
    search = partial(submax.center, function, k, initial=task.initial, threads=task.options.threads)
    if task.is_solving:
        return search(gap=task.options.gap or 0.0, time_limit=seconds)
    if features_of(function) is None:
        return search(time_limit=_TIGHTENING_SECONDS)
    # On many rows, farthest-first alone may take longer than that, and must not be cut short.
    started = time.perf_counter()
    first = search(gap=_FARTHEST_FIRST_GAP)
    if first.optimal or time.perf_counter() - started > _TIGHTENING_SECONDS / _TIGHTENING_FACTOR:
        return first
    return min(search(time_limit=_TIGHTENING_SECONDS), first, key=lambda selection: selection.gap or 0.0)


def _cheapest(task: Task) -> Selection:
    assert task.target is not None
    function = task.problem.function
    options = task.options
    shared: dict[str, Any] = {"costs": task.problem.costs, "initial": task.initial, "threads": options.threads}
    if not task.is_solving:
        return submax.cover(function, task.target, **shared)
    return submax.solve(function, target=task.target, gap=options.gap or 0.0, time_limit=options.time_limit, **shared)


def _search_and_tighten(task: Task) -> Selection:
    k = task.options.k
    started = time.perf_counter()
    selection = search(task, k, task.options.time_limit)
    needs_levels = task.options.certificate is not None and not task.is_solving
    if not has_loose_bound(selection) and not needs_levels:
        return selection
    seconds = None if needs_levels else max(_TIGHTENING_SECONDS, _TIGHTENING_FACTOR * (time.perf_counter() - started))
    function = task.problem.function
    proof = submax.certify(function, selection, k, gap=_TIGHTENING_GAP, time_limit=seconds, **task.limits())
    is_closer = proof.gap is not None and selection.gap is not None and proof.gap < selection.gap
    closer = {name: getattr(proof, name) for name in _PROOF_FIELDS} if is_closer else {}
    return replace(selection, _has_quick_bound=False, levels=proof.levels, _levels_bound=proof._levels_bound, **closer)
