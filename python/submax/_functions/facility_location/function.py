"""The public class, and what a verb may ask of it."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any, Literal, Self, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from ..._inputs import arguments
from ..._inputs.arrays import Floats
from ..._results.selection import Selection
from ..._runtime import _core
from ..._runtime.call import Call
from ..._runtime.formatting import listing, plural
from ..._runtime.memory import DEFAULT_MEMORY
from ..._runtime.pickling import Reduced
from ..base import SetFunction, instance_of
from ..features import FeatureSet
from ..roads import GraphOptions, RoadSet
from .assignments import assignment_frame, nearest_trips, trips_of
from .from_distances import DistanceOrigin
from .from_features import FeatureOrigin, MatrixOptions
from .from_graph import GraphOrigin
from .from_similarities import SimilarityOrigin
from .origin import Origin, needs_distances
from .penalty import AllServed
from .readings import DistanceReading, Service
from .within_reach import features_within, roads_within

if TYPE_CHECKING:
    import pandas


class FacilityLocation(SetFunction):
    """Each client takes its best chosen site: ``f(S) = sum_i weights[i] * max(values[i, j] for j in S)``.

    Parameters
    ----------
    values : array, data frame or SciPy sparse matrix of shape (clients, candidates)
        Finite and not negative. A contiguous float32 or float64 array is borrowed: do not change it while the
        function is in use. A frame is copied.
    weights : array of shape (clients,), optional
    labels : sequence, optional
        A name for each candidate. By default, the columns of a data frame.

    Examples
    --------
    >>> f = FacilityLocation([[5, 1, 0], [0, 2, 4]])
    >>> f([0, 1])
    7.0
    """

    def __init__(self, values: Any, weights: Any = None, *, labels: Iterable[Hashable] | None = None) -> None:
        origin: Origin
        if isinstance(values, Origin):
            # From one of the class methods.
            origin = values
            recipe = origin.recipe(type(self))
        else:
            origin = SimilarityOrigin(values, weights, labels)
            recipe = origin.recipe(FacilityLocation)
        self._origin = origin
        self._client_labels = origin.client_labels
        self._native = origin.native
        self._objective = origin.objective
        reading = origin.reading
        if not origin.is_approximate:
            self._level_sign = -1.0 if isinstance(reading, DistanceReading) else 1.0
        self._may_leave_out = isinstance(reading, DistanceReading) and reading.most_served is not None
        super().__init__(origin.n, origin.labels, recipe)

    @classmethod
    def from_distances(
        cls,
        distances: Any,
        weights: Any = None,
        *,
        labels: Iterable[Hashable] | None = None,
        max_distance: float | None = None,
    ) -> Self:
        """The p-median problem: the least total weighted distance from each client to its nearest chosen site.

        ``f(S)`` is ``sum_i weights[i] * (D - distance of i)``, where D is the largest distance; or twice that, if a
        site is so far from every client. If some site cannot serve some client, D is so much larger that serving any
        client outweighs all distances together.

        Parameters
        ----------
        distances : array, data frame or SciPy sparse matrix of shape (clients, candidates)
            Not negative. ``inf``, or a missing sparse entry, means "cannot serve"; a stored 0 is a distance.
        weights, labels
            As for the class.
        max_distance : float, optional
            A longer trip cannot serve, as if it were ``inf``. A trip of exactly this length can. The matrix is copied.

        Examples
        --------
        >>> import submax
        >>> f = FacilityLocation.from_distances([[0, 4, 9], [4, 0, 5], [9, 5, 0]])
        >>> submax.maximize(f, 1).total_distance
        9.0
        """
        return instance_of(cls, FacilityLocation, DistanceOrigin(distances, weights, labels, max_distance))

    @classmethod
    def from_features(
        cls,
        X: Any,
        metric: str = "euclidean",
        clients: Any = None,
        weights: Any = None,
        neighbors: int | None = None,
        sample: int | None = None,
        seed: int = 0,
        *,
        memory: float = DEFAULT_MEMORY,
        labels: Iterable[Hashable] | None = None,
        threads: int | None = None,
        progress: bool | None = None,
        max_distance: float | None = None,
        rounding: Literal["floor", "nearest", "ceil"] | None = None,
    ) -> Self:
        """Facility location among the rows of a feature array.

        Parameters
        ----------
        X : array, data frame or SciPy sparse matrix of shape (candidates, features)
            Borrowed, also if it is memory-mapped, strided or float16. A sparse matrix is for ``cosine`` and ``dot``,
            and is not made dense. A GeoDataFrame or GeoSeries stands for its
            geometry, with a point inside each polygon. If its CRS is in degrees, ``euclidean`` becomes ``haversine``.
        metric : {"euclidean", "sqeuclidean", "manhattan", "haversine", "jaccard", "hamming", "cosine", "dot"}
            ``cosine`` and ``dot`` are similarities, cut off below at 0; a zero vector has similarity 0 with
            everything, itself included. The others give a p-median problem. ``haversine`` takes latitude and
            longitude in degrees, and gives kilometres. It goes by their names in a frame, where x is the longitude,
            and else takes them in that order.
            ``jaccard`` (or ``tanimoto``) and ``hamming`` are SciPy's distances between rows of 0 and 1. If the
            features are float32 or float16, entries are computed in float32, and every bound is about those.
        clients : array or data frame of shape (clients, features), optional
            The points to be represented. By default, the rows of `X`. If both have a CRS, that of `clients` counts.
        weights : array of shape (clients,), optional
        neighbors : int, optional
            Each client keeps only this many best candidates. This changes the function.
        sample : int, optional
            This many random clients stand for all, reweighted. This changes the function. A search warns if they are
            fewer than 20 for each pick.
        seed : int
            Chooses the sample.
        memory : int
            The matrix is kept if it takes at most this many bytes, 1 GiB by default. Otherwise it is computed in
            blocks as needed, with the same results, and a search lists the entries that matter in this much memory.
            For haversine, and for distances in at most six dimensions, k-d boxes then skip the pairs that cannot.
        labels : sequence, optional
            A name for each candidate. By default, the index of a data frame.
        threads, progress
            As for `maximize`.
        max_distance : float, optional
            For a distance: a longer trip cannot serve, as in `from_distances`. The pairs within it are listed in place
            of the matrix, whatever `memory` is. It does not go with `neighbors` or `sample`.
        rounding : {"floor", "nearest", "ceil"}, optional
            For a distance: each is rounded to a whole number, before any `max_distance` applies. With ``"nearest"``,
            halves go up, as in TSPLIB. Where there are no k-d boxes, the matrix is then kept whatever `memory` is. It
            does not go with `neighbors` or `sample`.

        Examples
        --------
        >>> import submax
        >>> f = FacilityLocation.from_features([[0.0], [1.0], [2.0], [10.0]])
        >>> submax.maximize(f, 2).indices
        array([1, 3])
        """
        with Call("from_features", None, threads, progress) as call:
            features = FeatureSet(X, metric, clients, weights, call)
            options = MatrixOptions(neighbors, sample, seed, memory, rounding)
            origin: Origin
            if max_distance is None:
                origin = FeatureOrigin(features, options, labels, call)
            else:
                origin = features_within(features, max_distance, options, labels, call)
        return instance_of(cls, FacilityLocation, origin)

    @classmethod
    def from_graph(
        cls,
        graph: Any,
        sites: Any = None,
        clients: Any = None,
        weights: Any = None,
        *,
        length: Hashable = "length",
        directed: bool | None = None,
        nodes: Any = None,
        max_distance: float | None = None,
        memory: float = DEFAULT_MEMORY,
        labels: Iterable[Hashable] | None = None,
        threads: int | None = None,
        progress: bool | None = None,
    ) -> Self:
        """The p-median problem on roads, with no matrix. A distance is the shortest path from a client to a site.

        A site cannot serve a client from which no path leads to it, as with ``inf`` in `from_distances`.

        Parameters
        ----------
        graph : SciPy sparse matrix, networkx graph, or data frame of edges
            In a matrix, each stored entry ``[i, j]`` is a road from i to j, also a 0 or one that is listed twice. A
            frame has a row for each road, with its ends in columns such as ``source`` and ``target``, ``from`` and
            ``to``, or ``u`` and ``v``; or in its index, as from OSMnx. Nothing is borrowed.
        sites, clients : sequence of nodes, or data frame of places, optional
            By default, all nodes. Those of a frame of edges are in rising order if they are numbers, and else in order
            of appearance. A place is a row of a GeoDataFrame, or of a frame with columns such as ``lat`` and ``lon`` or
            ``x`` and ``y``. It moves to the nearest node, and a warning gives the longest such step.
        weights : array, series or mapping, optional
            One for each client. A series or a mapping goes by the clients' labels: their nodes, or the index of the
            places. A series with the same index as a series of `clients` goes row by row.
        length : str
            The column, or the attribute of edges, that has the lengths. They are not negative, and ``inf`` is a
            closed road.
        directed : bool, optional
            With False, every road can be driven both ways. With True, each row of a frame is one way only. By default,
            a matrix is directed, and a networkx graph goes by its type. A frame goes by its column ``oneway``. If it
            has none, it is directed if most rows have a row for the way back, and else this argument is needed.
        nodes : data frame, optional
            A row with coordinates for each node, named by a column ``node`` or ``id``, or else by the index. The nodes
            take its order. A networkx graph needs none if its nodes have attributes such as ``x`` and ``y``, in the
            system of ``graph.graph["crs"]``.
        max_distance : float, optional
            A longer trip cannot serve. One that is longer only by the rounding of its sum can. The pairs within it are
            listed, whatever `memory` is.
        memory : int
            A search lists the distances that matter in this many bytes, 1 GiB by default.
        labels : sequence, optional
            A name for each site. By default, its node, or the index of the places.
        threads, progress
            As for `maximize`.

        Examples
        --------
        >>> import pandas, submax
        >>> roads = pandas.DataFrame({"from": ["a", "b", "c"], "to": ["b", "c", "d"], "length": [4, 1, 2]})
        >>> f = FacilityLocation.from_graph(roads, weights={"a": 1, "b": 1, "c": 1, "d": 2}, directed=False)
        >>> best = submax.solve(f, 1)
        >>> best.labels, best.total_distance
        (('c',), 10.0)
        """
        with Call("from_graph", None, threads, progress) as call:
            memory = arguments.number("memory", memory, finite=False)
            roads = RoadSet(graph, GraphOptions(length, directed, nodes), sites, clients, weights, labels, call)
            origin: Origin
            if max_distance is None:
                origin = GraphOrigin(roads, memory, call)
            else:
                origin = roads_within(roads, max_distance, memory, call)
        return instance_of(cls, FacilityLocation, origin)

    def assign(self, indices: Iterable[SupportsIndex]) -> NDArray[np.int64]:
        """Each client's best site among `indices`, the lowest of equals; -1 if none can serve it.

        Test for that -1 before you use the result as an index.

        With ``neighbors=`` or ``sample=``, this still covers every client and looks at every site of `indices`.
        """
        return service_of(self, indices).sites

    def assignments(self, selection: Selection | Iterable[SupportsIndex]) -> pandas.DataFrame:
        """A pandas frame with a row for each ``client``: its ``site``, their ``distance``, and the ``share``.

        Clients and sites go by their labels, or by their positions if they have none. The share of the client that
        the site serves is 1. A client that no chosen site can serve has a missing site, a distance of ``inf`` and a
        share of 0. For similarities, the distance is NaN.

        For a selection that was made with capacities, it is the plan that was valued. A client that several sites
        share then has a row for each.

        Examples
        --------
        >>> f = FacilityLocation.from_distances([[0, 4, 9], [4, 0, 5], [9, 5, 0]], labels=["a", "b", "c"])
        >>> f.assignments([0, 2])["site"].tolist()
        ['a', 'a', 'c']
        """
        if not isinstance(selection, Selection):
            return assignment_frame(nearest_trips(service_of(self, selection)), self._client_labels, self.labels)
        indices = selection.indices.tolist()
        trips = trips_of(selection, service_of(self, indices))
        own = tuple(self.labels[index] for index in indices)
        if self._labels is not None and selection.labels not in (own, tuple(indices)):
            raise ValueError(
                f"selection is of other sites: it has {listing(selection.labels)} where f has {listing(own)}"
            )
        return assignment_frame(trips, self._client_labels, self.labels)

    def __reduce__(self) -> Reduced:
        # No constructor takes the clients' labels but as those of a frame.
        state = None if self._client_labels is None else {"_client_labels": self._client_labels}
        return *super().__reduce__(), state

    def _note_in_a_sum(self, indices: list[int], call: Call) -> str:
        reading = self._origin.reading
        if not isinstance(reading, DistanceReading):
            return ""
        advice = "solve(f, opening_costs=...) serves every client, and its gap is on the total cost"
        if not indices:
            return f"nobody is served; {advice}"
        if unserved := reading.unserved(self._native, indices, call):
            return f"{plural(len(unserved), 'client')} not served; {advice}"
        return f"the gap of a sum is on what it gains over no pick, not on its cost; {advice}"

    def _forecast(self, picks: int, passes: float, threads: int) -> None:
        self._origin.forecast(picks, passes, threads)

    def _selection_fields(self, outcome: _core.Outcome, call: Call) -> dict[str, Any]:
        origin = self._origin
        fields = origin.reading.selection_fields(self._native, outcome, call)
        fields["sizes"], mean_score, worst_score = origin.exact(call).load(outcome, origin.weights, call.run)
        if isinstance(origin.reading, DistanceReading):
            fields |= {"mean_distance": 0.0 - mean_score, "radius": 0.0 - worst_score}
        elif isinstance(origin, FeatureOrigin) and origin.features.metric == "cosine" and outcome.indices:
            fields["_mean_similarity"] = mean_score
        return fields

    def _progress_text(self, value: float, bound: float) -> str:
        return self._origin.reading.progress_text(self._native, value, bound)


def service_of(f: FacilityLocation, indices: Iterable[SupportsIndex]) -> Service:
    """What `FacilityLocation.assign` gives, with the clients' distances and weights."""
    sites = f._members("indices", indices)
    origin = f._origin
    with Call("assign", f, progress=None) as call:
        return origin.reading.service(origin.exact(call).assign(sites, call.run), sites, origin.weights)


def distances_of(f: SetFunction, call: Call) -> _core.Function:
    """The core's function with the distance of every client to every site. On features, it holds no matrix."""
    if not isinstance(f, FacilityLocation) or not isinstance(f._origin.reading, DistanceReading):
        raise ValueError(
            f"f must be built on distances, not be {f._objective}: use FacilityLocation.from_distances, or "
            'from_features with a distance. For cosine, scale each row to length 1 and use "euclidean"'
        )
    if not isinstance(f._origin, FeatureOrigin):
        return f._native
    return f._origin.without_approximation(call)


def client_weights_of(f: SetFunction) -> Floats | None:
    """The weights of all clients of a function on distances; of any other, `None`."""
    if isinstance(f, FacilityLocation) and isinstance(f._origin.reading, DistanceReading):
        return f._origin.weights
    return None


def all_served(f: SetFunction, ascending_costs: Floats, most_picks: int, call: Call) -> AllServed:
    """The distances of `f`, for a search among sites with these opening costs."""
    if not isinstance(f, FacilityLocation):
        raise needs_distances(f._objective)
    try:
        return f._origin.all_served(ascending_costs, most_picks, call)
    except _core.BadEntry:
        raise ValueError("opening_costs are so large that the sums overflow; scale them down") from None


def features_of(f: SetFunction) -> FeatureSet | None:
    """The validated features of a function that ``FacilityLocation.from_features`` made; of any other, `None`.

    They tell how much work a search is. They do not define `f`, which may round or sample their distances.
    """
    if isinstance(f, FacilityLocation) and isinstance(f._origin, FeatureOrigin):
        return f._origin.features
    return None


def is_on_roads(f: SetFunction) -> bool:
    """Whether each distance of `f` takes a search of a road network."""
    return isinstance(f, FacilityLocation) and isinstance(f._origin, GraphOrigin)
