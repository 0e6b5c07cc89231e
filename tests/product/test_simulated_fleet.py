"""`system`, `fleet` and `maintenance` against one simulated fleet.

A figure may differ from the simulation's by four standard errors, and by the share of the time
for which the piece is under repair: the simulated piece cannot fail then, while a rate counts
every hour.
"""

import math
from datetime import date, timedelta
from pathlib import Path
from statistics import fmean, stdev
from typing import NamedTuple

import pytest
import simulated_fleet as sim
from generated_studies import toml
from running import by_id, write_csv, write_study

import railrisk

STANDARD_ERRORS = 4
UNDER_REPAIR = sim.PUMP_RATE * sim.PUMP_REPAIR  # 2 %, and less for every other piece
LOGGED_TRAINS, TRAINS, MISSIONS, MISSION_HOURS = 40, 300, 12_000, 800
FIRST_DAY = date(2015, 1, 1)
PIECES = {
    "LEAK": sim.UNITS,
    "STOP": sim.UNITS * sim.FANS,
    "NOISE": sim.UNITS * sim.FANS,
    "WEAR": sim.BEARINGS,
    "SNAP": 1,
    "PUMP": 2,
}
DIAGRAMS = {
    "Cooling": {"series": ["unit"]},
    "Bearings": {"series": ["bearing"]},
    "Belt": {"series": ["belt"]},
    "Pumps": {"parallel": "pump"},
    "One valve": {"series": ["valve#1"]},
    "Valves": {"parallel": "valve"},
    "Train": {"series": ["unit", "bearing", {"parallel": "pump"}]},
}
HIDDEN = ("One valve", "Valves")


class Sample(NamedTuple):
    """One figure of each of a number of trains or missions, which are independent."""

    values: list[float]

    def agrees(self, logged_trains=math.inf, slack=UNDER_REPAIR):
        """A figure that comes from the log has the log's sampling error too."""
        mean, spread = fmean(self.values), stdev(self.values)
        error = spread * math.sqrt(1 / len(self.values) + 1 / logged_trains)
        bound = STANDARD_ERRORS * error + slack * mean
        assert bound < mean / 3, "The sample is too small to show anything."
        return pytest.approx(mean, abs=bound)


def per_year(trains, *modes):
    return Sample([sum(train.counts[mode] for mode in modes) / sim.YEARS for train in trains])


def unavailability(trains, function):
    return Sample([train.unavailability[function] for train in trains])


@pytest.fixture(scope="module")
def logged():
    return sim.fleet(1, LOGGED_TRAINS, sim.Programme())


@pytest.fixture(scope="module")
def simulated():
    """Other trains than those of the log, under each programme."""
    return {
        "Now": sim.fleet(2, TRAINS, sim.Programme()),
        "Other": sim.fleet(3, TRAINS // 2, sim.Programme(inspects=False, replaces=True)),
    }


def write_worksheet(folder, error):
    """`error` multiplies the rates that the log can correct."""
    running, station = sim.RUNNING_SHARE * 1000, (1 - sim.RUNNING_SHARE) * 1000
    fan_running, fan_station = sim.FAN_RATE_RUNNING * error, sim.FAN_RATE_STATION * error
    bearing = 1 / (sim.BEARING_SCALE * math.gamma(1 + 1 / sim.BEARING_SHAPE))
    rows = [
        ["LEAK", "unit", "Leaks", "", sim.LEAK_RATE * error, 1, "", "no"],
        ["STOP", "fan", "Stops", "Running", fan_running, sim.FAN_STOPS, running, "no"],
        ["NOISE", "fan", "Is noisy", "Running", fan_running, 1 - sim.FAN_STOPS, running, "no"],
        ["STOP-S", "fan", "Stops", "Station", fan_station, sim.FAN_STOPS, station, "no"],
        ["NOISE-S", "fan", "Is noisy", "Station", fan_station, 1 - sim.FAN_STOPS, station, "no"],
        ["WEAR", "bearing", "Seizes", "", bearing, 1, "", "no"],
        ["SNAP", "belt", "Snaps", "", sim.BELT_DEFECT_RATE * error, 1, "", "no"],
        ["PUMP", "pump", "Gives no flow", "", sim.PUMP_RATE * error, 1, "", "no"],
        ["STUCK", "valve", "Sticks shut", "", sim.VALVE_RATE, 1, "", "yes"],
    ]
    header = "ID,Item,Failure mode,Phase,Failure rate (per hour),Mode ratio,t (h),Hidden,Beta,S,O,D"
    write_csv(folder / "fmeca.csv", header, *([*row, 0.5, 6, 4, 7] for row in rows))


def write_programmes(folder):
    header = "Task ID,Kind,Interval (h),Cost,Detection,Modes covered"
    test = ["T1", "functional test", sim.TEST_HOURS, 20, 1, "STUCK"]
    inspection = ["T2", "inspection", sim.INSPECTION_HOURS, 10, sim.INSPECTION_FINDS, "SNAP"]
    replacement = ["T3", "replacement", sim.REPLACEMENT_HOURS, 90, 1, "WEAR"]
    write_csv(folder / "now.csv", header, test, inspection)
    write_csv(folder / "other.csv", header, test, replacement)


def write_log(folder, trains):
    """The failures in service. What a test or an inspection finds is not among them."""
    records = []
    for number, train in enumerate(trains):
        for event in (event for event in train.events if event.mode in PIECES):
            years = (event.start - sim.SETTLING_HOURS) / sim.HOURS_PER_YEAR
            records.append([FIRST_DAY + timedelta(int(years * 365)), f"T{number}", event.mode])
    write_csv(folder / "log.csv", "Date,Train,Cause", *sorted(records))
    last_day, km = FIRST_DAY + timedelta(365 * sim.YEARS), sim.OBSERVED_HOURS * sim.KM_PER_HOUR
    units = ([f"T{number}", FIRST_DAY, last_day, km] for number in range(len(trains)))
    write_csv(folder / "trains.csv", "Train,In service from,In service to,Distance (km)", *units)


def write_fleet_study(folder, trains, error):
    def item(name, quantity, repair, **more):
        return {"id": name, "quantity": quantity, "repair_time": repair and f"{repair} h", **more}

    write_worksheet(folder, error)
    write_programmes(folder)
    write_log(folder, trains)
    keys = {
        "profile": {
            "hours_per_year": f"{sim.HOURS_PER_YEAR} h",
            "distance_per_year": f"{sim.HOURS_PER_YEAR * sim.KM_PER_HOUR} km",
            "mission_time": f"{MISSION_HOURS} h",
        },
        "worksheets": [{"file": "fmeca.csv"}],
        "items": [
            item("unit", sim.UNITS, sim.UNIT_REPAIR, duty_cycle=sim.UNIT_DUTY),
            item("fan", sim.FANS, None, duty_cycle=sim.FAN_DUTY, parent="unit"),
            item("bearing", sim.BEARINGS, sim.BEARING_REPAIR, duty_cycle=sim.BEARING_DUTY),
            item("belt", 1, sim.BELT_REPAIR),
            item("pump", 2, sim.PUMP_REPAIR),
            item("valve", 2, sim.VALVE_REPAIR),
        ],
        "lives": [{"mode": "WEAR", "shape": sim.BEARING_SHAPE, "scale": f"{sim.BEARING_SCALE} h"}],
        "system": {"diagrams": [{"name": name, **logic} for name, logic in DIAGRAMS.items()]},
        "fleet": {
            "log": "log.csv",
            "units": "trains.csv",
            "update": error != 1,
            "map": [{"codes": [mode], "modes": [mode]} for mode in (*PIECES, "STUCK")],
        },
        "maintenance": {
            "programmes": [{"name": n, "file": f"{n.lower()}.csv"} for n in ("Now", "Other")],
            "current": "Now",
            "uncertainty": 1,
            "defaults": {"failure_cost": 1000, "defect_cost": 50},
            "modes": [{"ids": ["SNAP"], "delay_time": f"{sim.BELT_DELAY} h"}],
        },
    }
    return write_study(folder, toml(keys))


class Case(NamedTuple):
    folder: Path
    logged_trains: float  # on which its rates rest; infinite if they are the true ones


@pytest.fixture(scope="module")
def true_rates(tmp_path_factory, logged):
    return Case(write_fleet_study(tmp_path_factory.mktemp("true"), logged, 1), math.inf)


@pytest.fixture(scope="module")
def updated_rates(tmp_path_factory, logged):
    """The worksheet's rates are three times too high, and the log has to correct them."""
    return Case(write_fleet_study(tmp_path_factory.mktemp("updated"), logged, 3), LOGGED_TRAINS)


def structures(case):
    return {s["name"]: s for s in railrisk.analyze_system(case.folder).to_dict()["structures"]}


def test_system_gives_the_chance_of_failing_in_a_mission(true_rates):
    lost, found = list(sim.missions(4, MISSIONS, MISSION_HOURS)), structures(true_rates)
    # A new belt has no defect yet, so its failures start late. A constant rate cannot show that.
    for name in DIAGRAMS.keys() - {"Belt"}:
        failed = Sample([float(name in functions) for functions in lost])
        assert found[name]["probability"] == failed.agrees(slack=0), name


def test_system_gives_the_unavailability(true_rates, simulated):
    found = structures(true_rates)
    for name in DIAGRAMS.keys() - HIDDEN:
        # The belt's rate in the worksheet is that without inspections.
        trains = simulated["Other" if name == "Belt" else "Now"]
        assert found[name]["unavailability"] == unavailability(trains, name).agrees(), name


@pytest.mark.parametrize("name", HIDDEN)
def test_system_gives_the_unavailability_of_hidden_modes(true_rates, simulated, name):
    expected = unavailability(simulated["Now"], name).agrees()
    assert structures(true_rates)[name]["unavailability"] == expected


def test_system_gives_the_unavailability_from_the_log(updated_rates, simulated):
    found = structures(updated_rates)
    for name in ("Cooling", "Bearings", "Belt", "Train"):
        expected = unavailability(simulated["Now"], name).agrees(LOGGED_TRAINS)
        assert found[name]["unavailability"] == expected, name


def test_fleet_counts_the_log_and_finds_the_true_rates(updated_rates, logged, simulated):
    found = railrisk.analyze_fleet(updated_rates.folder).to_dict()
    modes, trains = by_id(found["modes"]), simulated["Now"]
    counts = {mode: sum(train.counts[mode] for train in logged) for mode in PIECES}
    assert {mode: modes[mode]["events"] for mode in PIECES} == counts
    assert (found["events"], found["units"]) == (sum(counts.values()), LOGGED_TRAINS)
    km_per_year, mdbf = (
        sim.HOURS_PER_YEAR * sim.KM_PER_HOUR,
        found["mean_distance_between_failures"],
    )
    assert mdbf == pytest.approx(km_per_year * sim.YEARS * LOGGED_TRAINS / found["events"])
    assert km_per_year / mdbf == per_year(trains, *PIECES).agrees(LOGGED_TRAINS, slack=0)
    for mode, pieces in PIECES.items():
        updated = modes[mode]["updated_rate"]["per_year"] * pieces
        assert updated == per_year(trains, mode).agrees(LOGGED_TRAINS), mode


@pytest.mark.parametrize("rates", ["true_rates", "updated_rates"])
def test_maintenance_gives_the_failures_of_each_programme(rates, request, simulated):
    case = request.getfixturevalue(rates)
    programmes = railrisk.plan_maintenance(case.folder).to_dict()["programmes"]
    assert [programme["name"] for programme in programmes] == list(simulated)
    for programme in programmes:
        modes, trains = by_id(programme["modes"]), simulated[programme["name"]]
        for mode in PIECES:
            # A rate from the log has the relative error of the failures that were logged.
            ratio = _relative_variance(simulated["Now"], mode) / _relative_variance(trains, mode)
            expected = per_year(trains, mode).agrees(case.logged_trains / ratio)
            assert modes[mode]["failures"] == expected, (programme["name"], mode)
        assert modes["STUCK"]["unavailability"] == unavailability(trains, "One valve").agrees()


def test_maintenance_gives_what_the_tasks_find(true_rates, simulated):
    now = railrisk.plan_maintenance(true_rates.folder).to_dict()["programmes"][0]
    modes = by_id(now["modes"])
    assert modes["SNAP"]["found"] == per_year(simulated["Now"], "FOUND").agrees()
    assert modes["STUCK"]["found"] == per_year(simulated["Now"], "STUCK").agrees()


def _relative_variance(trains, mode):
    values = per_year(trains, mode).values
    return (stdev(values) / fmean(values)) ** 2
