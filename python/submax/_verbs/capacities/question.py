"""The arguments that state capacities, validated."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ..._inputs import arrays
from ..._inputs.arrays import LARGEST, Floats
from ..._inputs.labeling import Labels


class Capacities(NamedTuple):
    """As they were passed."""

    capacities: Any
    demands: Any
    split: bool

    def are_given(self) -> bool:
        if self.capacities is None and (self.demands is not None or self.split):
            raise ValueError(f"{'split' if self.demands is None else 'demands'} needs capacities")
        return self.capacities is not None


class Clients(NamedTuple):
    #: What a unit of distance counts for each.
    weights: Floats
    demands: Floats
    #: Those with a weight or a demand, which must be served.
    required: arrays.Array
    labels: Labels | None


class Sites(NamedTuple):
    #: They may be infinite.
    capacities: Floats
    opening_costs: Floats
    labels: Labels


def clients_of(given: Capacities, weights: Floats, labels: Labels | None) -> Clients:
    demands = weights
    if given.demands is not None:
        demands = arrays.one_or_each("demands", given.demands, len(weights), labels)
    return Clients(weights, demands, np.flatnonzero((weights > 0) | (demands > 0)), labels)


def sites_of(given: Capacities, opening_costs: Floats, labels: Labels | None) -> Sites:
    n = len(opening_costs)
    capacities = arrays.one_or_each("capacities", given.capacities, n, labels, finite=False)
    return Sites(capacities, opening_costs, range(n) if labels is None else labels)


def finite_capacities(sites: Sites, clients: Clients) -> Floats:
    """A capacity above all demand together is no limit, and is cut down so that sums of capacities stay finite."""
    total = math.fsum(clients.demands)
    if total > LARGEST / 8 / len(sites.capacities):
        raise ValueError("demands are so large that their sums overflow; scale them down")
    return np.minimum(sites.capacities, 2 * total)
