"""`submax locate`: sites that are close to their clients."""

from __future__ import annotations

import math
from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from submax import FacilityLocation, Selection, SetFunction
from submax._cli import advice, pictures, search
from submax._cli.locations import results
from submax._cli.locations.geometry import Coordinates
from submax._cli.locations.instance import LocationInstance
from submax._cli.locations.reading import read_instance
from submax._cli.locations.side_files import SIDE_FILES
from submax._cli.options import add_files, add_output, add_reading, add_search, amount, limits_of, quota, refuse
from submax._runtime.formatting import number, plural
from submax.io._stream import parse_number

SUMMARY = "choose sites that are close to their clients"
EXAMPLE = """\
submax locate travel_times.csv --demand patients.csv -k 4 --solve
submax locate travel_times.csv --radius 30 --target all --solve
submax locate clients.csv --sites sites.csv --budget 700 --map map.png
submax locate clients.csv --sites sites.csv --opening-cost cost --per-distance 0.4"""
LESS_MEMORY = "Use fewer clients or sites, or a smaller --radius."

_FORMATS = ("wide", "long", "coordinates", "pmed", "tsplib")


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add_files(parser, "a table of distances or places, a GIS file, or an OR-Library or TSPLIB file")
    add("--demand", type=Path, metavar="FILE", help="a table with each client's demand")
    add("--sites", type=Path, metavar="FILE", help="a table of the sites: coordinates, costs, groups, which exist")
    add("--drop-unmatched", action="store_true", help="leave out rows of those two that FILE does not have")
    add("--radius", type=amount, help="cover the most weight within this distance of a site")
    add("--opening-cost", metavar="COLUMN|AMOUNT", help="the least cost of sites plus travel; -k is then optional")
    add("--per-distance", type=amount, metavar="AMOUNT", help="the money that a unit of weighted distance costs (1)")
    add("--format", choices=_FORMATS, help="default: detected")
    add("--transpose", action="store_true", help="the rows of a wide table are the sites, and its columns the clients")
    add(
        "--metric", choices=("euclidean", "haversine"), help="between coordinates; default: by their names or their CRS"
    )
    add("--rounding", choices=("tsplib", "floor", "none"), help="of distances in a TSPLIB file")
    add("--assignments", type=Path, metavar="FILE", help="write each client's nearest chosen site")
    add("--map", type=Path, metavar="FILE", help="draw sites and clients that have coordinates")
    _add_columns(parser)
    _add_cells(parser)
    add_search(parser, target=True, center=True)
    add_output(parser, has_places=True)
    add_reading(parser, SIDE_FILES)


def _add_columns(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("columns (by name, or by number from 1; detected unless given)")
    add = group.add_argument
    add("--client", metavar="COLUMN", help="names the clients")
    add("--site", metavar="COLUMN", help="names the sites, in a long table or a sites file")
    add("--distance", metavar="COLUMN", help="the distances, in a long table")
    add("--coordinates", metavar="LIST", help="X,Y or LATITUDE,LONGITUDE, or one column of points or shapes")
    sites = group.add_mutually_exclusive_group()
    sites.add_argument("--columns", metavar="LIST", help="the sites of a wide table: a,b,first:last")
    sites.add_argument("--exclude", metavar="LIST", help="columns to leave out, such as those that are not sites")
    weights = group.add_mutually_exclusive_group()
    weights.add_argument("--weight", metavar="COLUMN", help="each client's demand")
    weights.add_argument("--unweighted", action="store_true", help="count every client once")
    costs = group.add_mutually_exclusive_group()
    costs.add_argument("--cost", metavar="COLUMN", help="each site's cost, for --budget and --target")
    costs.add_argument("--unit-costs", action="store_true", help="for --target: the fewest sites, not the cheapest")
    existing = group.add_mutually_exclusive_group()
    existing.add_argument("--existing", metavar="COLUMN[=WORD]", help="says which sites exist; they are kept for free")
    existing.add_argument("--ignore-existing", action="store_true", help="choose as if no site existed")
    add("--group", metavar="COLUMN", help="the groups of sites that --quota limits")
    add("--quota", type=quota, action="append", metavar="[GROUP=]N", help="the most sites from a group")


def _add_cells(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("cells of a table of distances").add_argument
    add("--symmetric", action=BooleanOptionalAction, help="a distance holds both ways; default: in a triangle")
    add("--diagonal", type=_distance, metavar="DISTANCE", help="from a place to itself, where none is given: 0 or inf")
    add("--negative", type=_distance, metavar="DISTANCE", help="what a negative number means: 0 or inf")
    add("--empty", type=_distance, metavar="DISTANCE", help="what an empty cell, - or n/a means: inf or 0")
    add("--cannot-serve", action="append", metavar="CELL", help="a cell that means inf, such as 'no route' or 9999")


def run(options: Namespace) -> int:
    _check_options(options)
    column, equals, word = (options.existing or "").rpartition("=")
    options.existing, options.existing_word = (column, word) if equals else (options.existing, None)
    options.opening_row = None
    options.opening_amount = _opening_amount(options.opening_cost)
    if options.opening_amount is not None:
        options.opening_cost = None
    data = read_instance(options)
    if options.quota is None and data.facts.opening_costs is None:
        search.require_limit(options)
    with advice.warnings_as_notes(faster="merge nearby clients, or list fewer sites"):
        return search.finish(_problem(data, options), options)


def _opening_amount(text: str | None) -> float | None:
    """The number that --opening-cost gives, unless it names a column."""
    if text is None or math.isnan(value := parse_number(text)):
        return None
    if not 0 <= value < math.inf:
        raise ValueError(f"--opening-cost takes a column or a number, 0 or more, not {text!r}")
    return value


def _distance(text: str) -> float:
    if not parse_number(text) >= 0:
        raise ArgumentTypeError(f"expected inf or a number, 0 or more, not {text!r}")
    return float(text)


def _check_options(options: Namespace) -> None:
    search.check_options(options)
    if options.opening_cost is None:
        refuse(options, ("per_distance",), "a search without --opening-cost")
    else:
        refuse(options, ("radius", "center", "plot", *search.GREEDY_OPTIONS), "--opening-cost")
    if options.per_distance == 0:
        raise ValueError("--per-distance must be above 0")
    if options.radius is None:
        refuse(options, ("target",), "a search without --radius")
    else:
        refuse(options, ("center",), "--radius")
    if options.target is None:
        refuse(options, ("unit_costs",), "a search without --target")
    else:
        refuse(options, ("group", "quota"), "--target")
    if options.center:
        refuse(options, ("group", "quota"), "--center")
    if options.demand is not None:
        refuse(options, ("unweighted",), "--demand")
    if (options.group is None) != (options.quota is None):
        raise ValueError("--group and --quota go together")


def _problem(data: LocationInstance, options: Namespace) -> search.Problem:
    facts = data.facts
    most_sites = min(options.k or len(data.sites), len(data.sites))
    results.check_destination(options.output, most_sites, data.site_places, "--sites")
    results.check_destination(options.assignments, len(data.clients), data.client_places, "--demand")
    problem = search.Problem(
        _function(data, options),
        [*data.notes, *_overview(data, options)],
        data.reading,
        partial(results.save_sites, data, options.radius),
        costs=facts.costs,
        opening_costs=facts.opening_costs,
        existing=facts.existing or (),
        total=len(data.clients) if data.weights is None else math.fsum(data.weights),
        clients=data.clients,
        shortfall=partial(results.out_of_reach, data, options.radius),
    )
    if facts.costs is None and facts.existing and options.target is not None:
        problem.costs = np.ones(len(data.sites))
        problem.costs[list(facts.existing)] = 0
    if facts.groups is not None:
        problem.groups = facts.groups
        problem.quotas = limits_of(facts.groups, options.quota)
    if options.assignments is not None:
        problem.writers.append(partial(results.save_clients, data, options.radius, options.assignments))
    if options.map is not None:
        problem.writers.append(partial(_save_map, data, options))
    return problem


def _function(data: LocationInstance, options: Namespace) -> SetFunction:
    if options.radius is not None:
        return data.distances.coverage(options.radius, data.weights, data.sites)
    return _without_matrix(data) if options.center else data.distances.median(data.weights, data.sites)


def _without_matrix(data: LocationInstance) -> FacilityLocation:
    """The total distance, for which nothing is computed in advance."""
    if isinstance(data.distances, Coordinates):
        return data.distances.median(data.weights, data.sites, memory=0)
    return data.distances.median(data.weights, data.sites)


def _overview(data: LocationInstance, options: Namespace) -> Iterator[str]:
    if data.weights is not None or not data.is_benchmark:
        weight = "" if data.weights is None else f" of total weight {number(math.fsum(data.weights))}"
        yield f"{plural(len(data.sites), 'site')}, {plural(len(data.clients), 'client')}{weight}"
    if not data.facts.existing:
        return
    terms = []
    if options.k is not None:
        terms.append("count toward -k")
    if options.quota is not None:
        terms.append("count toward --quota")
    if data.facts.costs is not None or data.facts.opening_costs is not None:
        terms.append("cost nothing, as they are built already")
    yield f"existing sites {' and '.join(terms) or 'are kept'}; --ignore-existing chooses afresh"


def _save_map(data: LocationInstance, options: Namespace, selection: Selection) -> None:
    places = data.places
    assert places is not None
    pictures.save_map(
        options.map,
        _without_matrix(data),
        places.sites,
        places.titles,
        selection,
        on_earth=places.on_earth,
        clients=places.clients,
        radius=options.radius,
    )
