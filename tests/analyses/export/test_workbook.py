import csv
import io
import shutil
import subprocess

import openpyxl
import pytest
from export_samples import (
    BRAKE,
    CLASSES_ONLY,
    MIXED_UNITS,
    WORDS,
    analysed,
    exported,
    study,
    worksheet,
)
from export_studies import generated
from python_calamine import CalamineWorkbook
from typer.testing import CliRunner

from railrisk.analyses.export.layout import LAYOUTS
from railrisk.cli.main import build_app
from railrisk.report.document import Column, Marked, Table
from railrisk.report.render.table_files import table_bytes

HEADER_ROW = 8
SEEDS = range(12)


def first_row(sheet):
    return {
        top.value: cell for top, cell in zip(sheet[HEADER_ROW], sheet[HEADER_ROW + 1], strict=True)
    }


def test_the_railway_layout_has_three_analyses_with_formulas_and_their_values(tmp_path):
    path = exported(worksheet(tmp_path, BRAKE), "railway", tmp_path / "out.xlsx")
    sheet, stored = (openpyxl.load_workbook(path, data_only=only).active for only in (False, True))
    groups = {cell.value for cell in sheet[HEADER_ROW - 1]}
    assert {"Criticality analysis", "Maintainability analysis"} < groups
    assert (sheet.print_title_rows, sheet.page_setup.orientation) == ("$7:$8", "landscape")
    expected = {
        "Mode criticality Cm": pytest.approx(0.00175),
        "P = 1 − exp(−Cm)": pytest.approx(0.00174847, rel=1e-5),
        "Probability class": "D",
        "RPN": 108,
        "Revised RPN": 36,
    }
    assert {first_row(sheet)[title].data_type for title in expected} == {"f"}
    found = {title: first_row(stored)[title].value for title in expected}
    assert found == expected
    assert sheet.cell(11, first_row(sheet)["Cause"].column).data_type == "s"  # "=1+1"


def test_mil_1629a_has_the_three_tasks(tmp_path):
    text = BRAKE.replace("Coil fails", "Coil\x07 <fails>")
    path = exported(worksheet(tmp_path, text), "mil-1629a", tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(path, data_only=True)
    assert [name[:8] for name in book.sheetnames] == ["Task 101", "Task 102", "Task 103"]
    # Both of the valve's modes have severity 9: 0.00175 + 2e-6 × 0.65 × 5,000
    cr = first_row(book.worksheets[1])["Cr (sum for item and class)"]
    assert cr.value == pytest.approx(0.00825)


@pytest.fixture(scope="module")
def recalculated(tmp_path_factory):
    """A folder of exports, and of what LibreOffice makes of them once their values are wiped."""
    program = shutil.which("soffice")
    if not program:
        pytest.skip("needs LibreOffice")
    folder = tmp_path_factory.mktemp("exports")
    for layout in LAYOUTS:
        exported(worksheet(folder, BRAKE), layout, folder / f"{layout}.xlsx")
    for name, text, options in [
        ("units", MIXED_UNITS, {}),
        ("classes", CLASSES_ONLY, {"scale": "mil-1629a", "matrix": "mil-1629a"}),
        ("ratings", BRAKE, {"matrix": "dinmohammadi-2016"}),
        ("words", "Failure mode,S,O\nJams,High,Low\nLeaks,Medium,High\n", {"scale": WORDS}),
    ]:
        exported(worksheet(folder, text, **options), "railway", folder / f"{name}.xlsx")
    exported(study(folder), "railway", folder / "study.xlsx")
    for seed in SEEDS:
        (own := folder / str(seed)).mkdir()
        matrix = "mil-1629a" if seed % 4 == 3 else "en-50126"
        source = generated(own, seed, matrix)
        exported(analysed(source), LAYOUTS[seed % 3 + 1], folder / f"{seed}.xlsx")
    (wiped := folder / "wiped").mkdir()
    for path in folder.glob("*.xlsx"):
        openpyxl.load_workbook(path).save(wiped / path.name)  # it keeps only the formulas
    edited = openpyxl.load_workbook(folder / "mil-1629a.xlsx")
    first_row(edited.active)["Failure rate (FPMH)"].value = 20
    first_row(edited.active)["Severity"].value = 5
    edited.save(wiped / "edited.xlsx")
    edited = openpyxl.load_workbook(folder / "study.xlsx")
    first_row(edited.active)["Failure rate λ"].value = "10000 FPMH"
    first_row(edited.active)["Failure effect probability β"].value = 0.1
    edited.save(wiped / "raised.xlsx")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    convert = ["--headless", "--convert-to", "xlsx", "--outdir", folder / "fresh"]
    subprocess.run([program, profile, *convert, *wiped.iterdir()], check=True, capture_output=True)
    return folder


def cells(path):
    book = CalamineWorkbook.from_path(path)
    return {
        (name, row, column): value
        for name in book.sheet_names
        for row, line in enumerate(book.get_sheet_by_name(name).to_python(), 1)
        for column, value in enumerate(line, 1)
        if value != ""
    }


@pytest.mark.parametrize(
    "name", [*LAYOUTS, "units", "classes", "ratings", "words", "study", *SEEDS]
)
def test_libreoffice_works_out_the_stored_values(recalculated, name):
    stored, wiped, fresh = (
        cells(recalculated / at / f"{name}.xlsx") for at in ("", "wiped", "fresh")
    )
    assert len(wiped) < len(stored)
    assert fresh == {
        at: value if isinstance(value, str) else pytest.approx(value, rel=1e-9, abs=0)
        for at, value in stored.items()
    }


def test_an_edit_reaches_the_results_on_every_sheet(recalculated):
    book = openpyxl.load_workbook(recalculated / "fresh" / "edited.xlsx", data_only=True)
    fmea, criticality = map(first_row, book.worksheets[:2])
    assert fmea["RPN"].value == 5 * 3 * 4
    assert criticality["Mode criticality Cm"].value == pytest.approx(0.0175)
    assert criticality["Cr (sum for item and class)"].value == pytest.approx(0.0175)


def test_an_edit_reaches_the_matrix(recalculated):
    book = openpyxl.load_workbook(recalculated / "fresh" / "raised.xlsx", data_only=True)
    row = first_row(book.active)
    # 10,000 × 0.75 × 0.1 is between 100 and 1,000 FPMH.
    assert row["Rate of effect, one piece (FPMH)"].value == pytest.approx(750)
    assert row["Matrix cell"].value == "Probable / Critical"


def test_writing_row_by_row_loses_nothing(tmp_path, monkeypatch):
    analysis = study(tmp_path)
    whole = cells(exported(analysis, "mil-1629a", tmp_path / "whole.xlsx"))
    monkeypatch.setattr("railrisk.report.render.workbook.MOST_CELLS_IN_MEMORY", 0)
    assert cells(exported(analysis, "mil-1629a", tmp_path / "streamed.xlsx")) == whole


def test_no_text_in_a_csv_starts_a_formula(tmp_path):
    path = exported(worksheet(tmp_path, BRAKE), "railway", tmp_path / "out.csv")
    with path.open(encoding="utf-8-sig", newline="") as file:
        fields = [field for row in csv.reader(file) for field in row]
    assert "'=1+1" in fields
    assert not [field for field in fields if field.startswith(tuple("=+-@"))]


def test_a_plain_table_keeps_every_digit():
    table = Table("T", [Column("Task"), Column("P", "number")], [["+a", Marked(1 / 3, "good")]])
    assert table_bytes(table, ".csv").decode("utf-8-sig") == f"Task,P\r\n'+a,{1 / 3}\r\n"
    sheet = openpyxl.load_workbook(io.BytesIO(table_bytes(table, ".XLSX"))).active
    assert list(sheet.values) == [("Task", "P"), ("+a", 1 / 3)]


def run(*arguments):
    return CliRunner().invoke(build_app(), ["export", *map(str, arguments)])


def test_the_command_writes_the_file_and_names_the_bad_ratings(tmp_path):
    (tmp_path / "modes.csv").write_text(BRAKE)
    result = run(tmp_path / "modes.csv", tmp_path / "out.xlsx", "--layout", "sae-j1739")
    assert result.exit_code == 0
    assert "K5" in result.stderr
    assert openpyxl.load_workbook(tmp_path / "out.xlsx").sheetnames == ["FMEA"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([".", "modes.csv"], "is an input"),
        (["modes.csv", "out.pdf"], "End the name in .xlsx or .csv"),
        (["modes.csv", "out.csv", "--layout", "mil-1629"], "Did you mean 'mil-1629a'?"),
    ],
)
def test_the_command_refuses(tmp_path, monkeypatch, arguments, message):
    study(tmp_path)
    monkeypatch.chdir(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    result = run(*arguments)
    assert (result.exit_code, message in result.stderr) == (2, True)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
