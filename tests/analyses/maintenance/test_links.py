"""Maintenance as the last link: predictions, items and causes feed it."""

import pytest
from running import data, found, run, write_csv, write_study

from railrisk.cli.commands import maintenance

KEYS = """
profile = { distance_per_year = "100000 km", hours_per_year = "5000 h" }
scales = { severity = 10, occurrence = 10, detection = 10 }
[maintenance]
programmes = [{ file = "plan.csv" }]
defaults = { failure_cost = 1000, defect_cost = 0, delay_time = "1 year" }
"""
BEARING = """
[[items]]
id = "Bearing"
model = "bearing"
[items.inputs]
type = "ball"
load_rating = "30 kN"
radial_load = "{load} N"
speed = "2000 rpm"
viscosity_ratio = 1
c_cw = 1
c_t = 1
c_sf = 1
c_c = 1
"""
HEADER = "ID,Item,Failure mode,Cause,Severity,Occurrence,Detection,Mode ratio"


def study(folder, modes, keys, *rows):
    write_csv(
        folder / "plan.csv", "Kind,Interval,Cost,Detection,Modes", f"inspection,1 year,1,1,{modes}"
    )
    return write_study(folder, KEYS + keys, HEADER, *rows)


def test_twice_the_load_on_a_ball_bearing_makes_inspecting_it_avoid_eight_times_as_much(tmp_path):
    avoided = []
    for load in (500, 1000):
        folder = study(tmp_path, "A", BEARING.format(load=load), "A,Bearing,Seizes,Wear,7,5,5,1")
        result = data("maintenance", folder)
        assert (result["modes"][0]["source"], result["modes"][0]["observed"]) == (
            "predicted",
            False,
        )
        avoided.append(result["programmes"][0]["tasks"][0]["avoided"])
    assert avoided[1] == pytest.approx(8 * avoided[0])


@pytest.mark.parametrize(("modes", "warned"), [("A1; A2", False), ("Pump", False), ("A2", True)])
def test_a_mode_with_two_causes_is_counted_once(tmp_path, modes, warned):
    item = '[[items]]\nid = "Pump"\nquantity = 3\nrate = "1 per year"'
    rows = ["A1,Pump,Leaks,Wear,7,5,5,1", "A2,Pump,Leaks,Dirt,7,4,5,"]
    result = data("maintenance", study(tmp_path, modes, item, *rows))
    assert result["programmes"][0]["failures"] == pytest.approx(3 / 2.718281828)
    assert result["modes_without_rate"] == []
    assert bool(found(result, "cause-as-mode-assumed")) == warned


def test_progress_goes_to_standard_error(tmp_path, monkeypatch):
    monkeypatch.setattr(maintenance, "_MANY_MODES", 0)
    item = '[[items]]\nid = "Pump"\nrate = "1 per year"'
    ran = run("maintenance", study(tmp_path, "A", item, "A,Pump,Leaks,Wear,7,5,5,1"), "--json")
    assert "Judging 'plan'" in ran.err
    assert ran.out.startswith("{")
    assert ran.err.count("…") == 1
