"""A site map: the clients in the colors of their sites, and the keys that explain the markers."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from submax._inputs.arrays import Floats
from submax._results.trips import Trips
from submax.plot import _crowd, _sites
from submax.plot._arranger import Arranger, Markers
from submax.plot._legend import add_legend, inches, key
from submax.plot._sites import Sites
from submax.plot._view import View

#: Grey is left out, as it is for the unserved.
_PALETTE = np.delete(colormaps["tab10"](np.arange(10)), 7, axis=0)
#: A crowd is one solid area, on which a site stands out only if that is lighter.
_TINTS = 0.7 * _PALETTE + 0.3
#: A site's color is chosen to differ from those of this many sites around it.
_COLOR_NEIGHBORS = 40
_UNSERVED_COLOR = "0.4"
_UNSERVED_IN_A_CROWD = "0.78"
_CANDIDATE_STYLE: dict[str, Any] = {"markersize": 4, "markerfacecolor": "none", "markeredgecolor": "0.65"}
_CANDIDATE_IN_A_CROWD_STYLE: dict[str, Any] = {"markersize": 1, "markeredgewidth": 0, "color": "0.85"}

# Areas are Matplotlib's: the square of a marker's width in points.
_LEAST_AREA = 2.0
#: The least and the most for the lightest clients of a crowd.
_DOT_AREAS = (0.8, 3.5)
_LEAST_CROSS_AREA = 5.0
#: The shares of the axes that the heaviest client may take, and all clients together.
_HEAVIEST_SHARE = 0.004
_TOTAL_SHARE = 0.12
#: In a crowd, the heaviest one's share falls with the root of how many times this number there are.
_FEW_CLIENTS = 1000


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


class _AreaScale(NamedTuple):
    """The area of a client's marker."""

    least: float
    #: 0 if all clients weigh the same.
    per_weight: float

    @classmethod
    def of(cls, ax: Axes, weights: Floats) -> _AreaScale:
        room = math.prod(72 * inches(ax))
        count = len(weights)
        is_even = weights.min() == weights.max()
        if _crowd.is_crowd(count):
            least = float(np.clip(room * _TOTAL_SHARE / count, *_DOT_AREAS))
            heaviest_share = _HEAVIEST_SHARE * math.sqrt(_FEW_CLIENTS / count)
        else:
            least = float(np.clip(4000 / count, 1, 20)) if is_even else _LEAST_AREA
            heaviest_share = _HEAVIEST_SHARE
        if is_even:
            return cls(least, 0.0)
        heaviest = room * min(heaviest_share, _TOTAL_SHARE / (weights / weights.max()).sum())
        # However many clients there are, the heaviest must stand out from the lightest.
        return cls(least, float(max(heaviest, 5 * least) / weights.max()))

    def areas(self, weights: Floats) -> Floats:
        return np.maximum(weights * self.per_weight, self.least)


def draw(ax: Axes, view: View, sites: Sites, clients: Clients, radius: float | None) -> None:
    candidates = sites.places
    chosen = sites.chosen
    main_sites = clients.main_sites()
    is_served = main_sites >= 0
    colors = np.zeros(len(candidates), np.int64)
    colors[chosen] = _color_indices(candidates[chosen], len(_PALETTE))

    is_crowd = _crowd.is_crowd(len(clients.places))
    scale = _AreaScale.of(ax, clients.weights)
    areas = scale.areas(clients.weights)
    _draw_trips(ax, view, clients, candidates, _PALETTE[colors])
    if is_crowd:
        _draw_crowd(ax, clients.places, areas, colors[main_sites], is_served)
    else:
        # Bubbles of different sizes overlap, and each must show through the others.
        alpha = 0.55 if scale.per_weight else None
        _draw_clients(ax, clients.places, areas, _PALETTE[colors[main_sites]], is_served, alpha)
    passed_over = _passed_over(candidates, np.r_[chosen, sites.closed], clients.places)
    keys = _draw_candidates(ax, passed_over)
    markers = _sites.draw(ax, sites, _PALETTE[colors[chosen]])

    are_sites_alike = not (sites.is_kept.any() or len(sites.closed) or sites.has_dial.any())
    if not is_served.all():
        meaning = "not served" if radius is None else f"not covered\nwithin {radius:,.6g}"
        if is_crowd:
            keys.append(key(meaning, "o", markersize=4, markeredgewidth=0, color=_UNSERVED_IN_A_CROWD))
        else:
            keys.append(key(meaning, "x", markersize=5, color=_UNSERVED_COLOR))
    if scale.per_weight:
        keys += _weight_keys(clients.weights, scale)
    elif (keys or not are_sites_alike) and is_served.any():
        keys.insert(0, key("client", "o", markersize=4, markeredgewidth=0))
    inner_legend = None
    if keys or not are_sites_alike:
        inner_legend = add_legend(ax, _sites.keys(ax, sites) + keys)

    ax.add_artist(Arranger(ax, sites.names(), markers, Markers(clients.places, np.sqrt(areas) / 2), inner_legend))
    view.set_scales(ax)


def _draw_trips(ax: Axes, view: View, clients: Clients, candidates: Floats, colors: Floats) -> None:
    trips = clients.trips
    is_made = trips.sites >= 0
    if _crowd.is_crowd(int(is_made.sum())):
        return
    ends = trips.sites[is_made]
    segments, owners = view.lines(clients.places[trips.clients[is_made]], candidates[ends])
    lines = LineCollection(list(segments), colors=colors[ends[owners]], linewidths=0.5, alpha=0.25, zorder=1)
    ax.add_collection(lines, autolim=False)


def _draw_clients(
    ax: Axes, places: Floats, areas: Floats, colors: Floats, is_served: NDArray[np.bool_], alpha: float | None
) -> None:
    xs, ys = places[is_served].T
    ax.scatter(xs, ys, s=areas[is_served], c=colors[is_served], alpha=alpha, linewidths=0, label="clients")
    if not is_served.all():
        xs, ys = places[~is_served].T
        sizes = np.maximum(areas[~is_served], _LEAST_CROSS_AREA)
        strokes = np.clip(np.sqrt(sizes) / 5, 0.5, 2)
        ax.scatter(xs, ys, s=sizes, c=_UNSERVED_COLOR, marker="x", linewidths=strokes.tolist(), label="unserved")


def _draw_crowd(
    ax: Axes, places: Floats, areas: Floats, colors: NDArray[np.int64], is_served: NDArray[np.bool_]
) -> None:
    """So many crosses would be one blot, so the unserved are pale dots, below the others."""
    pale = to_rgba_array(_UNSERVED_IN_A_CROWD)
    is_left = ~is_served
    _crowd.draw(ax, places[is_left], areas[is_left], np.zeros_like(colors[is_left]), pale, label="unserved", zorder=0.9)
    _crowd.draw(ax, places[is_served], areas[is_served], colors[is_served], _TINTS, label="clients", zorder=1)


def _draw_candidates(ax: Axes, places: Floats) -> list[Line2D]:
    """Returns their key, if there are any."""
    if not len(places):
        return []
    if _crowd.is_crowd(len(places)):
        ax.plot(*places.T, "o", zorder=0.8, rasterized=True, **_CANDIDATE_IN_A_CROWD_STYLE)
        return [key("not chosen", "o", **_CANDIDATE_IN_A_CROWD_STYLE | {"markersize": 2.5})]
    ax.plot(*places.T, "o", markeredgewidth=0.7, zorder=1.5, **_CANDIDATE_STYLE)
    return [key("not chosen", "o", **_CANDIDATE_STYLE)]


def _color_indices(sites: Floats, count: int) -> NDArray[np.int64]:
    """For each site in turn, the one of `count` colors whose nearest use so far, among its neighbors, is farthest."""
    from scipy.spatial import KDTree

    # The color `count` stands for none yet.
    colors = np.full(len(sites), count)
    if not len(sites):
        return colors
    places = np.where(np.isfinite(sites), sites, 0.0)
    ranks = np.arange(min(len(sites), _COLOR_NEIGHBORS))
    distances, neighbors = map(np.asarray, KDTree(places).query(places, k=ranks + 1))
    for site in range(len(sites)):
        nearest_use = np.full(count + 1, np.inf)
        np.minimum.at(nearest_use, colors[neighbors[site]], distances[site])
        colors[site] = nearest_use[:count].argmax()
    return colors


def _passed_over(candidates: Floats, chosen: NDArray[np.int64], clients: Floats) -> Floats:
    """The places of the candidates that have no other marker."""
    others = np.delete(candidates, chosen, axis=0)
    # As complex numbers, places are compared whole.
    has_client = np.isin(others @ [1, 1j], clients @ [1, 1j])
    return others[~has_client & np.isfinite(others).all(axis=1)]


def _weight_keys(weights: Floats, scale: _AreaScale) -> list[Line2D]:
    keys = []
    typical = np.array(_typical_weights(weights, least=scale.least / scale.per_weight))
    for weight, area in zip(typical.tolist(), scale.areas(typical).tolist(), strict=True):
        digits = f"{weight:,.0f}" if 1000 <= weight < 1e12 else f"{weight:.3g}"
        keys.append(key(f"weight {digits}", "o", markersize=math.sqrt(area), markeredgewidth=0, alpha=0.7))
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
