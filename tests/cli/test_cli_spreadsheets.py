"""Files for spreadsheets: formulas, escapes and the rows that a sheet holds."""

import csv
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import submax
from submax._cli import saving
from support.command import TOWNS, answer, refusal


@pytest.mark.parametrize("suffix", ["csv", "tsv"])
@pytest.mark.parametrize("label", ["a;=1+1;b", "a,=1+1", "a;-cmd|x", "a\t@SUM(1)"])
def test_no_separator_makes_a_formula_of_a_label(suffix, label):
    pd.DataFrame({"size": [1.5], "name": [label]}).to_parquet("t.parquet")
    answer(f"select t.parquet -k 1 -o o.{suffix}")
    lines = Path(f"o.{suffix}").read_text().splitlines()
    for separator in ",;\t":
        assert not [cell for row in csv.reader(lines, delimiter=separator) for cell in row if cell[:1] in "=+-@"]


def test_a_workbook_is_valid_whatever_its_labels():
    labels = ["a\uffffb", "c_x000D_d", "e\x01f"]
    pd.DataFrame({"name": labels, "size": [1.5, 2.5, 9.5]}).to_parquet("t.parquet")
    answer("select t.parquet -k 3 -o o.xlsx")
    assert openpyxl.load_workbook("o.xlsx").active.max_row == 4
    assert sorted(answer("select o.xlsx -k 3")["labels"]) == ["a\ufffdb", "c_x000D_d", "e\ufffdf"]


def test_the_escapes_of_a_workbook_are_decoded():
    book = openpyxl.Workbook()
    for row in [["town", "A"], ["Ash_x000D_", 1], ["Bay", "2_x000D_"]]:
        book.active.append(row)
    book.save("t.xlsx")
    assert answer("locate t.xlsx -k 1 --assignments o.csv")["total_distance"] == 3
    assert pd.read_csv("o.csv")["client"].tolist() == ["Ash", "Bay"]


def test_more_rows_than_a_sheet_holds_are_refused_before_the_search(monkeypatch):
    monkeypatch.setattr(saving, "_SHEET_ROWS", 3)
    monkeypatch.setattr(submax, "maximize", pytest.fail)
    assert "write .csv or .parquet" in refusal("locate t.csv -k 1 --assignments o.xlsx", TOWNS)
    assert "write .csv or .parquet" in refusal("select t.csv -k 3 -o o.xlsx")
