"""The members that a name such as `AB`, `Ann + Bob` or `frozenset({1, 2})` spells."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import TypeAlias

from submax._cli.tables.vectors import NUMPY_SCALAR

# In the order of the name, or None if the name cannot be read.
Members: TypeAlias = tuple[str, ...] | None

_SAMPLE_NAMES = 512
_EMPTY = re.compile(r"(?i)|[-\u2013\u2014]+|[∅ø]|none|null|nil|nobody|nothing|empty([ _]?(set|coalition))?")
_BRACKETED = re.compile(r"(?:[^\W\d]\w*)?\((.*)\)|\{(.*)\}|\[(.*)\]")
_BRACKET = re.compile(r"[(){}\[\]]")
_PUNCTUATION = r"[,;+&|\u222a]|\sand\s"
# What stands between two members, in order of preference. A column has one spelling.
_SPELLINGS = tuple(
    re.compile(between)
    for between in (
        _PUNCTUATION,  # New York, Boston
        rf"{_PUNCTUATION}|\s",  # Ann Bob
        r"[,;+]",  # R&D + Sales
        r",",  # C++, Rust
        r"/",
        r"-",
        r"_",
        rf"{_PUNCTUATION}|\s|(?<=\w)(?=\w)",  # AB, 12
        r"(?=[A-Z])",  # AnnBob, P1P2
        r"(?<=\d)(?=[a-z])",  # x1x2
    )
)


def read_names(names: Sequence[str]) -> list[Members]:
    """The members of each name, under the spelling that yields the most coalitions."""
    step = max(1, len(names) // _SAMPLE_NAMES)
    sample = names[::step]

    def fit(spelling: re.Pattern[str]) -> int:
        return count_coalitions([_members(name, spelling) for name in sample], len(names))

    spelling = max(_SPELLINGS, key=fit)
    read = [_members(name, spelling) for name in names]
    if any("0" in members for members in read if members and len(members) > 1):
        return read
    # A 0 that joins no other member is the empty set.
    return [() if members == ("0",) else members for members in read]


def count_coalitions(read: Sequence[Members], rows: int) -> int:
    """How many different sets there are of the commonest members, of as many as a table of `rows` can have."""
    n = max(2, (rows - 1).bit_length())
    counts = Counter(member for members in read if members for member in members)
    bits = {member: 1 << place for place, (member, _) in enumerate(counts.most_common(n))}
    known = set(bits)
    coalitions = (members for members in read if members is not None and known.issuperset(members))
    return len({sum(bits[member] for member in members) for members in coalitions})


def is_empty_set(name: str) -> bool:
    return bool(_EMPTY.fullmatch(_without_brackets(name)))


def _members(name: str, spelling: re.Pattern[str]) -> Members:
    inside = _without_brackets(name)
    if _EMPTY.fullmatch(inside):
        return ()
    parts = (part.strip(" \t'\"") for part in spelling.split(inside))
    members = tuple(filter(None, parts))
    if not members or len(set(members)) < len(members) or _BRACKET.search(inside):
        return None
    return members


def _without_brackets(name: str) -> str:
    name = NUMPY_SCALAR.sub(r"\1", name)
    while match := _BRACKETED.fullmatch(name):
        name = "".join(match.groups("")).strip()
    return name
