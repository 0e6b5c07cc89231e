"""The less usual corners of workbook formats and code pages."""

import datetime as dt
import struct
import zipfile

import pytest
import xlsxwriter
import xlwt

from railrisk.tables.books import open_book
from railrisk.tables.text import find_encoding


def record(kind, body=b""):
    """As in [MS-XLSB] 2.1.4, for a body of under 128 bytes."""
    head = [kind] if kind < 128 else [kind & 127 | 128, kind >> 7]
    return bytes([*head, len(body)]) + body


def wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def test_xlsb(tmp_path):
    sheet = [
        record(0x81),
        record(0x94, struct.pack("<4I", 0, 1, 0, 1)),
        record(0x91),
        record(0, struct.pack("<I", 0) + bytes(13)),
        record(6, struct.pack("<II", 0, 0) + wide("Gravité")),
        record(0, struct.pack("<I", 1) + bytes(13)),
        record(5, struct.pack("<IId", 1, 0, 7)),
        record(0x92),
        record(0x82),
    ]
    book = [record(0x9C, struct.pack("<II", 0, 1) + wide("rId1") + wide("FMEA")), record(0x90)]
    link = '<Relationships><Relationship Id="rId1" Type="{}" Target="{}"/></Relationships>'
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/"
    with zipfile.ZipFile(tmp_path / "a.xlsb", "w") as archive:
        archive.writestr("_rels/.rels", link.format(kind + "officeDocument", "xl/workbook.bin"))
        archive.writestr("xl/workbook.bin", b"".join([record(0x83), *book, record(0x84)]))
        archive.writestr(
            "xl/_rels/workbook.bin.rels", link.format(kind + "worksheet", "worksheets/sheet1.bin")
        )
        archive.writestr("xl/worksheets/sheet1.bin", b"".join(sheet))
    assert open_book(tmp_path / "a.xlsb").sheet("FMEA").rows == [["Gravité", ""], ["", 7]]


def test_a_chart_sheet_an_empty_sheet_and_the_1904_calendar(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx", {"date_1904": True}) as book:
        chart = book.add_chart({"type": "bar"})
        chart.add_series({"values": "=Log!$A$1:$A$1"})
        book.add_chartsheet("Pareto").set_chart(chart)
        book.add_worksheet("Empty")
        day = book.add_format({"num_format": "yyyy-mm-dd"})
        book.add_worksheet("Log").write_datetime(0, 0, dt.datetime(2021, 3, 4), day)
    opened = open_book(tmp_path / "a.xlsx")
    assert opened.names == ["Empty", "Log"]
    assert opened.sheet("Empty").rows == []
    assert opened.sheet("Log").rows == [[dt.date(2021, 3, 4)]]


def test_a_stray_cell_in_an_xls_sheet_is_left_out_aloud(tmp_path):
    book = xlwt.Workbook()
    written = book.add_sheet("FMEA")
    for row, column, text in [(1, 1, "Failure mode"), (2, 1, "Leaks"), (65535, 9, "x")]:
        written.write(row, column, text)
    book.save(tmp_path / "a.xls")
    sheet = open_book(tmp_path / "a.xls").sheet("FMEA")
    assert [row[:2] for row in sheet.rows] == [["", ""], ["", "Failure mode"], ["", "Leaks"]]
    assert [(f.rule, f.place.cell) for f in sheet.findings] == [("stray-cell", "J65536")]


@pytest.mark.parametrize(
    ("page", "words"),
    [
        ("gb18030", "密封泄漏 轴承磨损"),
        ("cp950", "密封洩漏 軸承磨損"),
        ("cp932", "軸受の摩耗"),
        ("cp949", "베어링 마모"),
        ("cp1251", "Утечка масла"),
        ("cp1250", "Zużycie łożyska"),
    ],
)
def test_a_code_page_under_english_headers(page, words):
    assert find_encoding(f"Failure mode,S,O,D\n{words},1,2,3\n".encode(page)) == page
