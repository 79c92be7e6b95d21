"""Naive twins of the searches and the set functions. Nothing here imports submax.

A formula maps a list of indices to a value.
"""

import itertools
from collections import Counter
from fractions import Fraction

import numpy as np


def subsets(n):
    """Every subset, in bitmask order."""
    return [[j for j in range(n) if mask >> j & 1] for mask in range(1 << n)]


def gains(formula, n, chosen):
    if hasattr(formula, "gains"):
        return formula.gains(chosen)
    base = formula(chosen)
    return np.array([0.0 if j in chosen else formula([*chosen, j]) - base for j in range(n)])


def is_feasible(chosen, k=None, initial=(), costs=None, budget=None, groups=None, quotas=None):
    used = Counter() if groups is None else Counter(groups[j] for j in chosen)
    return (
        len(set(chosen)) == len(chosen)
        and set(initial) <= set(chosen)
        and (k is None or len(chosen) <= k)
        and (budget is None or sum(costs[j] for j in chosen) <= budget)
        and all(count <= (quotas if isinstance(quotas, int) else quotas[group]) for group, count in used.items())
    )


def optimum(formula, n, **limits):
    return max(formula(chosen) for chosen in subsets(n) if is_feasible(chosen, **limits))


def greedy(formula, n, k, start=(), fill=False):
    chosen = list(start)
    while len(chosen) < min(k, n):
        offers = np.array(gains(formula, n, chosen), float)
        offers[chosen] = -np.inf
        if offers.max() <= 0 and not fill:
            break
        chosen.append(int(offers.argmax()))
    return chosen


def enumerated_greedy(formula, n, k, q=0, initial=(), fill=False):
    """The paper's G(q). Of equal passes, `max` keeps the first."""
    starts = itertools.combinations([j for j in range(n) if j not in initial], q)
    return max((greedy(formula, n, k, [*initial, *start], fill) for start in starts), key=formula)


def greedy_by_cost(formula, costs, admits, target=np.inf):
    """Picks by gain per cost, counting gains only up to the target, among the sets that `admits` allows."""
    chosen = []
    while True:
        offers = np.minimum(gains(formula, len(costs), chosen), target - formula(chosen))
        useful = [j for j, gain in enumerate(offers) if gain > 0 and admits([*chosen, j])]
        if not useful:
            return chosen
        chosen.append(max(useful, key=lambda j: offers[j] / costs[j] if costs[j] else np.inf))


def alpha(k, q):
    return 1 - Fraction(k - q, k) * Fraction(k - q - 1, k - q) ** (k - q)


def facility_location(values, weights=None):
    values = np.asarray(values, float)
    weights = np.ones(len(values)) if weights is None else weights

    def best(chosen):
        return values[:, list(chosen)].max(axis=1, initial=0)

    def formula(chosen):
        return float(weights @ best(chosen))

    formula.gains = lambda chosen: weights @ np.maximum(values - best(chosen)[:, None], 0)
    return formula


def p_median(distances, weights=None):
    return facility_location(distances.max() - distances, weights)


def coverage(chances, weights=None):
    weights = np.ones(len(chances)) if weights is None else weights
    misses = 1 - np.asarray(chances, float)

    def formula(chosen):
        return float(weights @ (1 - misses[:, sorted(chosen)].prod(axis=1)))

    formula.gains = lambda chosen: np.where(
        np.isin(np.arange(misses.shape[1]), chosen), 0, weights * misses[:, chosen].prod(axis=1) @ (1 - misses)
    )
    return formula


CONCAVE = {"sqrt": np.sqrt, "log1p": np.log1p, "saturating": lambda x: x / (1 + x)}


def feature_based(X, concave="sqrt", weights=None):
    X = np.asarray(X, float)
    weights = np.ones(X.shape[1]) if weights is None else weights
    g = CONCAVE[concave] if isinstance(concave, str) else lambda x: np.minimum(x, concave)
    return lambda chosen: float(g(X[sorted(chosen)].sum(axis=0)) @ weights)


def saturated_coverage(values, share):
    return feature_based(values.T, share * values.sum(axis=1, dtype=float))


def log_determinant(kernel, noise=1.0):
    return lambda S: float(np.linalg.slogdet(np.eye(len(S)) + kernel[np.ix_(sorted(S), sorted(S))] / noise)[1])


def graph_cut(values, redundancy):
    values = np.asarray(values, float)
    return lambda S: float(values[:, sorted(S)].sum() - redundancy * values[np.ix_(sorted(S), sorted(S))].sum())


def modular(values):
    return lambda chosen: float(sum(values[j] for j in sorted(chosen)))


def polynomial(terms):
    return lambda chosen: float(sum(coefficient for term, coefficient in terms.items() if set(term) <= set(chosen)))


def heaviest_independent(is_independent, weights, colors):
    independent = [items for items in subsets(len(weights)) if is_independent(items)]
    options = [({colors[item] for item in items}, float(sum(weights[items]))) for items in independent]
    return lambda chosen: max(weight for needed, weight in options if needed.issubset(chosen))


def pairwise(clients, candidates, metric):
    left = clients[:, None, :]
    right = candidates[None, :, :]
    if metric == "haversine":
        left = np.radians(left)
        right = np.radians(right)
        halves = np.sin((left - right) / 2) ** 2
        chord = halves[..., 0] + np.cos(left[..., 0]) * np.cos(right[..., 0]) * halves[..., 1]
        return 2 * 6371.0088 * np.arcsin(np.sqrt(chord))
    dot = (left * right).sum(axis=2)
    squares = ((left - right) ** 2).sum(axis=2)
    return {
        "dot": dot,
        "cosine": dot / (np.linalg.norm(left, axis=2) * np.linalg.norm(right, axis=2)),
        "sqeuclidean": squares,
        "euclidean": np.sqrt(squares),
        "manhattan": np.abs(left - right).sum(axis=2),
        "rbf": np.exp(-squares / clients.shape[1]),
    }[metric]
