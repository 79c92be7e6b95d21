"""The tasks by which regions share out the picks."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._functions import chunkwise
from .._inputs.arrays import Array, Floats
from .._verbs.select import standings
from ._scale import Scale, blend_for
from ._shuffle import NumberedRows, Numbers, join
from ._tasks import Method, Picks, select


class Bid(NamedTuple):
    #: What each further pick would add to a region, as `standings` has it.
    gains: Floats
    #: The region's first pick, if it has one.
    first: NumberedRows


def bid(rows: NumberedRows, scale: Scale | None, *, k: int, method: Method) -> Bid:
    picks = select(rows, scale, k=k, method=method)
    return Bid(standings(picks.gains), picks.rows.at(np.arange(len(picks.gains))[:1]))


def allot(bids: list[Bid], *, k: int) -> Numbers:
    """How many picks each region gets: those of the k highest bids."""
    regions = np.repeat(np.arange(len(bids)), [len(each.gains) for each in bids])
    highest = np.argsort(-np.concatenate([each.gains for each in bids]), kind="stable")[:k]
    return np.bincount(regions[highest], minlength=len(bids))


def bid_for_more(
    rows: NumberedRows, earlier: Bid, allotted: Numbers, scale: Scale, *, region: int, k: int, method: Method
) -> Bid:
    """The best scores may all lie in a few regions. So a region that won all its bids now bids for all k picks."""
    return bid(rows, scale, k=k, method=method) if 0 < allotted[region] == len(earlier.gains) < k else earlier


def sure_picks(bids: list[Bid], allotted: Numbers) -> Array:
    """The first picks of the regions that won more than that one."""
    return np.concatenate([each.first.points[: int(won > 1)] for each, won in zip(bids, allotted, strict=True)])


def bid_for_first(
    rows: NumberedRows, earlier: Bid, allotted: Numbers, sure: Array, scale: Scale, *, region: int, method: Method
) -> Bid:
    """A region with poor scores may deserve no pick at all. So one that won no more than its first pick must now bid
    for that too, with what it adds to the `sure_picks` of the others. If there are none, its score decides."""
    first = earlier.first
    if allotted[region] > 1 or not first.numbers.size:
        return earlier
    values = blend_for(first, scale).values
    assert values is not None
    gain = float(values[0])
    if len(sure):
        service = chunkwise.service(rows.points, np.concatenate([sure, first.points]), method.metric)
        gain += scale.diversity * service.later_gains[-1]
    return earlier._replace(gains=np.minimum(earlier.gains, gain))


def select_allotted(
    rows: NumberedRows, allotted: Numbers, scale: Scale | None, *, region: int, method: Method
) -> Picks:
    return select(rows, scale, k=int(allotted[region]), method=method)


def interleave(parts: list[Picks]) -> Picks:
    """The picks of all regions, the most useful first."""
    order = np.argsort(-np.concatenate([standings(part.gains) for part in parts]), kind="stable")
    rows = join([part.rows for part in parts])
    gains = np.concatenate([part.gains for part in parts])
    return Picks(rows.at(order), gains[order], sum(part.evaluations for part in parts))
