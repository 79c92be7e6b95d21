"""The exhaustive checker. Usage: python benchmarks/checker.py [CASE ...]"""

import math
from functools import partial

import baselines
import limits
import numpy as np
import submax
from common import MIB, compare, main, timed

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
    """Each type of table at n=24, as a share of the machine's limit. Set SUBMAX_SIMD=avx2 to see that level."""
    floats = _passing(24)
    # Capped counts are whole, and submodular.
    counts = np.minimum(np.rint(floats**2), 600)
    for table in (floats, floats.astype(np.float32), counts.astype(np.int64), counts.astype(np.int32)):
        for verb, operations in _OPERATIONS.items():
            run = timed(partial(verb, table), 7)
            assert submax.is_submodular(table)
            least = operations * _inequalities(24) / limits.operations_a_second()
            print(f"{verb.__name__}, {table.dtype}: {run.seconds:.3g} s, {least / run.seconds:.0%} of the limit")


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
