"""Which cells of a table of values name its coalitions, and whether they name each one once."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, combinations, count, islice

import numpy as np

from submax._cli.games.bits import indicator_columns, indicator_members, mask_members
from submax._cli.reading import Reading
from submax._cli.tables.coalition_names import Members, count_coalitions, read_names
from submax._cli.tables.column import DataColumn, Floats
from submax._cli.tables.roles import is_measure
from submax._cli.tables.table import DataTable
from submax._cli.tables.text import is_number
from submax._inputs.column_names import words

_TITLES = re.compile(r"(coalition|subset|set|player|member)s?( (names?|members|s))?|s")
# Ten digits name no more coalitions than this.
_MOST_OF_DIGITS = 1 << 10


@dataclass(eq=False)
class Coalitions:
    """The names of a table's values: in a column, or, without one, in the header above a row of values."""

    table: DataTable
    column: DataColumn | None
    # Where the coalitions are written as bits: the members of each row, and the columns after `column`.
    decoded: list[Members] | None = None
    further: list[DataColumn] = field(default_factory=list)

    @cached_property
    def cells(self) -> list[str]:
        return [column.name for column in self.table.columns] if self.column is None else self.column.cells

    @cached_property
    def members(self) -> list[Members]:
        return self.decoded or read_names(self.cells)

    @cached_property
    def labels(self) -> list[str]:
        """The elements, in the order in which they stand alone in the file."""
        coalitions = [members for members in self.members if members]
        alone = [members for members in coalitions if len(members) == 1]
        return list(dict.fromkeys(chain(*alone, chain.from_iterable(coalitions))))

    @property
    def has_empty_set(self) -> bool:
        return () in self.members

    @property
    def is_complete(self) -> bool:
        different = {frozenset(members) for members in self.members if members}
        return len(different) == (1 << len(self.labels)) - 1

    def look_like_names(self) -> bool:
        """Whether the cells combine a few elements, as remarks, ids and amounts do not."""
        if self.decoded is not None:
            return True
        if _are_plain_numbers(self.cells):
            return False
        coalitions = [members for members in self.members if members]
        alone = {members[0] for members in coalitions if len(members) == 1}
        joined = [members for members in coalitions if len(members) > 1]
        if joined and None not in self.members and alone.issuperset(self.labels):
            return True
        if not joined and self._are_first_of_a_game(alone):
            return True
        rows = len(self.cells)
        has_both_sizes = bool(alone and joined)
        return has_both_sizes and 2 * count_coalitions(self.members, rows) > rows

    def _are_first_of_a_game(self, alone: set[str]) -> bool:
        """Whether the cells are the empty set and single elements, so that the larger coalitions are missing."""
        rows = len(self.cells)
        if self.members.count(()) != 1 or "" in self.cells or len(alone) != rows - 1 or rows < 3:
            return False
        # Words may also describe 2^n rows in their order: none, left, right, both.
        return rows.bit_count() > 1 or all(len(member) == 1 and member.isalpha() for member in alone)

    def arrange(self, values: Floats, order: str | None) -> Floats:
        """The values in bitmask order. Refuses names that are not each coalition once, or not in `order`."""
        masks = self._masks()
        self._require_all(masks)
        if order is not None:
            self._require_order(masks, order)
        arranged = np.zeros(2 ** len(self.labels), values.dtype)
        arranged[masks] = values
        return arranged

    def _masks(self) -> list[int]:
        """Each name's bitmask."""
        self._refuse_unreadable()
        bits = {label: 1 << place for place, label in enumerate(self.labels)}
        positions: dict[int, int] = {}
        for position, members in enumerate(self.members):
            mask = sum(bits[member] for member in members or ())
            if mask in positions:
                raise self._error(
                    f"the coalition {self._spell(mask)} is also in {self._place(positions[mask])}", position
                )
            positions[mask] = position
        return list(positions)

    def _refuse_unreadable(self) -> None:
        counts = Counter(member for members in self.members if members for member in members)
        advice = "" if self.look_like_names() else "; to go by the order of the rows, pass --order"
        for position, members in enumerate(self.members):
            problem = f"{self.cells[position][:40]!r} cannot be read as a coalition"
            if members is None:
                raise self._error(f"{problem}; write each member once, as in AB, A+B or {{A, B}}{advice}", position)
            for member in members:
                # Of three or more elements, each is in at least four coalitions.
                if counts[member] == 1 and len(counts) > 2:
                    raise self._error(f"{problem}: {member[:40]!r} is in no other one{advice}", position)

    def _require_all(self, masks: list[int]) -> None:
        present = {0, *masks}
        lacking = 2 ** len(self.labels) - len(present)
        if lacking:
            first = next(mask for mask in count() if mask not in present)
            others = f", as are {lacking - 1:,} more" if lacking > 1 else ""
            span = f"from {self._place(0)} to {self._place(len(masks) - 1)}"
            raise self.table.error(f"the coalition {self._spell(first)} is missing {span}{others}", column=self.column)

    def _require_order(self, masks: list[int], order: str) -> None:
        bits = [1 << place for place in range(len(self.labels))]
        by_size = (sum(chosen) for size in range(len(bits) + 1) for chosen in combinations(bits, size))
        expected = islice(by_size if order == "size" else count(), 0 if self.has_empty_set else 1, None)
        for position, (mask, due) in enumerate(zip(masks, expected, strict=False)):
            if mask != due:
                problem = f"--order {order} puts {self._spell(due)} here, not {self._spell(mask)}"
                raise self._error(f"{problem}; leave --order out to go by the names", position)

    def _spell(self, mask: int) -> str:
        members = (label for place, label in enumerate(self.labels) if mask >> place & 1)
        return f"{{{', '.join(members)}}}"

    def _place(self, position: int) -> str:
        if self.column is None:
            return f"column {self.table.columns[position].position}"
        return f"row {self.table.row_numbers[position]}"

    def _error(self, problem: str, position: int) -> ValueError:
        if self.column is None:
            return self.table.error(problem, column=self.table.columns[position])
        return self.table.error(problem, row=position, column=self.column)


def find_coalitions(reading: Reading) -> Coalitions | None:
    """The names in a table, if it has any."""
    table = reading.table
    values = next(iter(reading.named("column")), None)
    if table.columns[0].whole is not None or len(table.columns) == 1:
        return None
    if values is None and len(table) == 1:
        header = Coalitions(table, None)
        return header if header.look_like_names() else None
    measures = [column for column in table.columns if is_measure(column)]
    if values is None and len(measures) == 1 and not _is_titled(measures[0]):
        values = measures[0]
    titled_first = sorted(
        (column for column in table.others(values) if not column.is_opaque), key=_is_titled, reverse=True
    )
    candidates = [Coalitions(table, column) for column in titled_first]
    for column, candidate in zip(titled_first, candidates, strict=True):
        if _holds_names(column, candidate):
            return candidate
    if coalitions := _from_bits(table, values):
        return coalitions
    for column, candidate in zip(titled_first, candidates, strict=True):
        if _is_titled(column) and _are_different_words(column.cells) and reading.options.order is None:
            # Of two elements, both orders are the same. S0, S1 and S2 only count the rows.
            stems = {re.sub(r"\d+", "", cell) for cell in column.cells}
            if candidate.is_complete or (len(table) > 4 and len(stems) > 1 and not reading.is_settled):
                return candidate
            reading.note(f"{column} cannot be read as coalitions, so the order of the rows counts (--order sets it)")
    return None


def _from_bits(table: DataTable, values: DataColumn | None) -> Coalitions | None:
    # The values of a simple game are 0 and 1 too, and stand last.
    others = table.others(values)
    for columns in (others, others[:-1]) if values is None else (others,):
        if indicators := indicator_columns(columns, len(table)):
            return Coalitions(table, indicators[0], indicator_members(indicators), indicators[1:])
    for column in others:
        if members := mask_members(column):
            return Coalitions(table, column, members)
    return None


def _is_titled(column: DataColumn) -> bool:
    return bool(_TITLES.fullmatch(" ".join(words(column.name))))


def _holds_names(column: DataColumn, candidate: Coalitions) -> bool:
    if np.isnan(column.first_reading).any():
        return candidate.look_like_names()
    if len(candidate.table) > _MOST_OF_DIGITS or not candidate.look_like_names():
        return False
    # Amounts such as 1, 2 and 12 may look like some of the names by chance.
    return _is_titled(column) or column is candidate.table.columns[0] or candidate.is_complete


def _are_different_words(cells: Sequence[str]) -> bool:
    if all(map(is_number, filter(None, cells))) or _are_plain_numbers(cells):
        return False
    return 2 * len(set(cells)) > len(cells)


def _are_plain_numbers(cells: Sequence[str]) -> bool:
    """Whether the cells are row numbers or bitmasks: 5, 101, 0b101, 0x5 or (1, 0, 1)."""
    for base in (10, 2, 0):
        try:
            numbers = {int(cell, base) for cell in cells}
        except ValueError:
            continue
        if len(numbers) == len(cells) == max(numbers) - min(numbers) + 1:
            return True
    if not all(re.fullmatch(r"[(\[]?[01][01, ]*[)\]]?", cell) for cell in cells):
        return False
    return len(set(map(len, cells))) == 1
