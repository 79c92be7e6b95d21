"""A search for each class, with its share of the picks and of the budget."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from ..._inputs.arrays import Floats
from ..._inputs.constraints import Constraint, Knapsack
from ..._inputs.labeling import Numbering
from ..._runtime import formatting
from .parts import Pool, Rows, Search, Searched

#: Halving a range of logarithms this often leaves only rounding.
_BISECTIONS = 80


def by_class(rows: Rows, codes: NDArray[np.intp], count: int) -> list[Rows]:
    """The `rows` of each of `count` classes, in their order."""
    own = codes[rows]
    return np.split(rows[np.argsort(own, kind="stable")], np.cumsum(np.bincount(own, minlength=count))[:-1])


def search_each_class(search: Search, pool: Pool, strata: Numbering, constraint: Constraint) -> list[Searched]:
    """A class whose quota is 0 is left out."""
    members = by_class(pool.rows, strata.codes, len(strata.distinct))
    most = np.array([len(rows) for rows in members])
    if constraint.partition is not None:
        most = np.minimum(most, constraint.partition.limits.astype(np.intp))
    classes = np.flatnonzero(most)
    if not len(classes):
        raise ValueError("quotas allows no pick from any class of strata")
    members = [members[each] for each in classes]
    is_initial = np.zeros(len(pool.weights), bool)
    is_initial[constraint.initial] = True
    kept = [rows[is_initial[rows]] for rows in members]
    weights = np.array([pool.weights[rows].sum() for rows in members])

    counts = most[classes]
    if constraint.k is not None:
        counts = _counts(constraint.k, weights, np.array([max(1, len(rows)) for rows in kept]), counts)
    if constraint.knapsack is None:
        limits = (constraint.on(rows, count) for rows, count in zip(members, counts, strict=True))
        return [search.among(rows, pool.weights, own) for rows, own in zip(members, limits, strict=True)]

    costs, budget = constraint.knapsack
    least = np.array([_least_cost(costs, rows, own) for rows, own in zip(members, kept, strict=True)])
    wanted = weights if constraint.k is None and constraint.partition is None else counts
    shares = _budgets(constraint.knapsack, members, wanted, least)
    found: list[Searched] = []
    spent: list[float] = []
    for place, rows in enumerate(members):
        # What a class leaves unspent goes to the next.
        left = max(budget - math.fsum([*spent, *shares[place + 1 :]]), least[place])
        found.append(search.among(rows, pool.weights, constraint.on(rows, counts[place], left)))
        spent.append(math.fsum(costs[found[-1].picks]))
    return found


def _counts(k: int, weights: Floats, least: NDArray[np.intp], most: NDArray[np.intp]) -> NDArray[np.intp]:
    """Whole shares of k. What rounding down leaves goes to the largest remainders."""
    if k < least.sum():
        raise ValueError(
            f"strata gives each class a pick, which takes {least.sum():,} with any initial ones, but k={k}"
        )
    total = min(k, int(most.sum()))
    shares = _in_proportion(total, weights, least.astype(float), most.astype(float))
    # The rounding of the bisection must decide neither a whole share nor a tie.
    shares = shares.round(6)
    counts = shares.astype(np.intp)
    counts[np.argsort((counts - shares).round(6), kind="stable")[: total - counts.sum()]] += 1
    return counts


def _least_cost(costs: Floats, rows: Rows, kept: Rows) -> float:
    """What a class needs to have a pick."""
    return math.fsum(costs[kept]) if len(kept) else float(costs[rows].min())


def _budgets(knapsack: Knapsack, members: list[Rows], wanted: Floats, least: Floats) -> Floats:
    """Shares of the budget that buy picks in the proportions of `wanted`, at the mean cost of each class."""
    costs, budget = knapsack
    if math.fsum(least) > budget * (1 + 1e-15):
        needed, given = formatting.distinguished(math.fsum(least), budget)
        raise ValueError(f"strata gives each class a pick, which costs at least {needed}, but budget={given}")
    totals = np.array([costs[rows].sum() for rows in members])
    sizes = np.array([len(rows) for rows in members])
    return _in_proportion(min(budget, totals.sum()), wanted * totals / sizes, least, np.maximum(least, totals))


def _in_proportion(total: float, weights: Floats, least: Floats, most: Floats) -> Floats:
    """Shares that add up to `total`: a multiple of the `weights`, but each from its `least` to its `most`.

    Those with no weight get more than their least only once all others have their most.
    """
    has_weight = weights > 0
    if np.where(has_weight, most, least).sum() < total and not has_weight.all():
        return _in_proportion(total, np.where(has_weight, 1.0, most + 1), np.where(has_weight, most, least), most)
    logarithms = np.log(weights, out=np.full(len(weights), -np.inf), where=has_weight)

    def shares(shift: float) -> Floats:
        with np.errstate(over="ignore"):
            return np.clip(np.exp(logarithms + shift), least, most)

    # The logarithms of all floats lie within 750 of 0.
    low, high = -1500.0, 1500.0
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if shares(middle).sum() <= total else (low, middle)
    return shares(low)
