"""OR-Library's and UflLib's files of location problems with opening costs."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from submax._inputs import arguments
from submax.io._stream import NumberStream
from submax.io._text import FilePath

if TYPE_CHECKING:
    from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class WarehouseInstance:
    """A location problem with a cost for opening each site. Index 0 is the file's first client or site.

    Attributes
    ----------
    distances : ndarray of shape (clients, sites)
        The cost of serving all of a client's demand from a site, so it takes no weights.
    opening_costs : ndarray of shape (sites,)
    capacities : ndarray of shape (sites,), or None
    demands : ndarray of shape (clients,), or None
    """

    distances: NDArray[np.float64]
    opening_costs: NDArray[np.float64]
    capacities: NDArray[np.float64] | None = None
    demands: NDArray[np.float64] | None = None


def read_cap(path: FilePath, capacity: float | None = None) -> WarehouseInstance:
    """Read an OR-Library warehouse file, such as cap71 or capa.

    The file holds ``sites clients``, then ``capacity cost`` for each site, then for each client its demand and the
    cost of serving it from each site.

    Parameters
    ----------
    path : str or path-like
    capacity : float, optional
        For the sites that have the word ``capacity`` in place of a number. Without it, they have no limit.

    Returns
    -------
    WarehouseInstance
        Its ``distances`` go into `FacilityLocation.from_distances`, and its ``opening_costs`` into `solve`.

    Raises
    ------
    ValueError
        If the file is truncated or malformed. The message names the line.
    """
    stream = NumberStream(path, placeholder="capacity")
    sites, clients = _read_shape(stream)
    first_client = 2 + 2 * sites
    end = first_client + clients * (1 + sites)
    stream.require(end, f"{sites} sites and {clients} clients")
    stream.finish(end, f"{clients} clients")

    capacities = stream.costs(np.arange(2, first_client, 2), may_be_placeholder=True)
    is_open = np.isnan(capacities)
    if capacity is not None and not is_open.any():
        raise ValueError(f"capacity does not apply to {path}, which has a number for every site")
    capacities[is_open] = np.inf if capacity is None else arguments.number("capacity", capacity)
    opening_costs = stream.costs(np.arange(3, first_client, 2))
    rows = stream.costs(np.arange(first_client, end)).reshape(clients, 1 + sites)
    return WarehouseInstance(rows[:, 1:].copy(), opening_costs, capacities, demands=rows[:, 0].copy())


def read_ufl(path: FilePath) -> WarehouseInstance:
    """Read a file in UflLib's simple format, such as ga250a-1.

    The file holds a line that begins with ``FILE:``, then ``sites clients 0``, then for each site its number, its
    opening cost and the cost of serving each client. The argument, the result and the errors are those of `read_cap`.
    """
    stream = NumberStream(path, title="FILE:")
    sites, clients = _read_shape(stream)
    if stream.count(2, "0 after the numbers of sites and clients"):
        raise stream.unexpected(2, "0 after the numbers of sites and clients")
    end = 3 + sites * (2 + clients)
    stream.require(end, f"{sites} sites")
    stream.finish(end, f"{sites} sites")

    positions = np.arange(3, end).reshape(sites, 2 + clients)
    is_misplaced = stream.values[positions[:, 0]] != np.arange(1, sites + 1)
    if is_misplaced.any():
        site = int(is_misplaced.argmax())
        raise stream.unexpected(int(positions[site, 0]), f"the number of site {site + 1}")
    return WarehouseInstance(stream.costs(positions[:, 2:]).T, stream.costs(positions[:, 1]))


def _read_shape(stream: NumberStream) -> tuple[int, int]:
    return stream.count(0, "the number of sites", 1), stream.count(1, "the number of clients", 1)
