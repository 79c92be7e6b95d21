"""What a command prints, and the files that it writes."""

from __future__ import annotations

import json
import math
import os
import re
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol

import pandas as pd

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet")

_FORMULA_START = ("=", "+", "-", "@", "\t", "\r")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")


class Printable(Protocol):
    def to_dict(self) -> Mapping[str, Any]: ...


def counted(count: int, noun: str) -> str:
    ending = "" if count == 1 else "s"
    return f"{count:,} {noun}{ending}"


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"# {note}", file=sys.stderr)


def print_result(result: Printable, *, as_json: bool) -> None:
    text = json.dumps(_without_infinities(result.to_dict()), allow_nan=False) if as_json else str(result)
    print(text, flush=True)


def _without_infinities(value: object) -> object:
    """JSON has no infinity, so it becomes null."""
    if isinstance(value, Mapping):
        return {key: _without_infinities(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_infinities(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def check_destination(path: Path, suffixes: tuple[str, ...]) -> None:
    """Refuse now what would fail only after a long search."""
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"{path}: the name must end in one of {', '.join(suffixes)}")
    if not path.parent.is_dir():
        raise ValueError(f"{path}: there is no folder {path.parent}")
    if path.is_dir() or not os.access(path.parent, os.W_OK):
        raise ValueError(f"{path}: cannot write a file there")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary file that takes the place of `path` once it is complete."""
    destination = path.resolve()
    temporary = destination.with_name(f".submax-{secrets.token_hex(8)}{path.suffix.lower()}")
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        if destination.exists():
            shutil.copymode(destination, temporary)
        os.replace(temporary, destination)
    except OSError as error:
        raise ValueError(f"{path}: cannot be written ({error.strerror or error})") from None
    finally:
        temporary.unlink(missing_ok=True)


def write_table(frame: pd.DataFrame, path: Path) -> None:
    with replacing(path) as temporary:
        if temporary.suffix == ".parquet":
            frame.to_parquet(temporary, index=False)
        elif temporary.suffix == ".xlsx":
            _write_workbook(frame, temporary)
        else:
            _write_text(frame, temporary)


def _write_workbook(frame: pd.DataFrame, path: Path) -> None:
    def printable(cell: Any) -> Any:
        return _NOT_IN_XML.sub("\ufffd", cell) if isinstance(cell, str) else cell

    with pd.ExcelWriter(path, engine="openpyxl") as writer:
        frame.map(printable).rename(columns=printable).to_excel(writer, sheet_name="submax", index=False)
        for row in writer.sheets["submax"].iter_rows():
            for cell in row:
                if isinstance(cell.value, str):
                    cell.data_type = "s"  # openpyxl takes text that starts with "=" for a formula.


def _write_text(frame: pd.DataFrame, path: Path) -> None:
    def escape_formula(cell: Any) -> Any:
        # Text has no types, so only an apostrophe keeps a spreadsheet from running it.
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_START) else cell

    separator = "\t" if path.suffix == ".tsv" else ","
    text = frame.map(escape_formula).rename(columns=escape_formula).to_csv(sep=separator, index=False)
    # Without a byte-order mark, Excel reads the file in the local code page.
    path.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig", newline="")
