"""The bound of some levels, and the lowest of all such bounds, by linear programs. Both maximize scores."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog


def _limits(n, k, initial, costs, budget, groups, quotas):
    """The rows that limit the sites' shares, their right-hand sides, and each share's range."""
    rows, most = [np.ones(n)], [n if k is None else k]
    ranges = [(int(site in initial), 1) for site in range(n)]
    if budget is not None:
        rows, most = [*rows, costs], [*most, budget]
    if quotas is not None:
        rows, most = [*rows, *(groups == group for group in range(len(quotas)))], [*most, *quotas]
    return np.array(rows, float), most, ranges


def bound_of(
    levels, scores, weights, site_values=0, k=None, initial=(), costs=None, budget=None, groups=None, quotas=None
):
    prices = weights @ (scores - levels[:, None]).clip(0) + site_values
    rows, most, ranges = _limits(len(prices), k, initial, costs, budget, groups, quotas)
    return weights @ levels - linprog(-prices, rows, most, bounds=ranges).fun


def linear_program(
    scores, weights, site_values=0, k=None, initial=(), costs=None, budget=None, groups=None, quotas=None
):
    """The textbook relaxation: each client is shared among sites, and takes no more of one than is open."""
    m, n = scores.shape
    clients, sites = np.nonzero(np.isfinite(scores))
    pairs = np.arange(len(clients))
    rows, most, ranges = _limits(n, k, initial, costs, budget, groups, quotas)
    ones = np.ones(len(pairs))
    within_share = sparse.hstack(
        [sparse.coo_array((-ones, (pairs, sites)), (len(pairs), n)), sparse.identity(len(pairs))]
    )
    limited = sparse.hstack([sparse.coo_array(rows), sparse.coo_array((len(rows), len(pairs)))])
    served_once = sparse.coo_array((ones, (clients, n + pairs)), (m, n + len(pairs)))
    worth = np.r_[np.zeros(n) + site_values, weights[clients] * scores[clients, sites]]
    found = linprog(
        -worth,
        sparse.vstack([within_share, limited]),
        np.r_[0 * ones, most],
        served_once,
        np.ones(m),
        bounds=ranges + [(0, 1)] * len(pairs),
    )
    return -found.fun
