"""Pictures of selections. Drawing needs Matplotlib, from the extra ``plot``."""

# The modules of the map import Matplotlib, so they are imported on use.

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, SupportsIndex

import numpy as np

from submax import FacilityLocation, Selection, SetFunction, maximize
from submax._functions import metrics, roads
from submax._functions.facility_location import service_of
from submax._functions.facility_location.assignments import trips_of
from submax._functions.facility_location.from_graph import GraphOrigin
from submax._inputs import arguments, column_names, foreign, geometry
from submax._runtime import scalars
from submax.plot import _curve

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike, NDArray

__all__ = ["site_map", "value_curve"]

_MOST_POINTS = 25


def value_curve(
    f: SetFunction,
    k: SupportsIndex | Iterable[SupportsIndex],
    *,
    search: Callable[[SetFunction, int], Selection] | None = None,
    ax: Axes | None = None,
    average: bool = False,
) -> Axes:
    """Draw the value reached against k, with the bound that no selection of that size can pass.

    The optimum for each k lies in the shaded band. For a function built on distances, the curve is the total distance
    and the bound lies below it. The curve stands alone if every point is proven optimal, or no bound is proven.
    A size whose selection leaves a client out has no distance, and is marked by a colored band.

    Parameters
    ----------
    f : SetFunction
    k : int or iterable of int
        The largest size, for up to 25 sizes from 1 to it; or the sizes themselves.
    search : callable, default `maximize`
        Called as ``search(f, size)`` once for each size. ``functools.partial(solve, time_limit=1)`` narrows the band.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.
    average : bool
        Draw the mean distance in place of the total, and for coverage, the percent covered. Other values stay.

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
    _curve.draw(ax, sizes, [search(f, size) for size in sizes], average=average)
    return ax


def site_map(
    f: FacilityLocation,
    selection: Selection,
    points: ArrayLike,
    *,
    clients: ArrayLike | None = None,
    radius: float | None = None,
    ax: Axes | None = None,
    existing: Iterable[SupportsIndex] = (),
    on_earth: bool | None = None,
) -> Axes:
    """Draw the chosen sites, and each client in the color of the site that serves it.

    Kept sites are squares, and new ones circles. The area of a client's marker follows its weight. Clients that no
    chosen site serves are grey crosses, and candidates that are neither chosen nor clients are faint rings. A legend
    explains whichever of these occur.

    A selection that was solved with capacities is drawn by its own plan. Each site with a limit is a dial of how full
    it is, and its label has the percentage. A client that is split has a line to each of its sites, and the color of
    the one that serves most of it.

    Up to 30 sites are labelled. The labels are placed whenever the figure is drawn, inside the axes and clear of each
    other, the sites and the legend. Where room is short they are made smaller, then shortened, and at last left out.

    More than 5,000 clients are small dots without lines, and pale grey where no site serves them. In an SVG or PDF file
    they are one image, at the ``dpi`` of ``savefig``. A new figure is then larger, and has the shape of the map.

    Parameters
    ----------
    f : FacilityLocation
    selection : Selection
        A selection for `f`, or for another function on the same candidates, such as a `Coverage`.
    points : array-like of shape (f.n, 2)
        The x and y of each candidate. On a geographic map, longitude comes first; a data frame with columns named
        like longitude and latitude goes by those names, and a GeoDataFrame by its geometry.
    clients : array-like of shape (clients, 2), optional
        The x and y of each client, if the clients are not the candidates.
    radius : float, optional
        For a function built on distances: clients farther than this from every chosen site are drawn as not covered.
    ax : matplotlib.axes.Axes, optional
        As in `value_curve`.
    existing : iterable of int
        Today's sites, if some may close. The chosen ones are drawn as kept, and the others as closed.
    on_earth : bool, optional
        Whether x and y are longitude and latitude. Such a map has true shapes at its middle latitude. It stays in one
        piece across the date line, east of which x goes on beyond 180. By default, it is on earth if `f` has the metric
        ``haversine`` and the points could be degrees.

    Returns
    -------
    matplotlib.axes.Axes
        With equal scales for x and y, unless it is on earth.

    Examples
    --------
    >>> import submax, submax.plot
    >>> points = [[0, 0], [0, 1], [0, 2], [5, 5]]
    >>> f = submax.FacilityLocation.from_features(points)
    >>> ax = submax.plot.site_map(f, submax.maximize(f, 2), points)
    """
    if not isinstance(f, FacilityLocation):
        raise TypeError(f"f must be a FacilityLocation, not {type(f).__name__}")
    if radius is not None:
        radius = arguments.number("radius", radius, finite=False)
    service = service_of(f, selection.indices)
    trips = trips_of(selection, service)
    if radius is not None:
        if service.distances is None:
            raise ValueError(f"radius needs a function built on distances, not {f._objective} on similarities")
        # As in `Coverage.from_graph`, a trip that is too long only by the rounding of its sum is within the radius.
        reach = radius * (1 + roads.ROUNDING) if f._objective == GraphOrigin.objective else radius
        trips = trips._replace(sites=np.where(_is_within(trips.distances, reach), trips.sites, -1))
    candidates = _coordinates(points, "points", f.n)
    places = _coordinates(points if clients is None else clients, "clients", len(service.sites), points)
    today = np.array(arguments.indices("existing", existing, f.n), np.int64)
    is_kept = np.isin(selection.indices, today) if today.size else np.arange(len(selection)) < selection.kept
    if on_earth is None:
        on_earth = _measures_on_earth(f) and _could_be_degrees(candidates) and _could_be_degrees(places)
    elif scalars.flag("on_earth", on_earth) and not (_could_be_degrees(candidates) and _could_be_degrees(places)):
        raise ValueError("on_earth needs longitude and then latitude, in degrees, but some points are beyond those")
    _require_matplotlib()
    from submax.plot import _map, _sites, _view

    view = _view.View.of(candidates, places, on_earth)
    ax = _axes(ax, view.figure_size)
    closed = np.setdiff1d(today, selection.indices)
    fullness = _fullness(selection)
    sites = _sites.Sites(view.placed(candidates), selection.indices, selection.labels, is_kept, fullness, closed)
    _map.draw(ax, view, sites, _map.Clients(view.placed(places), service.weights, trips), radius)
    return ax


def _measures_on_earth(f: FacilityLocation) -> bool:
    return f._objective.startswith(metrics.objective("haversine"))


def _could_be_degrees(points: NDArray[np.float64]) -> bool:
    return not (np.abs(points) > (360, 90)).any()


def _fullness(selection: Selection) -> NDArray[np.float64]:
    """For each pick, the share of its capacity that is in use, or NaN if it has no limit."""
    if selection.loads is None:
        return np.full(len(selection), np.nan)
    limits = np.array(selection._capacities)
    return selection.loads / np.where(np.isfinite(limits) & (limits > 0), limits, np.nan)


def _spaced_sizes(first: int, last: int) -> list[int]:
    """Evenly spaced sizes, few because each one costs a search."""
    available = max(last - first + 1, 0)
    return [round(size) for size in np.linspace(first, last, min(available, _MOST_POINTS))]


def _is_within(distances: NDArray[np.float64], radius: float) -> NDArray[np.bool_]:
    """As in `Coverage.from_distances`, a float32 distance of 0.1 is within a radius of 0.1, though a little larger."""
    single = np.float32(min(radius, float(np.finfo(np.float32).max)))
    is_within = distances <= radius
    if float(str(single)) == radius:
        is_within |= distances == float(single)
    return is_within


def _coordinates(values: ArrayLike, name: str, rows: int, model: ArrayLike | None = None) -> NDArray[np.float64]:
    """The x and y. A frame with the columns of `model` is read in that order, as `from_features` reads clients."""
    given = foreign.adapt(values, name)
    values = given.value
    axes = column_names.only_axes(given.column_labels())
    if axes is not None and axes.on_earth and isinstance(given, foreign.Frame):
        values = given.select([axes.x, axes.y])
    elif (shapes := geometry.shapes_of(values)) is not None:
        crs = getattr(geometry.shapes_of(model), "crs", None)
        values = geometry.places_of(shapes if crs is None or shapes.crs is None else shapes.to_crs(crs)).points
    elif isinstance(given, foreign.Frame):
        columns = given.column_labels()
        if list(columns)[::-1] == list(foreign.adapt(model).column_labels() or ()) and len(set(columns)) == 2:
            values = given.select(range(len(columns))[::-1])
    array = np.asarray(values, dtype=np.float64)
    if array.shape != (rows, 2):
        raise ValueError(f"{name} must have shape ({rows}, 2), not {array.shape}")
    return array


def _axes(ax: Axes | None, figure_size: tuple[float, float] | None = None) -> Axes:
    if ax is not None:
        return ax
    _require_matplotlib()
    from matplotlib import pyplot

    _, ax = pyplot.subplots(layout="constrained", figsize=figure_size)
    return ax


def _require_matplotlib() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError as error:
        raise ImportError(
            'drawing needs matplotlib; in the submax source folder, run: pip install ".[plot]"'
        ) from error
