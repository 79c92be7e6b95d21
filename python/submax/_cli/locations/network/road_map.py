"""A network whose nodes can be found by name or by place."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from submax._cli.locations.join import positions_among
from submax._cli.locations.network.roads import find_ends, read_roads
from submax._cli.locations.places import Side, read_side
from submax._cli.positions import find_positions, read_places
from submax._cli.reading import Reading
from submax._cli.tables.column import DataColumn, count_distinct
from submax._cli.tables.errors import listing
from submax._cli.tables.roles import NODE_ID
from submax._inputs.graphs import Network, Nodes
from submax._runtime.formatting import plural

#: Two rows may round the place of one node differently, by this share of its coordinates.
_SAME_PLACE = 1e-6


class RoadMap:
    """The files of --network and --nodes. Nodes are numbered before --largest-part leaves any out."""

    def __init__(self, roads: Reading, nodes: Reading | None) -> None:
        self.reading = roads
        self._ends = find_ends(roads)
        self.network = read_roads(roads, self._ends)
        if nodes is not None:
            self.network = _in_order_of(nodes, self.network, roads)
        self.labels: Sequence[str] = [str(label) for label in self.network.labels]
        #: Those of --nodes are read in any case, so that a fault in that file is not passed over.
        self._places = None if nodes is None else read_side(nodes)
        self.is_in_largest_part = _largest_part(self.network)
        #: The nodes at which a client or a site may be.
        self.usable: Nodes = np.arange(len(self.labels))
        if roads.options.largest_part:
            self.usable = np.flatnonzero(self.is_in_largest_part)
            roads.note(f"its largest part has {len(self.usable):,} of the {plural(len(self.labels), 'node')}")

    def nodes_in(self, column: DataColumn) -> Nodes:
        """The node that each cell names, or -1."""
        return positions_among(column.distinct, self.labels)[column.codes]

    @property
    def has_places(self) -> bool:
        return self._places is not None or len(find_positions(self.reading.table.columns)) == 2

    @property
    def places(self) -> Side:
        """Where each node is, if the map `has_places`."""
        if self._places is None:
            self._places = self._places_of_ends()
        return self._places

    def _places_of_ends(self) -> Side:
        """Of two pairs of coordinates in each row, the one that stays with a node belongs to it."""
        reading = self.reading
        positions = find_positions(reading.table.columns)
        reading.use("coordinates", *(column for position in positions for column in position.columns))
        first, second = (read_places(reading, position, reading.options.metric) for position in positions)
        nodes = np.concatenate([self.nodes_in(end) for end in self._ends])
        _, first_rows = np.unique(nodes, return_index=True)
        faults = []
        for order in ((first, second), (second, first)):
            points = np.concatenate([places.points for places in order])
            differs = ~np.isclose(points, points[first_rows][nodes], rtol=_SAME_PLACE, atol=0).all(axis=1)
            if not differs.any():
                return Side(reading.table, positions[0], first._replace(points=points[first_rows]))
            faults.append(np.flatnonzero(differs))
        fault = int(min(faults, key=len)[0])
        rows = len(reading.table)
        earlier = reading.table.row_numbers[first_rows[nodes[fault]] % rows]
        problem = f"the node {self.labels[nodes[fault]]!r} has other coordinates in row {earlier}"
        raise reading.table.error(problem, "give each node one place, or pass --nodes FILE", row=fault % rows)


def _in_order_of(nodes: Reading, network: Network, roads: Reading) -> Network:
    """The nodes take the order of their table, as in Python. A row that no road mentions is a node with no roads."""
    table = nodes.table
    nodes.layout = "a row for each node"
    known = [str(label) for label in network.labels]
    column = _id_column(nodes, known)
    labels = table.labels(column, distinct=True)
    rows = positions_among(known, labels)
    if (rows < 0).any():
        lacking = f"{plural(int((rows < 0).sum()), 'node')} of {roads.table.path}"
        raise table.error(f"there is no row for {lacking}, such as {known[int(rows.argmin())]!r}", column=column)
    return network._replace(labels=tuple(labels), tails=rows[network.tails], heads=rows[network.heads])


def _id_column(nodes: Reading, known: list[str]) -> DataColumn:
    """As the user says, else by its name, else the only one that has every node."""
    if (column := nodes.find(NODE_ID)) is not None:
        return column
    spare = [column for column in nodes.spare if column.is_plain and count_distinct(column) == len(nodes.table)]
    found = [column for column in spare if (positions_among(known, column.distinct) >= 0).all()]
    if len(found) != 1:
        advice = f"name it with --nodes-id, of {listing(found or nodes.table.columns)}"
        raise nodes.table.error("it is not clear which column names the nodes of the roads", advice)
    nodes.use(NODE_ID.heading, *found)
    return found[0]


def _largest_part(network: Network) -> NDArray[np.bool_]:
    """The most nodes that can all reach each other."""
    from scipy.sparse.csgraph import connected_components

    links = network._replace(lengths=np.ones(len(network.lengths))).as_matrix().tocsr()
    # Older versions of SciPy's graph routines take only 32-bit indices.
    links.indices = links.indices.astype(np.int32)
    links.indptr = links.indptr.astype(np.int32)
    _, parts = connected_components(links, connection="strong")
    return np.asarray(parts == np.bincount(parts).argmax())
