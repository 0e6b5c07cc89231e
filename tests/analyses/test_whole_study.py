"""The parts as one product."""

import subprocess

import openpyxl
import pytest
from running import by_id, data, found, refusal, run, write_csv, write_study

import railrisk

CHAPTERS = {
    "hvac": [
        "Criticality",
        "Prediction of failure rates",
        "System reliability",
        "Service experience",
        "Maintenance programmes",
    ],
    "doors": ["Causes", "Service experience", "Maintenance programmes"],
    "brake": ["Criticality", "Causes", "Actions", "System reliability", "Maintenance programmes"],
}


def example(name, folder, *replacements):
    run("example", name, folder)
    text = (folder / "study.toml").read_text("utf-8")
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    (folder / "study.toml").write_text(text, "utf-8")
    return folder


def downstream(study):
    """The blower's rate, its modes' Cm, the unit's unreliability and the value of inspecting it."""
    analysis = data("analyze", study)
    modes = by_id(analysis["modes"])
    return [
        by_id(analysis["items"])["blower"]["rate"]["fpmk"],
        *(modes[name]["criticality"]["cm"] for name in ("FM6", "FM7", "FM8")),
        data("system", study)["structures"][0]["probability"],
        by_id(data("maintenance", study)["programmes"][0]["tasks"])["M1"]["value"],
    ]


def test_a_higher_bearing_load_travels_the_whole_way(tmp_path):
    before = downstream(example("hvac", tmp_path / "a"))
    after = downstream(example("hvac", tmp_path / "b", ('"500 N"', '"1000 N"')))
    assert [new > old for old, new in zip(before, after, strict=True)] == [True] * 6
    # Twice the load is eight times the rate of each of two bearings of 1 FPMH.
    added = 2 * 7 * 8760 / 500_000
    assert after[0] == pytest.approx(before[0] + added)
    assert after[2] / before[2] == pytest.approx(after[0] / before[0])
    assert (1 - after[4]) / (1 - before[4]) == pytest.approx(2.718281828459 ** (-added * 0.5))


def test_more_fleet_failures_travel_the_whole_way(tmp_path):
    study = example("hvac", tmp_path, ("update = false", "update = true"))
    before = downstream(study)
    with (study / "failures.csv").open("a", encoding="utf-8") as log:
        log.writelines(f"2020-03-{day:02},T01,BLW,Blower stopped,5,900\n" for day in range(1, 15))
    after = downstream(study)
    assert [new > old for old, new in zip(before, after, strict=True)] == [True] * 6
    # The prior counts for two failures: (2 + 26) / (2 + 12).
    assert (before[0], after[0]) == (
        pytest.approx(0.088275, rel=1e-4),
        pytest.approx(2 * before[0]),
    )


@pytest.mark.parametrize("name", CHAPTERS)
def test_one_report_has_every_chapter_in_every_format(name, tmp_path, program):
    from railrisk.analyses.run import StudyRun
    from railrisk.analyses.whole import study_view
    from railrisk.report.render.files import write_report
    from railrisk.study.load import open_study

    document = study_view(StudyRun(open_study(example(name, tmp_path)))).document()
    titles = [section.title for section in document.sections]
    expected = ["Conclusion", "Threshold", "Stability", *CHAPTERS[name], "Worksheet", "Findings"]
    assert [title for title in titles if title in expected] == expected
    for suffix in ("html", "xlsx", "pdf"):
        write_report(document, tmp_path / f"report.{suffix}")
    book = openpyxl.load_workbook(tmp_path / "report.xlsx", read_only=True)
    texts = [
        (tmp_path / "report.html").read_text("utf-8"),
        " ".join(str(cell) for sheet in book for row in sheet.values for cell in row),
        subprocess.check_output([program("pdftotext"), tmp_path / "report.pdf", "-"]).decode(),
    ]
    assert [part for text in texts for part in [*expected, "llustrative"] if part not in text] == []


def test_a_single_point_of_failure_is_flagged_in_the_fmeca(tmp_path):
    result = data("analyze", example("brake", tmp_path))
    modes = by_id(result["modes"])
    assert "Train stranded" in modes["B17"]["single_point_of"]
    assert modes["B14"]["single_point_of"] == []
    assert "D18" in found(result, "single-point-of-failure")


def test_check_finds_a_mistake_in_any_part(tmp_path):
    assert "programm.csv" in refusal(
        "check", example("brake", tmp_path, ("programme.csv", "programm.csv"))
    )


def test_explain_reaches_every_analysis(tmp_path):
    study = example("hvac", tmp_path)
    said = run("explain", study, "FM7").said
    assert [p for p in ("500 N", "updated by the fleet", "Task M1", "draws") if p not in said] == []


def test_every_analysis_from_python(tmp_path, cases):
    study = example("hvac", tmp_path)
    results = {
        ("predict", study): railrisk.predict(study),
        ("system", study): railrisk.analyze_system(study),
        ("fleet", study): railrisk.analyze_fleet(study),
        ("fit", cases / "fan.csv"): railrisk.fit(cases / "fan.csv"),
        ("maintenance", study): railrisk.plan_maintenance(study),
    }
    for command, result in results.items():
        assert result.to_dict() == data(*command)
        assert len(result.to_pandas()) and "<p" in result._repr_html_()


def test_the_summary_and_the_full_check_agree_on_the_borderline_modes(tmp_path):
    study = example("brake", tmp_path)
    for seed in range(4):
        plain, full = (
            [
                m["id"]
                for m in data("analyze", study, "--seed", seed, *more)["modes"]
                if m["borderline"]
            ]
            for more in ([], ["--stability"])
        )
        assert plain and plain == full


def test_a_report_needs_no_grid_to_compare_programmes(tmp_path):
    study = write_study(
        tmp_path,
        '[maintenance]\nprogrammes = [{ file = "tasks.csv" }]\ndefaults = { failure_cost = 900 }',
        "ID,Item,Failure mode,Failure rate (per year),S,O,D",
        "A,Fan,Stops,2,7,3,3",
    )
    write_csv(study / "tasks.csv", "Task ID,Kind,Interval,Cost,Modes", "1,inspection,1 month,20,A")
    assert run("analyze", study, "--report", tmp_path / "r.html").status == 0
    assert "Maintenance programmes" in (tmp_path / "r.html").read_text("utf-8")
