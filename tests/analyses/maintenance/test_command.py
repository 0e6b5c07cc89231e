"""`railrisk maintenance` on small studies whose figures can be worked out on paper."""

import math

import pytest
from running import by_id, data, fired, found, refusal, run, write_csv, write_study

from railrisk.analyses.maintenance.compute import plan_maintenance
from railrisk.analyses.maintenance.explain import mode_steps
from railrisk.analyses.maintenance.read import parse_interval
from railrisk.analyses.run import StudyRun
from railrisk.maintenance import planning
from railrisk.study.load import open_study

CAUGHT = 0.605044  # every 16,000 km, with a delay time of 20,000 km and a detection of 0.8
HEADER = "ID,Kind,Interval,Cost,Downtime (h),Detection,Modes,Mandated,Longest interval"
INSPECT = "T1,inspection,16000 km,50,0.5,0.8,A,,"
GRID = 'grid = ["4000 km", "8000 km", "16000 km", "32000 km", "64000 km"]'
LOG = """
[fleet]
log = "log.csv"
exposure = "1600000 km"
delay_penalty = 7
update = {update}
[[fleet.map]]
codes = ["seized"]
modes = ["A"]
"""


def missed(interval, delay=20_000, chance=0.8):
    q = math.exp(-interval / delay)
    return 1 - chance * delay / interval * (1 - q) / (1 - (1 - chance) * q)


@pytest.fixture
def study(tmp_path):
    """A: 2 failures a year, of 1,000 + 10 × 20 + 4 × 100 = 1,600. B: 0.04 a year. C: no rate."""

    def write(*tasks, keys="", a="", b="", more="", proposed=(), prices="delay_cost = 20"):
        second = '[[maintenance.programmes]]\nfile = "new.csv"' if proposed else ""
        text = f"""
[profile]
distance_per_year = "160000 km"
fleet_size = 10
[scales]
severity = 10
occurrence = 10
detection = 10
[maintenance]
{prices}
downtime_cost = 100
{keys}
[[maintenance.programmes]]
file = "now.csv"
{second}
[[maintenance.modes]]
ids = ["Bearing"]
failure_cost = 1000
delay_minutes = 10
repair_time = "4 h"
defect_cost = 200
delay_time = "20000 km"
[[maintenance.modes]]
ids = ["A"]
{a}
[[maintenance.modes]]
ids = ["B"]
{b}
{more}
"""
        write_csv(tmp_path / "now.csv", HEADER, *(tasks or [INSPECT]))
        write_csv(tmp_path / "new.csv", HEADER, *proposed)
        return write_study(
            tmp_path, text,
            "ID,Item,Failure mode,Severity,Occurrence,Detection,Failure rate (per year),Mode ratio",
            "A,Bearing,Seizes,7,8,6,2,1", "B,Valve,Sticks,10,3,3,0.04,1", "C,Hose,Bursts,9,2,2,,",
        )  # fmt: skip

    return write


def test_the_figures_of_one_inspection(study):
    result = data("maintenance", study(b="failure_cost = 0"))
    (now,) = result["programmes"]
    fails, finds = 2 * (1 - CAUGHT), 2 * CAUGHT
    expected = {
        "failures": fails + 0.04,
        "found": finds,
        "delay_minutes": 10 * fails,
        "downtime_hours": 4 * fails + 5,
        "availability": 1 - (4 * fails + 5) / 8760,
        "task_cost": 1000,
        "cost": 1000 + 1600 * fails + 200 * finds,
    }
    assert {key: now[key] for key in expected} == pytest.approx(expected, rel=1e-5)
    assert now["fleet"]["cost"] == pytest.approx(10 * expected["cost"], rel=1e-5)
    assert now["tasks"][0]["value"] == pytest.approx(1400 * finds - 1000, rel=1e-5)
    assert result["no_tasks"]["cost"] == pytest.approx(3200)
    assert (result["modes_without_rate"], found(result, "mode-not-counted")) == (["C"], [4])
    assert sorted(now["uncovered"]) == ["B", "C"]
    assert found(result, "unmaintained-rate-assumed")


def test_observed_failures_are_those_that_the_current_programme_missed(study):
    proposed = ["T1,inspection,8000 km,50,0.5,0.8,A,,"]
    result = data("maintenance", study(a="observed = true", proposed=proposed))
    now, new = (by_id(each["modes"])["A"]["failures"] for each in result["programmes"])
    assert now == pytest.approx(2)
    assert new == pytest.approx(2 * missed(8000) / missed(16_000))
    assert found(result, "current-programme-assumed")
    unmaintained = data("maintenance", study(a="observed = true", keys='current = "none"'))
    assert by_id(unmaintained["modes"])["A"]["unmaintained_rate"] == pytest.approx(2)


def test_a_what_if_keeps_the_defect_rate_of_the_typed_programme(study):
    opened = open_study(study(a="observed = true"))
    change = {("now", "T1"): parse_interval("8000 km", opened.profile)}
    _, tried = plan_maintenance(StudyRun(opened), intervals=change, vary=False).programmes
    assert tried.name == "now (what-if)"
    assert tried.totals.failures == pytest.approx(0.04 + 2 * missed(8000) / missed(16_000))


def test_an_observed_rate_under_renewal_is_reproduced(study):
    tasks = [INSPECT, "T2,replacement,3 months,400,,,A,,"]
    result = data("maintenance", study(*tasks, a="observed = true\nshape = 3"))
    assert by_id(result["programmes"][0]["modes"])["A"]["failures"] == pytest.approx(2)
    assert by_id(result["modes"])["A"]["unmaintained_rate"] > 2 / missed(16_000)


@pytest.mark.parametrize(
    ("keys", "update", "rate"),
    [
        ("", "true", lambda n: (2 + n) / (2 / 2 + 10)),
        ("counted_rates = true", "false", lambda n: n / 10),
    ],
)
def test_more_failures_in_the_fleet_raise_the_value_of_inspecting(study, keys, update, rate):
    for count in (10, 40):
        folder = study(keys=keys, more=LOG.format(update=update), prices="")
        write_csv(folder / "log.csv", "Unit,Cause,Count", f"1,seized,{count}")
        task = data("maintenance", folder)["programmes"][0]["tasks"][0]
        defects = rate(count) / (1 - CAUGHT)
        assert task["avoided"] == pytest.approx(defects * CAUGHT * (1470 - 200), rel=1e-5)


@pytest.mark.parametrize(
    "life",
    [
        '[[lives]]\nmode = "B"\nshape = 2.5\nscale = "1000 km"',
        '[[items]]\nid = "Valve"\nlife = { shape = 2.5, scale = "1000 km" }',
    ],
)
def test_replacement_at_the_published_age(study, life):
    folder = study("T1,replacement,493.05 km,1,,,B,,", b="failure_cost = 5", more=life)
    result = data("maintenance", folder)
    now = result["programmes"][0]
    cost = now["task_cost"] + by_id(now["modes"])["B"]["cost"]
    assert cost / 160_000 == pytest.approx(0.00346204, rel=1e-5)
    assert found(result, "life-differs")


def test_a_life_in_hours_runs_only_on_duty(study, tmp_path):
    more = '[[items]]\nid = "Valve"\nduty_cycle = 0.25\n'
    more += '[[lives]]\nmode = "B"\nshape = 1\nscale = "2000 h"'
    path = study(more=more) / "study.toml"
    path.write_text(path.read_text().replace("fleet_size", "hours_per_year = 4000\nfleet_size"))
    assert by_id(data("maintenance", tmp_path)["modes"])["B"]["rate"] == pytest.approx(0.5)


def test_minimal_repair(study):
    life = '[[lives]]\nmode = "B"\nshape = 2.5\nscale = "1000 km"'
    task, b = "T1,restoration,400 km,1,,,B,,", "failure_cost = 5\nminimal_repair = true"
    assert "service_life" in refusal("maintenance", study(task, b=b, more=life))
    now = data("maintenance", study(task, b=b, more=life, keys='service_life = "30 years"'))
    cost = now["programmes"][0]["task_cost"] + by_id(now["programmes"][0]["modes"])["B"]["cost"]
    assert cost / 160_000 == pytest.approx((1 + 5 * 0.4**2.5) / 400)


def test_a_hidden_failure_and_its_limit(study):
    b = "hidden = true\nunavailability_limit = 0.005"
    folder = study("T1,functional test,1 year,10,,1,B,,", b=b, keys=GRID)
    result = data("maintenance", folder, "--optimize")
    now, best = result["programmes"]
    assert by_id(now["modes"])["B"]["unavailability"] == pytest.approx(0.019736, abs=5e-7)
    assert (now["over_limit"], best["over_limit"], result["cheapest"]) == (["B"], [], "Optimised")
    # λT/2 is 0.004 at 32,000 km, and 0.008 at 64,000 km.
    assert (best["tasks"][0]["interval"], best["tasks"][0]["verdict"]) == (
        "32000 km",
        "needed for a limit",
    )


def test_tasks_that_cover_nothing_or_cannot_help(study):
    tasks = [
        "T1,inspection,1 year,5,,1,,,",
        "T2,replacement,1 year,5,,,A,,",
        "T3,functional test,1 year,5,,1,A,,",
        "T4,inspection,1 year,5,,1,B,,",
        "T5,inspection,1 year,5,,1,C,,",
    ]
    result = data("maintenance", study(*tasks, b='delay_time = "sudden"', keys=GRID), "--optimize")
    now, best = result["programmes"]
    assert [t["verdict"] for t in now["tasks"]] == [
        "covers nothing",
        *["cannot help"] * 3,
        "not judged",
    ]
    assert found(result, "task-cannot-help") == ["G3", "G4", "G5"]
    assert sorted(now["uncovered"]) == ["A", "B"]
    assert [t["interval"] for t in best["tasks"]] == [None] * 4 + ["1 year"]


def test_the_optimum_of_one_inspection(study):
    result = data(
        "maintenance", study("T1,inspection,none,50,0.5,0.8,A,,", keys=GRID), "--optimize"
    )
    costs = {t: 100 * 160_000 / t + 400 + 2800 * missed(t) for t in (4e3, 8e3, 16e3, 32e3, 64e3)}
    optimum, best = result["optimum"], result["programmes"][1]
    assert best["tasks"][0]["interval_km"] == pytest.approx(min(costs, key=costs.get))
    assert (optimum["cost"], optimum["proven"]) == (pytest.approx(min(costs.values())), True)
    curve = [point["task_cost"] + point["mode_cost"] for point in optimum["tasks"][0]["curve"]]
    assert curve == pytest.approx([*costs.values(), 3200])
    doubled = {t: 100 * 160_000 / t + 800 + 5600 * missed(t) for t in costs}
    (case,) = (
        c for c in result["sensitivity"] if (c["input"], c["factor"]) == ("failure rates", 2)
    )
    assert case["least_cost"] == pytest.approx(min(doubled.values()))


def test_what_the_optimiser_may_not_change(study):
    tasks = [
        "T1,inspection,7000 km,900,,0.1,A,yes,",
        "T2,inspection,8000 km,900,,0.1,A,,40000 km",
        "T3,inspection,9000 km,,,0.1,A,,",
        "T4,inspection,9000 km,900,,0.1,A,,",
        "T5,condition monitoring,1 day,0.01,,0.5,A,,",
    ]
    best = data("maintenance", study(*tasks, keys=GRID), "--optimize")["programmes"][1]
    assert [t["interval"] for t in best["tasks"]] == [
        "7000 km",
        "32000 km",
        "9000 km",
        None,
        "1 day",
    ]


def test_a_limit_of_current_stops_a_mode_getting_worse(study):
    dear = "T1,inspection,20000 km,5000,,0.8,A,,"
    assert (
        data("maintenance", study(dear, keys=GRID), "--optimize")["programmes"][1]["task_cost"] == 0
    )
    held = data("maintenance", study(dear, keys=GRID, a='limit = "current"'), "--optimize")
    assert held["programmes"][1]["tasks"][0]["interval"] == "16000 km"


def test_a_task_that_stays_is_not_reported(study):
    result = data("maintenance", study(keys=GRID), "--optimize")
    for rule in ("severe-mode-worse", "task-dropped", "limit-unreachable", "optimum-unproven"):
        assert fired(result, rule) == []


def test_a_mode_that_needs_action_and_has_no_task_is_found_by_check_too(study):
    folder = study()
    expected = [("warning", "maintenance.programmes")]
    for command in ("maintenance", "check"):
        assert fired(data(command, folder), "mode-without-task") == expected
    assert run("maintenance", folder).said.count("2 modes need action, but have no task in") == 1
    covered = study("T1,inspection,16000 km,50,0.5,0.8,A B C,,")
    assert fired(data("maintenance", covered), "mode-without-task") == []


def test_a_limit_that_other_inputs_would_break(study):
    """A fails 0.79 times a year, and 1.11 times with half the delay time."""
    folder = study(a='limit = "1.5 per year"')
    expected = [("warning", "maintenance.uncertainty")]
    assert fired(data("maintenance", folder), "limit-sensitive") == expected
    said = run("maintenance", folder).said
    assert said.count("'now' would break a limit with failure rates × 2.") == 1
    assert fired(data("maintenance", study(a='limit = "1.6 per year"')), "limit-sensitive") == []


@pytest.mark.parametrize(("proposed", "close"), [("32000 km,50", True), ("16000 km,60", False)])
def test_a_cheapest_programme_that_other_inputs_would_change(study, proposed, close):
    folder = study(proposed=[f"T1,inspection,{proposed},0.5,0.8,A,,"])
    assert bool(fired(data("maintenance", folder), "cheapest-sensitive")) == close
    assert run("maintenance", folder).said.count("Another programme costs less") == close


def test_a_search_that_was_narrowed_is_not_called_proven(study, monkeypatch):
    monkeypatch.setattr(planning, "MOST_COMBINATIONS", 4)
    folder = study(keys=GRID)
    result = data("maintenance", folder, "--optimize")
    assert fired(result, "optimum-unproven") == [("warning", "maintenance.grid")]
    assert run("maintenance", folder, "--optimize").said.count("is not proven to be the best") == 1


def test_the_mode_that_prevents_a_programme(study, tmp_path):
    folder = study(a='limit = "0.1 per year"', keys=GRID)
    result = data("maintenance", folder, "--optimize")
    assert fired(result, "limit-unreachable") == [("warning", "maintenance.modes[2].limit")]
    optimum, share = result["optimum"], pytest.approx(2 * missed(4000) / 0.1)
    assert (optimum["feasible"], optimum["blockers"]) == (
        False,
        [{"id": "A", "share_of_limit": share}],
    )
    ran = run(
        "maintenance", folder, "--export", tmp_path / "x.xlsx", "--report", tmp_path / "r.html"
    )
    assert "No programme can meet every safety limit: A prevents it." in ran.said
    assert ran.said.count("A is still at") == ran.said.count("A is at 7.9 times its limit") == 1
    assert (ran.status, (tmp_path / "x.xlsx").exists()) == (2, False)


def test_a_limit_without_a_rate_is_not_passed_as_met(study):
    folder = study(more='[[maintenance.modes]]\nids = ["C"]\nlimit = "1e-3 per year"', keys=GRID)
    assert found(data("maintenance", folder), "limit-unchecked") == [4]
    assert "the limit of C cannot be checked" in run("maintenance", folder, "--optimize").said


@pytest.mark.parametrize("suffix", [".xlsx", ".csv"])
def test_the_exported_programme_reads_back(study, tmp_path, suffix):
    tasks = [
        ["=1+1", "inspection", "1 month or 9000 mi", 33.333, 1 / 3, "77.7%", "A, B", "", "1 year"],
        "T2,replacement,2 years,10,,,Bearing,yes,",
        "T3,inspection,1 year,9999,,,A,,",
    ]
    folder, out = study(*tasks, keys=GRID, a="observed = true"), tmp_path / f"best{suffix}"
    best = data("maintenance", folder, "--export", out)["programmes"][1]
    again = data("maintenance", folder, "--programme", out)["programmes"][1]
    assert again["name"] == out.name
    assert again["cost"] == pytest.approx(best["cost"], rel=1e-12)
    for read, written in zip(again["tasks"], best["tasks"], strict=True):
        assert read.pop("modes") == written.pop("modes")
        assert read == pytest.approx(written)


def test_no_input_is_overwritten(study):
    folder = study(keys=GRID)
    assert "is an input" in refusal("maintenance", folder, "--export", folder / "now.csv")


def test_a_mandated_task_that_another_programme_lacks(study):
    folder = study("T1,inspection,1 year,5,,1,A,yes,", proposed=["T1,inspection,2 years,5,,1,A,,"])
    assert found(data("maintenance", folder), "mandated-task-missing") == [2]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"keys": 'current = "nov"'}, "maintenance.current: no programme is called 'nov'"),
        ({"keys": 'grid = ["5 parsecs"]'}, "maintenance.grid[1]"),
        ({"keys": ""}, "maintenance.grid: there are no intervals"),
        ({"keys": "counted_rates = true"}, "no log is mapped"),
        ({"a": "failure_kost = 1"}, "Did you mean 'failure_cost'?"),
        ({"a": "unavailability_limit = 0.1"}, "Mark A as hidden"),
        ({"b": 'hidden = true\nlimit = "1 per year"'}, "Give it a demand_rate"),
        ({"a": 'limit = "1e-7 per hour"'}, "hours_per_year"),
        ({"more": '[[maintenance.modes]]\nids = ["Baering"]'}, "Did you mean 'Bearing'?"),
        (
            {"a": "shape = 2", "more": '[[maintenance.modes]]\nids = ["A"]\nshape = 3'},
            "A has another shape at study.toml, key maintenance.modes[2].shape",
        ),
    ],
)
def test_mistakes_in_the_study(study, change, message):
    assert message in refusal("maintenance", study(**change), "--optimize")


def test_a_life_too_long_to_end_gives_no_failures(study):
    life = '[[lives]]\nmode = "B"\nshape = 100\nscale = "1e12 km"'
    task, keys = "T1,replacement,1 year,5,,,B,,", 'service_life = "30 years"'
    result = data("maintenance", study(task, b="minimal_repair = true", more=life, keys=keys))
    assert by_id(result["programmes"][0]["modes"])["B"]["failures"] == 0


def test_an_impossible_recovery_is_refused(study):
    a = "observed = true\nshape = 100\nminimal_repair = true"
    folder = study("T1,replacement,1 day,5,,,A,,", a=a, keys='service_life = "30 years"')
    assert "no realistic rate of defects" in refusal("maintenance", folder)


def test_a_mode_table_goes_over_its_item(study):
    folder = study(more='[[maintenance.mode_tables]]\nfile = "modes.csv"')
    write_csv(folder / "modes.csv", "Mode,Failure cost,Repair time (min)", "A,500,30")
    assert by_id(data("maintenance", folder)["modes"])["A"]["cost_per_failure"] == 500 + 200 + 50


def test_a_worksheet_alone_is_told_how_to_start(cases):
    assert "railrisk init" in refusal("maintenance", cases / "doors.csv")


def test_the_working_of_a_mode(study):
    opened = open_study(study())
    _, under = next(mode_steps(StudyRun(opened), 0)).inputs
    share = under.inputs[0].inputs[1]
    assert share.value == pytest.approx(1 - CAUGHT, abs=1e-6)
    assert [str(step.place) for step in share.inputs] == [
        "study.toml, key maintenance.modes[1].delay_time",
        "now.csv, row 2",
    ]
    assert list(mode_steps(StudyRun(opened), 2)) == []


def test_the_doors_example(tmp_path):
    run("example", "doors", folder := tmp_path / "doors")
    result = data("maintenance", folder, "--optimize", "--report", tmp_path / "plan.html")
    current, proposed, best = result["programmes"]
    assert (len(current["tasks"]), len(proposed["tasks"])) == (11, 14)
    # The log's 39 pushbutton failures are what the current programme lets through.
    buttons = sum(mode["failures"] for mode in current["modes"] if "D25" <= mode["id"] <= "D30")
    assert buttons * 2_235_312 / 160_000 == pytest.approx(39)
    assert best["cost"] <= proposed["cost"]
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert "Illustrative: only the tasks and their mileages are published" in page
    assert "Of the log&#39;s 205 failures, 95 had no fault found" in page  # 87 + 6 + 2
    assert "Cost against interval" in page
