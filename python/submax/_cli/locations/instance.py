"""What the files say about clients and sites."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

from submax._cli.locations.distances import DistanceMatrix
from submax._cli.locations.geometry import Coordinates
from submax._cli.tables.column import Floats


@dataclass
class SiteFacts:
    """What is known of each site besides its distances."""

    costs: Floats | None = None
    groups: list[str] | None = None
    # The positions of the sites that exist already, if a column tells.
    existing: list[int] | None = None


@dataclass
class LocationInstance:
    distances: DistanceMatrix | Coordinates
    clients: Sequence[Hashable]
    sites: Sequence[Hashable]
    notes: list[str]
    weights: Floats | None = None
    facts: SiteFacts = field(default_factory=SiteFacts)
    # Where clients and sites are, for a map.
    places: Coordinates | None = None
    # The names of the columns of a wide table that the user left out.
    excluded: Sequence[str] = ()
    # Whether it is from OR-Library or TSPLIB, whose notes give its size.
    is_benchmark: bool = False
