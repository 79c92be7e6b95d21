"""What a selection claims about the best set within its limits."""

import dataclasses

from ..trial import Failure
from ..twin import Structure
from . import distances, values
from .levels import judge_levels
from .picks import judge_picks, score_of


def judge_selection(result, objective, limits, finished_gap=None):
    """`finished_gap` is the gap that a search was asked for, if it ran to its end."""
    twin = objective.twin
    costs = None if limits.budget is None else limits.budget.costs
    yield from judge_picks(result, objective, limits, costs)
    yield from judge_presence(result, twin, "upper_bound", "ratio", "gap")
    yield from judge_levels(result, objective, limits)
    if twin.structure is Structure.SCORED and result.upper_bound is None:
        yield Failure("a bound is missing", "upper_bound")
    if twin.structure in (Structure.ABSENT, Structure.SCORED) and result.guarantee is not None:
        yield Failure("a bound is claimed without structure", "guarantee")

    best = next(limits.feasible(twin.ranking), None)
    if best is None:
        return
    own = score_of(result, objective)
    measure = distances if twin.is_distance else values
    failures = list(measure.judge_proof(result, own, twin.scores[best], twin))
    if finished_gap is not None:
        failures += measure.judge_search(own, twin.scores[best], twin, finished_gap)
    for failure in failures:
        sets = f"picks {result.indices.tolist()}, best {objective.ground.indices(best)}"
        yield dataclasses.replace(failure, evidence=f"{failure.evidence} ({sets})")


def judge_presence(result, twin, *names):
    """The fields of these names are there if, and only if, the function's structure supports them."""
    missing = [name for name in names if getattr(result, name) is None]
    if twin.structure is Structure.KNOWN and missing:
        yield Failure("a bound is missing", ", ".join(missing))
    if twin.structure is Structure.ABSENT and len(missing) < len(names):
        yield Failure("a bound is claimed without structure", ", ".join(sorted(set(names) - set(missing))))
