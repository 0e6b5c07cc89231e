"""Every export reads back with the same results, and with nothing of the source lost."""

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

from railrisk.model.errors import AmbiguousInputError
from railrisk.model.scales import FACTORS
from railrisk.model.worksheets import FailureMode
from railrisk.readers.worksheet import FIELDS
from railrisk.report.export.layout import LAYOUTS

# The results that a worksheet states are worked out anew, and so is a missing severity class.
TEXTS = [
    name
    for name in FIELDS
    if FailureMode._field_defaults[name] == "" and not name.startswith(("stated", "severity"))
]
RATINGS = [*FACTORS, *(f"revised_{factor}" for factor in FACTORS), "spreads"]
every_export = pytest.mark.parametrize(
    ("layout", "name"), [(layout, f"out.{kind}") for layout in LAYOUTS for kind in ("xlsx", "csv")]
)


def values(analysis, names):
    return [{name: getattr(mode, name) for name in names} for mode in analysis.modes]


def extras(analysis):
    source = analysis.study.worksheets[0].source
    return [
        (
            source.headers.get(number, ""),
            [str(m.extra[at] or "").removesuffix(".0") for m in analysis.modes],
        )
        for at, number in enumerate(source.extra_columns)
    ]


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
    assert after.to_act_on == before.to_act_on
    assert values(after, TEXTS + RATINGS) == values(before, TEXTS + RATINGS)
    kept = [column for _, column in extras(after)]
    assert [title for title, column in extras(before) if column not in kept] == []
    return after


@every_export
def test_a_full_worksheet(tmp_path, layout, name):
    after = assert_reads_back(worksheet(tmp_path, BRAKE), layout, tmp_path / name)
    assert [mode.cause for mode in after.modes[2:4]] == ["=1+1", "- worn seal"]
    assert dict(extras(after))["Drawing"] == ["D-007", "", "@home", "=x", "42"]
    assert dict(extras(after))["RPN as stated"] == ["", "70", "", "", ""]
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
        ("Failure mode,Cause,Effect\nJams,Dirt,Delay\n", None),
    ],
    ids=["mixed units", "classes", "own scales", "words", "ranges", "unrated"],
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
        except AmbiguousInputError:
            continue  # it needs an option before it can be read at all
        assert_reads_back(before, layout, tmp_path / f"{file.stem}-{name}")
        checked += 1
    assert checked >= 10
