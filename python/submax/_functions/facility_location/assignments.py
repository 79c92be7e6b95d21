"""Who serves whom, as a table."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..._inputs.labeling import Labels
from ..._results.selection import Selection
from ..._results.trips import Trips
from .readings import Service

if TYPE_CHECKING:
    import pandas


def nearest_trips(service: Service) -> Trips:
    """One for each client. That of a client with no site has -1, and a share of 0."""
    count = len(service.sites)
    distances = np.full(count, np.nan) if service.distances is None else service.distances
    return Trips(np.arange(count), service.sites, (service.sites >= 0).astype(float), distances, count)


def trips_of(selection: Selection, service: Service) -> Trips:
    """The rows of ``f.assignments(selection)``, given the `service` of its sites. The unserved have the site -1."""
    nearest = nearest_trips(service)
    return nearest if selection._trips is None else _planned_trips(selection._trips, nearest, selection.unserved)


def _planned_trips(planned: Trips, nearest: Trips, unserved: tuple[int, ...]) -> Trips:
    """A plan leaves out the clients with no weight and no demand. Those take their `nearest` sites."""
    if planned.client_count != nearest.client_count:
        raise ValueError(
            f"selection is a plan for {planned.client_count:,} clients, but f has {nearest.client_count:,}"
        )
    has_site = ~np.isin(nearest.clients, unserved)
    others = np.setdiff1d(nearest.clients, planned.clients)
    clients = np.r_[planned.clients, others]
    order = np.argsort(clients, kind="stable")
    return Trips(
        clients=clients[order],
        sites=np.r_[planned.sites, np.where(has_site, nearest.sites, -1)[others]][order],
        shares=np.r_[planned.shares, np.where(has_site, nearest.shares, 0.0)[others]][order],
        distances=np.r_[planned.distances, np.where(has_site, nearest.distances, np.inf)[others]][order],
        client_count=planned.client_count,
    )


def assignment_frame(trips: Trips, clients: Labels | None, sites: Labels) -> pandas.DataFrame:
    import pandas

    names = pandas.Series([sites[site] if site >= 0 else None for site in trips.sites.tolist()], dtype=object)
    # Without a type that has a missing value, whole numbers would become floats.
    names = names.infer_objects() if (trips.sites >= 0).all() else names.convert_dtypes()
    columns = {
        "client": trips.clients if clients is None else [clients[client] for client in trips.clients.tolist()],
        "site": names,
        "distance": trips.distances,
        "share": trips.shares,
    }
    return pandas.DataFrame(columns)
