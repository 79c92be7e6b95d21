"""A site map: the clients in the colors of their sites, and the keys that explain the markers."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from submax._inputs.arrays import Floats
from submax._results.trips import Trips
from submax.plot import _sites
from submax.plot._arranger import Arranger, Markers
from submax.plot._legend import add_legend, inches, is_large, key
from submax.plot._sites import Sites

_MOST_LINES = 5000
_UNSERVED_COLOR = "0.4"
_CANDIDATE_STYLE: dict[str, Any] = {"markersize": 4, "markerfacecolor": "none", "markeredgecolor": "0.65"}

# Areas are Matplotlib's: the square of a marker's width in points.
_LEAST_AREA = 2.0
_LEAST_CROSS_AREA = 5.0
#: The shares of the axes that the heaviest client may take, and all clients together.
_HEAVIEST_SHARE = 0.004
_TOTAL_SHARE = 0.12


class Clients(NamedTuple):
    #: These two have an entry for each client.
    places: Floats
    weights: Floats
    trips: Trips

    def main_sites(self) -> NDArray[np.int64]:
        """For each client, the site that serves most of it, or -1."""
        order = np.lexsort((-self.trips.shares, self.trips.clients))
        _, firsts = np.unique(self.trips.clients[order], return_index=True)
        return self.trips.sites[order[firsts]]


def draw(ax: Axes, sites: Sites, clients: Clients, radius: float | None) -> None:
    candidates = sites.places
    chosen = sites.chosen
    is_served = clients.main_sites() >= 0
    palette = np.delete(colormaps["tab10"](np.arange(10)), 7, axis=0)  # Grey is for the unserved.
    colors = np.zeros((len(candidates), 4))
    colors[chosen] = palette[_color_indices(candidates[chosen], len(palette))]

    area_per_weight = _area_per_weight(ax, clients.weights)
    if area_per_weight is None:
        areas = np.full(len(clients.places), np.clip(4000 / len(clients.places), 1, 20))
    else:
        areas = np.maximum(clients.weights * area_per_weight, _LEAST_AREA)
    # Bubbles of different sizes overlap, and each must show through the others.
    _draw_clients(ax, clients, areas, candidates, colors, alpha=None if area_per_weight is None else 0.55)
    passed_over = _passed_over(candidates, np.r_[chosen, sites.closed], clients.places)
    if len(passed_over):
        ax.plot(*passed_over.T, "o", markeredgewidth=0.7, zorder=1.5, **_CANDIDATE_STYLE)
    markers = _sites.draw(ax, sites, colors[chosen])

    are_sites_alike = not (sites.is_kept.any() or len(sites.closed) or sites.has_dial.any())
    keys = []
    if len(passed_over):
        keys.append(key("not chosen", "o", **_CANDIDATE_STYLE))
    if not is_served.all():
        meaning = "not served" if radius is None else f"not covered\nwithin {radius:,.6g}"
        keys.append(key(meaning, "x", markersize=5, color=_UNSERVED_COLOR))
    if area_per_weight is not None:
        keys += _weight_keys(clients.weights, area_per_weight)
    elif (keys or not are_sites_alike) and is_served.any():
        keys.insert(0, key("client", "o", markersize=4, markeredgewidth=0))
    inner_legend = None
    if keys or not are_sites_alike:
        inner_legend = add_legend(ax, _sites.keys(sites) + keys)

    ax.add_artist(Arranger(ax, sites.names(), markers, Markers(clients.places, np.sqrt(areas) / 2), inner_legend))
    ax.locator_params(nbins=6 if is_large(ax) else 3)


def _draw_clients(
    ax: Axes, clients: Clients, areas: Floats, candidates: Floats, colors: Floats, alpha: float | None
) -> None:
    trips = clients.trips
    is_made = trips.sites >= 0
    if is_made.sum() <= _MOST_LINES:
        ends = trips.sites[is_made]
        segments = np.stack([clients.places[trips.clients[is_made]], candidates[ends]], axis=1)
        ax.add_collection(LineCollection(list(segments), colors=colors[ends], linewidths=0.5, alpha=0.25, zorder=1))
    main_sites = clients.main_sites()
    served = main_sites >= 0
    targets = main_sites[served]
    xs, ys = clients.places[served].T
    ax.scatter(xs, ys, s=areas[served], c=colors[targets], alpha=alpha, linewidths=0, label="clients")
    if not served.all():
        xs, ys = clients.places[~served].T
        sizes = np.maximum(areas[~served], _LEAST_CROSS_AREA)
        strokes = np.clip(np.sqrt(sizes) / 5, 0.5, 2)
        ax.scatter(xs, ys, s=sizes, c=_UNSERVED_COLOR, marker="x", linewidths=strokes.tolist(), label="unserved")


def _color_indices(sites: Floats, count: int) -> list[int]:
    """For each site in turn, the one of `count` colors whose nearest use so far is farthest away."""
    nearest_use = np.full((count, len(sites)), np.inf)
    colors = []
    for position, site in enumerate(sites):
        color = int(nearest_use[:, position].argmax())
        distances = np.hypot(*(sites - site).T)
        nearest_use[color] = np.minimum(nearest_use[color], distances)
        colors.append(color)
    return colors


def _passed_over(candidates: Floats, chosen: NDArray[np.int64], clients: Floats) -> Floats:
    """The places of the candidates that have no other marker."""
    others = np.delete(candidates, chosen, axis=0)
    # As complex numbers, places are compared whole.
    has_client = np.isin(others @ [1, 1j], clients @ [1, 1j])
    return others[~has_client & np.isfinite(others).all(axis=1)]


def _area_per_weight(ax: Axes, weights: Floats) -> float | None:
    """`None` if all clients weigh the same."""
    if weights.min() == weights.max():
        return None
    room = math.prod(72 * inches(ax))
    area = min(room * _HEAVIEST_SHARE, room * _TOTAL_SHARE / (weights / weights.max()).sum())
    # However many clients there are, the heaviest must stand out from the lightest.
    return float(max(area, 5 * _LEAST_AREA) / weights.max())


def _weight_keys(weights: Floats, area_per_weight: float) -> list[Line2D]:
    keys = []
    for weight in _typical_weights(weights, least=_LEAST_AREA / area_per_weight):
        width = math.sqrt(max(weight * area_per_weight, _LEAST_AREA))
        digits = f"{weight:,.0f}" if 1000 <= weight < 1e12 else f"{weight:.3g}"
        keys.append(key(f"weight {digits}", "o", markersize=width, markeredgewidth=0, alpha=0.7))
    return keys


def _typical_weights(weights: Floats, least: float) -> list[float]:
    """Up to three, in rising order. Weights below `least` all have the same marker."""
    distinct = np.unique(weights)
    if len(distinct) <= 3:
        return [float(weight) for weight in distinct]
    spread = np.geomspace(max(distinct[0], least), distinct[-1], 3)
    # As round as they can be and still differ.
    for digits in (1, 2, 3):
        rounded = sorted({float(f"{weight:.{digits}g}") for weight in spread})
        if len(rounded) == 3:
            break
    return rounded
