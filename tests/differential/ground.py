"""The elements: a few that matter, between runs of worthless ones. A set of the former is a bitmask."""

import dataclasses
import functools

#: For each axis of an array, whether it lists the elements.
VECTOR = (True,)
ROWS = (True, False)
COLUMNS = (False, True)
SQUARE = (True, True)


@dataclasses.dataclass(frozen=True)
class Ground:
    size: int
    before: int = 0
    after: int = 0

    @property
    def n(self):
        return self.before + self.size + self.after

    @property
    def is_padded(self):
        return self.n > self.size

    @property
    def masks(self):
        return range(1 << self.size)

    @property
    def everything(self):
        return (1 << self.size) - 1

    def matters(self, index):
        return self.before <= index < self.before + self.size

    def mask(self, indices):
        return sum(1 << (index - self.before) for index in indices if self.matters(index))

    def indices(self, mask):
        return [self.before + member for member in members(mask)]

    def pad(self, source, layout, fill=0):
        """The source of an array with the worthless elements added."""
        if not self.is_padded:
            return source
        widths = [(self.before, self.after) if padded else (0, 0) for padded in layout]
        return f"np.pad({source}, {widths}, constant_values={fill})"


def draw_ground(draw, most_padding):
    size = draw.choice([1, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 8])
    if not draw.chance(0.15):
        return Ground(size)
    padding = min(most_padding, draw.choices([3, 40, 300, 20_000], [10, 10, 10, 1])[0])
    before = draw.choice([0, padding // 2, padding])
    return Ground(size, before, padding - before)


@functools.cache
def members(mask):
    return tuple(bit for bit in range(mask.bit_length()) if mask >> bit & 1)


def fold_subsets(terms, combine, start):
    """For each set of the terms in bitmask order, what combining them gives."""
    results = [start]
    for term in terms:
        results += [combine(result, term) for result in results]
    return results


def subset_sums(terms):
    return fold_subsets(terms, lambda total, term: total + term, 0)
