"""A table with a row for each client and site."""

from __future__ import annotations

import numpy as np

from submax._cli.locations.cells import read_distances, without_gaps
from submax._cli.locations.distances import DistanceMatrix
from submax._cli.locations.instance import LocationInstance, SiteFacts
from submax._cli.locations.long_columns import Ends, find_distance, find_ends
from submax._cli.locations.pairs import Pairs, Trips, completed
from submax._cli.locations.site_facts import note_unused_capacities
from submax._cli.options import refuse, wants_costs
from submax._cli.positions import find_positions
from submax._cli.reading import Reading
from submax._cli.tables.column import DataColumn
from submax._cli.tables.errors import argument
from submax._cli.tables.roles import CAPACITY, COST, WEIGHT
from submax._cli.tables.table import lookalike_notes
from submax.io import _edges


def from_long(reading: Reading) -> LocationInstance:
    options = reading.options
    table = reading.table
    refuse(options, ("columns", "transpose"), "a long table")
    reading.begin("long", "client", "site", "distance")
    reading.set_aside(*(column for position in find_positions(reading.spare) for column in position.axes))
    ends = find_ends(reading)
    distance = find_distance(reading, ends)
    if len({ends.client, ends.site, distance}) < 3:
        raise table.error("--client, --site and --distance must be different columns")

    listed = _listed_pairs(reading, ends, distance)
    pairs = completed(listed, reading)
    if pairs.absent:
        _question_roads(reading, ends, listed)
        total = pairs.absent + len(pairs.rows)
        reading.note(f"{pairs.absent} of {total} pairs have no row: there, the site cannot serve")
    data = LocationInstance(
        DistanceMatrix(pairs.sparse() if pairs.absent else pairs.dense()), pairs.clients, pairs.sites
    )

    if reading.takes("weight"):
        # A count such as `trips` may belong to the pair, but a demand that does not belong to the client is a fault.
        data.weights = reading.amounts(WEIGHT, ends.client, is_sure=lambda column: WEIGHT.is_sure_of(column.name))
    if reading.named("cost") or wants_costs(options):
        data.facts = SiteFacts(reading.amounts(COST, ends.site))
    for column in reading.named("opening_cost"):
        reading.use("opening costs", column)
        data.facts.opening_costs = table.per_label(column, ends.site)
    for column in reading.named("capacity"):
        reading.use(CAPACITY.heading, column)
        data.facts.capacities = table.per_label(column, ends.site, infinite=True)
    note_unused_capacities(reading)
    data.require_an_amount_for_each(table)
    return data


def _listed_pairs(reading: Reading, ends: Ends, distance: DataColumn) -> Pairs:
    """A pair may have several rows, if they agree."""
    table = reading.table
    rows, clients = table.factorize(ends.client)
    columns, sites = table.factorize(ends.site)
    reading.note(*lookalike_notes(clients), *lookalike_notes(sites))
    values = without_gaps(table, [distance], read_distances(table, [distance], reading.options), reading.options)[:, 0]
    _, first_rows, pair_of_row = np.unique(rows * len(sites) + columns, return_index=True, return_inverse=True)
    disagrees = values != values[first_rows][pair_of_row]
    if disagrees.any():
        row = int(disagrees.argmax())
        earlier = table.row_numbers[first_rows[pair_of_row[row]]]
        problem = f"row {earlier} gives another distance from {ends.client.cell(row)!r} to {ends.site.cell(row)!r}"
        raise table.error(problem, row=row, column=distance)
    return Pairs(clients, sites, rows[first_rows], columns[first_rows], values[first_rows])


def _question_roads(reading: Reading, ends: Ends, listed: Pairs) -> None:
    """A network lists only neighbors, so that most trips take several of its rows."""
    if not ends.are_of_trips or _edges.find_ends([ends.client.name, ends.site.name]) is None:
        return
    trips = Trips(listed)
    if trips.shared and not trips.is_loop.any():
        flags = f"--client {argument(ends.client)} --site {argument(ends.site)}"
        raise reading.table.error(
            "this may be a list of roads, or of the only pairs that can serve",
            f"for such pairs, pass {flags}",
            "for roads, pass the file as --network",
        )
