"""A table with a row for each client and site."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from submax._cli.locations.cells import read_distances, without_gaps
from submax._cli.locations.distances import DistanceMatrix
from submax._cli.locations.instance import LocationInstance, SiteFacts
from submax._cli.locations.pairs import Pairs, Trips, completed
from submax._cli.options import refuse, wants_costs
from submax._cli.positions import find_positions
from submax._cli.reading import Reading
from submax._cli.tables import roles
from submax._cli.tables.column import DataColumn, Floats, count_distinct
from submax._cli.tables.errors import argument, listing
from submax._cli.tables.roles import CLIENT, COST, DESTINATION, DISTANCE, ORIGIN, SITE, WEIGHT, Role, belongs_to
from submax._cli.tables.table import lookalike_notes
from submax._inputs.column_names import words
from submax.io._edges import find_ends


class _Ends(NamedTuple):
    client: DataColumn
    site: DataColumn
    #: Whether only their names as origin and destination tell which is which.
    are_of_trips: bool


def from_long(reading: Reading) -> LocationInstance:
    options = reading.options
    table = reading.table
    refuse(options, ("columns", "transpose"), "a long table")
    reading.begin("long", "client", "site", "distance")
    reading.set_aside(*(column for position in find_positions(reading.spare) for column in position.axes))
    ends = _find_ends(reading)
    distance = _find_distance(reading, ends)
    if len({ends.client, ends.site, distance}) < 3:
        raise table.error("--client, --site and --distance must be different columns")

    listed = _listed_pairs(reading, ends, distance)
    pairs = completed(listed, reading)
    if pairs.absent:
        _question_roads(reading, ends, listed)
        total = pairs.absent + len(pairs.rows)
        reading.note(f"{pairs.absent} of {total} pairs have no row: there, the site cannot serve")
    data = LocationInstance(
        DistanceMatrix(pairs.sparse() if pairs.absent else pairs.dense()), pairs.clients, pairs.sites
    )

    if reading.takes("weight"):
        # A count such as `trips` may belong to the pair.
        own = [column for column in reading.spare if roles.holds_amounts(column) and belongs_to(column, ends.client)]
        plain = [column for column in reading.spare if WEIGHT.is_all_of(column.name)]
        data.weights = _for_each(reading, WEIGHT, ends.client, len(pairs.clients), list(dict.fromkeys(own + plain)))
        if data.weights is None and count_distinct(ends.client) < len(table):
            others = [column for column in own if column in reading.spare and not COST.fits(column)]
            others = [column for column in others if roles.is_measure(column) and count_distinct(column) > 1]
            reading.suggest("weight", "is each client's demand", others)
    if reading.named("cost") or wants_costs(options):
        own = [column for column in reading.spare if COST.fits(column) and belongs_to(column, ends.site)]
        data.facts = SiteFacts(_for_each(reading, COST, ends.site, len(pairs.sites), own))
    return data


def _for_each(reading: Reading, role: Role, owner: DataColumn, count: int, among: list[DataColumn]) -> Floats | None:
    amounts = reading.amounts(role, owner, among)
    if amounts is not None and len(amounts) < count:
        advice = "give them in a file of their own, with --demand or --sites; or pass --no-symmetric"
        raise reading.table.error(f"a place that is never under {owner} has no {role.option}", advice)
    return amounts


def _find_ends(reading: Reading) -> _Ends:
    """Clients and sites: as the user says, else by their names, else by who owns the demand, else by what is left."""
    table = reading.table
    client = _end(reading, CLIENT)
    site = _end(reading, SITE)
    spare = [column for column in reading.spare if roles.holds_labels(column) and not DISTANCE.fits(column)]
    of_trips = [column for role in (ORIGIN, DESTINATION) if (column := _finest(role.best(spare)))]
    needed = [client, site].count(None)
    ids = [column for column in spare if not roles.is_measure(column)]
    if len(ids) > needed:
        ids = [column for column in ids if roles.is_key(column)]
    if (len(of_trips) >= needed and len(ids) != needed) or len(of_trips) == needed == 2:
        ids = of_trips
    elif not ids:  # Numbers name the other end only if they recur.
        ids = [column for column in spare if count_distinct(column) < len(table)]

    are_of_trips = False
    if needed == len(ids) == 2:
        # A weight belongs to a client, so it never varies among that client's rows.
        weights = reading.named("weight") or WEIGHT.best(reading.spare)
        owners = [column for column in ids if weights and belongs_to(weights[0], column)]
        are_of_trips = len(owners) != 1 and ids == of_trips
        if len(owners) == 1 or are_of_trips:
            client = ids[0] if are_of_trips else owners[0]
            ids.remove(client)
            reading.use("clients", client)
    if [client, site].count(None) == len(ids) == 1:
        reading.use("sites" if client else "clients", ids[0])
        client = client or ids[0]
        site = site or ids[0]
    if client is None or site is None:
        lacking = [role for role, column in ((CLIENT, client), (SITE, site)) if column is None]
        problem = f"this looks like a row for each client and site, but no column clearly has the {lacking[-1].heading}"
        flags = " and ".join(f"--{role.option}" for role in lacking)
        raise table.error(problem, f"name columns with {flags} (or pass --format wide), of {listing(table.columns)}")
    return _Ends(client, site, are_of_trips)


def _end(reading: Reading, role: Role) -> DataColumn | None:
    finest = _finest(role.best(reading.spare))
    return reading.find(role, [finest] if finest else [])


def _finest(columns: list[DataColumn]) -> DataColumn | None:
    """Of an id, a name and a region, the one that tells the most apart; of equals, the name."""
    if not columns:
        return None
    finest = max(columns, key=lambda column: (count_distinct(column), not column.is_numeric))
    return finest if all(belongs_to(column, finest) for column in columns) else None


def _find_distance(reading: Reading, ends: _Ends) -> DataColumn:
    """As the user says, else by its name, else the only amount that belongs to the pair."""
    amounts = [column for column in reading.spare if roles.is_measure(column) and "rank" not in words(column.name)]
    amounts = [column for column in amounts if not WEIGHT.fits(column)] or amounts
    of_pairs = [column for column in amounts if not any(belongs_to(column, end) for end in (ends.client, ends.site))]
    found = reading.named("distance") or DISTANCE.best(reading.spare) or of_pairs or amounts
    if ends.are_of_trips and not reading.named("distance"):
        # Routers write time and length, or the parts of a cost and its total. They route by time.
        found = [column for column in reading.spare if DISTANCE.fits(column)] or found
        preferred = [column for column in found if _preference(column) > 0]
        if preferred and len(found) > 1:
            chosen = max(preferred, key=_preference)
            reading.suggest("distance", "is to count in its place", [each for each in found if each is not chosen])
            found = [chosen]
    if len(found) != 1:
        problem = f"{listing(found)} could each be the distance" if found else "no column holds the distances"
        raise reading.table.error(problem, f"pass --distance, with one of {listing(reading.spare or found)}")
    reading.use("distances", *found)
    return found[0]


def _preference(column: DataColumn) -> int:
    parts = set(words(column.name))
    return 2 * bool(parts & roles.TIME) + bool(parts & {"total", "p50"})


def _listed_pairs(reading: Reading, ends: _Ends, distance: DataColumn) -> Pairs:
    """A pair may have several rows, if they agree."""
    table = reading.table
    rows, clients = table.factorize(ends.client)
    columns, sites = table.factorize(ends.site)
    reading.note(*lookalike_notes(clients), *lookalike_notes(sites))
    values = without_gaps(table, [distance], read_distances(table, [distance], reading.options), reading.options)[:, 0]
    _, first_rows, pair_of_row = np.unique(rows * len(sites) + columns, return_index=True, return_inverse=True)
    disagrees = values != values[first_rows][pair_of_row]
    if disagrees.any():
        row = int(disagrees.argmax())
        earlier = table.row_numbers[first_rows[pair_of_row[row]]]
        problem = f"row {earlier} gives another distance from {ends.client.cell(row)!r} to {ends.site.cell(row)!r}"
        raise table.error(problem, row=row, column=distance)
    return Pairs(clients, sites, rows[first_rows], columns[first_rows], values[first_rows])


def _question_roads(reading: Reading, ends: _Ends, listed: Pairs) -> None:
    """A network lists only neighbors, so that most trips take several of its rows."""
    if not ends.are_of_trips or find_ends([ends.client.name, ends.site.name]) is None:
        return
    trips = Trips(listed)
    if trips.shared and not trips.is_loop.any():
        flags = f"--client {argument(ends.client)} --site {argument(ends.site)}"
        raise reading.table.error(
            "this may be a list of roads, or of the only pairs that can serve",
            f"for such pairs, pass {flags}",
            "for roads, compute the distances between all clients and sites first",
        )
