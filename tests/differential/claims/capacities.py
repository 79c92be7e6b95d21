"""What a selection claims about its plan, and about the least cost within capacities."""

import dataclasses
import itertools
import math
from collections import Counter
from fractions import Fraction

from ..ground import members
from ..limits import Costs, Limits
from ..trial import Failure
from ..twin import Objective
from .tolerances import OPTIMAL, SEARCH, SHARE, bound_rounding

#: Of a share, of a load, and of a cost that is made of them.
PLAN = 1e-11


@dataclasses.dataclass(frozen=True)
class Question:
    objective: Objective
    limits: Limits
    opening: Costs
    #: Both count units.
    demands: list[int]
    capacities: list[int]
    unit: float
    split: bool

    def cost(self, client, site, end):
        """Of serving all of a client; `end` is 0 for the least that it may be, and 1 for the most."""
        distance = self.objective.twin.distances[client][site][end]
        return math.inf if distance == math.inf else self.objective.twin.client_weights[client] * distance

    def least_cost(self):
        """Whole demands and capacities have a best flow that is whole, so a shared client is a client for each unit."""
        ground = self.objective.ground
        weights = self.objective.twin.client_weights
        pieces = []
        for client, demand in enumerate(self.demands):
            pieces += [(client, 1)] * demand if self.split else [(client, demand)] * (demand > 0)
        by_sites = {}
        usable = [site for site in range(ground.size) if self.capacities[site]]
        for sites in itertools.product(usable, repeat=len(pieces)):
            loads = Counter()
            for (_, demand), site in zip(pieces, sites, strict=True):
                loads[site] += demand
            if all(load <= self.capacities[site] for site, load in loads.items()):
                cost = sum(
                    self.cost(client, site, 1) * Fraction(demand, self.demands[client])
                    for (client, demand), site in zip(pieces, sites, strict=True)
                )
                mask = sum(1 << site for site in loads)
                by_sites[mask] = min(cost, by_sites.get(mask, math.inf))
        others = [client for client, weight in enumerate(weights) if weight and not self.demands[client]]
        totals = [math.inf]
        for mask in self.limits.feasible(ground.masks):
            loaded = min((cost for used, cost in by_sites.items() if used & mask == used), default=math.inf)
            if loaded < math.inf:
                nearest = sum(min(self.cost(client, site, 1) for site in members(mask)) for client in others)
                totals.append(loaded + nearest + self.opening.of(ground.indices(mask)))
        return min(totals)


def judge_plan(result, question, finished_gap):
    """`finished_gap` is the gap of a search that ran to its end."""
    least = question.least_cost()
    has_plan = result.total_distance < math.inf
    bound = result.distance_bound if result.total_cost is None else result.total_cost_bound
    if result.status == "infeasible" and least < math.inf:
        yield Failure("infeasible, but a plan exists", f"it costs {float(least)}")
    if finished_gap is not None and not has_plan and result.status != "infeasible":
        yield Failure("a finished search has neither a plan nor a proof", result.status)
    if least < math.inf and bound > least + bound_rounding(least, False) + Fraction(PLAN) * least * question.split:
        yield Failure("the bound is above the cheapest plan", f"{bound}, not {float(least)}")
    if not has_plan:
        if result.optimal:
            yield Failure("optimal, but there is no plan", result.status)
        return
    yield from judge_trips(result, question)
    total = Fraction(result.total_distance if result.total_cost is None else result.total_cost)
    gap = (total - least) / total if total > least else 0
    if result.optimal and gap > OPTIMAL:
        yield Failure("optimal, but a plan costs less", f"{float(total)}, not {float(least)}")
    if result.gap < gap - SHARE:
        yield Failure("gap is below the true gap of the plan", f"{result.gap}, not {float(gap)}")
    if finished_gap is not None and gap > Fraction(finished_gap) + SEARCH:
        yield Failure("a finished search misses the cheapest plan", f"{float(total)}, not {float(least)}")


def judge_trips(result, question):
    indices = result.indices.tolist()
    limits = question.limits
    if not limits.possibly_allow(indices) or tuple(indices[: len(limits.initial)]) != limits.initial:
        yield Failure("picks break the limits", str(indices))
    weights = question.objective.twin.client_weights
    frame = question.objective.function.assignments(result)
    ground = question.objective.ground
    places = {site: place for place, site in enumerate(ground.indices(ground.everything)) if site in indices}
    shares, loads, ends = Counter(), Counter(), [0.0, 0.0]
    for client, site, share in zip(frame["client"], frame["site"], frame["share"], strict=True):
        if not weights[client] and not question.demands[client]:
            continue
        # The padding can serve nobody.
        place = places.get(site)
        if place is None or question.cost(client, place, 0) == math.inf or (share != 1 and not question.split):
            yield Failure("a trip is not allowed", f"{client} to {site}")
            return
        shares[client] += share
        loads[site] += share * question.demands[client]
        ends = [total + share * float(question.cost(client, place, end)) for end, total in enumerate(ends)]
    required = [client for client, weight in enumerate(weights) if weight or question.demands[client]]
    if any(abs(shares[client] - 1) > PLAN for client in required):
        yield Failure("a client is not served once", str(shares))
    if any(load > question.capacities[places[site]] * (1 + PLAN) for site, load in loads.items()):
        yield Failure("a site is over its capacity", str(loads))
    if not all(
        math.isclose(load, loads[site] * question.unit) for site, load in zip(indices, result.loads, strict=True)
    ):
        yield Failure("loads are wrong", f"{result.loads}, not {loads}")
    if not ends[0] * (1 - PLAN) <= result.total_distance <= ends[1] * (1 + PLAN):
        yield Failure("the plan has another total distance", f"{result.total_distance}, not {ends}")
