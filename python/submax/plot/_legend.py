"""The legend of a site map, and the room that the axes have for it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from submax._inputs.arrays import Floats

_LEGEND_COLOR = "0.65"
#: In inches, the least width and height of axes that can spare the room for a legend beside them.
_MEDIUM_AXES = (2.0, 1.5)
#: And of those with room for a legend in full size, and for more than a few ticks.
_LARGE_AXES = (3.5, 2.5)


def inches(ax: Axes) -> Floats:
    return np.divide(ax.bbox.size, ax.figure.dpi)


def is_large(ax: Axes) -> bool:
    return bool((inches(ax) >= _LARGE_AXES).all())


def key(label: str, marker: str, **style: Any) -> Line2D:
    return Line2D([], [], linestyle="none", marker=marker, label=label, **{"color": _LEGEND_COLOR, **style})


def add_legend(ax: Axes, keys: Sequence[Line2D]) -> Legend | None:
    """Beside the map, where it hides nothing, if the figure's layout will make room. Else inside, and returned."""
    is_beside = ax.figure.figure.get_layout_engine() is not None and (inches(ax) >= _MEDIUM_AXES).all()
    size = 8 if is_large(ax) else 6.5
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
