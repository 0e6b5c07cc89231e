"""The parts count, from a parts list."""

import math

import openpyxl
import pytest
from running import data, found, refusal, write_csv, write_study

from railrisk.analyses.prediction.assembly import predicted_rates
from railrisk.analyses.run import StudyRun
from railrisk.study.load import open_study

HEADER = "Reference,Part type,Quantity,Quality"


def study(folder, *rows, inputs='file = "parts.csv", environment = "GM"'):
    write_study(folder, f'[[items]]\nid = "board"\nmodel = "parts-count"\ninputs = {{ {inputs} }}')
    write_csv(folder / "parts.csv", *rows)
    return folder


def fpmh(result):
    return result["items"][0]["per_hour"] * 1e6


@pytest.mark.parametrize(
    ("environment", "expected"),
    [
        ("GB", 0.093 * 2 + 40 * 0.0037 * 10 + 4 * 0.0036 * 2.4 + 2 * 0.049 * 1.5 + 0.010),
        ("ground fixed", 0.17 * 2 + 40 * 0.016 * 10 + 4 * 0.028 * 2.4 + 2 * 0.12 * 1.5 + 0.020),
        ("gm", 0.24 * 2 + 40 * 0.068 * 10 + 4 * 0.049 * 2.4 + 2 * 0.99 * 1.5 + 0.080),
    ],
)
def test_sum_of_quantity_rate_and_quality(tmp_path, environment, expected):
    rows = [
        "U1,microprocessor-16-bit,1,Class B-1",
        "R1-R40,Film resistor,40,commercial",
        ["D1-D4", "Diode, general purpose", "4", "JAN"],
        "K1,relay_general,2,Military",
        "F1,Fuse,1,",
        "Total,,48,",
    ]
    inputs = f'file = "parts.csv", environment = "{environment}"'
    result = data("predict", study(tmp_path, HEADER, *rows, inputs=inputs))
    assert fpmh(result) == pytest.approx(expected)
    assert [finding["rule"] for finding in result["findings"]] == ["row-skipped"]


def test_given_rates_and_factors(tmp_path):
    folder = study(
        tmp_path,
        "Part type,Qty,Base rate (FPMH),Quality factor,Years in production,"
        "Failure rate (FIT),Quality",
        "resistor-film,10,0.01,,,,R",
        "resistor-film,10,,2,,,",
        "mos-logic-100,1,,,0.5,,B",
        "Power module,2,,,,350,",
        "crystal,1,,,,0.2 FPMH,",
    )
    learning = 0.01 * math.exp(5.35 - 0.175)
    result = data("predict", folder)
    assert fpmh(result) == pytest.approx(0.01 + 1.36 + 0.027 * learning + 0.7 + 0.2)
    assert result["drivers"][0]["factors"][:2] == ["A3", "A5"]
    line = predicted_rates(StudyRun(open_study(folder)))["board"].working.inputs[0].inputs[0]
    assert [(s.name, s.value, s.note, s.place and s.place.cell) for s in line.inputs] == [
        ("quantity", 10, "", "B2"),
        ("λ_g", pytest.approx(0.01), "given", "C2"),
        ("π_Q", 0.1, "", None),
    ]


def test_what_is_not_stated_is_a_finding(tmp_path):
    result = data("predict", study(tmp_path, "Reference,Part type", "F1,fuse", "X1,crystal"))
    assert fpmh(result) == pytest.approx(0.08 + 0.32 * 2.1)
    assert found(result, "quality-assumed") == ["B3"]
    assert len(found(result, "quantity-assumed")) == 1


def test_workbook_with_a_title_and_its_own_headers(tmp_path):
    inputs = (
        'file = "bom.xlsx", sheet = "BOM", environment = "GM", quality = "military", '
        'columns = { type = "Bauteil", quantity = "Anzahl" }'
    )
    book = openpyxl.Workbook()
    book.active.append(["Cover"])
    sheet = book.create_sheet("BOM")
    for row in (["Door controller"], [], ["Bauteil", "Anzahl"], ["crystal", 3]):
        sheet.append(row)
    book.save(study(tmp_path, inputs=inputs) / "bom.xlsx")
    result = data("predict", tmp_path)
    assert (fpmh(result), result["findings"]) == (pytest.approx(0.96), [])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("R1,resistor,1,M", "cell B2: 'resistor' is not a part type. Choose from: resistor-comp"),
        ("R1,,1,M", "cell B2: the part type is missing"),
        ("R1,resistor-film,,M", "cell C2: the quantity is missing"),
        ("R1,resistor-film,some,M", "cell C2: 'some' cannot be used"),
        ("R1,resistor-film,-1,M", "cell C2: '-1' cannot be used"),
        (
            "R1,resistor-film,1,JAN",
            "cell D2: a resistor-film has no quality 'JAN'. Choose from: S,",
        ),
        ("R1,resistor-film,1,M,5", "row 2: its fields do not line up"),
    ],
)
def test_a_row_that_cannot_be_counted_stops_it(tmp_path, row, message):
    assert message in refusal("predict", study(tmp_path, HEADER, row, "F1,fuse,1,", "F2,fuse,1,"))


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ('file = "parts.csv"', "also needs environment"),
        ('file = "parts.csv", environment = "AIC"', "inputs.environment: 'AIC' is not one"),
        ('file = "part.csv", environment = "GM"', "inputs.file: there is no file 'part.csv'. Did"),
        ('file = "parts.csv", enviroment = "GM"', "Did you mean 'environment'"),
        ('file = 3, environment = "GM"', "inputs.file: give the parts list"),
    ],
)
def test_mistakes_in_its_inputs(tmp_path, inputs, message):
    assert message in refusal("predict", study(tmp_path, HEADER, "F1,fuse,1,", inputs=inputs))


def test_a_rate_needs_its_unit(tmp_path):
    folder = study(tmp_path, "Part type,Quantity,Failure rate", "Module,1,350")
    assert "cell C2" in refusal("predict", folder)


def test_a_column_of_totals_is_not_the_rate_of_one_part(tmp_path):
    folder = study(tmp_path, "Part type,Quantity,Total failure rate (FPMH)", "fuse,10,0.8")
    assert fpmh(data("predict", folder)) == pytest.approx(0.8)


def test_unit_in_full_width_brackets(tmp_path):
    folder = study(tmp_path, "Part type,Quantity,Failure rate（FIT）", "Module,2,350")
    assert fpmh(data("predict", folder)) == pytest.approx(0.7)
