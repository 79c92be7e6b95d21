"""The fields on each line of an edge list, where a name may hold spaces or stand in quotes."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

_QUOTED = re.compile(r'(?<![^\s,;])"(?:[^"]|"")*"(?![^\s,;])')
_TAB = re.compile(r"\t")
_SEMICOLON = re.compile(r";")
_PUNCTUATION = re.compile(r"[,;]")
_ANY_SEPARATOR = re.compile(r"\s*[,;]\s*|\s+")
# Excel's declaration of the separator, and its empty rows.
_SPREADSHEET_FILLER = re.compile(r'"?sep=.?"?|[\s,;]+', re.IGNORECASE)

# Lines on which a space ends an id although they hold a comma or a semicolon.
_SPACED_IDS = re.compile(
    r"""
    -?\d+ [\s,;]+ -?\d+ ([\s,;].*)?                     # 1 2 red,green
    | [^\s,;]+ \s+ [^\s,;]+ \s+ [-+(\[\d] [\W\d]*       # a b 0,5
    | [^,;]* [,;]                                       # a b;
    | [^\s,;]+ [,;] \s* [^\s,;]+ \s+ -?\d*\.\d+         # a,b 0.5
    """,
    re.VERBOSE,
)
# Either "a,b 1", with a weight, or "Depot,Store 1".
_ENDS_IN_NUMBER = re.compile(r"(?P<source>[^\s,;]+)[,;]\s*(?P<target>[^\s,;]+)\s+-?[\d.]+")
# Portland, OR;Salem, MA
_NAMES_WITH_COMMAS = re.compile(r"([^,;]|, )+;\s*[^\W\d]([^,;]|, )*(;.*)?")


class EdgeLine(NamedTuple):
    number: int
    text: str
    fields: list[str]


def edge_lines(text: str) -> Iterator[EdgeLine]:
    """The lines that are neither empty nor comments."""
    lines = [_without_comment(line) for line in text.split("\n")]
    lines = ["" if _SPREADSHEET_FILLER.fullmatch(line) else line for line in lines]
    # A spreadsheet that holds each line in one cell saves it in quotes.
    if all(map(_QUOTED.fullmatch, filter(None, lines))):
        lines = [_unquoted(line) for line in lines]
    punctuation = _punctuation([_masked(line) for line in lines if "," in line or ";" in line])
    for number, line in enumerate(lines, start=1):
        if line:
            yield EdgeLine(number, line, _split(line, punctuation))


def _masked(line: str) -> str:
    """The line with a filler for what is in quotes, so that nothing in there separates or starts a comment."""
    return _QUOTED.sub(lambda match: "x" * len(match[0]), line) if '"' in line else line


def _without_comment(line: str) -> str:
    # NetworkX appends a dictionary of attributes, and people append comments.
    end = len(_masked(line).partition(" {")[0].partition(" #")[0])
    line = line[:end].strip()
    return "" if line.startswith(("#", "%")) else line


def _punctuation(masked: Sequence[str]) -> re.Pattern[str]:
    """What separates the fields of the lines that hold a comma or a semicolon."""
    lines = [line for line in masked if _PUNCTUATION.search(line)]
    if all(map(_SPACED_IDS.fullmatch, lines)) or _end_in_weights(lines):
        return _ANY_SEPARATOR
    return _SEMICOLON if all(map(_NAMES_WITH_COMMAS.fullmatch, lines)) else _PUNCTUATION


def _end_in_weights(lines: Sequence[str]) -> bool:
    """Whether each line ends in a number that is no part of a name, as the word before it is a node of its own."""
    sources = set()
    targets = set()
    for line in lines:
        match = _ENDS_IN_NUMBER.fullmatch(line)
        if match is None:
            return False
        sources.add(match["source"])
        targets.add(match["target"])
    return not sources.isdisjoint(targets)


def _split(line: str, punctuation: re.Pattern[str]) -> list[str]:
    masked = _masked(line)
    if "\t" in masked:
        separator = _TAB
    elif "," in masked or ";" in masked:
        separator = punctuation
    else:
        separator = _ANY_SEPARATOR
    if '"' not in line:
        return [field.strip() for field in separator.split(line)]
    fields = []
    start = 0
    for match in separator.finditer(masked):
        fields.append(line[start : match.start()])
        start = match.end()
    return [_unquoted(field.strip()) for field in (*fields, line[start:])]


def _unquoted(field: str) -> str:
    return field[1:-1].replace('""', '"').strip() if _QUOTED.fullmatch(field) else field.strip('" ')
