"""From FILE, --demand and --sites to one instance."""

from __future__ import annotations

import re
from argparse import Namespace

from submax._cli import formats
from submax._cli.locations import benchmarks, places, roles
from submax._cli.locations.axes import all_axes
from submax._cli.locations.cells import with_infinities
from submax._cli.locations.geometry import Coordinates
from submax._cli.locations.instance import LocationInstance
from submax._cli.locations.join import Wanted, join
from submax._cli.locations.layout import layout_of
from submax._cli.locations.long import from_long
from submax._cli.locations.side_files import advising_on, notes_of, read_side_file
from submax._cli.locations.site_facts import fact_columns, read_facts
from submax._cli.locations.wide import from_wide
from submax._cli.options import given, refuse
from submax._cli.tables import names
from submax._cli.tables.column import DataColumn
from submax._cli.tables.files import TABLE_OPTIONS, read_table
from submax._cli.tables.table import DataTable, listing

_FACT_OPTIONS = ("cost", "group", "existing", "ignore_existing")
_LAYOUT_OPTIONS = ("distance", "exclude", "columns", "coordinates", "metric", "cannot_serve", *TABLE_OPTIONS)
_SITES_FILE = "--sites FILE, with a row for each site"


def read_instance(options: Namespace) -> LocationInstance:
    demand = read_side_file(options, "demand", (options.client, options.weight))
    sites = read_side_file(options, "sites", (options.site, options.cost, options.group, options.existing))
    if demand is None and sites is None:
        refuse(options, ("drop_unmatched",), "a search without --demand or --sites")
    kind = _benchmark_format(options)
    table = None if kind else _read_main_table(options)
    own = _options_for_main_file(options, table, demand, sites)

    layout = kind if table is None else layout_of(table, sites, own)
    if layout != "tsplib":
        refuse(options, ("rounding",), "a file that is not TSPLIB")
    if layout != "coordinates":
        _check_options_for_distances(options, layout)
    has_own_sites = layout == "coordinates" and sites is not None and places.has_coordinates(sites, options)

    if table is None:
        refuse(own, ("client", "site", "weight", "encoding", "empty", *_LAYOUT_OPTIONS), f"a {kind} file")
        data = benchmarks.from_pmed(options) if kind == "pmed" else benchmarks.from_tsplib(options)
    elif has_own_sites:
        assert sites is not None
        with advising_on(None if sites.path == table.path else sites, "sites"):
            data = places.from_clients_and_sites(table, sites, Namespace(**vars(options) | {"client": own.client}))
    elif layout == "coordinates":
        data = places.from_places(table, own)
    else:
        data = from_long(table, own) if layout == "long" else from_wide(table, own)

    if demand is not None:
        with advising_on(demand, "demand"):
            _join_demand(data, demand, options)
        data.notes += notes_of(demand, "demand")
    if sites is not None:
        if not has_own_sites:
            with advising_on(sites, "sites"):
                _join_sites(data, sites, options, has_costs=own.cost is not None, is_wide=layout == "wide")
        data.notes += notes_of(sites, "sites")
    if options.budget is not None and data.facts.costs is None:
        raise _no_costs(options, sites or table, is_wide=layout == "wide")
    return data


def _benchmark_format(options: Namespace) -> str | None:
    """pmed or tsplib, or None for a table."""
    kind: str | None = options.format
    about_columns = list(_LAYOUT_OPTIONS)
    if options.demand is None:
        about_columns += ["client", "weight"]
    if options.sites is None:
        about_columns += ["site", "cost"]
    if kind is None and not given(options, about_columns):
        kind = formats.detect(options.file)
    if kind in ("scp", "rail"):
        raise ValueError(f"{options.file}: this looks like a set-covering file; use submax cover, or pass --format")
    return kind if kind in ("pmed", "tsplib") else None


def _read_main_table(options: Namespace) -> DataTable:
    named = [options.client, options.site, options.distance, options.weight, options.cost, options.exclude]
    listed = re.split("[,:]", f"{options.columns or ''},{options.coordinates or ''}")
    return with_infinities(read_table(options, [*named, *listed]), options)


def _options_for_main_file(
    options: Namespace, table: DataTable | None, demand: DataTable | None, sites: DataTable | None
) -> Namespace:
    """The options without the names of columns that are those of a side file."""

    def in_main_file(name: str | None) -> bool:
        return name is not None and table is not None and roles.has_column(table, name)

    own = Namespace(**vars(options))
    if demand is not None:
        own.weight = None
        if _named_key(demand, options.client) and not in_main_file(options.client):
            own.client = None
    if sites is not None:
        if _named_key(sites, options.site) and not in_main_file(options.site):
            own.site = None
        if not in_main_file(options.cost) or roles.has_column(sites, options.cost):
            own.cost = None
    return own


def _check_options_for_distances(options: Namespace, layout: str | None) -> None:
    refuse(options, ("coordinates", "metric"), "a file of distances")
    if layout != "tsplib":
        refuse(options, ("map",), "a table of distances, as it needs coordinates or a TSPLIB file")
    if options.sites is not None:
        return
    # A long table may repeat a site's cost in each of its rows.
    if flags := given(options, [name for name in _FACT_OPTIONS if name != "cost" or layout != "long"]):
        raise ValueError(f"{flags[0]} is about a column of a sites file; pass {_SITES_FILE}")


def _no_costs(options: Namespace, table: DataTable | None, *, is_wide: bool) -> ValueError:
    if table is None or (is_wide and options.sites is None):
        return ValueError(f"{options.file}: --budget needs costs; pass {_SITES_FILE} and its cost")
    advice = f"name their column with --cost, of {listing(table.columns)}"
    return table.error(f"--budget needs costs; {advice}{'' if options.sites else f', or pass {_SITES_FILE}'}")


def _named_key(table: DataTable, name: str | None) -> DataColumn | None:
    """The column of a side file that --client or --site names, if it has one."""
    return table.find(name, "") if name is not None and roles.has_column(table, name) else None


def _join_demand(data: LocationInstance, table: DataTable, options: Namespace) -> None:
    advice = ""
    if data.places is not None and all_axes(table.columns):
        advice = "; if this file holds the clients, pass it first, and the sites as --sites"
    wanted = Wanted("client", data.clients, options.file, advice=advice)
    joined = join(table, wanted, _named_key(table, options.client), drop_unmatched=options.drop_unmatched)
    weight = table.find_optional(options.weight, "--weight") or _demand_column(table, joined.key)
    table.report({"clients": joined.key, "weights": weight})
    data.weights = table.numbers(weight, negative=False)[joined.rows]


def _demand_column(table: DataTable, key: DataColumn) -> DataColumn:
    spare = table.others(key, *(column for axes in all_axes(table.columns) for column in axes.columns))
    plainly_named = [column for column in spare if names.key(column.name) in ("demand", "weight")]
    named = [column for column in spare if roles.is_demand(column)]
    amounts = [column for column in spare if table.is_measure(column)]
    candidates = plainly_named or named or amounts or spare
    if not candidates:
        raise table.error(f"there is no column of demand beside {listing(table.columns)}")
    if len(candidates) > 1:
        raise table.error(f"{listing(candidates)} could each be the demand; pass --weight")
    return candidates[0]


def _join_sites(
    data: LocationInstance, table: DataTable, options: Namespace, *, has_costs: bool, is_wide: bool
) -> None:
    advice = "; for a column that is no site, pass --weight or --exclude" if is_wide else ""
    if is_wide and (len(data.sites) == 2 or all_axes(table.columns)):
        advice += f"; if {options.file} holds coordinates, name them with --coordinates"
    elif isinstance(data.distances, Coordinates):
        advice = "; other sites need coordinates, under names such as lat and lon, or x and y"
    wanted = Wanted("site", data.sites, options.file, data.excluded, advice)
    joined = join(table, wanted, _named_key(table, options.site), drop_unmatched=options.drop_unmatched)
    spare = table.others(joined.key)
    if has_costs:
        options = Namespace(**vars(options) | {"cost": None, "unit_costs": True})
    columns = fact_columns(table, options, spare)
    table.report({"sites": joined.key, **columns.by_role})
    facts = read_facts(table, columns, joined.rows)
    if facts.costs is None and data.facts.costs is not None:
        facts.costs = data.facts.costs.copy()
        facts.costs[facts.existing or []] = 0
    data.facts = facts
