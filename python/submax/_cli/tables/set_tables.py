"""Sets and their items from a table: a row for each pair, or a grid of marks."""

from __future__ import annotations

import re
from argparse import Namespace
from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from submax._cli.tables import marks, names
from submax._cli.tables.column import DataColumn, Floats
from submax._cli.tables.features import argument
from submax._cli.tables.set_amounts import AmountFinder, Amounts, is_named_amount
from submax._cli.tables.table import DataTable, listing
from submax.io._incidence import incidence


class SetSystem(NamedTuple):
    # Sparse, items by sets.
    matrix: Any
    sets: list[str]
    items: list[str]
    weights: Floats | None
    costs: Floats | None


class PairColumns(NamedTuple):
    sets: DataColumn
    items: DataColumn


def read_sets(table: DataTable, options: Namespace) -> SetSystem:
    sets = table.find_optional(options.set, "--set")
    items = table.find_optional(options.item, "--item")
    named = Amounts(table.find_optional(options.weight, "--weight"), table.find_optional(options.cost, "--cost"))
    taken = [*named, *table.find_all(options.exclude, "--exclude")]
    free = table.others(*taken)
    if options.format == "wide" or (options.format is None and _is_grid(free, sets, items)):
        return _from_grid(table, options, sets, items, named, free)
    pair = pair_columns(table, sets, items, taken)
    spare = table.others(*pair, *taken)
    if items is None:
        _refuse_further_items(table, pair.items, spare)
    return _from_pairs(table, pair, AmountFinder(table, options, *pair).find(named, spare))


def pair_columns(
    table: DataTable, sets: DataColumn | None, items: DataColumn | None, taken: Sequence[DataColumn | None]
) -> PairColumns:
    """The columns of sets and items: as the user says, else by their names, else the only two in their order."""

    def spare_columns() -> list[DataColumn]:
        return [column for column in table.others(sets, items, *taken) if not is_named_amount(column)]

    def named(role: frozenset[str]) -> DataColumn | None:
        spare = spare_columns()
        matches = [column for column in spare if names.says(column.name, role)]
        exact = [column for column in matches if names.key(column.name) in role]
        # "set size" is about sets, but does not name them if other columns can.
        if sum(map(table.is_key, spare)) >= [sets, items].count(None):
            matches = [column for column in matches if not table.is_measure(column)]
        return next(iter(exact or matches), None)

    sets = sets or named(names.SET)
    items = items or named(names.ITEM)
    spare = spare_columns()
    needed = [sets, items].count(None)
    if len(spare) > needed:
        spare = [column for column in spare if table.is_key(column)]
    if needed and len(spare) != needed:
        raise table.error(f"name the two columns to use with --set and --item, of {listing(table.columns)}")
    pair = PairColumns(sets or spare[0], items or spare[-1])
    if pair.sets is pair.items:
        raise table.error("--set and --item must be different columns")
    return pair


def _from_pairs(table: DataTable, pair: PairColumns, amounts: Amounts) -> SetSystem:
    table.report({"sets": pair.sets, "items": pair.items, "weights": amounts.weight, "costs": amounts.cost})
    items = table.factorize(pair.items)
    sets = table.factorize(pair.sets)
    if len(sets.labels) == len(table):
        _refuse_lists(table, pair.items)
    return SetSystem(
        incidence(items.codes, sets.codes, (len(items.labels), len(sets.labels))),
        sets.labels,
        items.labels,
        weights=None if amounts.weight is None else table.per_label(amounts.weight, pair.items),
        costs=None if amounts.cost is None else table.per_label(amounts.cost, pair.sets),
    )


def _refuse_lists(table: DataTable, items: DataColumn) -> None:
    for row, cell in enumerate(items.cells):
        if re.search("[,;|]", cell):
            raise table.error(f"{cell[:40]!r} looks like a list; give each item of a set a row of its own", row, items)


def _refuse_further_items(table: DataTable, items: DataColumn, spare: Sequence[DataColumn]) -> None:
    """Refuse a set's items side by side, as under `item 1` and `item 2`, of which only the first would count."""

    def stem(column: DataColumn) -> str:
        return re.sub(r"[\W\d_]+|s$", "", column.name.casefold())

    for column in spare:
        is_text_without_name = not column.name and not column.is_numeric and column.position > items.position
        if is_text_without_name or (stem(items) and stem(column) == stem(items)):
            advice = f"give each item of a set a row of its own, or pass --item {argument(items)} to use only that"
            raise table.error(f"the columns {items} and {column} may both hold items; {advice}")


def _is_marked(column: DataColumn) -> bool:
    return not is_named_amount(column) and marks.first_unread(column, marks.TICKS) is None


def _grid_label(free: Sequence[DataColumn]) -> DataColumn:
    """The column called set or item, else the first that holds neither marks nor a known amount."""
    named = (column for column in free if names.key(column.name) in names.SET | names.ITEM)
    others = (column for column in free if not _is_marked(column) and not is_named_amount(column))
    return next(chain(named, others), free[0])


def _is_grid(free: Sequence[DataColumn], sets: DataColumn | None, items: DataColumn | None) -> bool:
    """Whether one column names the rows, and most of the others hold marks."""
    if (sets and items) or len(free) < 3:
        return False
    label = sets or items or _grid_label(free)
    others = [column for column in free if column is not label and not is_named_amount(column)]
    if any(names.key(column.name) in names.SET | names.ITEM for column in others):
        return False
    marked = sum(map(_is_marked, others))
    return marked >= 2 and 2 * marked > len(others) and len(set(label.cells)) == len(label.cells)


def _from_grid(
    table: DataTable,
    options: Namespace,
    sets: DataColumn | None,
    items: DataColumn | None,
    named: Amounts,
    free: Sequence[DataColumn],
) -> SetSystem:
    if sets and items:
        raise table.error("a grid has one column of labels; name it with either --set or --item")
    if not free:
        raise table.error("no columns are left for a grid")
    label = sets or items or _grid_label(free)
    if sets is None and items is None:
        sets = label if names.says(label.name, names.SET) else None
        items = label if names.says(label.name, names.ITEM) else None
    if (sets is None) == (items is None):
        advice = f"pass --set {argument(label)} to choose among its rows, or --item {argument(label)} to cover them"
        raise table.error(f"this is a grid; {advice}")
    if (named.cost and not sets) or (named.weight and not items):
        raise table.error("a column of a grid gives costs only if the rows are sets, and weights if they are items")

    spare = [column for column in free if column is not label]
    amounts = AmountFinder(table, options, sets, items).find(named, list(filter(is_named_amount, spare)))
    grid = [column for column in spare if not is_named_amount(column)]
    rows, columns = np.nonzero(_marks(table, grid))
    row_labels = table.labels(label, distinct=True)
    titles = [column.title for column in grid]
    if len(set(titles)) < len(titles):
        raise table.error(f"two columns are named {next(title for title in titles if titles.count(title) > 1)!r}")

    table.report({"sets": sets or grid, "items": items or grid, "weights": amounts.weight, "costs": amounts.cost})
    weights = None if amounts.weight is None else table.numbers(amounts.weight, negative=False)
    costs = None if amounts.cost is None else table.numbers(amounts.cost, negative=False)
    if sets is not None:
        return SetSystem(incidence(columns, rows, (len(grid), len(table))), row_labels, titles, weights, costs)
    return SetSystem(incidence(rows, columns, (len(table), len(grid))), titles, row_labels, weights, costs)


def _marks(table: DataTable, grid: Sequence[DataColumn]) -> marks.Marks:
    if not grid:
        raise table.error("no columns are left for a grid")
    for column in grid:
        row = marks.first_unread(column, marks.TICKS)
        if row is not None:
            advice = "name the column with --cost, --weight or --exclude"
            raise table.error(f"{column.cell(row)[:40]!r} is not a mark such as 1, 0 or x; {advice}", row, column)
    return np.column_stack([marks.read_marks(column, marks.TICKS) for column in grid])
