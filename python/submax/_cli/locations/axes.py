"""The two columns that hold coordinates."""

from __future__ import annotations

import re
from argparse import Namespace
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from submax._cli.tables import names
from submax._cli.tables.column import DataColumn, Floats
from submax._cli.tables.table import DataTable

_LATITUDE = names.LATITUDE | {"latitud", "latitudine", "breite", "breitengrad"}
_LONGITUDE = names.LONGITUDE | {"longitud", "longitudine", "länge", "laenge", "längengrad", "laengengrad"}
_X = frozenset({"x", "xcoord", "easting", "eastings", "rechtswert"})
_Y = frozenset({"y", "ycoord", "northing", "northings", "hochwert"})
# These mean a coordinate whatever else the name says, unlike the "Long" of Long Beach.
_UNMISTAKABLE = frozenset({"latitude", "longitude", "easting", "northing"})
_BESIDE_AN_AXIS = frozenset({"coord", "coordinate", "point", "pos", "position", "centroid", "utm", "m", "km", "ft"})


class Axes(NamedTuple):
    """On earth, x is the longitude."""

    x: DataColumn
    y: DataColumn
    on_earth: bool
    # False for names such as `depot_x` and `depot_y`, which may be two sites.
    is_certain: bool = True

    @property
    def columns(self) -> list[DataColumn]:
        """In the order in which people say them."""
        return [self.y, self.x] if self.on_earth else [self.x, self.y]


def find_axes(columns: Sequence[DataColumn]) -> Axes | None:
    """The columns whose names say that they are coordinates. Degrees go before x and y."""
    return next(iter(all_axes(columns)), None)


def all_axes(columns: Sequence[DataColumn]) -> list[Axes]:
    found = [Axes(x, y, on_earth=True) for x, y in _pairs(columns, _LONGITUDE, _LATITUDE)]
    for x, y in _pairs(columns, _X, _Y):
        rest = _rest(x, _X)
        is_certain = rest <= _BESIDE_AN_AXIS or not _UNMISTAKABLE.isdisjoint(names.words(x.name))
        is_lettered_site = re.fullmatch(r".+ X", x.name)
        if is_certain or not is_lettered_site:
            found.append(Axes(x, y, on_earth=False, is_certain=is_certain))
    return found


def named_axes(table: DataTable, options: Namespace) -> Axes:
    """The columns of --coordinates: by their names if those tell, else latitude or x first."""
    columns = table.find_all(options.coordinates, "--coordinates")
    if len(columns) != 2:
        raise table.error("--coordinates takes two columns: X,Y or LATITUDE,LONGITUDE")
    first, second = columns
    by_order = Axes(second, first, on_earth=True) if options.metric == "haversine" else Axes(first, second, False)
    return find_axes(columns) or by_order


def read_points(table: DataTable, axes: Axes) -> Floats:
    """The x and y of each row."""
    points = np.asarray(table.matrix([axes.x, axes.y], advice="every place needs its coordinates"), np.float64)
    if axes.on_earth:
        _refuse_beyond(table, axes.y, points[:, 1], 90, "latitude")
        _refuse_beyond(table, axes.x, points[:, 0], 360, "longitude")
    return points


def _refuse_beyond(table: DataTable, column: DataColumn, values: Floats, most: float, what: str) -> None:
    beyond = np.abs(values) > most
    if beyond.any():
        row = int(beyond.argmax())
        advice = "if these are not degrees, pass --metric euclidean"
        raise table.error(f"{column.cell(row)!r} is not a {what}; {advice}", row, column)


def _pairs(
    columns: Sequence[DataColumn], x_words: frozenset[str], y_words: frozenset[str]
) -> list[tuple[DataColumn, DataColumn]]:
    """The pairs of columns whose names differ just in the axis."""

    def named(words: frozenset[str]) -> list[DataColumn]:
        return [column for column in columns if not words.isdisjoint(_words(column)) and column.is_numeric]

    def go_together(x: DataColumn, y: DataColumn) -> bool:
        return x is not y and _rest(x, x_words) == _rest(y, y_words)

    xs = named(x_words)
    ys = named(y_words)
    pairs = [(x, y) for x in xs for y in ys if go_together(x, y)]
    if not pairs and len(xs) == len(ys) == 1 and xs != ys and _UNMISTAKABLE & (_words(xs[0]) | _words(ys[0])):
        return [(xs[0], ys[0])]
    return pairs


def _words(column: DataColumn) -> set[str]:
    """The words of a name, with `lat84` as two."""
    return set(names.words(re.sub(r"\d+", r" \g<0> ", column.name)))


def _rest(column: DataColumn, axis: frozenset[str]) -> set[str]:
    return _words(column) - axis
