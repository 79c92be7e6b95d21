"""Tables of places with coordinates: one that lists clients and sites alike, or one for each."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from submax._cli.locations import roles
from submax._cli.locations.axes import Axes, all_axes, named_axes, read_points
from submax._cli.locations.geometry import Coordinates
from submax._cli.locations.instance import LocationInstance
from submax._cli.locations.site_facts import FactColumns, fact_columns, holds_flags, read_facts
from submax._cli.options import refuse
from submax._cli.tables import names
from submax._cli.tables.column import DataColumn, Floats
from submax._cli.tables.table import DataTable, listing

_NAMING = names.LABEL | names.CLIENT | names.SITE
_NO_FACTS = FactColumns(cost=None, group=None, existing=None)


class _Names(NamedTuple):
    columns: list[DataColumn]
    labels: list[str]


def has_coordinates(table: DataTable, options: Namespace) -> bool:
    return bool(all_axes(table.columns)) or _has_named_coordinates(table, options)


def from_places(table: DataTable, options: Namespace) -> LocationInstance:
    """Each row is a client, and a site too. Its facts are in this table unless there is a sites file."""
    columns = _usable_columns(table, options)
    axes = _axes(table, columns, options)
    label = table.find_optional(options.client or options.site, "--client" if options.client else "--site")
    weight = table.find_optional(options.weight, "--weight") if options.demand is None else None
    spare = _without(columns, label, weight, *_coordinate_columns(columns, axes))
    facts = fact_columns(table, options, spare) if options.sites is None else _NO_FACTS
    spare = _without(spare, *facts)
    places = _names(table, label, spare, distinct=True)
    weight = weight or _weight(table, options, _without(spare, *places.columns))
    table.report({"places": places.columns, "coordinates": axes.columns, "weights": weight, **facts.by_role})

    points = read_points(table, axes)
    where = _coordinates(table, axes, points, points, options)
    table.notes.append("each place is a client and a possible site; --sites FILE gives other sites")
    weights = None if weight is None else table.numbers(weight, negative=False)
    known = read_facts(table, facts, range(len(table)))
    return LocationInstance(where, places.labels, places.labels, table.notes, weights, known, places=where)


def from_clients_and_sites(table: DataTable, sites: DataTable, options: Namespace) -> LocationInstance:
    columns = _usable_columns(table, options)
    axes = _axes(table, columns, options)
    label = table.find_optional(options.client, "--client")
    weight = table.find_optional(options.weight, "--weight") if options.demand is None else None
    spare = _without(columns, label, weight, *_coordinate_columns(columns, axes))
    clients = _names(table, label, spare, distinct=options.demand is not None)
    weight = weight or _weight(table, options, _without(spare, *clients.columns))
    table.report({"clients": clients.columns, "coordinates": axes.columns, "weights": weight})

    site_axes = _site_axes(sites, options)
    if site_axes.on_earth != axes.on_earth:
        found = f"{listing(site_axes.columns)} and {table.path}'s {listing(axes.columns)} are not of one kind"
        raise sites.error(f"{found}; if x is the longitude and y the latitude, pass --metric haversine")
    site_label = sites.find_optional(options.site, "--site")
    spare = sites.others(site_label, *_coordinate_columns(sites.columns, site_axes))
    facts = fact_columns(sites, options, spare)
    candidates = _names(sites, site_label, _without(spare, *facts), distinct=True)
    sites.report({"sites": candidates.columns, "coordinates": site_axes.columns, **facts.by_role})

    where = _coordinates(table, axes, read_points(table, axes), read_points(sites, site_axes), options)
    weights = None if weight is None else table.numbers(weight, negative=False)
    known = read_facts(sites, facts, range(len(sites)))
    return LocationInstance(where, clients.labels, candidates.labels, table.notes, weights, known, places=where)


def _without(columns: Sequence[DataColumn], *taken: DataColumn | None) -> list[DataColumn]:
    return [column for column in columns if column not in taken]


def _usable_columns(table: DataTable, options: Namespace) -> list[DataColumn]:
    refuse(options, ("distance", "columns", "empty", "cannot_serve"), "coordinates")
    return table.others(*table.find_all(options.exclude, "--exclude"))


def _coordinate_columns(columns: Sequence[DataColumn], axes: Axes) -> list[DataColumn]:
    """Those in use, and any that give the same places in another system."""
    return [column for each in (axes, *all_axes(columns)) for column in each.columns]


def _axes(table: DataTable, columns: Sequence[DataColumn], options: Namespace) -> Axes:
    axes = _detected_axes(table, columns) if options.coordinates is None else named_axes(table, options)
    return _under_metric(axes, options)


def _site_axes(sites: DataTable, options: Namespace) -> Axes:
    is_named = _has_named_coordinates(sites, options)
    return _under_metric(named_axes(sites, options) if is_named else _detected_axes(sites, sites.columns), options)


def _has_named_coordinates(sites: DataTable, options: Namespace) -> bool:
    """Whether --coordinates holds for the sites file too. Numbers do only where no names say otherwise."""
    if options.coordinates is None:
        return False
    parts = options.coordinates.replace(":", ",").split(",")
    if all(part.strip().isdecimal() for part in parts):
        return not any(column.name for column in sites.columns)
    return all(roles.has_column(sites, part) for part in parts)


def _detected_axes(table: DataTable, columns: Sequence[DataColumn]) -> Axes:
    found = all_axes(columns)
    if not found or sum(axes.on_earth == found[0].on_earth for axes in found) > 1:
        raise table.error(f"name the two columns of coordinates with --coordinates, of {listing(columns)}")
    return found[0]


def _under_metric(axes: Axes, options: Namespace) -> Axes:
    return axes if options.metric is None else axes._replace(on_earth=options.metric == "haversine")


def _coordinates(table: DataTable, axes: Axes, clients: Floats, sites: Floats, options: Namespace) -> Coordinates:
    """The places, with a note on how their distances are measured."""
    note = "distances are in km, as the crow flies" if axes.on_earth else "distances are straight lines in the plane"
    fits_degrees = (np.abs(clients) <= [180, 90]).all() and (clients != clients.round(2)).any()
    if not axes.on_earth and options.metric is None and fits_degrees:
        note += "; if these are degrees, pass --metric haversine"
    table.notes.append(note)
    return Coordinates(clients, sites, [axes.x.title, axes.y.title], axes.on_earth, options.threads)


def _weight(table: DataTable, options: Namespace, spare: Sequence[DataColumn]) -> DataColumn | None:
    if not roles.wants_weights(options):
        return None
    if weight := roles.named_weight(table, options, spare):
        return weight
    amounts = [column for column in spare if table.is_measure(column) or roles.says_demand(column.name)]
    amounts = [column for column in amounts if not roles.is_cost(column) and not holds_flags(column)]
    if amounts:
        which = listing(amounts) if len(amounts) == 1 else f"one of {listing(amounts)}"
        raise table.error(f"{which} may be the demand; if so, name it with --weight; if not, pass --unweighted")
    return None


def _names(table: DataTable, given: DataColumn | None, spare: Sequence[DataColumn], *, distinct: bool) -> _Names:
    """A name for each row: from one column, else from two such as city and state, else its number."""
    if given is not None:
        return _Names([given], table.labels(given, distinct=distinct))

    def says_name(column: DataColumn) -> bool:
        return names.says(column.name, _NAMING) and not roles.is_demand(column) and not roles.is_cost(column)

    def could_name(column: DataColumn) -> bool:
        is_id = not table.is_measure(column) or names.key(column.name) in _NAMING
        has_counts = roles.says_demand(column.name) and not np.isnan(column.first_reading).all()
        return is_id and not has_counts and not holds_flags(column)

    ranked = sorted(filter(could_name, spare), key=lambda column: (column.is_numeric, not says_name(column)))
    filled = [column for column in ranked if "" not in column.cells]
    for column in filled:
        if roles.count_distinct(column) == len(table):
            return _Names([column], column.cells)
    for pair in combinations(filled, 2):
        if roles.count_distinct(*pair) == len(table):
            return _Names(list(pair), [", ".join(cells) for cells in zip(*(each.cells for each in pair), strict=True)])
    if ranked and 2 * roles.count_distinct(ranked[0]) > len(table):
        # These are names with a fault, and not kinds of places.
        return _Names(ranked[:1], table.labels(ranked[0], distinct=True) if distinct else ranked[0].cells)
    table.notes.append("no column names each place, so they are labelled by their rows")
    return _Names([], [f"row {number}" for number in table.row_numbers.tolist()])
