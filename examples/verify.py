"""Check a certificate against the data, in float64 and without submax: python verify.py PROOF DATA [SITES]"""

import json
import sys

import numpy as np


def read(path, titles):
    if path.endswith(".npy"):
        return np.load(path, mmap_mode="r")
    cells = np.char.strip(np.loadtxt(path, str, delimiter=",", quotechar='"', comments=None, encoding="utf-8-sig"))
    return cells[1:, [list(cells[0]).index(title) for title in titles]].astype(float)


def between(a, b):
    if metric == "haversine":
        (y, x), (v, u) = np.radians(a).T[:, :, None], np.radians(b).T
        squares = np.sin((y - v) / 2) ** 2 + np.cos(y) * np.cos(v) * np.sin((x - u) / 2) ** 2
        return 2 * 6371.0088 * np.arcsin(np.sqrt(squares.clip(0, 1)))
    a, b = (a - (centre := np.median(b[:99], 0)), b - centre) if "euclidean" in metric else (a, b)
    dot, aa, bb = a @ b.T, (a * a).sum(1)[:, None], (b * b).sum(1)
    if metric in ("cosine", "dot"):
        return dot / np.sqrt(aa * bb).clip(1e-300) if metric == "cosine" else dot
    if "euclidean" in metric:  # A square that is no more than rounding is 0.
        return ((1 - 1e-14) * (aa + bb) - 2 * dot).clip(0) ** (0.5 if metric == "euclidean" else 1)
    apart = sum(abs(a[:, [j]] - b[:, j]) for j in range(a.shape[1]))
    return apart / {"manhattan": 1, "hamming": a.shape[1], "jaccard": (apart + dot).clip(1)}[metric]


with open(sys.argv[1], encoding="utf-8") as file:
    proof = json.load(file)
n, k, metric, picks, kept = proof["sites"], proof["k"], proof["metric"], proof["picks"], list(set(proof["initial"]))
weights, costs, groups, quotas = (np.array(proof[key]).clip(0) for key in ("weights", "costs", "groups", "quotas"))
data, sites = read(sys.argv[2], proof["columns"]), metric and read(sys.argv[-1], proof["site_columns"]).astype(float)
sign, worst = (-1, -1e200) if proof["objective"] == "distance" else (1, 0)  # A score is minus a distance.
levels, prices = (sign * np.array(proof["levels"])).clip(worst), -np.array(proof["opening_costs"], float)
value, bound = prices[picks].sum(), weights[: len(levels)] @ (levels + 1e-10 * abs(levels))  # Huge levels lose digits.
for rows in np.array_split(np.arange(len(data)), 1 + len(data) * n // 10**7):
    block = between(data[rows].astype(float), sites) if metric else data[rows].astype(float)
    within = 1 if proof["objective"] == "coverage" else sign * block
    scores = sign * block if proof["reach"] is None else np.where(block <= proof["reach"], within, worst)
    value += weights[rows] @ scores[:, picks].max(1, initial=worst)
    prices += weights[rows] @ (scores - levels[rows, None]).clip(0)  # What each site offers above the levels.
# Beside the kept sites, no selection has more of the prices than the best that fit the quotas and k, or the budget.
budget, room = proof["budget"] * (1 + 1e-13) - costs[kept].sum(), quotas - np.bincount(groups[kept], None, len(quotas))
free = np.setdiff1d(np.flatnonzero((prices > 0) & (costs <= budget) & (room[groups] > 0)), kept)
best = np.concatenate([np.sort(prices[free][groups[free] == group])[::-1][:left] for group, left in enumerate(room)])
most = min(k - len(kept), (np.sort(costs[free]).cumsum() <= budget).sum())
order = free[np.argsort(costs[free] / prices[free])]
affordable = np.interp(budget, np.r_[0, costs[order].cumsum()], np.r_[0, prices[order].cumsum()])
bound += prices[kept].sum() + min(np.sort(best)[::-1][:most].sum(), affordable)
fits = len(picks) <= k and set(kept) <= set(picks) <= set(range(n)) and costs[picks].sum() <= budget + costs[kept].sum()
fits = fits and (np.bincount(groups[picks], None, len(quotas)) <= quotas).all() and len(data) == len(weights)
misses = {"value": abs(value - sign * proof["value"]), "bound": bound - sign * proof["bound"]}
wrong = [claim for claim, miss in misses.items() if not miss <= 1e-5 * abs(value)] if fits else ["limits"]
verdict = f"REJECTED for its {wrong[0]}" if wrong else "verified"
print(f"{verdict}: the picks have {sign * value:z.7g}, and none can beat {sign * bound:z.7g}")
sys.exit(bool(wrong))
