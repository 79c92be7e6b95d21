"""What pandas does not tell about an .xlsx workbook: hidden sheets, formulas with no value, and escapes."""

from __future__ import annotations

import io
import posixpath
import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree import ElementTree
from zipfile import ZipFile, is_zipfile

from openpyxl.utils import coordinate_to_tuple, get_column_letter

_FORMULA_TAG = re.compile(rb"<(\w+:)?f[\s>/]")
# How a workbook writes a character that XML cannot hold, such as _x000D_ for a carriage return.
_ESCAPE = re.compile(r"_x(00[01][0-9A-F]|005F)_")


class Formula(NamedTuple):
    row: int
    # Such as C2.
    address: str
    # The saved result, if there is one.
    value: str | None


class SheetFacts(NamedTuple):
    is_hidden: bool = False
    uncalculated: tuple[Formula, ...] = ()


def unescaped(value: object) -> object:
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), value) if isinstance(value, str) else value


def inspect_sheets(content: bytes) -> dict[str, SheetFacts]:
    """The facts by sheet name. Workbooks of other formats have none."""
    if not is_zipfile(io.BytesIO(content)):
        return {}
    with ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return {}
        workbook = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {relation.get("Id"): relation.get("Target", "") for relation in relations}
        settings = workbook.iterfind("{*}calcPr")
        awaits_calculation = any(each.get("fullCalcOnLoad") in ("1", "true") for each in settings)
        facts = {}
        for sheet in workbook.iterfind("{*}sheets/{*}sheet"):
            relation = next((value for key, value in sheet.items() if key.endswith("}id")), None)
            part = posixpath.normpath(posixpath.join("/xl", targets.get(relation, ""))).lstrip("/")
            formulas = list(_formulas(archive.read(part))) if part in archive.namelist() else []
            # XlsxWriter saves 0 for each formula, and asks the spreadsheet to calculate them.
            has_placeholders = awaits_calculation and all(formula.value == "0" for formula in formulas)
            uncalculated = tuple(formula for formula in formulas if formula.value is None or has_placeholders)
            facts[sheet.get("name", "")] = SheetFacts(sheet.get("state", "visible") != "visible", uncalculated)
    return facts


def _formulas(sheet: bytes) -> Iterator[Formula]:
    if not _FORMULA_TAG.search(sheet):
        return
    row = 0
    for _, element in ElementTree.iterparse(io.BytesIO(sheet)):
        if element.tag.rpartition("}")[2] != "row":
            continue
        # A row or a cell without an address follows the one before it.
        row = int(float(element.get("r", row + 1)))
        column = 0
        for cell in element.iterfind("{*}c"):
            column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
            if cell.find("{*}f") is not None:
                yield Formula(row, f"{get_column_letter(column)}{row}", _saved_value(cell))
        element.clear()


def _saved_value(cell: ElementTree.Element) -> str | None:
    if cell.get("t") == "inlineStr":
        return cell.findtext(".//{*}t")
    value = cell.findtext("{*}v")
    # Only text can be empty, as the result of =IF(A1, A1, "") is.
    return value if value or cell.get("t") == "str" else None
