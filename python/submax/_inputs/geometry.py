"""GeoPandas' shapes as points, in a system of coordinates that says how to measure between them."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._runtime.optional import is_a
from .arrays import Floats
from .masks import first_true

#: Longitude and latitude in degrees, on WGS 84.
DEGREES_CRS = "EPSG:4326"


class Places(NamedTuple):
    """A point for each row."""

    #: Two columns, x and y. On earth, those are longitude and latitude.
    points: Floats
    on_earth: bool
    #: The coordinate reference system, in any form that GeoPandas takes. None for a plane that is not known.
    crs: Any = None
    #: How many of the points stand for a polygon or another shape.
    stand_ins: int = 0

    def as_shapes(self) -> Any:
        """The points as a GeoSeries."""
        import geopandas

        crs = DEGREES_CRS if self.crs is None and self.on_earth else self.crs
        return geopandas.GeoSeries(geopandas.points_from_xy(*self.points.T), crs=crs)

    def brought_to(self, other: Places) -> Places | None:
        """The same places in the system of `other`, or None if a plane that is not known would have to meet the earth.

        A plane that is not known is taken to be that of the other places.
        """
        if self.on_earth and other.on_earth:
            return self
        if self.has_system and other.has_system:
            moved = self.as_shapes().to_crs(DEGREES_CRS if other.on_earth else other.crs)
            return other._replace(points=_coordinates(moved), stand_ins=self.stand_ins)
        return None if self.on_earth or other.on_earth else self

    @property
    def has_system(self) -> bool:
        return self.on_earth or self.crs is not None


def shapes_of(value: Any) -> Any | None:
    """The GeoSeries of a GeoDataFrame or of itself, and None for anything else."""
    if is_a(value, "geopandas", "GeoSeries"):
        return value
    if is_a(value, "geopandas", "GeoDataFrame"):
        return getattr(value, "geometry", None)
    return None


def first_without_place(shapes: Any) -> int | None:
    return first_true(np.asarray(shapes.isna() | shapes.is_empty))


def places_of(shapes: Any, *, on_earth: bool | None = None) -> Places:
    """A point within each shape of a GeoSeries. Its CRS says whether they are on earth, unless `on_earth` does."""
    crs = shapes.crs
    # GeoPackage has a system of its own for "undefined", which is neither.
    if crs is not None and not (crs.is_geographic or crs.is_projected):
        crs = None
    is_geographic = crs is not None and crs.is_geographic
    on_earth = is_geographic if on_earth is None else on_earth
    stand_ins = int((shapes.geom_type != "Point").sum())
    # Unlike the centroid, this point is never outside its shape.
    points = shapes.representative_point() if stand_ins else shapes
    if on_earth and crs is not None:
        points = points.to_crs(DEGREES_CRS)
    plane = None if on_earth or is_geographic else crs
    return Places(_coordinates(points), on_earth, plane, stand_ins)


def in_system(points: Floats, crs: Any) -> Places:
    """The places with these x and y. GeoPandas is needed for any `crs` but None and the usual one in degrees."""
    if crs is None or str(crs).upper() == DEGREES_CRS:
        return Places(points, on_earth=crs is not None)
    return places_of(Places(points, on_earth=False, crs=crs).as_shapes())


def _coordinates(points: Any) -> Floats:
    return np.column_stack([points.x.to_numpy(), points.y.to_numpy()])
