"""The work that a verb expects, for the warning that a call will be slow."""

import math

#: About how many passes over the matrix exact greedy makes on real data.
GREEDY_PASSES = 4
#: The same for a proof on features, which starts from the quick selection.
PROOF_PASSES = 1
#: About how many passes over all rows and the picks the quick selection amounts to.
SELECT_PASSES = 3


def stochastic_passes(epsilon: float) -> float:
    """The same for stochastic greedy."""
    return 1 - math.log(epsilon)
