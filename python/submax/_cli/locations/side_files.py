"""The files of --demand and --sites, joined to the clients and sites of the main file."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache

from submax._cli.locations.geometry import Coordinates
from submax._cli.locations.instance import LocationInstance
from submax._cli.locations.join import Wanted, join
from submax._cli.locations.site_facts import read_facts
from submax._cli.positions import find_positions, only_position, read_places
from submax._cli.reading import Reading
from submax._cli.tables import roles
from submax._cli.tables.errors import listing
from submax._cli.tables.roles import WEIGHT
from submax._inputs.geometry import Places

SIDE_FILES = ("demand", "sites")

_IF_TRANSPOSED = "if the rows of the first file are the sites, pass --transpose"


def join_demand(data: LocationInstance, reading: Reading, main: Reading | None) -> None:
    table = reading.table
    reading.layout = "a row for each client"
    positions = find_positions(table.columns)
    advice = _IF_TRANSPOSED if main is not None and main.layout == "wide" else ""
    if data.places is not None and positions:
        advice = "if this file holds the clients, pass it first, and the sites as --sites"
    rows = join(reading, Wanted("client", data.clients, reading.options.file, advice=advice))
    data.client_places = data.client_places or _places(reading, rows)

    axes = {column for position in positions for column in position.axes}
    spare = [column for column in reading.spare if column.is_plain and column not in axes]
    amounts = [column for column in spare if roles.is_measure(column)]
    found = reading.named("weight") or WEIGHT.best(spare) or amounts or spare
    if not found:
        raise table.error(f"there is no column of demand beside {listing(table.columns)}")
    if len(found) > 1:
        raise table.error(f"{listing(found)} could each be the demand", "pass --weight")
    reading.use("weights", *found)
    data.weights = table.numbers(found[0], negative=False)[rows]


def join_sites(data: LocationInstance, reading: Reading, main: Reading | None) -> None:
    reading.layout = "a row for each site"
    file = reading.options.file
    advice = []
    if main is not None and main.layout == "wide":
        advice = ["for a column that is no site, pass --weight or --exclude", _IF_TRANSPOSED]
        if len(data.sites) == 2 or find_positions(reading.table.columns):
            advice.append(f"if {file} holds coordinates, name them with --coordinates")
    elif isinstance(data.distances, Coordinates):
        advice = ["other sites need coordinates, under names such as lat and lon, or x and y"]
    excluded = [] if main is None else [column.title for column in main.named("exclude")]
    rows = join(reading, Wanted("site", data.sites, file, excluded, "; ".join(advice)))
    data.site_places = data.site_places or _places(reading, rows)

    facts = read_facts(reading, rows)
    if facts.costs is None:
        facts.costs = facts.free_where_existing(data.facts.costs)
    if facts.opening_costs is None:
        facts.opening_costs = facts.free_where_existing(data.facts.opening_costs)
    data.facts = facts


def _places(reading: Reading, rows: Sequence[int]) -> Callable[[], Places] | None:
    """The way to the places of some rows, if a side file has any. Only a GIS file as output needs them."""

    @cache
    def read() -> Places:
        places = read_places(reading, only_position(reading), None)
        return places._replace(points=places.points[list(rows)])

    reading.has_places = bool(find_positions(reading.table.columns))
    return read if reading.has_places else None
