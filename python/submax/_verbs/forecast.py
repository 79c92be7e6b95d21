"""The work that a verb expects, for the warning that a call will be slow."""

import math

from .._functions.features import FeatureSet

#: About how many passes over the matrix exact greedy makes on real data.
GREEDY_PASSES = 4
#: The same for a proof on features, which starts from the quick selection.
PROOF_PASSES = 1
#: About how many passes over all rows and the picks the quick selection amounts to.
SELECT_PASSES = 3
#: With boxes, it takes at most as long as with this many picks and none.
_MOST_PICKS_IN_BOXES = 1000


def pairs_for_a_row(features: FeatureSet, picks: float, certified_rows: int) -> float:
    """The work of the quick selection, and of a proof among `certified_rows`."""
    if features.has_boxes:
        return SELECT_PASSES * min(picks, _MOST_PICKS_IN_BOXES)
    return SELECT_PASSES * picks + PROOF_PASSES * certified_rows


def stochastic_passes(epsilon: float) -> float:
    """The same for stochastic greedy."""
    return 1 - math.log(epsilon)
