"""OR-Library's p-median and set-covering files."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from submax._runtime.memory import require_memory
from submax.io._incidence import incidence
from submax.io._stream import NumberStream
from submax.io._text import FilePath

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from scipy.sparse import csc_array


@dataclass(frozen=True, eq=False)
class PMedianInstance:
    """A p-median problem on a graph.

    Attributes
    ----------
    distances : ndarray of shape (n, n)
        Lengths of the shortest paths, ``inf`` where there is none. Index 0 is the file's vertex 1.
    p : int
        The number of sites to choose.
    """

    distances: NDArray[np.float64]
    p: int


@dataclass(frozen=True, eq=False)
class SetCoverInstance:
    """A set-covering problem.

    Attributes
    ----------
    matrix : scipy.sparse.csc_array of shape (items, sets)
        1 where the set covers the item. Index 0 is the file's row or column 1.
    costs : ndarray of shape (sets,)
        The cost of each set.
    """

    matrix: csc_array[np.float64]
    costs: NDArray[np.float64]


class _ListPositions(NamedTuple):
    """Where the parts of consecutive lists lie in a `NumberStream`."""

    # For each list, the position of its count.
    counts: NDArray[np.int64]
    # For each member of each list, its position.
    members: NDArray[np.int64]
    # For each member, the index of its list.
    owners: NDArray[np.int64]


def read_pmed(path: FilePath) -> PMedianInstance:
    """Read an OR-Library p-median file.

    The file holds ``n edges p``, then ``i j cost`` for each undirected edge. Of an edge that is listed twice, in
    either direction, the last cost counts, as it does in the published optima.

    Parameters
    ----------
    path : str or path-like

    Returns
    -------
    PMedianInstance
        Its ``distances`` go into `FacilityLocation.from_distances`.

    Raises
    ------
    ValueError
        If the file is truncated or malformed. The message names the line.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    stream = NumberStream(path)
    n = stream.count(0, "the number of vertices", 1)
    edges = stream.count(1, "the number of edges")
    p = stream.count(2, "the number of medians", 1)
    if p > n:
        raise stream.unexpected(2, f"at most {n} medians")
    end = 3 + 3 * edges
    stream.require(end, f"{edges} edges")
    stream.finish(end, f"{edges} edges")

    require_memory(8 * n * n, f"{path}: the matrix of distances between {n:,} vertices", "Use a smaller graph")

    positions = np.arange(3, end, dtype=np.int64).reshape(edges, 3)
    pairs = np.sort(stream.indices(positions[:, :2], "a vertex", n), axis=1)
    costs = stream.costs(positions[:, 2])
    # `unique` keeps the first of equal pairs, hence the reversal.
    pairs, kept = np.unique(pairs[::-1], axis=0, return_index=True)
    costs = costs[::-1][kept]
    # Older versions of SciPy's graph routines take only 32-bit indices.
    sources, targets = pairs.T.astype(np.int32)
    graph = csr_array((costs, (sources, targets)), shape=(n, n))
    distances = dijkstra(graph, directed=False)
    return PMedianInstance(distances, p)


def read_scp(path: FilePath) -> SetCoverInstance:
    """Read an OR-Library set-covering file that lists the columns of each row, such as scp41.

    The file holds ``rows columns``, the cost of each column, then for each row a count and that many columns.

    Parameters
    ----------
    path : str or path-like

    Returns
    -------
    SetCoverInstance
        Its ``matrix`` goes into `Coverage`.

    Raises
    ------
    ValueError
        If the file is truncated or malformed. The message names the line.
    """
    stream = NumberStream(path)
    items, sets = _read_shape(stream)
    stream.require(2 + sets, f"{sets} costs")
    costs = stream.costs(np.arange(2, 2 + sets, dtype=np.int64))
    rows = _read_lists(stream, start=2 + sets, lists=items, what="row", prefix=0)
    columns = stream.indices(rows.members, "a column", sets)
    return SetCoverInstance(incidence(rows.owners, columns, (items, sets)), costs)


def read_rail(path: FilePath) -> SetCoverInstance:
    """Read an OR-Library set-covering file that lists the rows of each column, such as rail516.

    The file holds ``rows columns``, then for each column its cost, a count and that many rows. The argument, the
    result and the errors are those of `read_scp`.
    """
    stream = NumberStream(path)
    items, sets = _read_shape(stream)
    columns = _read_lists(stream, start=2, lists=sets, what="column", prefix=1)
    rows = stream.indices(columns.members, "a row", items)
    matrix = incidence(rows, columns.owners, (items, sets))
    return SetCoverInstance(matrix, stream.costs(columns.counts - 1))


def _read_shape(stream: NumberStream) -> tuple[int, int]:
    rows = stream.count(0, "the number of rows", 1)
    columns = stream.count(1, "the number of columns", 1)
    return rows, columns


def _read_lists(stream: NumberStream, *, start: int, lists: int, what: str, prefix: int) -> _ListPositions:
    """Walk lists that each hold `prefix` numbers, a count and the members, to the end of the file."""
    count_positions = []
    position = start
    for number in range(1, lists + 1):
        position += prefix
        count_positions.append(position)
        position += 1 + stream.count(position, f"the length of {what} {number} of {lists}")
        stream.require(position, f"the rest of {what} {number} of {lists}")
    stream.finish(position, f"{lists} {what}s")

    counts = np.array(count_positions, dtype=np.int64)
    lengths = stream.values[counts].astype(np.int64)
    owners = np.repeat(np.arange(lists, dtype=np.int64), lengths)
    members_before = np.cumsum(lengths) - lengths
    # Within a list, a member's position and its rank among all members differ by a constant.
    shifts = counts + 1 - members_before
    members = np.arange(len(owners), dtype=np.int64) + shifts[owners]
    return _ListPositions(counts, members, owners)
