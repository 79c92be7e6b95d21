"""The files about one plan: its sites, its clients and its map."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from submax import Selection
from submax._cli import pictures, saving
from submax._cli.locations import plan
from submax._cli.locations.instance import LocationInstance
from submax._cli.locations.paths import ShortestPaths
from submax._cli.locations.study import Study
from submax._inputs.geometry import Places
from submax._results.trips import Trips


def check_destinations(data: LocationInstance, options: Namespace) -> None:
    """Refuse now what would fail only after the search."""
    most_sites = min(options.k or len(data.sites), len(data.sites))
    _check_destination(options.output, most_sites, data.site_places, "--nodes" if options.network else "--sites")
    _check_destination(
        options.assignments, len(data.clients), data.client_places, "--nodes" if options.network else "--demand"
    )


def save(study: Study, selection: Selection) -> None:
    data = study.data
    options = study.options
    if options.output is not None or options.assignments is not None:
        trips = plan.trips(study, selection)
        if options.output is not None:
            _save(_sites_frame(data, trips, selection), data.site_places, selection.indices, options.output)
        if options.assignments is not None:
            _save(_clients_frame(data, trips), data.client_places, trips.clients, options.assignments)
    if options.map is not None:
        _save_map(study, selection)


def _check_destination(path: Path | None, rows: int, places: Callable[[], Places] | None, side_file: str) -> None:
    if path is None:
        return
    saving.require_room(path, rows)
    if saving.is_gis(path):
        if places is None:
            raise ValueError(f"{path}: a GIS file needs places; give their coordinates in the file of {side_file}")
        places()


def _save(frame: pd.DataFrame, places: Callable[[], Places] | None, rows: NDArray[np.int64], path: Path) -> None:
    if places is not None and saving.is_gis(path):
        saving.write_layer(saving.to_arrow(frame), places().as_shapes().iloc[rows], path)
    else:
        saving.write_table(frame, path)


def _save_map(study: Study, selection: Selection) -> None:
    places = study.data.places
    facts = study.data.facts
    assert places is not None
    details: dict[str, Any] = {"clients": places.clients}
    if not study.has_capacities:
        details["radius"] = study.options.radius
    if study.change is not None:
        details["existing"] = facts.existing
    path = study.options.map
    pictures.save_map(
        path, study.distances, places.sites, places.titles, selection, on_earth=places.on_earth, **details
    )


def _clients_frame(data: LocationInstance, trips: Trips) -> pd.DataFrame:
    """Each client with its site, which is empty where none serves it. A client that is split has several rows."""
    labels = np.array([None, *data.sites], dtype=object)
    frame = pd.DataFrame(
        {
            "client": [data.clients[client] for client in trips.clients.tolist()],
            "site": pd.Series(labels[trips.sites + 1]).convert_dtypes(),
            "distance": np.where(trips.sites >= 0, trips.distances, np.nan),
            "weight": 1 if data.weights is None else data.weights[trips.clients],
        }
    )
    return frame if data.facts.capacities is None else frame.assign(share=trips.shares)


def _sites_frame(data: LocationInstance, trips: Trips, selection: Selection) -> pd.DataFrame:
    """Each chosen site with the number and weight of its clients, their weighted distance, and its own facts."""
    clients = _clients_frame(data, trips)
    if "share" in clients:
        clients["weight"] *= clients["share"]
    clients = clients.assign(clients=1, total_distance=clients["distance"] * clients["weight"])
    sums = clients.groupby("site")[["clients", "weight", "total_distance"]].sum()
    frame = sums.reindex(pd.Index(list(selection.labels), name="site"), fill_value=0).reset_index()
    chosen = selection.indices
    facts = data.facts
    if facts.costs is not None:
        frame["cost"] = facts.costs[chosen]
    if facts.groups is not None:
        frame["group"] = [facts.groups[site] for site in chosen.tolist()]
    if facts.existing is not None:
        frame["existing"] = np.where(np.isin(chosen, facts.existing), "yes", "no")
    if data.places is not None and data.places is data.distances:
        x, y = data.places.sites[chosen].T
        frame = frame.assign(latitude=y, longitude=x) if data.places.on_earth else frame.assign(x=x, y=y)
    if facts.opening_costs is not None:
        frame["opening_cost"] = facts.opening_costs[chosen]
    if facts.capacities is not None:
        capacities = facts.capacities[chosen]
        frame = frame.assign(load=selection.loads, capacity=capacities)
        frame["share_full"] = frame["load"] / np.where(capacities > 0, capacities, np.nan)
    if isinstance(paths := data.distances, ShortestPaths):
        frame["node"] = [paths.node_labels[node] for node in paths.sites[chosen].tolist()]
    return frame
