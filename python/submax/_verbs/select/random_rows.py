"""What random rows are worth under the function that `select` maximized."""

from __future__ import annotations

import math
from typing import Any

from ..._functions import metrics
from ..random_picks import draw_count
from .parts import Search, Searched


def random_fields(search: Search, found: list[Searched]) -> dict[str, Any]:
    """The fields of a `Selection`. Each part gets as many random picks as it has picks."""
    sizes = [len(each.outcome.indices) for each in found]
    if not any(sizes):
        return {}
    draws = draw_count(sum(sizes), sum(len(each.part.rows) for each in found))
    values = []
    offsets = []
    for each, size in zip(found, sizes, strict=True):
        native = search.with_scores(each.native, each.part)
        values.append(native.random_value(each.part.constraint, size, draws, search.seed, search.call.run))
        offsets.append(native.offset)
    is_distance = metrics.is_distance(search.features.metric) and search.blend.values is None
    return {
        "random_value": math.fsum(values + offsets),
        "_random_distance": 0.0 - math.fsum(values) if is_distance else None,
    }
