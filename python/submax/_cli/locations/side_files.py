"""The files of --demand and --sites, joined to the clients and sites of the main file."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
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
    if not reading.options.files:
        advice = "if only some nodes are clients, pass this file as FILE, without --demand"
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
    if facts.capacities is None:
        facts.capacities = data.facts.capacities
    data.facts = facts


def places_for_a_map(data: LocationInstance) -> Coordinates:
    """The coordinates in the side files. Where clients and sites are the same places, one file is enough."""
    clients = None if data.client_places is None else data.client_places()
    sites = None if data.site_places is None else data.site_places()
    clients = clients or _by_label(data.clients, data.sites, sites)
    sites = sites or _by_label(data.sites, data.clients, clients)
    if clients is None or sites is None:
        lacking = {"the clients in --demand FILE": clients, "the sites in --sites FILE": sites}
        wanted = " and of ".join(words for words, places in lacking.items() if places is None)
        raise ValueError(f"--map needs coordinates, which a table of distances lacks; give those of {wanted}")
    sites = sites.brought_to(clients)
    if sites is None:
        advice = "name the other one with --demand-crs or --sites-crs"
        raise ValueError(f"--map needs one system, but only one of --demand and --sites has a CRS; {advice}")
    titles = ["longitude", "latitude"] if clients.on_earth else ["x", "y"]
    return Coordinates(clients.points, sites.points, titles, clients.on_earth)


def _by_label(wanted: Sequence[Hashable], labels: Sequence[Hashable], places: Places | None) -> Places | None:
    """The places of the wanted labels, if all are among `labels`. Client 1 need not be at site 1."""
    row_of = {label: row for row, label in enumerate(labels)}
    are_numbered = all(str(label).isdecimal() for label in wanted)
    if places is None or are_numbered or not all(label in row_of for label in wanted):
        return None
    return places._replace(points=places.points[[row_of[label] for label in wanted]])


def _places(reading: Reading, rows: Sequence[int]) -> Callable[[], Places] | None:
    """The way to the places of some rows, if a side file has any. Only a map, or a GIS file as output, needs them."""

    @cache
    def read() -> Places:
        position = only_position(reading)
        reading.use("coordinates", *position.columns)
        places = read_places(reading, position, reading.options.metric if reading.options.map else None)
        return places._replace(points=places.points[list(rows)])

    reading.has_places = bool(find_positions(reading.table.columns))
    return read if reading.has_places else None
