"""Which columns of a wide table hold distances, and the doubts about them that stop the run."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence

import numpy as np

from submax._cli.locations.oddity import name_pattern, odd_column, shared_pattern
from submax._cli.positions import Form, find_positions
from submax._cli.reading import Reading
from submax._cli.tables import roles
from submax._cli.tables.column import DataColumn, Floats
from submax._cli.tables.errors import argument, listing, ranges
from submax._cli.tables.roles import CLIENT, ORIGIN, SITE
from submax._cli.tables.text import MISSING, key
from submax._inputs.column_names import LATITUDE, LONGITUDE, words

# Such as (500), >60, 12*, 0:35 and 1h 20m.
_DRESSED_NUMBER = re.compile(r"(?i)[(\[<>~≈≤≥*]* ?(\d[\d.,:]* ?(h|hrs?|m|mins?|s|secs?|km)? ?)+[)\]*+?]*")


def distance_columns(reading: Reading, *, has_label: bool) -> list[DataColumn]:
    """The columns that are meant to hold distances, be their cells readable or not."""
    table = reading.table
    for position in find_positions(reading.spare):
        if position.form is Form.DEGREES:  # These are never sites, as X and Y may be.
            reading.set_aside(*position.axes)
    spare = [column for column in reading.spare if column.is_plain]
    if len(spare) == len(table) and all(not column.name and column.is_numeric for column in spare):
        return spare
    clear = [column for column in spare if _is_clearly_a_site(column, table.columns)]
    for column in clear:
        if key(column.name) in LATITUDE | LONGITUDE:
            advice = "name both with --coordinates, or leave it out with --exclude"
            raise table.error("this holds coordinates, not distances", advice, column=column)
    known = set(clear)
    if spare and not has_label and spare[0] not in known:
        spare = spare[1:]  # It names the rows.
    found = [column for column in spare if column in known or _is_faulty_site(column, clear, table.columns[0])]
    if not found:
        raise table.error(f"none of {listing(table.columns)} holds distances")
    return found


def _is_clearly_a_site(column: DataColumn, columns: list[DataColumn]) -> bool:
    """Sites have all kinds of names, so ids are sought only at the left."""
    if column.whole is not None or not column.is_first:
        return column.is_numeric and not column.has_codes and key(column.name) not in roles.NO_SITE
    titles = {other.name for other in columns[1:]}
    is_corner = not column.name and any(titles)
    says_clients = CLIENT.match(column.name) or ORIGIN.match(column.name)
    return roles.is_measure(column) and not (is_corner or says_clients or set(column.distinct) == titles)


def _is_faulty_site(column: DataColumn, sites: Sequence[DataColumn], labels: DataColumn) -> bool:
    """Whether a column that is not plainly one of numbers is a site all the same, and not names or remarks."""
    if (roles.NO_SITE | roles.REMARKS).intersection(words(column.name)[-1:]):
        return False
    follows_a_site = bool(sites) and sites[0].position < column.position
    if column.is_numeric:  # It has leading zeros, which are those of an id unless the numbers differ in length.
        return follows_a_site and len(set(map(len, column.distinct))) > 1
    filled = [cell for cell in column.distinct if not re.match(MISSING, cell)]
    if not filled:  # The last column of a triangle may be all gaps.
        return column.name in labels.counts
    is_between = follows_a_site and column.position < sites[-1].position
    is_among_sites = is_between or not sites or bool(shared_pattern(sites) & name_pattern(column.name))
    dressed = [cell for cell in filled if _DRESSED_NUMBER.fullmatch(cell)]
    return roles.holds_amounts(column) or (is_among_sites and 2 * len(dressed) >= len(filled))


def question_direction(reading: Reading, label: DataColumn, columns: list[DataColumn]) -> None:
    """Ask whether the rows are the sites, if their column is named so and the others are not."""
    titles = {column.name for column in columns}
    are_sites = titles == set(label.distinct) or any(SITE.words.intersection(words(title)) for title in titles)
    if are_sites or not SITE.is_all_of(label.name):
        return
    advice = f"if the rows are the sites, pass --transpose; if they are the clients, --client {argument(label)}"
    if roles.SUPPLIERS.intersection(words(label.name)) or 2 < len(reading.table) < len(columns):
        raise reading.table.error("this is named as the sites are, but read as the clients", advice, column=label)
    reading.note(advice)


def question_degrees(reading: Reading, columns: Sequence[DataColumn], matrix: Floats) -> None:
    """Stop at two columns that each keep to a narrow range of their own, as the degrees of one region do."""
    if reading.options.format is not None or len(columns) != 2 or len(matrix) < 3 or any(map(roles.is_whole, columns)):
        return
    lower, upper = sorted(matrix.T, key=lambda values: float(values.max()))
    if lower.max() <= 90 and upper.max() <= 180 and upper.min() - lower.max() > max(np.ptp(lower), np.ptp(upper)):
        advice = f"pass --coordinates {argument(*columns)} (with --metric haversine for latitude and longitude)"
        raise reading.table.error(f"{listing(columns)} look like coordinates", f"{advice}, or --format wide for sites")


def question_odd_column(
    reading: Reading, columns: Sequence[DataColumn], matrix: Floats, names: Sequence[Hashable]
) -> None:
    oddity = odd_column(columns, matrix, names)
    if oddity is None:
        return
    name = argument(oddity.column)
    of_rows, of_columns = (SITE, CLIENT) if reading.options.transpose else (CLIENT, SITE)
    advice = []
    if not names and oddity.column is columns[0]:
        advice.append(f"--{of_rows.option} {name} if it names the {of_rows.heading}")
    if reading.takes("weight") and of_rows is CLIENT:
        advice.append(f"--weight {name} if it is the demand")
    advice.append(f"--exclude {name} to leave it out")
    advice.append(f"or --columns {ranges(columns)} if these are all {of_columns.heading}")
    problem = f"this may not be a {of_columns.option} ({'; '.join(oddity.reasons)})"
    raise reading.table.error(problem, f"pass {', '.join(advice)}", column=oddity.column)
