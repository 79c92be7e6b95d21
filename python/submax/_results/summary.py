"""A `Selection` in words."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from .._runtime.formatting import estimate_beside, listing, number, percent, plural, share

if TYPE_CHECKING:
    from .selection import Selection

#: Greedy's picks are seldom further than this from the optimum, so a wider gap is mostly the bound's.
_LOOSE = 0.02
#: Of a distance that no bound is compared with.
_DIGITS = 7
_ENDINGS = {
    "time_limit": "stopped at the time limit",
    "work_limit": "stopped at the limit of its work",
    "memory_limit": "stopped because a closer bound would take more memory than it may use",
}


def summary(selection: Selection) -> str:
    """The picks, what they are worth and cost, and what is proven: a line for each."""
    names = listing(selection.labels) or "none"
    new = len(selection) - selection.kept
    kept = f" ({selection.kept:,} kept and {new:,} new)" if selection.kept else ""
    lines = [f"{plural(len(selection), 'pick')}{kept} for {selection.objective}: {names}"]
    if selection._why_no_plan:
        return "\n".join([*lines, selection._why_no_plan, *_without_a_plan(selection)])
    if selection._why_fewer:
        lines.append(selection._why_fewer)
    if selection.total_distance is None:
        lines.append(_value(selection))
        if selection._mean_similarity is not None:
            lines.append(f"mean similarity {selection._mean_similarity:.4f}")
    elif selection.unserved:
        lines.append(_unserved(selection))
        lines.append(f"total distance of the others {number(selection.served_distance or 0.0)}")
    elif selection.radius_bound is not None:
        lines.append(_radius(selection))
        lines.append(f"mean distance {number(selection.mean_distance or 0.0, _DIGITS)}, which is not proven least")
    else:
        lines.append(_distance(selection, selection.total_distance))
        if selection.mean_distance is not None and selection.radius is not None:
            lines.append(
                f"mean distance {number(selection.mean_distance, _DIGITS)}, largest {number(selection.radius, _DIGITS)}"
            )
    if selection.loads is not None and len(selection):
        lines.append(_loads(selection.loads.tolist(), selection._capacities))
    if selection.total_cost is not None and selection.total_cost_bound != math.inf:
        lines.append(_total_cost(selection, selection.total_cost))
    if selection.cost is not None:
        noun = "cost" if selection.total_cost is None else "of the budget, it spends"
        lines.append(f"{noun} {number(selection.cost)}{_target(selection)}")
    lines.append(_proof(selection) + _scope(selection))
    if selection.lift is not None and not selection.optimal:
        lines.append(_beside_random_picks(selection, selection.lift))
    if has_loose_bound(selection):
        lines.append(
            "this quick bound is often the loose part: solve(f, ..., time_limit=1) tightens it, and may find better"
        )
    if selection.status in _ENDINGS and selection._note != _ENDINGS[selection.status]:
        lines.append(_ENDINGS[selection.status])
    if selection._note:
        lines.append(selection._note)
    return "\n".join(lines)


def has_loose_bound(selection: Selection) -> bool:
    """Whether it has only greedy's bound, and that leaves a wide gap."""
    return selection._has_quick_bound and not selection.optimal and (selection.gap or 0.0) > _LOOSE


def _without_a_plan(selection: Selection) -> list[str]:
    if selection.status == "infeasible":
        return ["proven infeasible"]
    return [_ENDINGS[selection.status]] if selection.status in _ENDINGS else []


def _loads(loads: list[float], capacities: tuple[float, ...]) -> str:
    pairs = zip(loads, capacities, strict=True)
    return "loads " + listing([f"{number(load, _DIGITS)} of {number(most, _DIGITS)}" for load, most in pairs])


def _value(selection: Selection) -> str:
    line = f"value {number(selection.value)}"
    if total := selection._total_weight:
        line = f"covers {number(selection.value)} of {number(total)} ({percent(selection.value / total)})"
    if selection.upper_bound is not None and not selection.optimal:
        line += f"; no selection exceeds {number(selection.upper_bound)}"
    return line


def _target(selection: Selection) -> str:
    if selection._target is None:
        return ""
    words = f", for a target of {number(selection._target)}"
    if selection.total_distance is None or selection.unserved:
        return words
    allowed = selection.total_distance + (selection.value - selection._target)
    return f"{words}: a value of f, which allows a total distance of {number(max(allowed, 0.0), _DIGITS)}"


def _scope(selection: Selection) -> str:
    bounds = [selection.upper_bound, selection.distance_bound, selection.radius_bound]
    bounds += [selection.cost_bound, selection.total_cost_bound]
    if not selection.kept or (all(bound is None for bound in bounds) and not selection.optimal):
        return ""
    return f", among selections that keep {'that one' if selection.kept == 1 else f'those {selection.kept:,}'}"


def _distance(selection: Selection, total: float) -> str:
    line = f"total distance {number(total)}"
    if selection.distance_bound is not None and not selection.optimal:
        line += f"; no selection goes below {number(selection.distance_bound)}"
    return line


def _total_cost(selection: Selection, total: float) -> str:
    sites = selection._opening_cost
    line = f"cost of sites {number(sites)}"
    if math.isfinite(total):
        line += f" + cost of travel {number(total - sites)} = total cost {number(total)}"
    if not selection.optimal:
        line += f"; no selection goes below {number(selection.total_cost_bound or 0.0)}"
    return line


def _radius(selection: Selection) -> str:
    line = f"largest distance {number(selection.radius or 0.0)}"
    if not selection.optimal:
        line += f"; no selection goes below {number(selection.radius_bound or 0.0)}"
    return line


def _unserved(selection: Selection) -> str:
    count = len(selection.unserved)
    rows = "row" if count == 1 else "rows"
    line = f"{plural(count, 'client')} not served ({rows} {listing(selection.unserved)}, counted from 0)"
    if math.inf in (selection.distance_bound, selection.radius_bound, selection.total_cost_bound):
        line += ", and no selection serves all"
    return line


def _proof(selection: Selection) -> str:
    if selection.optimal:
        return "proven optimal"
    if selection.cost_bound is not None:
        return f"no set that reaches the target costs less than {number(selection.cost_bound)}"
    if selection.total_cost_bound == math.inf:
        return "proven infeasible"
    if selection.radius_bound is not None or selection.total_cost_bound is not None or selection.loads is not None:
        return _proven_gap(selection.gap or 0.0)
    if selection.ratio is None and selection.upper_bound is not None:
        return "not proven optimal, and worth less than no pick at all"
    if selection.ratio is None and selection.sizes is not None and selection._way_to_proof:
        return f"no bound is claimed; for a proof, {selection._way_to_proof}"
    if selection.ratio is None or selection.gap is None:
        return "no bound is claimed"
    if selection.total_distance is not None:
        return _proven_gap(selection.gap)
    proof = f"proven at least {share(selection.ratio)} of the optimum"
    if selection.guarantee is None:
        return proof
    average = " in expectation" if selection.guarantee_in_expectation else ""
    return f"{proof} (guaranteed beforehand: {share(selection.guarantee)}{average})"


def _beside_random_picks(selection: Selection, lift: float) -> str:
    noun, amount, own = "value", selection.random_value, selection.value
    if selection._random_distance is not None and selection.total_distance is not None:
        noun, amount, own = "total distance", selection._random_distance, selection.total_distance
    assert amount is not None
    mark = f"random picks have an estimated {noun} of {estimate_beside(amount, own)}"
    if noun == "value" and selection.total_distance is not None:
        # With scores, the lines above show the distance alone.
        mark += f", against {estimate_beside(own, amount)}"
    if lift <= 0:
        return f"{mark}; this selection is no better"
    return f"{mark}; this selection has at least {math.floor(1000 * lift) / 10:g}% of the possible gain over them"


def _proven_gap(gap: float) -> str:
    return "not proven optimal" if gap == 1 else f"proven gap at most {share(gap, up=True)}"
