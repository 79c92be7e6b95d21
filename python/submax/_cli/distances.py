"""Distances from clients to sites, out of a wide or a long table."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from submax._cli.options import given, refuse
from submax._cli.tables import names
from submax._cli.tables.column import DataColumn, Floats
from submax._cli.tables.table import DataTable, listing

_EMPTY_ADVICE = "if the site cannot serve the client, write inf or pass --empty inf"


@dataclass
class LocationInstance:
    """Clients by sites, dense or sparse. `inf` or a missing entry means that the site cannot serve the client."""

    matrix: Any
    clients: Sequence[Hashable]
    sites: Sequence[Hashable]
    notes: list[str]
    weights: Floats | None = None
    costs: Floats | None = None
    coordinates: Floats | None = None

    def nearest_distances(self) -> Floats:
        """For each client, the distance to the nearest of all sites."""
        if isinstance(self.matrix, np.ndarray):
            return np.asarray(self.matrix.min(axis=1), np.float64)
        nearest = np.full(len(self.clients), np.inf)
        entries = self.matrix.tocoo()
        np.minimum.at(nearest, entries.row, entries.data)
        return nearest


class _LongColumns(NamedTuple):
    """The role of each column in a table with a row for each client and site."""

    client: DataColumn
    site: DataColumn
    distance: DataColumn
    weight: DataColumn | None
    cost: DataColumn | None


def from_table(table: DataTable, options: Namespace) -> LocationInstance:
    if options.format == "long" or (options.format is None and _looks_long(table, options)):
        return _from_long(table, options)
    return _from_wide(table, options)


def _looks_long(table: DataTable, options: Namespace) -> bool:
    if given(options, ("site", "distance")):
        return True
    if table.array is not None:
        return False
    if any(names.key(column.name) in names.DISTANCE | names.SITE for column in table.columns[1:]):
        return True
    if len(table.columns) == 3 and not table.columns[0].name and len(table) > 3:
        # Without a header, nothing else tells numeric ids from distances: each id repeats, but no pair does.
        first, second = table.columns[:2]
        most_ids = max(_count_distinct(first), _count_distinct(second))
        return _count_distinct_pairs(first, second) == len(table) and len(table) > 1.5 * most_ids
    # A wide table has a row for each client, so there the first of its ids does not repeat.
    ids = [column for column in table.columns if not table.is_measure(column)]
    return len(ids) >= 2 and all(_count_distinct(column) < len(table) for column in ids)


def _count_distinct(column: DataColumn) -> int:
    return len(set(column.cells))


def _count_distinct_pairs(first: DataColumn, second: DataColumn) -> int:
    return len(set(zip(first.cells, second.cells, strict=True)))


def _column_of_role(columns: Sequence[DataColumn], role: frozenset[str]) -> DataColumn | None:
    """The column whose name is of a role, if there is just one."""
    matches = [column for column in columns if names.says(column.name, role)]
    return matches[0] if len(matches) == 1 else None


def _weight_column(table: DataTable, options: Namespace, spare: Sequence[DataColumn]) -> DataColumn | None:
    if options.weight is not None:
        return table.find(options.weight, "--weight")
    matches = [column for column in spare if names.is_weight(column.name) and column.is_numeric]
    if len(matches) > 1 and not options.unweighted:
        raise table.error(f"{listing(matches)} could each be the weight; pass --weight or --unweighted")
    return matches[0] if matches and not options.unweighted else None


def _from_wide(table: DataTable, options: Namespace) -> LocationInstance:
    refuse(options, ("site", "distance", "cost"), "a wide table")
    client = table.find_optional(options.client, "--client")
    spare = table.others(client, *table.find_all(options.exclude, "--exclude"))
    weight = _weight_column(table, options, spare)
    spare = [column for column in spare if column is not weight and not names.is_weight(column.name)]
    is_bare_square = len(spare) == len(table) and all(not column.name and column.is_numeric for column in spare)
    sites = [column for column in spare if is_bare_square or _holds_distances(table, column)]
    if client is None:
        client = next((column for column in table.others(*sites) if column in spare), None)
    _refuse_coordinates(table, sites, options)
    if not sites:
        raise table.error(f"none of {listing(table.columns)} holds distances")

    table.report({"clients": client, "sites": sites, "weights": weight})
    if weight is None and not options.unweighted:
        table.notes.append("all clients count the same; if one of those sites is really the demand, pass --weight")
    labels = _site_labels(table, sites)
    matrix = table.matrix(sites, negative=False, infinite=True, empty=options.empty, advice=_EMPTY_ADVICE)
    clients = range(len(table)) if client is None else table.labels(client, distinct=True)
    weights = None if weight is None else table.numbers(weight, negative=False)
    return LocationInstance(matrix, clients, labels, table.notes, weights)


def _refuse_coordinates(table: DataTable, sites: Sequence[DataColumn], options: Namespace) -> None:
    axes = [column for column in sites if names.key(column.name) in names.LATITUDE | names.LONGITUDE]
    if axes:
        raise table.error("this holds coordinates, not distances; use submax select --metric haversine", column=axes[0])
    if options.format is None and [names.key(column.name) for column in sites] == ["x", "y"]:
        raise table.error("'x' and 'y' look like coordinates; use submax select, or --format wide if they are sites")


def _site_labels(table: DataTable, sites: Sequence[DataColumn]) -> Sequence[Hashable]:
    if not any(column.name for column in sites):
        table.notes.append("sites are labelled by position, from 0")
        return range(len(sites))
    labels = [column.title for column in sites]
    if len(set(labels)) < len(labels):
        repeated = next(column for position, column in enumerate(sites) if column.title in labels[:position])
        raise table.error("two sites have this name", column=repeated)
    return labels


def _holds_distances(table: DataTable, column: DataColumn) -> bool:
    """Whether a column of a wide table is a site. Sites have all kinds of names, so ids are sought only at the left."""
    if table.array is not None:
        return True
    if column is not table.columns[0]:
        return column.is_numeric and not column.has_codes and names.key(column.name) not in names.ID | {"total"}
    is_corner = not column.name and any(other.name for other in table.columns)
    names_the_sites = set(column.cells) == {other.name for other in table.columns[1:]}
    says_clients = names.says(column.name, names.CLIENT | {"from", "origin"})
    return table.is_measure(column) and not (is_corner or names_the_sites or says_clients)


def _from_long(table: DataTable, options: Namespace) -> LocationInstance:
    from scipy.sparse import csr_array

    refuse(options, ("exclude",), "a long table")
    client, site, distance, weight, cost = _long_columns(table, options)
    table.report({"clients": client, "sites": site, "distances": distance, "weights": weight, "costs": cost})
    client_of_row, clients = table.factorize(client)
    site_of_row, sites = table.factorize(site)
    table.note_lookalikes(clients)
    table.note_lookalikes(sites)
    values = table.numbers(distance, negative=False, infinite=True, empty=options.empty, advice=_EMPTY_ADVICE)

    # A pair may have several rows, if they agree. `first_rows` has the first of each, by client and then by site.
    pair_keys = client_of_row * len(sites) + site_of_row
    _, first_rows, pair_of_row = np.unique(pair_keys, return_index=True, return_inverse=True)
    disagrees = values != values[first_rows][pair_of_row]
    if disagrees.any():
        row = int(disagrees.argmax())
        earlier = table.row_numbers[first_rows[pair_of_row[row]]]
        problem = f"row {earlier} gives another distance from {client.cell(row)!r} to {site.cell(row)!r}"
        raise table.error(problem, row, distance)

    shape = (len(clients), len(sites))
    pairs = len(clients) * len(sites)
    absent = pairs - len(first_rows)
    matrix: Any
    if absent:
        table.notes.append(f"{absent} of {pairs} pairs have no row: there, the site cannot serve")
        finite = first_rows[np.isfinite(values[first_rows])]
        matrix = csr_array((values[finite], (client_of_row[finite], site_of_row[finite])), shape=shape)
    else:
        matrix = values[first_rows].reshape(shape)
    weights = None if weight is None else table.per_label(weight, client)
    costs = None if cost is None else table.per_label(cost, site)
    return LocationInstance(matrix, clients, sites, table.notes, weights, costs)


def _long_columns(table: DataTable, options: Namespace) -> _LongColumns:
    """The role of each column: as the user says, else as its name says, else as its cells show."""
    client = table.find_optional(options.client, "--client")
    site = table.find_optional(options.site, "--site")
    distance = table.find_optional(options.distance, "--distance")
    cost = table.find_optional(options.cost, "--cost")
    weight = _weight_column(table, options, table.others(client, site, distance, cost))

    def spare() -> list[DataColumn]:
        """The columns that have no role so far."""
        free = table.others(client, site, distance, weight, cost)
        return [column for column in free if not names.is_weight(column.name) or not column.is_numeric]

    distance = distance or _column_of_role([column for column in spare() if column.is_numeric], names.DISTANCE)
    client = client or _column_of_role(spare(), names.CLIENT)
    site = site or _column_of_role(spare(), names.SITE)
    measures = [column for column in spare() if table.is_measure(column)]
    if distance is None and len(measures) == 1:
        distance = measures[0]

    ids = [column for column in spare() if not table.is_measure(column)] or spare()
    if len(ids) > [client, site].count(None):
        ids = [column for column in ids if table.is_key(column)]
    if client is None and site is None and weight is not None and len(ids) == 2:
        # A weight belongs to a client, so it never varies among that client's rows.
        owners = [column for column in ids if _count_distinct_pairs(column, weight) == _count_distinct(column)]
        if len(owners) == 1:
            client = owners[0]
            ids.remove(client)
    if [client, site].count(None) == 1 and len(ids) == 1:
        client = client or ids[0]
        site = site or ids[0]

    if client is None or site is None or distance is None:
        found = {"--client": client, "--site": site, "--distance": distance}
        unknown = [option for option, column in found.items() if column is None]
        advice = f"name columns with {' and '.join(unknown)} (or pass --format wide)"
        raise table.error(f"this looks like a row for each client and site; {advice}, of {listing(table.columns)}")
    if len({client, site, distance}) < 3:
        raise table.error("--client, --site and --distance must be different columns")
    return _LongColumns(client, site, distance, weight, cost)
