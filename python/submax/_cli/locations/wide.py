"""A table with a row for each client and a column for each site, or with --transpose the other way round."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np

from submax._cli.locations.cells import read_distances, without_gaps
from submax._cli.locations.distances import DistanceMatrix
from submax._cli.locations.instance import LocationInstance, SiteFacts
from submax._cli.locations.margins import read_margins
from submax._cli.locations.pairs import Pairs, completed
from submax._cli.locations.site_facts import read_facts
from submax._cli.locations.wide_columns import (
    distance_columns,
    question_degrees,
    question_direction,
    question_odd_column,
)
from submax._cli.options import refuse
from submax._cli.reading import Reading
from submax._cli.tables.column import DataColumn, Floats
from submax._cli.tables.errors import argument
from submax._cli.tables.roles import CLIENT, COST, SITE, WEIGHT
from submax._cli.tables.table import DataTable


def from_wide(reading: Reading, margins: list[DataTable]) -> LocationInstance:
    options = reading.options
    table = reading.table
    is_transposed = options.transpose
    of_rows, of_columns = (SITE, CLIENT) if is_transposed else (CLIENT, SITE)
    reading.begin("wide, transposed" if is_transposed else "wide", "columns")
    if reading.named(of_columns.option) or options.distance:
        refuse(options, (of_columns.option, "distance"), f"a wide table whose columns are the {of_columns.heading}")
    if is_transposed and reading.named("weight"):
        raise table.error("with --transpose, the weights are a row called demand, or a file of their own: --demand")
    facts = read_facts(reading, range(len(table))) if is_transposed and options.sites is None else SiteFacts()
    weights = reading.amounts(WEIGHT) if reading.takes("weight") and not is_transposed else None
    reading.set_aside(*filter(COST.fits if is_transposed else WEIGHT.fits, reading.spare))

    labels = reading.named(of_rows.option)
    is_label_named = bool(labels)
    columns = reading.named("columns") or distance_columns(reading, has_label=is_label_named)
    reading.use(of_columns.heading, *columns)
    labels = labels or [column for column in reading.spare if column.is_plain][:1]
    reading.use(of_rows.heading, *labels)
    titles = _titles(reading, columns, of_columns.heading)
    matrix = read_distances(table, columns, options)
    names: Sequence[Hashable] = table.labels(table.joined(labels), distinct=True) if labels else range(len(table))

    # A side file lists the columns, and an array has nothing but distances.
    are_columns_known = reading.is_settled or table.is_array or (options.demand if is_transposed else options.sites)
    if not are_columns_known:
        question_degrees(reading, columns, matrix)
        question_odd_column(reading, columns, matrix, names if labels else ())
        if labels and weights is None and not (is_transposed or is_label_named or options.demand):
            question_direction(reading, labels[0], columns)

    if (pairs := _completed(reading, names, titles, matrix)) is not None:
        matrix = pairs.dense()
        names, titles = pairs.clients, pairs.sites
    matrix = without_gaps(table, columns, matrix, options)
    if is_transposed:
        data = LocationInstance(DistanceMatrix(matrix.T), titles, names, weights, facts)
    else:
        data = LocationInstance(DistanceMatrix(matrix), names, titles, weights, facts)
    read_margins(reading, margins, columns, data)
    data.require_an_amount_for_each(table)
    if len(columns) == 2 and not columns[0].name and options.format is None:
        reading.note(f"if those two columns are coordinates, pass --coordinates {argument(*columns)}")
    if weights is None and reading.takes("weight") and not is_transposed:
        reading.note("all clients count the same; if one of those sites is really the demand, pass --weight")
    return data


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
