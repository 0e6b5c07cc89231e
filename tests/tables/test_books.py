"""Every kind of file, and the limits."""

import io
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import CoveredTableCell, Table, TableCell, TableRow
from odf.text import P

from railrisk.model.errors import InputError, LimitError
from railrisk.tables import books, sheets, workbooks, xlsx
from railrisk.tables.books import open_book
from railrisk.tables.sheets import UNCOMPUTED, Merge

ROWS = [["Unit", "Fault"], ["380 001", "Tür; klemmt, oft"]]


def sheet_of(path, content=None):
    if content is not None:
        path.write_bytes(content)
    book = open_book(path)
    return book.sheet(book.names[0])


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize(
    "text",
    [
        'Unit,Fault\r\n380 001,"Tür; klemmt, oft"\r\n',
        'Unit;Fault\n380 001;"Tür; klemmt, oft"',
        "Unit\tFault\r380 001\tTür; klemmt, oft\r",
        "sep=|\nUnit|Fault\n380 001|Tür; klemmt, oft\n",
    ],
)
def test_text_named_xls(tmp_path, text, encoding):
    assert sheet_of(tmp_path / "a.xls", text.encode(encoding)).rows == ROWS


def test_a_record_over_two_lines_is_one_row_and_a_formula_guard_is_dropped(tmp_path):
    sheet = sheet_of(tmp_path / "a.csv", b"a,b,c\n\"x\ny\",'=1+1,'tis\n")
    assert sheet.rows[1] == ["x\ny", "=1+1", "'tis"]


@pytest.mark.parametrize("text", ['a,b,c\nx,"open,1\ny,z,2\n', 'a,b,c\n",x,1\n",y,2\n'])
def test_an_open_quote_is_named(tmp_path, text):
    with pytest.raises(InputError, match=r"cell [AB]2 opens a quotation"):
        sheet_of(tmp_path / "a.csv", text.encode())


@pytest.mark.parametrize(
    "text",
    [
        "<html><table><tr><td rowspan=2>a<td>b &amp; c<tr><td> d </table>",
        '<?xml version="1.0"?><Workbook><Worksheet ss:Name="A"><Table><Row><Cell ss:MergeDown="1">'
        "<Data>a</Data></Cell><Cell><Data>b &amp; c</Data></Cell></Row>"
        '<Row><Cell ss:Index="2"><Data>d</Data></Cell></Row></Table></Worksheet></Workbook>',
    ],
)
def test_markup_named_xls(tmp_path, text):
    sheet = sheet_of(tmp_path / "a.xls", text.encode())
    assert (sheet.rows, sheet.merges) == ([["a", "b & c"], ["", "d"]], [Merge(1, 1, 2, 1)])


def test_xlsx_errors_uncomputed_formulas_and_hidden_rows(tmp_path):
    book = openpyxl.Workbook()
    for row in (["a", "#DIV/0!", "=1+1", "z"], [1, 2, 3, 4]):
        book.active.append(row)
    book.active.row_dimensions[2].hidden = True
    book.save(tmp_path / "a.xlsx")
    sheet = sheet_of(tmp_path / "a.xlsx")
    assert (sheet.rows[0], sheet.hidden_rows) == (["a", "#DIV/0!", UNCOMPUTED, "z"], {2})


def test_xls(tmp_path):
    book = xlwt.Workbook()
    book.add_sheet("A").write_merge(1, 2, 1, 1, 7)
    book.save(tmp_path / "a.xls")
    sheet = sheet_of(tmp_path / "a.xls")
    assert (sheet.cell(2, 2), sheet.merges) == (7, [Merge(2, 2, 3, 2)])


def write_ods(path, gap):
    book, table = OpenDocumentSpreadsheet(), Table(name="A")
    first, second, last = TableRow(), TableRow(visibility="collapse"), TableRow()
    for row, cell in ((first, {"numberrowsspanned": 2}), (last, {})):
        row.addElement(TableCell(valuetype="string", **cell))
        row.lastChild.addElement(P(text="a"))
    second.addElement(CoveredTableCell())
    empty = TableRow(numberrowsrepeated=gap)
    empty.addElement(TableCell(numbercolumnsrepeated=16384))
    for row in (first, second, empty, last):
        table.addElement(row)
    book.spreadsheet.addElement(table)
    book.save(str(path))
    return path


def test_ods(tmp_path):
    sheet = sheet_of(write_ods(tmp_path / "a.ods", 2))
    assert (sheet.cell(5, 1), sheet.merges, sheet.hidden_rows) == ("a", [Merge(1, 1, 2, 1)], {2})
    with pytest.raises(LimitError, match="rows"):
        sheet_of(write_ods(tmp_path / "b.ods", 10**9))


@pytest.mark.parametrize("cell", ["XFD1048576", "XFD1", "B1048576"])
def test_a_stray_cell_far_away_is_left_out_and_named(tmp_path, cell):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        written = book.add_worksheet()
        written.write_row(0, 0, ROWS[0])
        written.write_row(1, 0, ROWS[1])
        written.write_blank("XFC9", None, book.add_format({"bold": True}))
        written.write(cell, "x")
    sheet = sheet_of(tmp_path / "a.xlsx")
    assert (sheet.rows, [finding.cell for finding in sheet.findings]) == (ROWS, [cell])


def test_a_sheet_of_many_far_cells_is_refused(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        book.add_worksheet().write_row("A1000000", ["x"] * 900)
    with pytest.raises(LimitError, match="reaches to cell"):
        sheet_of(tmp_path / "a.xlsx")


def xlsx_bytes(text="x"):
    plain, changed = io.BytesIO(), io.BytesIO()
    with xlsxwriter.Workbook(plain) as book:
        book.add_worksheet().write(0, 0, "PLACEHOLDER")
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(changed, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b"PLACEHOLDER", text.encode()))
    return changed.getvalue()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (xlsx_bytes()[:900], "damaged"),
        (xlsx_bytes().replace(b"<sheetData>", b"<sheetDatb>"), "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "encrypted"),
        (b"%PDF-1.7", "PDF"),
        (bytes(range(256)) * 9, "neither a workbook"),
        (b"a,b\n" + b"x" * 40_000 + b",1", "cell A2 holds more than 32,767"),
        (xlsx_bytes("x" * 40_000), "more than 32,767"),
        (b"a," * 2000, "1,024 columns"),
        (b"a,b\n" * (sheets.MAX_ROWS + 1), "1,048,576 rows"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_files(tmp_path, content, words):
    with pytest.raises(InputError, match=words):
        sheet_of(tmp_path / "a.xlsx", content)


def test_limits_on_size(tmp_path, monkeypatch):
    monkeypatch.setattr(workbooks, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(LimitError, match="unpacks to"):
        sheet_of(tmp_path / "a.xlsx", xlsx_bytes())
    monkeypatch.setattr(books, "MAX_FILE_BYTES", 1000)
    with pytest.raises(LimitError, match="larger than"):
        sheet_of(tmp_path / "a.xlsx")


def test_a_missing_file_a_folder_and_excels_lock_file(tmp_path):
    for path, words in [
        (tmp_path / "a", "not exist"),
        (tmp_path, "folder"),
        (tmp_path / "~$a", "open"),
    ]:
        with pytest.raises(InputError, match=words):
            open_book(path)


def test_a_stray_byte_does_not_garble_the_rest(tmp_path):
    sheet = sheet_of(tmp_path / "a.csv", "a,b\nTür öffnet später,Öl\n".encode() + b"x,\xff\n")
    assert sheet.rows[1:] == [["Tür öffnet später", "Öl"], ["x", "\ufffd"]]
    assert "line 3" in sheet.findings[0].message


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1252", "Fuite d’huile à 80 °C après déformation"),
        ("cp1252", "Tür schließt nicht; Señal débil; não há pressão"),
        ("cp1250", "Pęknięcie łożyska powoduje wyciek oleju i zwiększone zużycie wału"),
        ("cp1251", "Течь масла через уплотнение вала приводит к перегреву подшипника"),
        ("gbk", "轴承润滑不足导致温度升高，电机无法正常启动"),
        ("big5", "軸承潤滑不足導致溫度升高，馬達無法正常啟動"),
        ("cp932", "軸受の潤滑不足により温度が上昇し、モータが起動しない"),
        ("cp949", "베어링 윤활 부족으로 온도가 상승하여 모터가 작동하지 않음"),
    ],
)
def test_code_pages_under_english_headers(tmp_path, encoding, text):
    content = f"Unit\tFault\n1\t{text}\n2\tNone\n".encode(encoding)
    assert sheet_of(tmp_path / "a.txt", content).rows[1] == ["1", text]


def test_one_long_text_in_many_cells_is_refused(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        book.add_worksheet().write_column(0, 0, ["x" * 32_000] * 16_000)
    with pytest.raises(LimitError, match="MB of text"):
        sheet_of(tmp_path / "a.xlsx")


def test_far_corners_on_several_xls_sheets_are_refused(tmp_path):
    book = xlwt.Workbook()
    for name in "AB":
        written = book.add_sheet(name)
        written.write(0, 0, "x")
        written.write(65535, 255, "x")
    book.save(tmp_path / "a.xls")
    with pytest.raises(LimitError, match="together"):
        sheet_of(tmp_path / "a.xls")


def test_a_stray_cell_on_a_large_sheet(tmp_path, monkeypatch):
    monkeypatch.setattr(xlsx, "_SMALL_SHEET", 0)
    for cell in ("XFD2", "A1000000", "AB900000"):
        test_a_stray_cell_far_away_is_left_out_and_named(tmp_path, cell)


@pytest.mark.parametrize(
    ("text", "delimiter"),
    [
        ("Task,Modes\n" + "Look,A;B;C;D;E;F\n" * 30, ","),
        ("Plan\nTask,Cost,Modes\n" + "Look,5,A;B;C;D;E;F\n" * 30, ","),
        ("Plan, issue 2\nTask;Cost;Hours\n" + "Look;5,5;2\n" * 30, ";"),
        ("Task;Cost, EUR\n" + "Look;5,5\n" * 30, ";"),
    ],
)
def test_the_delimiter_is_the_one_that_cuts_the_header(tmp_path, text, delimiter):
    assert sheet_of(tmp_path / "a.csv", text.encode()).delimiter == delimiter


def test_an_ordinary_large_sheet_needs_no_second_pass(tmp_path, monkeypatch):
    monkeypatch.setattr(xlsx, "_SMALL_SHEET", 0)
    monkeypatch.delattr(xlsx, "_strays")
    assert sheet_of(tmp_path / "a.xlsx", xlsx_bytes()).rows == [["x"]]
