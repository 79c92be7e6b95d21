"""Files whose columns have types, each as a `Shard`: Parquet, Arrow, JSON, .npz and the layers of GIS files."""

from __future__ import annotations

import json
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.feather as feather
import pyarrow.parquet as pq

from submax._cli.extras import require_extra
from submax._cli.tables.arrow_types import ArrowArray, ArrowTable, as_text, stacked
from submax._cli.tables.errors import TableError
from submax._cli.tables.kinds import Kind, not_read
from submax._cli.tables.sheets import named_sheet
from submax._cli.tables.source import Source
from submax.io._bytes import compression_of, read_bytes
from submax.io._text import decoded

ArrowSchema: TypeAlias = Any

# Few enough that a batch of embeddings stays in the cache while it is decoded and copied.
_BATCH_ROWS = 512
_BUFFER_BYTES = 1 << 20
_JSON_BATCH_ROWS = 2048


@dataclass(eq=False)
class Shard:
    """The rows of one file, in groups that can be read side by side. This class holds them all in memory."""

    path: Path
    #: All the rows; or none, if a subclass reads them.
    table: ArrowTable
    notes: list[str] = field(default_factory=list)
    #: Whether it is a layer of a map.
    is_layer: bool = False
    #: The text of each row of JSON Lines, and its line in the file.
    lines: list[str] | None = None
    line_numbers: list[int] | None = None

    @property
    def schema(self) -> ArrowSchema:
        return self.table.schema

    @property
    def group_sizes(self) -> list[int]:
        return [len(self.table)]

    def batches(self, names: Sequence[str], group: int, rows: int = _BATCH_ROWS) -> Iterator[ArrowTable]:
        """Some columns of one group, in pieces. A file that has to be decoded gives at most `rows` at a time."""
        yield self.table.select(names)


class _ParquetShard(Shard):
    def __init__(self, path: Path) -> None:
        self._content = _unpacked(path)
        with _reading(path, "Parquet"), pq.ParquetFile(self._content) as file:
            self._metadata = file.metadata
            super().__init__(path, pa.Table.from_batches([], file.schema_arrow))

    @property
    def group_sizes(self) -> list[int]:
        return [self._metadata.row_group(group).num_rows for group in range(self._metadata.num_row_groups)]

    def batches(self, names: Sequence[str], group: int, rows: int = _BATCH_ROWS) -> Iterator[ArrowTable]:
        options = {"metadata": self._metadata, "buffer_size": _BUFFER_BYTES, "pre_buffer": False}
        with _reading(self.path, "Parquet"), pq.ParquetFile(self._content, **options) as file:
            for batch in file.iter_batches(rows, [group], list(names), use_threads=False):
                yield pa.Table.from_batches([batch]).select(names)


def read(path: Path, kind: Kind, source: Source) -> Shard:
    # This teaches Arrow the types of pandas, so that a period is not read as the integer that stores it.
    pd.io.parquet.get_engine("pyarrow")  # type: ignore[attr-defined]
    if kind is Kind.PARQUET:
        return _ParquetShard(path)
    readers = {Kind.ARROW: _read_arrow, Kind.JSON: _read_json, Kind.NPZ: _read_npz, Kind.GIS: _read_layer}
    return readers[kind](path, source)


def partition_of(path: Path, source: Source) -> dict[str, str]:
    """The columns that Hive's names of folders give a shard, as in `label=cat/part-0.parquet`."""
    folder = next((folder for folder in source.paths if folder in path.parents), path.parent)
    levels = (level.partition("=") for level in path.relative_to(folder).parts[:-1])
    return {name: unquote(value).replace("__HIVE_DEFAULT_PARTITION__", "") for name, equals, value in levels if equals}


@contextmanager
def _reading(path: Path, what: str, *faults: type[Exception]) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, *faults) as error:
        raise TableError(path, f"cannot be read as {what} ({error})") from None


def _unpacked(path: Path) -> Any:
    """What Arrow is to open: the path, or the content of a compressed file or a pipe."""
    if path.is_file():
        with path.open("rb") as file:
            compression = compression_of(file.read(16))
        if compression is None or (compression == "zip" and not zipfile.is_zipfile(path)):
            return str(path)
    return pa.py_buffer(read_bytes(path))


def _read_arrow(path: Path, _: Source) -> Shard:
    content = _unpacked(path)
    with _reading(path, "Arrow"):
        file = pa.memory_map(content) if isinstance(content, str) else pa.BufferReader(content)
        is_stream = file.read(4) == b"\xff\xff\xff\xff"
        file.seek(0)
        return Shard(path, pa.ipc.open_stream(file).read_all() if is_stream else feather.read_table(file))


def _read_json(path: Path, source: Source) -> Shard:
    """JSON Lines, or one list of records."""
    text = decoded(path, source.encoding, source.flag("encoding"))
    numbered = [(number, line) for number, line in enumerate(text.split("\n"), start=1) if line.strip()]
    if not numbered:
        raise TableError(path, "the file is empty")
    first = numbered[0][1].strip()
    if not (first.startswith("{") and first.endswith("}")) or (len(numbered) == 1 and path.suffix == ".json"):
        records = _records_in(_parsed(path, text, 1))
        if not isinstance(records, list) or not all(isinstance(record, dict) for record in records):
            raise not_read(
                path, 'JSON, but no list of records such as [{"id": 1, "x": 0.5}]; save it as one, or as CSV'
            )
        numbered = [(number, json.dumps(record, ensure_ascii=False)) for number, record in enumerate(records, start=1)]
    pieces = (numbered[start : start + _JSON_BATCH_ROWS] for start in range(0, len(numbered), _JSON_BATCH_ROWS))
    table = stacked([_json_table(path, piece) for piece in pieces])
    return Shard(path, table, lines=[line for _, line in numbered], line_numbers=[number for number, _ in numbered])


def _records_in(document: Any) -> Any:
    """A service wraps its answer: OpenAI a list of records, and OSRM a matrix of durations or distances."""
    if not isinstance(document, dict):
        return document
    for name in ("durations", "distances"):
        if isinstance(document.get(name), list) and "code" in document:
            return [{name: row} for row in document[name]]
    lists = [value for value in document.values() if isinstance(value, list)]
    return lists[0] if len(lists) == 1 else document


def _parsed(path: Path, text: str, first_line: int) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise TableError(path, f"this is not valid JSON ({error.msg})", row=first_line + error.lineno - 1) from None


def _json_table(path: Path, numbered: list[tuple[int, str]]) -> ArrowTable:
    records = []
    for number, line in numbered:
        records.append(_parsed(path, line, number))
        if not isinstance(records[-1], dict):
            raise TableError(path, f"expected a JSON object, found {line[:40]!r}", row=number)
    names = dict.fromkeys(name for record in records for name in record)
    return pa.table({name: _json_column([record.get(name) for record in records]) for name in names})


def _json_column(values: list[Any]) -> ArrowArray:
    try:
        return pa.array(values)
    except (pa.ArrowException, OverflowError, UnicodeError):
        return as_text(values)


def _read_npz(path: Path, source: Source) -> Shard:
    """Each array with as many rows as the largest is a column."""
    arrays = {}
    with _reading(path, "a .npz archive", zipfile.BadZipFile, EOFError), path.open("rb") as file:
        archive = np.lib.npyio.NpzFile(file)
        if {"format", "shape", "data"} <= set(archive):
            raise not_read(path, "a sparse matrix of SciPy; save it as a dense array, or use it from Python")
        for name in archive:
            try:
                arrays[name] = np.asarray(archive[name])
            except ValueError:  # It holds pickled objects.
                arrays[name] = np.empty((), object)
    usable = {name: array for name, array in arrays.items() if _is_column(array)}
    if not usable:
        raise TableError(path, "expected an array of numbers in 1 or 2 dimensions, found none")
    matrices = [name for name, array in usable.items() if array.ndim == 2]
    if source.sheet is not None:
        chosen = named_sheet(path, source.sheet, list(usable), "array")
        usable = {name: array for name, array in usable.items() if name == chosen or name not in matrices}
    elif len({len(usable[name]) for name in matrices}) > 1:
        advice = f"name one with {source.flag('sheet')}"
        raise TableError(path, f"the arrays {', '.join(map(repr, matrices))} differ in length", advice)
    else:
        chosen = max(matrices or usable, key=lambda name: usable[name].size)
    columns = {name: _npz_column(array) for name, array in usable.items() if len(array) == len(usable[chosen])}
    left_out = [f"the array {name!r}, of shape {arrays[name].shape}, is not read" for name in arrays.keys() - columns]
    return Shard(path, pa.table(columns), sorted(left_out))


def _is_column(array: Any) -> bool:
    return bool(array.size) and array.dtype.kind in {1: "biufUSM", 2: "biuf"}.get(array.ndim, "")


def _npz_column(array: Any) -> ArrowArray:
    array = np.ascontiguousarray(array, array.dtype.newbyteorder("="))
    if array.ndim == 1:
        return pa.array(np.char.decode(array, errors="replace") if array.dtype.kind == "S" else array)
    return pa.FixedSizeListArray.from_arrays(pa.array(array.ravel()), array.shape[1])


def _read_layer(path: Path, source: Source) -> Shard:
    """A layer as GDAL reads it, with its geometry described as GeoParquet does."""
    require_extra("geo", f"{path}: reading a GIS file")
    import pyogrio
    import pyproj

    path.stat()  # GDAL's message for a missing file is long.
    # GDAL also takes addresses, and has no way to say that a name is only a path.
    is_packed = re.search(r"\.(gz|gzip|bz2|xz)$", path.name, re.IGNORECASE)
    content = read_bytes(path) if is_packed else path.resolve()
    faults = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError)
    with _reading(path, "a GIS file", *faults), warnings.catch_warnings(action="ignore"):
        layers = dict(pyogrio.list_layers(content).tolist())
        spatial = [name for name, geometry in layers.items() if geometry is not None] or list(layers)
        if source.sheet is None and len(spatial) != 1:
            advice = f"name one with {source.flag('layer')}"
            raise TableError(path, f"this has the layers {', '.join(map(repr, spatial))}", advice)
        layer = spatial[0] if source.sheet is None else named_sheet(path, source.sheet, list(layers), "layer")
        facts, table = pyogrio.read_arrow(content, layer, source.encoding)
    if facts["geometry_type"] is None:
        return Shard(path, table)
    stored_name = facts["geometry_name"] or "wkb_geometry"
    name = stored_name if "geometry" in table.column_names else "geometry"
    shapes = pa.chunked_array([getattr(chunk, "storage", chunk) for chunk in table[stored_name].chunks], pa.binary())
    crs = None if facts["crs"] is None else pyproj.CRS(facts["crs"]).to_json_dict()
    described: dict[str, Any] = {name: {"encoding": "WKB", "geometry_types": [], "crs": crs}}
    metadata = {"geo": json.dumps({"version": "1.0.0", "primary_column": name, "columns": described})}
    table = table.drop_columns(stored_name).append_column(name, shapes).replace_schema_metadata(metadata)
    return Shard(path, table, is_layer=True)
