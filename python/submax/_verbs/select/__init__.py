"""Representative rows of a feature array, in far less than n x n work.

Every option becomes a piece of one location model. `toward` gives the rows and their weights, `strata` splits them into
`parts`, and `scores` are site values. Each part goes through the core's quick selection, `result` joins the parts, and
`proof` bounds them.
"""

from .result import standings
from .scores import DEFAULT_DIVERSITY, Blend, UnitSample, blend_of, unit_on, unit_sample, validated_diversity
from .verb import select, select_for

__all__ = [
    "DEFAULT_DIVERSITY",
    "Blend",
    "UnitSample",
    "blend_of",
    "select",
    "select_for",
    "standings",
    "unit_on",
    "unit_sample",
    "validated_diversity",
]
