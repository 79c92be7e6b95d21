"""The searches behind `solve` and `certify` with capacities.

`question` validates the arguments, `search` runs the core, `reasons` says why there is no plan, and `verbs` makes the
`Selection`.
"""

from .question import Capacities
from .verbs import cheapest_cover, cheapest_plan

__all__ = ["Capacities", "cheapest_cover", "cheapest_plan"]
