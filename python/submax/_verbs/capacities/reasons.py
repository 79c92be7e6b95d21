"""Why there is no plan, in words. Whether there is none is for the core to prove."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from ..._inputs.labeling import Labels
from ..._runtime.formatting import distinguished, listing, number, plural
from .search import Found, Search


def why_no_plan(search: Search, found: Found, certified: list[int] | None) -> str:
    """With `certified`, the plan that is missing is one for those sites."""
    is_proven = math.isinf(found.least_cost if certified is None else found.planned.least_cost)
    if not is_proven:
        return "no plan was found, but one may exist"
    start = "no plan exists" if certified is None else "no plan exists for these sites"
    return f"{start}: {_cause(search, found, certified)}"


def _cause(search: Search, found: Found, certified: list[int] | None) -> str:
    clients, sites = search.clients, search.sites
    capacities = np.sort(sites.capacities if certified is None else sites.capacities[certified])[::-1]
    if not len(capacities) or not search.constraint.limit:
        return "no site may open"
    too_large = np.flatnonzero(clients.demands > capacities[0])
    if len(too_large) and not search.is_split:
        demand, largest = distinguished(clients.demands[too_large[0]], capacities[0])
        others = f" ({len(too_large):,} clients are too large)" if len(too_large) > 1 else ""
        client = _named(too_large[:1], clients.labels)
        return f"client {client} has a demand of {demand}, which is above the largest capacity, {largest}{others}"
    held = math.fsum(capacities[: search.constraint.limit])
    if math.fsum(clients.demands) > held:
        demand, most = distinguished(math.fsum(clients.demands), held)
        count = min(len(capacities), search.constraint.limit)
        return f"the total demand is {demand}, but {plural(count, 'site')} can hold at most {most}"
    if found.planned.crowding is not None:
        confined, reached = found.planned.crowding
        who = f"{plural(len(confined), 'client')} ({_named(confined, clients.labels)})"
        if not reached:
            return f"{who} can reach no site{'' if search.is_split else ' that is large enough'}"
        return (
            f"{who} with a demand of {number(math.fsum(clients.demands[confined]))} can reach only "
            f"{plural(len(reached), 'site')} ({_named(reached, sites.labels)}) with a capacity of "
            f"{number(math.fsum(sites.capacities[reached]))}"
        )
    whole = "" if search.is_split else ", each whole at one site"
    return f"within the limits, no sites can both reach and hold all clients{whole}"


def _named(positions: Iterable[int], labels: Labels | None) -> str:
    return listing([int(position) if labels is None else labels[position] for position in positions], 6)
