"""Where the rows of a table are: by two columns of coordinates, a pair in one cell, or shapes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from submax._cli.extras import require_extra
from submax._cli.reading import Reading
from submax._cli.tables import roles
from submax._cli.tables.column import DataColumn, Floats
from submax._cli.tables.errors import argument, listing
from submax._inputs import geometry
from submax._inputs.column_names import find_axes
from submax._inputs.geometry import Places
from submax._runtime.formatting import plural

_MOST_DEGREES = (180, 90)


class Form(IntEnum):
    """How a position is written. Where a table has several, the first counts."""

    LAYER = 0
    DEGREES = 1
    SHAPES_WITH_CRS = 2
    PLANE = 3
    SHAPES = 4
    PAIR = 5


class Position(NamedTuple):
    form: Form
    #: x and y, which on earth are longitude and latitude; or the one column of shapes.
    axes: list[DataColumn]
    #: False for names such as `depot_x` and `depot_y`, which may be two sites.
    is_certain: bool = True

    @property
    def columns(self) -> list[DataColumn]:
        """In the order in which people say them."""
        return self.axes[::-1] if self.form is Form.DEGREES else self.axes


def find_positions(columns: Sequence[DataColumn], *, are_expected: bool = False) -> list[Position]:
    """Every position that the names or the cells of some columns show, the one that counts first."""
    found = [position for column in columns if (position := _in_one_column(column))]
    plain = [column for column in columns if column.is_plain]
    for axes in find_axes([column.name for column in plain], are_expected=are_expected):
        pair = [plain[axes.x], plain[axes.y]]
        if all(map(roles.holds_amounts, pair)):
            found.append(Position(Form.DEGREES if axes.on_earth else Form.PLANE, pair, axes.is_certain))
    return sorted(found, key=lambda position: position.form)


def only_position(reading: Reading) -> Position:
    """The position in the columns that --coordinates names, or else among all."""
    named = reading.named("coordinates")
    columns = reading.table.others(*reading.named("exclude"), *reading.named("weight"))
    found = find_positions(named or columns)
    if named and (len(named) > 2 or (len(named) == 1 and not found)):
        raise reading.table.error("--coordinates takes X,Y or LATITUDE,LONGITUDE, or one column of points or shapes")
    if len(named) == 2 and not found:
        is_latitude_first = reading.options.metric == "haversine"
        return Position(Form.DEGREES, named[::-1]) if is_latitude_first else Position(Form.PLANE, named)
    if not found or sum(position.form is found[0].form for position in found) > 1:
        raise reading.table.error(f"name the two columns of coordinates with --coordinates, of {listing(columns)}")
    for other in found:  # They give the same places in another way.
        reading.set_aside(*other.axes)
    return found[0]


def read_places(reading: Reading, position: Position, metric: str | None) -> Places:
    """A point for each row. Unless the user gives a `metric`, the file says whether they are on earth."""
    on_earth = None if metric is None else metric == "haversine"
    reading.has_places = True
    if (shapes := position.axes[0].shapes) is not None:
        places = _from_shapes(reading, position.axes[0], shapes.series, on_earth)
    else:
        if position.form is Form.PAIR and on_earth:
            reading.note("each pair is read as latitude and then longitude")
        axes = position.axes[::-1] if position.form is Form.PAIR and on_earth else position.axes
        points = np.asarray(reading.table.matrix(axes, advice="every place needs its coordinates"), np.float64)
        places = Places(points, position.form is Form.DEGREES if on_earth is None else on_earth)
        position = position._replace(axes=axes)
        if reading.table.source.crs is not None:
            require_extra("geo", reading.table.source.flag("crs"))
            places = _from_shapes(reading, axes[0], places.as_shapes(), on_earth)
    if places.on_earth:
        _require_degrees(reading, position, places.points)
    elif metric is None and places.crs is None:
        _question_the_plane(reading, position, places.points)
    return places


def _in_one_column(column: DataColumn) -> Position | None:
    if (shapes := column.shapes) is not None:
        form = Form.LAYER if shapes.is_layer else Form.SHAPES_WITH_CRS if shapes.has_crs else Form.SHAPES
        return Position(form, [column])
    if column.vectors is None or column.vectors.width != 2 or roles.DISTANCE.match(column.name):
        return None
    first, second = column.vectors.components
    name = column.name.casefold()
    if re.search("lat.*(lon|lng)", name):
        return Position(Form.DEGREES, [second, first])
    if re.search("(lon|lng).*lat", name):
        return Position(Form.DEGREES, [first, second])
    if re.fullmatch(r"x\W?_?y", name):
        return Position(Form.PLANE, [first, second])
    # A stored list may as well hold the distances to two sites.
    is_certain = not column.has_lists or bool(re.search("loc|coord|point|pos|geo|cent", name))
    return Position(Form.PAIR, [first, second], is_certain)


def _from_shapes(reading: Reading, column: DataColumn, shapes: Any, on_earth: bool | None) -> Places:
    source = reading.table.source
    if source.crs is not None:
        try:
            shapes = shapes.set_crs(source.crs, allow_override=True)
        except RuntimeError:  # pyproj's error is one.
            raise ValueError(
                f"{source.flag('crs')} {source.crs} is not known; give a code such as EPSG:27700"
            ) from None
    if (row := geometry.first_without_place(shapes)) is not None:
        raise reading.table.error("there is no geometry, but every place needs one", row=row, column=column)
    places = geometry.places_of(shapes, on_earth=on_earth)
    if places.stand_ins:
        reading.note(f"each polygon or line counts as a point inside it ({plural(places.stand_ins, 'row')})")
    return places


def _require_degrees(reading: Reading, position: Position, points: Floats) -> None:
    for axis, most, what in ((1, 90, "latitude"), (0, 360, "longitude")):
        beyond = np.abs(points[:, axis]) > most
        if beyond.any():
            row = int(beyond.argmax())
            column = position.axes[axis] if len(position.axes) == 2 else position.axes[0]
            advice = "the order is LATITUDE,LONGITUDE; " if len(position.axes) == 2 else ""
            advice += f"if these are not degrees, name their CRS with {reading.table.source.flag('crs')}"
            advice += ", or pass --metric euclidean" if getattr(reading.options, "sites", None) is None else ""
            raise reading.table.error(f"'{points[row, axis]:.15g}' is not a {what}", advice, row=row, column=column)


def may_be_degrees(points: Floats) -> bool:
    return bool((np.abs(points) <= _MOST_DEGREES).all() and (points != points.round(2)).any())


def _question_the_plane(reading: Reading, position: Position, points: Floats) -> None:
    """Where nothing says which system the numbers are in, those of a plane may be degrees."""
    magnitudes = np.abs(points).max(axis=0)
    fits = bool((magnitudes <= _MOST_DEGREES).all())
    fits_reversed = position.form is Form.PAIR and bool((magnitudes[::-1] <= _MOST_DEGREES).all())
    if position.form is Form.PLANE:
        if may_be_degrees(points):
            reading.note("if these coordinates are degrees, pass --metric haversine")
        return
    if not (fits or fits_reversed) or (points == points.round()).all():
        return
    advice = []
    if position.form is not Form.PAIR:
        advice.append("--metric haversine for longitude and latitude")
    if fits_reversed:
        advice.append("--metric haversine if the latitude comes first")
    if fits and position.form is Form.PAIR:
        option = "--coordinates" if reading.takes("coordinates") else "--columns"
        advice.append(f"{option} {argument(*position.axes[::-1])} --metric haversine if the longitude comes first")
    advice.append("or --metric euclidean for a plane")
    raise reading.table.error(f"{listing(position.axes)} may be in degrees", f"pass {', '.join(advice)}")
