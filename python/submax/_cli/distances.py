"""Distances from clients to sites, out of a wide or a long table."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from submax._cli.options import given, refuse
from submax._cli.tables import names
from submax._cli.tables.column import Column, Floats
from submax._cli.tables.table import Table, listing

_EMPTY_ADVICE = "if the site cannot serve the client, write inf or pass --empty inf"


@dataclass
class Distances:
    """Clients by sites, dense or sparse. `inf` or a missing entry means that the site cannot serve the client."""

    matrix: Any
    clients: Sequence[Hashable]
    sites: Sequence[Hashable]
    notes: list[str]
    weights: Floats | None = None
    costs: Floats | None = None
    coordinates: Floats | None = None


def from_table(table: Table, options: Namespace) -> Distances:
    is_long = options.format == "long" or (options.format is None and _looks_long(table, options))
    return _from_long(table, options) if is_long else _from_wide(table, options)


def _looks_long(table: Table, options: Namespace) -> bool:
    if given(options, ("site", "distance")):
        return True
    if table.array is not None:
        return False
    if any(names.key(column.name) in names.DISTANCE | names.SITE for column in table.columns[1:]):
        return True
    # A wide table has a row for each client, so there the first of its ids does not repeat.
    ids = [column for column in table.columns if not table.is_measure(column)]
    if len(table.columns) == 3 and not table.columns[0].name and len(table) > 3:
        ids = table.columns[:2]  # Without a header, nothing else tells numeric ids from distances.
        return len(set(zip(ids[0].cells, ids[1].cells, strict=True))) == len(table) > 1.5 * max(map(_distinct, ids))
    return len(ids) >= 2 and all(_distinct(column) < len(table) for column in ids)


def _distinct(column: Column) -> int:
    return len(set(column.cells))


def _named(columns: Sequence[Column], role: frozenset[str]) -> Column | None:
    """The column whose name is of a role, if there is just one."""
    matches = [column for column in columns if names.says(column.name, role)]
    return matches[0] if len(matches) == 1 else None


def _weight(table: Table, options: Namespace, spare: Sequence[Column]) -> Column | None:
    if options.weight is not None:
        return table.find(options.weight, "--weight")
    matches = [column for column in spare if names.is_weight(column.name) and column.is_numeric]
    if len(matches) > 1 and not options.unweighted:
        raise table.error(f"{listing(matches)} could each be the weight; pass --weight or --unweighted")
    return matches[0] if matches and not options.unweighted else None


def _from_wide(table: Table, options: Namespace) -> Distances:
    refuse(options, ("site", "distance", "cost"), "a wide table")
    client = table.find_optional(options.client, "--client")
    spare = table.others(client, *table.find_all(options.exclude, "--exclude"))
    weight = _weight(table, options, spare)
    spare = [column for column in spare if column is not weight and not names.is_weight(column.name)]
    is_bare_square = len(spare) == len(table) and all(not column.name and column.is_numeric for column in spare)
    sites = [column for column in spare if is_bare_square or _holds_distances(table, column)]
    client = client or next((column for column in table.others(*sites) if column in spare), None)
    if axes := [column for column in sites if names.key(column.name) in names.LATITUDE | names.LONGITUDE]:
        raise table.error("this holds coordinates, not distances; use submax select --metric haversine", column=axes[0])
    if options.format is None and [names.key(column.name) for column in sites] == ["x", "y"]:
        raise table.error("'x' and 'y' look like coordinates; use submax select, or --format wide if they are sites")
    if not sites:
        raise table.error(f"none of {listing(table.columns)} holds distances")

    table.report({"clients": client, "sites": sites, "weights": weight})
    if weight is None and not options.unweighted:
        table.notes.append("all clients count the same; if one of those sites is really the demand, pass --weight")
    labels: Sequence[Hashable] = [column.title for column in sites]
    if not any(column.name for column in sites):
        labels = range(len(sites))
        table.notes.append("sites are labelled by position, from 0")
    elif len(set(labels)) < len(labels):
        repeated = next(column for position, column in enumerate(sites) if column.title in labels[:position])
        raise table.error("two sites have this name", column=repeated)
    matrix = table.matrix(sites, negative=False, infinite=True, empty=options.empty, advice=_EMPTY_ADVICE)
    clients = range(len(table)) if client is None else table.labels(client, distinct=True)
    weights = None if weight is None else table.numbers(weight, negative=False)
    return Distances(matrix, clients, labels, table.notes, weights)


def _holds_distances(table: Table, column: Column) -> bool:
    """Whether a column of a wide table is a site. Sites have all kinds of names, so ids are sought only at the left."""
    if table.array is not None:
        return True
    if column is not table.columns[0]:
        return column.is_numeric and not column.has_codes and names.key(column.name) not in names.ID | {"total"}
    is_corner = not column.name and any(other.name for other in table.columns)
    names_the_sites = set(column.cells) == {other.name for other in table.columns[1:]}
    says_clients = names.says(column.name, names.CLIENT | {"from", "origin"})
    return table.is_measure(column) and not (is_corner or names_the_sites or says_clients)


def _from_long(table: Table, options: Namespace) -> Distances:
    from scipy.sparse import csr_array

    refuse(options, ("exclude",), "a long table")
    client, site, distance, weight, cost = _long_columns(table, options)
    table.report({"clients": client, "sites": site, "distances": distance, "weights": weight, "costs": cost})
    (rows, clients), (columns, sites) = table.codes(client), table.codes(site)
    table.note_lookalikes(clients)
    table.note_lookalikes(sites)
    values = table.numbers(distance, negative=False, infinite=True, empty=options.empty, advice=_EMPTY_ADVICE)
    _, first, pair = np.unique(rows * len(sites) + columns, return_index=True, return_inverse=True)
    for row in map(int, np.flatnonzero(values != values[first][pair])[:1]):
        earlier = table.row_numbers[first[pair[row]]]
        problem = f"row {earlier} gives another distance from {client.cell(row)!r} to {site.cell(row)!r}"
        raise table.error(problem, row, distance)

    shape = (len(clients), len(sites))
    matrix: Any
    if absent := shape[0] * shape[1] - len(first):
        table.notes.append(f"{absent} of {absent + len(first)} pairs have no row: there, the site cannot serve")
        first = first[np.isfinite(values[first])]
        matrix = csr_array((values[first], (rows[first], columns[first])), shape=shape)
    else:
        matrix = values[first].reshape(shape)
    weights = None if weight is None else table.per_label(weight, client)
    return Distances(
        matrix, clients, sites, table.notes, weights, None if cost is None else table.per_label(cost, site)
    )


def _long_columns(table: Table, options: Namespace) -> tuple[Column, Column, Column, Column | None, Column | None]:
    """The columns of clients, sites, distances, weights and costs: as the user says, else as the table shows."""
    roles = ("client", "site", "distance", "cost")
    client, site, distance, cost = (table.find_optional(getattr(options, role), f"--{role}") for role in roles)
    weight = _weight(table, options, table.others(client, site, distance, cost))

    def spare() -> list[Column]:
        free = table.others(client, site, distance, weight, cost)
        return [column for column in free if not names.is_weight(column.name) or not column.is_numeric]

    distance = distance or _named([column for column in spare() if column.is_numeric], names.DISTANCE)
    client = client or _named(spare(), names.CLIENT)
    site = site or _named(spare(), names.SITE)
    measures = list(filter(table.is_measure, spare()))
    distance = distance or (measures[0] if len(measures) == 1 else None)

    ids = [column for column in spare() if not table.is_measure(column)] or spare()
    if len(ids) > (client is None) + (site is None):
        ids = list(filter(table.is_key, ids))
    if client is None and site is None and weight is not None and len(ids) == 2:
        # A weight belongs to a client, so it never varies among that client's rows.
        owners = [c for c in ids if len(set(zip(c.cells, weight.cells, strict=True))) == _distinct(c)]
        client = owners[0] if len(owners) == 1 else None
        ids = [column for column in ids if column is not client]
    if (client is None) != (site is None) and len(ids) == 1:
        client, site = client or ids[0], site or ids[0]

    if client is None or site is None or distance is None:
        unknown = [f"--{role}" for role, column in zip(roles, (client, site, distance), strict=False) if column is None]
        advice = f"name columns with {' and '.join(unknown)} (or pass --format wide)"
        raise table.error(f"this looks like a row for each client and site; {advice}, of {listing(table.columns)}")
    if len({client, site, distance}) < 3:
        raise table.error("--client, --site and --distance must be different columns")
    return client, site, distance, weight, cost
