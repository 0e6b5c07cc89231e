import shutil
from pathlib import Path

import pytest
from fleet_cases import counts, found, study_of

import railrisk
from railrisk.analyses.fleet import service
from railrisk.analyses.fleet.compute import analyze_fleet
from railrisk.analyses.fleet.experience import fleet_experience
from railrisk.analyses.fleet.report import fleet_view
from railrisk.analyses.fleet.update import mode_steps, update_findings
from railrisk.analyses.fmeca.compute import fmeca_of
from railrisk.analyses.run import StudyRun
from railrisk.model.errors import StudyError
from railrisk.model.quantities import Basis
from railrisk.study.load import open_study

DOORS = Path(railrisk.__file__).parent / "examples" / "doors"
FMECA = """
    ID,Item,Failure mode,Severity,Occurrence,Failure rate (FPMK),Mode ratio
    B1,Blower,Stops,7,3,0.2327,1
    V1,Valve,Leaks,5,2,0.04,0.75
    V2,Valve,Sticks,8,1,0.04,0.25
    S1,Sensor,Drifts,4,2,0.05,1
"""
BANDS = """
    [scales]
    severity = 10
    occurrence = 4
    [occurrence]
    bands = ["0.02 FPMK", "0.1 FPMK", "0.5 FPMK"]
    [analysis]
    threshold = 15
"""


def fleet(rules, more="", exposure="150 million km"):
    tables = "".join(f"\n[[fleet.map]]\n{rule}" for rule in rules)
    return f'{BANDS}\n[fleet]\nlog = "log.csv"\nexposure = "{exposure}"\n{more}{tables}\n'


def rule(codes, *modes):
    return f"codes = {codes!r}\nmodes = {list(modes)!r}"


def data_of(folder, toml, log, fmeca=FMECA):
    run = StudyRun(study_of(folder, toml, fmeca=fmeca, log=log))
    data = fleet_view(analyze_fleet(run)).to_dict()
    return data, {mode["id"]: mode for mode in data["modes"]}


def updated(modes):
    return {name: mode["updated_rate"]["fpmk"] for name, mode in modes.items()}


def test_the_published_door_figures():
    data = fleet_view(analyze_fleet(StudyRun(open_study(DOORS)))).to_dict()
    assert (data["events"], data["units"]) == (205, 38)
    assert (data["delay_minutes"], data["delay_penalty"]) == (518, 25_900)
    assert data["events_per_unit"] == pytest.approx(5.395, abs=5e-4)
    assert data["mean_distance_between_failures"] == pytest.approx(10_904, abs=0.5)
    assert data["mean_distance_between_failures_interval"] == pytest.approx([9712, 12280], abs=0.5)
    assert data["distance_unit"] == "mi"
    assert [c["events"] for c in data["causes"]] == [87, 39, 20, 18, 7, 6, 6, 6, 6, 6, 2, 2]
    assert data["no_fault_found_share"] == pytest.approx(0.424, abs=5e-4)
    assert [unit["events"] for unit in data["by_unit"]] == [13, 13, 12, 10, 9, 6]
    assert counts(data["unmapped"]) == {"Loose plug": 6, "Lubrication": 2}
    assert found(data, "exposure-converted")


def test_the_door_example_keeps_the_published_ranking(cases):
    run = StudyRun(open_study(DOORS))
    published = open_study(cases / "doors.csv").modes
    analysis = fmeca_of(run)
    ratings = [(mode.severity, mode.occurrence) for mode in analysis.modes]
    assert ratings == [(mode.severity, mode.occurrence) for mode in published]
    assert (analysis.ranking.threshold.value, analysis.ranking.threshold.critical) == (24, 9)
    assert "occurrence-differs" not in {finding.rule for finding in analysis.findings}


def test_the_log_is_read_once(tmp_path, monkeypatch):
    reads, read_log = [], service.read_log
    monkeypatch.setattr(service, "read_log", lambda *args: reads.append(1) or read_log(*args))
    run = StudyRun(open_study(DOORS))
    fmeca_of(run), analyze_fleet(run)
    assert reads == [1]
    reads.clear()
    toml = shutil.copytree(DOORS, tmp_path / "doors") / "study.toml"
    toml.write_text(toml.read_text("utf-8").replace("update = false", "update = true"), "utf-8")
    run = StudyRun(open_study(toml))
    fmeca_of(run), update_findings(run), next(mode_steps(run, 0)), analyze_fleet(run)
    assert len(reads) == 1


def test_twelve_failures_in_150_million_km(tmp_path):
    data, modes = data_of(tmp_path, fleet([rule("BL", "B1")]), "Code,Count\nBL,12")
    assert updated(modes) == {"B1": pytest.approx(0.088275, abs=1e-6)}
    bounds = [rate["fpmk"] for rate in modes["B1"]["updated_rate_interval"]]
    assert bounds == pytest.approx([0.053368, 0.130323], abs=1e-6)
    assert (modes["B1"]["occurrence_before"], modes["B1"]["occurrence_after"]) == (3, 2)
    assert data["rerating"]["ceased_critical"] == ["B1"]
    assert found(data, "prior-differs")


def test_pieces_and_duty_enter_the_exposure(tmp_path):
    toml = """
        [profile]
        distance_per_year = "200000 km"
        hours_per_year = "5000 h"
        [[items]]
        id = "Fan"
        quantity = 4
        duty_cycle = 0.5
        rate = "10 FPMH"
    """ + fleet([rule("F", "F1")], "update = true", "40 million km")
    fmeca = "ID,Item,Failure mode,Severity,Occurrence\nF1,Fan,Stops,5,3"
    run = StudyRun(study_of(tmp_path, toml, fmeca=fmeca, log="Code,Count\nF,6"))
    # A million hours on each of four fans; in service the prior is 5 in a million hours.
    rate = (2 + 6) / (2 / 5e-6 + 4e6)
    assert run.rates.modes[0].in_service.value == pytest.approx(rate)
    assert next(mode_steps(run, 0)).value == pytest.approx(rate)
    assert fleet_experience(run).exposure(Basis.YEAR) == pytest.approx(200)


def test_a_shared_code_moves_its_modes_by_one_factor(tmp_path):
    toml = fleet(['codes = "V"\nitems = "valve"'])
    data, modes = data_of(tmp_path, toml, "Code,Count,Delay\nV,40,200")
    assert [(m["events"], m["delay_minutes"]) for m in modes.values()] == [(30, 150), (10, 50)]
    valve = (2 + 40) / (2 / 0.04 + 150)
    assert updated(modes) == pytest.approx({"V1": 0.75 * valve, "V2": 0.25 * valve})
    assert data["rerating"]["became_critical"] == ["V2"]
    assert found(data, "prior-contradicted")


def test_only_mapped_modes_gain_from_no_failure(tmp_path):
    toml = fleet([rule("BL", "B1"), rule("SENSOR", "S1")])
    data, modes = data_of(tmp_path, toml, "Code\nBL\nOther")
    assert modes.keys() == {"B1", "S1"}
    assert updated(modes)["S1"] == pytest.approx(2 / (2 / 0.05 + 150))
    assert found(data, "map-unmatched")[0]["key"] == "fleet.map[2]"


@pytest.mark.parametrize(
    ("rules", "log"),
    [
        ([rule("Blower", "B1"), rule("Sensor", "S1")], "Code\nBlower\nSensors"),
        (['words = "fan"\nmodes = "B1"', rule("SE", "S1")], "Description\nfan stopped"),
        ([rule("BL", "B1"), 'words = "drift*"\nmodes = "S1"'], "Code,Description\nBL,drifting"),
        ([rule("17", "S1")], "Code\nSensor drift"),
    ],
    ids=["misspelt", "no codes", "shadowed", "nothing matches"],
)
def test_a_rule_that_could_not_catch_anything_lowers_no_rate(tmp_path, rules, log):
    data, modes = data_of(tmp_path, fleet(rules), log)
    assert "S1" not in modes
    assert found(data, "map-doubtful")


def test_words_in_free_text(tmp_path):
    rules = [
        'words = ["valve leak*", "漏"]\nmodes = "V1"',
        rule("V", "V2"),
        'codes = "V"\nwords = "drip"\nmodes = "V1"',
    ]
    log = """
        Code,Description
        X,LEAKING from L/H valve.
        X,阀门漏气
        V,a drip
        V,valve leaks
        X,bivalve leak
        NFF,valve leak reported
        Y,noise
        X,smell
    """
    data, modes = data_of(tmp_path, fleet(rules), log)
    assert {name: mode["events"] for name, mode in modes.items()} == {"V1": 3, "V2": 1}
    assert [(t["name"], t["events"]) for t in data["unmapped"]] == [("X", 2), ("Y", 1)]


@pytest.mark.parametrize(("count", "fix"), [(0, "Lower"), (2, None), (20, None), (30, "Raise")])
def test_a_typed_occurrence_is_checked_without_a_rate(tmp_path, count, fix):
    # The band from 0.02 to 0.1 FPMK expects 3 to 15 failures; 0 allows at most 2.996.
    fmeca = "ID,Failure mode,Severity,Occurrence\nM,Leaks,5,2"
    data, modes = data_of(tmp_path, fleet([rule("L", "M")]), f"Code,Count\nL,{count}", fmeca)
    findings = found(data, "occurrence-contradicted")
    assert [(f["cell"], f["fix"].split()[0]) for f in findings] == ([("D2", fix)] if fix else [])
    assert modes["M"]["occurrence_after"] == 2
    assert modes["M"]["updated_rate"] is None


def test_the_mean_delay_falls_back_on_the_fleet(tmp_path):
    toml = fleet([rule("BL", "B1"), rule("S", "S1")])
    run = StudyRun(study_of(tmp_path, toml, fmeca=FMECA, log="Code,Delay\nBL,10\nBL,20\nOther,60"))
    experience = fleet_experience(run)
    assert (experience.mean_delay(0), experience.mean_delay(3)) == (15, 30)


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        (fleet([rule("A", "B11")]), r"fleet.map\[1\].*Did you mean 'B1'"),
        (fleet([rule("A", "B1"), rule("a", "S1")]), r"fleet.map\[2\].*fleet.map\[1\]"),
        (fleet(['codes = "A"\nitems = "Valves"']), "Did you mean 'Valve'"),
        (fleet(['codes = "A"']), "modes"),
        (fleet([], "update = true"), r"\[\[fleet.map\]\]"),
        (fleet([rule("A", "B1")], "update = true", "9 years"), "distance_per_year"),
        ('[fleet]\nlog = "log.csv"\nupdate = true\n[[fleet.map]]\n' + rule("A", "B1"), "exposure"),
    ],
)
def test_a_mistake_names_its_key(tmp_path, toml, message):
    with pytest.raises(StudyError, match=message):
        run = StudyRun(study_of(tmp_path, toml, fmeca=FMECA, log="Code\nA"))
        run.rates, analyze_fleet(run)


def test_an_exposure_in_miles_gives_miles(tmp_path):
    data, _ = data_of(tmp_path, fleet([], exposure="9000 miles"), "Code,Count\nA,3")
    assert data["mean_distance_between_failures"] == pytest.approx(3000)
    assert data["distance_unit"] == "mi"
