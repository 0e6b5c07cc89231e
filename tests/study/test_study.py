"""The study folder: starting one, its mistakes, and several worksheets in one."""

import re

import pytest
from running import by_id, data, found, refusal, run, write_csv, write_study

from railrisk.model.errors import StudyError
from railrisk.study.load import open_study
from railrisk.study.options import Options

SHEET = ["ID,Item,Failure mode,S,O,D", "1,Valve,Leaks,4,5,3", "2,Valve,Sticks,8,4,5"]
ITEM = '[[items]]\nid = "a"\n'


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("titel = 'x'", ["key titel", "Did you mean 'title'"]),
        (
            "[profile]\ndistance_per_yr = '1 km'",
            ["key profile.distance_per_yr", "'distance_per_year'"],
        ),
        (
            "[profile]\ndistance_per_year = 160000",
            ["key profile.distance_per_year", "with its unit"],
        ),
        ("[profile]\ndistance_per_year = '160,000 mi'", ["two ways", "160000 mi"]),
        ("[profile]\nhours_per_year = '9000 h'", ["key profile.hours_per_year", "8760"]),
        ("[profile]\nfleet_size = '38'", ["key profile.fleet_size", "whole number"]),
        (ITEM + "rate = '2.5 FPHM'", ["key items[1].rate", "2.5 FPMH"]),
        (ITEM + "rate = 2.5 FPMH", ["not valid TOML", "line 4"]),
        (ITEM + "duty_cycle = 30", ["key items[1].duty_cycle", "30 %"]),
        (ITEM + "quantity = nan", ["key items[1].quantity"]),
        (ITEM + "parent = 'b'", ["key items[1]", "'b' is not an item"]),
        (ITEM + "parent = 'a'", ["loop"]),
        (ITEM + ITEM, ["key items[2]", "used twice"]),
        ("[items]\nid = 'a'", ["key items", "[[name]]"]),
        ("[[items]]\nname = 'a'", ["key items[1].id", "required"]),
        ("[[worksheets]]\nfile = 'shet.csv'", ["key worksheets[1].file", "'sheet.csv'"]),
        ("[[worksheets]]\nfile = 'sheet.csv'", ["named twice"]),
        ("[analysis]\nthreshold = 'scre'", ["key analysis.threshold", "'scree'"]),
        ("[analysis]\nindex = 'erpm'", ["key analysis.index", "'erpn'"]),
        ("[scales]\nseverity = 'mil-1629'", ["key scales.severity", "'mil-1629a'"]),
        (
            "[scales]\nseverity = [{ lable = 'x' }, 'y']",
            ["key scales.severity[1].lable", "'label'"],
        ),
        ("[matrix]\nname = 'en50126'", ["key matrix.name", "'en-50126'"]),
        ("[occurrence]\nbands = ['2 FIT', '1 FIT']", ["key occurrence.bands", "must rise"]),
        ("[occurrence]\nbands = ['1 FIT']", ["key occurrence.bands", "give 9 upper limits"]),
        ("[[actions]]\ntitle = 'x'\nmodes = ['9']", ["key actions[1].modes", "'9'"]),
        (
            "[[actions]]\ntitle = 'x'\nmodes = ['1']\nrevised.severity = 11",
            ["actions[1].revised.severity"],
        ),
    ],
)
def test_a_mistake_names_the_file_the_key_and_the_fix(tmp_path, text, parts):
    message = refusal("analyze", write_study(tmp_path, text, *SHEET))
    assert [part for part in ["study.toml", *parts] if part not in message] == []


@pytest.mark.parametrize(
    ("text", "part"),
    [
        ("format = 2\nnew = 1", "newer railrisk"),
        ("title = 'x'", "format = 1"),
        ("format = true", "format = 1"),
    ],
)
def test_the_format_comes_first(tmp_path, text, part):
    (tmp_path / "study.toml").write_text(text)
    assert part in refusal("analyze", tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_as_notepad_saves_it(tmp_path, encoding):
    path = write_study(tmp_path, "title = 'Türen'", *SHEET) / "study.toml"
    path.write_text(path.read_text("utf-8"), encoding=encoding, newline="\r\n")
    assert open_study(tmp_path).title == "Türen"


def test_init_runs_at_once_and_with_every_comment_switched_on(tmp_path):
    study = tmp_path / "new"
    assert run("init", study).status == 0
    assert len(data("analyze", study)["modes"]) == 3
    text = (study / "study.toml").read_text("utf-8")
    (study / "study.toml").write_text(re.sub(r"(?m)^# (?=\w+ = |\[)", "", text), "utf-8")
    assert data("analyze", study)["budget"]["chosen"] == ["A1"]


def test_init_from_a_workbook_keeps_it_and_its_results(tmp_path, cases):
    source = cases / "brake-railway.xlsx"
    run("init", tmp_path, "--from", source, "--scale", "10", "--column", "cause=none")
    assert (tmp_path / source.name).read_bytes() == source.read_bytes()
    modes = data("analyze", tmp_path)["modes"]
    assert (sum(mode["scores"]["rpn"] for mode in modes), modes[0]["cause"]) == (820, None)


def test_starting_replaces_nothing(tmp_path):
    (tmp_path / "fmeca.csv").write_text("mine")
    assert "not replaced" in refusal("example", "brake", tmp_path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("fmeca.csv", "mine")]
    assert "Did you mean 'doors'" in refusal("example", "door", tmp_path / "new")


SUPPLIERS = """[[items]]
id = "doors"
quantity = 16
[[items]]
id = "brake"
[[worksheets]]
file = "a.csv"
item = "doors"
[[worksheets]]
file = "b.csv"
item = "brake"
"""


def test_a_worksheet_from_each_supplier(tmp_path):
    write_csv(tmp_path / "a.csv", *SHEET)
    write_csv(tmp_path / "b.csv", SHEET[0], "2,Valve,Sticks,9,2,2", "3,Hose,Bursts,7,7,7")
    result = data("analyze", write_study(tmp_path, SUPPLIERS))
    assert list(by_id(result["modes"])) == ["1", "a:2", "b:2", "3"]
    items = by_id(result["items"])
    assert [
        (items[name]["modes"], items[name]["highest_score"]) for name in ("doors/Valve", "brake")
    ] == [(2, 160), (2, 343)]
    assert list(
        by_id(data("analyze", write_study(tmp_path, SUPPLIERS + 'prefix = "B"'))["modes"])
    ) == ["1", "2", "B2", "B3"]


def test_worksheets_that_are_rated_differently_are_not_mixed_quietly(tmp_path):
    write_csv(tmp_path / "a.csv", *SHEET)
    write_csv(tmp_path / "b.csv", "Item,Failure mode,S,O", "Hose,Bursts,4,3")
    result = data("analyze", write_study(tmp_path, SUPPLIERS))
    assert (result["index"], len(result["modes"])) == ("so", 3)
    assert found(result, "scales-differ") and found(result, "detection-left-out")


def test_items_from_a_table(tmp_path):
    header = "ID,Name,Parent,Quantity,Duty cycle (%),MTBF (h),Repair time"
    write_csv(
        tmp_path / "items.csv", header, "u,Unit,,2,50,,", "v,Valve,u,3,,100000,2 h", "Total,,,5,,,"
    )
    study = write_study(tmp_path, '[[item_tables]]\nfile = "items.csv"', *SHEET)
    assert by_id(data("analyze", study)["items"])["u"]["rate"]["per_hour"] == pytest.approx(
        3 * 0.5e-5
    )
    assert found(data("analyze", study), "row-skipped") == ["A4"]
    for quantity in ("three", "n/a"):
        write_csv(tmp_path / "items.csv", header, f"v,Valve,,{quantity},,100000,")
        assert "cell D2" in refusal("analyze", study)


def test_a_name_that_fits_two_items_is_asked_about(tmp_path):
    text = "".join(f'[[items]]\nid = "{name}"\nname = "Valve"\n' for name in "ab")
    assert "could be any of the items 'a', 'b'" in refusal(
        "analyze", write_study(tmp_path, text, *SHEET)
    )


def test_a_confined_study_reads_nothing_outside(tmp_path):
    write_csv(tmp_path / "outside.csv", *SHEET)
    study = write_study(tmp_path / "study", '[[worksheets]]\nfile = "../outside.csv"')
    assert len(open_study(study).modes) == 2
    with pytest.raises(StudyError, match="outside the study's folder"):
        open_study(study, Options(confined=True))


def test_numbers_in_an_item_table_are_not_passed_over_quietly(tmp_path):
    write_csv(tmp_path / "items.csv", "ID,Name,Number fitted,Maker", "v,Valve,8,Acme")
    study = write_study(tmp_path, '[[item_tables]]\nfile = "items.csv"', *SHEET)
    assert found(data("analyze", study), "column-unused") == ["C1"]


@pytest.mark.parametrize(
    ("name", "near"),
    [("Compressor unit", True), ("Compresor", True), ("Compressor", False), ("Fan", False)],
)
def test_a_name_that_nearly_matches_an_item(tmp_path, name, near):
    study = write_study(tmp_path, '[[items]]\nid = "compressor"', SHEET[0], f"1,{name},Stops,7,3,3")
    assert bool(found(data("analyze", study), "item-not-linked")) == near


def test_a_declared_quantity_of_one_stands(tmp_path):
    text = '[[items]]\nid = "valve"\nquantity = 1'
    result = data("analyze", write_study(tmp_path, text, SHEET[0] + ",Quantity", SHEET[1] + ",4"))
    assert (result["items"][0]["quantity"], found(result, "quantity-differs")) == (1, ["G2"])


LEVELS = [
    "System,Item,Failure mode,S,O,D",
    "2 Air supply,Dryer,Spent,7,3,3",
    "2 Air supply,Valve,Leaks,4,3,3",
    "3 Doors,Valve,Leaks,4,3,3",
]


def test_an_item_without_a_parent_takes_its_place_from_the_worksheet(tmp_path):
    text = "".join(
        f'[[items]]\nid = "{name}"\nquantity = 2\n' for name in ("air supply", "dryer", "valve")
    )
    result = data("analyze", write_study(tmp_path, text, *LEVELS))
    items = by_id(result["items"])
    assert (items["dryer"]["parent"], items["dryer"]["modes"], items["air supply"]["modes"]) == (
        "air supply",
        1,
        2,
    )
    # There are two valves, and the study does not say which it means.
    assert (items["valve"]["modes"], found(result, "item-not-linked")) == (0, [3, 4])


def test_a_finding_names_its_file_where_there_are_several(tmp_path):
    header = "ID,Item,Failure mode,Cause,End effect,S,O,D,RPN"
    write_csv(tmp_path / "a.csv", header, "1,Valve,Leaks,Wear,Delay,7,5,3,105")
    write_csv(tmp_path / "b.csv", header, "2,Hose,Bursts,Wear,Fire,8,5,3,12")
    study = write_study(
        tmp_path, SUPPLIERS + "[scales]\nseverity = 10\noccurrence = 10\ndetection = 10"
    )
    assert ["b.csv I2" in run(command, study).said for command in ("analyze", "check")] == [
        True,
        True,
    ]
