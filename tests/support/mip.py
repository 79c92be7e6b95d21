"""Location problems as HiGHS solves them."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp


def least_total_cost(distances, opening_costs, k=None):
    """The textbook model, on the pairs whose distance is finite."""
    clients, sites = distances.shape
    rows, columns = np.nonzero(np.isfinite(distances))
    pairs = np.arange(len(rows))
    width = sites + len(pairs)
    ones = np.ones(len(pairs))
    served = sparse.csr_matrix((ones, (rows, sites + pairs)), (clients, width))
    by_open = sparse.csr_matrix((np.r_[ones, -ones], (np.r_[pairs, pairs], np.r_[sites + pairs, columns])))
    is_site = (np.arange(width) < sites).astype(float)
    constraints = [
        LinearConstraint(served, 1, 1),
        LinearConstraint(by_open, ub=0),
        LinearConstraint(is_site, ub=k or sites),
    ]
    costs = np.r_[opening_costs, distances[rows, columns]]
    found = milp(costs, constraints=constraints, integrality=is_site, bounds=Bounds(0, 1), options={"mip_rel_gap": 0})
    return found.fun if found.status == 0 else {2: np.inf}[found.status]


def least_capacitated_cost(costs, opening_costs, capacities, demands, k=None, split=False, time_limit=np.inf):
    """SciPy's result for the strong model. `costs` are for serving all of a client, and `inf` where that cannot be."""
    clients, sites = costs.shape
    rows, columns = np.nonzero(np.isfinite(costs))
    pairs, each = np.arange(len(rows)), np.arange(sites)
    width = sites + len(pairs)
    ones = np.ones(len(pairs))
    served = sparse.csr_matrix((ones, (rows, sites + pairs)), (clients, width))
    by_open = sparse.csr_matrix((np.r_[ones, -ones], (np.r_[pairs, pairs], np.r_[sites + pairs, columns])))
    loads = sparse.csr_matrix((np.r_[demands[rows], -capacities], (np.r_[columns, each], np.r_[sites + pairs, each])))
    is_site = (np.arange(width) < sites).astype(float)
    constraints = [
        LinearConstraint(served, 1, 1),
        LinearConstraint(by_open, ub=0),
        LinearConstraint(loads, ub=0),
        LinearConstraint(np.r_[capacities, 0 * ones], lb=demands.sum()),
        LinearConstraint(is_site, ub=k or sites),
    ]
    return milp(
        np.r_[opening_costs, costs[rows, columns]],
        constraints=constraints,
        integrality=is_site if split else np.ones(width),
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0, "time_limit": time_limit},
    )
