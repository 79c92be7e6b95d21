"""Maximum coverage, with probabilities too."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from .._inputs import arguments, arrays, foreign, labeling, matrices
from .._inputs.distances import rounded_like, without_rounding_below_zero
from .._runtime import _core, formatting
from .._runtime.call import Call, without_progress
from .._runtime.memory import DEFAULT_MEMORY, require_memory
from .._runtime.pickling import Reduced
from .base import LARGEST_EXACT, SetFunction, instance_of
from .features import FeatureSet
from .roads import GraphOptions, RoadSet
from .vicinity import Vicinity

#: The share of ``memory=`` in which pairs are listed. The rest is for a search.
_SHARE_FOR_PAIRS = 0.5


class _Nearby(NamedTuple):
    """A coverage within a radius, before it is known whether its pairs are listed."""

    vicinity: Vicinity
    labels: labeling.Labels | None
    item_labels: labeling.Labels | None
    #: The public call that makes it again, but for `item_labels`.
    recipe: Callable[[], SetFunction]
    call: Call


class Coverage(SetFunction):
    """The expected weight that is covered: ``f(S) = sum_i weights[i] * (1 - prod(1 - matrix[i, j] for j in S))``.

    With entries of 0 and 1 this is maximum coverage.

    Parameters
    ----------
    matrix : array, data frame or SciPy sparse matrix of shape (items, candidates)
        The chance that a candidate covers an item.
    weights : array of shape (items,), optional
    labels, item_labels : sequence, optional
        Names for the candidates and the items. By default, the columns and the index of a data frame.
    times : int
        For entries of 0 and 1: an item counts once for each chosen set that covers it, up to this many times. With 2,
        this is backup coverage.

    Examples
    --------
    >>> Coverage([[1, 0], [0.5, 0.5]])([0, 1])
    1.75
    >>> Coverage([[1, 1, 1], [1, 0, 0]], times=2)([0, 1, 2])
    3.0
    """

    _objective = "coverage"
    _level_sign = 1.0

    def __init__(
        self,
        matrix: Any,
        weights: Any = None,
        *,
        labels: Iterable[Hashable] | None = None,
        item_labels: Iterable[Hashable] | None = None,
        times: int = 1,
    ) -> None:
        self._times = _validated_times(times)
        #: Set in place of `_chances`, if the pairs within a radius are too many to list.
        self._vicinity: Vicinity | None = None
        if isinstance(matrix, _Nearby):
            # From one of the class methods.
            self._vicinity = vicinity = matrix.vicinity
            self._items = matrix.item_labels
            self._weights = vicinity.weights
            self._native = vicinity.distances.within(vicinity.radius, vicinity.weights, matrix.call.run)
            super().__init__(vicinity.n, matrix.labels, matrix.recipe)
            return
        chances = matrices.matrix("matrix", matrix, "u1 f4 f8")
        items, n = chances.shape
        names = labeling.validated("labels", labels, n, chances.column_labels)
        self._items = labeling.validated("item_labels", item_labels, items, chances.row_labels)
        self._weights = arrays.weights_for(weights, items, self._items)
        if chances.is_sparse:
            chances.data.eliminate_zeros()
        with chances.naming_bad_entry(most=1.0, rule="an entry must be a chance from 0 to 1"):
            self._native = _native_coverage(chances, self._weights)
        if self._times > 1:
            self._native = _native_multiple_coverage(chances, self._weights, self._times)
            self._objective = f"coverage (each item up to {self._times:,} times)"
        self._chances = chances.data
        recipe = partial(Coverage, chances.data, self._weights, labels=names, item_labels=self._items, **_option(times))
        super().__init__(n, names, recipe)

    @classmethod
    def from_sets(
        cls,
        sets: Mapping[Any, Iterable[Hashable]] | Iterable[Iterable[Hashable]],
        weights: Any = None,
        *,
        labels: Iterable[Hashable] | None = None,
        times: int = 1,
    ) -> Self:
        """Maximum coverage by sets of any hashable items.

        Parameters
        ----------
        sets : sequence of iterables, or mapping from a label to an iterable
        weights : mapping from item to weight, optional
            Or an array, if the items are the numbers ``0..len(weights)-1``. An item with a weight counts even if it
            is in no set.
        labels : sequence, optional
        times : int
            As for the class.

        Examples
        --------
        >>> Coverage.from_sets({"a": {"x", "y"}, "b": {"y", "z"}})([0, 1])
        3.0
        """
        from scipy.sparse import csc_array

        given = foreign.adapt(sets, "sets")
        if isinstance(sets, (str, bytes)) or not isinstance(given.value, Iterable):
            raise TypeError(f"sets must be a sequence of sets or a mapping to sets, not {sets!r}")
        if isinstance(given, foreign.Sparse) or (isinstance(given.value, np.ndarray) and given.value.dtype == bool):
            raise TypeError("sets is a matrix, not a list of sets; pass it to Coverage, with a column for each set")
        named = given.pairs()
        groups = given.entries() if named is None else [group for _, group in named]
        if not groups:
            raise ValueError("sets is empty")
        if labels is None and named is not None:
            labels = [label for label, _ in named]
        members, starts = _concatenated(groups)
        found = labeling.numbering("the items of sets", members)
        items, weights = _weighted_items(found.distinct, weights)
        row_of = {item: row for row, item in enumerate(items)}
        rows = np.array([row_of[item] for item in found.distinct], np.int64)[found.codes]
        matrix = csc_array((np.ones(len(rows), bool), rows, starts), shape=(len(items), len(groups)))
        return cls(matrix, weights, labels=labels, item_labels=items, **_option(times))

    @classmethod
    def from_distances(
        cls,
        distances: Any,
        radius: float,
        weights: Any = None,
        *,
        labels: Iterable[Hashable] | None = None,
        times: int = 1,
    ) -> Self:
        """Maximal covering location: a site covers the clients at a distance of at most `radius`.

        Parameters
        ----------
        distances : array, data frame or SciPy sparse matrix of shape (clients, candidates)
            ``inf``, or a missing sparse entry, never covers.
        radius : float
        weights : array of shape (clients,), optional
        labels : sequence, optional
        times : int
            As for the class.

        Examples
        --------
        >>> Coverage.from_distances([[1, 5], [3, 2]], radius=3)([0])
        2.0
        """
        matrix = matrices.matrix("distances", foreign.lent(distances, "distances"))
        radius = arguments.number("radius", radius, finite=False)
        matrix.require_clear_distances()
        try:
            matrix.require_range(0.0, math.inf, matrices.DISTANCE_RULE)
        except ValueError:
            matrix = without_rounding_below_zero(matrix)
        radius = rounded_like(matrix, radius)
        if matrix.is_sparse:
            within = matrix.data
            within.data = (within.data <= radius).astype(np.float64)
        else:
            require_memory(matrix.data.size, "marking the distances within radius", "Pass a sparse matrix")
            within = matrix.data <= radius
        names = matrix.column_labels if labels is None else labels
        return cls(within, weights, labels=names, item_labels=matrix.row_labels, **_option(times))

    @classmethod
    def from_features(
        cls,
        X: Any,
        radius: float,
        metric: str = "euclidean",
        clients: Any = None,
        weights: Any = None,
        *,
        times: int = 1,
        memory: float = DEFAULT_MEMORY,
        labels: Iterable[Hashable] | None = None,
        threads: int | None = None,
        progress: bool | None = None,
    ) -> Self:
        """Maximal covering location among points, with no matrix: a site covers the clients within `radius`.

        Parameters
        ----------
        X, metric, clients, weights, labels, threads, progress
            As for `FacilityLocation.from_features`. The metric must be a distance.
        radius : float
            In kilometres for ``haversine``. A client at exactly this distance is covered. Distances are compared as
            they are computed; if that is in float32, the radius is rounded to float32 too.
        times : int
            As for the class.
        memory : int
            The pairs within the radius are listed if they fit in half of this many bytes: 8 million by default.
            Otherwise k-d boxes find them as needed, with the same results. They are always listed for `times`, for a
            search with a target, and where there are no boxes.

        Examples
        --------
        >>> import submax
        >>> f = Coverage.from_features([[0.0], [1.0], [2.0], [10.0]], radius=1)
        >>> best = submax.solve(f, 1)
        >>> best.indices, best.value
        (array([1]), 3.0)
        """
        with Call("from_features", None, threads, progress) as call:
            radius = arguments.number("radius", radius, finite=False)
            memory = arguments.number("memory", memory, finite=False)
            features = FeatureSet(X, metric, clients, weights, call)
            features.require_distance("radius")
            sites = features.candidates
            names = labeling.validated("labels", labels, sites.shape[0], sites.row_labels)
            others = None if clients is None else features.clients.data
            given = (sites.data, radius, features.metric, others, features.weights)
            recipe = partial(cls.from_features, *given, memory=memory, labels=names)
            nearby = _Nearby(features.vicinity(radius, memory, call), names, features.clients.row_labels, recipe, call)
            return cls._within_radius(nearby, times, memory)

    @classmethod
    def from_graph(
        cls,
        graph: Any,
        radius: float,
        sites: Any = None,
        clients: Any = None,
        weights: Any = None,
        *,
        length: Hashable = "length",
        directed: bool | None = None,
        nodes: Any = None,
        times: int = 1,
        memory: float = DEFAULT_MEMORY,
        labels: Iterable[Hashable] | None = None,
        threads: int | None = None,
        progress: bool | None = None,
    ) -> Self:
        """Maximal covering location on roads: a site covers the clients that can reach it within `radius`.

        Parameters
        ----------
        graph, sites, clients, weights, length, directed, nodes, labels, threads, progress
            As for `FacilityLocation.from_graph`.
        radius : float
            A trip of this length is within it, and so is one that is longer only by the rounding of its sum.
        times, memory
            As for `from_features`.

        Examples
        --------
        >>> import pandas, submax
        >>> roads = pandas.DataFrame({"from": ["a", "b", "c"], "to": ["b", "c", "d"], "length": [0.1, 0.2, 0.3]})
        >>> submax.solve(Coverage.from_graph(roads, radius=0.3, directed=False), 1).labels
        ('c',)
        """
        with Call("from_graph", None, threads, progress) as call:
            radius = arguments.number("radius", radius, finite=False)
            memory = arguments.number("memory", memory, finite=False)
            roads = RoadSet(graph, GraphOptions(length, directed, nodes), sites, clients, weights, labels, call)
            recipe = partial(cls.from_graph, radius=radius, **roads.as_arguments(), memory=memory)
            nearby = _Nearby(roads.vicinity(radius, memory, call), roads.labels, roads.client_labels, recipe, call)
            return cls._within_radius(nearby, times, memory)

    @classmethod
    def _within_radius(cls, nearby: _Nearby, times: int, memory: float) -> Self:
        vicinity = nearby.vicinity
        if _validated_times(times) > 1 or not vicinity.can_stay_unlisted:
            pairs = vicinity.pairs("radius", nearby.call)
        elif (pairs := vicinity.pairs_in(_SHARE_FOR_PAIRS * memory, nearby.call)) is None:
            return instance_of(cls, Coverage, nearby)
        matrix = _as_ones(pairs)
        return cls(matrix, vicinity.weights, labels=nearby.labels, item_labels=nearby.item_labels, **_option(times))

    def __reduce__(self) -> Reduced:
        if self._vicinity is None or self._items is None:
            return super().__reduce__()
        return *super().__reduce__(), {"_items": self._items}

    def _matrix(self, call: Call) -> Any:
        """The chances. If they are not held, they are listed for this call alone."""
        return self._chances if self._vicinity is None else _as_ones(self._vicinity.pairs("radius", call))

    def _bind_for_target(self, call: Call) -> _core.Function:
        if self._vicinity is None:
            return self._native
        return _native_coverage(matrices.Matrix("matrix", self._matrix(call)), self._weights)

    def _selection_fields(self, outcome: _core.Outcome, call: Call) -> dict[str, Any]:
        return {"_total_weight": self._times * float(self._weights.sum())}

    def _value_of_all(self) -> float:
        if missing := self._listing(self._sets_for_each_item(surely=True) < self._times):
            lack = "nothing surely covers" if self._times == 1 else f"fewer than {self._times:,} sets cover"
            raise ValueError(f'target "all" cannot be reached: {lack} these items: {missing}.')
        return self(range(self.n))

    def _why_no_more(self) -> str:
        missing = self._listing(self._sets_for_each_item(surely=False) <= self._times - 1)
        lack = "Nothing covers" if self._times == 1 else f"Fewer than {self._times:,} sets cover"
        return f" {lack} these items: {missing}." if missing else ""

    def _sets_for_each_item(self, *, surely: bool) -> arrays.Array:
        """How many sets cover each item surely, or else on average. The count may stop at `times`."""
        if self._vicinity is not None:
            return self._vicinity.has_a_site(Call("cover"))
        return np.asarray((self._chances == 1 if surely else self._chances).sum(axis=1)).ravel()

    def _listing(self, is_listed: NDArray[np.bool_]) -> str:
        """The names of some items, but for those with no weight."""
        names = self._items or range(len(is_listed))
        listed = np.flatnonzero(is_listed & (self._weights > 0)).tolist()
        return formatting.listing([names[item] for item in listed], 20)


def _validated_times(times: int) -> int:
    count = arguments.integer("times", times, 1)
    if count > LARGEST_EXACT:
        raise ValueError(f"times must be at most {LARGEST_EXACT:,}")
    return count


def _option(times: int) -> dict[str, Any]:
    """`times` as a keyword. The default is left out, since a user's subclass need not take it."""
    count = _validated_times(times)
    return {} if count == 1 else {"times": count}


def _as_ones(pairs: Any) -> Any:
    """Turns a sparse matrix of distances, in place, into a 1 for each of its pairs."""
    pairs.data[:] = 1
    return pairs


def _native_multiple_coverage(chances: matrices.Matrix, weights: arrays.Floats, times: int) -> _core.Function:
    """Each item's count of sets, capped at `times`. The entries are known to lie between 0 and 1."""
    from scipy.sparse import csc_array

    entries = chances.data.data if chances.is_sparse else chances.data
    count = int(np.count_nonzero(entries))
    require_memory(entries.size + 48 * count, f"listing the {formatting.count(count)} items of sets", "Pass fewer")
    if np.count_nonzero(entries == 1) < count:
        raise ValueError("times needs a matrix of 0 and 1, but matrix has chances between them")
    columns = matrices.Matrix("matrix", csc_array(chances.data).astype(np.float64))
    with columns.naming_bad_entry():
        caps = np.full(len(weights), float(times))
        return _core.separable("capped", columns.native(), weights, without_progress(), caps=caps)


class Incidence(NamedTuple):
    """A coverage as a location problem, whose clients are the items."""

    #: Sparse, with a 0 wherever a set covers an item.
    distances: Any
    weights: arrays.Floats
    labels: labeling.Labels | None


def incidence_of(f: Coverage, call: Call) -> Incidence:
    from scipy.sparse import csc_array

    covers = csc_array(f._matrix(call), dtype=np.float64, copy=True)
    covers.eliminate_zeros()
    if (covers.data != 1).any() or f._times > 1:
        raise ValueError("capacities needs a Coverage of 0 and 1, with neither chances nor times")
    covers.data[:] = 0
    return Incidence(covers, f._weights, f._items)


def _native_coverage(chances: matrices.Matrix, weights: arrays.Floats) -> _core.Function:
    """Plain coverage if every entry is 0 or 1, and else probabilistic coverage."""
    may_be_binary = not chances.is_sparse or (chances.data.data == 1).all()
    if may_be_binary:
        binary = _core.coverage(chances.native(), weights, without_progress())
        if binary is not None:
            return binary
    if chances.data.dtype == np.uint8:
        # An integer that is neither 0 nor 1 is no chance.
        raise _core.BadEntry
    return _core.separable("chance", chances.native(), weights, without_progress())


class _Concatenated(NamedTuple):
    #: The items of all sets, one set after another.
    members: list[Hashable]
    #: Where each set starts among them, and where the last one ends.
    starts: list[int]


def _concatenated(groups: list[Any]) -> _Concatenated:
    total = sum(map(foreign.length, groups))
    require_memory(48 * total, f"listing the {formatting.count(total)} items of sets", "Pass fewer")
    members: list[Hashable] = []
    starts = [0]
    for position, group in enumerate(groups):
        if isinstance(group, (str, bytes)) or not isinstance(group, Iterable):
            raise TypeError(f"sets[{position}] must be a collection of items, not {group!r}")
        members.extend(foreign.listed(group, "each of sets"))
        starts.append(len(members))
    return _Concatenated(members, starts)


def _weighted_items(found: list[Hashable], weights: Any) -> tuple[list[Hashable], Any]:
    """All items, in an order that does not depend on how sets iterate, and their weights."""
    if weights is None:
        if not found:
            # With no item at all the function is 0; one item of no weight stands for that.
            return [None], [0.0]
        return sorted(found, key=repr), None
    given = foreign.adapt_column(weights, "weights")
    named = None if isinstance(given, foreign.Frame) else given.pairs()
    if named is not None:
        weights = foreign.keyed(named)
        if len(weights) < len(named):
            raise ValueError("weights has repeated labels, so it cannot be matched to the items")
        items = list(weights)
    else:
        count = len(arrays.numeric("weights", weights, 1))
        items = foreign.listed(range(count), "weights")
    if unweighted := set(found).difference(items):
        item = min(unweighted, key=repr)
        raise ValueError(f"weights has no entry for the item {item!r}; pass a mapping from each item to its weight")
    return items, weights
