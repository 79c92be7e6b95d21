"""The costs and capacities of sites, their groups and which of them exist, from a table with a row for each site."""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from submax._cli.locations.instance import SiteFacts
from submax._cli.options import CAPACITY_OPTIONS, given, wants_costs
from submax._cli.reading import Reading
from submax._cli.tables import marks
from submax._cli.tables.column import DataColumn, Floats
from submax._cli.tables.roles import CAPACITY, COST, EXISTING, STATUS, WEIGHT
from submax._cli.tables.table import DataTable, lookalike_notes
from submax._cli.tables.text import key
from submax._inputs.column_names import words


def read_facts(reading: Reading, rows: Sequence[int]) -> SiteFacts:
    """The facts of the sites, which are in these rows. A site that exists costs nothing."""
    table = reading.table
    facts = SiteFacts()
    if not reading.options.ignore_existing:
        facts.existing = _existing(reading, rows)
    if reading.named("cost") or (reading.takes("cost") and wants_costs(reading.options)):
        facts.costs = reading.read(COST, partial(_costs, table, rows, facts.existing or []))
    for column in reading.named("opening_cost"):
        reading.use("opening costs", column)
        facts.opening_costs = _costs(table, rows, facts.existing or [], column)
    for column in reading.named("capacity"):
        reading.use(CAPACITY.heading, column)
        advice = "for a site with no limit, write inf"
        capacities = table.numbers(column, negative=False, infinite=True, advice=advice)
        facts.capacities = capacities[list(rows)].astype(np.float64)
    for group in reading.named("group"):
        reading.use("groups", group)
        groups = table.labels(group)
        reading.note(*lookalike_notes(group.distinct))
        facts.groups = [groups[row] for row in rows]
    note_unused_capacities(reading)
    return facts


def note_unused_capacities(reading: Reading) -> None:
    """A plan that overloads its sites would otherwise pass for the best one."""
    columns = list(filter(CAPACITY.fits, reading.spare))
    if not given(reading.options, CAPACITY_OPTIONS):
        reading.suggest("capacity", "limits the demand that a site serves", columns)
    reading.set_aside(*(column for column in columns if CAPACITY.is_all_of(column.name)))


def _costs(table: DataTable, rows: Sequence[int], existing: list[int], column: DataColumn) -> Floats:
    costs = table.numbers(column, negative=False, empty=np.nan)[list(rows)].astype(np.float64)
    costs[existing] = 0
    if np.isnan(costs).any():
        row = rows[int(np.isnan(costs).argmax())]
        raise table.error("a site that does not exist yet needs a cost", row=row, column=column)
    return costs


def _existing(reading: Reading, rows: Sequence[int]) -> list[int] | None:
    table = reading.table
    # `existing_cdc` is a whole name in cdcs.csv, or beside `cdc_name`.
    own = {word.removesuffix("s") for name in (table.path.stem, table.columns[0].name) for word in words(name)}
    by_name = replace(EXISTING, beside=EXISTING.beside | own)
    role = by_name if by_name.best(reading.spare) else STATUS
    if not reading.named("existing") and not role.best(reading.spare):
        contrasts = [column for column in reading.spare if _contrasts_old_and_new(column)]
        if len(contrasts) != 1:
            _suggest_a_column(reading)
            return None
        reading.use(role.heading, *contrasts)
        return _rows_that_exist(reading, rows, contrasts[0])
    return reading.read(role, partial(_rows_that_exist, reading, rows))


def _contrasts_old_and_new(column: DataColumn) -> bool:
    """Whether the cells, as Existing and Proposed do, need no name to say which sites exist."""
    cells = set(map(key, column.distinct)) if marks.holds_flags(column) else set()
    return bool(cells & marks.STATES and cells & marks.NEW - {"planned", "optional"})


def _rows_that_exist(reading: Reading, rows: Sequence[int], column: DataColumn) -> list[int]:
    cells = [key(column.cells[row]) for row in rows]
    if (word := reading.options.existing_word) is not None:
        if key(word) not in cells:
            raise reading.table.error(f"--existing names the word {word!r}, which no site has", column=column)
        return [position for position, cell in enumerate(cells) if cell == key(word)]
    for row, cell in zip(rows, cells, strict=True):
        if cell not in marks.EXISTS:
            advice = f"write yes or no, pass --existing {shlex.quote(column.title + '=WORD')} or --ignore-existing"
            problem = f"{column.cell(row)!r} does not say whether the site exists"
            raise reading.table.error(problem, advice, row=row, column=column)
    return [position for position, cell in enumerate(cells) if marks.EXISTS[cell]]


def _suggest_a_column(reading: Reading) -> None:
    spare = [
        column for column in reading.spare if column.is_plain and not WEIGHT.fits(column) and not COST.fits(column)
    ]
    reading.suggest("existing", "says which sites exist", list(filter(marks.holds_flags, spare)))
    for column in spare:
        others = list(islice((cell for cell in column.distinct if key(cell) not in marks.EXISTS), 2))
        if len(others) == 1 and marks.NEW.intersection(map(key, column.distinct)):
            choice = shlex.quote(f"{column.title}={others[0]}")
            reading.note(f"if {others[0]!r} in {column} says that a site exists, pass --existing {choice}")
