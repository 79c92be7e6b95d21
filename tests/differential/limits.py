"""Limits on a selection, and which sets are within them."""

import dataclasses
import functools
import math
from fractions import Fraction

import numpy as np

from .ground import VECTOR, Ground, members
from .twin import EPSILON, all_whole

#: Costs that are not whole may pass the budget by this share of it.
BUDGET_ROUNDING = Fraction(1e-13)
#: Floats are whole multiples of this, down to far below any cost here, so sums of costs are sums of integers.
UNIT = Fraction(2) ** -200


def in_units(number):
    return int(number * UNIT.denominator)


@dataclasses.dataclass(frozen=True)
class Costs:
    ground: Ground
    prices: np.ndarray
    padding_price: int

    @property
    def source(self):
        return self.ground.pad(str(self.prices.tolist()), VECTOR, fill=self.padding_price)

    @functools.cached_property
    def are_whole(self):
        return all_whole(self.prices)

    @functools.cached_property
    def units(self):
        return [in_units(price) for price in self.prices.tolist()]

    def in_units(self, mask, padding=0):
        return sum(self.units[member] for member in members(mask)) + in_units(padding * self.padding_price)

    def of(self, indices):
        mask = self.ground.mask(indices)
        return self.in_units(mask, len(indices) - mask.bit_count()) * UNIT


@dataclasses.dataclass(frozen=True)
class Budget:
    costs: Costs
    amount: float
    #: In units: costs up to the first fit, and costs past the second do not. Between them, rounding decides.
    surely: int
    possibly: int

    @classmethod
    def of(cls, costs, amount):
        edge = in_units(amount)
        if costs.are_whole and amount.is_integer() and amount < 2**53:
            return cls(costs, amount, edge, edge)
        edge += int(edge * BUDGET_ROUNDING)
        margin = int(4 * EPSILON * edge)
        return cls(costs, amount, edge - margin, edge + margin)


@dataclasses.dataclass(frozen=True)
class Quotas:
    ground: Ground
    #: Of the elements that matter. The padding is in group 0.
    groups: list[int]
    quotas: list[int]

    def allow(self, mask, padding=0):
        groups = [self.groups[member] for member in members(mask)] + [0] * padding
        return all(groups.count(group) <= quota for group, quota in enumerate(self.quotas))


@dataclasses.dataclass(frozen=True)
class Limits:
    ground: Ground
    k: int | None = None
    budget: Budget | None = None
    quotas: Quotas | None = None
    initial: tuple[int, ...] = ()

    def options(self):
        options = {"k": self.k, "initial": list(self.initial) or None}
        if self.budget is not None:
            options["costs"] = self.budget.costs.source
            options["budget"] = self.budget.amount
        if self.quotas is not None:
            options["groups"] = self.ground.pad(str(self.quotas.groups), VECTOR)
            options["quotas"] = self.quotas.quotas[0] if len(set(self.quotas.quotas)) == 1 else self.quotas.quotas
        return options

    def surely_allow(self, mask):
        affordable = self.budget is None or self.budget.costs.in_units(mask) <= self.budget.surely
        return affordable and self.counts_allow(mask)

    def possibly_allow(self, indices):
        mask = self.ground.mask(indices)
        padding = len(indices) - mask.bit_count()
        affordable = self.budget is None or self.budget.costs.in_units(mask, padding) <= self.budget.possibly
        return affordable and self.counts_allow(mask, padding)

    def counts_allow(self, mask, padding=0):
        few_enough = self.k is None or mask.bit_count() + padding <= self.k
        return few_enough and (self.quotas is None or self.quotas.allow(mask, padding))

    def feasible(self, masks):
        """Those of the sets that hold the initial elements and are surely allowed."""
        initial = self.ground.mask(self.initial)
        return (mask for mask in masks if mask & initial == initial and self.surely_allow(mask))

    def draw_allowed(self, draw, most):
        """Up to so many elements that are allowed together, in a random order."""
        chosen = []
        for element in draw.sample(self.ground.indices(self.ground.everything), min(most, self.ground.size)):
            if self.surely_allow(self.ground.mask([*chosen, element])):
                chosen.append(element)
        return chosen


def draw_costs(draw, ground):
    return Costs(ground, draw.numbers(ground.size), draw.choice([0, 1]))


def draw_budget(draw, ground):
    costs = draw_costs(draw, ground)
    some = costs.prices[list(members(draw.choice(ground.masks)))].tolist()
    total = math.fsum(some)
    amounts = [
        total,
        sum(some),
        float(f"{total:.12g}"),
        math.nextafter(total, 0),
        total * (1 - draw.choice([5e-14, 2e-13, 1e-12, 1e-10])),
        max(0, total - 1),
        draw.random() * math.fsum(costs.prices),
    ]
    return Budget.of(costs, float(draw.choices(amounts, [4, 1, 2, 1, 1, 1, 3])[0]))


def draw_quotas(draw, ground):
    count = draw.randint(1, 3)
    groups = [draw.randrange(count) for _ in range(ground.size)]
    return Quotas(ground, groups, [draw.choice([0, 1, 1, 1, 2, 2, 3]) for _ in range(count)])


def draw_limits(draw, ground):
    budget = draw_budget(draw, ground) if draw.chance(0.4) else None
    quotas = draw_quotas(draw, ground) if draw.chance(0.25) else None
    k = None
    if (budget is None and quotas is None) or draw.chance(0.4):
        k = draw.choice([0, ground.size + 1]) if draw.chance(0.08) else draw.randint(1, max(1, ground.size - 1))
    return Limits(ground, k, budget, quotas)


def with_initial(draw, limits):
    """Sometimes adds initial elements, which are now and then more than the limits allow."""
    if not draw.chance(0.25):
        return limits
    chooser = Limits(limits.ground) if draw.chance(0.05) else limits
    return dataclasses.replace(limits, initial=tuple(chooser.draw_allowed(draw, draw.randint(1, 3))))
