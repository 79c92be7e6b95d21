"""From FILE, --demand and --sites to one instance."""

from __future__ import annotations

import re
from argparse import Namespace

import numpy as np

from submax._cli import formats
from submax._cli.locations import benchmarks
from submax._cli.locations.cells import with_infinities
from submax._cli.locations.instance import LocationInstance
from submax._cli.locations.layout import layout_of
from submax._cli.locations.long import from_long
from submax._cli.locations.margins import has_margin, split_margins
from submax._cli.locations.network.flags import ROAD_COLUMNS
from submax._cli.locations.network.reading import from_network
from submax._cli.locations.network.road_map import RoadMap
from submax._cli.locations.places import from_places
from submax._cli.locations.side_files import join_demand, join_sites, places_for_a_map
from submax._cli.locations.wide import from_wide
from submax._cli.options import CAPACITY_OPTIONS, READING_OPTIONS, given, refuse
from submax._cli.positions import find_positions
from submax._cli.reading import Reading, without_table
from submax._cli.tables.errors import listing
from submax._cli.tables.files import TABLE_OPTIONS, names_in, read_table
from submax._cli.tables.source import Source
from submax._cli.tables.table import DataTable

# These name an amount for each site.
_AMOUNT_OPTIONS = ("cost", "opening_cost", "capacity")
_FACT_OPTIONS = (*_AMOUNT_OPTIONS, "group", "existing", "ignore_existing")
_LAYOUT_OPTIONS = ("distance", "exclude", "columns", "coordinates", "metric", "transpose", *TABLE_OPTIONS)
_CELL_OPTIONS = ("cannot_serve", "negative", "symmetric", "diagonal")
_SITES_FILE = "--sites FILE, with a row for each site"
# The other files, and the options that name their columns.
_NAMED_IN = {
    "demand": ("client", "weight"),
    "sites": ("site", *_AMOUNT_OPTIONS, "group", "existing", "sites_node"),
    "network": ROAD_COLUMNS,
    "nodes": ("nodes_id",),
}


def read_instance(options: Namespace) -> LocationInstance:
    beside = {name: _read(Source.beside(options, name), options, *naming) for name, naming in _NAMED_IN.items()}
    if beside["demand"] is None and beside["sites"] is None:
        refuse(options, ("drop_unmatched",), "a search without --demand or --sites")
    kind = None if options.network else _benchmark_format(options)
    named = ("client", "site", "distance", "weight", *_AMOUNT_OPTIONS, "exclude", "columns", "coordinates", "node")
    table = None if kind or not options.files else _read(Source.main(options), options, *named)
    if table is not None:
        table = with_infinities(table, options)
    flags = _flags_by_file(options, table, beside["demand"], beside["sites"], beside["nodes"])
    side = {name: Reading(own, options, flags[name]) for name, own in beside.items() if own}

    if options.network is not None:
        main, data = _on_roads(table, options, flags["main"], side)
    elif table is None:
        assert kind is not None
        _check_options(options, kind)
        unused = {*flags["main"], "encoding", "crs", "empty", *_LAYOUT_OPTIONS, *_CELL_OPTIONS}
        refuse(options, unused - {"capacity"} if kind == "cap" else unused, f"a {kind} file")
        main = None
        data = benchmarks.READERS[kind](options)
    else:
        main, data = _from_table(table, options, flags["main"], side.get("sites"))
    if "demand" in side:
        join_demand(data, side["demand"], main)
    if "sites" in side and side["sites"].layout not in ("coordinates", "nodes"):
        join_sites(data, side["sites"], main)
    _complete_opening_costs(data, options)
    _complete_capacities(data, options)
    if options.map is not None and data.places is None:
        if options.network is not None and not (data.client_places and data.site_places):
            raise ValueError(
                "--map needs coordinates, which the roads lack; give those of their nodes with --nodes FILE"
            )
        data.places = places_for_a_map(data)
    if options.budget is not None and data.facts.costs is None:
        raise _no_costs(options, side.get("sites", main))
    if options.network is not None and not any(each and each.has_places for each in (main, *side.values())):
        refuse(options, ("metric",), "roads whose coordinates are not used")

    data.notes += [] if main is None else main.notes()
    data.reading = without_table(kind or "all nodes", options) if main is None else main.to_dict()
    for name, reading in side.items():
        data.notes += reading.notes_with_file()
        data.reading[name] = reading.to_dict()
    return data


def _complete_opening_costs(data: LocationInstance, options: Namespace) -> None:
    facts = data.facts
    if options.opening_amount is not None:
        facts.opening_costs = facts.free_where_existing(np.full(len(data.sites), options.opening_amount))
    if options.opening_cost is not None and facts.opening_costs is None:
        raise ValueError(f"--opening-cost names a column that is not about the sites; pass {_SITES_FILE}")
    if options.budget is not None and facts.costs is None and facts.opening_costs is not None:
        facts.costs = facts.opening_costs
        data.notes.append("--budget limits the opening costs; for other costs, pass --cost")


def _complete_capacities(data: LocationInstance, options: Namespace) -> None:
    facts = data.facts
    if options.capacity_amount is not None:
        facts.capacities = np.full(len(data.sites), options.capacity_amount)
    if options.capacity is not None and facts.capacities is None:
        raise ValueError(f"--capacity names a column that is not about the sites; pass {_SITES_FILE}")


def _from_table(
    table: DataTable, options: Namespace, flags: list[str], sites: Reading | None
) -> tuple[Reading, LocationInstance]:
    # Whether a column can hold the facts of sites depends on the layout.
    known = [option for option in flags if option not in _FACT_OPTIONS or table.has(getattr(options, option) or "")]
    layout = layout_of(Reading(table, options, known), None if sites is None else sites.table)
    if layout == "wide" and not options.transpose and has_margin(table, options.opening_cost):
        options.opening_row, options.opening_cost = options.opening_cost, None
    if layout == "wide" and not options.transpose and has_margin(table, options.capacity):
        options.capacity_row, options.capacity = options.capacity, None
    _check_options(options, layout)
    reading = Reading(table, options, flags)
    if layout == "long":
        return reading, from_long(reading)
    if layout == "coordinates":
        has_own_places = sites is not None and (sites.named("coordinates") or find_positions(sites.table.columns))
        return reading, from_places(reading, sites if has_own_places else None)
    margins = split_margins(reading.table.with_components(), is_transposed=options.transpose)
    reading = Reading(margins.body, options, flags)
    return reading, from_wide(reading, margins.rows)


def _on_roads(
    table: DataTable | None, options: Namespace, flags: list[str], side: dict[str, Reading]
) -> tuple[Reading | None, LocationInstance]:
    main = None if table is None else Reading(table, options, flags)
    if main is None:
        unused = (*flags, *READING_OPTIONS, *(() if "sites" in side else ("ignore_existing",)))
        refuse(options, unused, "--network without FILE")
    return main, from_network(RoadMap(side["network"], side.get("nodes")), main, side.get("sites"))


def _read(source: Source | None, options: Namespace, *naming: str) -> DataTable | None:
    return None if source is None else read_table(source, names_in(getattr(options, option) for option in naming))


def _benchmark_format(options: Namespace) -> str | None:
    """pmed, tsplib, cap or ufl; or None for a table."""
    kind: str | None = options.format
    about_columns = [*_LAYOUT_OPTIONS, *_CELL_OPTIONS]
    if options.demand is None:
        about_columns += ["client", "weight"]
    if options.sites is None:
        about_columns += ["site", "cost", "opening_cost"]
    if kind is None and not given(options, about_columns):
        kind = formats.detect(options.files, may_be_warehouses=True)
    if kind in ("cap", "ufl") and options.format is None and not given(options, CAPACITY_OPTIONS):
        advice = f"pass --format {kind}, or read it in Python with submax.io.read_{kind}"
        raise ValueError(f"{options.file}: this looks like a file of warehouses; {advice}")
    if kind in ("scp", "rail"):
        raise ValueError(f"{options.file}: this looks like a set-covering file; use submax cover, or pass --format")
    return formats.of_one_file(kind, options.files) if kind is not None and kind in benchmarks.READERS else None


def _flags_by_file(
    options: Namespace,
    table: DataTable | None,
    demand: DataTable | None,
    sites: DataTable | None,
    nodes: DataTable | None,
) -> dict[str, list[str]]:
    """Which options are about the columns of which file. One that names a column of two files is about both."""

    def is_in(own: DataTable | None, option: str) -> bool:
        names = getattr(options, option)
        if own is None or names is None:
            return False
        parts = re.split("[,:]", names)
        if option == "coordinates" and all(part.strip().isdecimal() for part in parts):
            return not any(column.name for column in own.columns)
        return own.has(names) or all(map(own.has, parts))

    flags: dict[str, list[str]] = {
        "main": ["distance", "exclude", "columns", "node"],
        "demand": [],
        "sites": ["sites_node"],
        "network": list(ROAD_COLUMNS),
        "nodes": ["nodes_id"],
    }
    if not options.unweighted:
        flags["main" if demand is None else "demand"].append("weight")
    flags["main" if sites is None else "sites"] += ["group", "existing"]
    for option in _AMOUNT_OPTIONS:
        is_row = option != "cost" and table is not None and has_margin(table, getattr(options, option))
        is_in_main = sites is None or ((is_row or is_in(table, option)) and not is_in(sites, option))
        flags["main" if is_in_main else "sites"].append(option)
    for option, name, own in (("client", "demand", demand), ("site", "sites", sites)):
        if is_in(own, option):
            flags[name].append(option)
        if not is_in(own, option) or is_in(table, option):
            flags["main"].append(option)
    with_coordinates = [name for name, own in (("sites", sites), ("nodes", nodes)) if is_in(own, "coordinates")]
    # On roads, FILE may do without coordinates.
    if options.network is None or not with_coordinates or is_in(table, "coordinates"):
        with_coordinates.append("main")
    for name in with_coordinates:
        flags[name].append("coordinates")
    return flags


def _check_options(options: Namespace, layout: str) -> None:
    if layout != "tsplib":
        refuse(options, ("rounding",), "a file that is not TSPLIB")
    if layout == "coordinates":
        refuse(options, ("transpose",), "coordinates")
        return
    # For a map, the metric says whether the coordinates of the other files are degrees.
    refuse(options, ("coordinates",) if options.map else ("coordinates", "metric"), "a file of distances")
    if options.sites is not None or options.transpose or layout in ("cap", "ufl"):
        return
    # A long table may repeat a site's cost or capacity in each of its rows.
    if flags := given(options, [name for name in _FACT_OPTIONS if name not in _AMOUNT_OPTIONS or layout != "long"]):
        raise ValueError(f"{flags[0]} is about a column of a sites file; pass {_SITES_FILE}")


def _no_costs(options: Namespace, reading: Reading | None) -> ValueError:
    if reading is None or reading.layout == "wide":
        return ValueError(f"{options.file}: --budget needs costs; pass {_SITES_FILE} and its cost")
    advice = f"name their column with --cost, of {listing(reading.table.columns)}"
    return reading.table.error("--budget needs costs", advice + ("" if options.sites else f", or pass {_SITES_FILE}"))
