"""From files of any supported kind to one `DataTable`."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path

from submax._cli.options import READING_OPTIONS
from submax._cli.tables import shards
from submax._cli.tables.arrays import read_arrays
from submax._cli.tables.kinds import Kind, kind_of, shards_of
from submax._cli.tables.source import Source
from submax._cli.tables.table import DataTable
from submax._cli.tables.text import key
from submax._cli.tables.typed import typed_table
from submax._cli.tables.untyped import read_untyped

_ROW_OPTIONS = ("header", "no_header", "decimal", "skip", "footer")
TABLE_OPTIONS = ("separator", "sheet", *_ROW_OPTIONS)

_OPTIONS_FOR = {
    Kind.TEXT: ("encoding", "separator", *_ROW_OPTIONS),
    Kind.WORKBOOK: ("sheet", *_ROW_OPTIONS),
    Kind.JSON: ("encoding",),
    Kind.GIS: ("encoding", "sheet"),
    Kind.NPZ: ("sheet",),
}


def read_table(source: Source, named: Iterable[str | None] = ()) -> DataTable:
    """`named` holds the column names that the user gave, which help to find the header."""
    files = [file for path in source.paths for file in shards_of(path)]
    kind = _common_kind(files)
    source.refuse((name for name in READING_OPTIONS if name not in ("crs", *_OPTIONS_FOR.get(kind, ()))), kind.value)
    if kind in (Kind.TEXT, Kind.WORKBOOK):
        known = {key(name) for name in named if name and not name.isdecimal()}
        table = read_untyped(source, files, kind, known)
    elif kind is Kind.NPY:
        table = read_arrays(source, files)
    else:
        table = typed_table(source, [shards.read(file, kind, source) for file in files])
    if not len(table) or not table.columns:
        raise table.error("there are no rows of data")
    if len(files) > 1 or files[0] != source.path:
        names = f"{len(files)} files, {files[0]} to {files[-1]}" if len(files) > 1 else str(files[0])
        table.notes.insert(0, f"read {len(table):,} rows from {names}")
    return table


def names_in(lists: Iterable[str | None]) -> list[str]:
    """Every name of a column that options such as "a,b" or "a:c" may hold."""
    return [name for listed in lists if listed for name in (listed, *re.split("[,:]", listed))]


def _common_kind(files: list[Path]) -> Kind:
    kind = kind_of(files[0])
    seen = {files[0].resolve()}
    for file in files[1:]:
        if kind_of(file) is not kind:
            raise ValueError(f"{file}: this is {kind_of(file).value}, but {files[0]} is {kind.value}")
        if file.resolve() in seen:
            raise ValueError(f"{file}: this file is given twice")
        seen.add(file.resolve())
    return kind
