"""TSPLIB files with node coordinates, and their distances."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from submax.io._stream import parse_number
from submax.io._text import ANY_BYTE, FilePath, error_at, read_text

_Array: TypeAlias = NDArray[np.float64]

_BLOCK_ENTRIES = 1 << 17
_LARGEST_WHOLE_FLOAT32 = 1 << 24


def _differences(block: _Array, points: _Array) -> Iterator[_Array]:
    return (np.abs(block[:, axis, None] - points[:, axis]) for axis in range(points.shape[1]))


def _squares(block: _Array, points: _Array) -> _Array:
    return reduce(np.add, map(np.square, _differences(block, points)))


def _euclidean(block: _Array, points: _Array) -> _Array:
    return np.sqrt(_squares(block, points))


def _pseudo_euclidean(block: _Array, points: _Array) -> _Array:
    return np.sqrt(_squares(block, points) / 10.0)


def _manhattan(block: _Array, points: _Array) -> _Array:
    return reduce(np.add, _differences(block, points))


def _maximum(block: _Array, points: _Array) -> _Array:
    return reduce(np.maximum, _differences(block, points))


def _geographical(block: _Array, points: _Array) -> _Array:
    """Kilometres between points written as degrees.minutes, with TSPLIB's own values of pi and the Earth's radius."""
    here, there = (3.141592 * (np.trunc(x) + 5.0 * (x - np.trunc(x)) / 3.0) / 180.0 for x in (block, points))
    longitudes = np.cos(here[:, 1, None] - there[:, 1])
    difference, total = np.cos(here[:, 0, None] - there[:, 0]), np.cos(here[:, 0, None] + there[:, 0])
    cosine = 0.5 * ((1.0 + longitudes) * difference - (1.0 - longitudes) * total)
    return np.asarray(6378.388 * np.arccos(np.clip(cosine, -1.0, 1.0)))


def _nearest(lengths: _Array) -> _Array:
    # Halves go up, where `np.rint` would go to the even neighbor.
    return np.floor(lengths + 0.5)


def _next_whole(lengths: _Array) -> _Array:
    return np.floor(lengths + 1.0)


class _Metric(NamedTuple):
    dimensions: int
    lengths: Callable[[_Array, _Array], _Array]
    rounded: Callable[[_Array], _Array]


_METRICS = {
    "EUC_2D": _Metric(2, _euclidean, _nearest),
    "EUC_3D": _Metric(3, _euclidean, _nearest),
    "CEIL_2D": _Metric(2, _euclidean, np.ceil),
    "ATT": _Metric(2, _pseudo_euclidean, np.ceil),
    "MAN_2D": _Metric(2, _manhattan, _nearest),
    "MAN_3D": _Metric(3, _manhattan, _nearest),
    "MAX_2D": _Metric(2, _maximum, _nearest),
    "MAX_3D": _Metric(3, _maximum, _nearest),
    "GEO": _Metric(2, _geographical, _next_whole),
}


@dataclass(frozen=True, eq=False)
class TsplibInstance:
    """The nodes of a TSPLIB file.

    Attributes
    ----------
    coordinates : ndarray of shape (n, 2) or (n, 3)
    labels : tuple of int
        The id of each node in the file.
    edge_weight_type : str
        TSPLIB's name for the metric, such as ``"EUC_2D"``.
    """

    coordinates: NDArray[np.float64]
    labels: tuple[int, ...]
    edge_weight_type: str

    def distances(self, rounding: Literal["tsplib", "floor", "none"] = "tsplib") -> NDArray[np.float32 | np.float64]:
        """The distance between every two nodes, built in blocks so that only the result takes memory.

        Parameters
        ----------
        rounding : {"tsplib", "floor", "none"}, default "tsplib"
            ``"tsplib"`` is the format's own rule: for ``EUC_2D``, the nearest integer. ``"floor"`` rounds down, as
            the published p-median values do.

        Returns
        -------
        ndarray of shape (n, n)
            For `FacilityLocation.from_distances`. It is float32 where that holds every distance exactly, else
            float64. The diagonal is 0.
        """
        metric = _METRICS[self.edge_weight_type]
        rules: dict[str, Callable[[_Array], _Array]] = {"tsplib": metric.rounded, "floor": np.floor, "none": np.asarray}
        if rounding not in rules:
            raise ValueError(f"rounding must be 'tsplib', 'floor' or 'none', not {rounding!r}")
        points = self.coordinates
        n = len(points)
        # No planar metric here exceeds the sum of the extents, and distances on Earth are far below the limit.
        exact = rounding != "none" and np.ptp(points, axis=0).sum() + 1 < _LARGEST_WHOLE_FLOAT32
        result: NDArray[np.float32 | np.float64] = np.empty((n, n), dtype=np.float32 if exact else np.float64)
        step = max(1, _BLOCK_ENTRIES // n)
        for start in range(0, n, step):
            result[start : start + step] = rules[rounding](metric.lengths(points[start : start + step], points))
        np.fill_diagonal(result, 0)
        return result


def read_tsplib(path: FilePath) -> TsplibInstance:
    """Read the node coordinates of a TSPLIB file.

    Parameters
    ----------
    path : str or path-like
        A file with a ``NODE_COORD_SECTION``. Files that list their distances (``EXPLICIT``) are refused.

    Returns
    -------
    TsplibInstance
        Its ``distances()`` and ``labels`` go into `FacilityLocation.from_distances`.

    Raises
    ------
    ValueError
        If the file is truncated or malformed. The message names the line.
    """
    lines = read_text(path, ANY_BYTE).rstrip().split("\n")
    n, edge_weight_type, section = _read_header(path, lines)
    dimensions = _METRICS[edge_weight_type].dimensions
    nodes: dict[int, list[float]] = {}
    for number, line in enumerate(lines[section:], start=section + 1):
        words = line.split()
        if not words:
            continue
        if len(nodes) == n:
            if words[0][0].isalpha():  # EOF, or the next section
                break
            raise error_at(path, number, f"more nodes follow the {n} that DIMENSION announces")
        values = [parse_number(word) for word in words]
        if len(values) != 1 + dimensions or not all(map(math.isfinite, values)) or not values[0].is_integer():
            expected = f"node {len(nodes) + 1} of {n} as an id and {dimensions} coordinates"
            raise error_at(path, number, f"expected {expected}, found {line.strip()[:40]!r}")
        if int(values[0]) in nodes:
            raise error_at(path, number, f"node {words[0]} is listed twice")
        nodes[int(values[0])] = values[1:]
    if len(nodes) < n:
        raise error_at(path, len(lines), f"expected {n} nodes, found the end of the file after {len(nodes)}")
    return TsplibInstance(np.array(list(nodes.values())), tuple(nodes), edge_weight_type)


def _read_header(path: FilePath, lines: list[str]) -> tuple[int, str, int]:
    """The number of nodes, the metric, and the number of the line that opens the coordinates."""
    n, edge_weight_type = 0, ""
    for number, line in enumerate(lines, start=1):
        keyword, _, value = (part.strip().upper() for part in line.partition(":"))
        if keyword == "DIMENSION":
            if not value.isdecimal() or int(value) < 1:
                raise error_at(path, number, f"DIMENSION must be a whole number, 1 or more, not {value!r}")
            n = int(value)
        elif keyword == "EDGE_WEIGHT_TYPE":
            if value not in _METRICS:
                raise error_at(path, number, f"EDGE_WEIGHT_TYPE must be one of {', '.join(_METRICS)}, not {value!r}")
            edge_weight_type = value
        elif keyword == "NODE_COORD_SECTION":
            if not n or not edge_weight_type:
                raise error_at(path, number, f"expected {'EDGE_WEIGHT_TYPE' if n else 'DIMENSION'} before the nodes")
            return n, edge_weight_type, number
    raise error_at(path, len(lines), "expected NODE_COORD_SECTION, found the end of the file")
