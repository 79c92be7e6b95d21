"""The published instances with capacities, as arguments of solve."""

import gzip
from typing import Any, NamedTuple

import numpy as np
import submax
from common import answers, data
from scipy.spatial.distance import cdist
from submax.io import WarehouseInstance, read_cap


class Instance(NamedTuple):
    name: str
    #: A row for each client.
    distances: np.ndarray
    options: dict[str, Any]
    published: float

    def solve(self, **more: Any) -> submax.Selection:
        return submax.solve(submax.FacilityLocation.from_distances(self.distances), **self.options, **more)


def _warehouse(name: str, read: WarehouseInstance, published: str, *, split: bool) -> Instance:
    options = {"opening_costs": read.opening_costs, "capacities": read.capacities, "demands": read.demands}
    return Instance(name, read.distances, options | {"split": split}, float(published))


def or_library(problem: str, *, large: bool) -> list[Instance]:
    instances = []
    for row in answers("orlib-cap"):
        if row["problem"] == problem and bool(row["capacity"]) == large:
            path = data(f"orlib-cap/{row['instance']}.txt{'.gz' * large}")
            read = read_cap(path, float(row["capacity"]) if large else None)
            name = f"{row['instance']} {row['capacity']}".strip()
            instances.append(_warehouse(name, read, row["value"], split=problem == "split"))
    return instances


def single_source(folder: str) -> list[Instance]:
    """Holmberg's or Yang's."""
    instances = []
    for row in answers(folder):
        (path,) = data(folder).glob(f"{row['instance']}.txt*")
        text = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        sites, clients, *rest = map(float, text.split())
        n, m = int(sites), int(clients)
        of_sites, demands, costs, _ = np.split(np.array(rest), np.cumsum([2 * n, m, n * m]))
        read = WarehouseInstance(costs.reshape(n, m).T, of_sites[1::2], of_sites[::2], demands)
        instances.append(_warehouse(row["instance"], read, row["value"], split=False))
    return instances


def medians(prefix: str) -> list[Instance]:
    instances = []
    for row in answers("cpmp"):
        if row["instance"].startswith(prefix):
            table = np.loadtxt(data(f"cpmp/{row['instance']}.txt"), skiprows=1)
            distances = cdist(table[:, :2], table[:, :2])
            distances = np.floor(distances) if row["distance"] == "floor" else distances
            options = {"k": int(row["p"]), "capacities": table[:, 2], "demands": table[:, 3]}
            instances.append(Instance(row["instance"], distances, options, float(row["value"])))
    return instances
