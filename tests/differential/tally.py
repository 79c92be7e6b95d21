"""The counts of a run, and the cases that failed."""

import dataclasses
from collections import Counter

from .cases import Case, run_case


@dataclasses.dataclass
class Tally:
    #: By verb.
    calls: Counter = dataclasses.field(default_factory=Counter)
    refusals: Counter = dataclasses.field(default_factory=Counter)
    failed: list[Case] = dataclasses.field(default_factory=list)

    def add(self, other):
        self.calls += other.calls
        self.refusals += other.refusals
        self.failed += other.failed

    def by_kind(self):
        """The failed cases under each verb and kind of failure, the shortest first."""
        cases = {}
        for case in sorted(self.failed, key=lambda case: sum(map(len, case.script))):
            for kind in {failure.kind for failure in case.failures}:
                cases.setdefault(f"{case.verb}: {kind}", []).append(case)
        return dict(sorted(cases.items()))

    def examples(self, most=None):
        """The failed cases: all of them, or the shortest few of each kind."""
        shown = {case.number: case for cases in self.by_kind().values() for case in cases[:most]}
        return "\n".join(map(str, shown.values()))

    def summary(self):
        failures = Counter(case.verb for case in self.failed)
        lines = [f"{'verb':<10}{'calls':>10}{'refused':>10}{'failed':>10}"]
        for verb, calls in self.calls.items():
            lines.append(f"{verb:<10}{calls:>10,}{self.refusals[verb]:>10,}{failures[verb]:>10,}")
        for kind, cases in self.by_kind().items():
            objectives = Counter(case.kinds[0] if len(case.kinds) == 1 else "sums" for case in cases)
            where = ", ".join(f"{name} {count:,}" for name, count in objectives.most_common())
            lines.append(f"{len(cases):>7,}  {kind} ({where})")
        return "\n".join(lines)


def run_cases(seed, numbers, only=""):
    tally = Tally()
    for number in numbers:
        case = run_case(seed, number, only)
        tally.calls[case.verb] += 1
        tally.refusals[case.verb] += case.refused
        if case.failures:
            tally.failed.append(case)
    return tally
