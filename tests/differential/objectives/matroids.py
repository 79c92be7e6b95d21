"""The heaviest independent set within some colors, by trying every set of items."""

import dataclasses
from collections.abc import Callable

import numpy as np

from .. import source
from ..ground import fold_subsets, members, subset_sums
from ..twin import Objective, Score, Twin, all_whole, exact


@dataclasses.dataclass(frozen=True)
class Matroid:
    source: str
    #: Takes a list of items.
    is_independent: Callable


def uniform(draw, count):
    rank = draw.randint(0, count)
    text = f"sm.matroids.Uniform({count}, {rank})" if draw.chance(0.5) else f"lambda items: len(items) <= {rank}"
    return Matroid(text, lambda items: len(items) <= rank)


def partition(draw, count):
    blocks = [draw.randrange(3) for _ in range(count)]
    capacity = draw.randint(1, 2)

    def is_independent(items):
        return all(sum(blocks[item] == block for item in items) <= capacity for block in blocks)

    return Matroid(f"sm.matroids.Partition({blocks}, {capacity})", is_independent)


def graphic(draw, count):
    edges = [(draw.randrange(4), draw.randrange(4)) for _ in range(count)]
    nodes = np.eye(4, dtype=int)
    incidence = np.array([nodes[start] - nodes[end] for start, end in edges]).T
    return Matroid(f"sm.matroids.Graphic({edges})", independent_columns(incidence))


def linear(draw, count):
    matrix = np.array([[draw.randint(-1, 2) for _ in range(count)] for _ in range(3)])
    return Matroid(f"sm.matroids.Linear({matrix.tolist()})", independent_columns(matrix))


def independent_columns(matrix):
    return lambda items: not items or np.linalg.matrix_rank(matrix[:, items]) == len(items)


def colored_matroid(draw, ground):
    count = draw.randint(1, 6)
    matroid = draw.choice([uniform, partition, graphic, linear])(draw, count)
    weights = draw.numbers(count)
    colors = [draw.randrange(ground.size) for _ in range(count)]
    # The highest color sets the number of elements, so the last item has it, and no weight if it is padding.
    colors[-1] = ground.size + ground.after - 1
    if ground.after:
        weights[-1] = 0

    heaviest = []
    for mask, weight in enumerate(subset_sums(exact(weights))):
        items = list(members(mask))
        heaviest.append(weight if matroid.is_independent(items) else max(heaviest[mask ^ 1 << item] for item in items))
    items_of = [sum(1 << item for item in range(count) if colors[item] == color) for color in range(ground.size)]
    scores = [Score.exactly(heaviest[items]) for items in fold_subsets(items_of, int.__or__, 0)]
    text = source.call("sm.ColoredMatroid", matroid.source, weights.tolist(), [ground.before + c for c in colors])
    return Objective(text, ground, Twin(scores, whole_input=all_whole(weights)))
