"""What is wrong with a table, and where."""

from __future__ import annotations

import shlex
from collections.abc import Iterable
from pathlib import Path

from submax._cli.tables.column import DataColumn

_LONGEST_LISTING = 12


class TableError(ValueError):
    """A fault or a doubt that stops the run. Whoever knows more about the place may add to `advice`."""

    def __init__(
        self,
        path: Path,
        problem: str,
        *advice: str,
        row: int | None = None,
        column: DataColumn | None = None,
        cell: str | None = None,
    ) -> None:
        super().__init__(problem)
        self.path = path
        self.problem = problem
        self.advice = [each for each in advice if each]
        #: Counted as a spreadsheet does.
        self.row = row
        self.column = column
        #: The text of the cell at fault.
        self.cell = cell

    @property
    def place(self) -> str:
        """The row and the column, each after a comma."""
        row = "" if self.row is None else f", row {self.row}"
        column = "" if self.column is None else f", column {self.column}"
        return row + column

    def __str__(self) -> str:
        return "; ".join([f"{self.path}{self.place}: {self.problem}", *self.advice])


def listing(columns: Iterable[DataColumn]) -> str:
    """Columns for a message, with the middle of a long list left out."""
    titles = [str(column) for column in columns]
    if len(titles) > _LONGEST_LISTING:
        return f"{', '.join(titles[:4])}, ..., {titles[-1]} ({len(titles)} columns)"
    return ", ".join(titles)


def argument(*columns: DataColumn) -> str:
    """How to name some columns in a shell."""
    return shlex.quote(",".join(column.name or str(column.position) for column in columns))


def ranges(columns: Iterable[DataColumn]) -> str:
    """Columns as the value of an option, with each run of neighbors as `first:last`."""
    runs: list[list[DataColumn]] = []
    for column in columns:
        if runs and runs[-1][-1].position + 1 == column.position:
            runs[-1].append(column)
        else:
            runs.append([column])
    ends = [dict.fromkeys([run[0], run[-1]]) for run in runs]
    return shlex.quote(",".join(":".join(end.name or str(end.position) for end in each) for each in ends))
