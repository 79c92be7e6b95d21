"""What the files say about clients and sites."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from submax._cli.locations.distances import DistanceMatrix
from submax._cli.locations.geometry import Coordinates
from submax._cli.locations.paths import ShortestPaths
from submax._cli.tables.column import Floats
from submax._cli.tables.table import DataTable
from submax._inputs.geometry import Places


@dataclass
class SiteFacts:
    """What is known of each site besides its distances."""

    costs: Floats | None = None
    opening_costs: Floats | None = None
    capacities: Floats | None = None
    groups: list[str] | None = None
    # The positions of the sites that exist already, if a column tells.
    existing: list[int] | None = None

    def free_where_existing(self, costs: Floats | None) -> Floats | None:
        if costs is None:
            return None
        costs = costs.copy()
        costs[self.existing or []] = 0
        return costs


@dataclass
class LocationInstance:
    distances: DistanceMatrix | Coordinates | ShortestPaths
    clients: Sequence[Hashable]
    sites: Sequence[Hashable]
    weights: Floats | None = None
    facts: SiteFacts = field(default_factory=SiteFacts)
    # What each client takes of a capacity, if that is not its weight.
    demands: Floats | None = None
    # Where clients and sites are, for a map.
    places: Coordinates | None = None
    # The same for a GIS file, which may also take them from a side file. They are read on use.
    client_places: Callable[[], Places] | None = None
    site_places: Callable[[], Places] | None = None
    # How the files were read, in words and for --json.
    notes: list[str] = field(default_factory=list)
    reading: dict[str, Any] = field(default_factory=dict)
    # Whether it is from OR-Library or TSPLIB, whose notes give its size.
    is_benchmark: bool = False

    @property
    def client_weights(self) -> Floats:
        return np.ones(len(self.clients)) if self.weights is None else self.weights

    def require_an_amount_for_each(self, table: DataTable) -> None:
        """The way back of a trip makes a client of a place that `table` has only as a site, and the reverse."""
        sides = {
            "weight": (self.weights, self.clients),
            "cost": (self.facts.costs, self.sites),
            "opening cost": (self.facts.opening_costs, self.sites),
            "capacity": (self.facts.capacities, self.sites),
        }
        for noun, (amounts, labels) in sides.items():
            if amounts is not None and len(amounts) < len(labels):
                problem = f"the distances hold both ways, but the file has no {noun} for {labels[len(amounts)]!r}"
                nouns = "capacities" if noun == "capacity" else f"{noun}s"
                raise table.error(problem, f"give the {nouns} with --demand or --sites, or pass --no-symmetric")
