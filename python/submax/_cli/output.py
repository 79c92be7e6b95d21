"""What a command prints."""

from __future__ import annotations

import contextlib
import json
import logging
import math
import sys
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from submax._runtime.search_log import LOGGER


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"# {note}", file=sys.stderr)


@contextlib.contextmanager
def search_log() -> Iterator[None]:
    """Prints the log of a search as notes."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(logging.Formatter("# %(message)s"))
    level = LOGGER.level
    LOGGER.setLevel(logging.INFO)
    LOGGER.addHandler(handler)
    try:
        yield
    finally:
        LOGGER.removeHandler(handler)
        LOGGER.setLevel(level)


def print_json(fields: Mapping[str, Any], reading: Mapping[str, Any]) -> None:
    """The fields of a result, and how the input was read."""
    print(json.dumps(without_infinities({**fields, "reading": reading}), allow_nan=False), flush=True)


def without_infinities(value: object) -> object:
    """JSON has no infinity, so it becomes null."""
    if isinstance(value, Mapping):
        return {key: without_infinities(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [without_infinities(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
