"""The rounds of RandGreeDi: greedy in each partition, then among the picks."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._functions import chunkwise
from .._functions.facility_location import FacilityLocation
from .._verbs.maximize import maximize
from ._cluster import Key, TaskGraph, worker_threads
from ._plan import Plan
from ._shuffle import Chunk, NumberedRows, gather, join, shuffle


class Picks(NamedTuple):
    #: In pick order.
    rows: NumberedRows
    #: Of this task and all that led to it.
    evaluations: int


def rounds(
    graph: TaskGraph, chunks: list[Chunk], plan: Plan, k: int, metric: str, epsilon: float | None, seed: int
) -> list[list[Key]]:
    """The tasks of each round. The last has one."""
    random = np.random.default_rng(seed)
    salt, *seeds = random.integers(2**63, size=1 + plan.partitions).tolist()
    shared = {"k": k, "metric": metric, "memory": plan.matrix_bytes}
    first = {"sample": plan.first_clients, "epsilon": epsilon, "alone": plan.partitions == 1, **shared}
    partitions = zip(shuffle(graph, chunks, plan.partitions, salt), seeds, strict=True)
    tasks = [[graph.add(_select, partition, seed=own, **first) for partition, own in partitions]]
    clients = gather(graph, chunks, np.sort(random.choice(chunks[-1].stop, plan.later_clients, replace=False)))
    while len(latest := tasks[-1]) > 1:
        count = -(-len(latest) // plan.fan_in)
        tasks.append([graph.add(_merge, latest[at::count], clients, alone=count == 1, **shared) for at in range(count)])
    return tasks


def _threads(alone: bool) -> int:
    """Dask runs a task on each of a worker's threads, so only a round's sole task may use them all."""
    return worker_threads() if alone else 1


def _select(
    rows: NumberedRows, k: int, metric: str, memory: float, sample: int, epsilon: float | None, seed: int, alone: bool
) -> Picks:
    if not rows.numbers.size:
        return Picks(rows, 0)
    threads = _threads(alone)
    f = FacilityLocation.from_features(
        rows.points, metric, sample=sample, seed=seed, memory=memory, threads=threads, progress=False
    )
    # Another seed, so that which candidates are looked at has nothing to do with which clients are.
    pick = maximize(f, k, epsilon=epsilon, seed=seed + 1, threads=threads, progress=False)
    return Picks(rows.at(pick.indices), pick.evaluations)


def _merge(parts: list[Picks], clients: NumberedRows, k: int, metric: str, memory: float, alone: bool) -> Picks:
    """Greedy among the picks; or as in RandGreeDi, one of the sets that were merged, if it is better."""
    rows = join([part.rows for part in parts])
    evaluations = sum(part.evaluations for part in parts)
    if not rows.numbers.size:
        return Picks(rows, evaluations)
    rows = rows.at(np.argsort(rows.numbers))
    threads = _threads(alone)
    f = FacilityLocation.from_features(
        rows.points, metric, clients.points, memory=memory, threads=threads, progress=False
    )
    pick = maximize(f, k, threads=threads, progress=False)
    rivals = [pick.indices, *(np.searchsorted(rows.numbers, part.rows.numbers) for part in parts)]
    best = rivals[int(np.argmax(chunkwise.set_values(f, rivals, threads)))]
    return Picks(rows.at(best), evaluations + pick.evaluations)
