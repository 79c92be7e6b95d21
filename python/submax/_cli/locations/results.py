"""What a choice of sites means for each client and site."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from submax import Selection
from submax._cli import saving
from submax._cli.locations.instance import LocationInstance
from submax._inputs.geometry import Places
from submax._runtime.formatting import listing, number


def out_of_reach(data: LocationInstance, radius: float, wanted: float) -> str:
    """Who has no site within the radius, and which radius would reach the weight `wanted`."""
    nearest = data.distances.nearest()
    weights = np.ones(len(nearest)) if data.weights is None else data.weights
    far = np.flatnonzero((nearest > radius) & (weights > 0))
    if not far.size:
        return ""
    words = f"; no site is within {number(radius)} of {listing([data.clients[client] for client in far.tolist()])}"
    order = np.argsort(nearest)
    enough = nearest[order][np.cumsum(weights[order]) >= wanted * (1 - 1e-12)]
    if enough.size and np.isfinite(enough[0]):
        words += f"; --radius {_rounded_up(float(enough[0]))} would do"
    return words


def check_destination(path: Path | None, rows: int, places: Callable[[], Places] | None, side_file: str) -> None:
    """Refuse now what would fail only after the search."""
    if path is None:
        return
    saving.require_room(path, rows)
    if saving.is_gis(path):
        if places is None:
            raise ValueError(f"{path}: a GIS file needs places; give their coordinates in the file of {side_file}")
        places()


def save_sites(data: LocationInstance, radius: float | None, path: Path, selection: Selection) -> None:
    _save(_sites_frame(data, radius, selection), data.site_places, selection.indices, path)


def save_clients(data: LocationInstance, radius: float | None, path: Path, selection: Selection) -> None:
    _save(_clients_frame(data, radius, selection), data.client_places, np.arange(len(data.clients)), path)


def _save(frame: pd.DataFrame, places: Callable[[], Places] | None, rows: NDArray[np.int64], path: Path) -> None:
    if places is not None and saving.is_gis(path):
        saving.write_layer(saving.to_arrow(frame), places().as_shapes().iloc[rows], path)
    else:
        saving.write_table(frame, path)


def _clients_frame(data: LocationInstance, radius: float | None, selection: Selection) -> pd.DataFrame:
    """Each client with its nearest chosen site, which is empty where none can serve it or is within the radius."""
    assignment = data.distances.assign(selection.indices, radius)
    labels = np.array([None, *data.sites], dtype=object)
    return pd.DataFrame(
        {
            "client": list(data.clients),
            "site": pd.Series(labels[assignment.sites + 1]).convert_dtypes(),
            "distance": assignment.distances,
            "weight": 1 if data.weights is None else data.weights,
        }
    )


def _sites_frame(data: LocationInstance, radius: float | None, selection: Selection) -> pd.DataFrame:
    """Each chosen site with the number and weight of its clients, their weighted distance, and its own facts."""
    clients = _clients_frame(data, radius, selection)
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
    return frame


def _rounded_up(distance: float) -> str:
    """With at most seven digits, as an option takes it."""
    rounded = float(f"{distance:.7g}")
    if rounded < distance:
        rounded = float(f"{distance + 10 ** (np.floor(np.log10(distance)) - 6):.7g}")
    return np.format_float_positional(rounded, trim="-")
