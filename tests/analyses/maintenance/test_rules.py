"""Findings of a maintenance plan: one complete study, and what each change to it gives."""

import pytest
from running import data, fired, write_csv, write_study

FILES = {
    "study": """
[profile]
distance_per_year = "160000 km"
[fleet]
log = "log.csv"
exposure = "160000 km"
map = [{ codes = ["seized"], modes = ["A"] }]
[maintenance]
delay_cost = 20
downtime_cost = 100
counted_rates = true
grid = ["8000 km", "16000 km", "32000 km"]
programmes = [{ file = "tasks.csv" }]
[[maintenance.modes]]
ids = ["A"]
failure_cost = 1000
delay_minutes = 10
repair_time = "4 h"
defect_cost = 200
delay_time = "20000 km"
[[maintenance.modes]]
ids = ["B"]
failure_cost = 5000
delay_minutes = 30
repair_time = "6 h"
defect_cost = 300
hidden = true
demand_rate = "1 per year"
limit = "0.5 per year"
""",
    "tasks": """ID,Kind,Interval,Cost,Downtime (h),Detection,Modes,Mandated,Longest interval
T1,inspection,16000 km,50,0.5,0.8,A,,16000 km
T2,test,32000 km,70,1.5,0.9,B,,""",
    "log": "Unit,Cause\nU1,seized\nU2,seized",
}
MODES = [
    "ID,Item,Failure mode,Severity,Occurrence,Detection,Failure rate (per year),Mode ratio",
    "A,Bearing,Seizes,7,8,6,2,1",
    "B,Valve,Sticks,10,3,3,0.04,1",
]
DEFAULTS = "maintenance.defaults"
PRICED = 'failure_cost = 1000\ndelay_minutes = 10\nrepair_time = "4 h"'  # each gives a cost
# The rule, its level and place; then a text of the complete study, and what replaces it.
CASES = [
    ("failure-cost-missing", "warning", f"{DEFAULTS}.failure_cost", PRICED, ""),
    ("delay-minutes-missing", "warning", f"{DEFAULTS}.delay_minutes", "delay_minutes = 10", ""),
    ("repair-time-missing", "warning", f"{DEFAULTS}.repair_time", 'repair_time = "4 h"', ""),
    ("defect-cost-missing", "warning", f"{DEFAULTS}.defect_cost", "defect_cost = 200", ""),
    (
        "demand-rate-missing",
        "info",
        f"{DEFAULTS}.demand_rate",
        'demand_rate = "1 per year"\nlimit = "0.5 per year"',
        "unavailability_limit = 0.1",
    ),
    ("price-missing", "warning", "maintenance.delay_cost", "delay_cost = 20", ""),
    ("price-missing", "info", "maintenance.downtime_cost", "downtime_cost = 100", ""),
    ("limit-missing", "warning", "maintenance.modes", 'limit = "0.5 per year"', ""),
    ("limit-exceeded", "warning", "maintenance.modes[2].limit", "0.5 per year", "0.001 per year"),
    ("recovery-large", "warning", 2, '"20000 km"', '"2000000 km"'),
    ("task-not-judged", "warning", "G2", 'delay_time = "20000 km"', ""),
    ("task-covers-nothing", "warning", "G2", ",A,,", ",,,"),
    ("task-covers-nothing", "info", "G2", ",A,,", ",,yes,"),
    ("task-cost-missing", "warning", 2, ",50,", ",,"),
    ("downtime-assumed", "info", 3, ",1.5,", ",,"),
    ("detection-assumed", "warning", 2, ",0.8,", ",,"),
    ("interval-too-long", "warning", 2, ",,16000 km", ",,15000 km"),
    ("failures-not-counted", "warning", None, "U2,seized", "U2,rattle"),
]


def planned(folder, old="", new="", *options):
    texts = {name: text.replace(old, new) for name, text in FILES.items()}
    write_study(folder, texts.pop("study"), *MODES)
    for name, text in texts.items():
        write_csv(folder / f"{name}.csv", *text.splitlines())
    return data("maintenance", folder, *options)


@pytest.fixture(scope="module")
def complete(tmp_path_factory):
    return planned(tmp_path_factory.mktemp("complete"), "", "", "--optimize")


@pytest.mark.parametrize(("rule", "level", "place", "old", "new"), CASES, ids=[c[0] for c in CASES])
def test_a_rule_fires_on_its_fault_alone(tmp_path, complete, rule, level, place, old, new):
    assert fired(planned(tmp_path, old, new), rule) == [(level, place)]
    assert fired(complete, rule) == []


def test_without_a_grid_the_search_says_what_it_chose_from(tmp_path, complete):
    result = planned(tmp_path, "grid =", "# grid =", "--optimize")
    assert fired(result, "grid-assumed") == [("warning", "maintenance.grid")]
    assert fired(complete, "grid-assumed") == []
