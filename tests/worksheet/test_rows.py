"""Which rows are modes, and what they take from the rows above."""

import pytest
from worksheet_files import found, ratings, read, read_csv

HEADER = "Item|Failure mode|Effect|Cause|S|O|D|RPN\n"
SEIZES = "Motor|Seizes|Door stuck|No grease|8|3|5|120\n"
LEAKS = "Damper|Leaks|Slams|Worn lip|4|7|2|56\n"


def described(sheet):
    return [(m.item, m.failure_mode, m.end_effect, m.cause) for m in sheet.modes]


def test_blanks_mean_as_above_only_while_their_owner_goes_on():
    sheet = read(HEADER + SEIZES + "|||Grit|8|2|5\n|Hums||Loose coil|2|2|2\nFan|||Ice|3|3|3")
    assert described(sheet)[1:] == [
        ("Motor", "Seizes", "Door stuck", "Grit"),
        ("Motor", "Hums", "", "Loose coil"),
        ("Fan", "", "", "Ice"),
    ]
    assert sheet.modes[2].place("item").cell == "A2"
    assert found(sheet, "value-inherited")


@pytest.mark.parametrize("mark", ['"', "ditto", "Idem", "〃", "同上", "-//-", "Same as above"])
def test_ditto_marks(mark):
    sheet = read(HEADER + SEIZES + f"{mark}|Hums|{mark}|Grit|{mark}|2|2")
    assert described(sheet)[1] == ("Motor", "Hums", "Door stuck", "Grit")
    assert sheet.modes[1].severity == 8


def test_a_merged_rating_is_shared_but_a_blank_one_is_missing():
    text = HEADER + SEIZES + "|||Grit||2|5\n" + LEAKS + "|||Cut lip||2|2"
    sheet = read(text, [(2, 5, 3, 5)])
    assert [mode.severity for mode in sheet.modes] == [8, 8, 4, None]
    assert sheet.modes[1].place("severity").cell == "E2"
    assert [finding.cell for finding in found(sheet, "rating-missing")] == ["E5"]


def test_rows_that_only_continue_a_merge_are_one_mode():
    merges = [(2, column, 4, column) for column in (1, 2, 5, 6, 7, 8)]
    sheet = read(HEADER + SEIZES + "||Delay|Grit\n|\n" + LEAKS, merges)
    assert ratings(sheet) == [(8, 3, 5), (4, 7, 2)]
    assert sheet.modes[0].cause == "No grease\nGrit"


def test_sections_repeated_headers_templates_totals_and_footers():
    sheet = read(
        HEADER + "Drive\n" + SEIZES + HEADER + "Closer\n" + LEAKS + "|||||||0\n|||||||#VALUE!\n"
        "|Average|||6|5|4|88\n|\nApproved by:|A. N. Other\nDate|Tomorrow",
        [(2, 1, 2, 8), (5, 1, 5, 8)],
    )
    assert [(mode.row, mode.subsystem) for mode in sheet.modes] == [(3, "Drive"), (6, "Closer")]
    assert {finding.row for finding in found(sheet, "row-skipped")} == {2, 4, 9, 11}


def test_an_item_on_a_row_of_its_own_names_the_modes_below():
    sheet = read(HEADER + "Motor\n|Seizes|Stuck|Grit|8|3|5\nDamper\n|Leaks|Slams|Lip|4|7|2")
    assert [mode.item for mode in sheet.modes] == ["Motor", "Damper"]


@pytest.mark.parametrize(
    "row",
    [
        "What is the step?|In what ways can it fail?|What is the impact?|What causes it?|10|10|10",
        "Part name|Its fault|Result|Origin|How bad it would be|How often it comes|How well seen",
        "Name of part|Way it fails|Result|Origin|1-10|1-10|1-10",
    ],
)
def test_a_guidance_row_is_not_a_mode(row):
    assert ratings(read(HEADER + row + "\n" + SEIZES + LEAKS)) == [(8, 3, 5), (4, 7, 2)]


def test_a_templates_default_ratings_and_a_legend_below_are_not_ranked():
    assert len(read(HEADER + SEIZES + LEAKS + "||||1|1|1|1\n" * 9).modes) == 2
    legend = "|\nLegend\n|Catastrophic|||10\n|Minor|||3\n"
    assert len(read(HEADER + SEIZES + LEAKS + legend).modes) == 2


def test_unrated_modes_at_the_end_are_listed():
    sheet = read(HEADER + SEIZES + "|\nFan|Stalls|Hot|Ice\n|Rattles|Noise")
    assert [mode.failure_mode for mode in sheet.modes] == ["Seizes", "Stalls", "Rattles"]


def test_a_sheet_without_ratings_gives_one_finding():
    sheet = read(
        "Item|Failure mode|Effect|Detection\nMotor|Seizes|Stuck|By ear\nFan|Stalls|Hot|Lamp"
    )
    assert [finding.rule for finding in sheet.findings] == ["ratings-absent"]
    assert [mode.detection_method for mode in sheet.modes] == ["By ear", "Lamp"]
    assert sheet.scales.detection is None


def test_ids_are_unique_and_keep_what_was_typed():
    sheet = read("ID|Failure mode|S|O\nB3|Seizes|8|3\nB3|Leaks|4|7\n|Hums|2|2")
    assert [(m.id, m.stated_id) for m in sheet.modes] == [
        ("B3", "B3"),
        ("B3 (row 3)", "B3"),
        ("R4", ""),
    ]


@pytest.mark.parametrize(
    "row",
    [
        "Fan,Stalls,Hot,Ice, snow,2,3,1,6",  # a stray comma
        "Fan,Stalls,Hot,2,3,1,6",  # a field too few: 3, 1 and 6 all pass for ratings
        "Fan,Stalls,Hot,2,3,1,6,",  # the same, saved again by a spreadsheet
        "Fan,Stalls,Hot,Ice,2,5,3,1,7.5",  # a decimal comma
    ],
)
def test_a_shifted_row_is_never_ranked(tmp_path, row):
    sheet = read_csv(tmp_path, (HEADER + SEIZES + LEAKS).replace("|", ",") + row)
    assert ratings(sheet) == [(8, 3, 5), (4, 7, 2), (None, None, None)]
    assert [finding.row for finding in found(sheet, "row-shifted")] == [4]


def test_a_stray_comma_after_ratings_that_the_product_proves(tmp_path):
    text = "Failure mode,S,O,D,RPN,Action\nSeizes,8,3,5,120,Grease, then test\nLeaks,4,7,2,56\n"
    sheet = read_csv(tmp_path, text)
    assert ratings(sheet) == [(8, 3, 5), (4, 7, 2)]
    assert [(f.row, f.level) for f in found(sheet, "row-shifted")] == [(2, "warning")]


def test_wide_spreads_near_the_top_are_no_guidance():
    sheet = read("Failure mode|S|O\nHums|(1,2,4,5)|(1,2,4,5)\nLeaks|1-5|1-5\nSnaps|2|2")
    assert ratings(sheet) == [(3, 3, None), (3, 3, None), (2, 2, None)]
