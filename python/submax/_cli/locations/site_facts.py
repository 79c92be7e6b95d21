"""The costs of sites, their groups and which of them exist, from a table with a row for each site."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from submax._cli.locations import roles
from submax._cli.locations.instance import SiteFacts
from submax._cli.tables import names
from submax._cli.tables.column import DataColumn
from submax._cli.tables.table import DataTable, listing

_EXISTING = frozenset({"existing", "exists", "exist", "built"})
# These say that a site exists whatever their column is called.
_STATES = frozenset({"existing", "exists", "built", "current"})
_TICKS = frozenset({"yes", "y", "true", "t", "1", "1.0", "x", "✓", "✔", "ja", "j", "oui", "si", "sí", "wahr", "vrai"})
_YES = _STATES | _TICKS | {"open", "operational", "active"}
_NEW = frozenset({"new", "proposed", "candidate", "planned", "potential"})
_NO = _NEW | {"no", "n", "false", "f", "0", "0.0", "", "-", "closed", "nein", "nee", "non", "falsch", "faux"}


class FactColumns(NamedTuple):
    cost: DataColumn | None
    group: DataColumn | None
    existing: DataColumn | None

    @property
    def by_role(self) -> dict[str, DataColumn | None]:
        return {"costs": self.cost, "groups": self.group, "existing": self.existing}


def fact_columns(table: DataTable, options: Namespace, spare: Sequence[DataColumn]) -> FactColumns:
    """The columns that the user names, or else those of `spare` that leave no doubt."""
    cost = table.find_optional(options.cost, "--cost")
    group = table.find_optional(options.group, "--group")
    existing = table.find_optional(options.existing, "--existing")
    spare = [column for column in spare if column not in (cost, group, existing)]
    costs = [column for column in spare if roles.is_cost(column)]
    if cost is None and roles.wants_costs(options):
        if len(costs) > 1:
            raise table.error(f"{listing(costs)} could each be the cost; pass --cost")
        cost = costs[0] if costs else None
    if existing is None and not options.ignore_existing:
        existing = _existing_column(table, [column for column in spare if column not in costs])
    return FactColumns(cost, group, existing)


def read_facts(table: DataTable, columns: FactColumns, rows: Sequence[int]) -> SiteFacts:
    """The facts of the sites, which are in these rows. A site that exists costs nothing."""
    facts = SiteFacts()
    exists = [False] * len(rows)
    if columns.existing is not None:
        exists = [_says_yes(table, columns.existing, row) for row in rows]
        facts.existing = np.flatnonzero(exists).tolist()
    if columns.cost is not None:
        stated = table.numbers(columns.cost, negative=False, empty=np.nan)[list(rows)]
        facts.costs = np.where(exists, 0.0, stated)
        if np.isnan(facts.costs).any():
            row = rows[int(np.isnan(facts.costs).argmax())]
            raise table.error("a site that does not exist yet needs a cost", row, columns.cost)
    if columns.group is not None:
        groups = table.labels(columns.group)
        table.note_lookalikes(dict.fromkeys(groups))
        facts.groups = [groups[row] for row in rows]
    return facts


def holds_flags(column: DataColumn) -> bool:
    """Whether each cell says yes or no, and some say yes."""
    cells = {cell.casefold() for cell in set(column.cells)}
    return cells <= _YES | _NO and not cells.isdisjoint(_YES)


def _existing_column(table: DataTable, spare: Sequence[DataColumn]) -> DataColumn | None:
    flags = [column for column in spare if holds_flags(column) and not roles.is_demand(column)]
    clear = [column for column in spare if _says_existing(column, is_flags=column in flags)]
    if len(clear) == 1:
        return clear[0]
    statuses = [column for column in spare if not _NEW.isdisjoint(map(str.casefold, set(column.cells)))]
    if doubtful := clear or flags or statuses:
        advice = "if so, name it with --existing; if not, pass --ignore-existing"
        which = listing(doubtful) if len(doubtful) == 1 else f"one of {listing(doubtful)}"
        raise table.error(f"{which} may say which sites exist already; {advice}")
    return None


def _says_existing(column: DataColumn, *, is_flags: bool) -> bool:
    words = set(names.words(column.name))
    if not words.isdisjoint({"not", "non", "to", "be"}):
        return False
    if words & _EXISTING and (is_flags or words <= _EXISTING | names.SITE | {"is", "already"}):
        return True
    return not _STATES.isdisjoint(cell.casefold() for cell in set(column.cells))


def _says_yes(table: DataTable, column: DataColumn, row: int) -> bool:
    cell = column.cells[row]
    if cell.casefold() not in _YES | _NO:
        advice = "write yes or no, or pass --ignore-existing"
        raise table.error(f"{cell!r} does not say whether the site exists; {advice}", row, column)
    return cell.casefold() in _YES
