"""The work that a verb expects, for the warning that a call will be slow."""

import math

#: About how many passes over the matrix exact greedy makes on real data.
GREEDY_PASSES = 5


def stochastic_passes(epsilon: float) -> float:
    """The same for stochastic greedy."""
    return 1 - math.log(epsilon)
