"""Findings of reading a worksheet: each with its level and place, and the input that has none."""

import pytest
import xlsxwriter
from running import data, fired, write_csv

HEADER = "ID,Item,Failure mode,Cause,Severity,Occurrence,Detection"
JAMS, LEAKS = "A,Door,Jams,Dirt,7,3,4", "B,Door,Leaks,Wear,4,2,6"


def with_column(header, first, second):
    return [f"{HEADER},{header}", f"{JAMS},{first}", f"{LEAKS},{second}"]


RATIOS = with_column("Mode ratio", 0.6, 0.4)
CASES = [
    ("unit-assumed", ("info", None), with_column("Mode ratio", 60, 40), RATIOS),
    (
        "unit-assumed",
        ("info", None),
        with_column("Mode ratio (%)", 0.6, 0.4),
        with_column("Mode ratio (%)", 60, 40),
    ),
    ("value-unreadable", ("error", "H3"), with_column("Mode ratio", 0.6, -0.4), RATIOS),
    (
        "value-unreadable",
        ("error", "H2"),
        with_column("Failure rate (FPMH)", "often", 2),
        with_column("Failure rate (FPMH)", "3 FIT", 2),
    ),
    (
        "row-continued",
        ("info", 3),
        [f"{HEADER},Effect", f"{JAMS},Delay", ",,,,,,,Evacuation", f"{LEAKS},Draught"],
        [f"{HEADER},Effect", f"{JAMS},Delay", ",,,,9,3,4,Evacuation", f"{LEAKS},Draught"],
    ),
    ("modes-missing", ("warning", None), [HEADER], [HEADER, JAMS]),
]


@pytest.mark.parametrize(("rule", "expected", "bad", "good"), CASES, ids=[c[0] for c in CASES])
def test_a_rule_fires_on_its_fault_alone(tmp_path, rule, expected, bad, good):
    assert fired(data("check", write_csv(tmp_path / "bad.csv", *bad)), rule) == [expected]
    assert fired(data("check", write_csv(tmp_path / "good.csv", *good)), rule) == []


def workbook(path, sheets, hidden=None):
    with xlsxwriter.Workbook(path, {"strings_to_numbers": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row.split(","))
            if name == hidden:
                sheet.hide()
    return path


def sheets_of(result, rule):
    return [(f["level"], f["sheet"]) for f in result["findings"] if f["rule"] == rule]


def test_a_hidden_sheet_is_pointed_out_unless_it_was_asked_for(tmp_path):
    sheets = {"Cover": ["Doors"], "Old": [HEADER, JAMS, LEAKS]}
    book = workbook(tmp_path / "book.xlsx", sheets, hidden="Old")
    assert sheets_of(data("check", book), "hidden-sheet") == [("warning", "Old")]
    assert sheets_of(data("check", book, "--sheet", "Old"), "hidden-sheet") == []


def test_a_sheet_that_cannot_be_read_is_named(tmp_path):
    sheets = {"Doors": with_column("Why", "a", "b"), "Brakes": [HEADER, JAMS, LEAKS]}
    book = workbook(tmp_path / "book.xlsx", sheets)
    result = data("check", book, "--column", "cause=Why")
    assert sheets_of(result, "sheet-unread") == [("warning", "Brakes")]
    assert sheets_of(data("check", book), "sheet-unread") == []
