"""The files that a command writes."""

from __future__ import annotations

import codecs
import json
import os
import re
import secrets
import shutil
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from submax._cli.extras import require_extra
from submax._cli.output import without_infinities
from submax._cli.tables import arrow_types
from submax._cli.tables.arrow_types import ArrowTable

_DRIVERS = {".geojson": "GeoJSON", ".gpkg": "GPKG"}
_TYPED_SUFFIXES = (".parquet", ".arrow", ".feather", ".jsonl")
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", *_TYPED_SUFFIXES)
GIS_SUFFIXES = tuple(_DRIVERS)

_SHEET_ROWS = 1 << 20
_SHEET_COLUMNS = 1 << 14
_FORMULA_START = ("=", "+", "-", "@", "\t", "\r")
# What a spreadsheet would run, if it split the cell at the character before: no plain number, and no lone sign.
_INNER_FORMULA = r"""(?<=[%s])(?=[ "]*(=|[@+-](?![\d.]+(e[-+]?\d+)?\s*([;,\t\])]|$))[\w(]))"""
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# A spreadsheet would decode such text as one character, unless its underscore is written so too.
_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")


def is_gis(path: Path) -> bool:
    return path.suffix.lower() in _DRIVERS


def is_json(path: Path) -> bool:
    return path.suffix.lower() == ".jsonl"


def keeps_types(path: Path) -> bool:
    return path.suffix.lower() in _TYPED_SUFFIXES


def check_destination(path: Path, suffixes: tuple[str, ...]) -> None:
    """Refuse now what would fail only after a long search."""
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"{path}: the name must end in one of {', '.join(suffixes)}")
    if not path.parent.is_dir():
        raise ValueError(f"{path}: there is no folder {path.parent}")
    if path.is_dir() or not os.access(path.parent, os.W_OK):
        raise ValueError(f"{path}: cannot write a file there")
    if is_gis(path):
        require_extra("geo", f"{path}: writing a GIS file")


def require_room(path: Path, rows: int, columns: int = 0) -> None:
    if path.suffix.lower() == ".xlsx" and (rows >= _SHEET_ROWS or columns > _SHEET_COLUMNS):
        limits = f"a sheet holds {_SHEET_ROWS - 1:,} rows of {_SHEET_COLUMNS:,} columns"
        needed = f"{rows:,} rows" if rows >= _SHEET_ROWS else f"{columns:,} columns"
        raise ValueError(f"{path}: {limits}, and this may take {needed}; write .csv or .parquet")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary file that takes the place of `path` once it is complete."""
    destination = path.resolve()
    temporary = destination.with_name(f".submax-{secrets.token_hex(8)}{path.suffix.lower()}")
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        if destination.exists():
            shutil.copymode(destination, temporary)
        os.replace(temporary, destination)
    except OSError as error:
        raise ValueError(f"{path}: cannot be written ({error.strerror or error})") from None
    finally:
        temporary.unlink(missing_ok=True)


def to_arrow(frame: pd.DataFrame) -> ArrowTable:
    return pa.Table.from_pandas(frame, preserve_index=False)


def write_table(frame: pd.DataFrame, path: Path) -> None:
    write_frames([frame], path)


def write_frames(pieces: Iterable[pd.DataFrame], path: Path) -> None:
    """One table from at least one piece. Only a workbook is all in memory at once."""
    if keeps_types(path):
        write_arrow(map(to_arrow, pieces), path)
        return
    with replacing(path) as temporary:
        if temporary.suffix == ".xlsx":
            _write_workbook(pd.concat(pieces), temporary)
        else:
            _write_text(pieces, temporary)


def write_arrow(pieces: Iterable[ArrowTable], path: Path) -> None:
    """One table from at least one piece, all in one schema."""
    if is_json(path):
        write_lines(chain.from_iterable(map(_json_lines, pieces)), path)
        return
    with replacing(path) as temporary:
        if temporary.suffix == ".parquet":
            _write_parquet(map(arrow_types.for_parquet, pieces), temporary)
        else:
            _write_arrow_file(iter(pieces), temporary)


def _json_lines(table: ArrowTable) -> Iterator[str]:
    rows = zip(*(arrow_types.python_values(arrow_types.decoded(column)) for column in table.columns), strict=True)
    records = (without_infinities(dict(zip(table.column_names, row, strict=True))) for row in rows)
    return (json.dumps(record, ensure_ascii=False, default=str) for record in records)


def _write_parquet(pieces: Iterator[ArrowTable], path: Path) -> None:
    first = next(pieces)
    with pq.ParquetWriter(path, first.schema) as file:
        for piece in chain([first], pieces):
            file.write_table(piece)


def _write_arrow_file(pieces: Iterator[ArrowTable], path: Path) -> None:
    first = next(pieces)
    if arrow_types.has_categories(first.schema):
        # The file has one list of categories for all its rows.
        first = pa.concat_tables([first, *pieces]).unify_dictionaries()
    with pa.ipc.new_file(str(path), first.schema) as file:
        for piece in chain([first], pieces):
            file.write_table(piece)


def write_lines(lines: Iterable[str], path: Path) -> None:
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", errors="replace", newline="") as file:
        file.writelines(f"{line}\n" for line in lines)


def write_layer(attributes: ArrowTable, shapes: Any, path: Path) -> None:
    """A layer of a GeoSeries. GeoJSON is in longitude and latitude by its standard, and GeoPackage keeps the CRS."""
    import pyogrio

    driver = _DRIVERS[path.suffix.lower()]
    if driver == "GeoJSON" and shapes.crs is not None and (shapes.crs.is_geographic or shapes.crs.is_projected):
        shapes = shapes.to_crs("EPSG:4326")
    columns = {name: _as_attribute(attributes[name]) for name in attributes.column_names}
    taken = {name.casefold() for name in columns}
    geometry, row_id = (_unused_name(name, taken) for name in ("geom", "fid"))
    kinds = set(shapes.geom_type.dropna())
    with replacing(path) as temporary, warnings.catch_warnings(action="ignore"):
        try:
            pyogrio.write_arrow(
                pa.table(columns | {geometry: pa.array(shapes.to_wkb().tolist(), pa.binary())}),
                temporary,
                layer=path.stem,
                driver=driver,
                geometry_name=geometry,
                geometry_type=kinds.pop() if len(kinds) == 1 and not shapes.has_z.any() else "Unknown",
                crs=None if shapes.crs is None else shapes.crs.to_wkt(),
                layer_options={"FID": row_id} if driver == "GPKG" else {},
            )
        except RuntimeError as error:  # All of pyogrio's errors are.
            raise OSError(str(error)) from None


def _as_attribute(values: Any) -> Any:
    """GIS files have numbers, dates and text."""
    values = arrow_types.decoded(values)
    tests = (pa.types.is_integer, pa.types.is_float32, pa.types.is_float64, pa.types.is_boolean, pa.types.is_date)
    if pa.types.is_timestamp(values.type) or any(test(values.type) for test in tests):
        return values
    return arrow_types.as_text(arrow_types.python_values(values)).cast(pa.string())


def _unused_name(name: str, taken: set[str]) -> str:
    return _unused_name(f"{name}_", taken) if name in taken else name


def _write_workbook(frame: pd.DataFrame, path: Path) -> None:
    def printable(cell: Any) -> Any:
        return _LIKE_AN_ESCAPE.sub("_x005F_", _NOT_IN_XML.sub("\ufffd", cell)) if isinstance(cell, str) else cell

    with pd.ExcelWriter(path, engine="openpyxl") as writer:
        _with_text(frame, printable).to_excel(writer, sheet_name="submax", index=False)
        for row in writer.sheets["submax"].iter_rows():
            for cell in row:
                if isinstance(cell.value, str):
                    cell.data_type = "s"  # openpyxl takes text that starts with "=" for a formula.


def _write_text(pieces: Iterable[pd.DataFrame], path: Path) -> None:
    separator = "\t" if path.suffix == ".tsv" else ","
    # Where semicolons are the custom, a spreadsheet splits there whatever the file's own separator is.
    inner_formula = re.compile(_INNER_FORMULA % ";,\t".replace(separator, ""))

    def escape_formula(cell: Any) -> Any:
        # Text has no types, so only an apostrophe keeps a spreadsheet from running it.
        if not isinstance(cell, str):
            return cell
        return inner_formula.sub("'", f"'{cell}" if cell.startswith(_FORMULA_START) else cell)

    is_ascii = True
    with tempfile.TemporaryFile(dir=path.parent) as body, path.open("wb") as file:
        for number, piece in enumerate(pieces):
            text = _with_text(piece, escape_formula).to_csv(sep=separator, index=False, header=number == 0)
            is_ascii &= text.isascii()
            body.write(text.encode(errors="replace"))
        # Without a byte-order mark, Excel reads the file in the local code page.
        file.write(b"" if is_ascii else codecs.BOM_UTF8)
        body.seek(0)
        shutil.copyfileobj(body, file)


def _with_text(frame: pd.DataFrame, change: Any) -> pd.DataFrame:
    """The frame with its titles and its cells of text changed."""
    changed = frame.copy()
    for title in frame.columns:
        if frame[title].dtype.kind not in "biuf":
            changed[title] = frame[title].map(change)
    return changed.rename(columns=change)
