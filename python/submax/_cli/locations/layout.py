"""Whether a table is wide, long or a list of places."""

from __future__ import annotations

import re
from itertools import combinations
from typing import Literal

from submax._cli.positions import Form, Position, find_positions
from submax._cli.reading import Reading
from submax._cli.tables import marks, roles
from submax._cli.tables.column import DataColumn, count_distinct
from submax._cli.tables.errors import listing
from submax._cli.tables.roles import CLIENT, COST, DESTINATION, DISTANCE, ORIGIN, SITE
from submax._cli.tables.table import DataTable
from submax._cli.tables.text import key
from submax._inputs.column_names import words

Layout = Literal["wide", "long", "coordinates"]

_IMPLIED: dict[str, Layout] = {"coordinates": "coordinates", "columns": "wide", "transpose": "wide", "distance": "long"}
# The two ends of a pair stand among the first columns.
_LEADING = 4
_LEAST_PAIRS = 6
# The end of Depot 1 or Site A, but not a year.
_NUMBERING = re.compile(r"(?<!\d)\d{1,2}$|\b[A-Z]$")


def layout_of(reading: Reading, sites: DataTable | None) -> Layout:
    options = reading.options
    table = reading.table
    implied = (layout for option, layout in _IMPLIED.items() if getattr(options, option))
    layout: Layout | None = options.format or next(implied, None)
    if layout is not None:
        return layout
    columns = table.others(*reading.named("exclude"))
    found = find_positions(columns)
    is_long = bool(reading.named("site")) or _looks_long(table, columns)
    if not found:
        return "long" if is_long else "wide"

    position = found[0]
    axes = {column for each in found for column in each.axes}
    amounts = [column for column in reading.spare if column not in axes and _may_be_distances(column)]
    has_trips = bool(ORIGIN.best(columns) and DESTINATION.best(columns))
    has_measure = bool(amounts) or (has_trips and any(map(COST.fits, columns)))
    if is_long and has_measure and (has_trips or _lists_pairs(table, position)):
        return "long"
    if _are_sites(position, amounts) or (sites is not None and _are_listed([*amounts, *position.axes], sites)):
        return "wide"
    if position.form is Form.LAYER or (sites is not None and find_positions(sites.columns)):
        return "coordinates"
    if len(amounts) > 1 or any(key(column.name) == "z" for column in amounts):
        problem = f"{listing(position.columns)} look like coordinates, but {listing(amounts)} may be distances to sites"
        raise table.error(problem, "pass --format coordinates, or name the sites with --columns")
    if not position.is_certain:
        problem = f"{listing(position.columns)} may be coordinates or sites"
        raise table.error(problem, "pass --format coordinates or --format wide")
    return "coordinates"


def _looks_long(table: DataTable, columns: list[DataColumn]) -> bool:
    if table.is_array or not columns:
        return False
    first, *later = columns
    if any(key(column.name) in DISTANCE.tiers[0] for column in later):
        return True
    ids = [column for column in columns if column.is_plain and not roles.is_measure(column)]
    repeating = [column for column in ids if count_distinct(column) < len(table)]
    # Warehouse and Target are also names of sites. Their columns then hold numbers, in rows that are each one client.
    texts = [column for column in ids if not column.is_numeric]
    client = (CLIENT.best(columns) or ORIGIN.best(columns) or texts or columns)[0]
    has_row_for_each = count_distinct(client) == len(table) and not DISTANCE.best(columns)
    if any(key(column.name) in SITE.words and not (has_row_for_each and column.is_numeric) for column in later):
        return True
    if not has_row_for_each and all(any(role.is_all_of(each.name) for each in ids) for role in (CLIENT, SITE)):
        return True
    if ORIGIN.best(columns) and (ends := DESTINATION.best(columns)):
        return not (has_row_for_each and ends[0].is_numeric and not client.is_numeric)
    if len(columns) == 3 and not first.name and len(table) > 3:
        # Without a header, nothing else tells numeric ids from distances: each id repeats, but no pair does.
        most_ids = max(count_distinct(first), count_distinct(later[0]))
        return count_distinct(first, later[0]) == len(table) > 1.5 * most_ids
    # A wide table has a row for each client, so one of its ids does not repeat, and it has several sites.
    if len(repeating) >= 2 and (repeating == ids or sum(map(_may_be_distances, columns)) == 1):
        return True
    leading = [column for column in columns[:_LEADING] if column.is_plain]
    return len(table) >= _LEAST_PAIRS and any(_are_all_pairs(*pair, len(table)) for pair in combinations(leading, 2))


def _are_all_pairs(first: DataColumn, second: DataColumn, rows: int) -> bool:
    """Whether two columns of numbers list each of the one with each of the other, as distances hardly would."""
    if not (first.is_numeric and second.is_numeric and roles.is_whole(first) and roles.is_whole(second)):
        return False
    counts = (count_distinct(first), count_distinct(second))
    return min(counts) > 1 and counts[0] * counts[1] == rows == count_distinct(first, second)


def _may_be_distances(column: DataColumn) -> bool:
    """Whether a column has numbers that a list of places has no use for."""
    return roles.is_measure(column) and not roles.is_named_amount(column) and not marks.holds_flags(column)


def _lists_pairs(table: DataTable, position: Position) -> bool:
    """Whether the coordinates only accompany distances: the names say so, or the coordinates recur."""
    if any(DISTANCE.tiers[0].intersection(words(column.name)) for column in DISTANCE.best(table.columns)):
        return True
    return 1.5 * count_distinct(*position.axes) <= len(table)


def _are_sites(position: Position, amounts: list[DataColumn]) -> bool:
    """Whether the amounts beside a position are named as sites: W before X and Y, or alike beside points."""
    if position.form in (Form.DEGREES, Form.PLANE) and position.axes[0].whole is None:
        x = position.axes[0]
        before_x = key(x.name).removesuffix("x") + "w"
        return any(key(column.name) == before_x and column.position < x.position for column in amounts)
    if len(amounts) < 2 or position.form is Form.LAYER:
        return False
    stems = {_NUMBERING.sub("", column.name) for column in amounts}
    return len(stems) == 1


def _are_listed(columns: list[DataColumn], sites: DataTable) -> bool:
    """Whether the sites file has rows that are named as some of these columns are."""
    titles = {key(column.name) for column in columns}
    return any(len(titles.intersection(map(key, each.distinct))) > 1 for each in sites.columns if each.is_plain)
