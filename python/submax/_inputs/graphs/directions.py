"""Whether the rows of a frame of edges are one-way roads.

``directed=`` is final. Without it, a column ``oneway`` decides for each row. Without either, the rows are one-way if
most of them have a row for the way back. Any other frame could be read in both ways, and is refused.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import column_names, foreign
from ..foreign import Frame
from .network import Network

_ADVICE = "pass directed=False if every road can be driven both ways, or directed=True if each row is one way only"
_IS_ONE_WAY = {
    **dict.fromkeys(("true", "yes", "1", "1.0"), True),
    **dict.fromkeys(("false", "no", "0", "0.0"), False),
}


class UnclearDirection(ValueError):
    """The rows may or may not be one-way. The command line gives its own advice, in flags."""

    def __init__(self, problem: str) -> None:
        super().__init__(problem)
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.problem}; {_ADVICE}"


def with_directions(rows: Network, frame: Frame, directed: bool | None) -> Network:
    """`rows` has one road for each row of the frame. The result also has the ways back that the frame implies."""
    if directed is not None:
        return rows if directed else rows.with_ways_back()
    names = [column_names.joined(str(label)) for label in frame.column_labels()]
    if "oneway" in names:
        is_two_way = ~_one_way_flags(frame.column(names.index("oneway")))
        # OSMnx has a row for each direction of a two-way road, and the two may differ in length.
        return rows if _has_way_back(rows.among(is_two_way)).all() else rows.with_ways_back(is_two_way)
    has_way_back = _has_way_back(rows.among(rows.tails != rows.heads))
    count = int(has_way_back.sum())
    if has_way_back.size and 2 * count <= has_way_back.size:
        some = f"only {count:,} of the {has_way_back.size:,} roads have" if count else "no road has"
        raise UnclearDirection(
            f"it is not clear whether the rows of graph are one-way, as {some} a row for the way back"
        )
    return rows


def _has_way_back(roads: Network) -> NDArray[np.bool_]:
    count = len(roads.labels)
    return np.isin(roads.heads * count + roads.tails, roads.tails * count + roads.heads)


def _one_way_flags(column: Any) -> NDArray[np.bool_]:
    entries = foreign.listed(column, "graph's oneway")
    flags = [_IS_ONE_WAY.get(str(entry).strip().casefold()) for entry in entries]
    if None in flags:
        row = flags.index(None)
        raise UnclearDirection(f"the column oneway of graph must say yes or no, but row {row} has {entries[row]!r}")
    return np.array(flags, bool)
