"""What every selection claims, whatever its verb: its picks, their value and their cost."""

import dataclasses
import math

from ..trial import Failure
from .tolerances import matches


def are_elements(result, ground):
    indices = result.indices.tolist()
    return len(set(indices)) == len(indices) and all(0 <= index < ground.n for index in indices)


def score_of(result, objective):
    return objective.twin.scores[objective.ground.mask(result.indices.tolist())]


def judge_form(result, ground):
    """What must hold before anything else can be judged."""
    if not are_elements(result, ground):
        yield Failure("picks are not distinct elements", str(result.indices))
    if result.status not in ("heuristic", "infeasible") and result.optimal != (result.status == "optimal"):
        yield Failure("status disagrees with optimal", result.status)
    for field in dataclasses.fields(result):
        number = getattr(result, field.name)
        if isinstance(number, float) and math.isnan(number):
            yield Failure("a number is NaN", field.name)


def judge_picks(result, objective, limits, costs):
    indices = result.indices.tolist()
    if not limits.possibly_allow(indices):
        yield Failure("picks break the limits", str(indices))
    if tuple(indices[: len(limits.initial)]) != limits.initial:
        yield Failure("picks do not start with initial", str(indices))
    if costs is not None:
        cost = costs.of(indices)
        if result.cost is None or not matches(result.cost, cost, cost, cost):
            yield Failure("cost is wrong", f"{result.cost}, not {float(cost)}")

    score = score_of(result, objective)
    if objective.twin.is_distance:
        yield from judge_total(result, score)
    elif not matches(result.value, score.low, score.high, score.size):
        yield Failure("value is wrong", f"{result.value}, not {float(score.low)}")


def judge_total(result, score):
    if result.unserved != score.unserved:
        yield Failure("unserved is wrong", f"{result.unserved}, not {score.unserved}")
    elif not matches(-result.served_distance, score.low, score.high, score.size):
        yield Failure("total distance is wrong", f"{result.served_distance}, not {float(-score.low)}")
    elif result.total_distance != (math.inf if score.unserved else result.served_distance):
        yield Failure("total_distance disagrees with unserved", f"{result.total_distance}, {result.unserved}")
