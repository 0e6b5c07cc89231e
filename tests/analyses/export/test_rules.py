"""Findings of writing a file. They are not in the JSON, so they are read from standard error."""

import re

import openpyxl
import pytest
from running import run, write_study


def told(ran, rule):
    """The level and the cell, if any, with which a rule is printed."""
    assert ran.status == 0, ran.err
    return re.findall(rf"(\w+) {rule}(?: at [^:]*?([A-Z]+\d+))?:", ran.said)


@pytest.mark.parametrize(("length", "cuts"), [(32_768, 1), (32_767, 0)])
def test_a_text_too_long_for_a_cell(tmp_path, length, cuts):
    action = f'actions = [{{ title = "{"z" * length}", modes = ["A"] }}]'
    study = write_study(tmp_path, action, "ID,Failure mode,Severity,Occurrence", "A,Jams,7,3")
    findings = told(run("export", study, tmp_path / "out.xlsx"), "cell-cut")
    assert [level for level, _ in findings] == ["warning"] * cuts
    written = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert [len(written[cell].value) for _, cell in findings] == [32_767] * cuts


@pytest.mark.parametrize(("blocks", "expected"), [(30, [("note", "")]), (2, [])])
def test_a_diagram_too_large_for_its_page(tmp_path, blocks, expected):
    pytest.importorskip("typst")
    names = [f"valve{n}" for n in range(blocks)]
    items = "".join(f'[[items]]\nid = "{name}"\nrate = "5 FPMH"\n' for name in names)
    diagram = f'[[system.diagrams]]\nname = "Pipe"\nnetwork = [{["in", *names, "out"]}]'
    study = write_study(tmp_path, items + diagram)
    ran = run("system", study, "--report", tmp_path / "report.pdf")
    assert told(ran, "figure-shrunk") == expected
