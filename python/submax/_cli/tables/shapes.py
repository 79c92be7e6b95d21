"""Columns whose cells are points or other shapes. GeoPandas reads them, on first use."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pyarrow as pa

from submax._cli.extras import require_extra
from submax._cli.tables.column import DataColumn
from submax._cli.tables.vectors import Fault

_WKT = re.compile(r"(SRID=\d+;)?(MULTI)?(POINT|LINESTRING|POLYGON|GEOMETRYCOLLECTION)\s*(Z|M|ZM)?\s*\(", re.IGNORECASE)
# As PostGIS exports a point or a larger shape.
_HEX_WKB = re.compile(r"010[1-7]0000[0-9A-F]{34,}", re.IGNORECASE)
_PROBE = 20
# What GeoParquet means where it names no system.
_DEFAULT_CRS = "OGC:CRS84"


@dataclass(eq=False)
class Shapes:
    read: Callable[[], Any]
    #: Whether the file says in which system they are.
    has_crs: bool = False
    #: Whether the file is a layer of a map, whose other columns only describe its shapes.
    is_layer: bool = False

    @cached_property
    def series(self) -> Any:
        """A GeoSeries."""
        require_extra("geo", "reading geometry")
        return self.read()


def shapes_in_text(column: DataColumn, fault: Fault) -> Shapes | None:
    """The shapes of a column of text, if its first cell is well-known text or binary."""
    first = next(filter(None, column.text.cells[:_PROBE].to_pylist()), "") if not column.cell(0) else column.cell(0)
    if not _WKT.match(first) and not _HEX_WKB.fullmatch(first):
        return None
    return Shapes(partial(_from_text, column, fault), has_crs=first.upper().startswith("SRID="))


def stored_shapes(read: Callable[[], Any], described: dict[str, Any], *, is_layer: bool) -> Shapes:
    """The shapes of a column that GeoParquet's metadata has `described`."""
    crs = described.get("crs", _DEFAULT_CRS)
    encoding = described.get("encoding", "WKB").lower()
    return Shapes(lambda: _from_arrow(read(), encoding, crs), crs is not None, is_layer)


def _from_arrow(values: Any, encoding: str, crs: Any) -> Any:
    import geopandas

    if isinstance(values.type, pa.BaseExtensionType):
        values = pa.chunked_array([chunk.storage for chunk in values.chunks], values.type.storage_type)
    field = pa.field("geometry", values.type, metadata={"ARROW:extension:name": f"geoarrow.{encoding}"})
    frame = geopandas.GeoDataFrame.from_arrow(pa.table([values], schema=pa.schema([field])))
    return frame.geometry.set_crs(crs, allow_override=True)


def _from_text(column: DataColumn, fault: Fault) -> Any:
    import geopandas
    import shapely

    cells = np.array([cell or None for cell in column.cells], object)
    first = next(filter(None, cells))
    if _HEX_WKB.fullmatch(first):
        shapes = shapely.from_wkb(cells, on_invalid="ignore")
        systems = set(shapely.get_srid(shapes).tolist())
    else:
        parts = [(cell or "").rpartition(";") for cell in cells]
        shapes = shapely.from_wkt([text or None for _, _, text in parts], on_invalid="ignore")
        systems = {int(prefix[len("SRID=") :]) for prefix, _, _ in parts if re.fullmatch(r"(?i)SRID=\d+", prefix)}
    unread = shapely.is_missing(shapes) & cells.astype(bool)
    if unread.any():
        row = int(unread.argmax())
        raise fault(f"{column.cell(row)[:40]!r} cannot be read as a shape", row=row, column=column)
    systems -= {-1, 0}
    if len(systems) > 1:
        raise fault(f"the shapes are in several systems: SRID {sorted(systems)}", row=0, column=column)
    return geopandas.GeoSeries(shapes, crs=systems.pop() if systems else None)
