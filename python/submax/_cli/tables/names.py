"""What the name of a column says about its role."""

import re

from submax.io._text import normalize

CLIENT = frozenset({"client", "customer", "tract"})
SITE = frozenset({"site", "facility", "store", "candidate", "depot", "warehouse"})
DISTANCE = frozenset({"distance", "dist", "time", "duration", "minutes", "km", "miles"})
WEIGHT = frozenset({"weight", "demand", "population"})
SET = frozenset({"set"})
ITEM = frozenset({"item", "element"})
COST = frozenset({"cost", "price"})
LATITUDE = frozenset({"latitude", "lat"})
LONGITUDE = frozenset({"longitude", "long", "lon", "lng"})
AXIS = frozenset({"x", "y", "z"}) | LATITUDE | LONGITUDE
ID = frozenset({"id", "index", "idx", "key", "code", "zip", "zipcode", "postcode", "objectid", "fid", "geoid", "fips"})
LABEL = frozenset({"name", "label"})
# Cells that mark their row as a header, even when the other names in it are numbers.
HEADER = CLIENT | SITE | SET | ITEM | ID | LABEL | {"source", "target", "from", "to"}


def key(name: str) -> str:
    """A name without the differences of case and spacing that people do not mean."""
    return " ".join(normalize(name).casefold().split())


def words(name: str) -> list[str]:
    """The words of `snake_case`, `camelCase` or `plain text (with units)`, in lower case."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def says(name: str, role: frozenset[str]) -> bool:
    """Whether a name is of a role. `store_id` is the column of stores, but `Store 7` is one store."""
    parts = words(name)
    return not role.isdisjoint(parts) and not any(part.isdecimal() for part in parts)
