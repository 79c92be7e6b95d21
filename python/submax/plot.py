"""Pictures of selections. Drawing needs Matplotlib, from the extra ``plot``."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, SupportsIndex

import numpy as np

from submax import FacilityLocation, Selection, SetFunction, maximize
from submax._inputs import column_names, foreign

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike, NDArray

__all__ = ["site_map", "value_curve"]

_MOST_POINTS = 25
_MOST_LABELS = 30
_MOST_LINES = 5000


def value_curve(
    f: SetFunction,
    k: SupportsIndex | Iterable[SupportsIndex],
    *,
    search: Callable[[SetFunction, int], Selection] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the value reached against k, with the bound that no selection of that size can pass.

    The optimum for each k lies in the shaded band. For a function built on distances, the curve is the total distance
    and the bound lies below it. The curve stands alone if every point is proven optimal, or no bound is proven.

    Parameters
    ----------
    f : SetFunction
    k : int or iterable of int
        The largest size, for up to 25 sizes from 1 to it; or the sizes themselves.
    search : callable, default `maximize`
        Called as ``search(f, size)`` once for each size. ``functools.partial(solve, time_limit=1)`` narrows the band.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import submax, submax.plot
    >>> f = submax.Coverage.from_sets([{1, 2, 3}, {3, 4}, {5}])
    >>> submax.plot.value_curve(f, 3).lines[0].get_ydata().tolist()
    [3.0, 4.0, 5.0]
    """
    # Arrays have `__index__` too, so the test is for iterables.
    wanted = k if isinstance(k, Iterable) else _spaced_sizes(1, min(operator.index(k), f.n))
    sizes = sorted({operator.index(size) for size in wanted})
    if not sizes or sizes[0] < 1:
        raise ValueError(f"k must be at least 1, or sizes that are, not {k!r}")
    ax = _axes(ax)
    search = search or maximize
    selections = [search(f, size) for size in sizes]

    on_distances = selections[0].total_distance is not None
    if on_distances:
        reached = np.array([selection.total_distance for selection in selections], dtype=np.float64)
        bounds = np.array([selection.distance_bound for selection in selections], dtype=np.float64)
    else:
        reached = np.array([selection.value for selection in selections], dtype=np.float64)
        bounds = np.array([selection.upper_bound for selection in selections], dtype=np.float64)
    # A bound for some size also holds for every smaller one.
    tighter = np.fmax if on_distances else np.fmin
    bounds = tighter.accumulate(bounds[::-1])[::-1]
    # While a client is out of reach, the total distance is infinite and has no place on the axis.
    reached[np.isinf(reached)] = np.nan
    bounds[np.isinf(bounds)] = np.nan

    optimal = all(selection.optimal for selection in selections)
    label = "proven optimal" if optimal else "selection"
    (line,) = ax.plot(sizes, reached, marker="o", markersize=4, label=label, zorder=3)
    if not optimal and not np.isnan(bounds).all():
        label = "proven lower bound" if on_distances else "proven upper bound"
        ax.plot(sizes, bounds, color="0.35", linestyle="--", linewidth=1.2, label=label)
        ax.fill_between(sizes, reached, bounds, color=line.get_color(), alpha=0.15, linewidth=0)
    ax.legend(frameon=False)
    if 1e4 <= np.abs(ax.get_ylim()).max() < 1e15:
        ax.yaxis.set_major_formatter("{x:,.15g}")  # In full, where Matplotlib would put "1e9" in a corner.
    ax.set_xlabel("k")
    ax.set_ylabel("total distance" if on_distances else "value")
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    ax.grid(alpha=0.25)
    return ax


def site_map(
    f: FacilityLocation,
    selection: Selection,
    points: ArrayLike,
    *,
    clients: ArrayLike | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the chosen sites, and each client in the color of the site that serves it.

    Clients that no chosen site serves are grey crosses. Up to 30 sites are labelled.

    Parameters
    ----------
    f : FacilityLocation
    selection : Selection
        A selection for `f`.
    points : array-like of shape (f.n, 2)
        The x and y of each candidate. On a geographic map, longitude comes first; a data frame with columns named
        like longitude and latitude goes by those names.
    clients : array-like of shape (clients, 2), optional
        The x and y of each client, if the clients are not the candidates.
    ax : matplotlib.axes.Axes, optional
        As in `value_curve`.

    Returns
    -------
    matplotlib.axes.Axes
        With equal scales for x and y.

    Examples
    --------
    >>> import submax, submax.plot
    >>> points = [[0, 0], [0, 1], [0, 2], [5, 5]]
    >>> f = submax.FacilityLocation.from_features(points)
    >>> ax = submax.plot.site_map(f, submax.maximize(f, 2), points)
    """
    if not isinstance(f, FacilityLocation):
        raise TypeError(f"f must be a FacilityLocation, not {type(f).__name__}")
    chosen = selection.indices
    assigned = f.assign(chosen)
    sites = _coordinates(points, "points", f.n)
    places = _coordinates(points if clients is None else clients, "clients", len(assigned), points)
    ax = _axes(ax)
    from matplotlib import colormaps
    from matplotlib.collections import LineCollection

    palette = np.delete(colormaps["tab10"](np.arange(10)), 7, axis=0)  # Grey is for the unserved.
    colors = np.zeros((f.n, 4))
    colors[chosen] = palette[_color_indices(sites[chosen], len(palette))]
    served = assigned >= 0
    targets = assigned[served]
    if len(targets) <= _MOST_LINES:
        segments = np.stack([places[served], sites[targets]], axis=1)
        ax.add_collection(LineCollection(list(segments), colors=colors[targets], linewidths=0.5, alpha=0.25, zorder=1))
    size = float(np.clip(4000 / len(places), 1, 20))
    ax.scatter(places[served, 0], places[served, 1], s=size, c=colors[targets], linewidths=0, label="clients")
    if not served.all():
        ax.scatter(places[~served, 0], places[~served, 1], s=size, c="0.5", marker="x", label="unserved")
    few = len(chosen) <= _MOST_LABELS
    xs, ys = sites[chosen].T
    ax.scatter(xs, ys, s=70 if few else 20, c=colors[chosen], edgecolors="black", zorder=4, label="sites")
    if few:
        box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "linewidth": 0, "alpha": 0.85}
        for label, x, y in zip(selection.labels, xs, ys, strict=True):
            ax.annotate(str(label), (x, y), (6, 6), textcoords="offset points", size=8, bbox=box, parse_math=False)
    ax.locator_params(nbins=6)
    ax.set_aspect("equal", adjustable="datalim")
    return ax


def _spaced_sizes(first: int, last: int) -> list[int]:
    """Evenly spaced sizes, few because each one costs a search."""
    available = max(last - first + 1, 0)
    return [round(size) for size in np.linspace(first, last, min(available, _MOST_POINTS))]


def _color_indices(sites: NDArray[np.float64], count: int) -> list[int]:
    """For each site in turn, the one of `count` colors whose nearest use so far is farthest away."""
    nearest_use = np.full((count, len(sites)), np.inf)
    colors = []
    for position, site in enumerate(sites):
        color = int(nearest_use[:, position].argmax())
        distances = np.hypot(*(sites - site).T)
        nearest_use[color] = np.minimum(nearest_use[color], distances)
        colors.append(color)
    return colors


def _coordinates(values: ArrayLike, name: str, rows: int, model: ArrayLike | None = None) -> NDArray[np.float64]:
    """The x and y. A frame with the columns of `model` is read in that order, as `from_features` reads clients."""
    given = foreign.adapt(values, name)
    values = given.value
    if isinstance(given, foreign.Frame):
        columns = given.column_labels()
        if (places := column_names.geographic(columns)) is not None:
            values = given.select([places.longitude, places.latitude])
        elif list(columns)[::-1] == list(foreign.adapt(model).column_labels() or ()) and len(set(columns)) == 2:
            values = given.select(range(len(columns))[::-1])
    array = np.asarray(values, dtype=np.float64)
    if array.shape != (rows, 2):
        raise ValueError(f"{name} must have shape ({rows}, 2), not {array.shape}")
    return array


def _axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError(
            'drawing needs matplotlib; in the submax source folder, run: pip install ".[plot]"'
        ) from error
    _, ax = pyplot.subplots(layout="constrained")
    return ax
