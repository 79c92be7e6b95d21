"""Moving places that have coordinates to the nearest nodes of a road network."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._inputs import column_names, foreign, geometry
from .._inputs.geometry import Places
from .._inputs.graphs import Nodes
from .._runtime import formatting
from .._runtime.call import Call
from .._runtime.optional import is_a
from .._runtime.warn import warn
from .features import FeatureSet, Names
from .places import places_in


def has_coordinates(value: Any) -> bool:
    """Whether an argument is places, as opposed to the labels of nodes."""
    return geometry.shapes_of(value) is not None or len(foreign.adapt(value).column_labels() or ()) > 1


def node_places(graph: Any, nodes: Any) -> Places | None:
    """Where each node is, if that is known. A node with no coordinates of its own is at NaN."""
    if nodes is not None:
        return _places("nodes", nodes, on_earth=False)
    return _networkx_places(graph) if is_a(graph, "networkx", "Graph") else None


def snapped(name: str, value: Any, nodes: Places | None, call: Call) -> Nodes:
    """The nearest node to each place in a straight line, the first of equals. A warning gives the longest step."""
    if nodes is None:
        raise ValueError(
            f"{name} has coordinates, but the nodes of graph have none; pass nodes=, a frame with their coordinates, "
            f"or pass the labels of nodes as {name}"
        )
    places = _places(name, value, on_earth=nodes.on_earth).brought_to(nodes)
    if places is None:
        raise ValueError(
            f"only one of {name} and the nodes is known to be in degrees; name the other's columns lat and lon, or "
            'give it a CRS, which for networkx is graph.graph["crs"]'
        )
    located = np.flatnonzero(~np.isnan(nodes.points).any(axis=1))
    metric, axes = ("haversine", [1, 0]) if nodes.on_earth else ("euclidean", [0, 1])
    pairs = FeatureSet(
        nodes.points[located][:, axes], metric, places.points[:, axes], None, call, names=Names("nodes", name)
    )
    nearest, scores = pairs.blocked(call).assign(list(range(len(located))), call.run)
    row = int(scores.argmin())
    if scores[row] < 0:
        labels = foreign.adapt(value).row_labels() or range(len(scores))
        step = formatting.number(-float(scores[row]), 3) + (" km" if nodes.on_earth else "")
        warn(
            f"{name} were moved to their nearest nodes, and these steps do not count as distance. The longest is "
            f"{step}, for {labels[row]!r}"
        )
    return located[nearest]


def _places(name: str, value: Any, *, on_earth: bool) -> Places:
    """With `on_earth`, x and y that have no CRS are longitude and latitude."""
    shapes = geometry.shapes_of(value)
    if shapes is not None:
        return places_in(name, shapes, "haversine" if on_earth and shapes.crs is None else "euclidean")
    columns = foreign.adapt(value).column_labels() or ()
    if column_names.only_axes(columns) is None:
        raise ValueError(
            f"{name} needs one pair of columns for coordinates, such as lat and lon or x and y, but it has "
            f"{formatting.listing([repr(column) for column in columns])}"
        )
    return places_in(name, value, "haversine" if on_earth else "euclidean")


def _networkx_places(graph: Any) -> Places | None:
    """From attributes such as x and y, in the system that OSMnx keeps as the graph's ``crs``."""
    attributes = [own for _, own in graph.nodes(data=True)]
    names = list(dict.fromkeys(name for own in attributes for name in own))
    # OSMnx may keep lat and lon beside the x and y of a projection, but only on the nodes that it began with.
    axes = column_names.Axes(names.index("x"), names.index("y"), False) if {"x", "y"} <= set(names) else None
    axes = axes if axes is not None and graph.graph.get("crs") is not None else column_names.only_axes(names)
    if axes is None:
        return None
    try:
        points = np.array([(own.get(names[axes.x]), own.get(names[axes.y])) for own in attributes], np.float64)
    except (TypeError, ValueError) as error:
        raise TypeError(f"the {names[axes.x]} and {names[axes.y]} of graph's nodes must be numbers: {error}") from None
    return Places(points, on_earth=True) if axes.on_earth else geometry.in_system(points, graph.graph.get("crs"))
