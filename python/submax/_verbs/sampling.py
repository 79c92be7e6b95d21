"""A seeded search for a counterexample, for functions too large to check in full."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._functions.base import SetFunction
from .._inputs.arrays import Floats
from .._results.report import PROPERTIES, Report, Violation, violation
from .._runtime.call import Call
from .._runtime.memory import require_memory

#: About how many members the sets of one batch have between them.
_BATCH_MEMBERS = 1 << 19
_MOST_BATCH_TRIALS = 1024


class _Trial(NamedTuple):
    """One inequality to try."""

    #: The set S.
    base: list[int]
    #: Two elements i and j outside it; or only j, if the function has no other.
    elements: list[int]

    def corners(self) -> list[list[int]]:
        """S, S + i, S + j and S + i + j. With one element in all, S and S + j stand in for the missing ones."""
        base, elements = self
        return [base, base + elements[:-1], base + elements[-1:], base + elements]


def refute(f: SetFunction, samples: int, seed: int, tolerance: float | None, call: Call) -> Report:
    require_memory(256 * f.n, f"sampling sets of up to {f.n:,} elements", "Use a smaller n")
    random = np.random.default_rng(seed)
    empty = f._evaluate([[]], call)
    noise = empty.noise
    worst = {"normalized": violation([], [], lambda _: float(empty.values[0]), f.labels)}

    possible = samples if f.n else 0
    batch = max(1, min(_MOST_BATCH_TRIALS, _BATCH_MEMBERS // max(1, 2 * f.n)))
    for first in range(0, possible, batch):
        trials = [_draw_trial(random, f.n) for _ in range(min(batch, samples - first))]
        evaluated = f._evaluate([corner for trial in trials for corner in trial.corners()], call)
        noise = max(noise, evaluated.noise)
        for name, found in _worst(f, trials, evaluated.values.reshape(-1, 4)):
            if name not in worst or found.amount > worst[name].amount:
                worst[name] = found
        call.show(first + len(trials), samples)

    tolerance = noise if tolerance is None else tolerance
    violations = {name: worst[name] for name in PROPERTIES if name in worst and worst[name].amount > tolerance}
    verdicts = {name: False if name in violations else None for name in PROPERTIES}
    verdicts["normalized"] = "normalized" not in violations
    return Report(**verdicts, tolerance=tolerance, violations=violations, n=f.n, samples=samples)


def _draw_trial(random: np.random.Generator, n: int) -> _Trial:
    added = min(2, n)
    size = _draw_size(random, n - added)
    members = random.choice(n, size + added, replace=False).tolist()
    return _Trial(base=sorted(members[added:]), elements=sorted(members[:added]))


def _draw_size(random: np.random.Generator, largest: int) -> int:
    """Any size up to `largest`. Half are even in size, and half in the logarithm of the distance from either end,
    because most objectives do all their changing among the small sets."""
    from_an_end = min(largest, int((largest + 2) ** random.random()) - 1)
    choices = (random.integers(largest + 1), random.integers(largest + 1), from_an_end, largest - from_an_end)
    return int(choices[random.integers(len(choices))])


def _worst(f: SetFunction, trials: list[_Trial], values: Floats) -> list[tuple[str, Violation]]:
    """The worst breaches in a batch, each under the property that it breaks. `values` has each trial's corners."""
    # What j gains at S, and at S + i.
    before = values[:, 2] - values[:, 0]
    after = values[:, 3] - values[:, 1]
    found = []
    for name, amounts in (
        ("submodular", after - before),
        ("supermodular", before - after),
        ("monotone", -before),
        ("monotone", -after),
    ):
        row = int(amounts.argmax())
        if amounts[row] > 0:
            trial = trials[row]
            base, elements = trial
            if name == "monotone":
                if amounts[row] == -after[row]:
                    base = sorted(base + elements[:-1])
                elements = elements[-1:]
            found.append((name, violation(base, elements, _look_up(trial, values[row]), f.labels)))
    return found


def _look_up(trial: _Trial, values: Floats) -> Callable[[list[int]], float]:
    """The function on the corners of one trial."""
    known = dict(zip(map(frozenset, trial.corners()), values.tolist(), strict=True))
    return lambda members: known[frozenset(members)]
