"""Whether a mode is hidden, and its test interval, from the cell to every place that shows them."""

import pytest
from export_samples import analysed, exported
from running import run, write_csv
from workbenches import make_study, serving

from railrisk.analyses.export.layout import LAYOUTS
from railrisk.analyses.fmeca.report_appendix import worksheet_section
from railrisk.analyses.run import StudyRun
from railrisk.model.quantities import Span


def sheet(folder, header, cells, file="sheet.csv"):
    rows = [f"F{n},Fault {n},7,3,{n + 2},{cell}" for n, cell in enumerate(cells)]
    return write_csv(folder / file, f"ID,Failure mode,Severity,Occurrence,D,{header}", *rows)


def read(path):
    """H, E or - for each mode, and the rows of the warnings."""
    worksheet = analysed(path).study.worksheets[0]
    letters = "".join({True: "H", False: "E", None: "-"}[m.hidden] for m in worksheet.modes)
    return letters, [f.row for f in worksheet.findings if f.rule == "hidden-unclear"]


@pytest.mark.parametrize(
    "header, cells, letters, warned",
    [
        ("Hidden", "yes|No|x||TRUE|0", "HEH-HE", []),
        ("Hidden failure (Y/N)", "Y|N|Yes - found by test|No (alarm)", "HEHE", []),
        ("Dormant", "dormant|revealed|unrevealed|not evident|non-dormant", "HEHHE", []),
        ("Evident?", "Y|N|hidden|E", "EHHE", []),
        ("Is the failure evident to the operator?", "Y|N", "EH", []),
        ("Not evident", "Y|N", "HE", []),
        ("Revealed", "x||x", "EHE", [None]),
        ("Evident?", "Y||N", "E-H", [None]),
        ("Evident/Hidden", "H|E|Y|N", "HE--", [4, 5]),
        ("H/E", "H|E|Y", "HE-", [4]),
        ("Revealed / Unrevealed", "U|R", "HE", []),
        ("Latent", "Y|partly|TBD|no?|No (hidden)", "H----", [3, 4, 5, 6]),
        ("Hidden", "maybe|maybe", "--", [2, 3]),
        ("Hidden", "✓|x", "H-", [3]),
        ("Failure type", "Hidden|Evident", "HE", []),
        ("Verdeckter Ausfall", "ja|nein|nicht erkennbar", "HEH", []),
        ("Offensichtlich?", "J|N", "EH", []),
        ("Panne cachée", "Oui|Non", "HE", []),
        ("Guasto nascosto", "Sì|N", "HE", []),
        ("Oculto/Evidente", "O|E", "HE", []),
        ("Falha evidente", "Sim|Não", "EH", []),
        ("Uszkodzenie ukryte", "tak|nie", "HE", []),
        ("Явный отказ", "да|нет|скрытый", "EHH", []),
        ("是否隐蔽", "是|否|不明显", "HEH", []),
        ("顕在/潜在", "潜在|顕在", "HE", []),
        ("숨은 고장", "예|아니오", "HE", []),
        ("Gizli", "evet|hayır|E", "HE-", [4]),
        ("Skjult feil", "ja|nei", "HE", []),
    ],
)
def test_the_header_gives_the_direction(tmp_path, header, cells, letters, warned):
    assert read(sheet(tmp_path, header, cells.split("|"))) == (letters, warned)


@pytest.mark.parametrize(
    "header, cells",
    [
        ("Hidden costs", "1|0"),
        ("Hidden", "1200|300|1"),
        ("Latest", "Y|N"),
        ("Evidence", "Y|N"),
        ("Failure type", "E|H"),
        ("Detection method", "Hidden|Evident"),
        ("Inspection interval", "1 month|1 year"),
        ("Maintenance interval (km)", "1000|2000"),
    ],
)
def test_other_columns_are_not_taken(tmp_path, header, cells):
    source = analysed(sheet(tmp_path, header, cells.split("|"))).modes[0].source
    assert not {"hidden", "test_interval"} & source.columns.keys()


@pytest.mark.parametrize("header", ["Proof test interval (months)", "Prüfintervall (Monate)"])
def test_an_interval_has_the_unit_of_its_cell_or_header(tmp_path, header):
    cells = ["6", "Monthly", "20000 km", "every 2 weeks", "3-monthly", "0", "at overhaul", ""]
    worksheet = analysed(sheet(tmp_path, header, cells)).study.worksheets[0]
    spans = map(Span.parse, ["6 months", "1 month", "20000 km", "2 weeks", "3 months"])
    assert [mode.test_interval for mode in worksheet.modes] == [*spans, None, None, None]
    assert [f.row for f in worksheet.findings if f.rule == "value-unreadable"] == [7, 8]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("file", ["out.xlsx", "out.csv"])
def test_an_export_keeps_the_meaning_and_the_doubt(tmp_path, layout, file):
    path = sheet(tmp_path, "Evident/Hidden", ["H", "E", "Y", ""])
    letters, warned = read(exported(analysed(path), layout, tmp_path / file))
    assert (letters, len(warned)) == ("HE--", 1)


def test_the_report_and_the_panel_say_yes_for_hidden(tmp_path):
    first, second = (sheet(tmp_path, "Evident?", "NY", name) for name in ("a.csv", "b.csv"))
    table = worksheet_section(StudyRun(analysed(first).study)).blocks[0]
    at = [column.title for column in table.columns].index("Hidden")
    assert [row[at] for row in table.rows] == ["yes", "no"]
    run("panel", first, second, "--output", tmp_path / "agreed.csv")
    assert read(tmp_path / "agreed.csv") == ("HE", [])


def test_the_grid_has_it_as_text(tmp_path):
    pytest.importorskip("uvicorn")
    sheet(make_study(tmp_path), "Evident?", "NY")
    with serving(tmp_path) as client:
        column = client.ask("order")["table"]["columns"][-1]
    assert (column["field"], column["kind"]) == ("Hidden", "text")
