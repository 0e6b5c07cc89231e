"""Every export reads back with the same results, and with nothing of the source lost."""

from importlib.resources import files
from pathlib import Path

import pytest
from export_samples import (
    BRAKE,
    CLASSES_ONLY,
    MIXED_UNITS,
    WORDS,
    analysed,
    exported,
    study,
    worksheet,
)

from railrisk.analyses.export.layout import LAYOUTS
from railrisk.model.errors import InputError
from railrisk.model.scales import FACTORS
from railrisk.model.worksheets import FailureMode
from railrisk.worksheet import FIELDS

# Stated results are worked out anew, and so are a missing severity class and the links of rows.
TEXTS = [
    name
    for name in FIELDS
    if FailureMode._field_defaults[name] == ""
    and not name.startswith(("stated", "severity", "same_as"))
]
RATINGS = [*FACTORS, *(f"revised_{factor}" for factor in FACTORS), "spreads"]
every_export = pytest.mark.parametrize(
    ("layout", "name"), [(layout, f"out.{kind}") for layout in LAYOUTS for kind in ("xlsx", "csv")]
)


def values(analysis, names):
    return [{name: getattr(mode, name) for name in names} for mode in analysis.modes]


def extras(mode):
    """Its unknown columns as (header, text), without the blanks."""
    headers = [mode.source.headers.get(number, "") for number in mode.source.extra_columns]
    texts = ["" if value is None else str(value).removesuffix(".0") for value in mode.extra]
    return [pair for pair in zip(headers, texts, strict=True) if pair[1]]


def column(analysis, header):
    return [dict(extras(mode)).get(header, "") for mode in analysis.modes]


def assert_same_results(before, after):
    assert values(after, ["id", *FACTORS]) == values(before, ["id", *FACTORS])
    assert after.scales.tops == before.scales.tops
    assert after.rated == before.rated
    assert after.ranking.score.tolist() == before.ranking.score.tolist()
    assert after.ranking.threshold.value == before.ranking.threshold.value
    cms = [{at: result.cm for at, result in a.criticality.items()} for a in (before, after)]
    assert cms[1] == pytest.approx(cms[0], rel=1e-12, abs=0)


def assert_reads_back(before, layout, path):
    after = analysed(exported(before, layout, path))
    assert_same_results(before, after)
    assert after.flagged == before.flagged
    assert values(after, TEXTS + RATINGS) == values(before, TEXTS + RATINGS)
    for old, new in zip(before.modes, after.modes, strict=True):
        assert {text for _, text in extras(old)} <= {text for _, text in extras(new)}
    return after


@every_export
def test_a_full_worksheet(tmp_path, layout, name):
    after = assert_reads_back(worksheet(tmp_path, BRAKE), layout, tmp_path / name)
    assert [mode.cause for mode in after.modes[2:4]] == ["=1+1", "- worn seal"]
    assert column(after, "Drawing") == ["D-007", "", "@home", "=x", "42"]
    assert column(after, "RPN as stated") == ["", "70", "", "", ""]
    complaints = " ".join(finding.message for finding in after.findings)
    assert "11" in complaints
    assert "2.5" in complaints


@every_export
@pytest.mark.parametrize(
    ("text", "scale"),
    [
        (MIXED_UNITS, None),
        (CLASSES_ONLY, None),
        ("Failure mode,S,O,D\nJams,2,3,1\nLeaks,4,5,3\n", "S=10,O=10,D=3"),
        ("Failure mode,S,O\nJams,High,Low\nLeaks,Medium,High\n", WORDS),
        ("Failure mode,S,O,D\nJams,4-6,3,1\nLeaks,9,5,3\n", None),
        ("Failure mode,S,O,D\nJams,1-2,3,1\nLeaks,(2;3;5),5,3\nSticks,4,1,1\n", "S=5..1,O=5,D=5"),
        ("Failure mode,S,O\nJams,10,2\nLeaks,30,3\nSticks,2,1\n", "S=10/20/30,O=5"),
        ("Failure mode,Cause,Effect\nJams,Dirt,Delay\n", None),
    ],
    ids=["mixed units", "classes", "own scales", "words", "ranges", "reversed", "tens", "unrated"],
)
def test_other_kinds_of_worksheet(tmp_path, layout, name, text, scale):
    assert_reads_back(worksheet(tmp_path, text, scale=scale), layout, tmp_path / name)


@every_export
def test_a_study_needs_no_study_to_be_read_back(tmp_path, layout, name):
    before = study(tmp_path)
    after = analysed(exported(before, layout, tmp_path / name))
    assert_same_results(before, after)
    # 40e-6 /h × 0.75 × 5,000 h × 50 % duty, and 0.5e-6 /km × 200,000 km
    assert [after.criticality[at].cm for at in (0, 2)] == pytest.approx([0.075, 0.1])
    first = after.modes[0]
    assert (first.system, first.action) == ("Air supply", "Fit a second compressor")
    assert (first.action_cost, first.revised_occurrence) == (900, 2)


@every_export
def test_exporting_an_export_adds_no_column(tmp_path, layout, name):
    once = analysed(exported(worksheet(tmp_path, BRAKE), layout, tmp_path / name))
    twice = analysed(exported(once, layout, tmp_path / f"again-{name}"))
    headers = [sorted(a.study.worksheets[0].source.headers.values()) for a in (once, twice)]
    assert headers[1] == headers[0]


def test_two_worksheets_of_which_one_has_no_detection(tmp_path):
    (tmp_path / "a.csv").write_text("ID,Failure mode,S,O,D\n1,Jams,7,3,9\n2,Leaks,4,5,2\n")
    (tmp_path / "b.csv").write_text("ID,Failure mode,S,O\n1,Sticks,8,2\n")
    sheets = "".join(f'[[worksheets]]\nfile = "{name}.csv"\n' for name in "ab")
    (tmp_path / "study.toml").write_text(f"format = 1\n{sheets}")
    before = analysed(tmp_path)
    after = analysed(exported(before, "sae-j1739", tmp_path / "out.xlsx"))
    assert after.ranking.score.tolist() == [21, 20, 16]
    assert [mode.id for mode in after.modes] == ["a:1", "2", "b:1"]
    assert column(after, "Detection as stated") == ["9", "2", ""]


@pytest.mark.parametrize("example", ["brake", "doors", "hvac"])
def test_the_examples(tmp_path, example):
    before = analysed(Path(str(files("railrisk") / "examples" / example)))
    assert_same_results(before, analysed(exported(before, "railway", tmp_path / "out.xlsx")))


def test_an_unknown_column_is_not_taken_for_a_field(tmp_path):
    text = "Failure mode,Severity,Occurrence,Detection\nJams,7,3,9\nLeaks,4,5,2\n"
    before = worksheet(tmp_path, text, columns={"detection": "none"})
    assert_reads_back(before, "sae-j1739", tmp_path / "out.csv")


@pytest.mark.parametrize(
    ("layout", "name"), list(zip(LAYOUTS, ["out.csv", "out.xlsx"] * 2, strict=True))
)
def test_worksheets_as_people_keep_them(tmp_path, outside_data, layout, name):
    checked = 0
    for file in sorted((outside_data / "worksheets").glob("*.[cx]*")):
        try:
            before = analysed(file)
        except InputError:
            continue  # it needs an option before it can be read at all
        assert_reads_back(before, layout, tmp_path / f"{file.stem}-{name}")
        checked += 1
    assert checked >= 10
