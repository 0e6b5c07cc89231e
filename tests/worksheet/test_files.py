"""Choosing among sheets and tables, DataFrames, and public worksheets with known answers."""

import json
import math

import pandas as pd
import pytest
from worksheet_files import csv_text, found, options, ratings, read_csv, table, write_xlsx

from railrisk.model.errors import AmbiguousInputError, InputError
from railrisk.model.places import column_letter
from railrisk.worksheet import read_frame, read_worksheets

DOORS = table("Failure mode|S|O|D\nSeizes|8|3|5\nLeaks|4|7|2")
BRAKES = table("Cause|Failure mode|Sev|Occ|Det\nIce|Drags|5|2|2")
TEMPLATE = table("Failure mode|S|O|D|RPN\n||||0")
LEGEND = table(
    "Severity|Meaning|Occurrence|Meaning|Detection|Meaning\n"
    + "\n".join(f"{n}|Harm {n}|{n}|Rate {n}|{n}|Check {n}" for n in range(10, 0, -1))
)


def test_the_first_sheet_with_ratings_is_read_and_the_others_are_named(tmp_path):
    sheets = {"Cover": [["FMEA"]], "Old": BRAKES, "Key": LEGEND, "Blank": TEMPLATE}
    path = write_xlsx(tmp_path / "a.xlsx", sheets | {"Doors": DOORS, "Brakes": BRAKES}, (), ["Old"])
    (sheet,) = read_worksheets(path, options())
    assert sheet.source.sheet == "Doors"
    assert "'Brakes' (1 row), 'Old' (1 row, hidden)" in found(sheet, "other-sheets")[0].message
    every = read_worksheets(path, options(sheet="all"))
    assert [(s.source.sheet, s.scales.tops) for s in every] == [
        ("Doors", (10, 10, 10)),
        ("Brakes", (10, 10, 10)),
    ]
    assert read_worksheets(path, options(sheet="old"))[0].source.sheet == "Old"
    assert read_worksheets(path, options(S="Sev"))[0].source.sheet == "Brakes"
    with pytest.raises(InputError, match="Did you mean 'Doors'"):
        read_worksheets(path, options(sheet="Dors"))
    with pytest.raises(InputError, match="holds no FMECA table"):
        read_worksheets(path, options(sheet="Key"))


def test_a_header_alone_is_a_worksheet_with_no_modes(tmp_path):
    assert read_csv(tmp_path, "Failure mode,S,O,D\n").modes == ()


def test_a_second_table_is_read_by_its_own_header(tmp_path):
    path = write_xlsx(tmp_path / "a.xlsx", {"All": [*DOORS, [], *BRAKES]})
    first, second = read_worksheets(path, options())
    assert (ratings(first), ratings(second)) == ([(8, 3, 5), (4, 7, 2)], [(5, 2, 2)])
    assert found(first, "other-table")[0].row == 5


@pytest.mark.parametrize("title", ["After the actions", "Residual risk"])
def test_a_second_rating_of_the_same_modes_is_left_out(tmp_path, title):
    again = table(f"{title}\nFailure mode|S|O|D\nSeizes|8|1|1\nLeaks|4|1|1")
    (sheet,) = read_worksheets(
        write_xlsx(tmp_path / "a.xlsx", {"All": [*DOORS, [], *again]}), options()
    )
    assert ratings(sheet) == [(8, 3, 5), (4, 7, 2)]
    assert found(sheet, "other-table")


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1252", "Mode de défaillance|Gravité|Fréquence\nFuite d’huile à côté|8|3"),
        ("cp1250", "Wada|Znaczenie|Występowanie\nPęknięcie łożyska|8|3"),
        ("cp1251", "Вид отказа|S|O\nТечь масла|8|3"),
        ("gbk", "失效模式|严重度|频度\n轴承漏油|8|3"),
        ("big5", "失效模式|嚴重度|發生度\n軸承漏油|8|3"),
        ("cp932", "故障モード|影響度|発生頻度\n油漏れ|8|3"),
        ("cp949", "고장형태|심각도|발생도\n베어링 누유|8|3"),
    ],
)
def test_the_headers_settle_the_code_page(tmp_path, encoding, text):
    rows = table(text)
    sheet = read_csv(tmp_path, csv_text(rows, ";"), encoding)
    assert (sheet.modes[0].failure_mode, ratings(sheet)) == (rows[1][0], [(8, 3, None)])
    assert found(sheet, "encoding-assumed")


def test_a_dataframe():
    frame = pd.DataFrame(
        {"ID": ["a", "b"], "Failure mode": ["Seizes", None], "S": [8, 4], "O": [3, math.nan]}
    ).set_index("ID")
    sheet = read_frame(frame.convert_dtypes(), options())
    assert [(m.id, m.row, m.severity, m.occurrence) for m in sheet.modes] == [
        ("a", 2, 8, 3),
        ("b", 3, 4, None),
    ]


def test_public_worksheets(outside_data):
    folder = outside_data / "worksheets"
    cases = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    assert len(cases) > 10
    for case in cases:
        path, given = folder / case["file"], options()
        if case["rated"] is None:
            with pytest.raises(InputError, match="off the scale"):
                read_worksheets(path, given)
            continue
        if "asks which end" in case.get("expect", ""):
            with pytest.raises(AmbiguousInputError, match=r"column E .* O=A\.\.E"):
                read_worksheets(path, given)
            given = options(scale="O=A..E")
        sheets = read_worksheets(path, given)
        columns = {
            name: column_letter(column)
            for name, column in sheets[0].source.columns.items()
            if name in ("severity", "occurrence", "detection")
        }
        rows = [row[: len(columns)] for sheet in sheets for row in ratings(sheet)]
        products = [math.prod(row) for row in rows if row and all(row)]
        read = {"sheet": sheets[0].source.sheet, "columns": columns, "rated": len(products)}
        if case["sum"]:
            read |= {"sum": sum(products), "max": max(products)}
        assert read == {key: case[key] for key in read}, case["file"]
