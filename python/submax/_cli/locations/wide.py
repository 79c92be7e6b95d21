"""A table with a row for each client and a column for each site, or with --transpose the other way round."""

from __future__ import annotations

import re
import shlex
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from submax._cli.locations.cells import read_distances, without_gaps
from submax._cli.locations.distances import DistanceMatrix
from submax._cli.locations.instance import LocationInstance
from submax._cli.locations.oddity import name_pattern, odd_column
from submax._cli.locations.pairs import Pairs, completed
from submax._cli.locations.site_facts import read_facts
from submax._cli.options import refuse, wants_costs
from submax._cli.positions import Form, find_positions
from submax._cli.reading import Reading
from submax._cli.tables import roles
from submax._cli.tables.column import DataColumn, Floats
from submax._cli.tables.errors import argument, listing
from submax._cli.tables.footer import label_of
from submax._cli.tables.roles import CLIENT, COST, SITE, WEIGHT
from submax._cli.tables.table import DataTable
from submax._cli.tables.text import MISSING, key
from submax._inputs.column_names import LATITUDE, LONGITUDE, words

_NO_SITE = roles.ID | {"total"}
_REMARKS = frozenset({"note", "notes", "remark", "remarks", "comment", "comments"}) | roles.LABEL
# Such as (500), >60, 12*, 0:35 and 1h 20m.
_DRESSED_NUMBER = re.compile(r"(?i)[(\[<>~≈≤≥*]* ?(\d[\d.,:]* ?(h|hrs?|m|mins?|s|secs?|km)? ?)+[)\]*+?]*")
# These are never the customers of other sites, as a store or a facility may be.
_SUPPLIERS = frozenset({"depot", "warehouse", "candidate"})


class Margins(NamedTuple):
    """A wide table without the rows, above or below its distances, that say something about each column."""

    body: DataTable
    rows: list[DataTable]


def split_margins(table: DataTable, *, is_transposed: bool) -> Margins:
    def is_margin(row: int) -> bool:
        label = label_of(table, row)
        if is_transposed:
            return WEIGHT.match(label) is not None
        # Price is also a town.
        is_cost = (match := COST.match(label)) is not None and not match.is_part and key(label) != "price"
        return is_cost or "capacity" in words(label)[-1:]

    if table.is_array or table.source.footer is not None:
        return Margins(table, [])
    body = range(len(table))
    while len(body) > 1 and is_margin(body[0]):
        body = body[1:]
    while len(body) > 1 and is_margin(body[-1]):
        body = body[:-1]
    margins = [table.part(range(row, row + 1)) for row in (*range(body.start), *range(body.stop, len(table)))]
    return Margins(table.part(body) if margins else table, margins)


def from_wide(reading: Reading, margins: list[DataTable]) -> LocationInstance:
    options = reading.options
    table = reading.table
    of_rows, of_columns = (SITE, CLIENT) if options.transpose else (CLIENT, SITE)
    reading.begin("wide, transposed" if options.transpose else "wide", "columns")
    if reading.named(of_columns.option) or options.distance:
        refuse(options, (of_columns.option, "distance"), f"a wide table whose columns are the {of_columns.heading}")
    data = LocationInstance(DistanceMatrix(None), (), ())
    if options.transpose and options.sites is None:
        data.facts = read_facts(reading, range(len(table)))
    elif reading.takes("weight") and not options.transpose:
        data.weights = reading.amounts(WEIGHT)
    reading.set_aside(*filter(COST.fits if options.transpose else WEIGHT.fits, reading.spare))

    columns = reading.named("columns") or _distance_columns(reading, has_label=bool(reading.named(of_rows.option)))
    reading.use(of_columns.heading, *columns)
    labels = reading.named(of_rows.option) or [column for column in reading.spare if column.is_plain][:1]
    reading.use(of_rows.heading, *labels)
    titles = _titles(reading, columns, of_columns.heading)
    matrix = read_distances(table, columns, options)
    names: Sequence[Hashable] = table.labels(table.joined(labels), distinct=True) if labels else range(len(table))
    # A side file lists them, and an array has nothing but distances.
    if (
        not reading.is_settled
        and not table.is_array
        and (options.demand if options.transpose else options.sites) is None
    ):
        _question_degrees(reading, columns, matrix)
        _question_odd_column(reading, columns, matrix, names if labels else ())
        _question_direction(reading, labels, columns, has_weights=data.weights is not None)

    if (pairs := _completed(reading, names, titles, matrix)) is not None:
        matrix = pairs.dense()
        names, titles = pairs.clients, pairs.sites
    matrix = without_gaps(table, columns, matrix, options)
    data.distances = DistanceMatrix(matrix.T if options.transpose else matrix)
    data.clients, data.sites = (titles, names) if options.transpose else (names, titles)
    _read_margins(reading, margins, columns, data)
    if len(columns) == 2 and not columns[0].name and options.format is None:
        reading.note(f"if those two columns are coordinates, pass --coordinates {argument(*columns)}")
    if data.weights is None and reading.takes("weight") and not options.transpose:
        reading.note("all clients count the same; if one of those sites is really the demand, pass --weight")
    return data


def _distance_columns(reading: Reading, *, has_label: bool) -> list[DataColumn]:
    """The columns that are meant to hold distances, be their cells readable or not."""
    table = reading.table
    # Latitude and longitude are never sites, as X and Y may be.
    reading.set_aside(
        *(axis for each in find_positions(reading.spare) if each.form is Form.DEGREES for axis in each.axes)
    )
    spare = reading.spare
    if len(spare) == len(table) and all(not column.name and column.is_numeric for column in spare):
        return spare
    clear = [column for column in spare if _holds_distances(table, column)]
    if lone := [column for column in clear if key(column.name) in LATITUDE | LONGITUDE]:
        advice = "name both with --coordinates, or leave it out with --exclude"
        raise table.error("this holds coordinates, not distances", advice, column=lone[0])
    known = set(clear)
    others = [column for column in spare if column not in known and column.is_plain]
    if not has_label and others and (not clear or others[0].position < clear[0].position):
        others = others[1:]  # It names the rows.
    known.update(column for column in others if _is_faulty_site(column, clear, is_square=len(spare) - 1 == len(table)))
    if not known:
        raise table.error(f"none of {listing(table.columns)} holds distances")
    return [column for column in spare if column in known]


def _holds_distances(table: DataTable, column: DataColumn) -> bool:
    """Whether a column of numbers is a site. Sites have all kinds of names, so ids are sought only at the left."""
    if column.whole is not None or not column.is_first:
        return column.is_numeric and not column.has_codes and key(column.name) not in _NO_SITE
    is_corner = not column.name and any(other.name for other in table.columns)
    if is_corner or not roles.is_measure(column) or set(column.distinct) == {each.name for each in table.columns[1:]}:
        return False
    return CLIENT.match(column.name) is None and not {"from", "origin"}.intersection(words(column.name))


def _is_faulty_site(column: DataColumn, sites: Sequence[DataColumn], *, is_square: bool) -> bool:
    """Whether a column that is not plainly one of numbers is a site all the same, and not names or remarks."""
    if set(words(column.name)[-1:]) & (_NO_SITE | _REMARKS):
        return False
    follows_a_site = bool(sites) and sites[0].position < column.position
    shared = set.intersection(*(name_pattern(site.name) for site in sites)) if len(sites) > 1 else set()
    is_among_sites = bool(shared & name_pattern(column.name)) or (
        follows_a_site and column.position < sites[-1].position
    )
    if column.is_numeric:  # It has leading zeros, which are those of an id unless the numbers differ in length.
        return follows_a_site and len(set(map(len, column.distinct))) > 1
    filled = [cell for cell in column.distinct if not re.match(MISSING, cell)]
    if not filled:  # The last column of a triangle may be all gaps.
        return is_square
    if roles.holds_amounts(column):
        return True
    return (is_among_sites or not sites) and 2 * sum(bool(_DRESSED_NUMBER.fullmatch(each)) for each in filled) >= len(
        filled
    )


def _titles(reading: Reading, columns: Sequence[DataColumn], noun: str) -> Sequence[Hashable]:
    if not any(column.name for column in columns):
        reading.note(f"{noun} are labelled by position, from 0")
        return range(len(columns))
    titles = [column.title for column in columns]
    if len(set(titles)) < len(titles):
        repeated = next(column for position, column in enumerate(columns) if column.title in titles[:position])
        raise reading.table.error(f"two {noun} have this name", column=repeated)
    return titles


def _completed(reading: Reading, names: Sequence[Hashable], titles: Sequence[Hashable], matrix: Floats) -> Pairs | None:
    """The distances with what is left out of a table among places, or None if it is no such table or has no gaps."""
    options = reading.options
    is_square = len(names) == len(titles) > 2
    if is_square and (isinstance(titles, range) or isinstance(names, range)):
        sides: Sequence[Hashable] = names
    elif options.symmetric or not set(names).isdisjoint(titles):
        sides = titles
    else:
        return None
    if is_square and list(names) == list(sides) and options.symmetric is not False:
        matrix = _without_zero_triangle(matrix)
    is_listed = ~np.isnan(matrix)
    if is_listed.all():
        return None
    rows, columns = np.nonzero(is_listed)
    listed = Pairs(names, sides, rows, columns, matrix[is_listed])
    pairs = completed(listed, reading, may_guess=options.empty is None, are_places=set(names) == set(sides))
    return pairs if sides is titles else pairs._replace(sites=titles)


def _without_zero_triangle(matrix: Floats) -> Floats:
    """NumPy's tril and triu, and many an author, write 0 for the half that they leave out."""
    for half in (matrix, matrix.T):
        if not half[0].any() and not np.triu(half).any() and np.count_nonzero(half) == len(half) * (len(half) - 1) // 2:
            return np.where((matrix == 0) & ~np.eye(len(matrix), dtype=bool), np.nan, matrix)
    return matrix


def _read_margins(
    reading: Reading, margins: list[DataTable], columns: list[DataColumn], data: LocationInstance
) -> None:
    """A row of demand gives the weights of a transposed table, and a row of costs counts where costs do."""
    options = reading.options
    for margin in margins:
        label = label_of(margin, 0)
        own = {column.position: column for column in margin.columns}
        row = f"row {margin.row_numbers[0]}, {label!r},"
        if options.transpose and reading.takes("weight") and data.weights is None:
            data.weights = np.concatenate([margin.numbers(own[each.position], negative=False) for each in columns])
            reading.note(f"{row} gives the weights")
        elif COST.match(label) and wants_costs(options) and data.facts.costs is None:
            data.facts.costs = np.concatenate([margin.numbers(own[each.position], negative=False) for each in columns])
            reading.note(f"{row} gives the costs")
        else:
            reading.note(f"{row} is not used, as it holds no distances (if it does: --footer 0)")


def _question_direction(
    reading: Reading, labels: list[DataColumn], columns: list[DataColumn], *, has_weights: bool
) -> None:
    """Ask whether the rows are the sites, if their column is named so."""
    options = reading.options
    if options.transpose or options.client or options.demand or has_weights or not labels:
        return
    label = labels[0]
    titles = {column.name for column in columns}
    says_sites = (match := SITE.match(label.name)) is not None and not match.is_part
    if not says_sites or titles == set(label.distinct) or any(SITE.words.intersection(words(each)) for each in titles):
        return
    advice = f"if the rows are the sites, pass --transpose; if they are the clients, --client {argument(label)}"
    if _SUPPLIERS.intersection(words(label.name)) or len(reading.table) < len(columns):
        raise reading.table.error(
            "this is named as the sites are, but the rows are read as clients", advice, column=label
        )
    reading.note(advice)


def _question_degrees(reading: Reading, columns: Sequence[DataColumn], matrix: Floats) -> None:
    """Stop at two columns that each keep to a narrow range of their own, as the degrees of one region do."""
    if reading.options.format is not None or len(columns) != 2 or len(matrix) < 3 or any(map(roles.is_whole, columns)):
        return
    lower, upper = sorted(matrix.T, key=lambda values: float(values.max()))
    if lower.max() <= 90 and upper.max() <= 180 and upper.min() - lower.max() > max(np.ptp(lower), np.ptp(upper)):
        advice = f"pass --coordinates {argument(*columns)} (with --metric haversine for latitude and longitude)"
        raise reading.table.error(f"{listing(columns)} look like coordinates", f"{advice}, or --format wide for sites")


def _question_odd_column(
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
    advice.append(f"or --columns {_ranges(columns)} if these are all {of_columns.heading}")
    problem = f"this may not be a {of_columns.option} ({'; '.join(oddity.reasons)})"
    raise reading.table.error(problem, f"pass {', '.join(advice)}", column=oddity.column)


def _ranges(columns: Sequence[DataColumn]) -> str:
    """Columns as the value of an option, with each run of neighbors as `first:last`."""
    runs: list[list[DataColumn]] = []
    for column in columns:
        if runs and runs[-1][-1].position + 1 == column.position:
            runs[-1].append(column)
        else:
            runs.append([column])
    ends = [dict.fromkeys([run[0], run[-1]]) for run in runs]
    return shlex.quote(",".join(":".join(end.name or str(end.position) for end in each) for each in ends))
