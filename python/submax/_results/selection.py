"""The result of a search."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from .notebook import preformatted
from .summary import summary
from .trips import Trips

if TYPE_CHECKING:
    import pandas

Status = Literal["optimal", "gap", "time_limit", "work_limit", "memory_limit", "interrupted", "infeasible", "heuristic"]

_CERTIFY = "add any weights and limits to certify(FacilityLocation.from_features(X, metric), pick.indices)"
_ARRAYS = {
    "indices": np.int64,
    "gains": np.float64,
    "sizes": np.float64,
    "assigned": np.int64,
    "loads": np.float64,
    "levels": np.float64,
}
_AS_LONG_AS_THE_DATA = ("assigned", "levels")


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Selection:
    """The chosen elements, and what is proven about them. A field that nothing proves is ``None``.

    Attributes
    ----------
    indices : array of int
        The initial elements come first, and then the others in pick order, or the most useful first.
    labels : tuple
    gains : array of float
        What each pick added.
    value : float
    upper_bound : float or None
        No feasible selection has a higher value.
    ratio : float or None
        The proven share of the optimum, counted from the value of the empty set.
    guarantee : float or None
        The share that the method was known to reach beforehand.
    optimal : bool
        Whether it is proven that no selection is better by more than rounding.
    evaluations : int
        How many gains were computed; for an oracle, how many values it was asked for.
    gap : float or None
        ``1 - ratio``. For distances, the share of `total_distance` that could at most be saved; from `center`, of
        `radius`; with a target, of `cost`; and with opening costs, of `total_cost`.
    total_distance, distance_bound : float or None
        For a function built on distances: the weighted total, and a lower bound on it. The total is
        ``inf`` if a client is not served.
    unserved : tuple of int
        The clients with a weight that no chosen site can serve.
    served_distance : float or None
        The total distance of the other clients.
    cost, cost_bound : float or None
        The total cost; and with a target, a lower bound on the cost of reaching it.
    objective : str
        The function that the numbers refer to.
    guarantee_in_expectation : bool
        Whether `guarantee` holds on average over seeds, rather than for every one.
    sizes : array of float or None
        For facility location: for each pick, the weight of the clients that it serves best, as
        `FacilityLocation.assign` has them. These are the weights of a coreset.
    radius, mean_distance : float or None
        For distances: the largest and the weighted mean distance of the clients with a weight. Like `sizes`, they are
        about all clients, even with ``neighbors=`` or ``sample=``.
    radius_bound : float or None
        From `center`: no selection has a smaller `radius`.
    kept : int
        How many of the picks were `initial`. Every bound is among the selections that keep those.
    status : str
        Why the call ended: ``"optimal"``, ``"gap"``, ``"time_limit"``, ``"work_limit"``, ``"memory_limit"``,
        ``"interrupted"``, ``"infeasible"`` if it is proven that no selection serves every client, or ``"heuristic"``
        if no search for a proof was asked for.
    total_cost, total_cost_bound : float or None
        With ``opening_costs=``: the opening costs plus `total_distance`, and a lower bound on that.
    assigned : array of int or None
        From `select`: for each row, the pick that stands for it, as a row number; -1 if none does.
    loads : array of float or None
        With ``capacities=``: the demand that each pick serves. `FacilityLocation.assignments` has the plan.
    levels : array of float or None
        From `solve`, `certify` and ``select(certify=True)``, for facility location and 0/1 coverage without `times`:
        a number for each client, in the units of its distances or similarities. They are a certificate: one pass over
        the data turns them into a bound that holds over all sites. That is the bound before any branching, which may
        have proven more.
    random_value : float or None
        An estimate of the `value` of as many random picks within the same limits, or of fewer if a budget runs out.
    """

    indices: NDArray[np.int64]
    labels: tuple[Hashable, ...]
    gains: NDArray[np.float64]
    value: float
    upper_bound: float | None = None
    ratio: float | None = None
    guarantee: float | None = None
    optimal: bool = False
    evaluations: int = 0
    gap: float | None = None
    total_distance: float | None = None
    distance_bound: float | None = None
    unserved: tuple[int, ...] = ()
    served_distance: float | None = None
    cost: float | None = None
    cost_bound: float | None = None
    objective: str = ""
    guarantee_in_expectation: bool = False
    sizes: NDArray[np.float64] | None = None
    radius: float | None = None
    radius_bound: float | None = None
    mean_distance: float | None = None
    kept: int = 0
    # Only a pickle of an older release has none.
    status: Status = ""  # type: ignore[assignment]
    total_cost: float | None = None
    total_cost_bound: float | None = None
    assigned: NDArray[np.int64] | None = None
    loads: NDArray[np.float64] | None = None
    levels: NDArray[np.float64] | None = None
    random_value: float | None = None
    #: What `levels` prove of a single function: a least total distance or cost, or else a highest value.
    _levels_bound: float | None = None
    #: The total distance that `random_value` stands for.
    _random_distance: float | None = None
    #: For cosine.
    _mean_similarity: float | None = None
    #: The part of `total_cost` that is for opening the sites.
    _opening_cost: float = 0.0
    #: Whether the bound is greedy's, which a search would tighten. It only changes the printed form.
    _has_quick_bound: bool = False
    #: A last line for the printed form.
    _note: str = ""
    #: Why there are fewer than k picks.
    _why_fewer: str = ""
    #: The value that was to be reached.
    _target: float | None = None
    #: For coverage, the weight of all items.
    _total_weight: float | None = None
    #: A total distance above this has a penalty in it, for a client who is not served.
    _most_served: float = math.inf
    #: What each pick takes off the total distance, where `gains` are something else.
    _distances_saved: tuple[float, ...] | None = None
    #: Advice for the printed form of picks from features that have no bound.
    _way_to_proof: str = _CERTIFY
    #: With capacities: those of the picks, who serves whom, and why nobody does if there is no plan.
    _capacities: tuple[float, ...] = ()
    _trips: Trips | None = None
    _why_no_plan: str = ""

    def __post_init__(self) -> None:
        if not self.status:
            object.__setattr__(self, "status", _status_of_old(self.optimal, self._note))
        if self._trips is not None:
            object.__setattr__(self, "_trips", Trips(*self._trips))
        for name, dtype in _ARRAYS.items():
            if getattr(self, name) is None:
                continue
            array = np.array(getattr(self, name), dtype)
            array.flags.writeable = False
            object.__setattr__(self, name, array)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # An older release stored fewer fields.
        fields = dataclasses.fields(self)
        self.__dict__.update(
            {field.name: field.default for field in fields if field.default is not dataclasses.MISSING}
        )
        self.__dict__.update(state)
        self.__post_init__()

    def __len__(self) -> int:
        return len(self.indices)

    def __eq__(self, other: object) -> bool:
        return self.to_dict() == other.to_dict() if isinstance(other, Selection) else NotImplemented

    def __hash__(self) -> int:
        return hash((self.indices.tobytes(), self.value))

    @property
    def sample_weight(self) -> NDArray[np.float64] | None:
        """`sizes`, scaled to a mean of 1: the weights for training on the picks."""
        if self.sizes is None:
            return None
        total = self.sizes.sum()
        return self.sizes / total * len(self) if total else np.ones(len(self))

    @property
    def lift(self) -> float | None:
        """The proven share of the possible gain over random picks: 0 for random ones, and 1 for the best.

        It is ``(value - random_value) / (upper_bound - random_value)``, and is an estimate as `random_value` is.
        """
        if self.random_value is None or self.upper_bound is None:
            return None
        if self.optimal:
            return 1.0
        gained = self.value - self.random_value
        possible = self.upper_bound - self.random_value
        # A value is a constant less the distance, and may have lost digits to that constant.
        if self._random_distance is not None and self.total_distance is not None and self.distance_bound is not None:
            gained = self._random_distance - self.total_distance
            possible = self._random_distance - self.distance_bound
        # Random picks may be as good as any, but for rounding.
        noise = 1e-12 * abs(self.random_value if self._random_distance is None else self._random_distance)
        return gained / possible if noise < possible < math.inf else None

    def to_dict(self) -> dict[str, Any]:
        """The fields and `lift` as plain Python values. It leaves out the long `assigned` and `levels`."""
        names = [field.name for field in dataclasses.fields(self) if not field.name.startswith("_")]
        fields = {name: getattr(self, name) for name in [*names, "lift"] if name not in _AS_LONG_AS_THE_DATA}
        arrays = {name: fields[name].tolist() for name in _ARRAYS if fields.get(name) is not None}
        return fields | arrays | {"labels": list(self.labels), "unserved": list(self.unserved)}

    def to_frame(self) -> pandas.DataFrame:
        """A pandas frame with a row for each pick: its ``index``, ``label`` and ``gain``, and the ``value`` so far.

        Where there are `sizes`, the column ``size`` has them, and with capacities there are ``load`` and ``capacity``.
        For distances, ``total_distance`` is that of the picks so
        far, and ``distance_saved`` what the last of them took off it. If any pick was `initial`, ``kept`` says which.
        """
        import pandas

        columns = {
            "index": self.indices,
            "label": list(self.labels),
            "gain": self.gains,
            "value": self.value - _sums_of_later(self.gains),
        }
        if self.sizes is not None:
            columns["size"] = self.sizes
        if self.loads is not None:
            columns |= {"load": self.loads, "capacity": np.array(self._capacities)}
        if self.total_distance is not None:
            saved = self.gains if self._distances_saved is None else np.array(self._distances_saved)
            totals = self.total_distance + _sums_of_later(saved)
            totals[totals > self._most_served] = math.inf
            columns["total_distance"] = totals
            columns["distance_saved"] = np.where(np.isinf(np.r_[math.inf, totals[:-1]][: len(self)]), np.nan, saved)
        if self.kept:
            columns["kept"] = np.arange(len(self)) < self.kept
        return pandas.DataFrame(columns, index=pandas.RangeIndex(1, len(self) + 1, name="pick"))

    def __repr__(self) -> str:
        return summary(self)

    def _repr_html_(self) -> str:
        return preformatted(repr(self))


def _sums_of_later(amounts: NDArray[np.float64]) -> NDArray[np.float64]:
    """For each amount, the sum of those after it."""
    return np.cumsum(np.r_[amounts, 0.0][:0:-1])[::-1]


def _status_of_old(optimal: bool, note: str) -> Status:
    """What a selection from before there was a status tells of it."""
    if optimal:
        return "optimal"
    return "time_limit" if note == "stopped at the time limit" else "heuristic"
