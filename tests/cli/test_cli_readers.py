"""Named coalitions, skipped lines, Parquet's types, and what a workbook hides."""

import json
import random
from decimal import Decimal
from itertools import combinations
from pathlib import Path
from zipfile import ZipFile

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from submax.__main__ import main

WORDS = ["first", "second", "third", "former", "outer", "latter", "all"]
GAME = "Coalition,Value / none,0 / A,1 / B,1 / C,1 / AB,2 / AC,2 / BC,2 / ABC,3"


@pytest.fixture(autouse=True)
def _scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run(capsys):
    def run(command, lines=None, code=0):
        """All that a command prints, after writing `lines` to t.csv."""
        if lines is not None:
            Path("t.csv").write_text(lines.replace(" / ", "\n") + "\n", encoding="utf-8")
        found = main(command.split())
        printed = capsys.readouterr()
        assert found == code, printed
        return json.loads(printed.out) if "--json" in command else printed.err + printed.out

    return run


def test_names_in_size_order_need_no_option(run):
    assert "submodular: yes" in run("check t.csv", GAME)
    assert "submodular: yes" in run("check t.csv --order size -n 3", GAME)


@pytest.mark.parametrize("header", ["Coalition,Value / ", "who,worth / ", ""])
@pytest.mark.parametrize(
    ("elements", "spell", "empty"),
    [
        ("ABC", "".join, "none"),
        ("ABC", ",".join, "Empty"),
        ("ABC", "+".join, "∅"),
        ("ABC", " ".join, "-"),
        ("ABC", "".join, None),
        ("ABC", lambda members: f"v({''.join(members)})", "v()"),
        ("ABC", lambda members: f"{{{', '.join(members)}}}", "{}"),
        ("ABC", lambda members: str(frozenset(members)), "frozenset()"),
        ("123", "".join, "0"),
        ("123", "".join, "∅"),
        ("123", "".join, None),
        ("012", "".join, "none"),
        ("123", ",".join, ""),
        ("012", lambda members: str(tuple(map(int, members))), "()"),
        (["Ann", "Bob", "Cy"], " ".join, ""),
        (["New York", "Los Angeles", "R&D"], " + ".join, "none"),
        (["P1", "P2", "P10"], "".join, "none"),
    ],
)
def test_each_spelling_gives_each_coalition_its_value(run, header, elements, spell, empty):
    worth = dict(zip(elements, (1.5, 20, 300), strict=True))
    coalitions = [members for size in (1, 2, 3) for members in combinations(elements, size)]
    rows = [f'"{spell(each)}",{sum(map(worth.get, each)) + 7 * (len(each) == 3)}' for each in coalitions]
    random.Random(1).shuffle(rows)
    rows = rows if empty is None else [f"{empty},0", *rows]
    report = run("check t.csv --json", header + " / ".join(rows), code=1)
    assert report["violations"]["submodular"]["amount"] == 7
    assert (report["supermodular"], report["monotone"], report["normalized"]) == (True, True, True)


@pytest.mark.parametrize("lines", ["S,v / Ann+Bob,3 / Ann,1 / Bob,1", "Ann+Bob,Ann,Bob / 3,1,1"])
def test_a_violation_is_told_with_the_names(run, lines):
    assert "adding Bob to {} gains 1, but adding it to {Ann} gains 2" in run("check t.csv", lines, 1).replace("'", "")


def test_the_empty_set_keeps_its_value_in_the_first_row(run):
    assert run("check t.csv --json", "∅,5 / 1,6 / 2,6 / 12,7")["supermodular"] is True
    assert "--no-header" in run("check t.csv", ",5 / A,6 / B,6 / AB,7", 2)
    assert run("check t.csv --json --no-header")["supermodular"] is True


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        (GAME.replace(" / AC,2", ""), "", "the coalition {A, C} is missing from row 2 to row 8"),
        (GAME.replace("AC,", "BA,"), "", "row 7, column 'Coalition': the coalition {A, B} is also in row 6"),
        (GAME.replace("AC,", "AX,"), "", "row 7, column 'Coalition': 'AX' cannot be read as a coalition"),
        (GAME.replace("AC,", "{AC,").replace("Coalition", "who"), "", "row 7, column 'who': '{AC' cannot be read"),
        ("Coalition,v / " + " / ".join(f"{word},1" for word in WORDS), "", "'first' cannot be read"),
        ("who,v / none,0 / A,1 / B,1", "", "the coalition {A, B} is missing"),
        ("who,v / 1,1 / 2,1 / 3,1 / 12,2 / 13,2 / 21,2 / 123,3", "", "row 7, column 'who': the coalition {1, 2}"),
        (GAME, "--order bitmask", "row 5, column 'Coalition': --order bitmask puts {A, B} here, not {C}"),
        (GAME, "-n 4", "name 3 elements"),
    ],
)
def test_faulty_names_are_refused(run, lines, options, message):
    assert message in run(f"check t.csv {options}", lines, code=2)


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("coalition", range(8)),
        ("row", range(1, 17)),
        ("subset", [f"{mask:03b}" for mask in range(8)]),
        ("subset", [f"{mask:b}" for mask in range(4)]),
        ("id", [f"s{mask}" for mask in range(8)]),
        ("remark", ["", "ok", "ok", "see note"]),
        ("players", [0, 1, 1, 2]),
        ("set", ["train"] * 4),
    ],
)
def test_other_columns_leave_the_order_to_the_rows(run, title, cells):
    rows = [f"{cell},{mask.bit_count() ** 0.5}" for mask, cell in enumerate(cells)]
    assert "in bitmask order" in run("check t.csv --column v", " / ".join([f"{title},v", *rows]))


NOTES = 'Survey; "draft / by Ann; Bob; Cy / '


def test_skipped_lines_do_not_count_but_keep_their_numbers(run):
    assert run("select t.csv -k 1 --skip 2 --json", NOTES + "0,0.5 / 3,4.5 / 9,12.5")["indices"] == [1]
    assert "row 204, column 2: 'x'" in run("select t.csv -k 1 --skip 2", NOTES + "1,0.5 / " * 201 + "3,x", 2)
    assert run("select t.csv -k 1 --skip 2 --header 4 --json", NOTES + "sep=| / x|y / 0|0 / 3|4 / 9|12")["indices"] == [
        1
    ]


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        ("Survey / by Ann, Bob, Cy / 0,0.5 / 3,4 / 9,12", "--no-header", "starts in row 3, pass --skip 2"),
        ('Survey / "Draft by Ann / 0,0.5 / 3,4 / 9,12', "", "pass --skip 2"),
        ("Survey / by Ann / 0,1,2 / 3,4,7 / 9,12,1", "", "--no-header --skip 2"),
        ("x,y / 1,2", "--skip 9", "--skip 9 leaves no rows"),
        ("x,y / 1,2", "--skip 1 --header 1", "--header 1 names a row that --skip 1 leaves out"),
    ],
)
def test_errors_name_skip(run, lines, options, message):
    assert message in run(f"select t.csv -k 1 {options}", lines, code=2)


def test_a_title_with_a_quoted_word_is_skipped(run):
    assert "total distance 14.6" in run("select t.csv -k 1", 'Survey / "Draft" by Ann / 0,0.5 / 3,4 / 9,12')


def test_amounts_beside_a_spread_vector_get_a_note(run):
    lines = "name,v[0],v[1],stars / a,1,0,3 / b,0,1,5 / c,1,0.1,1"
    advice = run("dedup t.csv --threshold 0.95", lines).partition("for the vector alone, pass ")[2].splitlines()[0]
    assert "dropped 1 of 3" in run(f"dedup t.csv --threshold 0.95 {advice.replace(chr(39), '')}", lines)


def write_parquet(**columns):
    pq.write_table(pa.table(columns), "t.parquet", row_group_size=2)


@pytest.mark.parametrize("kind", [pa.list_, pa.large_list, lambda item: pa.list_(item, 2)])
@pytest.mark.parametrize("item", [pa.int8(), pa.uint16(), pa.int64(), pa.float32(), pa.decimal128(5, 1)])
def test_vectors_of_any_numeric_type(run, kind, item):
    number = Decimal if pa.types.is_decimal(item) else int
    write_parquet(v=pa.array([list(map(number, row)) for row in ([0, 0], [1, 5], [2, 127])], kind(item)))
    assert "features: 'v[0]', 'v[1]'" in run("select t.parquet -k 1 -o out.csv")
    assert Path("out.csv").read_text() == "position,v[0],v[1]\n1,1,5\n"


@pytest.mark.parametrize("item", [pa.int8(), pa.float32()])
@pytest.mark.parametrize(
    ("vectors", "place"),
    [
        ([None, [1, 2], [3, 4]], "row 1, column 'v[0]'"),
        ([[1, 2], [3, 4], [5, None]], "row 3, column 'v[1]'"),
        ([[1, None], [3, None], [5, None]], "row 1, column 'v[1]'"),
    ],
)
def test_a_null_is_refused_only_in_a_vector_in_use(run, item, vectors, place):
    write_parquet(v=pa.array(vectors, pa.list_(item)), x=[0.0, 5.0, 6.0])
    assert place in run("select t.parquet -k 1", code=2)
    assert run("select t.parquet -k 1 --columns x --json")["indices"] == [1]


def test_lists_of_unequal_length(run):
    write_parquet(v=pa.array([None, [1, 2], [3]], pa.list_(pa.int8())))
    assert "row 3, column 'v': expected 2 numbers as in row 2" in run("select t.parquet -k 1", code=2)
    write_parquet(members=[[1, 2], [2], [], [1]], value=[3, 1, 0, 1])
    assert run("check t.parquet --json", code=1)["violations"]["submodular"]["amount"] == 1


@pytest.mark.parametrize("long", [2**62 + 1, -(2**62) - 1])
def test_long_ids_beside_a_null_keep_their_digits(run, long):
    write_parquet(user=[None, long, long + 2], x=[0.0, 5.0, 6.0])
    run("select t.parquet -k 1 -o out.parquet")
    assert pd.read_parquet("out.parquet")["user"].tolist() == [long]


@pytest.mark.parametrize(
    ("index", "expected"),
    [
        (pd.Index(["a", "b", "c"]), "index,x\nb,5\n"),
        (pd.RangeIndex(10, 13, name="key"), "key,x\n11,5\n"),
        (pd.RangeIndex(10, 13), "position,x\n1,5\n"),
        (pd.period_range("2024-01", periods=3, freq="M", name="month"), "month,x\n2024-02,5\n"),
        (pd.MultiIndex.from_arrays([list("abc"), list("ppq")]), "level_0,level_1,x\nb,p,5\n"),
    ],
)
def test_the_index_that_pandas_stored(run, index, expected):
    pd.DataFrame({"x": [0.0, 5.0, 6.0]}, index=index).to_parquet("t.parquet")
    run("select t.parquet -k 1 -o out.csv")
    assert Path("out.csv").read_text() == expected


def write_workbook(hidden=(), **sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    workbook.save("t.xlsx")


def cache_formula(attributes, value):
    """Give the formula in C2 a saved value, which openpyxl cannot."""
    with ZipFile("t.xlsx") as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with ZipFile("t.xlsx", "w") as archive:
        for name, part in parts.items():
            before, found, after = part.partition('<c r="C2">')
            cell = f'<c r="C2" {attributes}><f>1+1</f><v>{value}</v></c>' if found else ""
            archive.writestr(name, before + cell + after.partition("</c>")[2])


def test_a_formula_needs_its_value(run):
    rows = [["town", "N", "S"], ["Ash", 9, "=1+1"]]
    write_workbook(Data=rows)
    assert "sheet 'Data', cell C2: the formula has no cached value" in run("locate t.xlsx -k 1", code=2)
    cache_formula("", 0)
    assert "cell C2: the formula has no cached value" in run("locate t.xlsx -k 1", code=2)
    write_workbook(Data=rows)
    cache_formula("", 2)
    assert run("locate t.xlsx -k 1 --json")["total_distance"] == 2
    write_workbook(Data=rows)
    cache_formula('t="str"', "")
    assert run("locate t.xlsx -k 1 --json")["total_distance"] == 9


def test_skipped_rows_of_a_sheet_may_hold_anything(run):
    write_workbook(Data=[["made", "=TODAY()"], [7, 8.5], [0, 0.5], [3, 4], [9, 12]])
    assert run("select t.xlsx -k 1 --skip 2 --json")["indices"] == [1]


def test_a_hidden_sheet_is_read_only_by_name(run):
    old = [["town", "N", "S"], ["Ash", 1, 9], ["Bay", 1, 9]]
    write_workbook(hidden=["Old"], Now=[["town", "N", "S"], ["Ash", 9, 1]], Old=old)
    assert run("locate t.xlsx -k 1 --json")["labels"] == ["S"]
    assert run("locate t.xlsx -k 1 --sheet old --json")["labels"] == ["N"]
    write_workbook(hidden=["Old"], Now=[], Old=old)
    assert "--sheet names a hidden one: 'Old'" in run("locate t.xlsx -k 1", code=2)
