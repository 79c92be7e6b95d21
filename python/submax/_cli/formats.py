"""Which kind of file this is, judged by its name and its first lines."""

from __future__ import annotations

import re
from pathlib import Path

from submax._cli.tables.kinds import is_table
from submax.io._text import ANY_BYTE, read_text

_SAMPLE_CHARACTERS = 1 << 16


def detect(paths: list[Path], *, may_be_warehouses: bool = False) -> str | None:
    """One of tsplib, pmed, scp, rail and edges, or cap and ufl for warehouses; or None for a table."""
    path = paths[0]
    if is_table(path) or not path.is_file():  # A pipe can be read only once.
        return None
    text = read_text(path, ANY_BYTE)
    sample = text[:_SAMPLE_CHARACTERS]
    if re.search(r"^\s*(NODE_COORD_SECTION|EDGE_WEIGHT_TYPE)", sample, re.MULTILINE | re.IGNORECASE):
        return "tsplib"
    if may_be_warehouses and re.match(r"FILE:.*\n\s*\d+\s+\d+\s+0\s", sample):
        return "ufl"
    lines = [line.split() for line in sample.split("\n")]
    lines = [words for words in lines if words and not words[0].startswith(("#", "%"))]
    if not lines:
        return None
    head = lines[0]
    if len(head) < 2 or not all(word.isdecimal() for word in head[:2]):
        return None
    # The last line may be cut short, by the sample or by a failed download.
    body = lines[1:-1] or lines[1:]
    if len(head) == 2 and any(len(words) != 2 for words in body) and not re.search("^[#%]", sample, re.MULTILINE):
        sites, clients = map(int, head)
        if may_be_warehouses and len(text.split()) == 2 + 2 * sites + clients * (1 + sites):
            return "cap"
        # Each line of a rail file holds a cost, a count, and that many rows.
        is_rail = all(len(words) > 1 and words[1] == str(len(words) - 2) for words in body[:20])
        return "rail" if is_rail else "scp"
    if len(head) == 3 and all(map(str.isdecimal, head)) and _has_pmed_shape(head, body, text):
        return "pmed"
    return "edges"


def of_one_file(kind: str, paths: list[Path]) -> str:
    """A format that is no table, and so has no shards."""
    if len(paths) > 1:
        raise ValueError(f"{paths[1]}: only tables can be given in several files, and {paths[0]} is read as {kind}")
    return kind


def _has_pmed_shape(head: list[str], body: list[list[str]], text: str) -> bool:
    """Whether the first line counts what follows, and is not just the first row of a table of three columns."""
    n, edges, p = map(int, head)
    vertices = [word for words in body for word in words[:2]]
    if not 1 <= p <= n or not all(word.isdecimal() and 1 <= int(word) <= n for word in vertices):
        return False
    # A truncated file has fewer edges than it announces, and should get the reader's message.
    lines_present = len(text.split()) // 3
    return edges >= n - 1 and lines_present <= 1 + edges
