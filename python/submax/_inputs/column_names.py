"""What the name of a column says that it holds."""

from __future__ import annotations

import re
from typing import NamedTuple

from .foreign import Labels

LATITUDE = frozenset({"latitude", "lat"})
LONGITUDE = frozenset({"longitude", "long", "lon", "lng"})


def words(name: str) -> list[str]:
    """The words of `snake_case`, `camelCase` or `plain text (with units)`, in lower case."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return re.findall(r"[^\W_]+", spaced.casefold())


def says(name: str, role: frozenset[str]) -> bool:
    """Whether a name is of a role. `store_id` is the column of stores, but `Store 7` is one store."""
    parts = words(name)
    has_number = any(part.isdecimal() for part in parts)
    return not role.isdisjoint(parts) and not has_number


class Geographic(NamedTuple):
    """The positions of two columns."""

    latitude: int
    longitude: int


def geographic(columns: Labels | None) -> Geographic | None:
    """Where latitude and longitude are, if just one column is named as each."""
    latitudes = [position for position, label in enumerate(columns or ()) if says(str(label), LATITUDE)]
    longitudes = [position for position, label in enumerate(columns or ()) if says(str(label), LONGITUDE)]
    if len(latitudes) == len(longitudes) == 1 and latitudes != longitudes:
        return Geographic(latitudes[0], longitudes[0])
    return None
