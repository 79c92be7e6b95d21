"""Tables of places: one that lists clients and sites alike, or one for each."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from submax._cli.locations.geometry import Coordinates
from submax._cli.locations.instance import LocationInstance
from submax._cli.locations.site_facts import read_facts
from submax._cli.options import refuse
from submax._cli.positions import Position, may_be_degrees, only_position, read_places
from submax._cli.reading import Reading
from submax._cli.tables import marks, roles
from submax._cli.tables.column import DataColumn, count_distinct
from submax._cli.tables.errors import listing
from submax._cli.tables.roles import CLIENT, SITE, WEIGHT
from submax._cli.tables.table import DataTable
from submax._cli.tables.text import key
from submax._inputs.column_names import words
from submax._inputs.geometry import Places


class Side(NamedTuple):
    table: DataTable
    position: Position
    places: Places


def from_places(reading: Reading, sites: Reading | None) -> LocationInstance:
    """The rows of `reading` are the clients. They are the sites too, unless `sites` has places of its own."""
    options = reading.options
    refuse(
        options, ("distance", "columns", "empty", "cannot_serve", "negative", "symmetric", "diagonal"), "coordinates"
    )
    for each in filter(None, (reading, sites)):
        each.begin("coordinates", "coordinates")
    clients = read_side(reading)
    candidates = clients if sites is None else read_side(sites)
    site_places = clients.places if sites is None else brought_together(clients, candidates)

    titles = _titles(clients.position)
    where = Coordinates(clients.places.points, site_places.points, titles, clients.places.on_earth, options.threads)
    where.site_titles = _titles(candidates.position)
    data = LocationInstance(where, (), (), places=where)
    data.client_places = lambda: clients.places
    data.site_places = lambda: site_places
    read_amounts(data, reading, sites or reading)
    if sites is None:
        data.clients = data.sites = name_rows(reading, "places", reading.named("client") or reading.named("site"))
    else:
        data.clients = name_rows(reading, "clients", reading.named("client"))
        data.sites = name_rows(sites, "sites", sites.named("site"))
    if reading.takes("weight") and data.weights is None:
        reading.suggest_amounts(WEIGHT)
    reading.note(_how_distances_are_measured(clients.places))
    if sites is None:
        reading.note("each place is a client and a possible site; --sites FILE gives other sites")
    elif site_places is not candidates.places and candidates.places.crs != clients.places.crs:
        sites.note(f"its places are brought into the coordinate system of {reading.table.path}")
    return data


def read_amounts(data: LocationInstance, clients: Reading | None, sites: Reading | None) -> None:
    """The weights and the facts of the sites, from tables with a row for each, unless other files have them."""
    if sites is not None and sites.takes("existing"):
        data.facts = read_facts(sites, range(len(sites.table)))
    if clients is not None and clients.takes("weight"):
        data.weights = clients.amounts(WEIGHT)


def read_side(reading: Reading) -> Side:
    position = only_position(reading)
    reading.use("coordinates", *position.columns)
    return Side(reading.table, position, read_places(reading, position, reading.options.metric))


def brought_together(clients: Side, sites: Side) -> Places:
    """The sites in the system of the clients."""
    places = sites.places.brought_to(clients.places)
    unknown, known = (clients, sites) if sites.places.has_system else (sites, clients)
    are_degrees = may_be_degrees(unknown.places.points) and not may_be_degrees(known.places.points)
    if places is not None and (unknown.places.has_system or not known.places.has_system or not are_degrees):
        return places
    theirs = f"{known.table.path}'s {listing(known.position.columns)}"
    problem = f"{listing(unknown.position.columns)} have no CRS, so they and {theirs} are not of one kind"
    flag = unknown.table.source.flag("crs")
    as_degrees = "--metric haversine" if known.places.on_earth else f"{flag} EPSG:4326"
    advice = f"name it with {flag}, as in {flag} EPSG:27700"
    if (np.abs(unknown.places.points) <= 360).all():
        advice = f"if they are longitude and latitude, pass {as_degrees}; if not, {advice}"
    raise unknown.table.error(problem, advice)


def _how_distances_are_measured(places: Places) -> str:
    if places.on_earth:
        return "distances are in km, as the crow flies"
    if places.crs is None:
        return "distances are straight lines in the plane"
    note = f"distances are straight lines in {places.crs.name}, whose unit is the {places.crs.axis_info[0].unit_name}"
    is_stretched = "Pseudo-Mercator" in places.crs.name
    return f"{note}; it stretches them away from the equator, as --metric haversine does not" if is_stretched else note


def name_rows(
    reading: Reading, heading: str, named: list[DataColumn], otherwise: Sequence[DataColumn] = ()
) -> list[str]:
    """A name for each row: from one column, else from two such as city and state, else `otherwise` or its number."""
    table = reading.table
    # Clients may share a name, unless they are looked up by it.
    distinct = heading != "clients" or reading.options.demand is not None
    columns = named or _naming_columns(reading) or list(otherwise)
    reading.use(heading, *columns)
    if not columns:
        reading.note("no column names each place, so they are labelled by their rows")
        return [f"row {number}" for number in table.row_numbers.tolist()]
    if not named and not distinct and len(columns) == 1:
        return columns[0].cells
    advice = (
        f"name a column that tells the rows apart, or several, with {'--site' if heading == 'sites' else '--client'}"
    )
    return table.labels(table.joined(columns), distinct=distinct, advice=advice)


def _naming_columns(reading: Reading) -> list[DataColumn]:
    def says_name(column: DataColumn) -> bool:
        return bool(
            roles.LABEL.intersection(words(column.name)) or CLIENT.match(column.name) or SITE.match(column.name)
        )

    def could_name(column: DataColumn) -> bool:
        is_id = not roles.is_measure(column) or key(column.name) in CLIENT.words | SITE.words
        return column.is_plain and is_id and not WEIGHT.fits(column) and not marks.holds_flags(column)

    rows = len(reading.table)
    ranked = sorted(filter(could_name, reading.spare), key=lambda column: (column.is_numeric, not says_name(column)))
    filled = [column for column in ranked if "" not in column.counts]
    for columns in (*combinations(filled, 1), *combinations(filled, 2)):
        if count_distinct(*columns) == rows:
            return list(columns)
    # These are names with a fault, and not kinds of places.
    return ranked[:1] if ranked and 2 * count_distinct(ranked[0]) > rows else []


def _titles(position: Position) -> list[str]:
    return [axis.title for axis in position.axes] if len(position.axes) == 2 else ["x", "y"]
