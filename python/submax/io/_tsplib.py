"""TSPLIB files with node coordinates, and their distances."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from submax._runtime.memory import require_memory
from submax.io._stream import parse_number
from submax.io._text import ANY_BYTE, FilePath, error_at, read_text

_Array: TypeAlias = NDArray[np.float64]

_BLOCK_ENTRIES = 1 << 16
_LARGEST_WHOLE_FLOAT32 = 1 << 24


def _planar(metric: Literal["euclidean", "cityblock", "chebyshev"], block: _Array, points: _Array, out: _Array) -> None:
    from scipy.spatial.distance import cdist

    cdist(block, points, metric, out=out)


def _pseudo_euclidean(block: _Array, points: _Array, out: _Array) -> None:
    out[:] = np.sqrt(np.square(block[:, None] - points).sum(axis=2) / 10.0)


def _radians(points: _Array) -> _Array:
    """Angles written as degrees.minutes, with TSPLIB's own value of pi."""
    degrees = np.trunc(points)
    minutes = points - degrees
    return 3.141592 * (degrees + 5.0 * minutes / 3.0) / 180.0


def _geographical(block: _Array, points: _Array, out: _Array) -> None:
    """Kilometres between points of latitude and longitude, with TSPLIB's own value of the Earth's radius."""
    here = _radians(block)
    there = _radians(points)
    longitudes = np.cos(here[:, 1, None] - there[:, 1])
    difference = np.cos(here[:, 0, None] - there[:, 0])
    total = np.cos(here[:, 0, None] + there[:, 0])
    cosine = 0.5 * ((1.0 + longitudes) * difference - (1.0 - longitudes) * total)
    out[:] = 6378.388 * np.arccos(np.clip(cosine, -1.0, 1.0))


class _Metric(NamedTuple):
    dimensions: int
    write_lengths: Callable[[_Array, _Array, _Array], None]
    # TSPLIB's distance is rounded(length + shift). By default halves go up, where `np.rint` would go to even.
    rounded: np.ufunc = np.floor
    shift: float = 0.5


class _Header(NamedTuple):
    n: int
    edge_weight_type: str
    # The number of the line that opens the coordinates.
    section_line: int


_METRICS = {
    "EUC_2D": _Metric(2, partial(_planar, "euclidean")),
    "EUC_3D": _Metric(3, partial(_planar, "euclidean")),
    "CEIL_2D": _Metric(2, partial(_planar, "euclidean"), np.ceil, 0.0),
    "ATT": _Metric(2, _pseudo_euclidean, np.ceil, 0.0),
    "MAN_2D": _Metric(2, partial(_planar, "cityblock")),
    "MAN_3D": _Metric(3, partial(_planar, "cityblock")),
    "MAX_2D": _Metric(2, partial(_planar, "chebyshev")),
    "MAX_3D": _Metric(3, partial(_planar, "chebyshev")),
    "GEO": _Metric(2, _geographical, shift=1.0),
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
        if rounding not in ("tsplib", "floor", "none"):
            raise ValueError(f"rounding must be 'tsplib', 'floor' or 'none', not {rounding!r}")
        points = self.coordinates
        n = len(points)
        # No planar metric here exceeds the sum of the extents, and distances on Earth are far below the limit.
        exact = rounding != "none" and np.ptp(points, axis=0).sum() + 1 < _LARGEST_WHOLE_FLOAT32
        dtype = np.dtype(np.float32 if exact else np.float64)
        alternative = "Pass the coordinates to FacilityLocation.from_features, which stores no matrix"
        require_memory(n * n * dtype.itemsize, f"the matrix of distances between {n:,} nodes", alternative)
        result: NDArray[np.float32 | np.float64] = np.empty((n, n), dtype)
        # One buffer for all blocks: fresh temporaries cost more than the arithmetic.
        buffer = np.empty((max(1, _BLOCK_ENTRIES // n), n))
        for start in range(0, n, len(buffer)):
            lengths = buffer[: n - start]
            metric.write_lengths(points[start : start + len(lengths)], points, lengths)
            if rounding == "tsplib":
                lengths += metric.shift
                metric.rounded(lengths, out=lengths)
            elif rounding == "floor":
                np.floor(lengths, out=lengths)
            result[start : start + len(lengths)] = lengths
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
    header = _read_header(path, lines)
    n = header.n
    dimensions = _METRICS[header.edge_weight_type].dimensions
    nodes: dict[int, list[float]] = {}
    for number, line in enumerate(lines[header.section_line :], start=header.section_line + 1):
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
        label = int(values[0])
        if label in nodes:
            raise error_at(path, number, f"node {words[0]} is listed twice")
        nodes[label] = values[1:]
    if len(nodes) < n:
        raise error_at(path, len(lines), f"expected {n} nodes, found the end of the file after {len(nodes)}")
    coordinates = np.array(list(nodes.values()))
    return TsplibInstance(coordinates, tuple(nodes), header.edge_weight_type)


def _read_header(path: FilePath, lines: list[str]) -> _Header:
    n = 0
    edge_weight_type = ""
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
                missing = "EDGE_WEIGHT_TYPE" if n else "DIMENSION"
                raise error_at(path, number, f"expected {missing} before the nodes")
            return _Header(n, edge_weight_type, number)
    raise error_at(path, len(lines), "expected NODE_COORD_SECTION, found the end of the file")
