"""Which columns could be the demand, a cost or a name."""

from __future__ import annotations

import re
from argparse import Namespace
from collections.abc import Sequence

import numpy as np

from submax._cli.options import given
from submax._cli.tables import names
from submax._cli.tables.column import DataColumn
from submax._cli.tables.table import DataTable, listing

_COUNTED = frozenset(
    """count counts customers clients orders patients people persons pupils students visits visitors calls cases
    incidents trips deliveries volume quantity qty sales users employees workers dwellings demand population pop
    households residents inhabitants einwohner bevölkerung nachfrage bedarf anzahl kunden habitants demande población
    poblacion habitantes demanda popolazione abitanti inwoners""".split()  # noqa: SIM905
)
_FILLERS = frozenset({"n", "no", "nr", "num", "number", "of", "total", "annual", "yearly", "monthly", "daily"})
_COST = names.COST | {"costs", "rent", "capex", "kosten", "coût", "coste", "costo"}


def is_demand(column: DataColumn) -> bool:
    """Whether a column has numbers under a name such as `demand`, `n_patients` or `Orders (2024)`."""
    return column.is_numeric and says_demand(column.name)


def says_demand(name: str) -> bool:
    bare = re.sub(r"\d{4}|[(\[].*[)\]]", " ", name)
    words = set(names.words(bare)) - _FILLERS
    return names.is_weight(name) or (bool(words) and words <= _COUNTED)


def is_cost(column: DataColumn) -> bool:
    return not _COST.isdisjoint(names.words(column.name))


def wants_costs(options: Namespace) -> bool:
    return bool(given(options, ("budget", "target"))) and not options.unit_costs


def wants_weights(options: Namespace) -> bool:
    """Whether the demand is still to be found in the main file."""
    return not options.unweighted and options.demand is None


def named_weight(table: DataTable, options: Namespace, spare: Sequence[DataColumn]) -> DataColumn | None:
    """The column of the main file that the user, or else its name, says is the demand."""
    if not wants_weights(options):
        return None
    if options.weight is not None:
        return table.find(options.weight, "--weight")
    likely = [column for column in spare if is_demand(column)]
    matches = [column for column in likely if names.is_weight(column.name)] or likely
    if len(matches) > 1:
        raise table.error(f"{listing(matches)} could each be the weight; pass --weight or --unweighted")
    return matches[0] if matches else None


def has_column(table: DataTable, name: str) -> bool:
    return any(names.key(column.name) == names.key(name) for column in table.columns)


def is_whole(column: DataColumn) -> bool:
    values = column.first_reading
    finite = values[np.isfinite(values)]
    return bool((finite == np.floor(finite)).all())


def count_distinct(*columns: DataColumn) -> int:
    """How many different rows some columns have."""
    return len(set(zip(*(column.cells for column in columns), strict=True)))
