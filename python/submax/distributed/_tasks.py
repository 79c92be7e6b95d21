"""The tasks that pick rows: in a partition, and among the picks of several."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._functions.facility_location import FacilityLocation
from .._inputs.arrays import Array, Floats
from .._results.selection import Selection
from .._verbs.maximize import maximize
from .._verbs.select import Blend, select_for
from ._cluster import worker_threads
from ._shuffle import NumberedRows, Numbers, join


class Method(NamedTuple):
    """How a task picks."""

    metric: str
    #: The bytes that it may spend on lists or on a matrix.
    memory: float
    seed: int
    #: Whether it is the only task of its round. No other may use all threads, as Dask runs a task on each.
    alone: bool
    #: How many of a partition's rows are its clients, if not all.
    sample: int | None = None
    #: For stochastic greedy in place of the quick selection.
    epsilon: float | None = None


class Picks(NamedTuple):
    #: In pick order. Each adds something.
    rows: NumberedRows
    #: To the rows that the task stands for.
    gains: Floats
    #: Of this task and all that led to it.
    evaluations: int


def select(rows: NumberedRows, *, k: int, method: Method) -> Picks:
    """Picks that represent a partition."""
    count = len(rows.numbers)
    if method.sample is None or method.sample >= count:
        return _pick(rows, None, k, method)
    drawn = np.sort(np.random.default_rng(method.seed).choice(count, method.sample, replace=False))
    picks = _pick(rows, rows.points[drawn], k, method)
    return picks._replace(gains=picks.gains * (count / method.sample))


def merge(parts: list[Picks], clients: NumberedRows, *, k: int, method: Method) -> Picks:
    """The best of several partitions' picks, for a sample of all rows."""
    rows = join([part.rows for part in parts])
    picks = _pick(rows.at(np.argsort(rows.numbers)), clients.points, k, method)
    return picks._replace(evaluations=picks.evaluations + sum(part.evaluations for part in parts))


def bid(rows: NumberedRows, *, k: int, method: Method) -> Floats:
    """What each further pick would add to a region."""
    return select(rows, k=k, method=method).gains


def allot(bids: list[Floats], *, k: int) -> Numbers:
    """How many picks each region gets: those of the k highest bids."""
    regions = np.repeat(np.arange(len(bids)), [len(gains) for gains in bids])
    highest = np.argsort(-_standings(bids), kind="stable")[:k]
    return np.bincount(regions[highest], minlength=len(bids))


def select_allotted(rows: NumberedRows, allotted: Numbers, *, region: int, method: Method) -> Picks:
    return select(rows, k=int(allotted[region]), method=method)


def interleave(parts: list[Picks]) -> Picks:
    """The picks of all regions, the most useful first."""
    gains = [part.gains for part in parts]
    order = np.argsort(-_standings(gains), kind="stable")
    rows = join([part.rows for part in parts])
    return Picks(rows.at(order), np.concatenate(gains)[order], sum(part.evaluations for part in parts))


def _standings(gains: list[Floats]) -> Floats:
    """The gains of all regions, each sorted so that its picks keep their order. A region's first gain is counted from a
    level of its own, and so cannot be compared: it goes before all others."""
    return np.concatenate([np.append(np.inf, -np.sort(-each[1:]))[: len(each)] for each in gains])


def _pick(rows: NumberedRows, clients: Array | None, k: int, method: Method) -> Picks:
    if k == 0 or not rows.numbers.size:
        return Picks(rows.at(np.arange(0)), np.empty(0), 0)
    pick = _search(rows.points, clients, k, method)
    is_useful = pick.gains > 0
    return Picks(rows.at(pick.indices[is_useful]), pick.gains[is_useful], pick.evaluations)


def _search(points: Array, clients: Array | None, k: int, method: Method) -> Selection:
    threads = worker_threads() if method.alone else 1
    # Another seed, so that which candidates are looked at has nothing to do with which clients are.
    seed = method.seed + 1
    if method.epsilon is None:
        return select_for(
            clients, points, k, method.metric, blend=Blend(), seed=seed, memory=method.memory, threads=threads
        )
    f = FacilityLocation.from_features(
        points, method.metric, clients, memory=method.memory, threads=threads, progress=False
    )
    return maximize(f, k, epsilon=method.epsilon, seed=seed, threads=threads, progress=False)
