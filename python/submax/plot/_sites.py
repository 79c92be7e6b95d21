"""The markers of the sites on a map: kept, new or closed, and how full."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path
from numpy.typing import NDArray

from submax._inputs.arrays import Floats
from submax.plot._arranger import Markers
from submax.plot._legend import inches, is_large, key

_MOST_LABELS = 30
_MOST_SHAPES = 500
_UNLABELLED_AREA = 20.0
#: Many sites shrink, down to the least area, so that together they take no more than this share of the axes.
_TOTAL_SHARE = 0.02
_LEAST_AREA = 1.0
_KEPT_MARKER = "s"
_NEW_MARKER = "o"
_CLOSED_STYLE: dict[str, Any] = {"markerfacecolor": "black", "markeredgecolor": "white", "markeredgewidth": 0.6}
#: A dial must be larger than a plain marker to be read.
_DIAL_AREA_FACTOR = 2.6


class Sites(NamedTuple):
    #: The x and y of every candidate.
    places: Floats
    chosen: NDArray[np.int64]
    #: These three have an entry for each chosen site.
    labels: Sequence[Hashable]
    is_kept: NDArray[np.bool_]
    #: The share of its capacity that is in use, or NaN.
    fullness: Floats
    closed: NDArray[np.int64]

    @property
    def has_dial(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.fullness)

    def names(self) -> list[str]:
        """What to write beside each chosen site, unless there are too many."""
        if len(self.chosen) > _MOST_LABELS:
            return []
        pairs = zip(self.labels, self.fullness, strict=True)
        return [str(label) if math.isnan(share) else f"{label} {share:.0%}" for label, share in pairs]


def draw(ax: Axes, sites: Sites, colors: Floats) -> Markers:
    """`colors` has a row for each chosen site. Returns the chosen sites, and then the closed ones."""
    area = _area(ax, sites)
    # Thousands of shapes would make a vector file large, and slow to show.
    is_image = len(sites.chosen) > _MOST_SHAPES
    edge = float(np.clip(math.sqrt(area / _UNLABELLED_AREA), 0.45, 1))
    if len(sites.closed):
        ax.plot(*sites.places[sites.closed].T, "X", markersize=1.2 * math.sqrt(area), zorder=3.8, **_CLOSED_STYLE)
    has_dial = sites.has_dial
    if has_dial.any():
        area *= _DIAL_AREA_FACTOR
    places = sites.places[sites.chosen]
    faces = np.where(has_dial[:, None], 1.0, colors)
    xs, ys = places.T
    drawn = ax.scatter(
        xs, ys, s=area, c=faces, edgecolors="black", linewidths=edge, zorder=4, label="sites", rasterized=is_image
    )
    if sites.is_kept.any():
        kept, new = _outline(_KEPT_MARKER), _outline(_NEW_MARKER)
        drawn.set_paths([kept if is_kept else new for is_kept in sites.is_kept])
    if has_dial.any():
        dials = ax.scatter(
            xs[has_dial], ys[has_dial], s=area, c=colors[has_dial], linewidths=0, zorder=4.1, label="loads"
        )
        dials.set_rasterized(is_image)
        dials.set_paths([_wedge(share) for share in sites.fullness[has_dial]])
    marked = sites.places[np.r_[sites.chosen, sites.closed]]
    return Markers(marked, np.full(len(marked), math.sqrt(area) / 2 + 0.5))


def keys(ax: Axes, sites: Sites) -> list[Line2D]:
    width = min(8, 2 * math.sqrt(_area(ax, sites)) + 1)
    found = []
    if sites.is_kept.any():
        found.append(key("kept site", _KEPT_MARKER, markersize=width, markeredgecolor="black"))
    if not sites.is_kept.all():
        label = "new site" if sites.is_kept.any() or len(sites.closed) else "chosen site"
        found.append(key(label, _NEW_MARKER, markersize=width, markeredgecolor="black"))
    if len(sites.closed):
        found.append(key("closed site", "X", markersize=9, **_CLOSED_STYLE))
    if sites.has_dial.any():
        half = {"fillstyle": "right", "markerfacecoloralt": "white", "markeredgecolor": "black"}
        found.append(key("50% full", _NEW_MARKER, markersize=10, **half))
    return found


def _area(ax: Axes, sites: Sites) -> float:
    if sites.names():
        return 70.0 if is_large(ax) else 35.0
    room = math.prod(72 * inches(ax))
    return float(np.clip(room * _TOTAL_SHARE / max(len(sites.chosen), 1), _LEAST_AREA, _UNLABELLED_AREA))


def _outline(marker: str) -> Path:
    style = MarkerStyle(marker)
    return style.get_path().transformed(style.get_transform())


def _wedge(share: float) -> Path:
    """Clockwise from the top, inside the edge of a marker."""
    angles = np.linspace(0, 2 * math.pi * min(share, 1.0), 60)
    rim = 0.46 * np.column_stack([np.sin(angles), np.cos(angles)])
    return Path(np.vstack([[0, 0], rim, [0, 0]]), closed=True)
