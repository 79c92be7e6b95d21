"""The row of a side file that belongs to each client or site."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from submax._cli.reading import Reading
from submax._cli.tables import roles, text
from submax._cli.tables.column import DataColumn
from submax._cli.tables.errors import listing as column_listing
from submax._cli.tables.table import DataTable
from submax._runtime.formatting import listing, plural

_MOST_NAMED = 5


class Wanted(NamedTuple):
    """The clients or the sites of the main file."""

    # "client" or "site", which is also the option that names their column.
    noun: str
    labels: Sequence[Hashable]
    path: Path
    # Labels that the side file may have too, and that are not wanted.
    excluded: Sequence[str] = ()
    # What to do about a label with no row.
    advice: str = ""


def join(reading: Reading, wanted: Wanted) -> list[int]:
    """The row of each wanted label: as it is spelled, or in spite of case, spaces and zeros that spreadsheets drop."""
    table = reading.table
    labels = [str(label) for label in wanted.labels]
    columns = reading.named(wanted.noun) or [_key_column(table, wanted, labels)]
    reading.use(f"{wanted.noun}s", *columns)
    key = table.joined(columns)
    cells = table.labels(key, distinct=True)
    row_of = {cell: row for row, cell in enumerate(cells)}
    respelled = _respelled(labels, cells)
    found = [row_of.get(respelled.get(label, label)) for label in labels]
    rows = [row for row in found if row is not None]

    missing = [label for label, row in zip(labels, found, strict=True) if row is None]
    used = set(rows)
    excluded = set(map(_loose, wanted.excluded))
    extra = [cell for row, cell in enumerate(cells) if row not in used and _loose(cell) not in excluded]
    unknown = f"{plural(len(extra), wanted.noun)} that {wanted.path} does not have: {_quoted(extra)}"
    if missing:
        problem = f"there is no row for {plural(len(missing), wanted.noun)} of {wanted.path}: {_quoted(missing)}"
        raise table.error(problem, f"and there is one for {unknown}" if extra else wanted.advice, column=key)
    if extra and not reading.options.drop_unmatched:
        raise table.error(f"this lists {unknown}", "to leave such rows out, pass --drop-unmatched", column=key)
    if extra:
        reading.note(f"left out {unknown}")
    if respelled:
        label, cell = next(iter(respelled.items()))
        reading.note(f"matched {plural(len(respelled), 'label')} in another spelling, such as {cell!r} to {label!r}")
    return rows


def positions_among(labels: Sequence[str], cells: Sequence[str]) -> NDArray[np.intp]:
    """Where each label is among distinct cells, as it is spelled or in spite of case, spaces and zeros; or else -1."""
    position_of = {cell: position for position, cell in enumerate(cells)}
    respelled = _respelled(labels, cells)
    return np.array([position_of.get(respelled.get(label, label), -1) for label in labels], np.intp)


def _key_column(table: DataTable, wanted: Wanted, labels: list[str]) -> DataColumn:
    """The column with most of the labels."""
    keys = set(map(_loose, labels))
    plain = [column for column in table.columns if column.is_plain]
    matches = {column: len(keys.intersection(map(_loose, column.distinct))) for column in plain}
    most = max(matches.values(), default=0)
    if not most:
        problem = f"no column has the {wanted.noun}s of {wanted.path}, which are {_quoted(labels)}"
        first = table.columns[0]
        raise table.error(problem, f"column {first} has {_quoted(first.cells)}", wanted.advice)
    best = [column for column, count in matches.items() if count == most]
    best = [column for column in best if not roles.is_measure(column)] or best
    if any(list(map(_loose, column.cells)) != list(map(_loose, best[0].cells)) for column in best[1:]):
        raise table.error(f"{column_listing(best)} could each name the {wanted.noun}s", f"pass --{wanted.noun}")
    return best[0]


def _respelled(labels: Sequence[str], cells: Sequence[str]) -> dict[str, str]:
    """For the labels that no cell spells exactly, the one cell that can only mean that label."""
    present = set(cells)
    absent = [label for label in labels if label not in present]
    if not absent:
        return {}
    label_counts = Counter(map(_loose, labels))
    cell_counts = Counter(map(_loose, cells))
    cell_of = {_loose(cell): cell for cell in cells}
    keys = {label: _loose(label) for label in absent}
    return {label: cell_of[key] for label, key in keys.items() if label_counts[key] == cell_counts[key] == 1}


def _loose(label: str) -> str:
    key = text.key(unicodedata.normalize("NFKC", label))
    if number := re.fullmatch(r"0*(\d+?)(?:\.(\d*?)0*)?", key):
        return f"{number[1]}.{number[2] or ''}"
    return key


def _quoted(labels: Sequence[str]) -> str:
    return listing([repr(label) for label in labels], _MOST_NAMED)
