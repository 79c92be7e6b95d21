"""The roles that a column can have, for all commands: the words that name each, and the cells that it takes."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from submax._cli.tables import marks
from submax._cli.tables.column import DataColumn, count_distinct
from submax._cli.tables.text import MISSING, is_number, key
from submax._inputs.column_names import LATITUDE, LONGITUDE, joined, words

# A rising first column of this many whole numbers is no accident.
_RISING_ID_ROWS = 20
# (500), 500- and digits of other scripts are amounts, though not plain numbers.
_ACCOUNTING = re.compile(r"\([$€£¥]?\d[\d., ]*\)|\d[\d.,\uff0e]*-?")


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


ID = _words("id index idx key code zip zipcode postcode objectid fid oid geoid fips")
LABEL = _words("name label")
NO_SITE = ID | {"total"}
REMARKS = LABEL | _words("note notes remark remarks comment comments")
# These are never the customers of other sites, as a store or a facility may be.
SUPPLIERS = _words("depot warehouse candidate")
# These name an id only where its values are whole: a Mach number is a measure.
_SERIAL = _words("number no nr phone sku")
_THING = (
    "store|shop|site|branch|depot|facility|station|outlet|location|loc|school|customer|cust|client|user|member|"
    "patient|employee|emp|account|acct|item|product|prod|part|order|invoice|case|sample|record|rec|row|serial"
)
# storenum, STORENO and geonameid.
_NUMBER_OF_THING = re.compile(rf"({_THING}|geoname|osm|place|node|doc|movie) ?(id|num|number|nbr|nr|no|code|key)")
# Store and unit_num, but also the amount education_num.
_MAYBE_NUMBERING = re.compile(rf"{_THING}|.* (num|nbr)")
_AXIS = _words("x y z") | LATITUDE | LONGITUDE


def is_whole(column: DataColumn) -> bool:
    values = column.first_reading
    finite = values[np.isfinite(values)]
    return bool((finite == np.floor(finite)).all())


def is_id(column: DataColumn) -> bool:
    """Whether a column of numbers names the rows instead of measuring them."""
    if column.whole is not None:
        return False
    parts = words(column.name)
    name = " ".join(parts)
    if column.has_codes or (parts and (parts[-1] in ID | LABEL or parts[0] == "unnamed")):
        return True
    if (parts and parts[-1] in _SERIAL) or _NUMBER_OF_THING.fullmatch(name):
        return is_whole(column)
    values = column.first_reading
    if _MAYBE_NUMBERING.fullmatch(name) or column.name.endswith("#"):
        return is_whole(column) and count_distinct(column) == len(values)
    if _AXIS.intersection(parts) or len(values) < 3 or not float(values[0]).is_integer():
        return False
    with np.errstate(invalid="ignore"):
        steps = np.diff(values)
        is_long = len(values) >= _RISING_ID_ROWS
        if (steps == 1).all():
            return column.is_first or is_long
        return column.is_first and is_long and bool(((steps > 0) & (steps % 1 == 0)).all())


def is_measure(column: DataColumn) -> bool:
    """Whether a column holds numbers that are no ids."""
    return column.is_numeric and not is_id(column)


def holds_amounts(column: DataColumn) -> bool:
    """Whether a column is one of numbers, though some or all may be written in a way that will be refused."""
    if column.is_numeric or not column.is_plain:
        return column.is_numeric
    phrases = amounts = 0
    for cell in column.distinct:
        if is_number(cell) or _ACCOUNTING.fullmatch(cell):
            amounts += 1
        elif not re.match(MISSING, cell):
            phrases += 1
        # One phrase among numbers, such as "not measured", stands for a missing amount however often it occurs.
        if phrases > 1:
            return False
    return amounts > 0


def holds_labels(column: DataColumn) -> bool:
    """Whether the cells could be names: text or whole numbers, and not under the name of an amount."""
    is_fraction = column.is_numeric and not column.has_codes and not is_id(column) and not is_whole(column)
    return column.is_plain and not is_fraction and not is_named_amount(column)


def is_key(column: DataColumn) -> bool:
    """Whether a column could name one side of a pair, as amounts, and remarks with gaps or all alike, cannot."""
    return column.is_plain and not is_measure(column) and "" not in column.counts and len(column.counts) > 1


def belongs_to(column: DataColumn, owner: DataColumn) -> bool:
    """Whether the rows with one label of `owner` agree on the column, where it is filled in."""
    values = column.first_reading if column.is_numeric else column.codes.astype(np.float64)
    filled = ~np.isnan(values)
    last = np.zeros(len(values))
    last[owner.codes[filled]] = values[filled]
    return bool((last[owner.codes[filled]] == values[filled]).all())


class Match(NamedTuple):
    """How well a name says a role. Less is better."""

    #: The place of its word among the role's lists.
    tier: int
    #: Whether the name has words that are not the role's, as `customer_zone` has.
    is_part: bool


@dataclass(frozen=True, eq=False)
class Role:
    #: The option that names the column.
    option: str
    #: What notes and --json call the columns that have it.
    heading: str
    #: The words for it, the surest first.
    tiers: tuple[frozenset[str], ...]
    #: The test of a column's content.
    holds: Callable[[DataColumn], bool]
    #: The further words that a whole name may have.
    beside: frozenset[str] = ID | LABEL
    #: A guess that changes the question needs the whole name.
    needs_whole_name: bool = False
    #: Whether it is an amount. Its name may then have a year or a unit, and is no id's: `cost_code` is no cost.
    is_amount: bool = False

    @cached_property
    def words(self) -> frozenset[str]:
        return frozenset().union(*self.tiers)

    def match(self, name: str) -> Match | None:
        """`store_id` and `STOREID` are the column of stores, but `Store 7` is one store."""
        bare = re.sub(r"\d{4}|[(\[].*[)\]]", " ", name) if self.needs_whole_name and self.is_amount else name
        parts = [part.removesuffix("id") if part.removesuffix("id") in self.words else part for part in words(bare)]
        tier = next((tier for tier, known in enumerate(self.tiers) if known.intersection(parts)), None)
        if tier is None or (self.is_amount and words(bare)[-1] in ID | LABEL | _SERIAL - self.beside):
            return None
        is_part = not (self.words | self.beside).issuperset(parts)
        has_number = any(part.isdecimal() and not (self.is_amount and len(part) == 4) for part in parts)
        return None if is_part and (self.needs_whole_name or has_number) else Match(tier, is_part)

    def fits(self, column: DataColumn) -> bool:
        """Whether both the name and the cells say that a column has this role."""
        return self.match(column.name) is not None and self.holds(column)

    def is_all_of(self, name: str) -> bool:
        """Whether a name says this role and nothing else."""
        match = self.match(name)
        return match is not None and not match.is_part

    def is_sure_of(self, name: str) -> bool:
        """Whether a name says this role with a word that is not among its weakest."""
        match = self.match(name)
        return match is not None and match.tier < max(1, len(self.tiers) - 1)

    def best(self, columns: Iterable[DataColumn]) -> list[DataColumn]:
        """The columns that fit best. More than one leave a doubt."""
        matches = {column: match for column in columns if (match := self.match(column.name)) and self.holds(column)}
        least = min(matches.values(), default=None)
        return [column for column, match in matches.items() if match == least]


_CLIENTS = _words("client customer tract")
_SITES = _words("site facility store candidate depot warehouse")
_OF_AN_END = ID | LABEL | _words("vid node zone point place location")

CLIENT = Role("client", "clients", (_CLIENTS, _words("incident")), holds_labels)
SITE = Role("site", "sites", (_SITES,), holds_labels)
# What routing tools call the two ends of a trip. Unless more is known, the trip starts at the client.
_ORIGINS = _words("origin orig source src from input in start")
_DESTINATIONS = _words("destination dest dst target to near end")
ORIGIN = Role("client", "clients", (_ORIGINS,), holds_labels, _OF_AN_END, needs_whole_name=True)
DESTINATION = Role("site", "sites", (_DESTINATIONS,), holds_labels, _OF_AN_END, needs_whole_name=True)
SET = Role("set", "sets", (_words("set sets"),), holds_labels)
ITEM = Role("item", "items", (_words("item items element elements"),), holds_labels)

TIME = _words("time duration minutes mins seconds secs hours traveltime drivetime")
DISTANCE = Role(
    "distance",
    "distances",
    (
        _words("distance dist time duration minutes km miles"),
        TIME | _words("distances durations kilometers kilometres meters metres length"),
    ),
    holds_amounts,
    beside=_words("total travel"),
    is_amount=True,
)
# Of a road. Unlike a distance, it may stand beside amounts such as `speed_km_h` and `time_limit`.
LENGTH = Role(
    "length",
    "lengths",
    (DISTANCE.words | _words("len leng"), _words("weight cost impedance")),
    holds_amounts,
    beside=DISTANCE.beside | _words("road edge link shape drive driving free flow in m mi ft s sec min h"),
    needs_whole_name=True,
    is_amount=True,
)
ONE_WAY = Role(
    "one_way",
    "one-way",
    (_words("oneway way"),),
    lambda column: joined(column.name).removeprefix("is") == "oneway",
    beside=_words("is one"),
)
# The node of a road network at which a row is: in FILE, in the file of --sites, and in that of --nodes.
NODE = Role(
    "node",
    "nodes",
    (_words("node vertex junction"), _words("osmid")),
    lambda column: column.is_plain,
    beside=ID | LABEL | _words("no nr number nearest road network"),
    needs_whole_name=True,
)
SITE_NODE = replace(NODE, option="sites_node")
NODE_ID = replace(NODE, option="nodes_id", tiers=(*NODE.tiers, _words("id")))
WEIGHT = Role(
    "weight",
    "weights",
    (
        _words("demand weight weights"),
        _words("population pop households residents inhabitants"),
        _words(
            "count counts customers clients orders patients people persons pupils students visits visitors calls "
            "cases incidents trips deliveries volume quantity qty sales users employees workers dwellings einwohner "
            "bevölkerung nachfrage bedarf anzahl kunden habitants demande población poblacion habitantes demanda "
            "popolazione abitanti inwoners"
        ),
    ),
    holds_amounts,
    beside=_CLIENTS | _words("n no nr num number of total annual yearly monthly daily"),
    needs_whole_name=True,
    is_amount=True,
)
COST = Role(
    "cost",
    "costs",
    (
        _words("cost costs price rent capex kosten coût coste costo"),
        _words("prices fee fees expense expenses salary wage preis prix precio prezzo custo prijs"),
    ),
    holds_amounts,
    beside=_SITES | _words("fixed opening build building setup annual total usd eur gbp"),
    is_amount=True,
)
# These two change the question too much to be guessed, so they have no words.
SCORE = Role("score", "scores", (), holds_amounts, is_amount=True)
STRATA = Role("strata", "strata", (), holds_labels)
# It changes the question too, so its words only lead to a note.
CAPACITY = Role(
    "capacity",
    "capacities",
    (_words("capacity capacities kapazität capacité capacidad capacità capaciteit"),),
    holds_amounts,
    beside=_SITES | {"max"},
    is_amount=True,
)
EXISTING = Role(
    "existing",
    "existing",
    (_words("existing exists exist built required"),),
    lambda column: marks.is_spelled(column, marks.EXISTS) or (column.is_plain and not any(column.distinct)),
    beside=_SITES | _words("is already clinic hospital school station centre center branch shop location flag"),
    needs_whole_name=True,
)
# It says which sites exist only if its cells do, with words such as "existing" and "proposed".
STATUS = Role(
    "existing",
    "existing",
    (_words("status state type kind category class stage phase role"),),
    lambda column: column.is_plain and not marks.STATES.isdisjoint(map(key, column.distinct)),
    beside=EXISTING.words | EXISTING.beside,
    needs_whole_name=True,
)
# It says of each pair whether the set covers the item.
COVERS = Role(
    "where",
    "where",
    (_words("covered covers hit hits executed sees seen present"),),
    lambda column: column.is_numeric or marks.is_spelled(column, marks.YES_OR_NO),
    beside=_words("is was n count"),
    needs_whole_name=True,
)
VECTOR = Role(
    "columns",
    "features",
    (_words("embedding embeddings emb vector vectors vec features"),),
    lambda column: column.vectors is not None,
)

# Cells that mark their row as a header, even when the other names in it are numbers.
HEADER = _CLIENTS | _SITES | ID | LABEL | _words("set item element source target from to")


def is_named_amount(column: DataColumn) -> bool:
    return WEIGHT.fits(column) or COST.fits(column)
