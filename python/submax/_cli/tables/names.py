"""What the name of a column says about its role."""

import re

from submax._inputs.column_names import LATITUDE as LATITUDE
from submax._inputs.column_names import LONGITUDE as LONGITUDE
from submax._inputs.column_names import says as says
from submax._inputs.column_names import words as words
from submax.io._text import normalize

CLIENT = frozenset({"client", "customer", "tract"})
SITE = frozenset({"site", "facility", "store", "candidate", "depot", "warehouse"})
DISTANCE = frozenset({"distance", "dist", "time", "duration", "minutes", "km", "miles"})
_WEIGHT = frozenset({"weight", "weights", "demand", "population", "pop", "households", "residents", "inhabitants"})
SET = frozenset({"set"})
ITEM = frozenset({"item", "element"})
COST = frozenset({"cost", "price"})
AXIS = frozenset({"x", "y", "z"}) | LATITUDE | LONGITUDE
ID = frozenset({"id", "index", "idx", "key", "code", "zip", "zipcode", "postcode", "objectid", "fid", "geoid", "fips"})
# These name an id only where its values are whole: a Mach number is a measure.
SERIAL = frozenset({"number", "no", "nr", "phone", "sku"})
LABEL = frozenset({"name", "label"})
# Cells that mark their row as a header, even when the other names in it are numbers.
HEADER = CLIENT | SITE | SET | ITEM | ID | LABEL | {"source", "target", "from", "to"}


def key(name: str) -> str:
    """A name without the differences of case and spacing that people do not mean."""
    return " ".join(normalize(name).casefold().split())


def is_weight(name: str) -> bool:
    """Whether a name is that of a weight, with or without a year or a unit: `POP2000`, but not `demand point`."""
    bare = re.sub(r"\d{4}|[(\[].*[)\]]", " ", name)
    parts = [part for part in words(bare) if part != "total"]
    return len(parts) == 1 and parts[0] in _WEIGHT
