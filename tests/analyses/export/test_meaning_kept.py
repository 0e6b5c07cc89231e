"""A typed frequency, a calculated one and a blank rate mean the same in an export."""

from importlib.resources import files

import pytest
from running import by_id, data, run, write_study

from railrisk.analyses.export.layout import LAYOUTS

STUDY = 'scales = {severity = "en-50126", occurrence = "en-50126"}\nmatrix.name = "en-50126"\n'
HEADER = "ID,Item,Failure mode,Severity,Occurrence,Failure rate (FPMH),Failure mode ratio,Beta"
# 1 FPMH is Rare, and 1 % of it is Improbable. For Critical, these are Undesirable and Tolerable.
TYPED, CALCULATED = "A,Valve,Sticks,Critical,Rare,1,1,0.01", "B,Fan,Stops,Critical,,1,1,0.01"


def classes(*arguments):
    modes = by_id(data("analyze", *arguments)["modes"])
    return {key: mode["matrix"]["class"] for key, mode in modes.items()}


def rules(path):
    return {finding["rule"] for finding in data("analyze", path)["findings"]}


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_typed_and_calculated_frequencies_stay_apart(tmp_path, layout, suffix):
    write_study(tmp_path, STUDY, HEADER, TYPED, CALCULATED)
    once, twice = tmp_path / f"once.{suffix}", tmp_path / f"twice.{suffix}"
    assert "export-differs" not in run("export", tmp_path, once, "--layout", layout).said
    run("export", once, twice, "--matrix", "en-50126")
    for path in (once, twice):
        assert classes(path, "--matrix", "en-50126") == {"A": "Undesirable", "B": "Tolerable"}


def test_a_rating_that_is_changed_in_the_export_counts_as_typed(tmp_path):
    write_study(tmp_path, STUDY, HEADER, TYPED, CALCULATED)
    path = tmp_path / "out.csv"
    run("export", tmp_path, path)
    path.write_text(
        path.read_text("utf-8").replace("Tolerable,3,3,9", "Intolerable,3,6,18"), "utf-8"
    )
    assert classes(path, "--matrix", "en-50126")["B"] == "Intolerable"


def test_the_limits_of_the_matrix_in_another_unit_are_its_limits(tmp_path):
    bands = [f"{limit} FPMH" for limit in (0.001, 0.1, 10, 100, 1000)]
    write_study(tmp_path, f"{STUDY}occurrence.bands = {bands}\n", HEADER, TYPED)
    assert classes(tmp_path) == {"A": "Undesirable"}


def test_a_rate_is_missing_only_if_the_source_misses_it(tmp_path):
    run("export", str(files("railrisk") / "examples" / "doors"), tmp_path / "doors.csv")
    assert "rate-missing" not in rules(tmp_path / "doors.csv")
    write_study(tmp_path, STUDY, HEADER, TYPED, "B,Fan,Stops,Critical,Rare,,,")
    run("export", tmp_path, tmp_path / "out.csv")
    assert "rate-missing" in rules(tmp_path / "out.csv")


def test_a_mode_ratio_of_one_is_not_offered_as_a_detection_rating(tmp_path):
    assert "column-unused" not in rules(write_study(tmp_path, STUDY, HEADER, TYPED))
