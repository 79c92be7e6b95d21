"""What kind of file this is, by its name and its first bytes, and which files of a folder are the shards of a table."""

from __future__ import annotations

import re
import zipfile
from enum import Enum
from pathlib import Path

from submax.io._bytes import COMPRESSED_SUFFIXES, ZIP_MARK, members, read_bytes


class Kind(Enum):
    """The kinds that are read, as messages call them. Of a folder's files, those of the first kind are its table."""

    PARQUET = "a Parquet file"
    ARROW = "an Arrow file"
    GIS = "a GIS file"
    NPY = "a .npy file"
    NPZ = "a .npz file"
    JSON = "a JSON file"
    TEXT = "a text file"
    WORKBOOK = "a spreadsheet"


_SUFFIXES = {
    Kind.PARQUET: (".parquet", ".pq", ".geoparquet"),
    Kind.ARROW: (".arrow", ".feather", ".ipc", ".arrows"),
    Kind.GIS: (".gpkg", ".shp", ".geojson", ".geojsonl", ".geojsons", ".fgb", ".gdb", ".kml", ".kmz"),
    Kind.NPY: (".npy",),
    Kind.NPZ: (".npz",),
    Kind.JSON: (".jsonl", ".ndjson"),
    Kind.TEXT: (".csv", ".tsv"),
    Kind.WORKBOOK: (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods"),
}
_BOM = rb"(?:\xef\xbb\xbf)?"
_MARKS = {
    Kind.PARQUET: rb"PAR1[\x00-\x1f]",
    Kind.ARROW: rb"ARROW1\x00|FEA1|\xff\xff\xff\xff",
    Kind.GIS: rb'SQLite format 3\x00.{52}GP|%b[\s\x1e]*\{.{0,300}"type"\s*:\s*"Feature(Collection)?"' % _BOM,
    Kind.NPY: rb"\x93NUMPY",
    Kind.JSON: rb'%b\s*\[?\s*\{\s*"[^"]*"\s*:' % _BOM,
}
_NOT_READ = {
    "an HDF5 or netCDF file": rb"\x89HDF|CDF[\x01\x02\x05]",
    "a pickle, which could run code when it is loaded": rb"\x80[\x02-\x05]",
    "an SQLite database": rb"SQLite format 3\x00",
    "a DuckDB database": rb".{8}DUCK[\x00-\x7f]\x00",
    "an ORC file": rb"ORC[\x00-\x1f].*\x00",
    "an Avro file": rb"Obj\x01",
    "a safetensors file": rb'.{4}\x00{4}\{"',
    "a MATLAB file": rb"MATLAB \d\.\d MAT-file",
    "an R data file": rb"RD[AX][23]\n|X\n\x00\x00\x00[\x02\x03]",
    "a Stata file": rb"<stata_dta>|[\x71-\x73][\x01\x02]\x01\x00",
    "an SPSS file": rb"\$FL[23]",
    "a dBase file; a shapefile is read from its .shp": rb"\x03.[\x01-\x0c].*\x00",
    "compressed with Zstandard; unpack it first": rb"\x28\xb5\x2f\xfd",
    "a 7z or RAR archive; unpack it first": rb"7z\xbc\xaf|Rar!\x1a",
    "a tar archive; unpack it first": rb".{257}ustar[\x00 ]",
    "a PDF document": rb"%PDF-",
    "an image": rb"\x89PNG|\xff\xd8\xff|II\*\x00|MM\x00\*|GIF8[79]a",
    "an HTML or XML document": rb"(?i)%b\s*<(\?xml|!doctype|html|table)\b" % _BOM,
}
_START_BYTES = 1024


def kind_of(path: Path) -> Kind:
    """Raises for a format that is known, but not read."""
    by_name = _kind_by_name(path)
    if by_name not in (None, Kind.TEXT, Kind.JSON) or not path.is_file():  # A pipe can be read only once.
        return by_name or Kind.TEXT
    if by_members := _kind_of_archive(path):
        return by_members
    start = read_bytes(path, _START_BYTES)
    for kind, mark in _MARKS.items():
        if re.match(mark, start, re.DOTALL):
            return kind
    for what, mark in _NOT_READ.items():
        if re.match(mark, start, re.DOTALL):
            raise not_read(path, what)
    return by_name or (Kind.JSON if _suffix(path) == ".json" else Kind.TEXT)


def not_read(path: Path, what: str) -> ValueError:
    formats = "CSV, Excel, Parquet, Arrow, JSON Lines, NumPy and GIS files"
    return ValueError(f"{path}: this is {what}. submax reads tables from {formats}")


def is_table(path: Path) -> bool:
    """Whether a file is known to be a table, and so is no benchmark file or list of edges."""
    return path.is_dir() or _kind_by_name(path) is not None or kind_of(path) is not Kind.TEXT


def shards_of(path: Path) -> list[Path]:
    """The file itself, or the tables in a folder and below it, with part-2 before part-10."""
    if not path.is_dir() or _kind_by_name(path) is Kind.GIS:
        return [path]
    # Such names mark what is no data: _SUCCESS, _metadata, .part-0.crc.
    visible = (file for file in path.rglob("*") if not re.search(r"(^|/)[._]", file.relative_to(path).as_posix()))
    kinds = {file: _kind_by_name(file) for file in visible if file.is_file()}
    first = next((kind for kind in Kind if kind in kinds.values()), None)
    if first is None:
        raise ValueError(f"{path}: this folder has no file whose name is that of a table, such as .parquet or .csv")
    return sorted((file for file, kind in kinds.items() if kind is first), key=_natural_order)


def _natural_order(path: Path) -> list[str]:
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", path.as_posix())]


def _suffix(path: Path) -> str:
    is_compressed = path.suffix.lower() in COMPRESSED_SUFFIXES
    return (Path(path.stem) if is_compressed else path).suffix.lower()


def _kind_by_name(path: Path) -> Kind | None:
    return next((kind for kind, suffixes in _SUFFIXES.items() if _suffix(path) in suffixes), None)


def _kind_of_archive(path: Path) -> Kind | None:
    """Many formats are zip archives."""
    with path.open("rb") as file:
        if file.read(len(ZIP_MARK)) != ZIP_MARK or not zipfile.is_zipfile(file):
            return None
        with zipfile.ZipFile(file) as archive:
            names = [name.lower() for name in members(archive)]
    if any(name.endswith(".shp") for name in names):
        return Kind.GIS
    if "xl/workbook.xml" in names:
        return Kind.WORKBOOK
    if any(name.endswith("data.pkl") for name in names):
        raise not_read(path, "a PyTorch file; save its tensor with numpy.save")
    return Kind.NPZ if names and all(name.endswith(".npy") for name in names) else None
