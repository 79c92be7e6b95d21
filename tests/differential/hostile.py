"""Random numbers of the kinds that break proofs: ties, zeros, tenths, and sizes from 1e-9 to 1e18 side by side."""

import math
import random

import numpy as np

#: What people write for "far".
STAND_INS = [1e9, 1e13, 1e18, float(np.finfo(np.float32).max)]
SCALES = [1e-9, 1e-3, 1e3, 1e6, 1e9, 1e13, 1e18]


def ties(draw, count):
    return [draw.choice([0, 1, 1, 2]) for _ in range(count)]


def small_whole(draw, count):
    return [draw.randrange(10) for _ in range(count)]


def tenths(draw, count):
    return [draw.randrange(12) / 10 for _ in range(count)]


def uniform(draw, count):
    return [draw.random() for _ in range(count)]


def large_whole(draw, count):
    large = draw.choice([2**24, 9 * 10**9, 10**13, 2**49])
    return [draw.choice([0, large]) + draw.randrange(10) for _ in range(count)]


def mixed_scales(draw, count):
    return [draw.randrange(10) * draw.choice([1, 1, 0.1, *SCALES]) for _ in range(count)]


def one_scale(draw, count):
    scale = draw.choice(SCALES)
    return [scale * number for number in draw.choice(BENIGN)(draw, count)]


def near_ties(draw, count):
    base = draw.choice([1, 0.1, *SCALES])
    step = draw.choice([2**-52, 1e-14, 1e-12, 1e-10, 1e-8, 1e-6])
    return [base * (1 + step * draw.randrange(8)) for _ in range(count)]


def one_outlier(draw, count):
    numbers = draw.choice(BENIGN)(draw, count)
    numbers[draw.randrange(count)] = draw.choice(SCALES)
    return numbers


BENIGN = [ties, small_whole, tenths, uniform]
HOSTILE = [large_whole, mixed_scales, one_scale, near_ties, one_outlier]


class Draw(random.Random):
    """A stream of random choices, which remembers whether all the numbers it gave were benign."""

    def __init__(self, name):
        super().__init__(name)
        self.benign = True

    def chance(self, probability):
        return self.random() < probability

    def hostile(self, probability):
        """Like `chance`, for a choice that brings in hostile numbers."""
        chosen = self.chance(probability)
        if chosen:
            self.benign = False
        return chosen

    def numbers(self, *shape):
        """Finite floats that are not negative."""
        style = self.choice(HOSTILE if self.hostile(0.4) else BENIGN)
        numbers = style(self, math.prod(shape))
        if self.chance(0.25):
            numbers = [number if self.chance(0.6) else 0 for number in numbers]
        return np.array(numbers, float).reshape(shape)

    def signed(self, *shape):
        return self.numbers(*shape) * np.where(self.flags(0.3, *shape), -1, 1)

    def flags(self, probability, *shape):
        return np.array([self.chance(probability) for _ in range(math.prod(shape))]).reshape(shape)

    def weights(self, count):
        return self.numbers(count) if self.chance(0.5) else None

    def any_precision(self, array):
        return array.astype(np.float32) if self.chance(0.25) else array

    def distances(self, *shape):
        distances = self.numbers(*shape)
        if self.hostile(0.35):
            distances[self.flags(0.25, *shape)] = self.choice(STAND_INS)
        if self.chance(0.35):
            distances[self.flags(0.3, *shape)] = math.inf
        return self.any_precision(distances)
