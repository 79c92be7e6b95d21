"""Edge lists, as SNAP and NetworkX write them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from submax.io._edge_fields import edge_lines
from submax.io._incidence import incidence
from submax.io._text import FilePath, error_at, read_text

if TYPE_CHECKING:
    from scipy.sparse import csc_array

# Only integers that print back as they were written: "007" is a name.
_INTEGER = re.compile(r"0|-?[1-9][0-9]*")
_ENDS = (("source", "target"), ("from", "to"), ("src", "dst"), ("fromnodeid", "tonodeid"), ("node1", "node2"))


class EdgeEnds(NamedTuple):
    """Which fields of a row hold the two nodes of its edge."""

    source: int
    target: int


@dataclass(frozen=True, eq=False)
class Graph:
    """A graph without weights.

    Attributes
    ----------
    adjacency : scipy.sparse.csc_array of shape (n, n)
        1 at ``[u, v]`` for an edge from u to v. Symmetric unless the graph was read as directed.
    labels : tuple
        The id of each node: integers in rising order if every id is one, else strings in order of appearance.
    """

    adjacency: csc_array[np.float64]
    labels: tuple[int, ...] | tuple[str, ...]

    def neighborhoods(self) -> csc_array[np.float64]:
        """The closed neighborhoods, as a matrix for `Coverage`.

        Returns
        -------
        scipy.sparse.csc_array of shape (n, n)
            Column u has 1 at u itself and at each node that an edge from u leads to.
        """
        edges = self.adjacency.tocoo()
        nodes = np.arange(len(self.labels), dtype=np.int64)
        covered = np.concatenate([edges.col, nodes])
        covering = np.concatenate([edges.row, nodes])
        return incidence(covered, covering, (len(nodes), len(nodes)))


def read_edges(path: FilePath, *, directed: bool = False, encoding: str | None = None) -> Graph:
    """Read a graph from a list of edges.

    Each line holds two node ids, separated by spaces, tabs, a comma or a semicolon. Further fields, such as weights,
    are not read. Lines that start with ``#`` or ``%`` are comments, and a first line such as ``source,target`` is a
    header, which says where the two ids are. An edge may be listed more than once, and in both directions.

    An id may hold spaces if tabs, commas or semicolons separate the fields, and anything if it is in double quotes.

    Parameters
    ----------
    path : str or path-like
    directed : bool, default False
        Whether an edge leads only from its first node to its second.
    encoding : str, optional
        The encoding of a file that has no byte-order mark and is not UTF-8.

    Returns
    -------
    Graph
        Its ``neighborhoods()`` and ``labels`` go into `Coverage`.

    Raises
    ------
    ValueError
        If the file has no edges, or a line is malformed. The message names the line.
    """
    sources: list[str] = []
    targets: list[str] = []
    width = 0  # Fields on a line, once the first has been read.
    source = 0
    target = 1
    text = read_text(path, encoding)
    if text.startswith("%%MatrixMarket"):
        raise error_at(path, 1, "this is a Matrix Market file, not an edge list; scipy.io.mmread reads it")
    for number, line, fields in edge_lines(text):
        if not width and (ends := find_ends(fields)):
            width = len(fields)
            source = ends.source
            target = ends.target
            continue
        if width and len(fields) not in (1, width):
            raise error_at(path, number, f"expected {width} fields as on the lines above, found {len(fields)}")
        if len(fields) < 2 or not (fields[source] and fields[target]):
            raise error_at(path, number, f"expected two node ids, found {line[:40]!r}")
        sources.append(fields[source])
        targets.append(fields[target])
        width = len(fields)
    if not sources:
        raise error_at(path, 1, "expected an edge, found none in the file")
    return graph_from_pairs(sources, targets, directed=directed)


def find_ends(header: Sequence[str]) -> EdgeEnds | None:
    """The positions of an edge's source and target, if the column names say that the rows are edges."""
    names = [name.casefold() for name in header]
    for source, target in _ENDS:
        if source in names and target in names:
            return EdgeEnds(names.index(source), names.index(target))
    return None


def graph_from_pairs(sources: Sequence[str], targets: Sequence[str], *, directed: bool) -> Graph:
    """The graph with an edge from each source to its target."""
    names = list(dict.fromkeys(name for edge in zip(sources, targets, strict=True) for name in edge))
    numbered = all(map(_INTEGER.fullmatch, names))
    if numbered:
        names.sort(key=int)
    index = {name: position for position, name in enumerate(names)}
    rows = np.array([index[name] for name in sources], dtype=np.int64)
    columns = np.array([index[name] for name in targets], dtype=np.int64)
    if not directed:
        both_ways = np.concatenate([rows, columns])
        columns = np.concatenate([columns, rows])
        rows = both_ways
    labels = tuple(map(int, names)) if numbered else tuple(names)
    return Graph(incidence(rows, columns, (len(names), len(names))), labels)
