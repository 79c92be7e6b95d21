"""The rows of all the shards of a table, of which only the columns in use are ever read."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from submax._cli.tables.arrow_types import ArrowArray, ArrowTable, common_schema, conformed, take
from submax._cli.tables.errors import TableError
from submax._cli.tables.shards import Shard, partition_of
from submax._cli.tables.source import Source
from submax._runtime.threads import thread_count

_PROBE_ROWS = 256
# Of columns that take little room.
_LARGE_BATCH_ROWS = 1 << 16
# A piece of a table that is copied grows by so many rows at a time, until it has this size.
_WINDOW_ROWS = 1 << 12
_PIECE_BYTES = 1 << 25


class _Group(NamedTuple):
    """Rows that can be read on their own."""

    shard: Shard
    #: Its number within the shard.
    number: int
    #: Its rows in the whole table.
    rows: range


class Piece(NamedTuple):
    """Some rows of a table."""

    rows: NDArray[np.int64]
    #: All their columns, if the file has types.
    table: ArrowTable | None


class Records:
    def __init__(self, source: Source, shards: list[Shard]) -> None:
        self.shards = shards
        self._groups: list[_Group] = []
        self.length = 0
        for shard in shards:
            _require_same_columns(shard, shards[0])
            for number, size in enumerate(shard.group_sizes):
                if size:
                    self._groups.append(_Group(shard, number, range(self.length, self.length + size)))
                    self.length += size
        self._partitions = {shard: partition_of(shard.path, source) for shard in shards}
        schema = common_schema([shard.schema for shard in shards])
        for name in dict.fromkeys(name for partition in self._partitions.values() for name in partition):
            if name not in schema.names:
                schema = schema.append(pa.field(name, pa.string()))
        self.schema = schema

    def metadata(self, name: str) -> Any:
        """What pandas or GeoParquet noted about the table, under its name."""
        return json.loads((self.schema.metadata or {}).get(name.encode(), "{}"))

    def read(self, names: Sequence[str]) -> ArrowTable:
        """Some whole columns."""
        return pa.concat_tables(
            batch for group in self._groups for batch in self._read(names, group, _LARGE_BATCH_ROWS)
        )

    def probe(self, name: str) -> ArrowArray:
        """The first cells of a column."""
        return next(self._read([name], self._groups[0], _PROBE_ROWS))[name][:_PROBE_ROWS]

    def scan(self, name: str, visit: Callable[[int, ArrowArray], None]) -> None:
        """Shows `visit` a column in pieces, each with its first row, on all threads."""
        is_over = Event()

        def scan_group(group: _Group) -> None:
            start = group.rows.start
            for batch in self._read([name], group):
                if is_over.is_set():
                    return
                visit(start, batch[name])
                start += len(batch)

        with ThreadPoolExecutor(thread_count(None)) as threads:
            try:
                list(threads.map(scan_group, self._groups))
            finally:
                is_over.set()

    def take(self, rows: NDArray[np.int64], known: Mapping[str, ArrowArray]) -> ArrowTable:
        """Some rows, in the order given, with all their columns. Those that are `known` for them are not read."""
        names = [name for name in self.schema.names if name not in known]
        columns = dict(known)
        if names:
            ascending = np.sort(rows)
            pieces = [pa.Table.from_batches([], self._schema_of(names))]
            for group in self._groups:
                pieces += self._take(names, group, ascending)
            found = take(pa.concat_tables(pieces), np.searchsorted(ascending, rows))
            columns |= {name: found[name] for name in names}
        return pa.table([columns[name] for name in self.schema.names], schema=self.schema)

    def pieces(self, ascending: NDArray[np.int64]) -> Iterator[Piece]:
        """Any number of rows in one pass over the files, with few in memory at once. There is at least one piece."""
        held = [pa.Table.from_batches([], self.schema)]
        size = first = last = start = 0
        for window in self._windows():
            if size >= _PIECE_BYTES:
                yield Piece(ascending[first:last], pa.concat_tables(held))
                held = held[:1]
                size = 0
                first = last
            end = int(np.searchsorted(ascending, start + len(window)))
            held.append(take(window, ascending[last:end] - start))
            size += held[-1].get_total_buffer_size()
            start += len(window)
            last = end
        yield Piece(ascending[first:], pa.concat_tables(held))

    def _windows(self) -> Iterator[ArrowTable]:
        for group in self._groups:
            for batch in self._read(self.schema.names, group):
                yield from (batch.slice(start, _WINDOW_ROWS) for start in range(0, len(batch), _WINDOW_ROWS))

    def _take(self, names: list[str], group: _Group, ascending: NDArray[np.int64]) -> Iterator[ArrowTable]:
        wanted = ascending[(group.rows.start <= ascending) & (ascending < group.rows.stop)] - group.rows.start
        batches = self._read(names, group)
        while wanted.size:
            batch = next(batches)
            yield take(batch, wanted[wanted < len(batch)])
            wanted = wanted[wanted >= len(batch)] - len(batch)

    def _read(self, names: Sequence[str], group: _Group, *rows: int) -> Iterator[ArrowTable]:
        schema = self._schema_of(names)
        own = set(group.shard.schema.names)
        stored = [name for name in names if name in own]
        batches = group.shard.batches(stored, group.number, *rows) if stored else [_without_columns(len(group.rows))]
        for batch in batches:
            for name, value in self._partitions[group.shard].items():
                if name in names and name not in own:
                    batch = batch.append_column(name, pa.repeat(value, len(batch)))
            yield batch if batch.schema.equals(schema) else conformed(batch, schema)

    def _schema_of(self, names: Sequence[str]) -> Any:
        return pa.schema([self.schema.field(name) for name in names])


def _without_columns(rows: int) -> ArrowTable:
    return pa.table({"": pa.nulls(rows)})


def _require_same_columns(shard: Shard, first: Shard) -> None:
    names = shard.schema.names
    if len(set(names)) < len(names):
        raise TableError(shard.path, f"two columns are named {next(name for name in names if names.count(name) > 1)!r}")
    # JSON leaves out what is missing, and pandas stores its index as a column only where it has gaps.
    differing = {name for name in set(names) ^ set(first.schema.names) if not name.startswith("__index_level_")}
    if differing and shard.lines is None:
        raise TableError(shard.path, f"only one of this file and {first.path} has the column {min(differing)!r}")
    if _systems(shard) != _systems(first):
        raise TableError(shard.path, f"this has another CRS than {first.path}")


def _systems(shard: Shard) -> dict[str, Any]:
    described = json.loads((shard.schema.metadata or {}).get(b"geo", "{}")).get("columns", {})
    return {name: facts.get("crs", "degrees") for name, facts in described.items()}
