"""The words in the name of a column, and which names are those of coordinates: for frames and files alike."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from functools import lru_cache
from typing import NamedTuple

LATITUDE = frozenset({"latitude", "lat", "latitud", "latitudine", "breite", "breitengrad"})
LONGITUDE = frozenset(
    {"longitude", "long", "lon", "lng", "longitud", "longitudine", "länge", "laenge", "längengrad", "laengengrad"}
)
_X = frozenset({"x", "xcoord", "easting", "eastings", "rechtswert"})
_Y = frozenset({"y", "ycoord", "northing", "northings", "hochwert"})
# These mean a coordinate whatever else the name says, unlike the "Long" of Long Beach.
UNMISTAKABLE = frozenset({"latitude", "longitude", "easting", "northing"})
_BESIDE_AN_AXIS = frozenset({"coord", "coordinate", "point", "pos", "position", "centroid", "utm", "m", "km", "ft"})


@lru_cache(maxsize=1 << 15)
def words(name: str) -> tuple[str, ...]:
    """The words of `snake_case`, `camelCase` or `plain text (with units)`, in lower case."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return tuple(re.findall(r"[^\W_]+", spaced.casefold()))


def joined(name: str) -> str:
    """The words with nothing between them, so that `oneway`, `one_way` and `One Way` are the same."""
    return "".join(words(name))


class Axes(NamedTuple):
    """The positions of two columns of coordinates. On earth, x is the longitude."""

    x: int
    y: int
    #: Whether they are named as degrees.
    on_earth: bool
    #: False for names such as `depot_x` and `depot_y`, which may be two sites.
    is_certain: bool = True


def find_axes(names: Sequence[str], *, are_expected: bool = False) -> list[Axes]:
    """The pairs of names that differ just in the axis, with degrees first.

    Where coordinates `are_expected`, the only two names that mention the axes are a pair too.
    """
    # `lat84` is two words here.
    parts = [set(words(re.sub(r"\d+", r" \g<0> ", name))) for name in names]
    found = []
    for x_words, y_words, on_earth in ((LONGITUDE, LATITUDE, True), (_X, _Y, False)):
        xs = [position for position, part in enumerate(parts) if part & x_words]
        ys = [position for position, part in enumerate(parts) if part & y_words]
        pairs = [(x, y) for x in xs for y in ys if x != y and parts[x] - x_words == parts[y] - y_words]
        is_only_pair = len(xs) == len(ys) == 1 and xs != ys
        if is_only_pair and (are_expected or UNMISTAKABLE & (parts[xs[0]] | parts[ys[0]])):
            pairs = [(xs[0], ys[0])]
        for x, y in pairs:
            is_certain = on_earth or parts[x] - x_words <= _BESIDE_AN_AXIS or bool(UNMISTAKABLE & parts[x])
            is_lettered_site = names[x].endswith(" X")
            if is_certain or are_expected or not is_lettered_site:
                found.append(Axes(x, y, on_earth, is_certain))
    return found


def only_axes(labels: Sequence[Hashable] | None) -> Axes | None:
    """Where the coordinates are among columns that are known to have some, if the names leave no choice."""
    found = find_axes([str(label) for label in labels or ()], are_expected=True)
    alike = [axes for axes in found if axes.on_earth == found[0].on_earth]
    return alike[0] if len(alike) == 1 else None
