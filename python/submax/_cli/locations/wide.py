"""A table with a row for each client and a column for each site."""

from __future__ import annotations

import re
import shlex
from argparse import Namespace
from collections.abc import Hashable, Sequence

import numpy as np

from submax._cli.locations import roles
from submax._cli.locations.axes import find_axes
from submax._cli.locations.cells import read_distances
from submax._cli.locations.distances import DistanceMatrix
from submax._cli.locations.instance import LocationInstance
from submax._cli.locations.oddity import name_pattern, odd_column
from submax._cli.options import refuse
from submax._cli.tables import names
from submax._cli.tables.column import MISSING, DataColumn, Floats
from submax._cli.tables.table import DataTable, listing

_NO_SITE = names.ID | {"total"}
_REMARKS = frozenset({"note", "notes", "remark", "remarks", "comment", "comments"}) | names.LABEL
# Such as (500), >60, 12*, 0:35 and 1h 20m.
_DRESSED_NUMBER = re.compile(r"(?i)[(\[<>~≈≤≥*]* ?(\d[\d.,:]* ?(h|hrs?|m|mins?|s|secs?|km)? ?)+[)\]*+?]*")
_NO_WAY = re.compile(
    r"(?i)no (route|path|road|access|service)|unreachable|not (reachable|found)|too far|zero_results|∞"
)
# A column has many names, but few ways to say that there is no distance.
_FEW_WORDS = 3


def from_wide(table: DataTable, options: Namespace) -> LocationInstance:
    refuse(options, ("site", "distance"), "a wide table")
    client = table.find_optional(options.client, "--client")
    excluded = table.find_all(options.exclude, "--exclude")
    listed = table.find_all(options.columns, "--columns")
    spare = table.others(client, *excluded, *listed)
    weight = roles.named_weight(table, options, spare)
    spare = [column for column in spare if column is not weight and not roles.is_demand(column)]
    sites = listed or _site_columns(table, _without_coordinates(table, spare), has_client=client is not None)
    if client is None:
        client = next((column for column in table.others(*sites) if column in spare), None)
    if not sites:
        raise table.error(f"none of {listing(table.columns)} holds distances")

    table.report({"clients": client, "sites": sites, "weights": weight})
    labels = _site_labels(table, sites)
    matrix = _distances(table, sites, options)
    clients = range(len(table)) if client is None else table.labels(client, distinct=True)
    # A sites file lists the sites, and an array has nothing but distances.
    if not listed and options.sites is None and table.array is None:
        _refuse_degrees(table, sites, matrix, options)
        _refuse_odd_column(table, sites, matrix, () if client is None else clients, options)
    if len(sites) == 2 and not sites[0].name and options.format is None:
        table.notes.append(f"if those two columns are coordinates, pass --coordinates {_list(sites)}")
    if weight is None and roles.wants_weights(options):
        table.notes.append("all clients count the same; if one of those sites is really the demand, pass --weight")
    weights = None if weight is None else table.numbers(weight, negative=False)
    left_out = [column.title for column in excluded]
    return LocationInstance(DistanceMatrix(matrix), clients, labels, table.notes, weights, excluded=left_out)


def _without_coordinates(table: DataTable, spare: list[DataColumn]) -> list[DataColumn]:
    """Latitude and longitude are never sites, as X and Y may be."""
    axes = find_axes(spare)
    if axes is not None and axes.on_earth:
        return [column for column in spare if column not in axes.columns]
    for column in spare:
        if names.key(column.name) in names.LATITUDE | names.LONGITUDE and column.is_numeric:
            advice = "name both with --coordinates, or leave it out with --exclude"
            raise table.error(f"this holds coordinates, not distances; {advice}", column=column)
    return spare


def _site_columns(table: DataTable, spare: list[DataColumn], *, has_client: bool) -> list[DataColumn]:
    """The columns that are meant to hold distances, be their cells readable or not."""
    if len(spare) == len(table) and all(not column.name and column.is_numeric for column in spare):
        return spare
    clear = [column for column in spare if _holds_distances(table, column)]
    known = set(clear)
    candidates = [column for column in spare if column not in known]
    if not has_client and candidates and (not clear or candidates[0].position < clear[0].position):
        candidates = candidates[1:]  # It names the clients.
    known.update(column for column in candidates if _is_faulty_site(column, clear))
    return [column for column in spare if column in known]


def _holds_distances(table: DataTable, column: DataColumn) -> bool:
    """Whether a column of numbers is a site. Sites have all kinds of names, so ids are sought only at the left."""
    if table.array is not None:
        return True
    if column is not table.columns[0]:
        return column.is_numeric and not column.has_codes and names.key(column.name) not in _NO_SITE
    is_corner = not column.name and any(other.name for other in table.columns)
    names_the_sites = set(column.cells) == {other.name for other in table.columns[1:]}
    says_clients = names.says(column.name, names.CLIENT | {"from", "origin"})
    return table.is_measure(column) and not (is_corner or names_the_sites or says_clients)


def _is_faulty_site(column: DataColumn, sites: Sequence[DataColumn]) -> bool:
    """Whether a column that is not plainly one of numbers is a site all the same, and not names or remarks."""
    words = names.words(column.name)
    if words and words[-1] in _NO_SITE | _REMARKS:
        return False
    follows_a_site = bool(sites) and sites[0].position < column.position
    if follows_a_site and column.position < sites[-1].position:
        return True
    shared = set.intersection(*(name_pattern(site.name) for site in sites)) if len(sites) > 1 else set()
    if shared & name_pattern(column.name):
        return True
    if column.is_numeric:  # It has leading zeros, which are those of an id unless the numbers differ in length.
        return follows_a_site and len({len(cell) for cell in column.cells}) > 1
    is_number = ~np.isnan(column.first_reading)
    texts = {cell for cell, numeric in zip(column.cells, is_number, strict=True) if cell and not numeric}
    if is_number.any() and (follows_a_site or len(texts) <= _FEW_WORDS):
        return True
    in_place_of_distance = [
        text for text in texts if _DRESSED_NUMBER.fullmatch(text) or _NO_WAY.match(text) or re.match(MISSING, text)
    ]
    return 2 * len(in_place_of_distance) > len(texts)


def _distances(table: DataTable, sites: Sequence[DataColumn], options: Namespace) -> Floats:
    try:
        return read_distances(table, sites, options)
    except ValueError as error:
        doubtful = next((site for site in sites if not site.is_numeric and f"column {site}:" in str(error)), None)
        if doubtful is None:
            raise
        raise ValueError(f"{error}; if the column is no site, pass --exclude {_list([doubtful])}") from None


def _site_labels(table: DataTable, sites: Sequence[DataColumn]) -> Sequence[Hashable]:
    if not any(column.name for column in sites):
        table.notes.append("sites are labelled by position, from 0")
        return range(len(sites))
    labels = [column.title for column in sites]
    if len(set(labels)) < len(labels):
        repeated = next(column for position, column in enumerate(sites) if column.title in labels[:position])
        raise table.error("two sites have this name", column=repeated)
    return labels


def _refuse_degrees(table: DataTable, sites: Sequence[DataColumn], matrix: Floats, options: Namespace) -> None:
    """Stop at two columns that each keep to a narrow range of their own, as the degrees of one region do."""
    if options.format is not None or len(sites) != 2 or len(table) < 3 or any(map(roles.is_whole, sites)):
        return
    lower, upper = sorted(matrix.T, key=lambda values: float(values.max()))
    if lower.max() <= 90 and upper.max() <= 180 and upper.min() - lower.max() > max(np.ptp(lower), np.ptp(upper)):
        advice = f"pass --coordinates {_list(sites)} (with --metric haversine for latitude and longitude)"
        raise table.error(f"{listing(sites)} look like coordinates; {advice}, or --format wide if they are sites")


def _refuse_odd_column(
    table: DataTable, sites: Sequence[DataColumn], matrix: Floats, clients: Sequence[Hashable], options: Namespace
) -> None:
    oddity = odd_column(sites, matrix, clients)
    if oddity is None:
        return
    name = _list([oddity.column])
    advice = []
    if not clients and oddity.column is sites[0]:
        advice.append(f"--client {name} if it names the clients")
    if roles.wants_weights(options):
        advice.append(f"--weight {name} if it is the demand")
    advice.append(f"--exclude {name} to leave it out")
    advice.append(f"or --columns {_ranges(sites)} if these are all sites")
    problem = f"this may not be a site ({'; '.join(oddity.reasons)}); pass {', '.join(advice)}"
    raise table.error(problem, column=oddity.column)


def _list(columns: Sequence[DataColumn]) -> str:
    """Columns as the value of an option."""
    return shlex.quote(",".join(column.name or str(column.position) for column in columns))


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
