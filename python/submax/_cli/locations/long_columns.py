"""Which columns of a long table are its clients, its sites and the distances between them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from submax._cli.reading import Reading
from submax._cli.tables import roles
from submax._cli.tables.column import DataColumn, count_distinct
from submax._cli.tables.errors import listing
from submax._cli.tables.roles import CLIENT, DESTINATION, DISTANCE, ORIGIN, SITE, WEIGHT, Role, belongs_to
from submax._inputs.column_names import words


class Ends(NamedTuple):
    client: DataColumn
    site: DataColumn
    #: Whether only their names as origin and destination tell which is which.
    are_of_trips: bool


def find_ends(reading: Reading) -> Ends:
    """As the user says, else by their names, else by who owns the demand, else by what is left."""
    table = reading.table
    client = reading.find(CLIENT, _finest(reading, CLIENT))
    site = reading.find(SITE, _finest(reading, SITE))
    lacking = [role for role, column in ((CLIENT, client), (SITE, site)) if column is None]
    of_trips = _finest(reading, ORIGIN) + _finest(reading, DESTINATION)
    ids = of_trips if len(of_trips) == len(lacking) == 2 else _ids(reading, len(lacking)) or of_trips
    # A weight belongs to a client, so it never varies among that client's rows.
    weights = reading.named("weight") or WEIGHT.best(reading.spare)
    owners = [column for column in ids if weights and belongs_to(weights[0], column)]
    is_clear = len(lacking) < 2 or len(owners) == 1 or ids == of_trips
    if lacking and not (is_clear and len(ids) == len(lacking)):
        problem = f"this looks like a row for each client and site, but no column clearly has the {lacking[-1].heading}"
        flags = " and ".join(f"--{role.option}" for role in lacking)
        raise table.error(problem, f"name columns with {flags} (or pass --format wide), of {listing(table.columns)}")
    ids = sorted(ids, key=lambda column: column not in owners)
    for role, column in zip(lacking, ids, strict=False):
        reading.use(role.heading, column)
    return Ends(client or ids[0], site or ids[-1], are_of_trips=len(lacking) == 2 and len(owners) != 1)


def _finest(reading: Reading, role: Role) -> list[DataColumn]:
    """Of an id, a name and a region, the one that tells the most apart; of equals, the name."""
    columns = role.best(reading.spare)
    finest = sorted(columns, key=lambda column: (-count_distinct(column), column.is_numeric))[:1]
    return finest if all(belongs_to(column, finest[0]) for column in columns) else []


def _ids(reading: Reading, count: int) -> list[DataColumn]:
    """The spare columns of labels, if there are just so many. Mere numbers are labels only if they recur."""
    spare = [column for column in reading.spare if roles.holds_labels(column) and not DISTANCE.fits(column)]
    ids = [column for column in spare if not roles.is_measure(column)]
    recurring = [column for column in spare if count_distinct(column) < len(reading.table)]
    choices = (ids, list(filter(roles.is_key, ids)), [] if ids else recurring)
    return next((columns for columns in choices if len(columns) == count), [])


def find_distance(reading: Reading, ends: Ends) -> DataColumn:
    """As the user says, else by its name, else the only amount that belongs to the pair."""
    amounts = [column for column in reading.spare if roles.is_measure(column) and "rank" not in words(column.name)]
    amounts = [column for column in amounts if not WEIGHT.fits(column)] or amounts
    of_pairs = [column for column in amounts if not any(belongs_to(column, end) for end in (ends.client, ends.site))]
    found = reading.named("distance") or DISTANCE.best(reading.spare) or of_pairs or amounts
    if ends.are_of_trips and not reading.named("distance"):
        found = list(filter(DISTANCE.fits, reading.spare)) or found
        found = [column for column in found if not np.isnan(column.first_reading).all()] or found  # "12 mins"
        if len(found) > 1 and _preference(chosen := max(found, key=_preference)):
            reading.suggest("distance", "is the distance instead", [each for each in found if each is not chosen])
            found = [chosen]
    if len(found) != 1:
        problem = f"{listing(found)} could each be the distance" if found else "no column holds the distances"
        raise reading.table.error(problem, f"pass --distance, with one of {listing(found or reading.table.columns)}")
    reading.use("distances", *found)
    return found[0]


def _preference(column: DataColumn) -> int:
    """Routers write time and length, of which they minimize time; or the parts of a cost and its total."""
    parts = set(words(column.name))
    return 2 * bool(parts & roles.TIME) + bool(parts & {"total", "p50"})
