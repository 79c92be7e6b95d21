"""The rows of one sheet of a workbook."""

from __future__ import annotations

import io
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from submax._cli.tables.column import Floats
from submax._cli.tables.header import FileRow
from submax._cli.tables.rows import cell_text
from submax._cli.tables.source import Source


class Sheet(NamedTuple):
    """One sheet of a workbook."""

    # The rows that are not empty.
    rows: list[FileRow]
    # Every cell of every row: the number that it stores, or NaN.
    stored: Floats
    # Which sheet was read, if there was a choice.
    note: str | None


def read_sheet(path: Path, source: Source) -> Sheet:
    """The sheet that the user names, or else the fullest that is visible, without the rows to skip."""
    # openpyxl is slow to import, and only workbooks need it.
    from submax._cli.tables.xlsx import SheetFacts, inspect_sheets, unescaped

    sheet = source.sheet
    skip = source.skip or 0
    flag = source.flag("sheet")
    content = path.read_bytes()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not change a value
            sheets = pd.read_excel(io.BytesIO(content), sheet_name=None, header=None, dtype=object, na_filter=False)
        facts = dict.fromkeys(sheets, SheetFacts()) | inspect_sheets(content)
    except ImportError as error:
        raise ValueError(f"{path}: save it as .xlsx, or install a reader for this format: {error}") from None
    except Exception as error:  # Each engine, and the zip and XML libraries under it, has its own errors.
        raise ValueError(f"{path}: cannot be read as a spreadsheet; is it empty or damaged? ({error})") from None

    def filled(name: str) -> int:
        without_value = sum(formula.value is None for formula in facts[name].uncalculated)
        return int((sheets[name] != "").to_numpy().sum()) + without_value

    hidden = [name for name in sheets if facts[name].is_hidden]
    visible = [name for name in sheets if name not in hidden]
    note = None
    if sheet is not None:
        name = named_sheet(path, sheet, list(sheets))
    elif hidden and not any(map(filled, visible)):
        raise ValueError(f"{path}: no visible sheet has data; {flag} names a hidden one: {_listing(hidden)}")
    else:
        name = max(visible, key=filled)
        note = _choice_note(name, visible, hidden, flag)

    for formula in facts[name].uncalculated:
        if formula.row > skip:
            place = f"{path}, sheet {name!r}, cell {formula.address}"
            advice = "open the workbook in a spreadsheet program, recalculate it and save it"
            raise ValueError(f"{place}: the formula has no cached value; {advice}")

    values = sheets[name].to_numpy().tolist()
    rows = [
        FileRow(number, [cell_text(unescaped(value)) for value in row]) for number, row in enumerate(values, start=1)
    ]
    stored = np.array([[value if type(value) in (int, float) else np.nan for value in row] for row in values])
    return Sheet([row for row in rows[skip:] if row.filled], stored.astype(np.float64), note)


def named_sheet(path: Path, wanted: str, names: list[str], noun: str = "sheet") -> str:
    for name in names:
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    raise ValueError(f"{path}: no {noun} is named {wanted!r}; the {noun}s are {_listing(names)}")


def _choice_note(name: str, visible: list[str], hidden: list[str], flag: str) -> str | None:
    reasons = []
    if len(visible) > 1:
        reasons.append(f"the fullest of {_listing(visible)}")
    if hidden:
        reasons.append(f"not the hidden {_listing(hidden)}")
    return f"read sheet {name!r}, {', '.join(reasons)} ({flag} names another)" if reasons else None


def _listing(names: list[str]) -> str:
    return ", ".join(map(repr, names))
