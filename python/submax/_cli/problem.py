"""What a command made of its files, and the search that its options ask for."""

from __future__ import annotations

import math
from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

from submax import Selection, SetFunction
from submax._cli.options import SOLVE_OPTIONS, given, refuse
from submax._cli.tables.column import Floats
from submax._runtime.formatting import number
from submax.io._text import normalize


class Model(NamedTuple):
    """How the data gives the function. Its fields are keys of the file of --certificate."""

    # "distance", "similarity" or "coverage".
    objective: str
    # Of the clients.
    weights: Floats
    # Their names, unless they are just the rows of the file.
    clients: Sequence[Hashable] = ()
    # Between points. With `None`, the data is a matrix of clients by sites.
    metric: str | None = None
    # The titles of the columns that hold the coordinates or that matrix, if the file has such.
    columns: Sequence[Hashable] = ()
    # Those of the sites' coordinates, which may be in a file of their own.
    site_columns: Sequence[Hashable] = ()
    # A longer trip does not cover, or cannot serve.
    reach: float | None = None
    # In the units of weighted distance.
    opening_costs: Floats | None = None


@dataclass
class Problem:
    """What a command made of its file."""

    function: SetFunction
    model: Model
    notes: list[str]
    # How the files were read, for --json.
    reading: Mapping[str, Any]
    # Writes the file of -o, for `search.finish`.
    save: Callable[[Path, Selection], None] | None = None
    costs: Floats | None = None
    groups: Sequence[str] | None = None
    quotas: dict[str, int] | None = None
    # The positions of what is chosen in any case, besides --keep.
    existing: Sequence[int] = ()
    # The weight of everything there is to cover, which a --target in percent refers to.
    total: float = math.nan
    # Further files that the user asked for.
    writers: list[Callable[[Selection], None]] = field(default_factory=list)
    # The file's names for the clients, which a selection knows only by position.
    clients: Sequence[Hashable] | None = None
    # Why a weight is out of reach, as the end of a sentence.
    shortfall: Callable[[float], str] = lambda _: ""
    # In place of a search on `function`: `submax.select` on its data, which still takes k and the limits.
    select: Callable[..., Selection] | None = None
    # What to change in a command that proves no bound.
    way_to_proof: str = ""


@dataclass(frozen=True)
class Task:
    """A problem with options that are known to fit it."""

    problem: Problem
    options: Namespace
    # What every selection keeps.
    initial: list[int]
    target: float | Literal["all"] | None

    @classmethod
    def of(cls, problem: Problem, options: Namespace) -> Task:
        initial = _initial(problem, options)
        if problem.costs is None and options.budget is not None:
            raise ValueError("--budget needs costs; name their column with --cost")
        if options.budget is None and options.target is None:
            refuse(options, ("cost",), "a search without --budget")
        return cls(problem, options, initial, None if options.target is None else _target(problem, options))

    @property
    def is_solving(self) -> bool:
        """Whether the user has asked for a search for the optimum."""
        return bool(given(self.options, SOLVE_OPTIONS))

    def limits(self) -> dict[str, Any]:
        """The arguments that `maximize`, `solve`, `certify` and `select` have in common."""
        shared: dict[str, Any] = {"initial": self.initial, "threads": self.options.threads}
        if self.options.budget is not None:
            shared |= {"costs": self.problem.costs, "budget": self.options.budget}
        if self.problem.groups is not None:
            shared |= {"groups": self.problem.groups, "quotas": self.problem.quotas}
        return shared


def _initial(problem: Problem, options: Namespace) -> list[int]:
    """What every selection keeps, once it is clear that the limits leave room for it."""
    initial = list(dict.fromkeys([*problem.existing, *kept_indices(problem.function, options)]))
    if options.k is not None and len(initial) > options.k:
        advice = "-k counts them too, unless you pass --ignore-existing"
        raise ValueError(f"{len(initial)} sites exist or are kept, more than -k {options.k}; {advice}")
    if problem.costs is not None and options.budget is not None:
        spent = math.fsum(problem.costs[initial])
        if spent > options.budget and not math.isclose(spent, options.budget):
            raise ValueError(f"what --keep names costs {number(spent)}, more than --budget {number(options.budget)}")
    if problem.groups is not None and problem.quotas is not None:
        for group, count in Counter(problem.groups[index] for index in initial).items():
            if count > problem.quotas[group]:
                raise ValueError(f"the group {group!r} keeps {count}, more than its --quota of {problem.quotas[group]}")
    return initial


def kept_indices(function: SetFunction, options: Namespace) -> list[int]:
    if not options.keep:
        return []
    index = {str(label): position for position, label in enumerate(function.labels)}
    labels = list(dict.fromkeys(normalize(label).strip() for label in options.keep))
    for label in labels:
        if label not in index:
            raise ValueError(f"{options.file}: --keep {label!r} is not a label; the first is {next(iter(index))!r}")
    if options.k is not None and len(labels) > options.k:
        raise ValueError(f"--keep names {len(labels)} labels, more than -k {options.k}")
    return [index[label] for label in labels]


def _target(problem: Problem, options: Namespace) -> float | Literal["all"]:
    wanted: float = options.target.amount
    if options.target.is_share:
        wanted *= problem.total
    most = problem.function(range(problem.function.n))
    # The total and the function add the same weights in different orders.
    if wanted > most and not math.isclose(wanted, most, rel_tol=1e-12):
        reach = f"choosing everything covers {most:.15g} of {problem.total:.15g}"
        raise ValueError(
            f"{options.file}: --target, a weight of {wanted:.15g}, is out of reach: {reach}{problem.shortfall(wanted)}"
        )
    return "all" if options.target.is_all else min(wanted, most)
