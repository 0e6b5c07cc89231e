import io

import openpyxl
import pytest
from python_calamine import CalamineWorkbook
from render_samples import AWKWARD, document, matrix, scores, with_text, worksheet

from railrisk.report.document import Column, Table
from railrisk.report.render.xlsx import workbook


def loaded(report):
    return openpyxl.load_workbook(io.BytesIO(workbook(report)[0]))


def test_a_long_table_has_its_own_sheet_with_filter_and_frozen_header():
    sheet = loaded(document(scores(10), worksheet(40)))["All modes"]
    assert (sheet.auto_filter.ref, sheet.freeze_panes) == ("A3:D43", "B4")
    assert sheet.print_title_rows == "$3:$3"
    name, _, score, chance = sheet[6]
    assert (name.value, score.value, score.comment.text) == ("M3", 22, "Severe")
    assert score.fill.fgColor.rgb != name.fill.fgColor.rgb
    assert (chance.value, chance.number_format) == (pytest.approx(4.5e-7), "0.0E+00")


def test_the_first_sheet_gives_the_answer_and_links_to_the_others():
    book = loaded(document(scores(10), matrix(), worksheet(3)))
    cells = [cell for row in book.active.iter_rows() for cell in row if cell.value]
    assert "3 of 10 modes need action." in [cell.value for cell in cells]
    links = [cell.hyperlink.location for cell in cells if cell.hyperlink]
    assert links == ["Conclusion!A1", "Detail!A1", "'Risk matrix'!A1"]
    assert len(book["Detail"]._images) == 1
    counted = book["Risk matrix"]["D4"]
    assert (counted.value, counted.comment.text) == (2, "M1 Door jams\nM2 Door opens")


def test_text_stays_text():
    texts = [*AWKWARD, *"abcdef", "007", "{=1+1}", "bell\x07"]
    content, _ = workbook(document(Table("T", [Column("Text")], [[text] for text in texts])))
    rows = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(1).to_python()
    assert [row[0] for row in rows[3:]] == texts
    cells = openpyxl.load_workbook(io.BytesIO(content)).worksheets[1]["A"][3:]
    assert {(cell.data_type, cell.hyperlink) for cell in cells} == {("s", None)}


@pytest.mark.parametrize("text", ["=1+1", "'a/b:[c]*?\\" * 9, "History", "", "\x00\ud800&P"])
def test_any_title_gives_a_sound_workbook(text):
    book = loaded(with_text(text))
    assert len({name.casefold() for name in book.sheetnames}) == 3
    assert all(cell.data_type != "f" for sheet in book for row in sheet.rows for cell in row)


def test_a_text_too_long_for_a_cell_is_cut_openly():
    content, findings = workbook(document(Table("T", [Column("Text")], [["😀" * 20_000]])))
    cell = openpyxl.load_workbook(io.BytesIO(content))["Detail"][findings[0].cell]
    assert cell.value.endswith("too long for a cell]")
    assert len(cell.value.encode("utf-16-le")) <= 2 * 32_767


def test_very_many_notes_become_a_column():
    table = worksheet(10)
    sheet = loaded(document(Table("T", table.columns, [table.rows[2]] * 1001))).worksheets[1]
    assert (sheet["E3"].value, sheet["E1004"].value, sheet["C4"].comment) == (
        "Notes",
        "Severe",
        None,
    )


def test_writing_row_by_row_loses_nothing(monkeypatch):
    def content():
        book = loaded(with_text(" ".join(AWKWARD[:-1])))
        cells = [cell for sheet in book for row in sheet.rows for cell in row]
        return [(c.coordinate, c.value, c.comment) for c in cells if c.value is not None]

    whole = content()
    monkeypatch.setattr("railrisk.report.render.workbook.MOST_CELLS_IN_MEMORY", 0)
    assert content() == whole
