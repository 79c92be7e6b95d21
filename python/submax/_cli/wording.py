"""A selection in the words of the command line."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace

from submax import Selection
from submax._runtime.formatting import listing


def summary(selection: Selection, clients: Sequence[Hashable] | None, *, is_fast: bool) -> str:
    """The library's summary, with the names of clients in place of their positions, and no advice for Python."""
    # These two fields add nothing to the printed form but such advice.
    text = str(replace(selection, sizes=None, _has_quick_bound=False))
    if selection.unserved and clients is not None:
        rows = "row" if len(selection.unserved) == 1 else "rows"
        positions = f"({rows} {listing(selection.unserved)}, counted from 0)"
        text = text.replace(positions, f"({listing([clients[client] for client in selection.unserved])})")
    if is_fast and not selection.optimal:
        text += "; for a proof, pass --gap 0.01 in place of --fast"
    return text
