"""What each number of sites buys: the table of `-k 1:20`, and the curve of --plot."""

from __future__ import annotations

import time
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

import submax
from submax import Selection
from submax._cli import curve, output, pictures, saving, search, solvers
from submax._cli.locations import plan, report
from submax._cli.locations.study import OUT_OF_TIME, Study
from submax._cli.options import given
from submax._runtime.formatting import listing, percent, plural, share

_SITES_PRINTED = 6


def finish(study: Study, sizes: Sequence[int]) -> int:
    """Solve for each size, print the table and write the files. Returns the exit code."""
    options = study.options
    output.print_notes(_notes_on_the_range(study, sizes))
    selections: dict[int, Selection] = {}
    is_interrupted = False
    started = time.perf_counter()
    try:
        with search.logged(options):
            _solve_each(study, sizes, study.seconds, selections)
            _break_ties(study, selections, study.seconds_to_follow(started))
    except KeyboardInterrupt:
        if not selections:
            raise
        is_interrupted = True
        output.print_notes(["interrupted: these are the sizes that were reached"])
    rows = [_row(study, k, selection) for k, selection in selections.items()]
    today = None if is_interrupted else report.today_of(study)
    if options.json:
        fields = {"frontier": rows} | ({} if today is None else report.today_fields(today))
        output.print_json(fields, study.data.reading)
    else:
        print(*_lines(study, rows, today), sep="\n", flush=True)
    if not study.task.is_solving and any(row["status"] == "time_limit" for row in rows):
        output.print_notes([OUT_OF_TIME])
    if options.output is not None:
        frame = pd.DataFrame(rows)
        saving.write_table(frame.assign(sites=["; ".join(map(str, row["sites"])) for row in rows]), options.output)
    if options.plot is not None and not is_interrupted:
        _draw(study, selections)
    return search.INTERRUPTED if is_interrupted else 0


def save_curve(study: Study, selection: Selection) -> None:
    """Plot the sizes up to that of one selection."""
    sizes = curve.sizes(study.task, selection)
    selections: dict[int, Selection] = {}
    # The search for the selection has given the same warnings.
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        _solve_each(study, sizes, len(sizes) * curve.seconds_per_point(study.task), selections)
    k = study.options.k
    if k in selections and (selection.optimal or not len(selections[k]) or selection.value > selections[k].value):
        selections[k] = selection
    _draw(study, selections)


def _draw(study: Study, selections: Mapping[int, Selection]) -> None:
    function = study.task.problem.function
    pictures.save_curve(study.options.plot, function, list(selections), lambda _, k: selections[k], average=True)


def possible_sizes(study: Study) -> list[int]:
    """Those of the range that have room for what is kept, and need no more sites than there are."""
    asked: range = study.options.sizes
    kept = len(study.task.initial)
    sites = len(study.data.sites)
    sizes = [k for k in range(asked.start, min(asked.stop, sites + 1), asked.step) if k >= kept]
    if not sizes:
        raise ValueError(f"-k has no size from {max(kept, 1)} to the {plural(sites, 'site')} that there are")
    return sizes


def _notes_on_the_range(study: Study, sizes: Sequence[int]) -> Iterator[str]:
    asked: range = study.options.sizes
    if asked[0] < sizes[0]:
        yield f"the table starts at k = {sizes[0]}, as {len(study.task.initial)} sites exist or are kept"
    if asked[-1] > sizes[-1]:
        yield f"the table ends at k = {sizes[-1]}, as there are only {plural(len(study.data.sites), 'site')}"


def _break_ties(study: Study, selections: dict[int, Selection], seconds: float) -> None:
    for k, selection in selections.items():
        selections[k] = study.nearest_of_equals(selection, k, seconds / len(selections))


def _solve_each(study: Study, sizes: Sequence[int], seconds: float | None, found: dict[int, Selection]) -> None:
    """Fills `found`, so that Ctrl-C leaves the sizes that were reached."""
    task = study.task
    options = study.options
    if not study.has_capacities and not given(options, ("budget", "quota", "center")):
        limits = {"gap": options.gap or 0.0, "time_limit": seconds, **task.limits()}
        try:
            frontier = submax.frontier(task.problem.function, sizes, **limits)
        except submax.Interrupted as interruption:
            if interruption.frontier is not None:
                found.update(zip(interruption.frontier.ks, interruption.frontier, strict=True))
            raise
        found.update(zip(frontier.ks, frontier, strict=True))
        return
    # `frontier` takes no limit but k, so each size has a search and a part of the time.
    started = time.perf_counter()
    for k in sizes:
        spent = time.perf_counter() - started
        part = None if seconds is None else max(0.0, seconds - spent) / (len(sizes) - len(found))
        found[k] = solvers.center(task, k, part) if options.center else study.solve(k, part)


def _row(study: Study, k: int, selection: Selection) -> dict[str, Any]:
    figures = plan.figures(study, selection)
    return {
        "k": k,
        "sites": list(selection.labels),
        "mean_distance": figures.mean_distance,
        "largest_distance": figures.largest_distance,
        "share_covered": figures.share_covered,
        "gap": float("nan") if selection.gap is None or selection.unserved else selection.gap,
        "status": selection.status,
    }


def _lines(study: Study, rows: Sequence[Mapping[str, Any]], today: report.Today | None) -> Iterator[str]:
    def cells(figures: Mapping[str, Any]) -> list[str]:
        distances = [report.distance(figures[name]) for name in ("mean_distance", "largest_distance")]
        return [*distances, percent(figures["share_covered"])]

    table = [["k", "mean distance", "largest", report.covered_title(study), "gap", "sites"]]
    if today is not None and today.figures is not None:
        existing = [study.data.sites[site] for site in study.data.facts.existing or ()]
        table.append(["today", *cells(today.figures._asdict()), "", listing(existing, _SITES_PRINTED)])
    for row in rows:
        gap = "-" if pd.isna(row["gap"]) else share(row["gap"], up=True) if row["gap"] else "0%"
        no_plan = "no plan exists" if row["status"] == "infeasible" else "no plan was found"
        table.append([str(row["k"]), *cells(row), gap, listing(row["sites"], _SITES_PRINTED) or no_plan])
    yield from report.aligned(table, text_column=len(table[0]) - 1)
    if today is not None and today.remark:
        yield today.remark
    if kept := len(study.task.initial):
        yield f"each gap is among selections that keep {'that one site' if kept == 1 else f'those {kept:,} sites'}"
