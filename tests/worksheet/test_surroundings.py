"""What stands around a worksheet, or is left from its template, must not change its reading."""

import pytest
from worksheet_files import found, in_terminal, letters, options, ratings, read, table, write_xlsx

from railrisk.model.errors import InputError
from railrisk.worksheet import read_worksheets

HEADER = "Failure mode|Cause|Severity|Occurrence|Detection|RPN\n"
BODY = "Seal leaks|Wear|8|3|5|120\nShaft seizes|No grease|4|7|2|56\nCable parts|Chafing|6|2|9|108\n"
RATED = [(8, 3, 5), (4, 7, 2), (6, 2, 9)]


@pytest.mark.parametrize(
    "matrix",
    [
        "Risk matrix\n|1|2|3|4\n2|2|4|6|8\n3|3|6|9|12",
        "Minor|1|2|3|4\nMajor|2|4|6|8\nFatal|3|6|9|12",
    ],
)
def test_a_matrix_below_is_left_out_aloud(matrix):
    sheet = read(f"{HEADER}{BODY}\n{matrix}")
    assert ratings(sheet) == RATED
    assert [finding.row for finding in found(sheet, "row-skipped")] == [6]


def test_modes_after_a_blank_row_are_kept_though_their_causes_are_numbers():
    sheet = read(f"{HEADER}{BODY}\nFan stops|17|2|3|4|24\nLamp fails|18|3|3|4|36")
    assert ratings(sheet) == [*RATED, (2, 3, 4), (3, 3, 4)]


def test_the_header_of_a_legend_beside_a_section_starts_no_table():
    sheet = read(f"{HEADER}Drive|||||||Severity|Occurrence|Detection\n{BODY}")
    assert (letters(sheet), ratings(sheet)[1:]) == ("CDE", RATED)


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER}||10|10|10|1000\n{BODY}",
        f"{HEADER}{BODY}Highest rating||8|7|9|120",
        HEADER + BODY + "||Select|Select|Select|0\n" * 30,
        HEADER + BODY.replace("Seal leaks|Wear", "What if the seal leaks?|Is it worn out?"),
    ],
    ids=["scale tops", "highest", "drop-down lists", "worded as questions"],
)
def test_only_the_modes_are_read(text):
    assert ratings(read(text)) == RATED


@pytest.mark.parametrize(
    ("text", "row"),
    [(f"{HEADER}{BODY}||6|4|5|120", 5), (f"{HEADER}e.g. Pump stops|Dirt|2|3|4|24\n{BODY}", 2)],
)
def test_a_doubtful_row_is_ranked_with_a_warning(text, row):
    sheet = read(text)
    assert len(sheet.modes) == 4
    assert [finding.row for finding in found(sheet, "row-assumed")] == [row]


@pytest.mark.parametrize("label", ["Score", "#"])
def test_a_reason_and_a_number_under_each_rating(label):
    sheet = read(f"""
        Failure mode|Severity||Occurrence||Detection
        |Reason|{label}|Reason|{label}|Reason|{label}
        Seal leaks|Oil reaches the brake disc|8|Seen twice a year|3|Hidden by the cover|5
        Shaft seizes|The door stays shut|4|Seen every month|7|Driver sees a lamp|2
    """)
    assert (letters(sheet), ratings(sheet)) == ("CEG", RATED[:2])


def test_a_section_beside_a_legends_header_is_no_part_of_the_header():
    rows = "".join(f"Door|Jam|{line}\n" for line in BODY.splitlines())
    text = f"Item|Effect|Failure mode|Cause|S|O|D|RPN\nDrive|||||||||Rating|Severity\n{rows}"
    assert ratings(read(text, merges=[(2, 1, 2, 8)])) == RATED


def test_a_title_blocks_revision_marks_no_rating_as_revised():
    sheet = read("""
        Project|Doors|Date|Rev|B
        Failure mode|S1|O1|D1|RPN1|S2|O2|D2|RPN2
        Seal leaks|8|3|5|120|8|2|2|32
        Shaft seizes|4|7|2|56|4|3|1|12
    """)
    assert letters(sheet) == "BCD"


def test_an_unfilled_criticality_is_no_rival_of_the_gravity():
    assert letters(read("Mode de défaillance|G|F|D|C\nFuite|4|2|3|\nCasse|3|1|2|")) == "BCD"


def test_a_numbered_id_is_no_third_rating():
    sheet = read("ID|Risiko|W|A|RPZ\n1|Ausfall der Presse|2|4|8\n2|Streik im Hafen|3|1|3")
    assert letters(sheet) == "DC-"


def test_yes_and_no_are_no_detection_rating():
    sheet = read("Failure mode|Severity|Probability|Detectability\nWrong dose|4|2|N\nLate|2|3|Y")
    assert ratings(sheet) == [(4, 2, None), (2, 3, None)]


@pytest.mark.parametrize(
    ("text", "form"),
    [
        ("Failure mode|Cause|S/O/D\nSeal leaks|Wear|8/3/5\nJams|Grit|4 / 7 / 2", "in one cell"),
        ("Failure mode|Before|New S|New O|New D\nSeal leaks|8x3x5=120|8|2|1", "in one cell"),
        ("Failure mode|Leaks|Jams\nSeverity|8|4\nOccurrence|3|7\nDetection|5|2", "Transpose"),
        ("Item|Pump|Fan\nFailure mode|Leaks|Jams\nSeverity|8|4\nOccurrence|3|7", "Transpose"),
    ],
)
def test_other_forms_are_refused_by_name(text, form):
    with pytest.raises(InputError, match=form):
        read(text)


@pytest.mark.parametrize(
    "block", ["Legend\n|Once a year|1|1|1\n|Once a month|2|2|2", "|Mean|6|4|5\n|Spread|2|2|3"]
)
def test_a_captioned_block_below_is_left_out(block):
    assert ratings(read(f"{HEADER}{BODY}\n{block}")) == RATED


def test_further_causes_after_a_blank_row_are_kept_above_a_legend():
    sheet = read(f"{HEADER}{BODY}\n|Rust|6|3|4|72\n\nLegend\n|Rare|1|1|1\n|Often|2|2|2")
    assert ratings(sheet) == [*RATED, (6, 3, 4)]


@pytest.mark.parametrize(
    "first",
    [
        "Failure mode|Effect|Severity\nLoses oil|Fire|9\nHums|Noise|2",
        "Component|Failure mode|Failure rate (FIT)\nDiode|Open|2.5\nCoil|Short|4",
        "Failure mode|Severity|Occurrence|Detection\nOpen|1|1|1\nShort|2|2|2\nDrift|3|3|3",
        "Failure mode|Severity|Occurrence|Detection\nSeal leaks|8|3|5\nCable parts|6|2|9",
    ],
    ids=["severities", "rates", "pick lists", "summary"],
)
def test_a_lesser_sheet_gives_way_to_the_analysis(tmp_path, first):
    path = write_xlsx(tmp_path / "a.xlsx", {"First": table(first), "Main": table(HEADER + BODY)})
    (sheet,) = read_worksheets(path, options())
    assert ratings(sheet) == RATED
    assert "'First'" in found(sheet, "other-sheets")[0].message


@pytest.mark.parametrize("cells", [("5 → 2", "4 → 1", "3"), ("5", "4", *["Seen by the crew"] * 4)])
def test_an_untidy_detection_column_is_not_passed_over(cells):
    text = "Failure mode|Severity|Occurrence|Detection\n"
    text += "\n".join(f"Leak {n}|8|3|{cell}" for n, cell in enumerate(cells))
    with pytest.raises(InputError) as error:
        read(text)
    assert "--column detection=none" in in_terminal(error.value.text)
    assert ratings(read(text, detection="none")) == [(8, 3, None)] * len(cells)


@pytest.mark.parametrize(
    ("cell", "rating"),
    [("(8)", 8), ("**8**", 8), ("S=8", 8), ("High 8", 8), ("Very high-8", 8), ("See 8", None)],
)
def test_a_dressed_number(cell, rating):
    assert ratings(read(HEADER + BODY.replace("|8|", f"|{cell}|")))[0][0] == rating


def test_rows_that_rate_the_row_above_once_more_are_pointed_out():
    sheet = read(HEADER + BODY.replace("\n", "\n|After action|4|1|2|8\n"))
    (finding,) = found(sheet, "row-assumed")
    assert finding.message.startswith("Rows 3, 5, 7 were")
    assert not found(read(HEADER + BODY.replace("\n", "\n|New seal|4|1|2|8\n")), "row-assumed")
