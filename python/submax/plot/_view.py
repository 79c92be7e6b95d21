"""How coordinates lie on the page. On earth, a map is cut where it is empty, and is true to scale at its middle."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, ScalarFormatter
from numpy.typing import NDArray

from submax._inputs.arrays import Floats
from submax.plot._crowd import is_crowd
from submax.plot._legend import is_large

#: Longitudes stay as they were given, unless another cut makes the map narrower by this many degrees.
_WORTH_A_CUT = 30.0
#: At a pole, a degree of longitude has no width at all.
_NARROWEST_DEGREE = 0.02
#: In inches: the axes of a crowded map at their widest and tallest, at their smallest, and the room around them.
_LARGEST_AXES = (11.0, 7.5)
_SMALLEST_AXES = (4.0, 3.0)
_MARGINS = (2.2, 0.6)


class View(NamedTuple):
    on_earth: bool
    #: The longitude at which the map begins, if its places must be moved by whole turns to follow it.
    west: float | None
    #: The length of a unit of y on the page, in units of x.
    aspect: float
    #: The width and height of a figure that suits the map, unless any will do.
    figure_size: tuple[float, float] | None

    @classmethod
    def of(cls, sites: Floats, clients: Floats, on_earth: bool) -> View:
        places = np.concatenate([sites, clients])
        xs, ys = places[np.isfinite(places).all(axis=1)].T
        if not len(xs):
            return cls(on_earth, None, 1.0, None)
        west, width = _narrowest_span(xs) if on_earth else (None, float(np.ptp(xs)))
        middle = (ys.min() + ys.max()) / 2
        aspect = 1 / max(math.cos(math.radians(middle)), _NARROWEST_DEGREE) if on_earth else 1.0
        size = _figure_size(width, aspect * float(np.ptp(ys))) if is_crowd(len(clients)) else None
        return cls(on_earth, west, aspect, size)

    def placed(self, points: Floats) -> Floats:
        if self.west is None:
            return points
        xs, ys = points.T
        return np.column_stack([xs - 360 * np.floor((xs - self.west) / 360), ys])

    def lines(self, starts: Floats, ends: Floats) -> tuple[Floats, NDArray[np.intp]]:
        """Segments between placed points, and the trip of each. A trip across the cut leaves the map on both sides."""
        trips = np.arange(len(starts))
        turns = np.zeros_like(starts)
        if self.on_earth:
            turns[:, 0] = 360 * np.round((ends[:, 0] - starts[:, 0]) / 360)
        crosses = np.abs(turns[:, 0]) > 0
        leaving = np.stack([starts, ends - turns], axis=1)
        arriving = np.stack([starts + turns, ends], axis=1)[crosses]
        return np.concatenate([leaving, arriving]), np.r_[trips, trips[crosses]]

    def set_scales(self, ax: Axes) -> None:
        ax.set_aspect(self.aspect, adjustable="datalim")
        ticks = 6 if is_large(ax) else 3
        if not self.on_earth:
            ax.locator_params(nbins=ticks)
            return
        for axis in (ax.xaxis, ax.yaxis):
            # These steps divide a turn, so that ticks are round on both sides of the date line.
            axis.set_major_locator(MaxNLocator(ticks + 1, steps=[1, 2, 3, 6, 10]))
        ax.xaxis.set_major_formatter((ScalarFormatter if self.west is None else _Longitudes)(useOffset=False))
        ax.yaxis.set_major_formatter(_Latitudes(useOffset=False))


class _Longitudes(ScalarFormatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        return super().__call__(180 - (180 - x) % 360, pos)


class _Latitudes(ScalarFormatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        return super().__call__(x, pos) if abs(x) <= 90 + 1e-9 else ""


def _narrowest_span(longitudes: Floats) -> tuple[float | None, float]:
    """Where the map begins, unless the longitudes are best left alone, and its width."""
    given = float(np.ptp(longitudes))
    around = np.sort((longitudes + 180) % 360 - 180)
    gaps = np.diff(around, prepend=around[-1] - 360)
    widest = int(gaps.argmax())
    width = float(360 - gaps[widest])
    if width > given - _WORTH_A_CUT:
        return None, given
    # The cut is a little way into the gap, where rounding cannot put a place on its wrong side.
    return float(around[widest] - min(gaps[widest] / 2, 1.0)), width


def _figure_size(width: float, height: float) -> tuple[float, float]:
    extent = np.array([width, height]) + np.finfo(np.float32).tiny
    axes = np.maximum(extent / (extent / _LARGEST_AXES).max(), _SMALLEST_AXES)
    return float(axes[0] + _MARGINS[0]), float(axes[1] + _MARGINS[1])
