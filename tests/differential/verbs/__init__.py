"""Every verb. Each takes a `Draw` and an `Objective`, and returns a `Trial`."""

from .capacities import capacities
from .center import center
from .certify import certify
from .cover import cover, cover_all, least_cost
from .dedup import dedup
from .frontier import frontier
from .maximize import maximize
from .select import select
from .select_with_scores import select_with_scores
from .solve import solve
from .ties import ties
from .total_cost import total_cost

VERBS = [maximize, solve, certify, cover, least_cost, frontier]


def verbs_for(objective):
    """Some take rows of features, some distances, and some a coverage. Most objectives are none."""
    verbs = list(VERBS)
    if objective.rows is not None:
        verbs += [select, select_with_scores, dedup]
    if objective.twin.distances is not None:
        verbs += [capacities, center, total_cost]
    if objective.twin.value_of_all is not None:
        verbs += [cover_all]
    if objective.median is not None:
        verbs += [ties]
    return verbs
