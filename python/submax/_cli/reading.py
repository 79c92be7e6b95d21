"""The one rule by which every command gives roles to the columns of a table.

1. A flag is final. With the needed roles named, nothing else in the file stops the run.
2. Doubt about a column that would be left out is a note.
3. Doubt about the layout, or about a row or column that would be used, stops the run and names the option that
   settles it.
4. A guess that changes the question needs the whole name, not a part (`Role.needs_whole_name`).
5. Whatever a release answered rightly is still answered. This outranks 3: there, the doubt is a note.
"""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from submax._cli.options import flag
from submax._cli.tables.column import DataColumn, Floats, count_distinct
from submax._cli.tables.errors import TableError, argument, listing
from submax._cli.tables.roles import COST, DISTANCE, Role, belongs_to, is_measure
from submax._cli.tables.table import DataTable

_Value = TypeVar("_Value")

# In the order of the note that lists them.
_HEADINGS = (
    *("features", "labels", "coalitions", "values", "edges", "sets", "items", "where"),
    *(
        "places",
        "clients",
        "sites",
        "nodes",
        "ends",
        "lengths",
        "one-way",
        "distances",
        "coordinates",
        "scores",
        "strata",
        "weights",
        "costs",
        "opening costs",
        "capacities",
        "groups",
        "existing",
    ),
)
# These options take lists, such as a,b,first:last. The others name one column.
_LISTS = ("columns", "exclude", "coordinates", "label", "client", "site", "set", "item", "ends")


class Reading:
    """The roles that the columns of one table have so far, and the notes on them."""

    def __init__(self, table: DataTable, options: Namespace, flags: Iterable[str]) -> None:
        """`flags` are the options that name columns of this table."""
        self.table = table
        self.options = options
        self.layout = ""
        #: Whether the user has named the needed roles.
        self.is_settled = False
        self.has_places = False
        self._named = {option: self._look_up(option) for option in flags}
        self._taken = {column for columns in self._named.values() for column in columns}
        self._used: dict[str, list[DataColumn]] = {}
        self._notes: list[str] = []

    def _look_up(self, option: str) -> list[DataColumn]:
        name = getattr(self.options, option)
        if name is None or option in _LISTS:
            return self.table.find_all(name, flag(option))
        return [self.table.find(name, flag(option))]

    def begin(self, layout: str, *needed: str) -> None:
        """Go on in a layout, whose roles these options name."""
        self.layout = layout
        self.is_settled = all(map(self.named, needed))

    @property
    def spare(self) -> list[DataColumn]:
        """The columns that have no role so far."""
        return [column for column in self.table.columns if column not in self._taken]

    def takes(self, option: str) -> bool:
        """Whether this is the table that an option is about."""
        return option in self._named

    def named(self, option: str) -> list[DataColumn]:
        return self._named.get(option, [])

    def use(self, heading: str, *columns: DataColumn) -> None:
        self._used[heading] = list(columns)
        self.set_aside(*columns)

    def set_aside(self, *columns: DataColumn) -> None:
        """These get no role by a guess."""
        self._taken.update(columns)

    def find(self, role: Role, among: Iterable[DataColumn] | None = None) -> DataColumn | None:
        """The column that the user names, or else the spare one that fits best."""
        candidates = list(self.spare if among is None else among)
        best = self.named(role.option) or role.best(candidates)
        if len(best) > 1 and not self.named(role.option):
            problem = f"{listing(best)} could each be the {role.option.replace('_', ' ')}"
            self.doubt(self.table.error(problem, f"pass {flag(role.option)}"), "none of them is used")
            return None
        if not best:
            return None
        self.use(role.heading, *best)
        if role.is_amount and not self.named(role.option):
            others = [column for column in candidates if column not in best and role.fits(column)]
            self.suggest(role.option, f"is the {role.option} instead", others)
        return self.table.joined(best)

    def amounts(
        self, role: Role, owner: DataColumn | None = None, is_sure: Callable[[DataColumn], bool] = lambda _: False
    ) -> Floats | None:
        """The weights or costs, if a column has them: for each row, or for each label of `owner`.

        A column that differs among the rows of one label is left out, unless it `is_sure` to have the role.
        """
        if owner is None:
            return self.read(role, lambda column: self.table.numbers(column, negative=False))
        fitting = list(filter(role.fits, self.spare))
        own = [column for column in fitting if belongs_to(column, owner) or is_sure(column)]
        values = self.read(role, lambda column: self.table.per_label(column, owner), own)
        if values is None:
            for column in (column for column in fitting if column not in own):
                self.note(f"{column} is not used as the {role.option}, as it differs among the rows of one {owner}")
            self.suggest_amounts(role, owner)
        return values

    def suggest_amounts(self, role: Role, owner: DataColumn | None = None) -> None:
        """Note the spare columns whose cells, though not their names, would do for the weights or costs."""
        unknown = [column for column in self.spare if is_measure(column) and count_distinct(column) > 1]
        unknown = [
            column for column in unknown if role.fits(column) or not (COST.fits(column) or DISTANCE.fits(column))
        ]
        own = [column for column in unknown if owner is None or belongs_to(column, owner)]
        self.suggest(role.option, f"is the {role.option}" + (f" of each {owner}" if owner else ""), own)

    def read(
        self, role: Role, reader: Callable[[DataColumn], _Value], among: Iterable[DataColumn] | None = None
    ) -> _Value | None:
        """What `reader` makes of the column of a role that the run can do without. None if there is none."""
        column = self.find(role, among)
        try:
            return None if column is None else reader(column)
        except TableError as error:
            if self.named(role.option):
                raise
            self.doubt(error, f"so the {role.heading} are not used")
            del self._used[role.heading]
            return None

    def doubt(self, error: TableError, outcome: str) -> None:
        """Stop. But if the user has named the needed roles, note the doubt and its `outcome`."""
        if not self.is_settled:
            raise error
        place = error.place.removeprefix(", ")
        self.note("; ".join([f"{place}: {error.problem}" if place else error.problem, outcome, *error.advice]))

    def suggest(self, option: str, meaning: str, columns: Sequence[DataColumn]) -> None:
        """Note that some columns which are left out may have a role."""
        if len(columns) == 1:
            self.note(f"if {columns[0]} {meaning}, pass {flag(option)} {argument(columns[0])}")
        elif columns:
            self.note(f"if one of {listing(columns)} {meaning}, name it with {flag(option)}")

    def note(self, *notes: str) -> None:
        self._notes += notes

    def notes(self) -> list[str]:
        """All that there is to say about how the table was read."""
        if not self.has_places:
            self.table.source.refuse(["crs"], "a table whose places are not used")
        roles = "; ".join(f"{heading}: {listing(columns)}" for heading, columns in self._roles().items())
        unused = f"not used: {', '.join(map(str, self._unused()))}" if self._unused() else ""
        return [note for note in (*self.table.all_notes(), roles, unused, *self._notes) if note]

    def notes_with_file(self) -> list[str]:
        """The notes on a table that is read beside the main one."""
        return [f"{self.table.path.name}: {note}" for note in self.notes()]

    def to_dict(self) -> dict[str, Any]:
        """The same for --json. A column without a name is given by its number."""
        roles = self._roles() | {"unused": self._unused()}
        columns = {heading: _titles(columns) for heading, columns in roles.items()}
        files = [str(part.path) for part in self.table.parts]
        return {"layout": self.layout, "files": files, "rows": len(self.table), "columns": columns}

    def _roles(self) -> dict[str, list[DataColumn]]:
        return {heading: self._used[heading] for heading in _HEADINGS if self._used.get(heading)}

    def _unused(self) -> list[DataColumn]:
        used = {column for columns in self._used.values() for column in columns}
        vectors = {column.whole for column in used} - {None}
        return [column for column in self.table.columns if column not in used and column.vectors not in vectors]


def without_table(layout: str, options: Namespace) -> dict[str, Any]:
    """What --json says about a file that has no columns."""
    return {"layout": layout, "files": [str(options.file)], "columns": {}}


def _titles(columns: list[DataColumn]) -> list[str | int]:
    """A whole vector goes by its own name."""
    whole = columns[0].whole if columns else None
    if whole is not None and whole.name and columns == whole.components:
        return [whole.name]
    return [column.name or column.position for column in columns]
