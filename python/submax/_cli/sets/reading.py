"""Sets and their items from a table: a row for each pair, a row for each set, or a grid of marks."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from submax._cli.options import refuse, wants_costs
from submax._cli.reading import Reading
from submax._cli.sets.columns import PairColumns, grid_label, is_grid, pair_columns, question_further_items
from submax._cli.sets.lists import SetLists, holds_lists, items_in
from submax._cli.tables import marks, roles
from submax._cli.tables.column import DataColumn, Floats, count_distinct
from submax._cli.tables.errors import argument
from submax._cli.tables.roles import COST, COVERS, SET, WEIGHT, belongs_to, is_named_amount
from submax.io._incidence import incidence


class SetSystem(NamedTuple):
    # Sparse, items by sets.
    matrix: Any
    sets: Sequence[Hashable]
    items: Sequence[Hashable]
    weights: Floats | None = None
    costs: Floats | None = None

    @classmethod
    def of(cls, lists: SetLists) -> SetSystem:
        sets = {name: column for column, name in enumerate(dict.fromkeys(lists.sets))}
        items = {item: row for row, item in enumerate(dict.fromkeys(chain.from_iterable(lists.items)))}
        rows = np.array([items[item] for own in lists.items for item in own], np.int64)
        columns = np.repeat([sets[name] for name in lists.sets], list(map(len, lists.items)))
        return cls(incidence(rows, columns, (len(items), len(sets))), list(sets), list(items))


def read_sets(reading: Reading) -> SetSystem:
    table = reading.table
    layout = reading.options.format or ("pairs" if reading.named("where") else None)
    if layout != "pairs":
        refuse(reading.options, ("where",), f"--format {layout}")
    if layout == "wide" or (layout is None and is_grid(reading)):
        return _from_grid(reading)
    if layout == "lists":
        label = reading.find(SET, SET.best(reading.spare)[:1]) or table.columns[0]
        reading.use("sets", *reading.named("set") or [label])
        spare = [column for column in reading.spare if not is_named_amount(column)]
        return _from_lists(reading, label, reading.named("item") or spare)
    reading.begin("pairs", "set", "item")
    pair = pair_columns(reading)
    if layout is None and len(reading.named("item")) < 2 and holds_lists(reading, *pair):
        return _from_lists(reading, pair.sets, [pair.items])
    if not reading.named("item"):
        question_further_items(reading, pair.items)
    is_covered = _rows_that_cover(reading)
    _note_facts_of_pairs(reading, pair)
    items = table.factorize(pair.items)
    sets = table.factorize(pair.sets)
    matrix = incidence(items.codes[is_covered], sets.codes[is_covered], (len(items.labels), len(sets.labels)))
    return _with_amounts(SetSystem(matrix, sets.labels, items.labels), reading, *pair)


def _from_lists(reading: Reading, sets: DataColumn, columns: Sequence[DataColumn]) -> SetSystem:
    reading.begin("lists", "set", "item")
    if not columns:
        raise reading.table.error("no column is left for the items", "if each line is a set, pass --format lines")
    reading.use("items", *columns)
    lists = SetLists(reading.table.labels(sets), items_in(columns))
    return _with_amounts(SetSystem.of(lists), reading, sets, None)


def _from_grid(reading: Reading) -> SetSystem:
    table = reading.table
    reading.layout = "wide"
    label, role = grid_label(reading)
    reading.use(role.heading, label)
    grid = [column for column in reading.spare if not is_named_amount(column)]
    reading.use("items" if role is SET else "sets", *grid)
    rows, columns = np.nonzero(_marks(reading, grid))
    labels = table.labels(label, distinct=True)
    titles = [column.title for column in grid]
    if len(set(titles)) < len(titles):
        raise table.error(f"two columns are named {next(title for title in titles if titles.count(title) > 1)!r}")
    if role is SET:
        system = SetSystem(incidence(columns, rows, (len(grid), len(table))), labels, titles)
        return _with_amounts(system, reading, label, None)
    system = SetSystem(incidence(rows, columns, (len(table), len(grid))), titles, labels)
    return _with_amounts(system, reading, None, label)


def _with_amounts(system: SetSystem, reading: Reading, sets: DataColumn | None, items: DataColumn | None) -> SetSystem:
    """Adds the weights and costs. A grid or a list has no column for one side, which then has neither."""
    options = reading.options
    if (options.cost and sets is None) or (options.weight and items is None):
        raise reading.table.error("a column gives costs only if the rows name sets, and weights if they name items")
    if sets is not None and (options.cost or wants_costs(options)):
        system = system._replace(costs=reading.amounts(COST, sets))
    if items is None or options.unweighted:
        return system
    if sets is not None and system.costs is None and wants_costs(options) and not options.weight:
        _question_weight_as_cost(reading, sets, items)
    return system._replace(weights=reading.amounts(WEIGHT, items))


def _question_weight_as_cost(reading: Reading, sets: DataColumn, items: DataColumn) -> None:
    """In "weighted set cover", the weight is what a set costs."""
    for column in WEIGHT.best(reading.spare):
        is_either = belongs_to(column, sets) and belongs_to(column, items) and count_distinct(column) > 1
        if is_either and "weight" in column.name.casefold():
            advice = f"pass --cost {argument(column)} or --weight {argument(column)}"
            error = reading.table.error("this may be a set's cost or an item's weight", advice, column=column)
            reading.doubt(error, "it is not used")
            reading.set_aside(column)


def _rows_that_cover(reading: Reading) -> marks.Marks:
    """All of them, unless the user names a column that says no for some."""
    table = reading.table
    for column in reading.named("where"):
        reading.use("where", column)
        return _says_yes(reading, column)
    for column in COVERS.best(reading.spare):
        if not _says_yes(reading, column).all():
            advice = f"pass --where {argument(column)} if it does, or --exclude {argument(column)}"
            error = table.error("this may say that some rows cover nothing", advice, column=column)
            reading.doubt(error, "every row counts")
            reading.set_aside(column)
    return np.ones(len(table), bool)


def _says_yes(reading: Reading, column: DataColumn) -> marks.Marks:
    if column.is_numeric:
        return column.first_reading > 0
    unread = [cell for cell in column.distinct if cell.casefold() not in marks.TICKS]
    if reading.named("where"):
        reading.table.refuse_cells(column, column.is_among(unread), "is neither yes nor no")
    return column.is_among([cell for cell in column.distinct if marks.TICKS.get(cell.casefold())])


def _note_facts_of_pairs(reading: Reading, pair: PairColumns) -> None:
    """A further column may tell apart items of one name, or say that a row covers nothing."""
    for column in reading.spare:
        if not column.is_plain or roles.is_id(column) or belongs_to(column, pair.items):
            continue
        if roles.is_key(column) and not marks.holds_flags(column):
            reading.note(f"an item is the same under any {column}; if not, pass --item {argument(column, pair.items)}")
        elif not belongs_to(column, pair.sets):
            advice = f"--where {argument(column)} leaves out rows with 0 or no"
            if column.is_numeric and roles.is_whole(column):
                advice += f", and --item {argument(pair.items, column)} tells items apart by it"
            reading.note(f"a set covers the item of every row that it has, whatever {column} says; {advice}")


def _marks(reading: Reading, grid: Sequence[DataColumn]) -> marks.Marks:
    if not grid:
        raise reading.table.error("no columns are left for a grid")
    for column in grid:
        if (row := marks.first_unread(column, marks.TICKS)) is not None:
            problem = f"{column.cell(row)[:40]!r} is not a mark such as 1, 0 or x"
            advice = "name the column with --cost, --weight or --exclude"
            raise reading.table.error(problem, advice, row=row, column=column)
    return np.column_stack([marks.read_marks(column, marks.TICKS) for column in grid])
