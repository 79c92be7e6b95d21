"""What `dedup` found: in words, as JSON and as a table of pairs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from submax import Duplicates
from submax._cli.rows.cells import texts
from submax._cli.rows.row_labels import RowLabels
from submax._functions import metrics
from submax._runtime.formatting import number, plural

_PAIRS_PRINTED = 5
# Pairs are compared in float32, whose rounding would show in more.
_DIGITS = 6
_LONGEST_NAME = 60


@dataclass
class DroppedRows:
    found: Duplicates
    labels: RowLabels
    #: Those of the table whose rows are duplicated. Without --against, they are `labels`.
    originals: RowLabels
    metric: str
    threshold: float
    is_exact: bool

    def summary(self) -> str:
        return "\n".join(self._lines())

    def to_dict(self) -> dict[str, Any]:
        counts = {"kept": len(self.found.keep), "dropped": len(self._rows)}
        question = {"metric": self.metric, "threshold": self.threshold, "exact": self.is_exact}
        return counts | question | {name: values.tolist() for name, values in self.found._asdict().items()}

    def to_frame(self) -> pd.DataFrame:
        rows = self._rows
        twins = self.found.duplicate_of[rows]
        columns = {
            "position": rows,
            "label": texts(list(map(self.labels.name, rows.tolist()))),
            "duplicate_of": twins,
            "duplicate_of_label": texts(list(map(self.originals.name, twins.tolist()))),
            self._measure: self.found.similarity[rows],
        }
        return pd.DataFrame(columns)

    @property
    def _rows(self) -> NDArray[np.intp]:
        return np.flatnonzero(self.found.duplicate_of >= 0)

    @property
    def _measure(self) -> str:
        return "distance" if metrics.is_distance(self.metric) else "similarity"

    def _lines(self) -> Iterator[str]:
        rows = self._rows
        is_against = self.originals is not self.labels
        total = plural(len(self.found.duplicate_of), "row")
        side = "at most" if metrics.is_distance(self.metric) else "at least"
        rule = f"{self.metric} {self._measure} {side} {number(self.threshold)}"
        other = f"a row of {self.originals.table.path}" if is_against else "a kept row"
        yield f"dropped {len(rows):,} of {total}, and kept {len(self.found.keep):,}"
        yield f"a duplicate has {rule} to {other}"
        for row in rows[:_PAIRS_PRINTED].tolist():
            original = _shortened(self.originals.name(int(self.found.duplicate_of[row])))
            closeness = number(float(self.found.similarity[row]), _DIGITS)
            yield f"  {_shortened(self.labels.name(row))} duplicates {original} ({closeness})"
        if len(rows) > _PAIRS_PRINTED:
            yield f"  and {len(rows) - _PAIRS_PRINTED:,} more"
        if is_against:
            yield f"the rows of {self.labels.table.path} were not compared with each other"
        if not self.is_exact:
            yield "the search was not exact, so a few duplicates may remain; to find all, leave out --fast"


def _shortened(name: str) -> str:
    """A row may be named by a whole document."""
    line = " ".join(name.split())
    return line if len(line) <= _LONGEST_NAME else f"{line[: _LONGEST_NAME - 3]}..."
