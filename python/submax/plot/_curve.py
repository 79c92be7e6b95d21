"""The curve of what each number of picks is worth, with its bound."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from submax import Selection
from submax._inputs.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PROVEN_STYLE: dict[str, Any] = {"color": "tab:red", "alpha": 0.15}
_UNPROVEN_STYLE: dict[str, Any] = {"color": "tab:orange", "alpha": 0.15}


class _Curve(NamedTuple):
    """Each array has an entry for each size, which is NaN where there is nothing to draw."""

    title: str
    reached: Floats
    bounds: Floats


def draw(ax: Axes, sizes: Sequence[int], selections: Sequence[Selection], *, average: bool) -> None:
    on_distances = any(selection.total_distance is not None for selection in selections)
    curve = _distances(selections, average) if on_distances else _values(selections, average)
    drawn = [selection for selection, value in zip(selections, curve.reached, strict=True) if not np.isnan(value)]
    optimal = bool(drawn) and all(selection.optimal for selection in drawn)
    label = "proven optimal" if optimal else "selection"
    (line,) = ax.plot(sizes, curve.reached, marker="o", markersize=4, label=label, zorder=3)
    if not optimal and not np.isnan(curve.bounds).all():
        label = "proven lower bound" if on_distances else "proven upper bound"
        ax.plot(sizes, curve.bounds, color="0.35", linestyle="--", linewidth=1.2, label=label)
        ax.fill_between(sizes, curve.reached, curve.bounds, color=line.get_color(), alpha=0.15, linewidth=0)
    _mark_unserved(ax, sizes, selections, curve.reached)
    if np.isnan(curve.reached).any():  # The bands leave it no free corner.
        ax.legend(frameon=False, loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0)
    else:
        ax.legend(frameon=False)
    if 1e4 <= np.abs(ax.get_ylim()).max() < 1e15:
        ax.yaxis.set_major_formatter("{x:,.15g}")  # In full, where Matplotlib would put "1e9" in a corner.
    ax.set_xlabel("k")
    ax.set_ylabel(curve.title)
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    ax.grid(alpha=0.25)


def _distances(selections: Sequence[Selection], average: bool) -> _Curve:
    totals = _finite([selection.total_distance for selection in selections])
    # A bound for some size also holds for every smaller one.
    bounds = np.array([selection.distance_bound for selection in selections], np.float64)
    bounds = _finite(np.fmax.accumulate(bounds[::-1])[::-1].tolist())
    if not average:
        return _Curve("total distance", totals, bounds)
    means = np.where(np.isnan(totals), np.nan, _finite([selection.mean_distance for selection in selections]))
    # All clients together have the same weight at every size.
    weights = totals[means > 0] / means[means > 0]
    return _Curve("mean distance", means, bounds / (weights[0] if weights.size else 1.0))


def _values(selections: Sequence[Selection], average: bool) -> _Curve:
    values = _finite([selection.value for selection in selections])
    bounds = np.fmin.accumulate(_finite([selection.upper_bound for selection in selections])[::-1])[::-1]
    if average and (total := selections[0]._total_weight):
        return _Curve("percent covered", 100 * values / total, np.minimum(100 * bounds / total, 100))
    return _Curve("value", values, bounds)


def _finite(values: Sequence[float | None]) -> Floats:
    array = np.array(values, np.float64)
    return np.where(np.isinf(array), np.nan, array)


def _mark_unserved(ax: Axes, sizes: Sequence[int], selections: Sequence[Selection], reached: Floats) -> None:
    """While a client is out of reach, the distance is infinite, so such a size has a band in place of a point."""
    half = float(np.diff(sizes).min()) / 2 if len(sizes) > 1 else 0.5
    explained = set()
    for size, selection, value in zip(sizes, selections, reached, strict=True):
        if not np.isnan(value):
            continue
        is_proven = selection.status == "infeasible" or selection.distance_bound == np.inf
        meaning = "cannot serve everyone" if is_proven else "none found that serves everyone"
        style = _PROVEN_STYLE if is_proven else _UNPROVEN_STYLE
        ax.axvspan(size - half, size + half, linewidth=0, label="" if meaning in explained else meaning, **style)
        explained.add(meaning)
