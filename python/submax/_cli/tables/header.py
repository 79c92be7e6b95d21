"""Where a table starts in the first rows of a file, and whether it starts with names."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from statistics import median_low
from typing import NamedTuple

from submax._cli.tables.coalition_names import is_empty_set
from submax._cli.tables.roles import HEADER
from submax._cli.tables.text import FAILED_FORMULA, MISSING, is_number, key

LONGEST_TITLE = 12


class FileRow(NamedTuple):
    """A row that is not empty, with its number in the file."""

    number: int
    cells: list[str]

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")


def find_start(rows: Sequence[FileRow]) -> int:
    """The position of the first row below any title."""
    usual = median_low(row.filled for row in rows[len(rows) // 2 :])
    for position in range(1, min(LONGEST_TITLE, len(rows) - 1)):
        above = rows[position - 1]
        row = rows[position]
        if _is_full(above, usual) and any(map(is_number, above.cells)):
            break  # That may be data, which neither a faulty row nor a second table should hide.
        follows_gap = row.number > above.number + 1
        if follows_gap and _is_full(row, usual) and _names_numbers(row, rows[position + 1 :]):
            return position
    start = next((position for position, row in enumerate(rows) if _is_full(row, usual)), 0)
    if start == 0 or _names_numbers(rows[start], rows[start + 1 :]):
        return start
    # A header with unnamed columns, or a row with missing values, is not a title.
    while start and not _is_remark(rows[start - 1]) and 2 * rows[start - 1].filled >= max(usual, 3):
        start -= 1
    return start - 1 if start and _lacks_only_its_label(rows[start - 1], rows[start]) else start


def without_pivot_levels(rows: list[FileRow]) -> list[FileRow]:
    """pandas' pivot writes three rows of names: the values', the columns' and the index's. They become one."""
    if len(rows) < 4:
        return rows
    values, columns, index, *body = rows
    is_pivot = not values.cells[0] and len(set(values.cells[1:])) == 1 < values.filled
    if not is_pivot or index.filled != 1 or not index.cells[0]:
        return rows
    return [FileRow(columns.number, [index.cells[0], *columns.cells[1:]]), *body]


def start_by_width(rows: Sequence[FileRow]) -> FileRow | None:
    """The row from which all are equally wide, if the few above it could be notes."""
    width = len(rows[-1].cells)
    start = max((position + 1 for position, row in enumerate(rows) if len(row.cells) != width), default=0)
    return rows[start] if 0 < start <= min(LONGEST_TITLE, len(rows) - 2) else None


def is_header(first: FileRow, body: Sequence[FileRow], known_names: Collection[str]) -> bool | None:
    """Whether the first row holds names; None if it could as well be data."""
    if any(key(cell) in known_names for cell in first.cells):
        return True
    if any(key(cell) in HEADER and cell not in _below(column, body) for column, cell in _cells(first)):
        return True
    numbers = {column: cell for column, cell in _cells(first) if is_number(cell)}
    if _are_default_names(numbers, body):
        return True
    words = [cell for column, cell in _cells(first) if column not in numbers]
    if len(numbers) == len(words) == 1 and is_empty_set(words[0]):
        return False  # The first row of a table of coalitions, even if the others are named 1, 2 and 12.
    has_empty_corner = not first.cells[0] and bool(body) and all(row.cells[0] for row in body)
    if has_empty_corner or _names_numbers(first, body):
        # Beside numbers that do not look like ids, the word or the gap may be a fault in a row of data.
        mostly_numbers = 2 * len(numbers) >= first.filled
        like_ids = all(map(str.isdecimal, numbers.values())) and len(set(numbers.values())) == len(numbers)
        return None if mostly_numbers and not like_ids else True
    if numbers:
        return None if _could_be_ids(numbers, body) else False
    if any(re.match(FAILED_FORMULA, cell) for cell in words):
        return False
    return not any(_resembles(cell, _below(column, body)) for column, cell in _cells(first))


def _cells(row: FileRow) -> list[tuple[int, str]]:
    return [(column, cell) for column, cell in enumerate(row.cells) if cell]


def _below(column: int, body: Sequence[FileRow]) -> list[str]:
    return [row.cells[column] for row in body if column < len(row.cells) and row.cells[column]]


def _is_remark(row: FileRow) -> bool:
    first = next(cell for cell in row.cells if cell)
    return first.endswith(":") or first.startswith(("# ", "```"))


def _lacks_only_its_label(row: FileRow, below: FileRow) -> bool:
    """Whether a row such as `,5` has its one number directly above another, as no title has."""
    if row.number + 1 != below.number or len(row.cells) != len(below.cells) or row.filled != 1 or below.filled != 2:
        return False
    return is_number(row.cells[-1]) and is_number(below.cells[-1])


def _is_full(row: FileRow, usual: int) -> bool:
    has_empty_corner = not row.cells[0] and row.filled > 1
    width = row.filled + 1 if has_empty_corner else row.filled
    return not _is_remark(row) and width >= usual


def _names_numbers(row: FileRow, body: Sequence[FileRow]) -> bool:
    """Whether a row has a word at the top of a column of numbers."""
    for column, cell in _cells(row):
        if not is_number(cell) and not re.match(MISSING, cell):
            below = _below(column, body)
            if below and 2 * sum(map(is_number, below)) >= len(below):
                return True
    return False


def _are_default_names(numbers: dict[int, str], body: Sequence[FileRow]) -> bool:
    """Whether the numbers are pandas' 0, 1, 2 and so on, above columns that are written with fractions."""
    if len(numbers) < 3 or list(numbers.values()) != [str(name) for name in range(len(numbers))]:
        return False
    with_fractions = sum(not all(cell.lstrip("-").isdecimal() for cell in _below(column, body)) for column in numbers)
    return 2 * with_fractions > len(numbers)


def _could_be_ids(numbers: dict[int, str], body: Sequence[FileRow]) -> bool:
    """Whether a row of numbers stands out as years, site ids or pandas' default names do."""
    if len(numbers) < 2 or not body or not all(cell.isdecimal() for cell in numbers.values()):
        return False
    values = [int(cell) for cell in numbers.values()]
    if len(set(values)) < len(values):
        return False
    counts_up = len(values) > 2 and values == list(range(values[0], values[0] + len(values)))
    if counts_up:
        return True
    heads_whole_numbers = (all(map(str.isdecimal, _below(column, body))) for column in numbers)
    return not any(heads_whole_numbers)


def _resembles(cell: str, below: list[str]) -> bool:
    """Whether a cell occurs again in its column, but for its digits."""
    return re.sub(r"\d+", "0", cell) in {re.sub(r"\d+", "0", other) for other in below}
