"""Every objective. A maker takes a `Draw` and a `Ground`, and returns an `Objective`.

On a padded ground, a maker returns a function of known structure: any other would have all its sets enumerated.
"""

import dataclasses
from collections.abc import Callable

from ..ground import draw_ground
from . import facility_location, features, listed, log_determinant, maps, matroids, roads, sums, totals

ANY_PADDING = 10**6
#: For an objective that holds a square matrix, or calls Python for each element.
SOME_PADDING = 300


@dataclasses.dataclass(frozen=True)
class Kind:
    make: Callable
    most_padding: int = 0
    frequency: int = 1


KINDS = [
    Kind(facility_location.from_values, ANY_PADDING, frequency=2),
    Kind(facility_location.from_distances, ANY_PADDING, frequency=4),
    Kind(facility_location.from_points_within_reach),
    Kind(features.from_similar_features, SOME_PADDING),
    Kind(features.from_distant_features, frequency=2),
    Kind(maps.median_in_boxes, frequency=2),
    Kind(maps.rounded_in_boxes),
    Kind(maps.coverage_in_boxes),
    Kind(roads.median_on_roads, frequency=2),
    Kind(roads.coverage_on_roads),
    Kind(totals.coverage, ANY_PADDING),
    Kind(totals.coverage_by_sets, SOME_PADDING),
    Kind(totals.coverage_within_radius, ANY_PADDING),
    Kind(totals.probabilistic_coverage, ANY_PADDING),
    Kind(totals.feature_based, ANY_PADDING),
    Kind(totals.saturated_coverage, ANY_PADDING),
    Kind(totals.graph_cut, SOME_PADDING),
    Kind(totals.modular, ANY_PADDING),
    Kind(log_determinant.kernel_log_determinant, SOME_PADDING),
    Kind(log_determinant.feature_log_determinant, SOME_PADDING),
    Kind(listed.polynomial, ANY_PADDING),
    Kind(listed.table, frequency=2),
    Kind(listed.oracle, SOME_PADDING),
    Kind(matroids.colored_matroid, SOME_PADDING),
]


def draw_kinds(draw, only=""):
    """The kinds of the terms of a function, among those with `only` in their names. Most functions have one."""
    kinds = [kind for kind in KINDS if only in kind.make.__name__]
    count = draw.choices([1, 2, 3], [17, 2, 1])[0]
    return draw.choices(kinds, [kind.frequency for kind in kinds], k=count)


def draw_objective(draw, kinds):
    ground = draw_ground(draw, min(kind.most_padding for kind in kinds))
    terms = [kind.make(draw, ground) for kind in kinds]
    if len(terms) == 1 and draw.chance(0.9):
        return terms[0]
    return sums.weighted_sum(draw, terms)
