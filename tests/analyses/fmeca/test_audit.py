import openpyxl
import pytest
from running import data, found, run, write_csv

CLEAN = [
    "ID,Item,Failure mode,Cause,End effect,Severity,Occurrence,Detection,RPN,Action priority,Recommended action,Revised occurrence",  # noqa: E501
    "1,Valve,Leaks,Seal worn,Air is lost,4,5,3,60,L,Change the seal,",
    "2,Valve,Sticks,Dirt,No brake,9,4,5,180,H,Add a filter,2",
    "3,Hose,Bursts,Chafing,No brake,9,2,2,36,L,Add a sleeve,",
    "4,Hose,Leaks,Ageing,Air is lost,4,3,3,36,L,,",
    "5,Pipe,Leaks,Rust,Air is lost,4,2,3,24,L,,",
]


def sheet(tmp_path, **changes):
    rows = [row.split(",") for row in CLEAN]
    for cell, value in changes.items():
        rows[int(cell[1:]) - 1][ord(cell[0]) - ord("A")] = value
    return write_csv(tmp_path / "w.csv", *rows)


def test_a_clean_worksheet_has_no_findings(tmp_path):
    assert data("check", sheet(tmp_path), "--scale", "10")["findings"] == []


@pytest.mark.parametrize(
    ("changes", "rule", "cell"),
    [
        ({"I2": "61"}, "rpn-mismatch", "I2"),
        ({"J3": "Medium"}, "priority-mismatch", "J3"),
        ({"G2": ""}, "rating-missing", "G2"),
        ({"G2": "11"}, "rating-off-scale", "G2"),
        ({"A4": "1"}, "duplicate-id", "A4"),
        ({"B5": "valve", "D5": "Seal  worn."}, "duplicate-mode", "C5"),
        ({"F5": "5", "I5": "45"}, "effect-severity", "F5"),
        ({"K4": ""}, "action-missing", "K4"),
        ({"K4": "None"}, "action-missing", "K4"),
        ({"K4": "No action needed."}, "action-missing", "K4"),
        ({"K4": "To be defined"}, "action-missing", "K4"),
        ({"L5": "1"}, "revised-without-action", "L5"),
        ({"D2": ""}, "cause-missing", "D2"),
        ({"E2": ""}, "effect-missing", "E2"),
    ],
)
def test_each_fault_is_found_in_its_cell(tmp_path, changes, rule, cell):
    findings = data("check", sheet(tmp_path, **changes), "--scale", "10")["findings"]
    assert [(f["rule"], f["cell"]) for f in findings] == [(rule, cell)]
    assert findings[0]["fix"]


def test_causes_of_one_mode_may_share_its_id(tmp_path):
    result = data("check", sheet(tmp_path, A5="1", B5="Valve"))
    assert not found(result, "duplicate-id")


@pytest.mark.parametrize(
    ("rows", "cells"),
    [
        (["Leaks,4,7,High", "Sticks,3,3,Low", "Hums,6,5,Medium"], ["D4"]),
        (["Leaks,4,7,Red", "Sticks,4,7,Red", "Hums,4,7,Green", "Rubs,1,1,Green"], ["D4"]),
        (["Breaks,9,9,Green", "Hums,1,2,Red", "Rubs,1,1,Green"], ["D2"]),
    ],
)
def test_stated_classes(tmp_path, rows, cells):
    path = write_csv(tmp_path / "w.csv", "Failure mode,Severity,Occurrence,Risk class", *rows)
    assert found(data("check", path), "class-mismatch") == cells


@pytest.mark.parametrize(
    ("stated", "wrong"),
    [("0.00175", False), ("0.0018", False), ("1750", False), ("0.0035", True), ("0", True)],
)
def test_stated_cm(tmp_path, stated, wrong):
    header = "Item,Failure mode,Failure rate (FPMH),Failure mode ratio,Failure effect probability,Operating time (h),Mode criticality,S,O"  # noqa: E501
    path = write_csv(tmp_path / "w.csv", header, f"Valve,Leaks,2,0.35,0.5,5000,{stated},7,3")
    assert bool(found(data("check", path), "cm-mismatch")) == wrong


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ([], 1),
        (["--fail-on", "never"], 0),
        (["--ignore", "rpn-mismatch"], 0),
        (["--ignore", "rpn-mismatch", "--fail-on", "warning"], 1),
        (["--ignore", "rpn-mismatch", "--ignore", "cause-missing", "--fail-on", "warning"], 0),
        (["--fail-on", "sometimes"], 2),
    ],
)
def test_the_gate(tmp_path, options, status):
    assert run("check", sheet(tmp_path, I2="61", D3=""), *options).status == status


def test_many_findings_of_one_kind_stay_short(tmp_path):
    rows = [[f"Mode {n}", 7, 3, 2, 1] for n in range(500)]
    path = write_csv(tmp_path / "w.csv", "Failure mode,Severity,Occurrence,Detection,RPN", *rows)
    ran = run("check", path)
    assert "rpn-mismatch: 500 errors" in ran.out
    assert len(ran.out.splitlines()) < 30


def test_the_workbook_marks_the_cell(tmp_path):
    run("analyze", sheet(tmp_path, I2="61"), "--report", tmp_path / "r.xlsx")
    cells = [c for s in openpyxl.load_workbook(tmp_path / "r.xlsx") for row in s for c in row]
    marked = [cell for cell in cells if cell.comment and "4 × 5 × 3 = 60" in cell.comment.text]
    assert [cell.value for cell in marked] == [61]


def test_a_misspelt_rule_and_an_empty_worksheet_are_noticed(tmp_path):
    assert (
        "Did you mean 'rpn-mismatch'"
        in run("check", sheet(tmp_path, I2="61"), "--ignore", "rpn-mismach").said
    )
    assert run("check", write_csv(tmp_path / "w.csv", CLEAN[0]), "--fail-on", "warning").status == 1


def test_cells_are_marked_in_each_of_two_tables_on_one_sheet(tmp_path):
    second = ["ID,Part,Failure mode,RPN,Detection,Occurrence,Severity", "9,Pump,Stops,13,2,3,7"]
    rows = [CLEAN[0], CLEAN[1].replace(",60,", ",61,"), *CLEAN[2:], "", *second]
    path = write_csv(tmp_path / "w.csv", *rows)
    assert len(data("analyze", path, "--report", tmp_path / "r.xlsx")["sources"]) == 2
    cells = [c for s in openpyxl.load_workbook(tmp_path / "r.xlsx") for row in s for c in row]
    assert [c.value for c in cells if c.comment and "stated RPN" in c.comment.text] == [61, 13]
