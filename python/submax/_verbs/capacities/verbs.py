"""The two questions with capacities, and their results."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np

from ..._functions.base import SetFunction
from ..._functions.coverage import Coverage, incidence_of
from ..._functions.facility_location import FacilityLocation, client_weights_of, distances_of
from ..._inputs import arrays
from ..._inputs.constraints import Constraint
from ..._inputs.target import Target
from ..._results.selection import Selection
from ..._results.trips import Trips
from ..._runtime import formatting
from ..._runtime.call import Call
from ..exact_search import concluded, stop_of
from .question import Capacities, clients_of, sites_of
from .reasons import why_no_plan
from .search import Found, Search


def cheapest_plan(
    f: SetFunction,
    given: Capacities,
    opening_costs: Any,
    constraint: Constraint,
    call: Call,
    *,
    gap: float,
    certified: list[int] | None = None,
) -> Selection:
    """The least total distance, plus any opening costs; or if `certified` is given, the least with those sites."""
    weights = client_weights_of(f)
    if weights is None or not isinstance(f, FacilityLocation):
        advice = 'for a Coverage, pass target="all"'
        raise ValueError(f"capacities needs a function on distances, not {f._objective}; {advice}")
    costs = (
        np.zeros(f.n) if opening_costs is None else arrays.one_or_each("opening_costs", opening_costs, f.n, f._labels)
    )
    clients = clients_of(given, weights, f._client_labels)
    search = Search(distances_of(f, call), clients, sites_of(given, costs, f._labels), given.split, constraint, call)
    found = _found(f, search, gap, certified)
    result = _with_distances(_planned(search, found, certified), search, found)
    result = dataclasses.replace(result, cost=constraint.cost(result.indices.tolist()))

    assert result.total_distance is not None
    opening_cost = math.fsum(costs[result.indices])
    total = opening_cost + result.total_distance
    least = min(found.least_cost, total)
    fields: dict[str, Any] = {"objective": f"{f._objective} with capacities", "gap": _gap(total, least, found)}
    if opening_costs is not None:
        objective = f"{f._objective.replace('p-median', 'facility location', 1)} with opening costs and capacities"
        fields |= {
            "objective": objective,
            "total_cost": total,
            "total_cost_bound": least,
            "_opening_cost": opening_cost,
        }
    else:
        fields["distance_bound"] = least
    return concluded(dataclasses.replace(result, **fields), found.status, found.error)


def cheapest_cover(
    f: SetFunction, given: Capacities, target: Target, call: Call, *, gap: float, certified: list[int] | None = None
) -> Selection:
    """The cheapest sets that can hold all items, each item in a set that covers it."""
    if not isinstance(f, Coverage):
        raise ValueError(f"target and capacities together need a Coverage, not {f._objective}")
    incidence = incidence_of(f, call)
    total_weight = math.fsum(incidence.weights)
    if not math.isclose(target.value, total_weight, rel_tol=1e-12):
        raise ValueError('with capacities every item is served, so target must be "all"')
    clients = clients_of(given, incidence.weights, incidence.labels)._replace(weights=np.zeros(len(incidence.weights)))
    distances = distances_of(FacilityLocation.from_distances(incidence.distances, clients.weights), call)
    constraint = Constraint(f.n, None, f.n, target.initial)
    search = Search(distances, clients, sites_of(given, target.costs, f._labels), given.split, constraint, call)
    found = _found(f, search, gap, certified)
    result = _planned(search, found, certified)

    trips = result._trips
    assert trips is not None
    has_plan = found.planned.sites is not None
    gains = _by_pick(result, incidence.weights)
    cost = target.cost(result.indices.tolist())
    least = min(found.least_cost, cost if has_plan else math.inf)
    result = dataclasses.replace(
        result,
        objective=f"{f._objective} with capacities",
        gains=gains,
        value=total_weight * has_plan,
        cost=cost,
        cost_bound=least,
        gap=_gap(cost if has_plan else math.inf, least, found),
        # A coverage knows only which trips are short enough.
        _trips=trips._replace(distances=np.full(len(trips.distances), np.nan)),
        _target=total_weight,
        _total_weight=total_weight,
    )
    return concluded(result, found.status, found.error)


def _found(f: SetFunction, search: Search, gap: float, certified: list[int] | None) -> Found:
    stop = stop_of(f, search.call, gap, certified)
    if certified is None:
        return search.best(stop)
    if not certified:
        raise ValueError("indices is empty, but a plan needs a site")
    return search.certified(certified, stop)


def _gap(cost: float, least: float, found: Found) -> float | None:
    if math.isinf(least):
        return None
    return 0.0 if found.optimal else formatting.relative_gap(cost, least)


def _planned(search: Search, found: Found, certified: list[int] | None) -> Selection:
    """The picks, the trips and the loads. The initial picks come first, and then the fullest."""
    trips = Trips(*found.planned.trips, client_count=len(search.clients.weights))
    loads = trips.by_site(search.clients.demands, len(search.sites.capacities))
    picks = found.planned.sites or []
    kept = len(search.constraint.initial) if picks or certified else 0
    picks = certified or picks[:kept] + sorted(picks[kept:], key=lambda site: -loads[site])
    return Selection(
        indices=np.array(picks, np.int64),
        labels=tuple(search.sites.labels[site] for site in picks),
        gains=np.zeros(len(picks)),
        value=0.0,
        optimal=found.optimal,
        evaluations=found.planned.evaluations,
        kept=kept,
        status="heuristic",
        loads=loads[picks],
        _capacities=tuple(search.sites.capacities[picks].tolist()),
        _trips=trips,
        _why_no_plan=why_no_plan(search, found, certified) if found.planned.sites is None else "",
    )


def _by_pick(result: Selection, amounts: arrays.Floats) -> arrays.Floats:
    """The sum of the clients' amounts that each pick serves."""
    assert result._trips is not None
    return result._trips.by_site(amounts, result.indices.max(initial=-1) + 1)[result.indices]


def _with_distances(result: Selection, search: Search, found: Found) -> Selection:
    """A pick's gain is what its own clients gain over having no site."""
    trips, weights = result._trips, search.clients.weights
    assert trips is not None
    sizes = _by_pick(result, weights)
    if found.planned.sites is None:
        nowhere: dict[str, Any] = dict.fromkeys(("total_distance", "mean_distance", "radius"), math.inf)
        unserved = tuple(search.clients.required.tolist())
        return dataclasses.replace(result, sizes=sizes, unserved=unserved, served_distance=0.0, **nowhere)
    travel = trips.shares * (weights[trips.clients] * trips.distances)
    total = math.fsum(travel)
    total_weight = math.fsum(weights)
    offset = search.distances.offset
    by_pick = np.bincount(trips.sites, travel, len(search.sites.capacities))[result.indices]
    return dataclasses.replace(
        result,
        gains=offset * (sizes / (total_weight or 1.0)) - by_pick,
        value=offset - total,
        sizes=sizes,
        total_distance=total,
        served_distance=total,
        mean_distance=total / (total_weight or 1.0),
        radius=float(trips.distances[weights[trips.clients] > 0].max(initial=0.0)),
        # Only all picks together serve everyone.
        _distances_saved=(math.inf,) * len(result),
    )
