"""The argument ``nodes``: a frame with a row for each node, whose order the network takes."""

from __future__ import annotations

from typing import Any

from .. import column_names, foreign, geometry, labeling
from ..labeling import Labels
from .network import Network, numbers_among

#: The columns that name the nodes, the most telling first.
_NAMES = ("node", "nodeid", "osmid", "id")


def renumbered_by(network: Network, nodes: Any) -> Network:
    """A row that no road mentions becomes a node with no roads."""
    labels = _labels_of(nodes)
    known = list(network.labels)

    def complaint(node: int) -> str:
        return (
            f"graph has the node {known[node]!r}, but nodes has no row for it; its rows go by a column named node or "
            "id, and else by its index"
        )

    numbers = numbers_among(labels, known, complaint)
    return network._replace(labels=labels, tails=numbers[network.tails], heads=numbers[network.heads])


def named_by(network: Network, nodes: Any) -> Network:
    """For a matrix, whose nodes have only numbers: the rows name them in order, unless they go by those numbers."""
    labels = _labels_of(nodes)
    if len(labels) != len(network.labels):
        raise ValueError(f"nodes has {len(labels):,} rows, but graph has {len(network.labels):,} nodes")
    return renumbered_by(network, nodes) if set(labels) == set(network.labels) else network._replace(labels=labels)


def _labels_of(nodes: Any) -> Labels:
    given = foreign.adapt(nodes, "nodes")
    if not isinstance(given, foreign.Frame) and geometry.shapes_of(nodes) is None:
        raise TypeError(f"nodes must be a data frame with a row for each node, not {type(nodes).__name__}")
    names = [column_names.joined(str(label)) for label in given.column_labels() or ()]
    column = next((names.index(name) for name in _NAMES if name in names), None)
    if column is not None and isinstance(given, foreign.Frame):
        labels = given.column(column)
    else:
        labels = given.row_labels() or range(len(nodes))
    numbered = labeling.numbering("nodes", labels)
    for row, number in enumerate(numbered.codes.tolist()):
        if number != row:
            raise ValueError(f"nodes[{row}] repeats the node {numbered.distinct[number]!r}")
    return tuple(numbered.distinct)
