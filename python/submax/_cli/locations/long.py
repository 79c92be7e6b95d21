"""A table with a row for each client and site."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from submax._cli.locations import roles
from submax._cli.locations.axes import all_axes
from submax._cli.locations.cells import read_distances
from submax._cli.locations.distances import DistanceMatrix
from submax._cli.locations.instance import LocationInstance, SiteFacts
from submax._cli.locations.roles import count_distinct
from submax._cli.options import given, refuse
from submax._cli.tables import names
from submax._cli.tables.column import DataColumn
from submax._cli.tables.table import DataTable, listing


class _LongColumns(NamedTuple):
    """The role of each column in a table with a row for each client and site."""

    client: DataColumn
    site: DataColumn
    distance: DataColumn
    weight: DataColumn | None
    cost: DataColumn | None


def looks_long(table: DataTable, options: Namespace) -> bool:
    if given(options, ("site", "distance")):
        return True
    if table.array is not None:
        return False
    if any(names.key(column.name) in names.DISTANCE | names.SITE for column in table.columns[1:]):
        return True
    if len(table.columns) == 3 and not table.columns[0].name and len(table) > 3:
        # Without a header, nothing else tells numeric ids from distances: each id repeats, but no pair does.
        first, second = table.columns[:2]
        most_ids = max(count_distinct(first), count_distinct(second))
        return count_distinct(first, second) == len(table) and len(table) > 1.5 * most_ids
    # A wide table has a row for each client, so there the first of its ids does not repeat.
    ids = [column for column in table.columns if not table.is_measure(column)]
    return len(ids) >= 2 and all(count_distinct(column) < len(table) for column in ids)


def from_long(table: DataTable, options: Namespace) -> LocationInstance:
    from scipy.sparse import csr_array

    refuse(options, ("exclude", "columns"), "a long table")
    client, site, distance, weight, cost = _long_columns(table, options)
    table.report({"clients": client, "sites": site, "distances": distance, "weights": weight, "costs": cost})
    client_of_row, clients = table.factorize(client)
    site_of_row, sites = table.factorize(site)
    table.note_lookalikes(clients)
    table.note_lookalikes(sites)
    values = read_distances(table, [distance], options)[:, 0]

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
    return LocationInstance(DistanceMatrix(matrix), clients, sites, table.notes, weights, SiteFacts(costs))


def _long_columns(table: DataTable, options: Namespace) -> _LongColumns:
    """The role of each column: as the user says, else as its name says, else as its cells show."""
    client = table.find_optional(options.client, "--client")
    site = table.find_optional(options.site, "--site")
    distance = table.find_optional(options.distance, "--distance")
    cost = table.find_optional(options.cost, "--cost")
    named = [column for column in table.others(client, site, distance, cost) if names.is_weight(column.name)]
    weight = roles.named_weight(table, options, named)

    def spare() -> list[DataColumn]:
        """The columns that have no role so far."""
        free = table.others(client, site, distance, weight, cost)
        return [column for column in free if not names.is_weight(column.name) or not column.is_numeric]

    distance = distance or _column_of_role([column for column in spare() if column.is_numeric], names.DISTANCE)
    client = client or _column_of_role(spare(), names.CLIENT)
    site = site or _column_of_role(spare(), names.SITE)
    measures = [column for column in spare() if table.is_measure(column)]
    measures = [column for column in measures if not roles.is_demand(column)] or measures
    if distance is None and len(measures) == 1:
        distance = measures[0]

    ids = [column for column in spare() if not table.is_measure(column)] or spare()
    if len(ids) > [client, site].count(None):
        ids = [column for column in ids if table.is_key(column)]
    if client is None and site is None and weight is not None and len(ids) == 2:
        # A weight belongs to a client, so it never varies among that client's rows.
        owners = [column for column in ids if _belongs_to(column, weight)]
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
    if weight is None and roles.wants_weights(options):
        weight = _weight_by_cells(table, options, client, spare())
    if cost is None and roles.wants_costs(options):
        costs = [column for column in spare() if roles.is_cost(column) and _belongs_to(site, column)]
        cost = costs[0] if len(costs) == 1 else None
    return _LongColumns(client, site, distance, weight, cost)


def _weight_by_cells(
    table: DataTable, options: Namespace, client: DataColumn, spare: Sequence[DataColumn]
) -> DataColumn | None:
    """The demand under a less usual name. It has one number for each client."""
    axes = {column for each in all_axes(spare) for column in each.columns}
    amounts = [column for column in spare if table.is_measure(column) and column not in axes]
    amounts = [column for column in amounts if _belongs_to(client, column) and not roles.is_cost(column)]
    if weight := roles.named_weight(table, options, amounts):
        return weight
    counts = [column for column in amounts if roles.is_whole(column) and count_distinct(column) > 1]
    if counts and count_distinct(client) < len(table):
        advice = "if it is the demand, name it with --weight; if not, pass --unweighted"
        raise table.error(f"this has one number for each client; {advice}", column=counts[0])
    return None


def _belongs_to(owner: DataColumn, column: DataColumn) -> bool:
    """Whether a column never varies among the rows of one client, or of one site."""
    return count_distinct(owner, column) == count_distinct(owner)


def _column_of_role(columns: Sequence[DataColumn], role: frozenset[str]) -> DataColumn | None:
    """The column whose name is of a role, if there is just one."""
    matches = [column for column in columns if names.says(column.name, role)]
    return matches[0] if len(matches) == 1 else None
