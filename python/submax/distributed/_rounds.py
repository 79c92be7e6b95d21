"""The graph of tasks from the chunks to the picks, by random partitions or by regions."""

from __future__ import annotations

from functools import partial

import numpy as np

from . import _bids, _tasks
from ._cluster import Key, TaskGraph
from ._plan import BIDS_FOR_A_PICK, Plan
from ._regions import Regions
from ._shuffle import Chunk, at_random, gather, shuffle
from ._tasks import Method

#: The tasks of each round. The last has one, which gives the picks.
Rounds = list[list[Key]]


def rounds(
    graph: TaskGraph, chunks: list[Chunk], scale: Key | None, plan: Plan, k: int, metric: str, seed: int
) -> Rounds:
    """`scale` gives the `Scale` of the scores, if the chunks have any."""
    n = chunks[-1].stop
    random = np.random.default_rng(seed)
    salt, *seeds = random.integers(2**63, size=1 + plan.partitions).tolist()
    sample = gather(graph, chunks, np.sort(random.choice(n, plan.later_clients, replace=False)))
    alone = plan.partitions == 1
    represented = None if plan.by_regions else n
    methods = [
        Method(metric, plan.search_bytes, own, alone, represented, plan.first_clients, plan.epsilon) for own in seeds
    ]
    if plan.by_regions:
        regions = graph.add(Regions, sample, count=plan.partitions, metric=metric)
        return _share_out(graph, shuffle(graph, chunks, plan.partitions, regions), scale, methods, k)

    placing = graph.constant(partial(at_random, partitions=plan.partitions, salt=salt))
    partitions = zip(shuffle(graph, chunks, plan.partitions, placing), methods, strict=True)
    tasks = [[graph.add(_tasks.select, partition, scale, k=k, method=method) for partition, method in partitions]]
    while len(latest := tasks[-1]) > 1:
        count = -(-len(latest) // plan.fan_in)
        method = Method(metric, plan.search_bytes, salt, alone=count == 1, represented=n)
        groups = [latest[at::count] for at in range(count)]
        tasks.append([graph.add(_tasks.merge, group, sample, scale, k=k, method=method) for group in groups])
    return tasks


def _share_out(graph: TaskGraph, regions: list[Key], scale: Key | None, methods: list[Method], k: int) -> Rounds:
    """The regions bid for the k picks, and then each makes as many as it won."""
    most = min(k, -(-BIDS_FOR_A_PICK * k // len(regions)))
    bids = [graph.add(_bids.bid, rows, scale, k=most, method=methods[region]) for region, rows in enumerate(regions)]
    bidding = [bids] if scale is None else [bids, *_bid_again(graph, regions, bids, scale, methods, k)]
    allotted = graph.add(_bids.allot, bidding[-1], k=k)
    picks = [
        graph.add(_bids.select_allotted, rows, allotted, scale, region=region, method=methods[region])
        for region, rows in enumerate(regions)
    ]
    return [*bidding, picks, [graph.add(_bids.interleave, picks)]]


def _bid_again(
    graph: TaskGraph, regions: list[Key], bids: list[Key], scale: Key, methods: list[Method], k: int
) -> Rounds:
    """Scores can call for very uneven shares. These rounds lift the limits on a region's share, above and below."""
    allotted = graph.add(_bids.allot, bids, k=k)
    longer = [
        graph.add(_bids.bid_for_more, rows, bids[region], allotted, scale, region=region, k=k, method=methods[region])
        for region, rows in enumerate(regions)
    ]
    allotted = graph.add(_bids.allot, longer, k=k)
    sure = graph.add(_bids.sure_picks, longer, allotted)
    final = [
        graph.add(
            _bids.bid_for_first, rows, longer[region], allotted, sure, scale, region=region, method=methods[region]
        )
        for region, rows in enumerate(regions)
    ]
    return [longer, final]
