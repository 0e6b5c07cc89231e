"""railrisk panel, as a facilitator uses it."""

import csv
import zipfile

import openpyxl
import pytest
from running import by_id, data, found, refusal, run, write_csv

HEADER = "ID,Item,Failure mode,Severity,Occurrence,Detection"
MODES = ["F1,Door,Jams", "F2,Door,Opens in motion", "F3,Step,Sticks"]
ANSWERS = {
    "Quennell": ["4,6,2", "9,2,5", "3,3,3"],
    "Oyelaran": ["5,6,2", "10,2,6", "3,3,3"],
    "Zbigniew": ["7,6,9", "10,,7", "3,3,3"],
    "Thackeray": ["8,7,9", "10,3,8", "3,4,3"],
}
# The medians are 6, 6, 5.5; 10, 2, 6.5; and 3, 3, 3.
AGREED = {"F1": (6, 6, 6), "F2": (10, 2, 7), "F3": (3, 3, 3)}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def lines(answers):
    return [f"{mode},{own}" for mode, own in zip(MODES, answers, strict=True)]


@pytest.fixture
def files(tmp_path):
    return [write_csv(tmp_path / f"{n}.csv", HEADER, *lines(own)) for n, own in ANSWERS.items()]


def ratings(result, key="id"):
    return {m[key]: (m["severity"], m["occurrence"], m["detection"]) for m in result["modes"]}


def test_the_agreed_ratings_and_the_disputes(files):
    result = data("panel", *files)
    assert ratings(result) == AGREED
    assert result["most_disputed"] == ["F1", "F2", "F3"]
    # Quartiles: 4.5 to 7.5, 6 to 6.5 and 2 to 9.
    assert by_id(result["modes"])["F1"]["disagreement"] == 3 + 0.5 + 7
    assert by_id(result["modes"])["F2"]["spread"]["occurrence"]["answers"] == 3
    assert found(result, "panel-answers-missing") == ["E3"]
    assert result["agreement"]["severity"]["kendall_w"] == 1
    assert data("panel", *files[::-1])["modes"] == result["modes"]


def test_every_way_to_hand_in_answers_gives_the_same(files, tmp_path):
    expected = data("panel", *files)
    rows = [f"{name},{line}" for name, own in ANSWERS.items() for line in lines(own)]
    by_mode = sorted(rows, key=lambda row: row.split(",")[1])
    book = openpyxl.Workbook()
    for name, own in ANSWERS.items():
        sheet = book.create_sheet(name)
        for line in [HEADER, *lines(own)]:
            sheet.append(line.split(","))
    book.save("book.xlsx")
    for arguments in (
        [write_csv(tmp_path / "a.csv", f"Expert,{HEADER}", *rows)],
        [write_csv(tmp_path / "b.csv", f"Who,{HEADER}", *by_mode), "--column", "expert=Who"],
        ["book.xlsx", "--sheet", "all"],
    ):
        result = data("panel", *arguments)
        assert all(result[key] == expected[key] for key in ("modes", "agreement", "experts"))


def test_modes_without_ids_are_matched_by_wording_in_any_order(tmp_path):
    header = "Failure mode,S,O,D"
    one = write_csv(tmp_path / "a.csv", header, "Jams,4,4,8", "Leaks,8,2,2", "Rusts,2,2,2")
    other = write_csv(tmp_path / "b.csv", header, "leaks.,6,2,2", " JAMS,5,4,8", "Burns,9,,1")
    result = data("panel", one, other)
    assert ratings(result, "failure_mode") == {
        "Jams": (5, 4, 8), "Leaks": (7, 2, 2), "Rusts": (2, 2, 2), "Burns": (9, None, 1),
    }  # fmt: skip
    assert (len(found(result, "panel-one-answer")), found(result, "panel-unrated")) == (2, ["C4"])


def test_doubtful_matches_are_said(tmp_path):
    one = write_csv(tmp_path / "a.csv", HEADER, "F1,Door,Jams,2,2,2", "F1,Door,Jams,9,9,9")
    other = write_csv(tmp_path / "b.csv", HEADER, "F1,Door,Jams,9,9,9", "F1,Door,Rusts,2,2,2")
    result = data("panel", one, other)
    assert found(result, "panel-mode-repeated") == [3]
    assert found(result, "panel-wording-differs") == ["C3"]
    assert result["agreement"]["kendall_w"] == 0


def test_weights(files):
    assert ratings(data("panel", *files, "--weight", "quennell.csv=2"))["F1"] == (5, 6, 2)
    result = data("panel", *files, "--weight", "Quennell=0")
    assert (ratings(result)["F1"], len(result["experts"])) == ((7, 6, 9), 3)


@pytest.mark.parametrize("name", ["agreed.csv", "agreed.xlsx"])
def test_analyze_reads_the_agreed_worksheet_with_its_spread(files, name):
    run("panel", *files, "--output", name)
    result = data("analyze", name, "--stability", "--threshold", 200)
    assert ratings(result) == AGREED
    assert result["stability"]["ratings_moved_by"] == {"steps": 0, "ranges": 0, "panel": 9}
    # F1 is above 200 just when D is 9, and F3 never is.
    chances = [mode["stability"]["chance"] for mode in result["modes"]]
    assert chances[::2] == [pytest.approx(0.5, abs=0.05), 0]


def test_the_agreed_worksheet_keeps_the_scale_and_the_criticality_data(tmp_path):
    header = f"{HEADER},Failure rate (FPMH),Alpha,Beta,Operating time (h),Cause"
    paths = [
        write_csv(tmp_path / f"{n}.csv", header, f"F1,Door,Jams,{s},2,2,2,0.35,{beta},5000,=1+1")
        for n, (s, beta) in enumerate([(3, 0.5), (4, 0.5), (9, 1)])
    ]
    result = data("panel", *paths, "--output", "agreed.csv")
    assert found(result, "panel-data-differs") == ["I2"]
    analysed = data("analyze", "agreed.csv")
    assert analysed["scales"]["severity"] == 10
    assert analysed["modes"][0]["criticality"]["cm"] == pytest.approx(0.00175)
    assert analysed["modes"][0]["cause"] == "=1+1"


def test_labelled_scales(tmp_path):
    header, scale = "ID,Failure mode,Severity,Occurrence", ["--scale", "S=4..1,O=A..E"]
    paths = [
        write_csv(tmp_path / f"{n}.csv", header, f"F1,Jams,{own}", "F2,Leaks,4,A")
        for n, own in enumerate(["1,B", "1,D", "2,E"])
    ]
    ran = run("panel", *paths, *scale, "--output", "agreed.csv", "--feedback", "form.csv")
    assert "--scale S=4,O=5" in ran.said
    assert ratings(data("analyze", "agreed.csv")) == {"F1": (4, 4, None), "F2": (1, 1, None)}
    assert "median D; middle half B to E" in (tmp_path / "form.csv").read_text("utf-8")
    assert data("panel", *paths, *scale, "--previous", "agreed.csv")["change"] == {
        "kendall_w": 0, "mean_iqr": 0, "ratings_changed": 0,
    }  # fmt: skip


def test_the_feedback_sheet_says_nothing_of_who_answered_what(files, tmp_path):
    run("panel", *files, "--feedback", "form.xlsx")
    with zipfile.ZipFile("form.xlsx") as book:
        content = b"".join(map(book.read, book.namelist())).decode()
    assert "median 6; middle half 4 to 8" in content
    assert not any(name in content for name in ANSWERS)

    run("panel", *files, "--feedback", "one.csv")
    for name, own in zip(ANSWERS, reversed(ANSWERS.values()), strict=True):
        own_words = [f"{line},{name} thinks so,ask {name}" for line in lines(own)]
        write_csv(tmp_path / f"{name}.csv", f"{HEADER},End effect,Remarks", *own_words)
    run("panel", *files, "--feedback", "other.csv")
    assert (tmp_path / "one.csv").read_bytes() == (tmp_path / "other.csv").read_bytes()


def test_what_would_give_an_expert_away_is_said(files, tmp_path):
    def said(*arguments):
        return run("panel", *arguments, "--feedback", "form.csv").said

    assert "panel-not-anonymous" not in said(*files)
    assert "With two experts" in said(*files[:2])
    assert "middle half" not in (tmp_path / "form.csv").read_text("utf-8")
    assert "over half the weight" in said(*files, "--weight", "Zbigniew=4")
    write_csv(files[0], HEADER, "F4,Door,Rattles (Quennell),2,2,2")
    assert "The name 'Quennell'" in said(*files)


def test_a_second_round_on_the_feedback_form(files, tmp_path):
    first = data("panel", *files, "--output", "agreed.xlsx", "--feedback", "form.csv")
    header, *form = csv.reader((tmp_path / "form.csv").read_text("utf-8-sig").splitlines())
    (tmp_path / "second").mkdir()
    for name in ANSWERS:
        new = [(5, 5, 5), (5, 2, 5), (3, 3, 3)]
        filled = [[*row[:-3], *own] for row, own in zip(form, new, strict=True)]
        write_csv(tmp_path / "second" / f"{name}.csv", header, *filled)
    second = sorted((tmp_path / "second").iterdir())
    for previous in (["agreed.xlsx"], files):
        result = data("panel", *second, *(x for file in previous for x in ("--previous", file)))
        assert result["scales"]["severity"] == 10
        assert result["change"] == pytest.approx(
            {
                "kendall_w": 1 - first["agreement"]["kendall_w"],
                "mean_iqr": -first["agreement"]["mean_iqr"],
                "ratings_changed": 5,
            }
        )
    ran = run("panel", *second, "--previous", "agreed.xlsx", "--report", "panel.html")
    assert "to 1.00; the mean IQR fell" in ran.said
    assert "Agreed ratings that changed" in (tmp_path / "panel.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--weight", "Quenell=2"], "Did you mean 'Quennell'?"),
        (["--weight", "Quennell"], "give an expert and a number"),
        (["--weight", "Quennell=-1"], "or 0 to leave the expert out"),
        (["--weight", "Quennell=inf"], "or 0 to leave the expert out"),
        (["--weight", "Quennell=1", "--weight", "quennell=2"], "two weights"),
        (["--output", "Quennell.csv"], "is an input"),
        (["--output", "a.xlsx", "--feedback", "a.xlsx"], "a file of their own"),
        (["--feedback", "a.txt"], ".xlsx or .csv"),
        (["Quennell.csv"], "named twice"),
        (["--previous", "Quennell.csv"], "The previous round has the answers of one expert"),
        (["."], "is not a worksheet"),
    ],
)
def test_a_wrong_call(files, options, message):
    assert message in refusal("panel", *files, *options)


def test_wrong_input(files, tmp_path):
    assert "--column expert=HEADER" in refusal("panel", files[0])
    rows = ["A,F1,Door,Jams,2,2,2", ",F1,Door,Jams,3,3,3"]
    assert "cell A3 is blank" in refusal(
        "panel", write_csv(tmp_path / "a.csv", f"Expert,{HEADER}", *rows)
    )
    short = HEADER.replace("Severity", "Severity (1-5)")
    assert "not on the scale 1-5" in refusal(
        "panel", *files, write_csv(tmp_path / "b.csv", short, "F1,Door,Jams,2,2,2")
    )


def test_an_unusable_answer_is_reported_and_left_out(files):
    write_csv(files[0], HEADER, *lines(["40,6,2", "9,2,5", "3,3,3"]))
    result = data("panel", *files)
    assert (found(result, "rating-off-scale"), ratings(result)["F1"][0]) == (["D2"], 7)


@pytest.mark.parametrize("rows", [[], lines([",,"] * 3)])
def test_an_expert_who_gave_nothing_is_named(files, rows):
    write_csv(files[0], HEADER, *rows)
    ran = run("panel", *files)
    assert "3 experts" in ran.said
    assert "panel-expert-left-out" in ran.said
