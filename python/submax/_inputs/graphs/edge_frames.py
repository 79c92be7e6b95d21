"""A frame with a row for each road: its two ends, and its length."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from numbers import Real
from typing import Any

import numpy as np

from ..._runtime.formatting import listing
from ..._runtime.optional import is_a
from .. import column_names, labeling
from ..foreign import Frame
from ..labeling import Labels
from .directions import with_directions
from .network import Network, Nodes, validated_network

_FILLER = re.compile("^node|(node)?(id)?$")
#: The names of a road's two ends, without that filler.
_ENDS = (
    ("source", "target"),
    ("from", "to"),
    ("u", "v"),
    ("src", "dst"),
    ("tail", "head"),
    ("start", "end"),
    ("origin", "destination"),
    ("init", "term"),
    ("a", "b"),
    ("1", "2"),
)


def from_frame(frame: Frame, length: Hashable, directed: bool | None) -> Network:
    columns = list(frame.column_labels())
    sources, targets = _ends(frame)
    if length not in columns:
        raise ValueError(f"graph has no column {length!r}; pass length= one of {_quoted(columns)}")
    labels, tails, heads = _numbered(sources, targets)
    rows = validated_network(labels, tails, heads, frame.column(columns.index(length)), has_rows=True)
    return with_directions(rows, frame, directed)


def end_columns(names: Sequence[Hashable]) -> list[tuple[int, int]]:
    """The positions of every pair of columns that are named like the two ends of a road."""
    bare = [_FILLER.sub("", column_names.joined(name)) if isinstance(name, str) else "" for name in names]
    return [(bare.index(tail), bare.index(head)) for tail, head in _ENDS if tail in bare and head in bare]


def _ends(frame: Frame) -> tuple[Any, Any]:
    """Two columns; or else two levels of the index, where OSMnx keeps them."""
    columns = frame.column_labels()
    pairs = end_columns(columns)
    if len(pairs) > 1:
        named = " or ".join(f"{columns[tail]!r} and {columns[head]!r}" for tail, head in pairs)
        raise ValueError(f"the ends of the roads of graph may be {named}; keep only one such pair of columns")
    if pairs:
        return frame.column(pairs[0][0]), frame.column(pairs[0][1])
    if is_a(frame.value, "pandas", "DataFrame") and (levels := end_columns(frame.value.index.names)):
        return frame.value.index.get_level_values(levels[0][0]), frame.value.index.get_level_values(levels[0][1])
    raise ValueError(
        f"graph needs two columns for the ends of each road, such as source and target, from and to, or u and v, but "
        f"it has {_quoted(columns)}"
    )


def _numbered(sources: Any, targets: Any) -> tuple[Labels, Nodes, Nodes]:
    """The nodes in rising order if they are all numbers, and else as they appear, row by row."""
    sides = [labeling.numbering(f"graph's {name}", ends) for name, ends in (("source", sources), ("target", targets))]
    distinct = labeling.numbering("the nodes of graph", sides[0].distinct + sides[1].distinct)
    first = len(sides[0].distinct)
    ends = np.column_stack([distinct.codes[:first][sides[0].codes], distinct.codes[first:][sides[1].codes]])
    labels: list[Any] = distinct.distinct
    if all(issubclass(kind, Real) for kind in set(map(type, labels))):
        order = np.array(sorted(range(len(labels)), key=labels.__getitem__), np.intp)
    else:
        order = np.argsort(np.unique(ends, return_index=True)[1])
    tails, heads = np.argsort(order)[ends.T]
    return tuple([labels[node] for node in order.tolist()]), tails, heads


def _quoted(columns: Sequence[Hashable]) -> str:
    return listing([repr(column) for column in columns])
