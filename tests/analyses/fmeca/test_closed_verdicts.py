"""A mode is off the open list only while nothing that the study knows speaks against that."""

import math
import re
import subprocess
import sys

import numpy as np
import pytest
from running import by_id, data, refusal, run, write_csv, write_study

from railrisk.risk.thresholds import automatic

HEAD = "ID,Failure mode,S,O,D"
TEN = "[scales]\nseverity = 10\noccurrence = 10\ndetection = 10\n"
EN = """[profile]
hours_per_year = "5000 h"
[scales]
severity = "en-50126"
occurrence = "en-50126"
[matrix]
name = "en-50126"
"""
DONE = (
    '[[actions]]\ntitle = "Steel"\nmodes = ["A"]\nstatus = "done"\nrevised = { occurrence = 1 }\n'
)
ACCEPTED = '[[accepted]]\nmode = "A"\nwho = "Ann"\nwhen = 2024-03-02\nwhy = "Rare"\n'
FLEET = """[fleet]
log = "log.csv"
exposure = "50000 h"
update = false
map = [{ codes = ["Crack"], modes = ["A"] }]
"""


def axle(rate, severity="Catastrophic"):
    head = "ID,Item,Failure mode,Severity,Failure rate (FPMH)"
    return [head, f"A,Axle,Cracks,{severity},{rate}", "B,Lamp,Dark,Insignificant,1"]


def found(result):
    return {finding["rule"]: finding for finding in result["findings"]}


def accept_as_it_stands(folder, text, rows):
    result = data("analyze", write_study(folder, text + ACCEPTED, *rows))
    lines = re.findall("`(.*?)`", found(result)["acceptance-incomplete"]["fix"])
    text += ACCEPTED + "\n".join(lines) + "\n"
    assert data("analyze", write_study(folder, text, *rows))["groups"]["accepted"] == ["A"]
    return text


def test_a_treatment_names_the_rate_that_the_worksheet_still_gives(tmp_path):
    for name in ("old", "new"):
        (tmp_path / name).mkdir()
    old = write_study(tmp_path / "old", EN + DONE, *axle(0.05))
    new = write_study(tmp_path / "new", EN + DONE, *axle(500))
    result = data("analyze", new)
    assert result["groups"]["treated"] == ["A"]
    assert "Intolerable at 500 FPMH" in found(result)["treated-unconfirmed"]["message"]
    assert "by its revised rating; the worksheet still gives" in run("explain", new, "A").said
    assert "Intolerable at 500 FPMH" in run("diff", old, new).said


@pytest.mark.parametrize(
    ("status", "revised", "acting"),
    [
        ("Done", "10,8,8", True),
        ("Done", "9,1,1", True),
        ("Open", "10,8,8", False),
        ("Done", "2,2,3", False),
    ],
)
def test_a_done_action_that_makes_a_mode_worse(tmp_path, status, revised, acting):
    head = f"{HEAD},Action,Status,Revised severity,Revised occurrence,Revised detection"
    rows = [head, f"A,Sticks,4,2,2,New valve,{status},{revised}", "B,Stops,5,5,5,,,,,"]
    study = write_study(tmp_path, TEN, *rows)
    mode = by_id(data("analyze", study, "--threshold", "100")["modes"])["A"]
    assert mode["needs_action"] == acting
    assert any("made its ratings worse, from 4·2·2" in text for text in mode["reasons"]) == acting
    recorded = 'failure_mode = "Sticks"\nseverity = 4\noccurrence = 2\ndetection = 2\n'
    result = data("analyze", write_study(tmp_path, TEN + ACCEPTED + recorded, *rows))
    assert ("acceptance-lapsed" in found(result)) == acting


def test_a_budget_warns_of_a_mode_that_it_makes_worse(tmp_path):
    # B falls by 100, and A rises from 36 to 90.
    action = (
        '[[actions]]\ntitle = "F"\nmodes = ["A", "B"]\ncost = 1\nrevised = { occurrence = 5 }\n'
    )
    study = write_study(tmp_path, TEN + action, HEAD, "A,Sticks,9,2,2", "B,Stops,5,9,5")
    warning = found(data("analyze", study, "--budget", "1"))["budget-makes-worse"]
    assert "make A worse" in warning["message"]
    assert "budget-makes-worse" not in found(data("analyze", study, "--budget", "0"))


VALVE = [
    "ID,Item,Failure mode,Severity class,S,O,D,Hidden,Test interval,Failure rate (FPMH),"
    "Failure mode ratio,Operating time (h),Quantity",
    "A,Valve,Sticks,II,9,2,2,yes,24 h,1,1,100,2",
]


@pytest.mark.parametrize(
    ("then", "now", "said"),
    [
        (",II,", ",I,", "severity class 'II', which is now 'I'"),
        ("24 h", "500 h", "test interval rose from 24 h to 500 h"),
        ("24 h", "", "no longer has a test"),
        (",100,2", ",1000,2", "Cm rose from 0.0001 to 0.001"),
        (",100,2", ",100,64", "pieces rose from 2 to 64"),
        ("Valve", "Axle", "item 'Valve', which is now 'Axle'"),
        ("24 h", "12 h", None),
    ],
)
def test_an_acceptance_covers_only_what_was_accepted(tmp_path, then, now, said):
    text = accept_as_it_stands(tmp_path, TEN, VALVE)
    result = data("analyze", write_study(tmp_path, text, VALVE[0], VALVE[1].replace(then, now)))
    assert result["needs_action"] == (1 if said else 0)
    assert said is None or said in found(result)["acceptance-lapsed"]["message"]


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("2024-03-02", "2962-03-02"),
        ("2024-03-02", '"2 March 2962"'),
        ("0.05 FPMH", "5000 FPMH"),
        ("Undesirable", "Intolerable"),
        ("occurrence = 2", "occurrence = 6"),
    ],
)
def test_an_acceptance_that_could_not_have_been_given(tmp_path, right, wrong):
    text = accept_as_it_stands(tmp_path, EN, axle(0.05)).replace(right, wrong)
    result = data("analyze", write_study(tmp_path, text, *axle(0.05)))
    assert "acceptance-refused" in found(result) and not result["groups"]["accepted"]


@pytest.mark.parametrize("update", ["false", "true"])
def test_the_fleet_overrules_a_treatment(tmp_path, update):
    # 5 FPMH expects 0.25 failures in 50,000 h.
    write_csv(tmp_path / "log.csv", "Train,Cause,Count", "T1,Crack,7")
    study = write_study(tmp_path, EN + DONE + FLEET.replace("false", update), *axle(5))
    result = data("analyze", study)
    assert by_id(result["modes"])["A"]["needs_action"] and "fleet-contradicts" in found(result)


def test_without_an_update_a_count_leads_and_changes_no_verdict(tmp_path):
    # 7 failures in 50,000 h are 140 FPMH, where 0.005 is typed.
    write_csv(tmp_path / "log.csv", "Train,Cause,Count", "T1,Crack,7")
    rows = axle(0.005, "Marginal")
    before = data("analyze", write_study(tmp_path, EN, *rows), "--threshold", "20")
    study = write_study(tmp_path, EN + FLEET, *rows)
    after = data("analyze", study, "--threshold", "20")
    assert (before["needs_action"], after["needs_action"], after["groups"]["borderline"][0]) == (
        0,
        0,
        "A",
    )
    assert [m["scores"] for m in after["modes"]] == [m["scores"] for m in before["modes"]]
    assert "count-needs-action" in found(after)
    assert (
        "need action. The fleet's records contradict the FMECA: A fails more often than it "
        "expects. By that count, A would need action."
    ) in run("analyze", study, "--threshold", "20").said


def test_a_log_that_cannot_be_read_stops_only_an_update(tmp_path):
    study = write_study(tmp_path, EN + FLEET, *axle(5))
    assert "log.csv" in found(data("analyze", study))["log-unused"]["fix"]
    run("analyze", study, "--report", tmp_path / "r.html")
    assert "is not checked against it" in (tmp_path / "r.html").read_text("utf-8")
    assert "log.csv" in refusal(
        "analyze", write_study(tmp_path, EN + FLEET.replace("false", "true"), *axle(5))
    )


def test_a_log_that_is_not_mapped_loads_no_scipy(tmp_path):
    write_csv(tmp_path / "log.csv", "Train,Cause,Count", "T1,Crack,7")
    study = write_study(tmp_path, EN + FLEET.partition("map =")[0], *axle(5))
    command = [sys.executable, "-X", "importtime", "-m", "railrisk", "analyze", study]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "numpy" in done.stderr and "scipy" not in done.stderr


@pytest.mark.parametrize(
    ("ratings", "threshold", "critical"),
    [
        (["6,7,10", "6,7,10", "6,7,9", "2,2,2", "2,2,1"], 8, 3),
        (["8,5,4", "8,5,4", "8,5,4", "2,2,2"], 8, 3),
        # 100, 100, 100, 60, 36, 20, 10: the only gap of a factor of two is under a wider group.
        (["5,5,4"] * 3 + ["5,4,3", "4,3,3", "5,2,2", "5,2,1"], 100, 0),
    ],
)
def test_a_top_group_that_begins_with_a_tie(ratings, threshold, critical):
    scores = np.array([math.prod(map(int, own.split(","))) for own in ratings], dtype=float)
    line = automatic(scores)
    assert (line.value, line.critical) == (threshold, critical)


def test_a_score_on_the_threshold_is_not_called_below_it(tmp_path):
    path = write_csv(tmp_path / "f.csv", HEAD, "A,Breaks,9,2,2", "B,Stops,5,5,5")
    assert "Of the others, 1 needs action" in run("analyze", path, "--threshold", "36").said
