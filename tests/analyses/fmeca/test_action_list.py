"""The groups of the action list, accepted risks and treated modes."""

import re

import pytest
from running import by_id, data, refusal, run, write_csv, write_study

import railrisk

HEAD = "ID,Failure mode,S,O,D"
FIXED = "[analysis]\nthreshold = 100\n"
SEVERE = [HEAD, "A,Axle breaks,9,2,2", "B,Lamp dark,2,2,2"]
# Severity 9 and 10 is the second column; occurrence 1-2, 3-5 and 6-10 are the rows.
MATRIX = """[matrix]
frequencies = ["Rare", "Occasional", "Frequent"]
severities = ["Minor", "Major"]
classes = ["Tolerable", "Undesirable", "Intolerable"]
cells = ["T I", "T U", "T T"]
severity_bands = [8, 10]
occurrence_bands = [2, 5, 10]
"""


def accepted(values, mode="A"):
    keys = f'mode = "{mode}"\nwho = "Ann"\nwhen = 2026-03-02\nwhy = "It is inspected."\n'
    return f"[[accepted]]\n{keys}{values.replace('; ', chr(10))}\n"


def rules(result):
    return {f["rule"]: f for f in result["findings"] if f["rule"].startswith("acceptance")}


def sheet(tmp_path, *ratings):
    rows = (f"M{n},Mode {n},{own}" for n, own in enumerate(ratings))
    return write_csv(tmp_path / "sheet.csv", HEAD, *rows)


def test_priority_h_needs_action_below_the_threshold(tmp_path):
    result = data("analyze", sheet(tmp_path, "8,8,8", "8,3,8"), "--threshold", "600")
    high, medium = result["modes"]
    assert (high["reasons"], high["group"]) == (["its action priority is H"], "stands_out")
    assert (result["needs_action"], medium["needs_action"]) == (1, False)


def test_priority_h_still_needs_action_after_an_action(tmp_path):
    text = FIXED + '[[actions]]\ntitle = "Test"\nmodes = ["A"]\nrevised = { detection = 1 }\n'
    after = data("analyze", write_study(tmp_path, text, HEAD, "A,Cracks,8,8,8"))["modes"][0]
    assert (after["revised"]["critical"], after["revised"]["needs_action"]) == (False, True)


@pytest.mark.parametrize(
    ("top", "tied", "method", "critical"),
    [("5,5,3", 2, "top-tie", 2), ("2,2,3", 2, "boxplot", 0), ("5,5,3", 7, "top-tie", 7)],
)
def test_a_tie_far_above_the_rest_stands_out(tmp_path, top, tied, method, critical):
    result = data("analyze", sheet(tmp_path, *[top] * tied, *["2,2,2"] * 3))
    assert (result["threshold"]["method"], result["threshold"]["critical"]) == (method, critical)
    assert ("threshold-arbitrary" in [f["rule"] for f in result["findings"]]) == (not critical)


def test_the_groups_are_the_same_everywhere(tmp_path):
    # The consensus line lies in the wide gap from 36 to 180.
    path = sheet(tmp_path, "6,6,6", "6,6,5", "9,2,2", *["2,2,2"] * 6)
    plain = data("analyze", path, "--threshold", "200")
    expected = {"stands_out": ["M0"], "severity_alone": ["M2"], "borderline": ["M1"]}
    assert plain["groups"] == expected | {"accepted": [], "treated": []}
    assert data("analyze", path, "--threshold", "200", "--stability")["groups"] == plain["groups"]
    assert [m["id"] for m in plain["modes"] if m["borderline"]] == ["M1"]
    assert plain["needs_action"] == 2
    said = run("analyze", path, "--threshold", "200").said
    assert re.search("Stand out.*M0.*severity alone.*M2.*Borderline.*M1", said)
    assert "Thresholds (" not in said
    assert "Thresholds (" in run("analyze", path, "--stability").said
    result = railrisk.analyze(path, threshold=200)
    assert [(mode.id, mode.needs_action) for mode in result.borderline] == [("M1", False)]
    result.write_report(tmp_path / "r.html")
    report = (tmp_path / "r.html").read_text()
    assert "above the consensus line" in report
    assert not re.search("negligible|ALARP", report)


def test_a_mode_whose_range_reaches_over_the_line_is_borderline(tmp_path):
    # O is 1 to 5 with equal chances, and the two highest give more than 61: a chance near 40 %.
    path = sheet(tmp_path, "4,1-5,4", "8,7,9", "8,7,8", "4,3,4", "2,2,2")
    assert data("analyze", path, "--threshold", "61")["groups"]["borderline"] == ["M0"]


def test_a_list_that_is_all_severity_says_so_and_is_cut(tmp_path):
    said = run("analyze", sheet(tmp_path, *["9,2,2"] * 8), "--threshold", "100").said
    assert "All of the modes that need action are listed for severity alone" in said
    assert "And 3 more" in said


def test_irpn_comes_with_its_caution(tmp_path):
    path = sheet(tmp_path, "9,2,2", "3,3,3")
    assert "presumes logarithmic scales" in run("analyze", path, "--index", "irpn").said
    found = data("analyze", path, "--index", "irpn")["findings"]
    assert "index-presumes-scales" in [finding["rule"] for finding in found]


def test_an_accepted_mode_leaves_the_open_list(tmp_path):
    text = FIXED + accepted(
        'failure_mode = "Axle breaks"; severity = 9; occurrence = 3; detection = 2'
    )
    study = write_study(tmp_path, text, f"{HEAD},Action", "A,Axle breaks,9,2,2,", "B,Dark,2,2,2,")
    result = data("analyze", study)
    mode = result["modes"][0]
    assert mode["accepted"] == {"who": "Ann", "when": "2026-03-02", "why": "It is inspected."}
    assert (result["needs_action"], mode["needs_action"], len(mode["reasons"])) == (0, False, 1)
    assert "action-missing" not in [finding["rule"] for finding in result["findings"]]
    assert "Accepted risks (1)" in run("analyze", study).said
    assert "Accepted by Ann on 2026-03-02" in run("explain", study, "A").said
    assert [mode.id for mode in railrisk.analyze(study).accepted] == ["A"]
    changed = data("diff", write_csv(tmp_path / "old.csv", *SEVERE), study, "--threshold", "100")[
        "reflagged"
    ]
    assert [(one["id"], one["new"]["closed_as"]) for one in changed] == [("A", "accepted")]


RATED = ["ID,Item,Failure mode,S,O,D,Failure rate (FPMH),Beta", "A,Axle,Breaks,9,3,2,2,0.5"]
TODAY = (
    'severity = 9; occurrence = 3; detection = 2; rate = "2000 FIT"; beta = 0.5; '
    'matrix_class = "Undesirable"; item = "Axle"; failure_mode = "Breaks"'
)


@pytest.mark.parametrize(
    ("now", "then", "said"),
    [
        ("severity = 9", "severity = 8", "severity rating rose from 8 to 9"),
        ("occurrence = 3", "occurrence = 2", "occurrence rating rose from 2 to 3"),
        ("detection = 2", "detection = 1", "detection rating rose from 1 to 2"),
        ("2000 FIT", "1.9 FPMH", "rate rose from 1.9 FPMH to 2 FPMH"),
        ("2000 FIT", "9 FPMK", "cannot compare"),
        ("0.5", "0.4", "β rose from 0.4 to 0.5"),
        ("Undesirable", "Tolerable", "class went from Tolerable to Undesirable"),
        ("Breaks", "Bends", "was given for the mode 'Bends'"),
        ("Axle", "Valve", "was given for the item 'Valve'"),
    ],
)
def test_an_acceptance_lapses_when_the_risk_is_worse(tmp_path, now, then, said):
    assert data("analyze", write_study(tmp_path, MATRIX + accepted(TODAY), *RATED))["groups"][
        "accepted"
    ] == ["A"]
    text = MATRIX + accepted(TODAY.replace(now, then))
    result = data("analyze", write_study(tmp_path, text, *RATED))
    assert said in rules(result)["acceptance-lapsed"]["message"]
    assert (result["needs_action"], result["modes"][0]["accepted"]) == (1, None)


def test_an_acceptance_without_its_values_says_what_to_add(tmp_path):
    result = data("analyze", write_study(tmp_path, MATRIX + accepted(""), *RATED))
    assert result["needs_action"] == 1
    lines = re.findall("`(.*?)`", rules(result)["acceptance-incomplete"]["fix"])
    result = data("analyze", write_study(tmp_path, MATRIX + accepted("; ".join(lines)), *RATED))
    assert (len(lines), result["needs_action"], rules(result)) == (8, 0, {})


def test_an_intolerable_mode_cannot_be_accepted(tmp_path):
    values = 'severity = 9; occurrence = 6; detection = 2; matrix_class = "Intolerable"'
    study = write_study(tmp_path, MATRIX + accepted(values), HEAD, "A,Breaks,9,6,2")
    result = data("analyze", study)
    assert (rules(result)["acceptance-refused"]["level"], result["needs_action"]) == ("error", 1)


def test_an_acceptance_names_a_mode_and_a_person(tmp_path):
    study = write_study(tmp_path, accepted("", "Z"), *SEVERE)
    assert "accepted[1].mode" in refusal("analyze", study)
    study = write_study(tmp_path, accepted("").replace("Ann", " "), *SEVERE)
    assert "accepted[1].who" in refusal("analyze", study)


@pytest.mark.parametrize(
    ("settings", "ratings", "status", "revised", "treated"),
    [
        (MATRIX, "9,4,2", "done", "occurrence = 2", True),
        (MATRIX, "9,4,2", "open", "occurrence = 2", False),
        ("", "9,4,2", "done", "occurrence = 2", False),
        (MATRIX, "9,4,2", "done", "occurrence = 3", False),  # still Undesirable
        (MATRIX, "9,4,6", "done", "occurrence = 2", False),  # 108 is above the threshold
        (MATRIX, "8,8,8", "done", "detection = 1", False),  # still at priority H
    ],
)
def test_a_done_action_treats_a_mode(tmp_path, settings, ratings, status, revised, treated):
    action = f'title = "Guard"\nmodes = ["A"]\nstatus = "{status}"\nrevised = {{ {revised} }}\n'
    text = f"{FIXED}{settings}[[actions]]\n{action}"
    study = write_study(tmp_path, text, HEAD, f"A,Breaks,{ratings}")
    mode = by_id(data("analyze", study)["modes"])["A"]
    assert (mode["treated"], mode["needs_action"]) == (treated, not treated)
    assert ("Treated, and now Tolerable" in run("explain", study, "A").said) == treated


def test_an_acceptance_lapses_when_the_fleet_raises_the_rate(tmp_path):
    # 2 FPMH would give 2 failures in a million hours, and the log has 30.
    write_csv(tmp_path / "log.csv", "Train,Cause,Count", "T1,Crack,30")
    fleet = (
        '[fleet]\nlog = "log.csv"\nexposure = "1000000 h"\nupdate = false\n'
        'map = [{ codes = ["Crack"], modes = ["A"] }]\n'
    )
    text = MATRIX + accepted(TODAY) + fleet
    result = data("analyze", write_study(tmp_path, text, *RATED))
    assert "records show more failures" in rules(result)["acceptance-lapsed"]["message"]
    assert result["needs_action"] == 1
    result = data("analyze", write_study(tmp_path, text.replace("false", "true"), *RATED))
    assert "rate rose from 2 FPMH" in rules(result)["acceptance-lapsed"]["message"]
    assert result["needs_action"] == 1
