"""Whether a column of a wide table differs so much from the others that it may not be a site.

No one sign is enough unless it is very clear: a site may have an odd name, or lie far away.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from submax._cli.tables.column import DataColumn, Floats
from submax._cli.tables.footer import STATISTIC
from submax._cli.tables.text import key

_HINT = 1
_CLEAR = 2
# Other columns are put before or after the sites. Among them, it takes one more sign.
_EDGE_COLUMNS = 2
_SAMPLE_ROWS = 400
_PEERS = 9
# On fewer rows, numbers differ by chance.
_MANY_ROWS = 8
# Roads and timetables break the triangle inequality, usually by less than the first factor and hardly by the second.
_USUAL_DETOUR = 1.5
_WORST_DETOUR = 2.5


class Sign(NamedTuple):
    strength: int
    words: str


class Oddity(NamedTuple):
    column: DataColumn
    reasons: list[str]


def odd_column(sites: Sequence[DataColumn], matrix: Floats, clients: Collection[object]) -> Oddity | None:
    """The column with the most signs that it is no site, if those are enough to ask."""
    if len(sites) < 3:
        return None
    sample = np.array(matrix[:: -(-len(matrix) // _SAMPLE_ROWS)], np.float64)
    sample[~np.isfinite(sample) | _is_filler(sample)] = np.nan
    profiles = [_Profile.of(values) for values in sample.T]
    peers = np.unique(np.linspace(0, len(sites) - 1, _PEERS).round().astype(int)).tolist()
    detours = np.column_stack([_detours(sample, peer) for peer in peers])
    name_signs = _name_signs(sites, clients)

    oddest = None
    most = 0
    for position, column in enumerate(sites):
        slots = [slot for slot, peer in enumerate(peers) if peer != position]
        others = [peers[slot] for slot in slots]
        varies_more = profiles[position].spread > 2 * max(profiles[other].spread for other in others)
        is_telling = varies_more or len(sample) >= _MANY_ROWS
        signs = [
            *name_signs[position],
            *_number_signs(profiles[position], [profiles[other] for other in others]),
            *_triangle_signs(detours[position, slots], detours[np.ix_(others, slots)], is_telling=is_telling),
        ]
        if position == 0 and not clients and profiles[0].could_be_ids:
            signs.append(Sign(_HINT, "it comes first, where nothing else names the clients"))
        is_at_edge = min(position, len(sites) - 1 - position) < _EDGE_COLUMNS
        strength = sum(sign.strength for sign in signs) - (0 if is_at_edge else _HINT)
        if strength >= _CLEAR and strength >= most:
            oddest = Oddity(column, [sign.words for sign in signs])
            most = strength
    return oddest


def name_pattern(name: str) -> set[str]:
    """What a name may share with those of other sites: `clinic_7` starts with "clinic" and ends in a number."""
    parts = re.findall(r"\d+|[^\W\d_]+", name.casefold())
    kinds = ["0" if part.isdecimal() else "a" if len(part) == 1 else part for part in parts]
    return {f"{kinds[0]}-", f"-{kinds[-1]}"} if kinds else set()


def shared_pattern(sites: Sequence[DataColumn]) -> set[str]:
    return set.intersection(*(name_pattern(site.name) for site in sites)) if len(sites) > 1 else set()


class _Profile(NamedTuple):
    """The numbers of a column in brief."""

    rows: int
    whole_share: float
    median: float
    spread: float
    could_be_ids: bool

    @classmethod
    def of(cls, column: Floats) -> _Profile:
        values = np.sort(column[~np.isnan(column)])
        if not values.size:
            return cls(rows=0, whole_share=0.0, median=0.0, spread=0.0, could_be_ids=False)
        whole_share = float((values == np.floor(values)).mean())
        could_be_ids = whole_share == 1 and len(values) > 2 and bool(np.diff(values).all())
        median = float(values[len(values) // 2])
        return cls(len(values), whole_share, median, float(values[-1] - values[0]), could_be_ids)


def _is_filler(values: Floats) -> NDArray[np.bool_]:
    """Numbers such as 9999 and 1e18, which people write for "too far"."""
    return np.asarray((values >= 1e9) | np.isin(values, [10**power - less for power in range(3, 9) for less in (0, 1)]))


def _name_signs(sites: Sequence[DataColumn], clients: Collection[object]) -> list[list[Sign]]:
    """For each column, the strongest sign in its name, if there is one."""
    known = set(clients)
    no_client = _exceptions(sites, lambda name: {"client"} if name in known else set())
    other_pattern = _exceptions(sites, name_pattern)
    other_case = _exceptions(sites, lambda name: {"capital"} if name[:1].isupper() else set())

    def signs(column: DataColumn) -> Iterator[Sign]:
        if column in no_client and len(sites) - len(no_client) == len(known):
            yield Sign(_CLEAR, "only the others are named after the clients")
        elif column in other_pattern or column in other_case:
            yield Sign(_HINT, "its name is unlike the others")
        if STATISTIC.fullmatch(column.name) or key(column.name) == "nearest":
            yield Sign(_CLEAR, "its name is that of a statistic")
        elif re.match(r"n_[a-z]{3}|(?i:(num|nr|no\.?|number)[_ ])|#", column.name) and column in other_pattern:
            yield Sign(_HINT, "it is named like a count")

    return [list(signs(column)) for column in sites]


def _exceptions(sites: Sequence[DataColumn], traits_of: Callable[[str], set[str]]) -> set[DataColumn]:
    """The columns whose names lack every trait that most names have."""
    traits = [traits_of(column.name) for column in sites]
    counts = Counter(trait for each in traits for trait in each)
    usual = {trait for trait, count in counts.items() if 2 * count > len(sites)}
    return {column for column, own in zip(sites, traits, strict=True) if usual and usual.isdisjoint(own)}


def _number_signs(own: _Profile, others: Sequence[_Profile]) -> Iterator[Sign]:
    if own.rows < 2:
        return
    whole_share = _usual([other.whole_share for other in others])
    is_long = own.rows >= _MANY_ROWS
    if own.whole_share == 1 and whole_share <= 0.5:
        yield Sign(_CLEAR if is_long else _HINT, "it has whole numbers, and the others have fractions")
    elif own.whole_share <= 0.5 and all(other.whole_share == 1 for other in others):
        yield Sign(_CLEAR if is_long else _HINT, "it has fractions, and the others have whole numbers")

    # A remote site has large distances, but they vary little for their size.
    spread = _usual([other.spread for other in others])
    median = _usual([other.median for other in others])
    reach = median + spread
    if own.spread > (3 if is_long else 10) * reach > 0 and 2 * own.spread > own.median:
        yield Sign(_CLEAR, "its numbers are far larger")
    elif own.spread > 2 * reach > 0 or own.median > 5 * reach > 0:
        yield Sign(_HINT, "its numbers are far larger")
    elif 5 * (own.median + own.spread) < median and own.spread < spread:
        yield Sign(_HINT, "its numbers are far smaller")


def _usual(values: list[float]) -> float:
    """The median; of two in the middle, the larger."""
    return sorted(values)[len(values) // 2]


def _detours(sample: Floats, peer: int) -> Floats:
    """For each column, a ratio that is at most 1 if it and the peer are both distances to a place.

    Those differ by no more than the way between the two places, and that is no longer than a way past any client.
    """
    other = sample[:, [peer]]
    difference = np.fmax.reduce(np.abs(sample - other), axis=0)
    way = np.fmin.reduce(sample + other, axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.nan_to_num(difference / way, nan=0.0, posinf=np.inf))


def _triangle_signs(own: Floats, among_others: Floats, *, is_telling: bool) -> Iterator[Sign]:
    others_are_places = (among_others <= _USUAL_DETOUR).all()
    if others_are_places and (own > _WORST_DETOUR).mean() > 0.5:
        strength = _CLEAR if is_telling else _HINT
        yield Sign(strength, "no place could be at those distances, given the others")
