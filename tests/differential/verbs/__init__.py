"""Every verb. Each takes a `Draw` and an `Objective`, and returns a `Trial`."""

from .certify import certify
from .cover import cover
from .maximize import maximize
from .select import select
from .solve import solve

VERBS = [maximize, solve, certify, cover]


def verbs_for(objective):
    """`select` takes rows of features instead of a function, so most objectives are not for it."""
    return VERBS if objective.rows is None else [*VERBS, select]
