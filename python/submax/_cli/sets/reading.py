"""Sets and their items from a table: a row for each pair, a row for each set, or a grid of marks."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from submax._cli.options import given, wants_costs
from submax._cli.reading import Reading
from submax._cli.sets.lists import SetLists, holds_lists, items_in
from submax._cli.tables import marks, roles
from submax._cli.tables.column import DataColumn, Floats, count_distinct
from submax._cli.tables.errors import argument, listing
from submax._cli.tables.roles import COST, ITEM, SET, WEIGHT, Role, belongs_to, is_named_amount
from submax._inputs.column_names import words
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


class PairColumns(NamedTuple):
    sets: DataColumn
    items: DataColumn


def read_sets(reading: Reading) -> SetSystem:
    table = reading.table
    layout = reading.options.format
    if layout == "wide" or (layout is None and _is_grid(reading)):
        return _from_grid(reading)
    if layout == "lists":
        return _from_lists(reading, _first(reading, SET))
    reading.begin("pairs", "set", "item")
    pair = pair_columns(reading)
    if layout is None and holds_lists(reading, *pair):
        return _from_lists(reading, pair.sets, [pair.items])
    if not reading.named("item"):
        _question_further_items(reading, pair.items)
    items = table.factorize(pair.items)
    sets = table.factorize(pair.sets)
    matrix = incidence(items.codes, sets.codes, (len(items.labels), len(sets.labels)))
    return _with_amounts(SetSystem(matrix, sets.labels, items.labels), reading, *pair)


def pair_columns(reading: Reading) -> PairColumns:
    """The columns of sets and items: as the user says, else by their names, else the only two in their order."""
    table = reading.table

    def spare() -> list[DataColumn]:
        """Customers may be the items, though, if nothing else is."""
        columns = [column for column in reading.spare if column.is_plain or column.has_lists or column.vectors]
        plain = [column for column in columns if not is_named_amount(column)]
        counts = [column for column in columns if column in plain or (WEIGHT.match(column.name) or (0,))[0] == 2]
        return plain if len(plain) >= needed else counts

    needed = [reading.named("set"), reading.named("item")].count([])
    found: dict[Role, DataColumn | None] = {}
    for role in (SET, ITEM):
        # "set size" is about sets, but does not name them if other columns can.
        has_keys = sum(map(roles.is_key, spare())) >= needed
        among = [each for each in spare() if role.is_all_of(each.name) or not (has_keys and roles.is_measure(each))]
        found[role] = reading.find(role, role.best(among)[:1] or [each for each in among if role.is_all_of(each.name)])
        needed -= found[role] is not None and not reading.named(role.option)
    rest = spare()
    if len(rest) > needed:
        rest = [column for column in rest if roles.is_key(column) or column.vectors]
    if len(rest) > needed:  # One may only number the rows.
        rest = [column for column in rest if not column.is_numeric or count_distinct(column) < len(table)]
    if needed and len(rest) != needed:
        advice = "if a row has a set and then all its items, pass --format lists"
        raise table.error(f"name the two columns to use with --set and --item, of {listing(table.columns)}", advice)
    for role, column in ((SET, rest[:1]), (ITEM, rest[-1:])):
        if found[role] is None:
            reading.use(role.heading, *column)
    pair = PairColumns(found[SET] or rest[0], found[ITEM] or rest[-1])
    if pair.sets is pair.items:
        raise table.error("--set and --item must be different columns")
    return pair


def _first(reading: Reading, role: Role) -> DataColumn:
    """The column of a role, or else the first that has none."""
    if (column := reading.find(role, role.best(reading.spare)[:1])) is None:
        if not reading.spare:
            raise reading.table.error(f"no column is left for the {role.heading}")
        column = reading.spare[0]
        reading.use(role.heading, column)
    return column


def _from_lists(reading: Reading, sets: DataColumn, columns: Sequence[DataColumn] = ()) -> SetSystem:
    reading.begin("lists", "set", "item")
    columns = columns or reading.named("item") or [each for each in reading.spare if not is_named_amount(each)]
    if not columns:
        raise reading.table.error("no column is left for the items", "if each line is a set, pass --format lines")
    reading.use("items", *columns)
    lists = SetLists(reading.table.labels(sets), items_in(columns))
    return _with_amounts(SetSystem.of(lists), reading, sets, None)


def _question_further_items(reading: Reading, items: DataColumn) -> None:
    """Stop at a set's items side by side, as under `item 1` and `item 2`, of which only the first would count."""

    def stem(column: DataColumn) -> str:
        return re.sub(r"[\W\d_]+|s$", "", column.name.casefold())

    for column in reading.spare:
        is_text_without_name = not column.name and not column.is_numeric and column.position > items.position
        if is_text_without_name or (stem(items) and stem(column) == stem(items)):
            advice = f"pass --format lists if they do, or --item {argument(items)} to use only that"
            raise reading.table.error(f"the columns {items} and {column} may both hold items", advice)


def _with_amounts(system: SetSystem, reading: Reading, sets: DataColumn | None, items: DataColumn | None) -> SetSystem:
    """Adds the weights and costs. A grid or a list has no column for one side, which then has neither."""
    options = reading.options

    def of(owner: DataColumn | None) -> list[DataColumn]:
        amounts = [column for column in reading.spare if roles.holds_amounts(column)]
        return [column for column in amounts if owner is not None and belongs_to(column, owner)]

    if (reading.named("cost") and sets is None) or (reading.named("weight") and items is None):
        raise reading.table.error("a column gives costs only if the rows name sets, and weights if they name items")
    lacks_costs = wants_costs(options) and not reading.named("cost") and not COST.best(of(sets))
    covers_all = options.target is not None and options.target.is_share and options.target.amount == 1
    # In "weighted set cover", the weight is what a set costs.
    for column in WEIGHT.best(of(items)) if lacks_costs and not options.weight and not options.unweighted else ():
        if {"weight", "weights"}.intersection(words(column.name)) and column in of(sets) and count_distinct(column) > 1:
            advice = f"pass --cost {argument(column)} or --weight {argument(column)}"
            error = reading.table.error("this may be a set's cost or an item's weight", advice, column=column)
            reading.is_settled |= covers_all
            reading.doubt(error, "it is not used")
            reading.set_aside(column)

    costs = reading.amounts(COST, sets, of(sets)) if reading.named("cost") or wants_costs(options) else None
    weights = None if options.unweighted else reading.amounts(WEIGHT, items, of(items))
    for role, owner, values in ((COST, sets, costs), (WEIGHT, items, weights)):
        is_wanted = wants_costs(options) if role is COST else not options.unweighted
        for column in role.best(reading.spare) if is_wanted and values is None and owner else ():
            if column not in of(owner):
                reading.note(f"{column} is not used as the {role.option}, as it differs among the rows of one {owner}")
    varying = [column for column in reading.spare if column.is_plain and count_distinct(column) > 1]
    unknown = [column for column in varying if roles.is_measure(column) or is_named_amount(column)]
    if costs is None and given(options, ("budget", "target")) and not options.unit_costs:
        reading.suggest("cost", "is each set's cost", [column for column in of(sets) if column in unknown])
    if weights is None and not options.unweighted and not covers_all:
        of_items = [column for column in of(items) if column in unknown and not COST.fits(column)]
        reading.suggest("weight", "is each item's weight", of_items)
    if sets is not None and items is not None:
        _note_facts_of_pairs(reading, [column for column in varying if not roles.is_id(column)], sets, items)
    return system._replace(weights=weights, costs=costs)


def _note_facts_of_pairs(reading: Reading, columns: list[DataColumn], sets: DataColumn, items: DataColumn) -> None:
    for column in columns:
        if belongs_to(column, items):
            continue
        if roles.is_key(column) and not marks.holds_flags(column):
            reading.note(f"an item is the same under any {column}; if not, pass --item {argument(column, items)}")
        elif not belongs_to(column, sets):
            problem = f"{column} is neither a set's cost nor an item's weight, as it differs among their rows"
            reading.note(f"{problem}; a set covers the item of every row that it has")


def _is_marked(column: DataColumn) -> bool:
    return not is_named_amount(column) and marks.first_unread(column, marks.TICKS) is None


def _grid_label(reading: Reading) -> DataColumn:
    """The column named or called set or item, else the first that holds neither marks nor a known amount."""
    spare = reading.spare
    called = (column for column in spare if SET.is_all_of(column.name) or ITEM.is_all_of(column.name))
    others = (column for column in spare if not _is_marked(column) and not is_named_amount(column))
    return next(chain(reading.named("set"), reading.named("item"), called, others), reading.table.columns[0])


def _is_grid(reading: Reading) -> bool:
    """Whether one column names the rows, and most of the others hold marks."""
    if len(reading.named("set") + reading.named("item")) > 1:
        return False
    label = _grid_label(reading)
    others = [column for column in reading.spare if column is not label and not is_named_amount(column)]
    if any(SET.is_all_of(column.name) or ITEM.is_all_of(column.name) for column in others):
        return False
    marked = sum(map(_is_marked, others))
    return marked >= 2 and 2 * marked > len(others) and count_distinct(label) == len(reading.table)


def _from_grid(reading: Reading) -> SetSystem:
    table = reading.table
    reading.layout = "wide"
    if len(reading.named("set") + reading.named("item")) > 1:
        raise table.error("a grid has one column of labels", "name it with either --set or --item")
    label = _grid_label(reading)
    sides = [role for role in (SET, ITEM) if reading.named(role.option)]
    sides = sides or [role for role in (SET, ITEM) if role.match(label.name)]
    if len(sides) != 1:
        advice = f"pass --set {argument(label)} to choose among its rows, or --item {argument(label)} to cover them"
        raise table.error("this is a grid", advice)
    reading.use(sides[0].heading, label)
    grid = [column for column in reading.spare if not is_named_amount(column)]
    reading.use("items" if sides == [SET] else "sets", *grid)
    rows, columns = np.nonzero(_marks(reading, grid))
    labels = table.labels(label, distinct=True)
    titles = [column.title for column in grid]
    if len(set(titles)) < len(titles):
        raise table.error(f"two columns are named {next(title for title in titles if titles.count(title) > 1)!r}")
    if sides == [SET]:
        system = SetSystem(incidence(columns, rows, (len(grid), len(table))), labels, titles)
        return _with_amounts(system, reading, label, None)
    system = SetSystem(incidence(rows, columns, (len(table), len(grid))), titles, labels)
    return _with_amounts(system, reading, None, label)


def _marks(reading: Reading, grid: Sequence[DataColumn]) -> marks.Marks:
    if not grid:
        raise reading.table.error("no columns are left for a grid")
    for column in grid:
        if (row := marks.first_unread(column, marks.TICKS)) is not None:
            problem = f"{column.cell(row)[:40]!r} is not a mark such as 1, 0 or x"
            advice = "name the column with --cost, --weight or --exclude"
            raise reading.table.error(problem, advice, row=row, column=column)
    return np.column_stack([marks.read_marks(column, marks.TICKS) for column in grid])
