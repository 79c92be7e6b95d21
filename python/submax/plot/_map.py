"""The markers of a site map, and the legend that explains them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path
from numpy.typing import NDArray

from submax import Selection
from submax._inputs.arrays import Floats
from submax.plot._arranger import Arranger, Markers

_MOST_LABELS = 30
_MOST_LINES = 5000
_KEPT_MARKER = "s"
_NEW_MARKER = "o"
_UNSERVED_COLOR = "0.4"
_LEGEND_COLOR = "0.65"
_CANDIDATE_STYLE: dict[str, Any] = {"markersize": 4, "markerfacecolor": "none", "markeredgecolor": "0.65"}

# Areas are Matplotlib's: the square of a marker's width in points.
_LEAST_AREA = 2.0
_LEAST_CROSS_AREA = 5.0
#: The shares of the axes that the heaviest client may take, and all clients together.
_HEAVIEST_SHARE = 0.004
_TOTAL_SHARE = 0.12

#: In inches, the least width and height of axes that can spare the room for a legend beside them.
_MEDIUM_AXES = (2.0, 1.5)
#: And of those with room for a legend in full size, and for more than a few ticks.
_LARGE_AXES = (3.5, 2.5)


class Clients(NamedTuple):
    """Each field has an entry for each client."""

    places: Floats
    weights: Floats
    #: The site that serves it, or -1.
    sites: NDArray[np.int64]


def draw(ax: Axes, selection: Selection, candidates: Floats, clients: Clients, radius: float | None) -> None:
    chosen = selection.indices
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
    passed_over = _passed_over(candidates, chosen, clients.places)
    if len(passed_over):
        ax.plot(*passed_over.T, "o", markeredgewidth=0.7, zorder=1.5, **_CANDIDATE_STYLE)
    is_labelled = len(chosen) <= _MOST_LABELS
    labelled_area = 70 if _is_large(ax) else 35
    site_area = labelled_area if is_labelled else 20
    sites = _draw_sites(ax, candidates[chosen], colors[chosen], selection.kept, site_area)

    keys = []
    if len(passed_over):
        keys.append(_key("not chosen", "o", **_CANDIDATE_STYLE))
    if (clients.sites < 0).any():
        meaning = "not served" if radius is None else f"not covered\nwithin {radius:,.6g}"
        keys.append(_key(meaning, "x", markersize=5, color=_UNSERVED_COLOR))
    if area_per_weight is not None:
        keys += _weight_keys(clients.weights, area_per_weight)
    elif (keys or selection.kept) and (clients.sites >= 0).any():
        keys.insert(0, _key("client", "o", markersize=4, markeredgewidth=0))
    inner_legend = None
    if keys or selection.kept:
        inner_legend = _add_legend(ax, _site_keys(selection) + keys)

    names = [str(label) for label in selection.labels] if is_labelled else []
    ax.add_artist(Arranger(ax, names, sites, Markers(clients.places, np.sqrt(areas) / 2), inner_legend))
    ax.locator_params(nbins=6 if _is_large(ax) else 3)


def _draw_clients(
    ax: Axes, clients: Clients, areas: Floats, candidates: Floats, colors: Floats, alpha: float | None
) -> None:
    served = clients.sites >= 0
    targets = clients.sites[served]
    if len(targets) <= _MOST_LINES:
        segments = np.stack([clients.places[served], candidates[targets]], axis=1)
        ax.add_collection(LineCollection(list(segments), colors=colors[targets], linewidths=0.5, alpha=0.25, zorder=1))
    xs, ys = clients.places[served].T
    ax.scatter(xs, ys, s=areas[served], c=colors[targets], alpha=alpha, linewidths=0, label="clients")
    if not served.all():
        xs, ys = clients.places[~served].T
        sizes = np.maximum(areas[~served], _LEAST_CROSS_AREA)
        strokes = np.clip(np.sqrt(sizes) / 5, 0.5, 2)
        ax.scatter(xs, ys, s=sizes, c=_UNSERVED_COLOR, marker="x", linewidths=strokes.tolist(), label="unserved")


def _draw_sites(ax: Axes, places: Floats, colors: Floats, kept: int, area: float) -> Markers:
    """The first `kept` sites lie below the others, so a square's corners show where a circle has the same place."""
    xs, ys = places.T
    drawn = ax.scatter(xs, ys, s=area, c=colors, edgecolors="black", linewidths=1, zorder=4, label="sites")
    if kept:
        drawn.set_paths([_outline(_KEPT_MARKER)] * kept + [_outline(_NEW_MARKER)] * (len(places) - kept))
    return Markers(places, np.full(len(places), math.sqrt(area) / 2 + 0.5))


def _outline(marker: str) -> Path:
    style = MarkerStyle(marker)
    return style.get_path().transformed(style.get_transform())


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
    room = math.prod(72 * _inches(ax))
    area = min(room * _HEAVIEST_SHARE, room * _TOTAL_SHARE / (weights / weights.max()).sum())
    # However many clients there are, the heaviest must stand out from the lightest.
    return float(max(area, 5 * _LEAST_AREA) / weights.max())


def _inches(ax: Axes) -> Floats:
    return np.divide(ax.bbox.size, ax.figure.dpi)


def _is_large(ax: Axes) -> bool:
    return bool((_inches(ax) >= _LARGE_AXES).all())


def _key(label: str, marker: str, **style: Any) -> Line2D:
    return Line2D([], [], linestyle="none", marker=marker, label=label, **{"color": _LEGEND_COLOR, **style})


def _site_keys(selection: Selection) -> list[Line2D]:
    keys = []
    if selection.kept:
        keys.append(_key("kept site", _KEPT_MARKER, markersize=8, markeredgecolor="black"))
    if len(selection) > selection.kept:
        label = "new site" if selection.kept else "chosen site"
        keys.append(_key(label, _NEW_MARKER, markersize=8, markeredgecolor="black"))
    return keys


def _weight_keys(weights: Floats, area_per_weight: float) -> list[Line2D]:
    keys = []
    for weight in _typical_weights(weights, least=_LEAST_AREA / area_per_weight):
        width = math.sqrt(max(weight * area_per_weight, _LEAST_AREA))
        digits = f"{weight:,.0f}" if 1000 <= weight < 1e12 else f"{weight:.3g}"
        keys.append(_key(f"weight {digits}", "o", markersize=width, markeredgewidth=0, alpha=0.7))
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


def _add_legend(ax: Axes, keys: Sequence[Line2D]) -> Legend | None:
    """Beside the map, where it hides nothing, if the figure's layout will make room. Else inside, and returned."""
    is_beside = ax.figure.figure.get_layout_engine() is not None and (_inches(ax) >= _MEDIUM_AXES).all()
    size = 8 if _is_large(ax) else 6.5
    widest = max(key.get_markersize() for key in keys) / size
    style: dict[str, Any] = {
        "fontsize": size,
        "handlelength": max(widest, 1),
        "handletextpad": 0.5,
        "labelspacing": max(widest / 2 - 0.3, 0.5),
        "borderpad": max(widest / 2 - 0.3, 0.4),
        "numpoints": 1,
        "markerscale": 1,
    }
    if is_beside:
        ax.legend(handles=keys, loc="upper left", bbox_to_anchor=(1, 1), borderaxespad=0.3, frameon=False, **style)
        return None
    legend = ax.legend(handles=keys, loc="upper right", borderaxespad=0.3, framealpha=0.85, **style)
    legend.set_in_layout(False)
    legend.set_zorder(3.5)  # Below the sites, in case it finds no place without one.
    return legend
