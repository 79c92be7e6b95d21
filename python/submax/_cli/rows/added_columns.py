"""The columns that `select` can add to the chosen rows: the rank and the weight of each."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from submax import Selection
from submax._cli.options import flag, refuse
from submax._cli.tables.column import Numbers
from submax._cli.tables.text import key

_DEFAULT_NAMES = {"add_rank": "rank", "add_weight": "weight"}
_EXPLANATIONS = {
    "add_rank": "each pick's rank, from 1",
    "add_weight": "how much each pick stands for, with a mean of 1",
}


def add_arguments(group: Any) -> None:
    for option, name in _DEFAULT_NAMES.items():
        explanation = f"add a column to -o with {_EXPLANATIONS[option]} (default name: {name})"
        group.add_argument(flag(option), nargs="?", const=name, metavar="NAME", help=explanation)


def check_options(options: Namespace) -> None:
    if options.output is None:
        refuse(options, _DEFAULT_NAMES, "a command without -o")
    for option, name in names(options).items():
        if not name.strip():
            raise ValueError(f"{option} needs a name that is not empty")
        if name not in _DEFAULT_NAMES.values() and Path(name).exists():
            raise ValueError(f"{option} would take the file {name} for the name of a column; put the files first")
    if options.add_rank and options.add_weight and key(options.add_rank) == key(options.add_weight):
        raise ValueError(f"--add-rank and --add-weight both name the column {options.add_rank!r}")


def names(options: Namespace) -> dict[str, str]:
    """Those of the added columns, by flag."""
    return {flag(option): name for option in _DEFAULT_NAMES if (name := getattr(options, option)) is not None}


def values(options: Namespace, selection: Selection) -> dict[str, Numbers]:
    """The added columns, by name."""
    columns: dict[str, Numbers] = {}
    if options.add_rank is not None:
        columns[options.add_rank] = np.arange(1, len(selection) + 1, dtype=np.int64)
    if options.add_weight is not None:
        assert selection.sample_weight is not None
        columns[options.add_weight] = selection.sample_weight
    return columns
