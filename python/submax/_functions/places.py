"""The coordinates of candidates and clients that come as a frame of named columns, or as GeoPandas' shapes."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._inputs import column_names, foreign, geometry, labeling, matrices
from .._inputs.geometry import Places
from .._inputs.matrices import Matrix
from .._runtime.formatting import plural
from .._runtime.warn import warn

MOST_LATITUDE = 90
MOST_LONGITUDE = 360
DEGREES = "haversine takes latitude (-90 to 90) and then longitude (-360 to 360), in degrees"


class Sides(NamedTuple):
    """The candidates and clients as matrices, and the metric between their rows."""

    candidates: Matrix
    clients: Matrix | None
    metric: str


def are_places(given: dict[str, Any], metric: str) -> bool:
    return metric == "haversine" or any(geometry.shapes_of(side) is not None for side in given.values())


def read_places(given: dict[str, Any], metric: str) -> Sides:
    """Coordinates in the order that the metric takes. The CRS of shapes may turn "euclidean" into "haversine".

    `given` has the candidates and then any clients, each under the name of its argument.
    """
    if any(_shapes(value, metric) is not None for value in given.values()):
        return _from_shapes(given, metric)
    sides = [_latitude_first(name, value) for name, value in given.items()]
    if not all(map(_has_latitudes, sides)) and all(map(_is_x_and_y, given.values())):
        # As y cannot be the latitude, the two are in the order that haversine takes.
        sides = [matrices.points(name, value) for name, value in given.items()]
    for side in sides:
        _require_degrees(side)
    if all(column_names.only_axes(side.column_labels) for side in sides):
        sides = [side._replace(column_labels=None) for side in sides]  # They are in one order, whatever their names.
    return Sides(sides[0], sides[1] if len(sides) > 1 else None, metric)


def place_columns(name: str, columns: labeling.Labels) -> list[int] | None:
    """The positions of latitude and longitude among a frame's columns, or None if the frame serves as it is."""
    axes = column_names.only_axes(columns)
    if axes is None:
        _require_latitude_first(name, columns)
        return None
    order = [axes.y, axes.x]
    return None if order == list(range(len(columns))) else order


def _shapes(value: Any, metric: str) -> Any | None:
    """The shapes of a frame, unless haversine finds columns of latitude and longitude in it."""
    shapes = geometry.shapes_of(value)
    if shapes is None or shapes is value or metric != "haversine":
        return shapes
    axes = column_names.only_axes(list(value.columns))
    return None if axes is not None and axes.on_earth else shapes


def _from_shapes(given: dict[str, Any], metric: str) -> Sides:
    """Both sides in the system of the clients."""
    own = {name: places_in(name, value, metric) for name, value in given.items()}
    system = list(own.values())[-1]
    if system.on_earth and metric not in ("euclidean", "haversine"):
        raise ValueError(f"the CRS is in degrees, which {metric} cannot measure; project the places with to_crs")
    sides = []
    for name, value in given.items():
        places = own[name].brought_to(system)
        if places is None:
            raise ValueError(f"only one of {' and '.join(given)} has a CRS; give the other its own with set_crs")
        points = places.points[:, ::-1] if system.on_earth else places.points
        side = Matrix(name, np.ascontiguousarray(points), foreign.adapt(value, name).row_labels())
        if system.on_earth:
            _require_degrees(side)
        sides.append(side)
    return Sides(sides[0], sides[1] if len(sides) > 1 else None, "haversine" if system.on_earth else metric)


def places_in(name: str, value: Any, metric: str) -> Places:
    """One side, in its own system. With haversine, that is on earth."""
    shapes = _shapes(value, metric)
    if shapes is None:
        return _places_without_shapes(name, value, metric)
    if (row := geometry.first_without_place(shapes)) is not None:
        raise ValueError(f"{name}[{row}] ({shapes.index[row]!r}) has no geometry, but every place needs one")
    places = geometry.places_of(shapes, on_earth=True if metric == "haversine" else None)
    if places.stand_ins:
        warn(f"{name} has {plural(places.stand_ins, 'shape')} other than points; each counts as a point inside it")
    return places


def _places_without_shapes(name: str, value: Any, metric: str) -> Places:
    """The side that is a plain array or frame, where the other has shapes."""
    given = foreign.adapt(value, name)
    axes = column_names.only_axes(given.column_labels())
    on_earth = metric == "haversine" or (axes is not None and axes.on_earth)
    if on_earth:
        side = _latitude_first(name, value)
        _require_degrees(side)
        return Places(side.data[:, ::-1].astype(np.float64), on_earth=True)
    if axes is not None and isinstance(given, foreign.Frame):
        value = given.select([axes.x, axes.y])
    side = matrices.points(name, value)
    if side.shape[1] != 2:
        raise ValueError(f"{name} has {side.shape[1]} columns, but beside shapes it needs two, x and y")
    return Places(side.data.astype(np.float64), on_earth=False)


def _latitude_first(name: str, value: Any) -> Matrix:
    given = foreign.adapt(value, name)
    if not isinstance(given, foreign.Frame):
        return matrices.points(name, given.value)
    columns = given.column_labels()
    order = place_columns(name, columns)
    if order is None:
        return matrices.points(name, value)
    chosen = [columns[position] for position in order]
    # A message gives the place of an entry among these two columns.
    return matrices.points(f"{name}[{chosen}]", given.select(order))


def _is_x_and_y(value: Any) -> bool:
    """Whether a side is two columns whose names, if they have any, do not say which is the latitude."""
    columns = foreign.adapt(value).column_labels()
    axes = column_names.only_axes(columns)
    return axes is None or (not axes.on_earth and len(columns or ()) == 2)


def _has_latitudes(side: Matrix) -> bool:
    latitudes = side.data[:, :1]
    return not latitudes.size or not (latitudes.min() < -MOST_LATITUDE or latitudes.max() > MOST_LATITUDE)


def _require_latitude_first(name: str, columns: labeling.Labels) -> None:
    if len(columns) != 2:
        return
    first, second = (set(column_names.words(str(column))) for column in columns)
    starts_wrong = first & column_names.LONGITUDE and not first & column_names.LATITUDE
    ends_wrong = second & column_names.LATITUDE and not second & column_names.LONGITUDE
    if starts_wrong or ends_wrong:
        raise ValueError(f"{name} has the columns {list(columns)}, but {DEGREES}")


def _require_degrees(side: Matrix) -> None:
    if side.shape[1] != 2:
        raise ValueError(f"haversine needs two columns, latitude and longitude, but {side.name} has {side.shape[1]}")
    latitudes = side._replace(data=side.data[:, :1])
    latitudes.require_range(-MOST_LATITUDE, MOST_LATITUDE, DEGREES)
    side.require_range(-MOST_LONGITUDE, MOST_LONGITUDE, DEGREES)
