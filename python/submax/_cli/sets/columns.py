"""Which columns of a table are its sets and its items."""

from __future__ import annotations

import re
from itertools import chain
from typing import NamedTuple

from submax._cli.reading import Reading
from submax._cli.tables import marks, roles
from submax._cli.tables.column import DataColumn, count_distinct
from submax._cli.tables.errors import argument, listing
from submax._cli.tables.roles import COST, ITEM, SET, WEIGHT, Role, is_named_amount


class PairColumns(NamedTuple):
    sets: DataColumn
    items: DataColumn


class GridLabel(NamedTuple):
    column: DataColumn
    #: What the rows are.
    role: Role


def pair_columns(reading: Reading) -> PairColumns:
    """As the user says, else by their names, else the only two that could be, in their order."""
    table = reading.table
    sets = reading.find(SET, _called(reading, SET))
    items = reading.find(ITEM, _called(reading, ITEM))
    lacking = [role for role, column in ((SET, sets), (ITEM, items)) if column is None]
    amounts = [column for column in reading.spare if COST.fits(column) or WEIGHT.is_sure_of(column.name)]
    rest = [
        column for column in reading.spare if not column.is_opaque and not (column.is_numeric and column in amounts)
    ]
    # Each test is applied only while there is a choice: `customers` are the items if nothing else is.
    for could_be in (
        lambda column: not is_named_amount(column) and not roles.COVERS.fits(column),
        lambda column: roles.is_key(column) or column.vectors is not None,
        lambda column: not column.is_numeric or count_distinct(column) < len(table),
    ):
        rest = list(filter(could_be, rest)) if len(rest) > len(lacking) else rest
    if lacking and len(rest) != len(lacking):
        advice = "if a row has a set and then all its items, pass --format lists"
        raise table.error(f"name the two columns to use with --set and --item, of {listing(table.columns)}", advice)
    for role, column in zip(lacking, rest, strict=False):
        reading.use(role.heading, column)
    pair = PairColumns(sets or rest[0], items or rest[-1])
    if pair.sets is pair.items:
        raise table.error("--set and --item must be different columns")
    return pair


def _called(reading: Reading, role: Role) -> list[DataColumn]:
    """`set size` is about sets, but its numbers do not name them if other columns can."""
    has_keys = sum(map(roles.is_key, reading.table.columns)) >= 2
    both_are_called = all(any(each.is_all_of(column.name) for column in reading.table.columns) for each in (SET, ITEM))
    return [each for each in role.best(reading.spare) if both_are_called or not (has_keys and roles.is_measure(each))][
        :1
    ]


def question_further_items(reading: Reading, items: DataColumn) -> None:
    """Stop at a set's items side by side, as under `item 1` and `item 2`, of which only the first would count."""

    def stem(column: DataColumn) -> str:
        return re.sub(r"[\W\d_]+|s$", "", column.name.casefold())

    for column in reading.spare:
        is_text_without_name = not column.name and not column.is_numeric and column.position > items.position
        if is_text_without_name or (stem(items) and stem(column) == stem(items)):
            advice = f"pass --format lists if they do, or --item {argument(items)} to use only that"
            raise reading.table.error(f"the columns {items} and {column} may both hold items", advice)


def is_grid(reading: Reading) -> bool:
    """Whether one column names the rows, and most of the others hold marks."""
    label = _label(reading)
    others = [column for column in reading.spare if column is not label and not is_named_amount(column)]
    if len(reading.named("set") + reading.named("item")) > 1 or any(map(_is_called, others)):
        return False
    marked = sum(map(_is_marked, others))
    return marked >= 2 and 2 * marked > len(others) and count_distinct(label) == len(reading.table)


def grid_label(reading: Reading) -> GridLabel:
    if len(reading.named("set") + reading.named("item")) > 1:
        raise reading.table.error("a grid has one column of labels", "name it with either --set or --item")
    label = _label(reading)
    sides = [role for role in (SET, ITEM) if reading.named(role.option)]
    sides = sides or [role for role in (SET, ITEM) if role.match(label.name)]
    if len(sides) != 1:
        advice = f"pass --set {argument(label)} to choose among its rows, or --item {argument(label)} to cover them"
        raise reading.table.error("this is a grid", advice)
    return GridLabel(label, sides[0])


def _label(reading: Reading) -> DataColumn:
    others = (column for column in reading.spare if not _is_marked(column) and not is_named_amount(column))
    found = chain(reading.named("set"), reading.named("item"), filter(_is_called, reading.spare), others)
    return next(found, reading.table.columns[0])


def _is_called(column: DataColumn) -> bool:
    return SET.is_all_of(column.name) or ITEM.is_all_of(column.name)


def _is_marked(column: DataColumn) -> bool:
    return not is_named_amount(column) and marks.first_unread(column, marks.TICKS) is None
