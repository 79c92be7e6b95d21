import dataclasses

import pytest
import submax

from .cases import run_case, subject_of
from .tally import run_cases

CALLS = 2000


@pytest.mark.parametrize("seed", range(3))
def test_no_claim_is_false(seed):
    tally = run_cases(seed, range(CALLS))
    replay = f"python tests/differential --seed {seed} --case NUMBER"
    assert not tally.failed, "\n".join([tally.summary(), tally.examples(1), f"Replay one with: {replay}"])
    assert tally.refusals.total() < CALLS / 10


def test_no_claim_on_features_is_false():
    tally = run_cases(0, range(CALLS), "features")
    replay = "python tests/differential --only features --case NUMBER"
    assert not tally.failed, "\n".join([tally.summary(), tally.examples(1), f"Replay one with: {replay}"])
    assert min(tally.calls[verb] for verb in ("select", "select_with_scores", "dedup")) > 20


@pytest.mark.parametrize("only", ["boxes", "roads"])
def test_no_claim_on_a_map_is_false(only):
    tally = run_cases(0, range(CALLS), only)
    replay = f"python tests/differential --only {only} --case NUMBER"
    assert not tally.failed, "\n".join([tally.summary(), tally.examples(1), f"Replay one with: {replay}"])
    assert min(tally.calls[verb] for verb in ("capacities", "center", "total_cost", "ties")) > 20


def test_a_case_depends_only_on_its_seed_and_number():
    first = run_case(0, 45)
    run_cases(1, range(30))
    subject_of.cache_clear()
    assert run_case(0, 45).script == first.script
    assert run_case(1, 45).script != first.script


@pytest.mark.parametrize(
    ("verb", "lie", "kind"),
    [
        ("certify", {"optimal": True}, "optimal, but a set has a higher value"),
        ("certify", {"optimal": True}, "optimal, but a set has a lower total"),
        ("certify", {"upper_bound": 0.0}, "upper_bound is below the optimum"),
        ("certify", {"distance_bound": 1e300}, "distance_bound is above the least total"),
        ("certify", {"ratio": 1.0}, "ratio is above the true share"),
        ("certify", {"gap": 0.0}, "gap is below the true gap"),
        ("certify", {"guarantee": 1.0}, "guarantee is not reached"),
        ("maximize", {"value": 0.5}, "value is wrong"),
        ("maximize", {"indices": [0, 0]}, "picks are not distinct elements"),
        ("solve", {"indices": []}, "a finished search misses the optimum"),
        ("solve", {"optimal": False}, "not proven optimal on benign numbers"),
        ("certify", {"total_cost_bound": 1e300}, "total_cost_bound is above the least cost"),
        ("certify", {"gap": 0.0}, "gap is below the true gap in cost"),
        ("solve", {"status": "infeasible"}, "infeasible, but a set serves all"),
        ("solve", {"status": "infeasible"}, "infeasible, but a plan exists"),
        ("solve", {"distance_bound": 1e300}, "the bound is above the cheapest plan"),
        ("certify", {"optimal": True}, "optimal, but a plan costs less"),
        ("select", {"optimal": True}, "a proof is claimed"),
        ("select", {"upper_bound": 0.0}, "the bound is below the best blend"),
        ("select", {"optimal": True, "indices": [0]}, "optimal, but a blend is better"),
        ("select", {"indices": []}, "room is left"),
        ("select", {"sizes": [0.125]}, "sizes are wrong"),
        ("cover", {"indices": []}, "the value falls short of the target"),
        ("cover", {"cost_bound": 1e300}, "cost_bound is above the least cost"),
    ],
)
def test_a_false_claim_is_found(monkeypatch, verb, lie, kind):
    honest = getattr(submax, verb)
    if "optimal" in lie:
        lie = lie | {"status": "optimal" if lie["optimal"] else "gap"}
    monkeypatch.setattr(submax, verb, lambda *given, **named: dataclasses.replace(honest(*given, **named), **lie))
    only = "features" if verb == "select" else ""
    failures = (failure for number in range(CALLS) for failure in run_case(0, number, only).failures)
    assert any(failure.kind == kind for failure in failures)
