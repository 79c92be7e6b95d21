"""At which node each row of a table of clients or sites is: the one that it names, or the nearest."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Hashable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from submax._cli.locations.network.road_map import RoadMap
from submax._cli.locations.places import Side, brought_together, read_side
from submax._cli.options import flag
from submax._cli.positions import find_positions
from submax._cli.reading import Reading
from submax._cli.tables import roles
from submax._cli.tables.column import DataColumn
from submax._cli.tables.errors import argument, listing
from submax._cli.tables.roles import Role
from submax._functions import snapping
from submax._inputs.geometry import Places
from submax._inputs.graphs import Nodes
from submax._runtime.call import Call


class Stops(NamedTuple):
    """The clients, or the sites."""

    nodes: Nodes
    #: Their own places, or else those of their nodes, if there are any. They are read on use.
    places: Callable[[], Places] | None


def at_all_nodes(road_map: RoadMap) -> Stops:
    return Stops(road_map.usable, _places_of_nodes(road_map, road_map.usable))


def has_places(reading: Reading) -> bool:
    return bool(reading.named("coordinates") or find_positions(reading.spare))


def columns_of_nodes(reading: Reading, road_map: RoadMap) -> list[DataColumn]:
    """The columns of labels that name the most nodes, whatever their own names."""
    named = [*reading.named("client"), *reading.named("site")]
    labels = [column for column in (*named, *reading.spare) if roles.holds_labels(column)]
    labels = [column for column in labels if not roles.CAPACITY.fits(column)]
    counts = {column: int((road_map.nodes_in(column) >= 0).sum()) for column in labels}
    most = max([1, *counts.values()])
    return [column for column, count in counts.items() if count == most]


def may_be_chance(column: DataColumn) -> bool:
    """Whether a column has mere numbers, such as a count of beds, which may be nodes without meaning them."""
    is_named = any(role.is_all_of(column.name) for role in (roles.CLIENT, roles.SITE))
    return roles.is_measure(column) and not column.is_first and not is_named


def node_column(reading: Reading, road_map: RoadMap, role: Role) -> DataColumn | None:
    """As the user says, else by its name, else by its cells. None if the rows go by their coordinates."""
    table = reading.table
    option = flag(role.option)
    is_by_place = reading.named("coordinates") and not reading.named(role.option)
    if not is_by_place and (column := reading.find(role)) is not None:
        return column
    if has_places(reading) and road_map.has_places:
        return None
    found = columns_of_nodes(reading, road_map)
    advice = f"if {found[0]} names nodes, pass {option} {argument(found[0])}" if found else ""
    if has_places(reading):
        problem = f"this has coordinates, but the nodes of {road_map.reading.table.path} have none"
        raise table.error(problem, "give those with --nodes FILE", advice)
    if not found:
        problem = f"no column has coordinates, or nodes of {road_map.reading.table.path} such as {road_map.labels[0]!r}"
        raise table.error(problem, f"name one with {option} or --coordinates, of {listing(table.columns)}")
    if len(found) > 1:
        raise table.error(f"{listing(found)} could each name the nodes", f"pass {option}")
    if may_be_chance(found[0]):
        raise table.error("no column is named as the nodes", advice)
    reading.use(role.heading, *found)
    return found[0]


def at_named_nodes(reading: Reading, road_map: RoadMap, column: DataColumn) -> Stops:
    table = reading.table
    table.factorize(column)  # It refuses an empty cell.
    nodes = road_map.nodes_in(column)
    table.refuse_cells(column, nodes < 0, f"is no node of {road_map.reading.table.path}")
    is_left_out = ~np.isin(nodes, road_map.usable)
    table.refuse_cells(column, is_left_out, "is outside the largest part", "remove the row, or --largest-part")
    if not has_places(reading):
        return Stops(nodes, _places_of_nodes(road_map, nodes))
    reading.has_places = True
    reading.set_aside(*(axis for position in find_positions(reading.spare) for axis in position.axes))
    return Stops(nodes, cache(lambda: read_side(reading).places))


def at_nearest_nodes(reading: Reading, side: Side, road_map: RoadMap, noun: str, names: Sequence[Hashable]) -> Stops:
    """The library finds them, and says which step is the longest."""
    places = brought_together(road_map.places, side)
    columns = ["lon", "lat"] if places.on_earth else ["x", "y"]
    frame = pd.DataFrame(places.points, index=pd.Index(list(names)), columns=columns)
    usable = Places(road_map.places.places.points[road_map.usable], places.on_earth)
    with warnings.catch_warnings(record=True, action="always") as said:
        nearest = snapping.snapped(noun, frame, usable, Call(noun, threads=reading.options.threads))
    reading.note(*(str(warning.message) for warning in said))
    return Stops(road_map.usable[nearest], lambda: side.places)


def _places_of_nodes(road_map: RoadMap, nodes: Nodes) -> Callable[[], Places] | None:
    def read() -> Places:
        places = road_map.places.places
        return places._replace(points=places.points[nodes])

    return read if road_map.has_places else None
