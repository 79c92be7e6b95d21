"""The best selections of several sizes."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, overload

from .._runtime.formatting import number, plural
from .notebook import preformatted
from .selection import Selection

if TYPE_CHECKING:
    import pandas

_DIGITS = 7
#: The columns that the printed form leaves to `to_frame`.
_UNPRINTED = ("sites", "total_distance")


@dataclasses.dataclass(frozen=True, repr=False, kw_only=True)
class Frontier(Sequence[Selection]):
    """A sequence with a `Selection` for each of `ks`. It is indexed by position, not by k.

    Attributes
    ----------
    ks : tuple of int
    selections : tuple of Selection
    """

    ks: tuple[int, ...]
    selections: tuple[Selection, ...]
    #: For distances, the weight of all clients.
    _client_weight: float | None = None

    def __len__(self) -> int:
        return len(self.ks)

    @overload
    def __getitem__(self, position: int) -> Selection: ...

    @overload
    def __getitem__(self, position: slice) -> Frontier: ...

    def __getitem__(self, position: int | slice) -> Selection | Frontier:
        if isinstance(position, slice):
            return dataclasses.replace(self, ks=self.ks[position], selections=self.selections[position])
        return self.selections[position]

    def to_frame(self) -> pandas.DataFrame:
        """A pandas frame with a row for each ``k``: the labels of its ``sites``, its ``value``, ``gap`` and ``status``.

        For distances, it also has ``total_distance``, ``mean_distance``, ``radius`` and ``share_served``, and for
        coverage, ``share_covered``. Shares are of the weight. A gap that nothing proves is NaN.
        """
        import pandas

        return pandas.DataFrame(self._rows())

    def _rows(self) -> list[dict[str, Any]]:
        return [self._row(k, selection) for k, selection in zip(self.ks, self.selections, strict=True)]

    def _row(self, k: int, selection: Selection) -> dict[str, Any]:
        row: dict[str, Any] = {"k": k, "sites": selection.labels, "value": selection.value}
        if self._client_weight is not None and selection.sizes is not None:
            row["total_distance"] = selection.total_distance
            row["mean_distance"] = selection.mean_distance
            row["radius"] = selection.radius
            row["share_served"] = _share(selection.sizes.sum(), self._client_weight) if selection.unserved else 1.0
        if selection._total_weight is not None:
            row["share_covered"] = _share(selection.value, selection._total_weight)
        row["gap"] = float("nan") if selection.gap is None else selection.gap
        row["status"] = selection.status
        return row

    def __repr__(self) -> str:
        if not self.ks:
            return "0 selections"
        rows = self._rows()
        names = [name for name in rows[0] if name not in _UNPRINTED]
        if self._client_weight is not None:
            names.remove("value")
        columns = [_right_aligned([name, *(_cell(row[name]) for row in rows)]) for name in names]
        title = f"{plural(len(self), 'selection')} for {self.selections[0].objective}"
        return "\n".join([title, *map("  ".join, zip(*columns, strict=True))])

    def _repr_html_(self) -> str:
        return preformatted(repr(self))


def _share(part: float, whole: float) -> float:
    return min(float(part) / whole, 1.0) if whole else 1.0


def _cell(entry: object) -> str:
    return number(entry, _DIGITS) if isinstance(entry, float) else str(entry)


def _right_aligned(cells: list[str]) -> list[str]:
    width = max(map(len, cells))
    return [cell.rjust(width) for cell in cells]
