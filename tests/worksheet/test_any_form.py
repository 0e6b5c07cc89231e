"""A generated worksheet, written in any mix of the forms that people use, reads back the same."""

import tempfile
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st
from worksheet_files import csv_text, options, write_xlsx

from railrisk.model.errors import RailriskError
from railrisk.tables.sheets import Merge, Sheet
from railrisk.worksheet import read_sheet, read_worksheets

KEYS = ["item", "mode", "effect", "cause", "S", "O", "D", "RPN"]
LANGUAGES = {
    "Item|Failure mode|Effect|Cause|Severity|Occurrence|Detection|RPN": "cp1252",
    "Unit|PotentialFailureMode|Failure effects|Root cause|S\nE\nV|O\nC\nC|D\nE\nT|RPN": "ascii",
    "1. Part name|2. Failure Mode(s)|3. End effect|4. Causes|5. S|6. O|7. D|8. RPN": "ascii",
    "Bauteil|Fehlerart|Fehlerfolge|Fehlerursache|B|A|E|RPZ": "cp1252",
    "Élément|Mode de défaillance|Effet|Cause|G|F|D|C": "cp1252",
    "Componente|Modo di guasto|Effetto|Causa|Gravità|Probabilità|Rilevabilità|IPR": "cp1252",
    "Equipo|Modo de fallo|Efecto|Causa|Severidad|Ocurrencia|Detección|NPR": "cp1252",
    "Item|Modo de falha|Efeito|Causa|Severidade|Ocorrência|Detecção|NPR": "cp1252",
    "Element|Wada|Skutek|Przyczyna|Znaczenie|Występowanie|Wykrywalność|WPR": "cp1250",
    "Элемент|Вид отказа|Последствие|Причина|Значимость|Возникновение|Обнаружение|ПЧР": "cp1251",
    "项目|失效模式|失效后果|失效原因|严重度|频度|探测度|RPN": "gbk",
    "項目|失效模式|失效效應|失效原因|嚴重度|發生度|難檢度|RPN": "big5",
    "部品|故障モード|影響|原因|厳しさ|発生度|検出度|RPN": "cp932",
    "부품|고장형태|영향|원인|심각도|발생도|검출도|RPN": "cp949",
}
SPELLINGS = [float, str, "{} ".format, "{}.0".format, "{},0".format, "{} - see table".format]
RATING = st.integers(1, 10)


@st.composite
def analyses(draw):
    rows = []
    for item in range(draw(st.integers(1, 3))):
        for mode in range(draw(st.integers(1, 3))):
            head = [f"Valve {item}", f'Sticks, "hard" {item}.{mode}', f"Late; {mode}"]
            severity = draw(RATING)
            for cause in range(draw(st.integers(1, 2))):
                rows.append([*head, f"Grit {cause}", severity, draw(RATING), draw(RATING)])
    return rows


def body_of(draw, analysis, order, first_row, can_merge):
    """The rows as typed, and their merges."""
    styles = ["repeat", "blank", "ditto", *["merge"] * can_merge]
    style = {key: draw(st.sampled_from(styles)) for key in ("item", "mode")}
    style |= {"effect": style["mode"], "S": "merge" if style["mode"] == "merge" else "repeat"}
    rows, tops, merges = [], {}, {}
    for number, values in enumerate(analysis):
        cells = dict(zip(KEYS, [*values, values[4] * values[5] * values[6]], strict=True))
        cells |= {key: draw(st.sampled_from(SPELLINGS))(cells[key]) for key in "SOD"}
        for key in style:
            depth = 1 if key == "item" else 2
            if not number or values[:depth] != analysis[number - 1][:depth]:
                tops[key] = first_row + number
            elif style[key] != "repeat":
                cells[key] = '"' if style[key] == "ditto" else ""
                if style[key] == "merge":
                    merges[tops[key], order.index(key) + 1] = first_row + number
        rows.append([cells.get(key, "Acme") for key in order])
    return rows, [(top, left, bottom, left) for (top, left), bottom in merges.items()]


@settings(max_examples=250)
@given(analyses(), st.data())
def test_any_mix_of_forms_reads_back_the_same(analysis, data):
    draw = data.draw
    language = draw(st.sampled_from(sorted(LANGUAGES)))
    headers = dict(zip(KEYS, language.split("|"), strict=True)) | {"other": "Supplier"}
    optional = draw(st.lists(st.sampled_from(["RPN", "other"]), unique=True))
    order = ["item", "mode", *draw(st.permutations([*KEYS[2:7], *optional]))]
    title = draw(st.sampled_from([[], [["Door FMEA"], []], [["Project:", "X1", "Rev:", 2], []]]))
    workbook = draw(st.booleans())
    body, merges = body_of(draw, analysis, order, len(title) + 2, workbook)
    footer = draw(st.sampled_from([[], [[], ["Approved by:", "QA"]], [[""] * len(order)] * 3]))
    rows = [*title, [headers[key] for key in order], *body, *footer]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sheet.xls")
        if workbook:
            write_xlsx(path, {"Cover": [["Issue", 3]], "Analysis": rows}, merges)
        else:
            encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", LANGUAGES[language]]))
            path.write_bytes(csv_text(rows, draw(st.sampled_from(",;\t"))).encode(encoding))
        (sheet,) = read_worksheets(path, options())
    assert [
        [m.item, m.failure_mode, m.end_effect, m.cause, m.severity, m.occurrence, m.detection]
        for m in sheet.modes
    ] == analysis


WORDS = "Failure mode|Cause|Effect|Item|ID|S|O|D|RPN|Severity|New Occ|Detection|α|λ (FIT)|t|Action"
VALUES = [
    "",
    "",
    "",
    0.0,
    1.0,
    3.0,
    7.0,
    21.0,
    0.5,
    "4-6",
    "B",
    "II",
    "High",
    '"',
    "Total",
    "#N/A",
    True,
]


@settings(max_examples=400)
@given(st.data())
def test_any_jumble_gives_a_worksheet_or_a_message(data):
    words = WORDS.split("|")
    header = data.draw(st.lists(st.sampled_from([*words, ""]), min_size=2, max_size=8))
    cells = st.sampled_from([*VALUES, *VALUES, "Sticks", "Note:", *words])
    row = st.lists(cells, min_size=len(header), max_size=len(header))
    rows = [header, *data.draw(st.lists(row, max_size=7))]
    corner = st.tuples(st.integers(1, 8), st.integers(1, 8), st.integers(0, 3), st.integers(0, 3))
    merges = [Merge(a, b, a + c, b + d) for a, b, c, d in data.draw(st.lists(corner, max_size=2))]
    try:
        readings = read_sheet(Sheet("a.xlsx", "A", rows, merges), options())
    except RailriskError as error:
        assert "a.xlsx" in str(error)
        return
    for sheet in (reading.worksheet for reading in readings):
        assert len({mode.id for mode in sheet.modes}) == len(sheet.modes)
        assert all(
            m.severity in (None, *range(1, sheet.scales.severity.top + 1)) for m in sheet.modes
        )
