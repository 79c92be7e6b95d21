"""What `locate` prints about one plan: the library's summary, how full the sites are, and today beside the plan."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

from submax import Selection
from submax._cli import output, wording
from submax._cli.locations import plan
from submax._cli.locations.plan import Figures
from submax._cli.locations.study import Study, has_no_plan
from submax._runtime.formatting import listing, number, percent

_DIGITS = 7
_SITES_PRINTED = 12


class Today(NamedTuple):
    # None if no plan for the existing sites keeps to their capacities.
    figures: Figures | None
    # What the figures leave unsaid.
    remark: str = ""


class _Comparison(NamedTuple):
    today: Today
    plan: Figures
    opened: list[Hashable]
    closed: list[Hashable]


def print_plan(study: Study, selection: Selection, today: Today | None) -> None:
    comparison = None if today is None else _compared(study, selection, today)
    if study.options.json:
        output.print_json(_fields(study, selection, comparison), study.data.reading)
        return
    lines = [wording.summary(selection, study.data.clients, scope="" if study.change is None else study.change.scope())]
    if study.has_capacities:
        lines += _load_lines(study, selection)
    if comparison is not None:
        lines += _comparison_lines(study, comparison)
    print(*lines, sep="\n", flush=True)


def today_of(study: Study) -> Today | None:
    existing = study.data.facts.existing
    if not existing:
        return None
    if not study.has_capacities:
        return Today(plan.figures_of_nearest(study, existing))
    best = study.today()
    if not has_no_plan(best):
        remark = "" if best.optimal else "today's figures are those of the best plan that was found for its sites"
        return Today(plan.figures(study, best), remark)
    goal = "serve every client within their capacities"
    if study.longest_trip is not None:
        goal += f" and a distance of {number(study.longest_trip)}"
    if best.status == "infeasible":
        return Today(None, f"today's sites cannot {goal}")
    return Today(None, f"no plan was found in which today's sites {goal}, but one may exist")


def today_fields(today: Today) -> dict[str, Any]:
    fields = {"today": None if today.figures is None else today.figures._asdict()}
    return fields | ({"today_remark": today.remark} if today.remark else {})


def distance(value: float) -> str:
    return "-" if math.isnan(value) else number(value, _DIGITS)


def aligned(rows: Sequence[Sequence[str]], text_column: int) -> list[str]:
    """The lines of a table that has numbers in all columns but one."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    sides = ["<" if column == text_column else ">" for column in range(len(widths))]
    return ["  ".join(map("{:{}{}}".format, row, sides, widths)).rstrip() for row in rows]


def _compared(study: Study, selection: Selection, today: Today) -> _Comparison:
    labels = study.data.sites
    existing = set(study.data.facts.existing or ())
    chosen = selection.indices.tolist()
    return _Comparison(
        today,
        plan.figures(study, selection),
        opened=[labels[site] for site in chosen if site not in existing],
        closed=[labels[site] for site in sorted(existing.difference(chosen))],
    )


def _fields(study: Study, selection: Selection, comparison: _Comparison | None) -> dict[str, Any]:
    fields = selection.to_dict()
    if selection.total_cost is not None:
        sites = selection._opening_cost
        fields |= {"opening_cost": sites, "travel_cost": selection.total_cost - sites}
    if (capacities := study.data.facts.capacities) is not None:
        fields["capacities"] = capacities[selection.indices].tolist()
    if comparison is not None:
        fields |= today_fields(comparison.today)
        fields |= {"plan": comparison.plan._asdict(), "opened": comparison.opened, "closed": comparison.closed}
    if study.change is not None:
        fields["among"] = study.change.scope()
    return fields


def _load_lines(study: Study, selection: Selection) -> list[str]:
    capacities = study.data.facts.capacities
    assert capacities is not None and selection.loads is not None
    rows = [["site", "load", "capacity", "full"]]
    for label, load, capacity in zip(selection.labels, selection.loads, capacities[selection.indices], strict=True):
        limit = number(capacity, _DIGITS) if math.isfinite(capacity) else "no limit"
        full = percent(load / capacity) if 0 < capacity < math.inf else "-"
        rows.append([str(label), number(load, _DIGITS), limit, full])
    lines = aligned(rows[: 1 + _SITES_PRINTED], text_column=0)
    if len(selection) > _SITES_PRINTED:
        lines.append(f"... ({len(selection) - _SITES_PRINTED:,} more)")
    return lines


def _comparison_lines(study: Study, comparison: _Comparison) -> Iterator[str]:
    today = comparison.today
    if today.figures is not None:
        both = (today.figures, comparison.plan)
        rows = [
            ["", "today", "plan"],
            ["sites", *(f"{each.sites:,}" for each in both)],
            ["mean distance", *(distance(each.mean_distance) for each in both)],
            ["largest distance", *(distance(each.largest_distance) for each in both)],
        ]
        if study.longest_trip is not None or any(each.share_covered < 1 for each in both):
            rows.append([covered_title(study), *(percent(each.share_covered) for each in both)])
        yield from aligned(rows, text_column=0)
    if today.remark:
        yield today.remark
    yield f"opens: {listing(comparison.opened) or 'none'}"
    yield f"closes: {listing(comparison.closed) or 'none'}"


def covered_title(study: Study) -> str:
    if study.longest_trip is None:
        return "served"
    if (study.options.cover_times or 1) > 1:
        return "covered"
    return f"within {number(study.longest_trip)}"
