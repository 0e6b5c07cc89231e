"""One declaration takes a numeric field to reading, the report, exports, the panel and the grid."""

import pytest
from export_samples import analysed, exported
from running import run, write_csv
from workbenches import make_study, serving

from railrisk.analyses.export.layout import LAYOUTS
from railrisk.analyses.fmeca.report_appendix import worksheet_section
from railrisk.analyses.run import StudyRun
from railrisk.model.quantities import Span
from railrisk.model.rates import Rate
from railrisk.model.worksheets import FailureMode
from railrisk.worksheet.fields import AMOUNTS, DECLARED, MODE_AMOUNTS, TEXTS

every_amount = pytest.mark.parametrize("name", AMOUNTS)


def sheet_with(folder, name, file="sheet.csv"):
    """A worksheet with a number in the field's column, and the value that it stands for."""
    title, kind, unit = DECLARED[name]
    number = 0.25 if kind == "ratio" else 84 if name == "stated_rpn" else 12
    header = f"{title} ({unit})" if unit else title
    path = write_csv(
        folder / file,
        f"ID,Failure mode,Severity,Occurrence,Detection,Action,New S,{header}",
        f"F1,Jams,7,3,4,Add a cover,1,{number}",
    )
    parse = {"rate": Rate.parse, "span": Span.parse}.get(kind, float)
    return path, parse(f"{number} {unit}")


def test_every_attribute_of_a_mode_is_declared():
    not_columns = {"source", "row", "id", "spreads", "extra"}
    assert set(DECLARED) == set(FailureMode._fields) - not_columns
    assert {name for name in DECLARED if FailureMode._field_defaults[name] == ""} == TEXTS


@every_amount
def test_it_is_read_and_shown_in_the_report(tmp_path, name):
    path, value = sheet_with(tmp_path, name)
    fmeca = analysed(path)
    assert getattr(fmeca.modes[0], name) == value
    table = worksheet_section(StudyRun(fmeca.study)).blocks[0]
    title = DECLARED[name].title + (", as stated" if name.startswith("stated") else "")
    at = [column.title for column in table.columns].index(title)
    shown = getattr(table.rows[0][at], "value", table.rows[0][at])
    text = "1 year" if name == "test_interval" else str(value)
    expected = ("text", text) if DECLARED[name].unit else ("number", value)
    assert (table.columns[at].kind, shown) == expected


@every_amount
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("file", ["out.xlsx", "out.csv"])
def test_it_is_exported_and_read_back(tmp_path, name, layout, file):
    path, value = sheet_with(tmp_path, name)
    mode = analysed(exported(analysed(path), layout, tmp_path / file)).modes[0]
    assert getattr(mode, name) == value


@pytest.mark.parametrize("name", MODE_AMOUNTS)
def test_the_panel_carries_it_into_the_agreed_worksheet(tmp_path, name):
    first, value = sheet_with(tmp_path, name, "first.csv")
    second, _ = sheet_with(tmp_path, name, "second.csv")
    run("panel", first, second, "--output", tmp_path / "agreed.csv")
    assert getattr(analysed(tmp_path / "agreed.csv").modes[0], name) == value


@every_amount
def test_the_grid_has_it_as_a_number(tmp_path, name):
    pytest.importorskip("uvicorn")
    sheet_with(make_study(tmp_path), name)
    with serving(tmp_path) as client:
        column = client.ask("order")["table"]["columns"][-1]
    assert (column["field"], column["kind"]) == (DECLARED[name].title, "number")
