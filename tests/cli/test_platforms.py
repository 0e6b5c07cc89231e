"""Where a library, or Windows, behaves otherwise than its plain use suggests."""

import json
import subprocess
import sys
import tomllib

import openpyxl
import pytest

from railrisk.cli.main import expanded
from railrisk.report.document import Document, Paragraph, Section
from railrisk.report.render.files import write_report
from railrisk.workbench.editing.study_text import with_values


def test_brackets_in_a_files_name_are_no_pattern(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("FMECA A.csv", "FMECA [A].csv"):
        (tmp_path / name).touch()
    assert expanded("FMECA [A].csv") == expanded("* [A].csv") == ["FMECA [A].csv"]
    assert (len(expanded("*.csv")), expanded("100%%")) == (2, ["100%%"])


def test_what_a_solver_prints_does_not_reach_the_json(cases):
    code = (
        "import os, railrisk.analyses.run as r; from railrisk.cli.main import main; "
        "of = r.StudyRun; r.StudyRun = lambda study: os.write(1, b'noise') and of(study); main()"
    )
    command = [sys.executable, "-c", code, "analyze", cases / "doors.csv", "--json"]
    assert json.loads(subprocess.check_output(command))["index"] == "so"


def test_a_sheets_name_is_cut_by_characters(tmp_path):
    sections = [Section("e\u0301" * 25, [Paragraph("text")])] * 3
    write_report(Document("Title", "", [], sections), tmp_path / "r.xlsx")
    assert max(map(len, openpyxl.load_workbook(tmp_path / "r.xlsx").sheetnames)) <= 31


@pytest.mark.parametrize("line", ['system.mission = "1 h"', 'system = { mission = "1 h" }'])
def test_a_table_can_be_added_under_a_dotted_key_or_an_inline_table(line):
    text = with_values(f'{line}\ntitle = "T"\n', {("system", "trees", 0, "file"): "a.xml"})
    assert tomllib.loads(text) == {
        "system": {"mission": "1 h", "trees": [{"file": "a.xml"}]},
        "title": "T",
    }
