"""Which column is which. The headers are typed here as worksheets word them."""

# ruff: noqa: E501

import re

import pytest
from worksheet_files import found, in_terminal, letters, ratings, read

from railrisk.model.advice import SetOption
from railrisk.model.errors import AmbiguousInputError, InputError
from railrisk.worksheet import FIELDS
from railrisk.worksheet.fields import DECLARED

# In a pattern: m mode, c cause, e effect, i item, n ID, a action, t other text, S O D the ratings,
# R their product, s o d r the revised ones, x a small number that means nothing.
ROWS = [
    {"S": 8, "O": 3, "D": 5, "s": 8, "o": 2, "d": 2, "x": 2},
    {"S": 4, "O": 7, "D": 2, "s": 4, "o": 3, "d": 1, "x": 6},
    {"S": 6, "O": 2, "D": 9, "s": 5, "o": 1, "d": 4, "x": 1},
    {"S": 3, "O": 5, "D": 4, "s": 3, "o": 4, "d": 3, "x": 3},
]
TEXTS = {
    "m": ["Shaft seizes", "Seal leaks oil", "Contact welds", "Spring snaps"],
    "c": ["Grease dried out", "Lip worn through", "Inrush too great", "Fatigue at the hook"],
    "e": ["Door stays shut", "Floor gets oily", "Fan never stops", "Flap hangs loose"],
    "i": ["Gearbox", "Damper", "Relay", "Flap"],
    "n": ["A-1", "A-2", "B-1", "B-2"],
    "a": ["Grease it yearly", "Fit a better lip", "Add a snubber", "Peen the wire"],
    "t": ["Seen at the depot", "Found by the driver", "Shown on the desk", "Heard by the crew"],
}
NAMES = {
    "m": "failure_mode",
    "c": "cause",
    "e": "end_effect",
    "i": "item",
    "n": "stated_id",
    "a": "action",
    "S": "severity",
    "O": "occurrence",
    "D": "detection",
    "R": "stated_rpn",
    "s": "revised_severity",
    "o": "revised_occurrence",
    "d": "revised_detection",
    "r": "stated_revised_rpn",
}


def worksheet(header, pattern):
    lines = [header]
    for number, row in enumerate(ROWS):
        cells = {key: texts[number] for key, texts in TEXTS.items()} | row
        cells["R"] = row["S"] * row["O"] * (row["D"] if "D" in pattern else 1)
        cells["r"] = row["s" if "s" in pattern else "S"] * row["o"] * row["d"]
        lines.append("|".join(str(cells[key]) for key in pattern))
    return "\n".join(lines)


HEADERS = """
imeScOtDRa: Item / Function|Potential Failure Mode|Potential Effect(s) of Failure|SEV|Potential Cause(s)/Mechanism(s) of Failure|OCC|Current Design Controls|DET|R.P.N.|Recommended Action(s)
imeScOtDR: Process Step/Input|Potential Failure Mode|Potential Failure Effects|S~E~V|Potential Causes|O~C~C|Current Controls|D~E~T|R~P~N
mecSOD: FailureMode|FailureEffect|FailureCause|SeverityScore|OccurrenceScore|DetectionScore
nmecSODR: fm_id|failure_mode|effect|root_cause|severity_1_10|occurrence_1_10|detection_1_10|rpn
mecSOD: Failiure Mode|Efects|Causses|Severety|Occurance|Detectablity
mecSOD: Failure Modes|Effects of Failure Mode|Cause of Failure Mode|Severity of Effect|Probability of Failure|Probability of Detection
mecOSD: Failure|Consequence|Cause|Likelihood|Impact|Ease of detection
metSODR: Failure|Effect|Detection|S|L|D|RPN
meSODRt: Failure mode|Effect|S|P|D|RPN|Detection
nmecSODad: id|failure_mode|effect|cause|S|O|D_before|mitigation|D_after
mSODRasodr: Failure mode|Severity|Occurrence|Detection|RPN|Action|Severity|Occurrence|Detection|RPN
mSODRasodr: Failure mode|S|O|D|RPN|Action|S'|O'|D'|RPN'
mSODRasodr: Failure mode|S1|O1|D1|RPN1|Action|S2|O2|D2|RPN2
mSODRasodr: Failure mode|SEV|OCC|DET|RPN|Action|pSEV|pOCC|pDET|pRPN
mSODRasodr: Failure mode|Severity|Occurrence|Detection|RPN|Action|Severity.1|Occurrence.1|Detection.1|RPN.1
mSODRsodr: Failure mode|Severity|Occurrence|Detection|RPN|Severity|Occurrence|Detection|RPN
msodSOD: Failure mode|Residual severity|Residual occurrence|Residual detection|Initial severity|Initial occurrence|Initial detection
rdosaRDOSm: Revised RPN|Revised detection|Revised occurrence|Revised severity|Action|RPN|Detection|Occurrence|Severity|Failure mode
mSsOoDd: Failure mode|Severity (pre)|Severity (post)|Occurrence (pre)|Occurrence (post)|Detection (pre)|Detection (post)
mSODRaodr: Failure mode|Sev|Occ|Det|RPN|Mitigation|New Occ|New Det|New RPN
mxSODR: Failure mode|Detection time (min)|Severity|Occurrence|Detection|RPN
mSxOD: Failure mode|Severity|Inspection frequency|Occurrence|Detection
mSODR: Failure mode|Severity|Occurrence|Hideability|RPN
mSODR: Failure mode|Criticality|Probability|Detection|RPN
meScOtDR: Failure mode|Effect|Ranking|Cause|Ranking|Controls|Ranking|RPN
mSOR: Failure mode|Criticality|Likelihood|Risk
mxOS: Hazard|P1|Probability of harm|Severity of harm
mSORa: Failure mode|Initial severity|Initial likelihood|Initial risk|Mitigation
nimeSO: Identification number|Item/functional identification (nomenclature)|Failure modes and causes|End effects|Severity|Expected frequency
mSOR: Failure mode|Consequence|Likelihood|Risk
mOSR: Hazard|L|C|R
mSOD: Failure mode|Severity~(1 = none, 10 = hazardous)|Occurrence (1 = rare, 10 = certain)|Detection (1 = high chance, 10 = none)
mSOD: What could go wrong?|How severe is the effect? (1-10)|How often does it occur? (1-10)|How well can it be detected? (1-10)
ieSmctOtD: 2. Focus Element|1. Failure Effects (FE) to the Next Higher Level Element and/or End User|Severity (S) of FE|2. Failure Mode (FM) of the Focus Element|3. Failure Cause (FC) of the Next Lower Element or Characteristic|Current Prevention Control (PC) of FC|Occurrence (O) of FC|Current Detection Controls (DC) of FC or FM|Detection (D) of FC/FM
imecOSDRa: Systemelement|Möglicher Fehler|Mögliche Fehlerfolgen|Mögliche Fehlerursachen|A|B|E|RPZ|Empfohlene Maßnahmen
meSctOtDR: Fehlerart|Fehlerfolge|Be-~deutung|Fehlerursache|Vermeidungsmaßnahme|Auftretens-~wahrscheinlichkeit|Entdeckungsmaßnahme|Entdeckungswahrscheinlichkeit|RPZ
mOSR: Risiko|W|A|RPZ
imcetOSDRa: Élément|Mode de défaillance|Causes|Effets|Détection|F|G|N|C|Action corrective
mecSODR: Modes de défaillance potentiels|Effets potentiels|Causes possibles|Gravité|Probabilité d'apparition|Non-détection|IPR
imecOSDRa: Componente|Modo di guasto|Effetti|Cause|P|G|R|IPR|Azioni correttive
mecSODR: Modalità di guasto potenziale|Effetto|Causa|Gravità|Probabilità|Rilevabilità|IPR
imeScOtDRa: Equipo|Modo de Falla Potencial|Efecto(s) potencial(es) de la falla|Severidad|Causa(s) potencial(es)|Ocurrencia|Controles actuales|Detección|NPR|Acciones recomendadas
mecOSDR: Modos de fallo|Efectos|Causas del modo de fallo|F|G|D|IPR
imecSODRa: Componente|Modo de Falha|Efeito da Falha|Causa da Falha|Severidade|Ocorrência|Detecção|NPR|Ações Recomendadas
nmecSODRa: Lp.|Potencjalna wada|Skutki wady|Przyczyny wady|Z|P|W|WPR|Działania korygujące
mecSOD: Rodzaj uszkodzenia|Skutek|Przyczyna|Znaczenie|Występowanie|Wykrywalność
nimecSODRa: № п/п|Элемент|Вид потенциального отказа|Последствия отказа|Потенциальная причина|Значимость (S)|Возникновение (O)|Обнаружение (D)|ПЧР|Рекомендуемые действия
mecSODR: Вид дефекта|Последствие|Причина|S|О|D|ПЧР
nimeScODRa: 序号|项目|潜在失效模式|潜在失效后果|严重度(S)|潜在失效起因/机理|频度(O)|探测度(D)|风险顺序数|建议措施
meScODR: 潛在失效模式|潛在失效效應|嚴~重~度|潛在失效原因|發~生~度|難~檢~度|風險優先數
mecSOD: 失效模式Failure Mode|失效影响~Failure Effect|失效原因 Cause|严重程度 Severity|发生频度~Occurrence|可探测度/Detection
imecSODRa: 部品名|故障モード|故障の影響|故障の原因|影響度|発生頻度|検出難易度|重要度|対策
mecSODR: 潜在的故障モード|影響|原因|厳しさ|発生度|検出度|危険優先数
imeScOtDRa: 공정명|잠재적 고장 형태|잠재적 고장 영향|심각도|잠재적 고장 원인|발생도|현 공정관리|검출도|위험우선순위|권고 조치 사항
mSOD: Failure mode|Severity|Likelihood that it occurs|Likelihood that it is detected in time
mSOD: failuremode|severityscore|occurrencescore|detectionscore
mSODR: Failure mode|SN|PN|DN|CN
mSOD: Bilun|Alvarleiki (S)|Tíðni (O)|Uppgötvun (D)
mcSODR: Dạng sai hỏng|Nguyên nhân|Mức độ nghiêm trọng|Tần suất|Khả năng phát hiện|RPN
mSODR: Вид відмови|Значущість|Виникнення|Виявлення|RPN
mecSODR: Faalwijze|Gevolg|Oorzaak|Ernst|Kans|Detectie|RPN
"""


@pytest.mark.parametrize("case", HEADERS.strip().splitlines(), ids=lambda case: case[:60])
def test_headers(case):
    pattern, header = case.split(": ", 1)
    sheet = read(worksheet(header, pattern))
    columns = sheet.source.columns
    wanted = {name: pattern.index(key) + 1 for key, name in NAMES.items() if key in pattern}
    assert {name: columns.get(name) for name in wanted} == wanted
    assert ratings(sheet) == [(r["S"], r["O"], r["D"] if "D" in pattern else None) for r in ROWS]


@pytest.mark.parametrize(
    ("header", "merges"),
    [
        (  # merged groups
            "Failure mode|Initial risk||||Action|Residual risk\n|S|O|D|RPN||S|O|D|RPN",
            [(1, 1, 2, 1), (1, 2, 1, 5), (1, 6, 2, 6), (1, 7, 1, 10)],
        ),
        ("Failure mode|Before||||Action|After\n|S|O|D|RPN||S|O|D|RPN", []),
        ("||||||Action results\nFailure mode|Sev|Occ|Det|RPN|Action|Sev|Occ|Det|RPN", []),
        ("Potential|Severity|Occurrence|Detection|Risk Priority|Recommended|New|New|New|New\n"
         "Failure Mode|Rating|Rating|Rating|Number|Action|Sev|Occ|Det|RPN", []),
        ("|S|O|D|R||S|O|D|R\nFailure mode|E|C|E|P|Action|E|C|E|P\n|V|C|T|N||V|C|T|N", []),
        ("Failure mode|S|O|D|RPN|Action|S|O|D|RPN\n1|2|3|4|5|6|7|8|9|10", []),
        ("Failure mode|Sev|Occ|Det|RPN|Action|Sev|Occ|Det|RPN\n|(1-10)|(1-10)|(1-10)", []),
        ("Fehlerart|B|A|E|RPZ|Maßnahme|B|A|E|RPZ\nFailure mode|S|O|D|RPN|Action|S|O|D|RPN", []),
        ("Failure Mode and Effects Analysis\nItem:|Door||Revised:|2024-01-02||Prepared by:|RAMS\n"
         "Failure mode|S|O|D|RPN|Action|S|O|D|RPN", [(1, 1, 1, 10)]),
        ("Rating|Severity|Occurrence|Detection\n1|None|Rare|Certain\n2|Minor|Low|High\n"
         "3|Major|High|Low\n|\nFailure mode|S|O|D|RPN|Action|S|O|D|RPN", []),
    ],
)  # fmt: skip
def test_headers_over_several_rows(header, merges):
    sheet = read(worksheet(header, "mSODRasodr"), merges)
    assert letters(sheet, *(NAMES[key] for key in "mSODRasodr")) == "ABCDEFGHIJ"
    assert [mode.failure_mode for mode in sheet.modes] == TEXTS["m"]


def test_every_field_is_known_by_its_title():
    cells = {"text": "Some text", "rating": 7, "ratio": 0.5, "rate": "2 FPMH", "span": "9 h"}
    cells["flag"] = "yes"
    row = "|".join(
        "II" if name == "severity_class" else str(cells.get(field.kind, 343))
        for name, field in DECLARED.items()
    )
    sheet = read("|".join(FIELDS.values()) + "\n" + row)
    assert list(sheet.source.columns) == list(FIELDS)


def test_number_and_word_under_one_header():
    sheet = read("""
        Failure mode|Severity||Occurrence||Detection|
        Seizes|Major|7|Low|2|High|3
        Leaks|Minor|3|High|8|Low|7""")
    assert letters(sheet) == "CEG"


def test_unfilled_initial_ratings_do_not_give_way_to_revised_ones():
    sheet = read("Failure mode|S|O|D|Action|S|O|D\nSeizes||||Grease|7|2|2\nLeaks||||Seal|3|2|1")
    assert ratings(sheet) == [(None, None, None)] * 2


def test_unknown_columns_are_kept():
    sheet = read("Failure mode|Supplier|S|O|Drawing\nSeizes|Acme|7|2|")
    assert sheet.source.extra_columns == (2, 5)
    assert sheet.modes[0].extra == ("Acme", None)


@pytest.mark.parametrize(
    ("header", "pattern", "option"),
    [
        ("Failure mode|Severity (safety)|Severity (service)|O|D", "mSxOD", "--column severity=C"),
        ("Failure mode|Sev|Occ|Det|Hideability|RPN", "mSOxDR", "--column detection=E"),
        ("Failure mode|Foo|Bar|Baz|RPN", "mSODR", "--column severity=B --column occurrence=C"),
        ("Failure mode|Expert 1||Expert 2|\n|S|O|S|O", "mSOso", "--column severity=@?D"),
        ("Bilun|Alvarleiki|Tíðni|Uppgötvun|RPN", "mSODR", "no header names the severity"),
        ("a|b", "SO", "--column severity="),
        ("Bilun|Alvarleiki|Tíðni|Uppgötvun", "mSOD", "--column severity="),
    ],
)
def test_two_readings_are_refused_with_the_option(header, pattern, option):
    with pytest.raises(InputError) as error:
        read(worksheet(header, pattern))
    assert re.search(option, in_terminal(error.value.text))


def test_the_product_settles_rival_columns_and_says_so():
    sheet = read(worksheet("Failure mode|Severity (cost)|Severity (safety)|O|D|RPN", "mxSODR"))
    assert letters(sheet) == "CDE"
    assert "column B" in found(sheet, "column-assumed")[0].message


def test_a_possible_detection_rating_is_not_passed_over_in_silence():
    sheet = read(worksheet("Failure mode|S|O|Hideability", "mSOD"))
    assert "--column detection=D" in in_terminal(found(sheet, "column-unused")[0].fix)


def test_a_product_that_reverses_detection_is_asked_about():
    text = "Failure mode|S|O|D|RPN\nSeizes|8|3|9|48\nLeaks|4|7|2|252\nSnaps|6|2|7|48"
    with pytest.raises(AmbiguousInputError) as error:
        read(text)
    assert list(error.value.text.settings) == [SetOption("scale", s) for s in ("D=10..1", "D=10")]
    assert [mode.detection for mode in read(text, scale="D=10..1").modes] == [2, 9, 4]


def test_columns_by_option():
    text = worksheet("Bilun|Alvarleiki|Tíðni|Uppgötvun", "mSOD")
    assert letters(read(text, S="alvarleiki", O="C", D="none", mode="A")) == "BC-"
    headless = read(text.split("\n", 1)[1], S="B", O="C", D="D")
    assert [mode.row for mode in headless.modes] == [1, 2, 3, 4]
    with pytest.raises(InputError, match="Did you mean 'Alvarleiki'"):
        read(text, S="Alvarleki")
    with pytest.raises(InputError, match="Did you mean 'severity'"):
        read(text, severty="B")


def test_a_letter_that_is_also_a_header():
    text = worksheet("Élément|Mode de défaillance|Cause|Effet|Action|G|F|D", "imceaSOD")
    assert letters(read(text, S="F", O="G", D="H")) == "FGH"
    assert letters(read(text, S="G", O="F", D="D")) == "FGH"
    assert letters(read(text, S="@G", O="@F")) == "GFH"


def test_a_legend_beside_the_table_is_no_part_of_it():
    sheet = read("""
        Failure mode|Sev|Occ||Severity|Effect
        Sticks|8|3||1|None
        Leaks|4|7||2|Minor
        ||||3|Major""")
    assert (list(sheet.source.columns.values()), len(sheet.modes)) == ([1, 2, 3], 2)


def test_numbered_lists_are_text_but_explained_ratings_are_ratings():
    sheet = read("""
        Failure mode|Effect|S|O|Detection
        Sticks|1. Door stays shut|8|3|1. Seen by the driver
        Leaks|2. Floor gets oily|4|7|2. Found at the depot""")
    assert letters(sheet, "end_effect", "detection_method", "detection") == "BE-"
    rows = "\n".join(f"Mode {n}|8|3|7 - seen at examination {chr(65 + n)}" for n in range(5))
    assert ratings(read("Failure mode|S|O|Detection\n" + rows)) == [(8, 3, 7)] * 5


def test_beside_failure_rates_only_a_probability_is_no_occurrence():
    header = "Failure mode|λ (FPMH)|Severity|"
    sheet = read(header + "Occurrence\nSticks|2|8|3\nLeaks|2|4|11\nHums|2|4|2.5")
    assert [mode.occurrence for mode in sheet.modes] == [3, None, None]
    assert letters(read(header + "Probability\nSticks|2|8|0.002")) == "C--"
