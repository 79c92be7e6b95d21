"""Whether a table is wide, long or a list of places."""

from __future__ import annotations

from argparse import Namespace
from typing import Literal

from submax._cli.locations import roles
from submax._cli.locations.axes import Axes, all_axes
from submax._cli.locations.long import looks_long
from submax._cli.locations.site_facts import holds_flags
from submax._cli.tables import names
from submax._cli.tables.column import DataColumn
from submax._cli.tables.table import DataTable, listing

Layout = Literal["wide", "long", "coordinates"]


def layout_of(table: DataTable, sites: DataTable | None, options: Namespace) -> Layout:
    if options.format is not None:
        layout: Layout = options.format
        return layout
    if options.coordinates is not None:
        return "coordinates"
    if options.columns is not None:
        return "wide"
    if options.distance is not None:
        return "long"
    columns = table.others(*table.find_all(options.exclude, "--exclude"))
    found = all_axes(columns)
    if not found:
        return "long" if looks_long(table, options) else "wide"

    axes = found[0]
    amounts = _other_amounts(table, columns, found, options)
    if amounts and looks_long(table, options) and _lists_pairs(table, axes):
        return "long"
    if _are_lettered_sites(axes, amounts) or (sites is not None and _are_listed([*amounts, *axes.columns], sites)):
        return "wide"
    if sites is not None and all_axes(sites.columns):
        return "coordinates"
    if len(amounts) > 1 or any(names.key(column.name) == "z" for column in amounts):
        problem = f"{listing(axes.columns)} look like coordinates, but {listing(amounts)} may be distances to sites"
        raise table.error(f"{problem}; pass --format coordinates, or name the sites with --columns")
    if not axes.is_certain:
        raise table.error(f"{listing(axes.columns)} may be coordinates or sites; pass --format coordinates or wide")
    return "coordinates"


def _other_amounts(
    table: DataTable, columns: list[DataColumn], found: list[Axes], options: Namespace
) -> list[DataColumn]:
    """The columns of numbers that a list of places has no use for."""
    taken = {column for axes in found for column in axes.columns}
    named = (options.client, options.site, options.weight, options.cost, options.group, options.existing)
    keys = {names.key(name) for name in named if name is not None}

    def has_role(column: DataColumn) -> bool:
        is_named = names.key(column.name) in keys or str(column.position) in keys
        return column in taken or is_named or roles.is_demand(column) or roles.is_cost(column) or holds_flags(column)

    return [column for column in columns if table.is_measure(column) and not has_role(column)]


def _lists_pairs(table: DataTable, axes: Axes) -> bool:
    """Whether the coordinates only accompany distances: they then recur, or a column is called the distance."""
    if any(names.says(column.name, names.DISTANCE) for column in table.columns):
        return True
    return 1.5 * roles.count_distinct(*axes.columns) <= len(table)


def _are_lettered_sites(axes: Axes, amounts: list[DataColumn]) -> bool:
    """Whether X and Y come after W, as the names of sites may."""
    before_x = names.key(axes.x.name).removesuffix("x") + "w"
    return any(names.key(column.name) == before_x and column.position < axes.x.position for column in amounts)


def _are_listed(columns: list[DataColumn], sites: DataTable) -> bool:
    """Whether the sites file has rows that are named as some of these columns are."""
    titles = {names.key(column.name) for column in columns}
    return any(len(titles.intersection(map(names.key, column.cells))) > 1 for column in sites.columns)
