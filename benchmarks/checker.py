"""The exhaustive checker. Usage: python benchmarks/checker.py [CASE ...]"""

import math
from functools import partial

import baselines
import limits
import numpy as np
import submax
from common import MIB, compare, main, timed
from sklearn.datasets import load_digits

#: The subtractions and comparisons for an inequality, once the gains are known: 6 and 10 for the four of a square.
_OPERATIONS = {submax.is_submodular: 1.5, submax.check: 2.5}


def _inequalities(n: int) -> int:
    return math.comb(n, 2) * 2 ** (n - 2)


def _passing(n: int, dtype: type = np.float64) -> np.ndarray:
    """The table of the square root of a sum, built without a second copy."""
    table = np.zeros(1 << n, dtype)
    for bit, weight in enumerate(np.random.default_rng(0).integers(1, 100, n).tolist()):
        np.add(table[: 1 << bit], weight, out=table[1 << bit : 2 << bit])
    return np.sqrt(table, out=table)


def peers() -> None:
    """A table that passes, n=24, float64."""
    from coopgame import Game

    table = _passing(24)
    quick = timed(lambda: submax.is_submodular(table), 7)
    full = timed(lambda: submax.check(table), 7)
    single = timed(lambda: submax.is_submodular(table, threads=1), 7)
    numpy = timed(lambda: baselines.is_submodular(table, full.result.tolerance))
    game = Game(-table[1:], order="binary")
    coopgame = timed(game.is_convex)
    assert quick.result and full.result.submodular and numpy.result and coopgame.result
    compare("is_submodular", quick.seconds, "NumPy", numpy.seconds, 60)
    compare("check", full.seconds, "NumPy", numpy.seconds, 60)
    compare("is_submodular", quick.seconds, "coopgame-py", coopgame.seconds)
    compare("is_submodular", quick.seconds, "submax on one thread", single.seconds, 1.7)


def types() -> None:
    """Each kind of table at n=24, as a share of the machine's limit. Set SUBMAX_SIMD=avx2 to see that level."""
    roots = _passing(24)
    # Capped counts are whole, and submodular.
    counts = np.minimum(np.rint(roots**2), 600)
    digits = load_digits().data
    digits /= np.linalg.norm(digits, axis=1, keepdims=True)
    similarities = digits[:200] @ digits[-24:].T
    # Many inequalities of a facility location are ties, and some of a log-determinant nearly so.
    ties = submax.tabulate(submax.FacilityLocation(similarities))
    kernel = digits[-24:] @ digits[-24:].T
    _share_of_limit("roots, float64", roots, bits=32)
    _share_of_limit("log-determinant, float64", submax.tabulate(submax.LogDeterminant(kernel)), bits=64)
    _share_of_limit("facility location, float64", ties, bits=64)
    _share_of_limit("facility location, float32", ties.astype(np.float32), bits=32)
    _share_of_limit("counts, int64", counts.astype(np.int64), bits=32)
    _share_of_limit("counts, int32", counts.astype(np.int32), bits=32)


def _share_of_limit(name: str, table: np.ndarray, bits: int) -> None:
    """`bits` is the width of the numbers that can settle the table's inequalities."""
    assert submax.is_submodular(table)
    rate = limits.operations_a_second() * 64 / bits
    for verb, operations in _OPERATIONS.items():
        run = timed(partial(verb, table), 7)
        least = operations * _inequalities(24) / rate
        print(f"{verb.__name__}, {name}: {run.seconds:.3g} s, {least / run.seconds:.0%} of the limit")


def sizes() -> None:
    """Inequalities a second as the table outgrows the caches. The last needs 16 GiB."""
    rates: dict[str, float] = {}
    for n, dtype in ((24, np.float64), (28, np.float64), (30, np.float64), (32, np.float32)):
        table = _passing(n, dtype)
        verbs = [submax.is_submodular, submax.check] if n <= 30 else [submax.check]
        for verb in verbs:
            run = timed(partial(verb, table), 7 if n == 24 else 1)
            assert run.result
            rate = _inequalities(n) / run.seconds
            if n == 24:
                rates[verb.__name__] = rate
            share = rate / rates[verb.__name__]
            memory = f"{run.extra:.0f} MiB beyond the table's {table.nbytes // MIB:,}"
            print(f"{verb.__name__}, n={n}: {run.seconds:.3g} s, {rate:.3g} a second, {share:.0%} of n=24, {memory}")
        del table


def tabulate() -> None:
    """All values of a 100 x 24 facility location."""
    values = np.random.default_rng(0).random((100, 24))
    ours = timed(lambda: submax.tabulate(submax.FacilityLocation(values)), 5)
    theirs = timed(lambda: baselines.tabulate(values), 2)
    assert np.allclose(ours.result, theirs.result, rtol=1e-12)
    compare("tabulate", ours.seconds, "NumPy doubling", theirs.seconds, 10)


if __name__ == "__main__":
    main(peers, types, tabulate, sizes)
