"""A seeded search for a counterexample, for functions too large to check in full."""

from __future__ import annotations

from functools import partial

import numpy as np

from .._functions.base import SetFunction
from .._inputs.arrays import Floats
from .._results.report import PROPERTIES, Report, Violation, violation
from .._runtime.call import Call
from .._runtime.memory import require_memory

#: About how many members the sets of one batch have between them.
_BATCH_MEMBERS = 1 << 19


def _size(random: np.random.Generator, largest: int) -> int:
    """Any size up to `largest`. Half are even in size, and half in the logarithm of the distance from either end,
    because most objectives do all their changing among the small sets."""
    near_an_end = min(largest, int((largest + 2) ** random.random()) - 1)
    return int(
        (random.integers(largest + 1), random.integers(largest + 1), near_an_end, largest - near_an_end)[
            random.integers(4)
        ]
    )


def _corners(base: list[int], elements: list[int]) -> list[list[int]]:
    """S, S + i, S + j and S + i + j. With one element in all, S + j stands in for the missing ones."""
    return [base, base + elements[:-1], base + elements[-1:], base + elements]


def refute(f: SetFunction, samples: int, seed: int, tolerance: float | None, call: Call) -> Report:
    require_memory(256 * f.n, f"sampling sets of up to {f.n:,} elements", "Use a smaller n")
    random, added = np.random.default_rng(seed), min(2, f.n)
    (empty,), noise = f._evaluate([[]], call)
    worst: dict[str, Violation] = {"normalized": violation([], [], lambda _: float(empty), f.labels)}
    batch = max(1, min(1024, _BATCH_MEMBERS // max(1, 2 * f.n)))
    for first in range(0, samples if added else 0, batch):
        drawn = [
            random.choice(f.n, _size(random, f.n - added) + added, replace=False).tolist()
            for _ in range(min(batch, samples - first))
        ]
        trials = [(sorted(members[added:]), sorted(members[:added])) for members in drawn]
        values, own = f._evaluate([corner for trial in trials for corner in _corners(*trial)], call)
        noise = max(noise, own)
        for name, found in _worst(f, trials, values.reshape(-1, 4)):
            if name not in worst or found.amount > worst[name].amount:
                worst[name] = found
        call.show(first + len(trials), samples)
    tolerance = noise if tolerance is None else tolerance
    violations = {name: worst[name] for name in PROPERTIES if name in worst and worst[name].amount > tolerance}
    verdicts = {name: False if name in violations else None for name in PROPERTIES}
    verdicts["normalized"] = "normalized" not in violations
    return Report(**verdicts, tolerance=tolerance, violations=violations, n=f.n, samples=samples)


def _look_up(known: dict[frozenset[int], float], members: list[int]) -> float:
    return known[frozenset(members)]


def _worst(f: SetFunction, trials: list[tuple[list[int], list[int]]], values: Floats) -> list[tuple[str, Violation]]:
    """The worst breaches in a batch, each under the property that it breaks."""
    before, after = values[:, 2] - values[:, 0], values[:, 3] - values[:, 1]
    found = []
    for name, amounts in (
        ("submodular", after - before),
        ("supermodular", before - after),
        ("monotone", -before),
        ("monotone", -after),
    ):
        row = int(amounts.argmax())
        if amounts[row] > 0:
            base, elements = trials[row]
            known = dict(zip(map(frozenset, _corners(base, elements)), values[row].tolist(), strict=True))
            if name == "monotone":
                base, elements = sorted(base + elements[:-1]) if amounts[row] == -after[row] else base, elements[-1:]
            found.append((name, violation(base, elements, partial(_look_up, known), f.labels)))
    return found
