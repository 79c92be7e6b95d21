"""Whether a column of a wide table differs so much from the others that it may not be a site.

No one sign is enough unless it is very clear: a site may have an odd name, or lie far away.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from submax._cli.tables.column import DataColumn, Floats
from submax._cli.tables.footer import STATISTIC

_HINT = 1
_CLEAR = 2
# Other columns are put before or after the sites. Among them, it takes one more sign.
_EDGE_COLUMNS = 2
_SAMPLE_ROWS = 400
_PEERS = 9
# On fewer rows, numbers differ by chance.
_MANY_ROWS = 8
_COUNT = re.compile(r"n_[a-z]{3}|(?i:(num|nr|no\.?|number)[_ ])|#")
# Roads and timetables break the triangle inequality, usually by less than the first factor and hardly by the second.
_USUAL_DETOUR = 1.5
_WORST_DETOUR = 2.5


class Sign(NamedTuple):
    words: str
    #: For each column: 0, a hint or clear.
    strengths: NDArray[Any]


class Oddity(NamedTuple):
    column: DataColumn
    reasons: list[str]


def odd_column(sites: Sequence[DataColumn], matrix: Floats, clients: Collection[object]) -> Oddity | None:
    """The column with the most signs that it is no site, if those are enough to ask."""
    if len(sites) < 3:
        return None
    sample = np.array(matrix[:: -(-len(matrix) // _SAMPLE_ROWS)], np.float64)
    sample[~np.isfinite(sample) | _is_filler(sample)] = np.nan
    positions = np.arange(len(sites))
    signs = [*_name_signs(sites, clients), *_number_signs(sample)]
    first = sample[:, 0][~np.isnan(sample[:, 0])]
    if not clients and len(np.unique(first)) == len(first) > 2 and (first == np.floor(first)).all():
        signs.append(Sign("it comes first, where nothing else names the clients", _HINT * (positions == 0)))
    is_inner = np.minimum(positions, positions[::-1]) >= _EDGE_COLUMNS
    strengths = np.sum([sign.strengths for sign in signs], axis=0) - _HINT * is_inner
    known = set(clients)
    strengths[[site.name in known for site in sites]] = 0  # It is one of the places.
    oddest = int(np.flatnonzero(strengths == strengths.max())[-1])
    if strengths[oddest] < _CLEAR:
        return None
    return Oddity(sites[oddest], [sign.words for sign in signs if sign.strengths[oddest]])


def name_pattern(name: str) -> set[str]:
    """What a name may share with those of other sites: `clinic_7` starts with "clinic" and ends in a number."""
    parts = re.findall(r"\d+|[^\W\d_]+", name.casefold())
    kinds = ["0" if part.isdecimal() else "a" if len(part) == 1 else part for part in parts]
    return {f"{kinds[0]}-", f"-{kinds[-1]}"} if kinds else set()


def shared_pattern(sites: Sequence[DataColumn]) -> set[str]:
    return set.intersection(*(name_pattern(site.name) for site in sites)) if len(sites) > 1 else set()


def _is_filler(values: Floats) -> NDArray[np.bool_]:
    """Numbers such as 9999 and 1e18, which people write for "too far"."""
    return np.asarray((values >= 1e9) | np.isin(values, [10**power - less for power in range(3, 9) for less in (0, 1)]))


def _name_signs(sites: Sequence[DataColumn], clients: Collection[object]) -> Iterator[Sign]:
    names = [site.name for site in sites]
    known = set(clients)
    no_client = _exceptions([{"client"} if name in known else set() for name in names])
    no_client &= len(names) - no_client.sum() == len(known)
    other_pattern = _exceptions(list(map(name_pattern, names)))
    other_case = _exceptions([{"capital"} if name[:1].isupper() else set() for name in names])
    is_statistic = np.array([bool(STATISTIC.fullmatch(name)) or name.casefold() == "nearest" for name in names])
    is_count = np.array([bool(_COUNT.match(name)) for name in names])
    yield Sign("only the others are named after the clients", _CLEAR * no_client)
    yield Sign("its name is unlike the others", _HINT * ((other_pattern | other_case) & ~no_client))
    yield Sign("its name is that of a statistic", _CLEAR * is_statistic)
    yield Sign("it is named like a count", _HINT * (is_count & other_pattern))


def _exceptions(traits: list[set[str]]) -> NDArray[np.bool_]:
    """Which names lack every trait that most names have."""
    counts = Counter(trait for own in traits for trait in own)
    usual = {trait for trait, count in counts.items() if 2 * count > len(traits)}
    return np.array([bool(usual) and usual.isdisjoint(own) for own in traits])


def _number_signs(sample: Floats) -> Iterator[Sign]:
    """Each column is compared with a few peers from all over the table, of which it may itself be one."""
    positions = np.arange(sample.shape[1])
    peers = np.unique(np.linspace(0, positions[-1], _PEERS).round().astype(int))
    is_other = peers != positions[:, None]

    def usual(values: Floats) -> Floats:
        """For each column, the median of its peers; of two in the middle, the larger."""
        return np.asarray(np.sort(np.where(is_other, values[peers], np.inf))[positions, is_other.sum(axis=1) // 2])

    rows = (~np.isnan(sample)).sum(axis=0)
    ordered = np.nan_to_num(np.sort(sample, axis=0))
    median = ordered[rows // 2, positions]
    spread = ordered[rows - 1, positions] - ordered[0]
    whole_share = (sample == np.floor(sample)).sum(axis=0) / np.maximum(rows, 1)

    strength = np.select([rows >= _MANY_ROWS, rows >= 2], [_CLEAR, _HINT])
    others_are_whole = ((whole_share[peers] == 1) | ~is_other).all(axis=1)
    is_only_whole = (whole_share == 1) & (usual(whole_share) <= 0.5)
    yield Sign("it has whole numbers, and the others have fractions", strength * is_only_whole)
    yield Sign(
        "it has fractions, and the others have whole numbers", strength * ((whole_share <= 0.5) & others_are_whole)
    )

    # A remote site has large distances, but they vary little for their size.
    reach = usual(median) + usual(spread)
    is_larger = (rows >= 2) & (reach > 0) & ((spread > 2 * reach) | (median > 5 * reach))
    is_far_larger = is_larger & (spread > np.where(rows >= _MANY_ROWS, 3, 10) * reach) & (2 * spread > median)
    is_smaller = (rows >= 2) & (5 * (median + spread) < usual(median)) & (spread < usual(spread))
    yield Sign("its numbers are far larger", np.select([is_far_larger, is_larger], [_CLEAR, _HINT]))
    yield Sign("its numbers are far smaller", _HINT * is_smaller)

    detours = np.column_stack([_detours(sample, peer) for peer in peers])
    others_are_places = ~((is_other @ (detours[peers] > _USUAL_DETOUR)) & is_other).any(axis=1)
    is_no_place = others_are_places & (2 * ((detours > _WORST_DETOUR) & is_other).sum(axis=1) > is_other.sum(axis=1))
    is_telling = (len(sample) >= _MANY_ROWS) | (spread > 2 * (spread[peers] * is_other).max(axis=1))
    yield Sign(
        "no place could be at those distances, given the others", is_no_place * np.where(is_telling, _CLEAR, _HINT)
    )


def _detours(sample: Floats, peer: int) -> Floats:
    """For each column, a ratio that is at most 1 if it and the peer are both distances to a place.

    Those differ by no more than the way between the two places, and that is no longer than a way past any client.
    """
    other = sample[:, [peer]]
    difference = np.fmax.reduce(np.abs(sample - other), axis=0)
    way = np.fmin.reduce(sample + other, axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.nan_to_num(difference / way, nan=0.0, posinf=np.inf))
