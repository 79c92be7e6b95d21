"""The tasks that pick rows: in a partition, and among the picks of several."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._functions.base import SetFunction
from .._functions.facility_location import FacilityLocation
from .._functions.modular import Modular
from .._inputs.arrays import Array, Floats
from .._verbs.maximize import maximize
from .._verbs.select import Blend, select_for
from ._cluster import worker_threads
from ._scale import Scale, blend_for
from ._shuffle import NumberedRows, join


class Method(NamedTuple):
    """How a task picks."""

    metric: str
    #: The bytes that it may spend on lists or on a matrix.
    memory: float
    seed: int
    #: Whether it is the only task of its round. No other may use all threads, as Dask runs a task on each.
    alone: bool
    #: How many rows of X the picks are to represent, unless it is just those of the partition.
    represented: int | None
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


def select(rows: NumberedRows, scale: Scale | None, *, k: int, method: Method) -> Picks:
    """Picks that represent a partition."""
    count = len(rows.numbers)
    if method.sample is None or method.sample >= count:
        return _pick(rows, None, scale, k, method)
    drawn = np.sort(np.random.default_rng(method.seed).choice(count, method.sample, replace=False))
    picks = _pick(rows, rows.points[drawn], scale, k, method)
    return picks._replace(gains=picks.gains * (count / method.sample))


def merge(parts: list[Picks], clients: NumberedRows, scale: Scale | None, *, k: int, method: Method) -> Picks:
    """The best of several partitions' picks, for a sample of all rows."""
    rows = join([part.rows for part in parts])
    picks = _pick(rows.at(np.argsort(rows.numbers)), clients.points, scale, k, method)
    return picks._replace(evaluations=picks.evaluations + sum(part.evaluations for part in parts))


def _pick(rows: NumberedRows, clients: Array | None, scale: Scale | None, k: int, method: Method) -> Picks:
    count = len(rows.numbers)
    if k == 0 or count == 0:
        return Picks(rows.at(np.arange(0)), np.empty(0), 0)
    # Fewer clients gain less from a pick than all the rows that they stand for, so the scores must count less too.
    share = (count if clients is None else len(clients)) / (method.represented or count)
    found = _search(rows, clients, blend_for(rows, scale, share), k, method)
    is_useful = found.gains > 0
    return Picks(found.rows.at(is_useful), found.gains[is_useful], found.evaluations)


def _search(rows: NumberedRows, clients: Array | None, blend: Blend, k: int, method: Method) -> Picks:
    threads = worker_threads() if method.alone else 1
    # Another seed, so that which candidates are looked at has nothing to do with which clients are.
    seed = method.seed + 1
    if method.epsilon is None:
        pick = select_for(
            clients, rows.points, k, method.metric, blend=blend, seed=seed, memory=method.memory, threads=threads
        )
    else:
        f: SetFunction = FacilityLocation.from_features(
            rows.points, method.metric, clients, memory=method.memory, threads=threads, progress=False
        )
        if blend.values is not None:
            f = blend.diversity * f + Modular(blend.values)
        pick = maximize(f, k, epsilon=method.epsilon, seed=seed, threads=threads, progress=False)
    return Picks(rows.at(pick.indices), pick.gains, pick.evaluations)
