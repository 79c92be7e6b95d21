"""Small files for `submax locate`, and brute force for its answers."""

from itertools import combinations
from pathlib import Path

import numpy as np

TIMES = "town,North,Mid,South,Coast\nAsh,1,5,9,12\nBay,9,4,2,6\nCafé,7,1,6,8\nDale,13,8,5,1\n"
MATRIX = np.array([[1, 5, 9, 12], [9, 4, 2, 6], [7, 1, 6, 8], [13, 8, 5, 1]])
SITES = ["North", "Mid", "South", "Coast"]
DEMAND = "town,Besucher\nDale,1500\nAsh,2000\nCafé,10\nBay,30\n"
WEIGHTS = np.array([2000, 30, 10, 1500])
FACTS = "site,zone,build cost,existing\nCoast,s,4,no\nSouth,s,2,no\nMid,n,50,yes\nNorth,n,3,no\n"


def write(**files):
    for name, content in files.items():
        Path(f"{name}.csv").write_text(content, encoding="utf-8")


def least_total(matrix, weights, is_allowed):
    sites = range(matrix.shape[1])
    subsets = (list(subset) for size in sites for subset in combinations(sites, size + 1))
    return min(weights @ matrix[:, subset].min(axis=1) for subset in subsets if is_allowed(subset))


def haversine(clients, sites):
    (lat, lon), (site_lat, site_lon) = np.radians(clients).T[:, :, None], np.radians(sites).T[:, None, :]
    chord = np.sin((lat - site_lat) / 2) ** 2 + np.cos(lat) * np.cos(site_lat) * np.sin((lon - site_lon) / 2) ** 2
    return 2 * 6371.0088 * np.arcsin(np.sqrt(chord))


def euclidean(clients, sites):
    return np.linalg.norm(clients[:, None] - sites[None], axis=2)
