"""The files of --demand and --sites, each of which has reading options of its own."""

from __future__ import annotations

import re
from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from submax._cli.options import READING_OPTIONS, flag, refuse
from submax._cli.tables.files import read_table
from submax._cli.tables.table import DataTable

SIDE_FILES = ("demand", "sites")

_READING_FLAG = re.compile(rf"(?<![\w-])--(?=({'|'.join(flag(name)[2:] for name in READING_OPTIONS)})\b)")


def read_side_file(options: Namespace, role: str, named: Iterable[str | None]) -> DataTable | None:
    """The table of --demand or --sites, if the user gave one."""
    own = {name: f"{role}_{name}" for name in READING_OPTIONS}
    path: Path | None = getattr(options, role)
    if path is None:
        refuse(options, own.values(), f"a search without --{role}")
        return None
    if getattr(options, own["no_header"]):
        refuse(options, (own["header"],), flag(own["no_header"]))
    reading = Namespace(file=path, **{name: getattr(options, attribute) for name, attribute in own.items()})
    try:
        return read_table(reading, named)
    except ValueError as error:
        raise ValueError(_with_own_flags(str(error), role)) from None


@contextmanager
def advising_on(table: DataTable | None, role: str) -> Iterator[None]:
    """Let the errors about a side file name that file's reading options."""
    try:
        yield
    except ValueError as error:
        if table is None or not str(error).startswith((f"{table.path}:", f"{table.path},")):
            raise
        raise ValueError(_with_own_flags(str(error), role)) from None


def notes_of(table: DataTable, role: str) -> list[str]:
    return [f"{table.path.name}: {_with_own_flags(note, role)}" for note in table.notes]


def _with_own_flags(message: str, role: str) -> str:
    return _READING_FLAG.sub(f"--{role}-", message)
