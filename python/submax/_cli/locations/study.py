"""The model that the options of `locate` ask for, and the calls of the library that solve it."""

from __future__ import annotations

import math
import time
from argparse import Namespace
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

import submax
from submax import Coverage, FacilityLocation, Selection, SetFunction
from submax._cli import output, solvers
from submax._cli.locations import covers, reach
from submax._cli.locations.changes import Change
from submax._cli.locations.geometry import Coordinates
from submax._cli.locations.instance import LocationInstance
from submax._cli.options import limits_of
from submax._cli.problem import Model, Problem, Task
from submax._cli.tables.column import Floats
from submax._runtime.formatting import number
from submax._verbs import ties

# Unless --solve is given, a search that has no greedy form ends after this long.
DEFAULT_SECONDS = 10.0
OUT_OF_TIME = f"this is the best of {DEFAULT_SECONDS:g} seconds; --solve or --time-limit SECONDS goes on"
# What follows a search gets as long as that search took, and at least this long.
_FOLLOWING_SECONDS = 2.0
# But shorter trips for a cover are a courtesy, which must not double the wait on a large map.
_MOST_SECONDS_FOR_TIES = 4.0


def has_no_plan(selection: Selection) -> bool:
    """Whether a search with capacities has ended without one."""
    return bool(selection._why_no_plan)


class Study:
    def __init__(self, data: LocationInstance, options: Namespace) -> None:
        self.data = data
        self.options = options
        self.change = Change.asked_for(data.facts.existing, options)
        problem = self._problem()
        if self.change is not None:
            self.change.restrict(problem, options)
            options.k = self.change.most_sites
        self.task = Task.of(problem, options)

    @property
    def has_capacities(self) -> bool:
        return self.data.facts.capacities is not None

    @property
    def has_greedy_form(self) -> bool:
        """Greedy knows no capacities or opening costs, and its moves may end worse than today."""
        return not self.has_capacities and self.data.facts.opening_costs is None and self.change is None

    @property
    def seconds(self) -> float | None:
        """The time limit of a search for the optimum."""
        return self.options.time_limit if self.task.is_solving else DEFAULT_SECONDS

    @property
    def longest_trip(self) -> float | None:
        longest: float | None = self.options.max_distance if self.options.radius is None else self.options.radius
        return longest

    @property
    def _opening_costs(self) -> Floats | None:
        """In the units of weighted distance, in which a search counts."""
        costs = self.data.facts.opening_costs
        return None if costs is None else costs / (self.options.per_distance or 1.0)

    @cached_property
    def distances(self) -> FacilityLocation:
        """The function that says which site serves each client. Only with capacities does a radius limit its trips."""
        function = self.task.problem.function
        if isinstance(function, FacilityLocation):
            return function
        return self._median(self.options.radius) if self.has_capacities else self._median(None, is_stored=False)

    def answer(self) -> Selection:
        if self.task.target is not None and self.has_capacities:
            return self._cover_within_capacities()
        if not self.has_greedy_form:
            return self.solve(self.options.k, self.seconds)
        started = time.perf_counter()
        selection = solvers.answer(self.task)
        return self.nearest_of_equals(selection, self.options.k, self.seconds_to_follow(started))

    def solve(self, k: int | None, seconds: float | None) -> Selection:
        options = self.options
        arguments = self.task.limits() | self._capacities()
        if self._opening_costs is not None:
            arguments["opening_costs"] = self._opening_costs
            if options.verbose and options.per_distance is not None:
                output.print_notes([f"the log counts costs in units of {number(options.per_distance)}"])
        return submax.solve(self.task.problem.function, k, gap=options.gap or 0.0, time_limit=seconds, **arguments)

    def nearest_of_equals(self, selection: Selection, k: int | None, seconds: float) -> Selection:
        """For a solved cover, one that is as good and has shorter trips."""
        task = self.task
        coverage = task.problem.function
        if not isinstance(coverage, Coverage) or not task.is_solving or task.problem.groups is not None:
            return selection
        limits = task.limits()
        if task.target is not None:
            limits |= {"target": task.target, "costs": task.problem.costs}
        seconds = min(seconds, _MOST_SECONDS_FOR_TIES)
        return ties.nearest_of_equals(coverage, self.distances, selection, k=k, time_limit=seconds, **limits)

    def today(self) -> Selection:
        """The best use of the existing sites within their capacities."""
        existing = self.data.facts.existing or []
        seconds = min(self.seconds or DEFAULT_SECONDS, DEFAULT_SECONDS)
        return self._serve(k=len(existing), initial=existing, time_limit=seconds)

    def as_reported(self, selection: Selection) -> Selection:
        """The result of a search with all the sites that stay, its real trips, and its costs in the user's money."""
        if self.change is not None:
            selection = self.change.completed(selection, self.data.sites, self.data.facts.capacities)
        if self.has_capacities and self.options.radius is not None:
            selection = covers.with_distances(selection, self._median(None, is_stored=False))
        if (opening_costs := self.data.facts.opening_costs) is not None:
            selection = _in_money(selection, opening_costs, self.options.per_distance or 1.0)
        return selection

    def _cover_within_capacities(self) -> Selection:
        """The fewest or cheapest sites, and then the shortest trips for as many or as much."""
        task = self.task
        costs = task.problem.costs
        started = time.perf_counter()
        cover = submax.solve(
            task.problem.function,
            target="all",
            costs=costs,
            gap=self.options.gap or 0.0,
            time_limit=self.seconds,
            **task.limits(),
            **self._capacities(),
        )
        if has_no_plan(cover):
            return cover
        limit: dict[str, Any] = {"k": len(cover)} if costs is None else {"costs": costs, "budget": cover.cost}
        try:
            nearest = self._serve(initial=task.initial, time_limit=self.seconds_to_follow(started), **limit)
        except KeyboardInterrupt:
            raise submax.Interrupted(cover) from None
        return cover if has_no_plan(nearest) else covers.with_plan_of(cover, nearest, costs)

    def _serve(self, **limits: Any) -> Selection:
        return submax.solve(self.distances, threads=self.options.threads, **limits, **self._capacities())

    def _capacities(self) -> dict[str, Any]:
        if not self.has_capacities:
            return {}
        return {"capacities": self.data.facts.capacities, "demands": self.data.demands, "split": self.options.split}

    def seconds_to_follow(self, started: float) -> float:
        spent = time.perf_counter() - started
        left = math.inf if self.seconds is None else max(0.0, self.seconds - spent)
        return min(left, max(_FOLLOWING_SECONDS, spent))

    def _problem(self) -> Problem:
        data = self.data
        facts = data.facts
        options = self.options
        times = options.cover_times or 1
        problem = Problem(
            self._function(),
            self._model(),
            data.notes,
            data.reading,
            costs=facts.costs,
            existing=facts.existing or (),
            total=times * math.fsum(data.client_weights),
            clients=data.clients,
            shortfall=partial(reach.out_of_reach, data, options.radius, times),
        )
        if facts.costs is None and facts.existing and options.target is not None:
            problem.costs = facts.free_where_existing(np.ones(len(data.sites)))
        if facts.groups is not None:
            problem.groups = facts.groups
            problem.quotas = limits_of(facts.groups, options.quota)
        return problem

    def _model(self) -> Model:
        data = self.data
        objective = "distance" if self.options.radius is None else "coverage"
        places = data.distances
        longest = None if self.longest_trip is None else places.widened(self.longest_trip)
        model = Model(objective, data.client_weights, data.clients, reach=longest, opening_costs=self._opening_costs)
        # Rounded distances are checked as a matrix.
        if not isinstance(places, Coordinates) or places.rounding is not None:
            return model._replace(columns=data.sites)
        axes = slice(None, None, -1 if places.on_earth else 1)
        site_titles = places.site_titles or places.titles
        return model._replace(metric=places.metric, columns=places.titles[axes], site_columns=site_titles[axes])

    def _function(self) -> SetFunction:
        data = self.data
        options = self.options
        # The library names the clients when it says why there is no plan.
        clients = tuple(data.clients) if self.has_capacities else None
        if options.radius is not None:
            coverage = data.distances.coverage(options.radius, data.weights, data.sites, options.cover_times or 1)
            coverage._items = clients
            return coverage
        median = self._median(options.max_distance, is_stored=not options.center)
        median._client_labels = clients
        return median

    def _median(self, max_distance: float | None, *, is_stored: bool = True) -> FacilityLocation:
        """The total distance. Unless it `is_stored`, nothing is computed in advance."""
        data = self.data
        if isinstance(data.distances, Coordinates) and not is_stored:
            return data.distances.median(data.weights, data.sites, max_distance, memory=0)
        return data.distances.median(data.weights, data.sites, max_distance)


def _in_money(selection: Selection, opening_costs: Floats, per_distance: float) -> Selection:
    assert selection.total_distance is not None and selection.total_cost_bound is not None
    sites = math.fsum(opening_costs[selection.indices])
    total = sites + per_distance * selection.total_distance
    bound = min(total, per_distance * selection.total_cost_bound)
    return replace(selection, total_cost=total, total_cost_bound=bound, _opening_cost=sites)
