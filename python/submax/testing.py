"""Assertions for your own test suite."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import Any

from ._verbs.check import check

__all__ = ["assert_submodular"]


def assert_submodular(
    f: Any,
    *,
    monotone: bool = False,
    tolerance: float | None = None,
    samples: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    executor: Executor | None = None,
) -> None:
    """Raise ``AssertionError``, with a counterexample, unless `f` is submodular; with `monotone`, also monotone.

    The other parameters are those of `submax.check`. With `samples`, passing proves nothing.

    Examples
    --------
    >>> import submax
    >>> assert_submodular(submax.Oracle(lambda S: min(len(S), 2), n=5), monotone=True)
    """
    __tracebackhide__ = True
    report = check(
        f, tolerance=tolerance, samples=samples, seed=seed, threads=threads, progress=False, executor=executor
    )
    required = ["submodular", "monotone"] if monotone else ["submodular"]
    for name in required:
        if name in report.violations:
            raise AssertionError(f"f is not {name}: {report.violations[name]} (tolerance {report.tolerance:.3g})")
