"""Tables as people save them give the clean table's answer, or a message that names the cause."""

import gzip
import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from submax.__main__ import main
from submax._cli.tables.rows import DelimitedText

HEADER = ["tract", "site", "distance", "demand"]
ROWS = [
    ["060750479.01", "Café Nord", 671.5, 6540],
    ["060750479.10", "Café Nord", 1333.75, 3539],
    ["060750479.1", "Café Nord", 1656.25, 4436],
    ["060750479.01", "South", 2671.5, 6540],
    ["060750479.10", "South", 333.75, 3539],
    ["060750479.1", "South", 656.25, 4436],
]
TOTAL = 671.5 * 6540 + 1333.75 * 3539 + 1656.25 * 4436


@pytest.fixture(autouse=True)
def _scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def text(separator=",", number=str, header=HEADER, rows=ROWS):
    lines = [header, *([cell if isinstance(cell, str) else number(cell) for cell in row] for row in rows)]
    return "".join(separator.join(line) + "\n" for line in lines if line)


def grouped(thousands, decimal):
    return lambda value: f"{value:,}".translate({ord(","): thousands, ord("."): decimal})


def run(capsys, content, command="locate -k 1", name="table.csv"):
    if content is not None:
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    code = main([*command.split(), name, "--json"])
    printed = capsys.readouterr()
    return (json.loads(printed.out) if code < 2 else None), printed.err


def assert_clean_answer(result, messages):
    assert result is not None, messages
    assert (result["labels"], result["total_distance"]) == (["Café Nord"], TOTAL)


SAVED = {
    "clean": text(),
    "byte-order mark": text().encode("utf-8-sig"),
    "Excel's Unicode text": text("\t").replace("\n", "\r\n").encode("utf-16"),
    "old Mac line ends": text().replace("\n", "\r"),
    "gzip": gzip.compress(text().encode()),
    "decomposed accent": text().replace("é", "e\u0301", 1),
    "no-break space": text().replace("é N", "é\xa0N", 1),
    "stray spaces": text(" , "),
    "decimal comma": text(";", grouped("", ",")),
    "thousands points": text(";", grouped(".", ",")),
    "thousands spaces": text(";", grouped("\u202f", ",")),
    "thousands apostrophes": text(";", grouped("'", ".")),
    "thousands commas": text(",", lambda value: f'"{value:,}"'),
    "exponents": text(",", lambda value: f"{value:+.6E}"),
    "separator line": "sep=;\n" + text(";"),
    "title": "Distances, 2024\n\n" + text(";", grouped("", ",")),
    "padded title": "Distances,,,\n,,,\n" + text(),
    "group names": "Details,,Values,\n" + text(),
    "empty rows and column": text().replace("\n", ",\n,,,,\n  \n"),
    "totals": text() + "Total,,7323,29030\n",
    "capitals": text(header=[name.upper() for name in HEADER]),
    "reversed columns": text(header=HEADER[::-1], rows=[row[::-1] for row in ROWS]),
    "names that say nothing": text(header=["a", "b", "c", "demand"]),
    "units in the names": text(header=["tract", "site", "Distance (m)", "Total demand (people)"]),
    "census names": text(header=["tract", "site", "distance", "POP2000"]),
    "remarks": text(header=["a", "b", "c", "demand", "remark"], rows=[[*row, "checked"] for row in ROWS]),
    "repeated row": text(rows=[*ROWS, ROWS[0]]),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_resaved_table_gives_the_same_answer(capsys, form):
    assert_clean_answer(*run(capsys, SAVED[form]))


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (text().encode("cp1252"), "--encoding cp1252"),
        (text(header=[]), "--client 1 --site 2 --distance 3 --weight 4"),
        (text(), "--client TRACT --site Site --distance DISTANCE --weight demand"),
        ("a,b,c,d\n" + text(), "--header 2"),
        (text(":"), "--separator :"),
    ],
)
def test_options_settle_what_the_file_does_not(capsys, content, options):
    assert_clean_answer(*run(capsys, content, f"locate -k 1 {options}"))


def test_whatever_is_left_out_is_reported(capsys):
    content = "Report\n" + text().replace("\n", ",remark\n") + "Total,,7323,29030,\n"
    assert run(capsys, content)[1].splitlines() == [
        "# skipped row 1 above the table: 'Report'",
        "# skipped row 9, which holds totals",
        "# clients: 'tract'; sites: 'site'; distances: 'distance'; weights: 'demand'",
        "# not used: 'remark'",
        "# 2 sites, 3 clients of total weight 14,515",
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "table.csv: the file is empty"),
        (text(rows=[]), "no rows of data"),
        (text().encode("cp1252"), "line 2: byte 0xE9 is not UTF-8"),
        (text().replace("333.75,3539\n060750479.1,S", "n/a,3539\n060750479.1,S"), "row 6, column 'distance': 'n/a'"),
        (text().replace(",671.5", ",about 671"), "row 2, column 'distance': 'about 671' is not a number"),
        (text().replace(",671.5", ","), "row 2, column 'distance': the cell is empty"),
        (text().replace(",671.5", ",-1"), "row 2, column 'distance': '-1' is negative"),
        (text().replace("1333.75", "1,333.75"), "row 3: row 1 has 4 cells, but this one has 5"),
        (text()[:-8], "row 7: row 1 has 4 cells, but this one has 3"),
        (text().replace("South,333", '"South,333'), "row 6: a quote is misplaced or never closed"),
        (
            text(";").replace(";671.5", ";671,5"),
            "row 2, column 'distance': '671,5' is not a number with a decimal point",
        ),
        (
            text().replace("2671.5,6540", "2671.5,7"),
            "row 5, column 'demand': '060750479.01' has 7 here but 6540 in row 2",
        ),
        (text() + "060750479.1,South,1,4436\n", "row 8, column 'distance': row 7 gives another distance"),
        ("client;A\nu;1.234\nv;12\n", "row 2, column 'A': '1.234' may mean 1.234 or 1234; pass --decimal"),
        ('client,A\nu,"1,234"\nv,12\n', "row 2, column 'A': '1,234' may mean 1234 or 1.234; pass --decimal"),
        ("0,1,2\n5,3,9\n4,4,1\n", "row 1: these numbers may be column names or data"),
        (",2.5,1.5\n5,3,9\n4,4,1\n", "row 1: these numbers may be column names or data"),
        ("client,A\nu,1\nu,2\n", "row 3, column 'client': 'u' is also in row 2"),
        ("Who,Far\nclient,A\nu,1\nv,2\n", "if this row holds the column names, pass --header 2"),
        ("client,A,B\nu,1 km,2\nv,3 km,4\n", "row 2, column 'A': '1 km' is not a number; save the column as plain"),
        ("client,A,B\nu,2,$1.50\nv,3,$4\n", "row 2, column 'B': '$1.50' is not a number; save the column as plain"),
        ("client,A,A\nu,1,2\n", "two sites have this name"),
    ],
)
def test_a_faulty_or_ambiguous_table_gets_one_line(capsys, content, message):
    result, messages = run(capsys, content)
    assert result is None
    assert messages.startswith("submax: table.csv")
    assert message in messages
    assert messages.count("\n") == 1


@pytest.mark.parametrize(("decimal", "total"), [("point", 13.234), ("comma", 1246)])
def test_the_decimal_mark_can_be_named(capsys, decimal, total):
    result, _ = run(capsys, "client;A\nu;1.234\nv;12\n", f"locate -k 1 --decimal {decimal}")
    assert result["total_distance"] == pytest.approx(total)


@pytest.mark.parametrize(
    ("content", "label"),
    [
        ("client,A,B\nu,9,1\nv,2,4\nw,5,3\n", "B"),
        ("Town,Population 2020,A,B\nu,1,9,1\nv,1,2,4\nw,1,5,3\n", "B"),
        (",A,B\n0,9,1\n1,2,4\n2,5,3\n", "B"),
        ("customer,101,205\n7,9,1\n3,2,4\n5,5,3\n", "205"),
        (",0,1\n0,9,1\n1,2,4\n2,5,3\n", "1"),
        ("9 1\n2  4\n 5 3\n", 1),
        ("u,9,1\nv,2,4\nw,5,3\n", 1),
    ],
)
def test_layouts_of_a_wide_table(capsys, content, label):
    result, _ = run(capsys, content)
    assert (result["labels"], result["total_distance"]) == ([label], 8)


@pytest.mark.parametrize("odd", ["", " , ,\n", '"two\nlines",0,0\n', ' "x",0,0\n', "x,0,0,\n"])
def test_rows_far_down_are_read_and_counted_like_the_first(capsys, odd):
    rows = [f"c{row},{row},1000\n" for row in range(300)]
    content = "Title\n\nclient,A,B\n" + "".join(rows[:200]) + (odd or "\n") + "".join(rows[200:])
    assert run(capsys, content)[0]["total_distance"] == sum(range(300))
    assert "row 305, column 'A': 'far'" in run(capsys, content + "last,far,1\n")[1]
    assert "row 305: row 3 has 3 cells" in run(capsys, content + "last,1\n")[1]


CELLS = st.sampled_from(["", " ", "a", " 1 ", "NA", "é", '"b"', '"c,d"', ' "e"', '"f""g"', '"h\ni"', '""'])


@settings(deadline=None, derandomize=True, database=None, max_examples=100)
@given(st.lists(st.lists(CELLS, min_size=2, max_size=2) | st.lists(CELLS), max_size=4), st.sampled_from(",\t "))
def test_the_fast_path_for_regular_rows_agrees_with_the_careful_one(rows, separator):
    lines = [separator.join(row) for row in [["x", "y"], *rows]]
    table = DelimitedText(Path("table.csv"), "\n".join(lines), separator, None)
    if fast := table.regular_rows(1, 2):
        cells = map(list, zip(*(column.to_pylist() for column in fast.columns), strict=True))
        assert list(zip(fast.numbers, cells, strict=True)) == list(table.rows())[1:]


def test_empty_stands_for_dashes_too_but_not_for_a_failed_formula(capsys):
    content = ",A,B,C\nA,-,3,4\nB,3,,2\nC,4,2,n/a\n"
    assert run(capsys, content, "locate -k 1 --empty 0")[0]["total_distance"] == 5
    assert "'#REF!' is not a number" in run(capsys, content.replace("n/a", "#REF!"), "locate -k 1 --empty 0")[1]


def test_sets_that_may_be_misread_are_pointed_out(capsys):
    assert "if it is data: --no-header" in run(capsys, "hall,kitchen\ndoor,lobby\ndoor,porch\n", "cover -k 1")[1]
    assert "row 3, column 'item': 'x, y' looks like a list" in run(capsys, 'set,item\na,x\nb,"x, y"\n', "cover -k 1")[1]


def test_a_client_called_total_is_kept(capsys):
    result, messages = run(capsys, "client,A\nShell,1\nEsso,2\nTotal,4\n")
    assert result["total_distance"] == 7
    assert "kept row 4" in messages


def test_labels_that_differ_only_in_case_are_pointed_out(capsys):
    result, messages = run(capsys, "set,item\na,Lobby\na,lobby\n", "cover -k 1")
    assert result["value"] == 2
    assert "'Lobby' and 'lobby'" in messages


def test_a_workbook_with_notes_a_title_and_numbers_stored_as_text(capsys):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Data")
    for row in [["Distances"], [], HEADER, [*ROWS[0][:2], "671,5", 6540], *ROWS[1:]]:
        sheet.append([None, *row])
    book.save("table.XLSX")
    result, messages = run(capsys, None, name="table.XLSX")
    assert_clean_answer(result, messages)
    assert "read sheet 'Data'" in messages
    assert "no sheet is named 'x'" in run(capsys, None, "locate -k 1 --sheet x", "table.XLSX")[1]


def test_parquet_with_an_index_and_vectors(capsys):
    pd.DataFrame(ROWS, columns=HEADER).to_parquet("long.parquet")
    assert_clean_answer(*run(capsys, None, name="long.parquet"))
    ids = pd.Index([2**60 + 1, 2**60 + 2, 2**60 + 5], name="document")
    pd.DataFrame({"vector": [[0.0, 0.0], [3.0, 4.0], [9.0, 12.0]]}, index=ids).to_parquet("vectors.parquet")
    result, _ = run(capsys, None, "select -k 1", "vectors.parquet")
    assert (result["labels"], result["total_distance"]) == ([str(2**60 + 2)], pytest.approx(15))


def test_an_array_has_no_id_column(capsys):
    np.save("points.npy", np.array([[1, 7], [2, 7], [3, 7]], dtype=np.int16))
    result, _ = run(capsys, None, "select -k 1", "points.npy")
    assert (result["indices"], result["total_distance"]) == ([1], pytest.approx(2))
    np.save("points.npy", np.array([[1, 7], [2, np.nan]]))
    assert "points.npy, row 2, column 2" in run(capsys, None, "select -k 1", "points.npy")[1]


@pytest.mark.parametrize("name", ["x.xlsx", "x.parquet", "x.npy"])
@pytest.mark.parametrize("content", [b"", b"PK\x03\x04 cut short"])
def test_a_damaged_binary_file_is_named(capsys, name, content):
    assert run(capsys, content, name=name)[1].startswith(f"submax: {name}: cannot be read")


@pytest.mark.parametrize(
    ("name", "ids"),
    [
        ("customerID", (900, 5, 70)),
        ("Store no.", (900, 5, 70)),
        ("Unnamed: 0", (900, 5, 70)),
        ("tract", ("0900", "0005", "7000")),
        ("n", (4, 5, 6)),
    ],
)
def test_an_id_is_not_taken_for_a_feature(capsys, name, ids):
    content = f"{name},size\n{ids[0]},1\n{ids[1]},2\n{ids[2]},9\n"
    result, messages = run(capsys, content, "select -k 1")
    assert (result["labels"], result["total_distance"]) == ([str(ids[1])], pytest.approx(8))
    assert f"features: 'size'; labels: {name!r}" in messages
