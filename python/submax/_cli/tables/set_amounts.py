"""Which columns beside sets and items are the sets' costs and the items' weights."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from submax._cli.options import given
from submax._cli.tables import marks, names
from submax._cli.tables.column import DataColumn
from submax._cli.tables.features import argument, has_numbers, holds_amounts
from submax._cli.tables.table import DataTable, listing

_COST = names.COST | {"costs", "prices", "fee", "fees", "rent", "expense", "expenses", "capex", "salary", "wage"}
_COST_ABROAD = frozenset({"kosten", "preis", "coût", "prix", "coste", "costo", "precio", "prezzo", "custo", "prijs"})


class Amounts(NamedTuple):
    weight: DataColumn | None
    cost: DataColumn | None


def is_cost(column: DataColumn) -> bool:
    words = names.words(column.name)
    return not (_COST | _COST_ABROAD).isdisjoint(words) and words[-1] not in names.ID | names.SERIAL | names.LABEL


def is_named_amount(column: DataColumn) -> bool:
    return (is_cost(column) or names.is_weight(column.name)) and (column.is_numeric or has_numbers(column))


@dataclass
class AmountFinder:
    """A column is used if its name and its values agree on a role, and asked about if it could change the answer."""

    table: DataTable
    options: Namespace
    # None if the rows do not name them, as in a grid.
    sets: DataColumn | None
    items: DataColumn | None

    def find(self, named: Amounts, spare: Sequence[DataColumn]) -> Amounts:
        """The columns that the user `named`, completed from the `spare` ones."""
        options = self.options
        wants_cost = named.cost is None and bool(given(options, ("budget", "target"))) and not options.unit_costs
        wants_weight = named.weight is None and not options.unweighted
        amounts = [column for column in spare if self._is_amount(column)]
        cost_names = [column for column in amounts if is_cost(column)]
        weight_names = [column for column in amounts if names.is_weight(column.name)]

        cost = named.cost
        if wants_cost:
            cost = self._only(cost_names, "--cost")
        weight = named.weight
        if wants_weight:
            weight = self._only(weight_names, "--weight")

        if wants_cost and cost is not None and not self._belongs_to(cost, self.sets):
            self._refuse(cost, "a set has one cost", self.sets)
        if wants_weight and weight is not None:
            self._require_weight_of_items(weight, may_be_cost=wants_cost and cost is None)
        for column in amounts:
            is_idle_cost = column in cost_names and (cost is not None or self._belongs_to(column, self.sets))
            if not is_idle_cost and column not in weight_names:
                self._question(column, wants_weight and weight is None, wants_cost and cost is None)
        return Amounts(weight, cost)

    def _is_amount(self, column: DataColumn) -> bool:
        if is_named_amount(column) or holds_amounts(self.table, column):
            return True
        return marks.is_spelled(column, marks.YES_OR_NO) and not self.table.is_id(column)

    def _only(self, columns: list[DataColumn], option: str) -> DataColumn | None:
        if len(columns) > 1:
            raise self.table.error(f"say which of {listing(columns)} counts with {option}")
        return columns[0] if columns else None

    def _require_weight_of_items(self, column: DataColumn, *, may_be_cost: bool) -> None:
        if not self._belongs_to(column, self.items):
            self._refuse(column, "an item has one weight", self.items)
        # In "weighted set cover", the weight is what a set costs.
        says_only_weight = not {"weight", "weights"}.isdisjoint(names.words(column.name))
        if may_be_cost and says_only_weight and _varies(column) and self._belongs_to(column, self.sets):
            raise self.table.error(
                f"this may be a set's cost or an item's weight; {self._advice(column)}", None, column
            )

    def _question(self, column: DataColumn, lacks_weight: bool, lacks_cost: bool) -> None:
        """Stop at a column of unknown meaning, unless no meaning of it would change the picks."""
        options = self.options
        if not _varies(column) or (options.unit_costs and is_cost(column)):
            return
        of_sets = self._belongs_to(column, self.sets)
        of_items = self._belongs_to(column, self.items)
        may_be_weight = of_items and lacks_weight and not self._covers_all
        may_be_cost = of_sets and lacks_cost
        if not of_sets and not of_items:
            doubt = "is neither a set's cost nor an item's weight, and a set covers the item of every row it has"
        elif column.is_numeric and (may_be_weight or may_be_cost):
            doubt = "has no known role"
        else:
            return
        # Whoever names both columns has looked at the others.
        if options.set is not None and options.item is not None:
            self.table.notes.append(f"{column} {doubt}; {self._advice(column)}")
        else:
            raise self.table.error(f"the column {column} {doubt}; {self._advice(column)}")

    @property
    def _covers_all(self) -> bool:
        target = self.options.target
        return target is not None and target.is_share and target.amount == 1

    def _refuse(self, column: DataColumn, rule: str, owner: DataColumn | None) -> None:
        """Refuse a column whose values contradict its name."""
        try:
            if owner is not None:
                self.table.per_label(column, owner)
        except ValueError as error:
            raise ValueError(f"{error}, and {rule}; {self._advice(column)}") from None
        raise self.table.error(f"{rule}, which these rows cannot give; {self._advice(column)}", column=column)

    def _advice(self, column: DataColumn) -> str:
        name = argument(column)
        choices = []
        if column.is_numeric and self._belongs_to(column, self.items):
            choices.append(f"--weight {name} if it is each item's weight")
        if column.is_numeric and self._belongs_to(column, self.sets) and given(self.options, ("budget", "target")):
            choices.append(f"--cost {name} if it is each set's cost")
        return "pass " + ", or ".join([*choices, f"--exclude {name} to go without it"])

    def _belongs_to(self, column: DataColumn, owner: DataColumn | None) -> bool:
        """Whether the rows with one label agree on the column, where it is filled in."""
        if owner is None:
            return False
        if column.is_numeric:
            values = column.first_reading
        else:
            values = np.unique(column.cells, return_inverse=True)[1].astype(np.float64)
        filled = ~np.isnan(values)
        codes = self.table.factorize(owner).codes[filled]
        last = np.zeros(len(self.table))
        last[codes] = values[filled]
        return bool((last[codes] == values[filled]).all())


def _varies(column: DataColumn) -> bool:
    return len(set(column.cells)) > 1
