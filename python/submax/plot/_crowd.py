"""Markers by the hundred thousand.

`scatter` draws each marker as a shape of its own, which takes seconds, and tens of megabytes in SVG. Markers that are
all alike are stamped instead, many times faster. So a crowd is sorted into groups of one color and size, and is an
image even in a vector file.
"""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from submax._inputs.arrays import Floats

_MOST_SHAPES = 5000
#: The sizes between an area and its double.
_SIZES_PER_DOUBLING = 3


def is_crowd(count: int) -> bool:
    return count > _MOST_SHAPES


def draw(
    ax: Axes, places: Floats, areas: Floats, colors: NDArray[np.int64], palette: Floats, *, label: str, zorder: float
) -> None:
    """Dots whose `colors` are rows of `palette`. Larger ones lie on top, and have a white rim."""
    if not len(places):
        return
    least = areas.min()
    sizes = np.rint(_SIZES_PER_DOUBLING * np.log2(areas / least)).astype(np.int64)
    groups = sizes * len(palette) + colors
    order = np.argsort(groups, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
        width = float(np.sqrt(least * 2 ** (sizes[members[0]] / _SIZES_PER_DOUBLING)))
        dots = Line2D(
            *places[members].T,
            linestyle="none",
            marker="o",
            markersize=width,
            markerfacecolor=tuple(palette[colors[members[0]]]),
            markeredgecolor="white",
            markeredgewidth=0.3 if width > 3 else 0,
            label=label,
            zorder=zorder,
            rasterized=True,
            in_layout=False,
        )
        ax.add_line(dots)
