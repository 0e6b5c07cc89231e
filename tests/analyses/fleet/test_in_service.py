"""The update leaves hidden modes alone, counts a phase once, and leads with a contradiction."""

from pathlib import Path

import pytest
from running import by_id, data, fired, refusal, run, write_csv, write_study

import railrisk
from railrisk.analyses.fleet.experience import fleet_experience
from railrisk.analyses.run import StudyRun
from railrisk.study.load import open_study

HEADER = "ID,Item,Failure mode,Severity,Occurrence,Failure rate (FPMH),Mode ratio,Hidden"
VALVE = [HEADER, "H,Valve,Sticks,8,2,20,10%,yes", "L,Valve,Leaks,3,3,20,90%,no"]
KEYS = """
scales = { severity = 10, occurrence = 4 }
occurrence = { bands = ["1 FPMH", "10 FPMH", "100 FPMH"] }
analysis = { threshold = 20 }
"""


def study(folder, rows, failures, target, more=""):
    """A fleet that has run for 5 million hours."""
    write_csv(folder / "log.csv", "Train,Cause,Count", f"T1,Fault,{failures}")
    fleet = f'[fleet]\nlog = "log.csv"\nexposure = "5000000 h"\nupdate = true\n{more}\n'
    return write_study(folder, f'{KEYS}{fleet}map = [{{ codes = ["Fault"], {target} }}]', *rows)


def fpmh(folder):
    return [
        rate.in_service.value * 1e6 for rate in StudyRun(open_study(folder)).rates.modes.values()
    ]


@pytest.mark.parametrize(
    ("target", "leaks"),
    [
        ('items = ["Valve"]', 18 * (2 + 1) / (2 + 90)),
        ('modes = ["H", "L"]', 18 * (2 + 0.9) / (2 + 90)),
        ('modes = ["H"]', 18),
    ],
)
def test_a_log_never_lowers_a_hidden_mode(tmp_path, target, leaks):
    result = data("fleet", study(tmp_path, VALVE, 1, target))
    assert fpmh(tmp_path) == pytest.approx([2, leaks])
    assert fired(result, "hidden-not-updated") == [("info", "fleet.map[1]")]
    assert ("warning", "E2") not in fired(result, "occurrence-contradicted")
    assert 0 not in fleet_experience(StudyRun(open_study(tmp_path))).modes


def test_a_log_of_just_the_evident_failures_that_were_predicted_changes_no_rate(tmp_path):
    assert fpmh(study(tmp_path, VALVE, 90, 'items = ["Valve"]')) == pytest.approx([2, 18])


def test_more_records_than_a_hidden_mode_expects_raise_its_rate(tmp_path):
    result = data("analyze", study(tmp_path, VALVE, 22, 'modes = ["H"]'))
    assert fpmh(tmp_path) == pytest.approx([2 * (2 + 22) / (2 + 10), 18])
    assert fired(result, "hidden-mode-failed") == [("warning", 2)]


def test_a_raised_rate_does_not_lower_the_rating_of_a_hidden_mode(tmp_path):
    """The rate becomes 4 FPMH, which is in band 2."""
    rows = [HEADER, "H,Valve,Sticks,8,4,2,100%,yes"]
    result = data("analyze", study(tmp_path, rows, 22, 'modes = ["H"]'))
    assert by_id(result["modes"])["H"]["occurrence"] == 4


PHASED = "ID,Item,Phase,Failure mode,End effect,Severity,Occurrence,Failure rate (FPMH),Mode ratio"


@pytest.mark.parametrize("phase", ["Running", "Standing"], ids=["effects", "phases"])
def test_the_ratings_of_phases_and_effects_are_not_added(tmp_path, phase):
    """A rating of 2 allows 50 failures, and two of them added would allow 100."""
    ratio = "100%" if phase == "Standing" else ""
    rows = [PHASED, "A,M,Running,Stops,Delay,3,2,8,100%", f"B,M,{phase},Stops,Trap,4,2,8,{ratio}"]
    result = data("fleet", study(tmp_path, rows, 90, 'items = ["M"]'))
    assert by_id(result["modes"])["A"]["occurrence_contradicted"] is True
    assert fpmh(tmp_path) == pytest.approx([8 * (2 + 90) / (2 + 40)])


def test_phases_without_times_are_not_compared(tmp_path):
    rows = [PHASED, "A,M,Running,Stops,Delay,3,2,8,100%", "B,M,Standing,Stops,Trap,4,2,80,100%"]
    assert "times of the phases" in refusal("fleet", study(tmp_path, rows, 9, 'items = ["M"]'))


@pytest.mark.parametrize("rate", ["0.001,100%", ","], ids=["a firm prior", "no rate"])
def test_a_mode_whose_count_needs_action_is_listed(tmp_path, rate):
    """100 failures are 20 FPMH, a rating of 3; and 7 × 3 is above the threshold of 20."""
    rows = [HEADER, f"A,Lock,Opens,7,1,{rate},no", "B,Lamp,Dark,2,2,5,100%,no"]
    result = data("analyze", study(tmp_path, rows, 100, 'modes = ["A"]'))
    assert fired(result, "count-needs-action") == [("warning", 2)]
    assert by_id(result["modes"])["A"]["needs_action"]
    assert "1 needs action because of the fleet's count" in run("analyze", tmp_path).said
    assert (
        "21 is above the threshold of 20"
        in data("fleet", tmp_path)["understated"][0]["action_by_count"]
    )


def test_the_doors_lead_with_what_the_fleet_contradicts():
    doors = Path(railrisk.__file__).parent / "examples" / "doors"
    result, said = data("fleet", doors), run("fleet", doors).said
    d09 = by_id(result["understated"])["D09"]
    assert (d09["severity"], d09["occurrence_before"], d09["occurrence_observed"]) == (9, 3, 7)
    assert "D09" not in result["rerating"]["ceased_critical"]
    assert said.index("D09 (S 9; O 7 by the count against 3)") < said.index("Mean distance")


def test_a_doubtful_multiplier_in_a_header_is_said(tmp_path):
    log = write_csv(tmp_path / "log.csv", "Train,Cause,Count (M)", "T1,Leak,2")
    assert fired(data("fleet", log, "--column", "count=C"), "unit-assumed") == [("warning", "C1")]
