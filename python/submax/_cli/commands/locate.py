"""`submax locate`: sites that are close to their clients."""

from __future__ import annotations

import math
import re
from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from collections.abc import Iterator
from pathlib import Path

from submax._cli import advice, certificate, output, search, wording
from submax._cli.locations import checks, report, results, sizes
from submax._cli.locations.instance import LocationInstance
from submax._cli.locations.network import flags
from submax._cli.locations.reading import read_instance
from submax._cli.locations.side_files import SIDE_FILES
from submax._cli.locations.study import OUT_OF_TIME, Study, has_no_plan
from submax._cli.options import (
    add_files,
    add_output,
    add_reading,
    add_search,
    amount,
    given,
    quota,
    refuse,
    whole_number,
)
from submax._runtime.formatting import number, plural
from submax.io._stream import parse_number

SUMMARY = "choose sites that are close to their clients"
EXAMPLE = """\
submax locate travel_times.csv --demand patients.csv -k 4 --solve
submax locate travel_times.csv --radius 30 --target all --solve
submax locate travel_times.csv --demand patients.csv -k 3 --capacity 1800 --split
submax locate clients.csv --sites sites.csv --budget 700 --map map.png
submax locate clients.csv --sites sites.csv --opening-cost cost --per-distance 0.4"""
LESS_MEMORY = "Use fewer clients or sites, or a smaller --radius."

_FORMATS = ("wide", "long", "coordinates", "pmed", "tsplib", "cap", "ufl")


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add_files(parser, "a table of distances or places, a GIS file, or an OR-Library or TSPLIB file", is_optional=True)
    add("--demand", type=Path, metavar="FILE", help="a table with each client's demand")
    add("--sites", type=Path, metavar="FILE", help="a table of the sites: coordinates, costs, groups, which exist")
    add("--drop-unmatched", action="store_true", help="leave out rows of those two that FILE does not have")
    add("--radius", type=amount, help="cover the most weight within this distance of a site")
    add("--cover-times", type=whole_number(1), metavar="N", help="with --radius: a client counts for up to N sites")
    add("--max-distance", type=amount, metavar="DISTANCE", help="a longer trip cannot serve")
    add("--capacity", metavar="COLUMN|AMOUNT", help="the most demand that a site may serve")
    add("--split", action="store_true", help="with --capacity: several sites may share a client")
    add("--close", type=whole_number(0), metavar="N", help="close N of the existing sites; only -k or --move opens any")
    add("--move", type=whole_number(0), metavar="N", help="replace at most N of the existing sites by others")
    add("--opening-cost", metavar="COLUMN|AMOUNT", help="the least cost of sites plus travel; -k is then optional")
    add("--per-distance", type=amount, metavar="AMOUNT", help="the money that a unit of weighted distance costs (1)")
    add("--format", choices=_FORMATS, help="default: detected")
    add("--transpose", action="store_true", help="the rows of a wide table are the sites, and its columns the clients")
    add(
        "--metric", choices=("euclidean", "haversine"), help="between coordinates; default: by their names or their CRS"
    )
    add("--rounding", choices=("tsplib", "floor", "none"), help="of distances in a TSPLIB file")
    add("--assignments", type=Path, metavar="FILE", help="write the site that serves each client")
    add("--map", type=Path, metavar="FILE", help="draw sites and clients that have coordinates")
    _add_columns(parser)
    _add_cells(parser)
    flags.add_arguments(parser)
    add_search(parser, target=True, center=True, ranges=True)
    add_output(parser, has_places=True)
    add_reading(parser, (*SIDE_FILES, *flags.NETWORK_FILES))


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
    flags.check(options)
    checks.check_options(options)
    _interpret(options)
    data = read_instance(options)
    facts = data.facts
    if not given(options, ("quota", "close", "move")) and facts.opening_costs is None:
        search.require_limit(options, can_aim=options.radius is not None)
    if facts.capacities is not None:
        refuse(options, ("certificate",), "sites with capacities")
    results.check_destinations(data, options)
    with advice.warnings_as_notes(faster="merge nearby clients, or list fewer sites"):
        study = Study(data, options)
        each_size = None if options.sizes is None else sizes.possible_sizes(study)
        output.print_notes([*data.notes, *_overview(data, options)])
        return _finish(study) if each_size is None else sizes.finish(study, each_size)


def _finish(study: Study) -> int:
    """Search, print the plan and write the files. Returns the exit code."""
    options = study.options
    found = search.attempt(study.answer, options)
    if has_no_plan(found.selection):
        if found.is_interrupted:
            output.print_notes(["there is no plan yet"])
            return found.exit_code
        raise ValueError(wording.no_plan(found.selection))
    selection = study.as_reported(found.selection)
    # With capacities, today takes a search of its own.
    is_cut_short = found.is_interrupted and study.has_capacities
    report.print_plan(study, selection, None if is_cut_short else report.today_of(study))
    output.print_notes(search.remarks(study.task, selection))
    if study.has_greedy_form:
        output.print_notes(search.way_to_better(study.task, selection))
    elif selection.status == "time_limit" and not study.task.is_solving:
        output.print_notes([OUT_OF_TIME])
    results.save(study, selection)
    if options.plot is not None and not found.is_interrupted:
        sizes.save_curve(study, selection)
    if options.certificate is not None and not found.is_interrupted:
        certificate.save(study.task, selection)
    return found.exit_code


def _interpret(options: Namespace) -> None:
    """Split the options that take one of several kinds of value."""
    column, equals, word = (options.existing or "").rpartition("=")
    options.existing, options.existing_word = (column, word) if equals else (options.existing, None)
    options.opening_row = None
    options.opening_amount = _amount_for_all("--opening-cost", options.opening_cost)
    if options.opening_amount is not None:
        options.opening_cost = None
    options.capacity_row = None
    options.capacity_amount = _amount_for_all("--capacity", options.capacity)
    if options.capacity_amount is not None:
        options.capacity = None
    options.sizes = options.k if isinstance(options.k, range) else None
    if options.sizes is not None:
        options.k = options.sizes[-1]


def _amount_for_all(flag: str, text: str | None) -> float | None:
    """The number that an option gives, unless it names a column."""
    if text is not None and re.fullmatch(r"\d{1,3}(,\d{3})+", text):
        raise ValueError(f"{flag} takes a number without separators, such as {text.replace(',', '')}")
    if text is None or math.isnan(value := parse_number(text)):
        return None
    if not 0 <= value < math.inf:
        raise ValueError(f"{flag} takes a column or a number, 0 or more, not {text!r}")
    return value


def _distance(text: str) -> float:
    if not parse_number(text) >= 0:
        raise ArgumentTypeError(f"expected inf or a number, 0 or more, not {text!r}")
    return float(text)


def _overview(data: LocationInstance, options: Namespace) -> Iterator[str]:
    if data.weights is not None or not data.is_benchmark:
        weight = "" if data.weights is None else f" of total weight {number(math.fsum(data.weights))}"
        yield f"{plural(len(data.sites), 'site')}, {plural(len(data.clients), 'client')}{weight}"
    if data.facts.capacities is not None and data.weights is None and data.demands is None:
        yield "there are no weights, so a capacity is a number of clients"
    if not data.facts.existing or given(options, ("close", "move")):
        return
    terms = []
    if options.k is not None:
        terms.append("count toward -k")
    if options.quota is not None:
        terms.append("count toward --quota")
    if data.facts.costs is not None or data.facts.opening_costs is not None:
        terms.append("cost nothing, as they are built already")
    yield f"existing sites {' and '.join(terms) or 'are kept'}; --ignore-existing chooses afresh"
