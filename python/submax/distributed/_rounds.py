"""The graph of tasks from the chunks to the picks, by random partitions or by regions."""

from __future__ import annotations

from functools import partial

import numpy as np

from . import _tasks
from ._cluster import Key, TaskGraph
from ._plan import BIDS_FOR_A_PICK, Plan
from ._regions import Regions
from ._shuffle import Chunk, at_random, gather, shuffle
from ._tasks import Method

#: The tasks of each round. The last has one, which gives the picks.
Rounds = list[list[Key]]


def rounds(graph: TaskGraph, chunks: list[Chunk], plan: Plan, k: int, metric: str, seed: int) -> Rounds:
    random = np.random.default_rng(seed)
    salt, *seeds = random.integers(2**63, size=1 + plan.partitions).tolist()
    sample = gather(graph, chunks, np.sort(random.choice(chunks[-1].stop, plan.later_clients, replace=False)))
    alone = plan.partitions == 1
    methods = [Method(metric, plan.search_bytes, own, alone, plan.first_clients, plan.epsilon) for own in seeds]
    if plan.by_regions:
        regions = graph.add(Regions, sample, count=plan.partitions, metric=metric)
        return _share_out(graph, shuffle(graph, chunks, plan.partitions, regions), methods, k)

    placing = graph.constant(partial(at_random, partitions=plan.partitions, salt=salt))
    partitions = zip(shuffle(graph, chunks, plan.partitions, placing), methods, strict=True)
    tasks = [[graph.add(_tasks.select, partition, k=k, method=method) for partition, method in partitions]]
    while len(latest := tasks[-1]) > 1:
        count = -(-len(latest) // plan.fan_in)
        method = Method(metric, plan.search_bytes, salt, alone=count == 1)
        tasks.append([graph.add(_tasks.merge, latest[at::count], sample, k=k, method=method) for at in range(count)])
    return tasks


def _share_out(graph: TaskGraph, regions: list[Key], methods: list[Method], k: int) -> Rounds:
    """The regions bid for the k picks, and then each makes as many as it won."""
    most = min(k, -(-BIDS_FOR_A_PICK * k // len(regions)))
    bids = [graph.add(_tasks.bid, rows, k=most, method=method) for rows, method in zip(regions, methods, strict=True)]
    allotted = graph.add(_tasks.allot, bids, k=k)
    picks = [
        graph.add(_tasks.select_allotted, rows, allotted, region=region, method=methods[region])
        for region, rows in enumerate(regions)
    ]
    return [bids, picks, [graph.add(_tasks.interleave, picks)]]
