"""The core's search for a plan: on all sites, on given ones, or on a sample where the lists of all would not fit."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._inputs.arrays import LARGEST, Floats
from ..._inputs.constraints import Constraint
from ..._results.selection import Status
from ..._runtime import _core, formatting
from ..._runtime.call import Call
from ..._runtime.memory import require_memory
from ..exact_search import Stop, has_run_its_course
from .question import Clients, Sites, finite_capacities

#: The most links between a client and a site that are listed, and what each takes while they are.
_MOST_LINKS = 8_000_000
_LINK_BYTES = 48
#: A client lists at least this many sites, and among those should find at least this many open ones.
_FEWEST_LISTED = 64
_OPEN_AMONG_LISTED = 8
#: Where only a sample of the sites is searched, the bound is that without capacities, to this gap, in this share of
#: the time. The search of the sample cannot end on a proof, so it reads at most so many entries: a minute's worth.
_ROUGH_GAP = 0.01
_TIME_FOR_A_ROUGH_BOUND = 1 / 3
_ALLOWANCE_FOR_A_SAMPLE = 10**11
#: A total distance or cost within this share of a bound is proven by it.
_TIE = 1e-11


class _Network(NamedTuple):
    """What the core reads. `weights` are of all clients, and the arrays after `sites` of those that are named here."""

    weights: Floats
    clients: NDArray[np.uintp]
    sites: NDArray[np.uintp]
    demands: Floats
    capacities: Floats
    opening_costs: Floats
    is_split: bool
    #: About how many sites each client lists.
    depth: int


class Found(NamedTuple):
    #: With the plan, if there is one.
    planned: _core.Planned
    #: No plan costs less. It is infinite if there is proven to be none.
    least_cost: float
    optimal: bool
    status: Status
    error: BaseException | None


class Search(NamedTuple):
    #: The core's function on all distances.
    distances: _core.Function
    clients: Clients
    sites: Sites
    is_split: bool
    constraint: Constraint
    call: Call

    def best(self, stop: Stop) -> Found:
        if 4 * self._most_cost() > LARGEST:
            raise ValueError("the distances and opening_costs are so large that their sums overflow; scale them down")
        n = len(self.sites.capacities)
        searchable = max(self._depth(), self._depth() * self._usual_picks() // _OPEN_AMONG_LISTED)
        if self._is_plainly_infeasible():
            # The core proves the same, but only where it lists all links.
            found = self._among(np.arange(1), Constraint(1, None, 0), stop)
            return Found(found.planned, math.inf, False, "infeasible", found.error)
        if n <= searchable:
            return self._among(np.arange(n), self.constraint, stop)
        return self._among_a_sample(searchable, stop)

    def certified(self, picks: list[int], stop: Stop) -> Found:
        """The best plan that it finds with just these sites, and the bound on all."""
        sites = np.sort(np.array(picks, np.intp))
        all_open = Constraint(len(sites), None, len(sites), np.searchsorted(sites, picks))
        own = self._among(sites, all_open, stop._replace(gap=0.0, seconds=stop.seconds / 2))
        if own.error is not None:
            return own._replace(least_cost=0.0, optimal=False)
        best = self.best(stop._replace(seconds=self.call.seconds_left))
        cost = self.cost_of(own.planned)
        is_whole = cost.is_integer() and best.least_cost.is_integer()
        optimal = math.isfinite(cost) and cost - best.least_cost <= (0 if is_whole else _TIE * cost)
        optimal |= best.optimal and cost <= self.cost_of(best.planned)
        status = "gap" if has_run_its_course(best.status) else best.status
        return Found(own.planned, best.least_cost, optimal, status, best.error)

    def cost_of(self, planned: _core.Planned) -> float:
        if planned.sites is None:
            return math.inf
        clients, _, shares, distances = planned.trips
        travel = shares * (self.clients.weights[clients] * distances)
        return math.fsum([*travel, *self.sites.opening_costs[planned.sites]])

    def _is_plainly_infeasible(self) -> bool:
        """Whether the largest sites are too small for all demand, or for one whole client, by more than rounding."""
        largest = np.sort(self.sites.capacities)[::-1][: self.constraint.limit] * (1 + _TIE)
        demands = self.clients.demands
        return bool(demands.sum() > largest.sum() or (not self.is_split and demands.max() > largest.max(initial=0)))

    def _among(self, sites: NDArray[np.intp], constraint: Constraint, stop: Stop) -> Found:
        required = self.clients.required
        links = len(required) * min(len(sites), self._depth())
        require_memory(_LINK_BYTES * links, f"a plan for {len(required):,} clients", "Merge clients that lie together")
        network = _Network(
            weights=self.clients.weights,
            clients=required.astype(np.uintp),
            sites=sites.astype(np.uintp),
            demands=self.clients.demands[required],
            capacities=finite_capacities(self.sites, self.clients)[sites],
            opening_costs=self.sites.opening_costs[sites],
            is_split=self.is_split,
            depth=self._depth(),
        )
        self.call.describe = self._progress_text
        planned, status, error = self.distances.capacitated(network, constraint, stop, self.call.run)
        return Found(planned, planned.least_cost, planned.optimal, status, error)

    def _among_a_sample(self, count: int, stop: Stop) -> Found:
        """Capacities only take plans away, so the least cost without them is a bound."""
        call = self.call
        terms = [(1.0, self.distances), (1.0, _core.modular(-self.sites.opening_costs, call.run))]
        rough = stop._replace(gap=_ROUGH_GAP, seconds=_TIME_FOR_A_ROUGH_BOUND * stop.seconds)
        unlimited = _core.weighted_sum(terms, is_cost=True) if self.sites.opening_costs.any() else self.distances
        outcome, status, error = unlimited.solve(self.constraint, rough, None, call.run)
        if error is not None:
            raise error
        least_cost = 0.0 if outcome.bound is None else max(0.0, -outcome.bound)

        # The picks alone are few enough to be listed by every client, which makes a first plan all but sure.
        picks = np.unique(np.array(outcome.indices + self.constraint.initial or [0], np.intp))
        # Then come the largest sites, and of equals a random choice.
        order = np.lexsort((np.random.default_rng(0).random(len(self.sites.capacities)), -self.sites.capacities))
        allowance = stop.allowance or (None if call.has_time_limit else _ALLOWANCE_FOR_A_SAMPLE)
        found = self._among(picks, self.constraint.on(picks, self.constraint.k), stop._replace(seconds=0.0))
        if found.error is None:
            sample = np.union1d(picks, order[:count])
            rest = stop._replace(seconds=call.seconds_left, allowance=allowance)
            later = self._among(sample, self.constraint.on(sample, self.constraint.k), rest)
            found = later._replace(planned=min(later.planned, found.planned, key=self.cost_of))
        is_close = self.cost_of(found.planned) <= (1 + stop.gap) * least_cost
        status = "gap" if is_close else "time_limit" if found.status == "time_limit" else "memory_limit"
        return Found(found.planned, least_cost, False, status, found.error)

    def _depth(self) -> int:
        entries = self.distances.entries
        if entries <= _MOST_LINKS:
            return len(self.sites.capacities)
        return max(_FEWEST_LISTED, _MOST_LINKS // max(1, len(self.clients.required)))

    def _usual_picks(self) -> int:
        """All that are allowed; or if sites have a cost, as many of the usual size as hold the demand."""
        if not self.sites.opening_costs.any():
            return self.constraint.limit
        usual = float(finite_capacities(self.sites, self.clients).mean())
        return min(self.constraint.limit, math.ceil(self.clients.demands.sum() / usual) if usual else 1)

    def _most_cost(self) -> float:
        return self.distances.offset + math.fsum(self.sites.opening_costs)

    def _progress_text(self, negated_cost: float, negated_bound: float) -> str:
        if -negated_cost > self._most_cost():
            return "no plan yet"
        noun = "cost" if self.sites.opening_costs.any() else "distance"
        return formatting.lowest_so_far(noun, -negated_cost, -negated_bound)
