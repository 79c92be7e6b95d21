"""From the roads, FILE and --sites to one instance."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np

from submax._cli.locations.instance import LocationInstance
from submax._cli.locations.join import positions_among
from submax._cli.locations.network import stops
from submax._cli.locations.network.road_map import RoadMap
from submax._cli.locations.network.stops import Stops
from submax._cli.locations.paths import ShortestPaths
from submax._cli.locations.places import name_rows, read_amounts, read_side
from submax._cli.reading import Reading
from submax._cli.tables import roles
from submax._cli.tables.column import count_distinct
from submax._cli.tables.errors import argument
from submax._cli.tables.roles import NODE, SITE_NODE
from submax._runtime.formatting import listing

_MOST_NAMED = 5


def from_network(road_map: RoadMap, main: Reading | None, sites: Reading | None) -> LocationInstance:
    """The rows of `main` are the clients, or else all nodes are. They are the sites too, unless `sites` has others."""
    options = road_map.reading.options
    names: Sequence[Hashable]
    if main is None:
        clients, names = stops.at_all_nodes(road_map), [road_map.labels[node] for node in road_map.usable.tolist()]
    else:
        clients, names = _rows(main, road_map, "places" if sites is None else "clients")
    if sites is not None and _only_describes(sites, road_map, clients, names):
        sites = None
    candidates, site_names = (clients, names) if sites is None else _rows(sites, road_map, "sites")

    paths = ShortestPaths(road_map.network, road_map.labels, clients.nodes, candidates.nodes, options.threads)
    data = LocationInstance(paths, names, site_names, client_places=clients.places, site_places=candidates.places)
    read_amounts(data, main, sites or main)
    if main is not None and main.takes("weight") and data.weights is None:
        main.suggest_amounts(roles.WEIGHT)
    road_map.reading.note("distances are those of the shortest paths from clients to sites")
    if main is None:
        role = "a client and a possible site" if sites is None else "a client"
        road_map.reading.note(f"each node is {role}; FILE gives other clients")
    elif sites is None:
        main.note("each place is a client and a possible site; --sites FILE gives other sites")
    _note_the_cut_off(road_map, clients, names, can_move=main is None or main.layout == "coordinates")
    return data


def _note_the_cut_off(road_map: RoadMap, clients: Stops, names: Sequence[Hashable], *, can_move: bool) -> None:
    """A few such clients may use up sites, or stay unserved."""
    cut_off = np.flatnonzero(~road_map.is_in_largest_part[clients.nodes])
    if cut_off.size:
        who = listing([names[client] for client in cut_off.tolist()], _MOST_NAMED)
        advice = "; --largest-part keeps to that part" if can_move else ""
        road_map.reading.note(f"these clients have no way to its largest part, or none back: {who}{advice}")


def _rows(reading: Reading, road_map: RoadMap, heading: str) -> tuple[Stops, Sequence[Hashable]]:
    """Where the rows of a table are, and their names."""
    is_of_sites = heading == "sites"
    role = SITE_NODE if is_of_sites else NODE
    column = stops.node_column(reading, road_map, role)
    named = reading.named("site") if is_of_sites else reading.named("client") or reading.named("site")
    reading.layout = "coordinates" if column is None else "nodes"
    if column is None:
        side = read_side(reading)
        names = name_rows(reading, heading, named)
        return stops.at_nearest_nodes(reading, side, road_map, heading, names), names
    found = stops.at_named_nodes(reading, road_map, column)
    is_distinct = count_distinct(column) == len(reading.table)
    # A column such as `town` has the nodes only because it has the names.
    if is_distinct and not (named or reading.named(role.option) or role.match(column.name)):
        named = [column]
    return found, name_rows(reading, heading, named, [column] if is_distinct else [])


def _only_describes(sites: Reading, road_map: RoadMap, clients: Stops, names: Sequence[Hashable]) -> bool:
    """Whether the file of --sites is about the rows of FILE, and has no nodes or places of its own."""
    if sites.named("sites_node") or SITE_NODE.best(sites.spare) or stops.has_places(sites):
        return False
    labels = [str(name) for name in names]
    if labels == [road_map.labels[node] for node in clients.nodes.tolist()]:
        return False
    plain = sites.named("site") or [column for column in sites.spare if column.is_plain]
    with_names = [column for column in plain if (positions_among(labels, column.distinct) >= 0).all()]
    with_nodes = [column for column in stops.columns_of_nodes(sites, road_map) if not stops.may_be_chance(column)]
    if not with_names:
        return not with_nodes
    with_nodes = [column for column in with_nodes if (road_map.nodes_in(column) >= 0).all()]
    if with_nodes and not sites.named("site"):
        advice = f"pass --sites-node {argument(with_nodes[0])} for nodes, or --site {argument(with_names[0])} for rows"
        raise sites.table.error(f"this may name nodes, or the rows of {sites.options.file}", advice)
    return True
