"""What a `FacilityLocation` needs from the data that it was made from."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from ..._inputs.arrays import Floats
from ..._inputs.labeling import Labels
from ..._runtime import _core
from ..._runtime.call import Call
from ..base import SetFunction
from .penalty import AllServed
from .readings import Reading


class Origin(ABC):
    """Validated data, and the core's function on it."""

    #: The number of candidates.
    n: int
    labels: Labels | None
    #: What a `Selection` calls the function.
    objective: str
    #: What a search maximizes.
    native: _core.Function
    reading: Reading
    #: One for each client.
    weights: Floats
    client_labels: Labels | None
    #: Whether `native` leaves out some clients, or some of their candidates.
    is_approximate = False

    @abstractmethod
    def recipe(self, cls: Any) -> Callable[[], SetFunction]:
        """The public call that makes the function again."""

    def exact(self, call: Call) -> _core.Function:
        """The function over all clients and candidates, even if `native` only approximates it."""
        return self.native

    def all_served(self, ascending_costs: Floats, most_picks: int, call: Call) -> AllServed:
        """The function for a search among sites with these opening costs."""
        raise needs_distances(self.objective)

    def forecast(self, picks: int, passes: float, threads: int) -> None:
        """Warns if a search will take hours, or mislead. On a matrix that users gave, it does neither."""
        return


def needs_distances(objective: str) -> ValueError:
    return ValueError(f"opening_costs needs a function on distances, not {objective}; for another, use f - Modular(c)")
