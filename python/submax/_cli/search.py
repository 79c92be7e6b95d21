"""From a set function and the search options to a selection, printed and saved."""

from __future__ import annotations

import contextlib
import math
import time
import warnings
from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import submax
from submax import Selection, SetFunction
from submax._cli import destinations, output, pictures, wording
from submax._cli.options import given, refuse
from submax._cli.tables.column import Floats
from submax._functions.facility_location import features_of
from submax._results.summary import has_loose_bound
from submax._runtime.formatting import listing, number
from submax.io._text import normalize

INTERRUPTED = 130
SOLVE_OPTIONS = ("solve", "time_limit", "gap")
GREEDY_OPTIONS = ("q", "fill", "epsilon")

_PICKS_PRINTED = 12
# The plot solves once for each point, and is not worth a long wait.
_SECONDS_PER_POINT = 0.5
# A loose bound is tightened for this long, or for this many times as long as greedy took.
_TIGHTENING_SECONDS = 1.0
_TIGHTENING_FACTOR = 2
_TIGHTENING_GAP = 1e-3
_PROOF_FIELDS = ("upper_bound", "ratio", "gap", "optimal", "distance_bound")
# What farthest-first proves under every metric.
_FARTHEST_FIRST_GAP = 0.75
# Unless --solve is given, a search with opening costs ends after this long.
_OPENING_SECONDS = 10.0


@dataclass
class Problem:
    """What a command made of its file."""

    function: SetFunction
    notes: list[str]
    # How the files were read, for --json.
    reading: Mapping[str, Any]
    # Writes the file of -o.
    save: Callable[[Path, Selection], None]
    costs: Floats | None = None
    opening_costs: Floats | None = None
    groups: Sequence[str] | None = None
    quotas: int | dict[str, int] | None = None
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


def check_options(options: Namespace) -> None:
    """Refuse options that do not go together, before a large file is read."""
    if options.target is not None:
        refuse(options, ("k", "budget", "center", *GREEDY_OPTIONS), "--target")
    if options.center:
        refuse(options, ("budget", "cost", "plot", *GREEDY_OPTIONS), "--center")
    if solving := given(options, SOLVE_OPTIONS):
        refuse(options, GREEDY_OPTIONS, solving[0])
    destinations.check(options)


def require_limit(options: Namespace) -> None:
    if not given(options, ("k", "budget", "target")):
        can_aim = hasattr(options, "set") or getattr(options, "radius", None) is not None
        raise ValueError("say how many to choose with -k" + (", or how much to cover with --target" if can_aim else ""))


def finish(problem: Problem, options: Namespace) -> int:
    """Search, print the result and write the files. Returns the exit code."""
    initial = _initial(problem, options)
    if problem.costs is None and options.budget is not None:
        raise ValueError("--budget needs costs; name their column with --cost")
    if options.budget is None and options.target is None:
        refuse(options, ("cost",), "a search without --budget")
    target = None if options.target is None else _target_value(problem, options)
    output.print_notes(problem.notes)

    interrupted = False
    try:
        with output.search_log() if options.verbose else contextlib.nullcontext():
            selection = _answer(problem, options, initial, target)
    except submax.Interrupted as interruption:
        selection = interruption.selection
        interrupted = True
        output.print_notes(["interrupted: this is the best selection so far"])
    if problem.opening_costs is not None:
        selection = _in_money(selection, problem.opening_costs, options.per_distance or 1.0)

    _print_selection(problem, options, selection)
    output.print_notes(_remarks(problem, options, selection))
    if options.output is not None:
        problem.save(options.output, selection)
    for write in problem.writers:
        write(selection)
    if options.plot is not None and not interrupted:
        _save_curve(problem, options, initial, selection)
    return INTERRUPTED if interrupted else 0


def _answer(problem: Problem, options: Namespace, initial: list[int], target: float | None) -> Selection:
    if target is not None:
        return _cheapest(problem, options, initial, target)
    if problem.opening_costs is not None:
        return _least_total_cost(problem, options, initial, problem.opening_costs)
    if options.center:
        return _center(problem, options, initial)
    return _search_and_tighten(problem, options, initial)


def _print_selection(problem: Problem, options: Namespace, selection: Selection) -> None:
    if options.json:
        fields = selection.to_dict()
        if selection.total_cost is not None:
            sites = selection._opening_cost
            fields |= {"opening_cost": sites, "travel_cost": selection.total_cost - sites}
        output.print_json(fields, problem.reading)
    else:
        print(wording.summary(selection, problem.clients, problem.way_to_proof), flush=True)


def _save_curve(problem: Problem, options: Namespace, initial: list[int], selection: Selection) -> None:
    """Plot value against k, up to the size of the selection, with a short search for each other size."""
    first = max(1, len(initial))
    last = max(first, min(options.k or len(selection), problem.function.n))
    seconds = min(options.time_limit or math.inf, _SECONDS_PER_POINT)

    def search(_: SetFunction, k: int) -> Selection:
        if problem.select is not None:
            return _first_picks(selection, k)
        if k == options.k:
            return selection
        # The search for the largest size has given the same warnings.
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            return _search(problem, options, initial, k, seconds)

    pictures.save_curve(options.plot, problem.function, first, last, search)


def _first_picks(selection: Selection, k: int) -> Selection:
    """What the first k picks are worth, from the gains of the others."""
    later_gains = math.fsum(selection.gains[k:])
    total = selection.total_distance
    return Selection(
        indices=selection.indices[:k],
        labels=selection.labels[:k],
        gains=selection.gains[:k],
        value=selection.value - later_gains,
        total_distance=None if total is None else total + later_gains,
    )


def _remarks(problem: Problem, options: Namespace, selection: Selection) -> Iterator[str]:
    if options.json and selection.unserved and problem.clients is not None:
        yield f"the clients not served: {listing([problem.clients[client] for client in selection.unserved])}"
    if len(selection) > _PICKS_PRINTED and not given(options, ("json", "output")):
        yield "-o FILE or --json gives all the picks"
    if options.target is not None:
        amount = options.target.amount
        if not options.target.is_share and 0 < amount < 1 and problem.total > 1:
            yield f"--target {amount:g} is a weight, out of {problem.total:.15g}; for a share, pass {100 * amount:g}%"
    if selection.optimal or problem.select is not None or given(options, (*SOLVE_OPTIONS, *GREEDY_OPTIONS)):
        return
    if options.target is not None:
        yield "this is a quick cover; --solve or --time-limit SECONDS finds the cheapest"
    elif problem.opening_costs is not None:
        if selection.status == "time_limit":
            yield f"this is the best of {_OPENING_SECONDS:g} seconds; --solve or --time-limit SECONDS goes on"
    elif options.center:
        yield "this is the best of a short search; --solve or --time-limit SECONDS improves it and its bound"
    else:
        yield "this is the greedy pick; --solve or --time-limit SECONDS improves it and its bound"


def _cheapest(problem: Problem, options: Namespace, initial: list[int], target: float) -> Selection:
    shared: dict[str, Any] = {"costs": problem.costs, "initial": initial, "threads": options.threads}
    if not given(options, SOLVE_OPTIONS):
        return submax.cover(problem.function, target, **shared)
    return submax.solve(
        problem.function, target=target, gap=options.gap or 0.0, time_limit=options.time_limit, **shared
    )


def _least_total_cost(problem: Problem, options: Namespace, initial: list[int], opening_costs: Floats) -> Selection:
    """The search counts in units of weighted distance."""
    if options.verbose and options.per_distance is not None:
        output.print_notes([f"the log counts costs in units of {number(options.per_distance)}"])
    return submax.solve(
        problem.function,
        options.k,
        opening_costs=opening_costs / (options.per_distance or 1.0),
        gap=options.gap or 0.0,
        time_limit=options.time_limit if given(options, SOLVE_OPTIONS) else _OPENING_SECONDS,
        **_limits(problem, options, initial),
    )


def _in_money(selection: Selection, opening_costs: Floats, per_distance: float) -> Selection:
    assert selection.total_distance is not None and selection.total_cost_bound is not None
    sites = math.fsum(opening_costs[selection.indices])
    total = sites + per_distance * selection.total_distance
    bound = min(total, per_distance * selection.total_cost_bound)
    return replace(selection, total_cost=total, total_cost_bound=bound, _opening_cost=sites)


def _center(problem: Problem, options: Namespace, initial: list[int]) -> Selection:
    search = partial(submax.center, problem.function, options.k, initial=initial, threads=options.threads)
    if given(options, SOLVE_OPTIONS):
        return search(gap=options.gap or 0.0, time_limit=options.time_limit)
    if features_of(problem.function) is None:
        return search(time_limit=_TIGHTENING_SECONDS)
    # On many rows, farthest-first alone may take longer than that, and must not be cut short.
    started = time.perf_counter()
    first = search(gap=_FARTHEST_FIRST_GAP)
    if first.optimal or time.perf_counter() - started > _TIGHTENING_SECONDS / _TIGHTENING_FACTOR:
        return first
    return min(search(time_limit=_TIGHTENING_SECONDS), first, key=lambda selection: selection.gap or 0.0)


def _search_and_tighten(problem: Problem, options: Namespace, initial: list[int]) -> Selection:
    started = time.perf_counter()
    selection = _search(problem, options, initial, options.k, options.time_limit)
    if not has_loose_bound(selection):
        return selection
    seconds = max(_TIGHTENING_SECONDS, _TIGHTENING_FACTOR * (time.perf_counter() - started))
    limits = _limits(problem, options, initial)
    proof = submax.certify(problem.function, selection, options.k, gap=_TIGHTENING_GAP, time_limit=seconds, **limits)
    is_closer = proof.gap is not None and selection.gap is not None and proof.gap < selection.gap
    closer = {name: getattr(proof, name) for name in _PROOF_FIELDS} if is_closer else {}
    return replace(selection, _has_quick_bound=False, **closer)


def _limits(problem: Problem, options: Namespace, initial: list[int]) -> dict[str, Any]:
    """The arguments that `maximize`, `solve`, `certify` and `select` have in common."""
    shared: dict[str, Any] = {"initial": initial, "threads": options.threads}
    if options.budget is not None:
        shared |= {"costs": problem.costs, "budget": options.budget}
    if problem.groups is not None:
        shared |= {"groups": problem.groups, "quotas": problem.quotas}
    return shared


def _search(
    problem: Problem, options: Namespace, initial: list[int], k: int | None, seconds: float | None
) -> Selection:
    shared = _limits(problem, options, initial)
    if problem.select is not None:
        return problem.select(k, **shared)
    if given(options, SOLVE_OPTIONS):
        return submax.solve(problem.function, k, gap=options.gap or 0.0, time_limit=seconds, **shared)
    if getattr(options, "epsilon", None) is not None:
        shared |= {"epsilon": options.epsilon, "seed": options.seed or 0}
    q = options.q or 0
    if k is not None and k != options.k:  # The plot's smaller sizes have no room for so large a start.
        q = min(q, max(0, k - len(initial) - 1))
    return submax.maximize(problem.function, k, q=q, fill=options.fill, **shared)


def _initial(problem: Problem, options: Namespace) -> list[int]:
    """What every selection keeps, once it is clear that the limits leave room for it."""
    initial = list(dict.fromkeys([*problem.existing, *_kept_indices(problem.function, options)]))
    if options.k is not None and len(initial) > options.k:
        advice = "-k counts them too, unless you pass --ignore-existing"
        raise ValueError(f"{len(initial)} sites exist or are kept, more than -k {options.k}; {advice}")
    if problem.costs is not None and options.budget is not None:
        spent = math.fsum(problem.costs[initial])
        if spent > options.budget and not math.isclose(spent, options.budget):
            raise ValueError(f"what --keep names costs {number(spent)}, more than --budget {number(options.budget)}")
    if problem.groups is not None and isinstance(problem.quotas, dict):
        for group, count in Counter(problem.groups[index] for index in initial).items():
            if count > problem.quotas[group]:
                raise ValueError(f"the group {group!r} keeps {count}, more than its --quota of {problem.quotas[group]}")
    return initial


def _kept_indices(function: SetFunction, options: Namespace) -> list[int]:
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


def _target_value(problem: Problem, options: Namespace) -> float:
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
    return min(wanted, most)
