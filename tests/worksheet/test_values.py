"""Ratings, scales and amounts as people type them."""

import datetime as dt
import re

import pytest
from worksheet_files import found, in_terminal, ratings, read, table

from railrisk.model.advice import SetOption
from railrisk.model.errors import AmbiguousInputError, InputError
from railrisk.model.quantities import Basis, Span
from railrisk.model.scales import Scale
from railrisk.tables.sheets import UNCOMPUTED, Sheet
from railrisk.worksheet import ReadOptions, read_sheet
from railrisk.worksheet.rating_cells import read_rating

TEN = Scale.numeric(10)


@pytest.mark.parametrize(
    "cell",
    [7.0, "7 ", "7.0", "7,0", "07", "'7", "７", "\xa07", "7 - High", "7 (High)", "High (7)"],
)
def test_ways_to_type_seven(cell):
    assert read_rating(cell, TEN) == (7, (), None)


@pytest.mark.parametrize(
    ("cell", "rule"),
    [
        *[(cell, "rating-missing") for cell in ("", " ", "N/A", "-", "TBD")],
        *[(cell, "rating-off-scale") for cell in (0.0, 11.0, -3.0, 3.5, "3,5", "8-12", "6-4")],
        *[
            (cell, "rating-not-a-number")
            for cell in (
                *("#REF!", UNCOMPUTED, dt.date(2025, 6, 7), "7-Jun", "high", "5%", "1 in 100"),
                *("3 or 4", "7/10", "8 -> 4", "5\n6", "2 per year", "<3", "7?", "inf", True),
            )
        ],
    ],
)
def test_what_is_no_rating(cell, rule):
    rating = read_rating(cell, TEN)
    assert (rating.value, rating.fault.rule) == (None, rule)


def test_true_is_not_the_rating_one():
    rows = [["Failure mode", "S", "O"], ["Seizes", 1.0, 7.0], ["Leaks", True, 7.0]]
    sheet = read_sheet(Sheet("a", None, rows), ReadOptions())[0].worksheet
    assert [mode.severity for mode in sheet.modes] == [1, None]


def test_spreads():
    sheet = read("Failure mode|S|O|D\nSeizes|4-7|(3,5,7)|(2,3,4,6)\nLeaks|2|2|2")
    assert ratings(sheet)[0] == (6, 5, 4)
    assert sheet.modes[0].spreads == {
        "severity": (4, 7),
        "occurrence": (3, 5, 7),
        "detection": (2, 3, 4, 6),
    }
    assert sheet.modes[1].spreads is None
    assert len(found(sheet, "rating-spread")) == 3


@pytest.mark.parametrize(
    ("text", "tops", "level"),
    [
        ("Failure mode|S|O|D\nSeizes|5|3|2", (5, 5, 5), ["warning"]),
        ("Failure mode|S|O|D\nSeizes|6|3|2", (10, 10, 10), ["info"]),
        ("Failure mode|S (1-10)|O (1-10)|D (1-3)\nSeizes|5|3|2", (10, 10, 3), []),
        ("Rating scales:|S=10,O=4\nFailure mode|S|O\nSeizes|5|3", (10, 4), []),
        ("Failure mode|S|O|D\nSeizes|6|3|", (10, 10), ["info"]),
    ],
)
def test_scales_not_given(text, tops, level):
    sheet = read(text)
    assert sheet.scales.tops == tops
    assert [finding.level for finding in found(sheet, "scale-assumed")] == level


def test_a_given_scale_is_kept_to():
    sheet = read("Failure mode|S|O\nSeizes|6|3", scale="5")
    assert [finding.cell for finding in found(sheet, "rating-off-scale")] == ["B2"]


@pytest.mark.parametrize(
    ("rows", "option", "expected"),
    [
        ("Seizes|6|B\nLeaks|2|C", "O=A..E", [(6, 2), (2, 3)]),
        ("Seizes|I|B\nLeaks|III|E", "S=IV..I,O=A..E", [(4, 2), (2, 5)]),
        (
            "Seizes|High|2\nLeaks|low|3\nHums|Medium|1",
            "S=Low/Medium/High",
            [(3, 2), (1, 3), (2, 1)],
        ),
        ("Seizes|1 - Catastrophic|2\nLeaks|4 - Minor|3", "S=4..1", [(4, 2), (1, 3)]),
    ],
)
def test_a_doubtful_direction_is_asked_and_the_printed_option_works(rows, option, expected):
    text = "Failure mode|Severity|Probability\n" + rows
    with pytest.raises(AmbiguousInputError) as refusal:
        read(text)
    assert SetOption("scale", option) in refusal.value.text.settings
    assert [rating[:2] for rating in ratings(read(text, scale=option))] == expected


def test_classes_that_explain_themselves():
    sheet = read(
        "Failure mode|Severity|Probability\nSeizes|I - Catastrophic|Remote\nHums|Minor|Frequent"
    )
    assert ratings(sheet) == [(4, 2, None), (1, 5, None)]
    assert "mil-1629a" in found(sheet, "scale-assumed")[0].message


def test_numbers_on_a_scale_of_roman_classes_are_asked_about():
    with pytest.raises(AmbiguousInputError, match=r"S=4\.\.1"):
        read("Failure mode|Severity|Probability\nSeizes|1|A\nHums|4|E", scale="mil-1629a")


def test_percentages_are_off_the_scale():
    with pytest.raises(InputError, match="off the scale"):
        read("Failure mode|S|O|D\nSeizes|100|80|90\nLeaks|50|5|100\nHums|20|50|0")


MIL = """
    Item|Failure mode|Severity class|{}|Failure mode ratio (α)|β|Operating time (h)
    Valve|Sticks|II|2|35|0,5|5000
    |Leaks|III||65|1|5000"""


def test_a_criticality_worksheet_needs_no_occurrence_rating():
    sheet = read(MIL.format("λp (per 10^6 h)"), scale="mil-1629a")
    assert [(m.severity, m.alpha, m.beta) for m in sheet.modes] == [(3, 0.35, 0.5), (2, 0.65, 1)]
    assert [m.failure_rate.value for m in sheet.modes] == pytest.approx([2e-6, 2e-6])
    assert sheet.modes[0].time == Span(5000, Basis.HOUR)
    assert {finding.level for finding in sheet.findings} == {"info"}


def test_classes_on_no_known_scale_are_kept_as_typed():
    sheet = read(MIL.format("FIT"))
    assert [(m.severity, m.severity_class) for m in sheet.modes] == [(None, "II"), (None, "III")]
    assert "S=IV..I" in str(found(sheet, "scale-unknown")[0].fix)


def test_a_rate_unit_is_never_guessed():
    sheet = read(MIL.format("Failure rate"))
    assert sheet.modes[0].failure_rate is None
    assert found(sheet, "unit-missing")
    given = read(MIL.format("Failure rate"), rate_unit="FIT")
    assert given.modes[0].failure_rate.value == pytest.approx(2e-9)


@pytest.mark.parametrize(
    ("header", "value", "basis"),
    [
        ("Failure rate (FPMH)", 2e-6, Basis.HOUR),
        ("λ [1/h]", 2, Basis.HOUR),
        ("λ (h⁻¹)", 2, Basis.HOUR),
        ("Failure rate (per 10⁶ hours)", 2e-6, Basis.HOUR),
        ("Failure rate (x10-6/hr)", 2e-6, Basis.HOUR),
        ("Failure rate (E-9/h)", 2e-9, Basis.HOUR),
        ("Failure rate (failures/million hours)", 2e-6, Basis.HOUR),
        ("Failure rate per 1,000,000 km", 2e-6, Basis.KM),
        ("failure_rate_per_hour", 2, Basis.HOUR),
        ("Ausfallrate [1/a]", 2, Basis.YEAR),
        ("Failure rate (per million cycles)", 2e-6, Basis.CYCLE),
        ("Failure rate per 200 h", 0.01, Basis.HOUR),
        ("MTBF (h)", 0.5, Basis.HOUR),
        ("MDBF (1000 km)", 0.0005, Basis.KM),
    ],
)
def test_rate_units_in_headers(header, value, basis):
    rate = read(f"Failure mode|{header}\nSticks|2").modes[0].failure_rate
    assert (rate.value, rate.basis) == (pytest.approx(value), basis)


@pytest.mark.parametrize("header", ["MTBF", "Failure rate x 10^6 /h", "λ (%/1000 h)"])
def test_headers_that_leave_the_unit_open(header):
    sheet = read(f"Failure mode|{header}\nSticks|2")
    assert sheet.modes[0].failure_rate is None
    assert found(sheet, "unit-missing")


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("α", ["0.35", "0,65"], [0.35, 0.65]),
        ("α", ["35%", "0.5 %"], [0.35, 0.005]),
        ("α (%)", ["99", "1"], [0.99, 0.01]),
        ("α (%)", ["0.35", "0.65"], [0.35, 0.65]),
        ("α", ["0.2", "0.3", "50"], [0.2, 0.3, None]),
    ],
)
def test_ratios(header, cells, expected):
    sheet = read(f"Failure mode|{header}\n" + "\n".join(f"Sticks|{cell}" for cell in cells))
    assert [mode.alpha for mode in sheet.modes] == expected


def test_an_edited_cell_is_read_as_its_column_was():
    sheet = Sheet("a", None, table("Failure mode|S|O|λ (FIT)\nSticks|4-6|7|2"))
    reading = read_sheet(sheet, ReadOptions())[0]
    changes = {"severity": "9", "occurrence": "12", "failure_rate": "5", "cause": " Grit "}
    mode, findings = reading.reread(reading.worksheet.modes[0], changes)
    assert (mode.severity, mode.occurrence, mode.spreads, mode.cause) == (9, None, None, "Grit")
    assert mode.failure_rate.value == pytest.approx(5e-9)
    assert [(finding.rule, finding.cell) for finding in findings] == [("rating-off-scale", "C2")]


@pytest.mark.parametrize(
    "text",
    [
        "Severity: 1 = Catastrophic, 2 = Critical\n|\nFailure mode|S|O\nSticks|1|3\nLeaks|3|2",
        "Failure mode|Severity (1 = worst)|O\nSticks|1|3\nLeaks|3|2",
        "Failure mode|Severity||O\nSticks|1|Critical|3\nLeaks|3|Minor|2",
        "Failure mode|Severity category|O\nSticks|1|3\nLeaks|3|2",
        "Failure mode|S|O|Detection (1 = hard to find)\nSticks|1|3|2\nLeaks|3|2|4",
    ],
)
def test_signs_that_one_is_the_worst_are_asked_about(text):
    with pytest.raises(AmbiguousInputError) as error:
        read(text)
    assert re.search(r"--scale [SD]=4\.\.1", in_terminal(error.value.text))


@pytest.mark.parametrize("cell", [dt.date(1900, 1, 5), UNCOMPUTED, "#REF!"])
def test_a_whole_column_of_spoilt_ratings_is_still_that_rating(cell):
    rows = [["Failure mode", "S", "O", "Detection"], ["Seizes", 8.0, 3.0, cell]]
    sheet = read_sheet(Sheet("a", None, rows), ReadOptions())[0].worksheet
    assert sheet.scales.detection
    assert [finding.cell for finding in found(sheet, "rating-not-a-number")] == ["D2"]
