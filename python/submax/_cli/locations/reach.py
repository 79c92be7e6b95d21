"""Why a target is out of reach, and which radius would do."""

from __future__ import annotations

import numpy as np

from submax._cli.locations.instance import LocationInstance
from submax._runtime.formatting import listing, number


def out_of_reach(data: LocationInstance, radius: float, times: int, wanted: float) -> str:
    """Who has fewer than `times` sites within the radius, and which radius would reach the weight `wanted`."""
    nearest = data.distances.nearest(min(times, len(data.sites) + 1))
    weights = data.client_weights
    far = np.flatnonzero((nearest[:, -1] > radius) & (weights > 0))
    if not far.size:
        return ""
    too_few = "no site is" if times == 1 else f"fewer than {times} sites are"
    words = f"; {too_few} within {number(radius)} of {listing([data.clients[client] for client in far.tolist()])}"
    order = np.argsort(nearest, axis=None)
    covered = np.cumsum(weights[order // nearest.shape[1]])
    enough = nearest.ravel()[order][covered >= wanted * (1 - 1e-12)]
    if enough.size and np.isfinite(enough[0]):
        words += f"; --radius {_rounded_up(float(enough[0]))} would do"
    return words


def _rounded_up(distance: float) -> str:
    """With at most seven digits, as an option takes it."""
    rounded = float(f"{distance:.7g}")
    if rounded < distance:
        rounded = float(f"{distance + 10 ** (np.floor(np.log10(distance)) - 6):.7g}")
    return np.format_float_positional(rounded, trim="-")
