"""What a careful user would write with NumPy or hand to a MIP solver."""

import bisect
import heapq
import time
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp


def greedy(values: np.ndarray, k: int, start: tuple[int, ...] = ()) -> float:
    """Plain greedy facility location, a whole pass for each pick."""
    best = values[:, start].max(axis=1, initial=0)
    for _ in range(k - len(start)):
        totals = np.maximum(values, best[:, None]).sum(axis=0)
        best = np.maximum(best, values[:, totals.argmax()])
    return float(best.sum())


def lazy_greedy(rows: np.ndarray, k: int) -> float:
    """Lazy greedy on a matrix whose contiguous rows are the candidates."""
    best = np.zeros(rows.shape[1], rows.dtype)
    scratch = np.empty(rows.shape[1], rows.dtype)
    # Entries are (minus the gain, the candidate, the step that computed the gain): plain tuples, for speed.
    queue = [(-gain, index, 0) for index, gain in enumerate(rows.sum(axis=1).tolist())]
    heapq.heapify(queue)
    for step in range(k):
        while queue[0][2] != step:
            index = queue[0][1]
            np.subtract(rows[index], best, out=scratch)
            np.maximum(scratch, 0, out=scratch)
            heapq.heapreplace(queue, (-float(scratch.sum()), index, step))
        _, chosen, _ = heapq.heappop(queue)
        np.maximum(best, rows[chosen], out=best)
    return float(best.sum(dtype=np.float64))


def is_submodular(table: np.ndarray, tolerance: float) -> bool:
    """The local inequalities, vectorised, with each element's gains computed once."""
    for high in range(len(table).bit_length() - 1):
        halves = table.reshape(-1, 2, 1 << high)
        gains = halves[:, 1] - halves[:, 0]
        for low in range(high):
            quarters = gains.reshape(-1, 2, 1 << low)
            if (quarters[:, 1] - quarters[:, 0]).max() > tolerance:
                return False
    return True


def tabulate(values: np.ndarray, block_bits: int = 10) -> np.ndarray:
    """All values of a facility location by doubling, in blocks that fit the cache."""

    def levels(columns: np.ndarray) -> np.ndarray:
        out = np.zeros((1 << columns.shape[1], len(columns)))
        for bit, column in enumerate(columns.T):
            np.maximum(out[: 1 << bit], column, out=out[1 << bit : 2 << bit])
        return out

    low = levels(values[:, :block_bits])
    high = levels(values[:, block_bits:])
    table = np.empty((len(high), len(low)))
    scratch = np.empty_like(low)
    for row, level in zip(table, high, strict=True):
        np.maximum(low, level, out=scratch).sum(axis=1, out=row)
    return table.ravel()


def product(points: np.ndarray, block: int = 2048) -> None:
    """One blocked product of the points with themselves, thrown away."""
    transposed = points.T.copy()
    out = np.empty((block, block), points.dtype)
    for row in range(0, len(points), block):
        for column in range(0, len(points), block):
            left = points[row : row + block]
            right = transposed[:, column : column + block]
            np.matmul(left, right, out=out[: len(left), : right.shape[1]])


def mean_score(points: np.ndarray, picks: np.ndarray, metric: str) -> float:
    """The mean over all rows of the best cosine with a pick, or of the least Euclidean distance to one."""
    chosen = points[picks]
    squares = np.einsum("ij,ij->i", chosen, chosen)
    total = 0.0
    for block in np.array_split(points, 1 + len(points) // 2048):
        products = block @ chosen.T
        if metric == "cosine":
            scores = (products / np.sqrt(squares)).max(axis=1) / np.linalg.norm(block, axis=1)
        else:
            scores = np.linalg.norm(block - chosen[(squares - 2 * products).argmin(axis=1)], axis=1)
        total += scores.sum(dtype=np.float64)
    return total / len(points)


class Solved(NamedTuple):
    seconds: float
    value: float
    bound: float


def _highs(costs: np.ndarray, sites: int, k: int, rows: list[LinearConstraint], limit: float) -> Solved:
    """Minimizes over `sites` binary variables that add up to k, followed by continuous ones."""
    is_site = (np.arange(len(costs)) < sites).astype(float)
    rows = [*rows, LinearConstraint(sparse.csr_array(is_site[None]), k, k)]
    options = {"mip_rel_gap": 0, "time_limit": limit}
    start = time.perf_counter()
    found = milp(costs, constraints=rows, integrality=is_site, bounds=Bounds(0, 1), options=options)
    seconds = time.perf_counter() - start
    value = np.nan if found.fun is None else found.fun
    bound = np.nan if found.get("mip_dual_bound") is None else found.mip_dual_bound
    return Solved(seconds, value, bound)


def highs_p_median(distances: np.ndarray, k: int, limit: float) -> Solved:
    """The textbook formulation: each client is assigned once, and only to an open site."""
    m, n = distances.shape
    once = sparse.hstack([sparse.csr_array((m, n)), sparse.kron(sparse.eye(m), np.ones((1, n)))])
    opened = sparse.hstack([-sparse.kron(np.ones((m, 1)), sparse.eye(n)), sparse.eye(m * n)])
    rows = [LinearConstraint(once, 1, 1), LinearConstraint(opened, -np.inf, 0)]
    return _highs(np.concatenate([np.zeros(n), distances.ravel()]), n, k, rows, limit)


def highs_coverage(matrix: sparse.csc_array, k: int, limit: float) -> Solved:
    """The textbook formulation: an item counts only if a chosen set holds it."""
    m, n = matrix.shape
    covered = LinearConstraint(sparse.hstack([-matrix, sparse.eye(m)]), -np.inf, 0)
    costs = np.concatenate([np.zeros(n), -np.ones(m)])
    minimized = _highs(costs, n, k, [covered], limit)
    return Solved(minimized.seconds, -minimized.value, -minimized.bound)


def capped_linear_bound(matrix: np.ndarray, caps: np.ndarray, k: int) -> float:
    """The optimum of the linear program for the sum over the rows of k columns' total, up to each row's cap."""
    m, n = matrix.shape
    is_column = np.arange(n + m) < n
    rows = sparse.vstack([sparse.hstack([sparse.csr_array(-matrix), sparse.eye(m)]), is_column[None].astype(float)])
    bounds = np.c_[np.zeros(n + m), np.r_[np.ones(n), caps]]
    return -linprog(-1.0 * ~is_column, rows, np.r_[np.zeros(m), k], bounds=bounds, method="highs-ipm").fun


def highs_set_cover(matrix: sparse.csc_array, costs: np.ndarray) -> float:
    """The least cost of covering every row."""
    rows = LinearConstraint(matrix, lb=1)
    return milp(costs, constraints=rows, bounds=Bounds(0, 1), integrality=1, options={"mip_rel_gap": 0}).fun


def highs_p_center(distances: np.ndarray, k: int) -> float:
    """A binary search over the distinct distances, with a set cover for each."""
    radii = np.unique(distances)

    def suffices(radius: float) -> bool:
        return round(highs_set_cover(sparse.csc_array(distances <= radius, dtype=float), np.ones(len(distances)))) <= k

    return radii[bisect.bisect_left(radii, True, key=suffices)]


def farthest_first(rows: np.ndarray, k: int) -> list[int]:
    """Among rows of length 1, by one matrix-vector product for each pick."""
    best = np.full(len(rows), -np.inf, rows.dtype)
    picks = [0]
    for _ in range(k):
        np.maximum(best, rows @ rows[picks[-1]], out=best)
        picks.append(int(best.argmin()))
    return picks[:k]
