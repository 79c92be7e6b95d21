"""A case is made from a seed and its number alone."""

import contextlib
import dataclasses
import functools
import signal

from . import source
from .claims.picks import judge_form
from .hostile import Draw
from .objectives import draw_kinds, draw_objective
from .trial import Failure, Refusal
from .twin import Objective
from .verbs import verbs_for

#: Brute force costs more than a call, so this many cases in a row share an objective.
CASES_PER_OBJECTIVE = 20
MOST_SECONDS = 20


@dataclasses.dataclass
class Case:
    number: int
    #: The kinds of the objective's terms.
    kinds: list[str]
    #: It depends on the objective, so there is none if making that fails.
    verb: str = "none"
    #: The lines of source that were run.
    script: list[str] = dataclasses.field(default_factory=list)
    refused: bool = False
    failures: list[Failure] = dataclasses.field(default_factory=list)

    def __str__(self):
        findings = [f"# {failure.kind}: {failure.evidence}" for failure in self.failures]
        return "\n    ".join([f"case {self.number}", *self.script, *findings])


@dataclasses.dataclass(frozen=True)
class Subject:
    objective: Objective
    benign: bool


def run_case(seed, number, only=""):
    group = number // CASES_PER_OBJECTIVE
    case = Case(number, [kind.make.__name__ for kind in kinds_of(seed, group, only)])
    try:
        with deadline(MOST_SECONDS):
            attempt(case, subject_of(seed, group, only), Draw(f"case {seed} {number}"))
    except KeyboardInterrupt:
        raise
    # A panic in the core is no `Exception`.
    except BaseException as error:
        case.failures.append(Failure(f"raises {type(error).__name__}", str(error)))
    return case


@functools.lru_cache(maxsize=1)
def kinds_of(seed, group, only):
    return draw_kinds(Draw(f"kinds {seed} {group}"), only)


@functools.lru_cache(maxsize=1)
def subject_of(seed, group, only):
    draw = Draw(f"objective {seed} {group}")
    objective = draw_objective(draw, kinds_of(seed, group, only))
    return Subject(objective, draw.benign)


def attempt(case, subject, draw):
    objective = subject.objective
    verbs = verbs_for(objective)
    verb = verbs[case.number % len(verbs)]
    case.verb = verb.__name__
    case.script.append(f"f = {objective.source}")
    function = objective.function
    draw.benign = subject.benign
    trial = verb(draw, objective)
    case.script.append(trial.source)
    try:
        result = source.run(trial.source, f=function)
    except (ValueError, TypeError) as error:
        case.refused = True
        if trial.refusal is Refusal.WRONG:
            case.failures.append(Failure("a valid call is refused", str(error)))
        return
    if trial.refusal is Refusal.DUE:
        case.failures.append(Failure("an invalid call is accepted", str(result)))
        return
    malformed = list(judge_form(result, objective.ground)) if trial.gives_selection else []
    case.failures += malformed or trial.judge(result)


@contextlib.contextmanager
def deadline(seconds):
    """Turns a call that does not end into a failure, on systems that have alarms."""
    if not hasattr(signal, "SIGALRM"):
        yield
        return

    def give_up(*_):
        raise TimeoutError(f"no result after {seconds} s")

    previous = signal.signal(signal.SIGALRM, give_up)
    signal.alarm(seconds)
    try:
        yield
    finally:
        signal.alarm(0)
        signal.signal(signal.SIGALRM, previous)
