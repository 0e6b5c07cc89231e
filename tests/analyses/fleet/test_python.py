"""`railrisk.analyze_fleet` has the command's options, so that its advice can be followed."""

import datetime as dt
import inspect

import pytest
from running import data, write_csv, write_study

import railrisk
from railrisk.cli.commands.fleet import fleet

LOG = [
    "Date,Unit,Cause,Delay (min),Work type",
    "2024-02-01,T1,jam,5,corrective",
    "2024-05-01,T2,leak,7,corrective",
    "2024-06-01,T2,wash,0,planned",
    "2025-03-01,T1,jam,9,corrective",
]


@pytest.fixture
def log(tmp_path):
    return write_csv(tmp_path / "log.csv", *LOG)


def fix_of(result, rule):
    return next(finding.fix for finding in result.findings if finding.rule == rule)


def test_every_option_of_the_command_is_an_argument():
    options = inspect.signature(fleet).parameters.keys() - {"report", "as_json", "ignore"}
    assert inspect.signature(railrisk.analyze_fleet).parameters.keys() == options


@pytest.mark.parametrize("start", ["2024-01-01", dt.date(2024, 1, 1), dt.datetime(2024, 1, 1, 8)])
def test_a_period_gives_the_figures_of_the_command(log, start):
    result = railrisk.analyze_fleet(
        log, start=start, end="2024-12-31", fleet_size=3, only="corrective", delay_penalty=10,
        confidence=0.8,
    ).to_dict()  # fmt: skip
    assert (result["events"], result["units"], result["delay_penalty"]) == (2, 3, 120)
    assert result["mean_time_between_failures"] == pytest.approx(3 * 366 / 2)
    flags = "--start 2024-01-01 --end 2024-12-31 --fleet-size 3 --only corrective"
    printed = data("fleet", log, *flags.split(), "--delay-penalty", 10, "--confidence", 0.8)
    assert result | {"findings": []} == printed | {"findings": []}


def test_a_table_of_units_in_miles(log):
    units = write_csv(log.with_name("units.csv"), "Unit,Distance", "T1,1000", "T2,3000")
    result = railrisk.analyze_fleet(log, units=str(units), distance_unit="mi").to_dict()
    assert result["mean_distance_between_failures"] == pytest.approx(1000)
    assert result["distance_unit"] == "mi"


def test_advice_names_an_argument_or_a_key(log):
    assert fix_of(railrisk.analyze_fleet(log), "exposure-missing") == (
        'Give exposure="2000000 km" with your own figure, or the argument units.'
    )
    study = write_study(
        log.parent, '[fleet]\nlog = "log.csv"', "ID,Failure mode,Severity", "A,Jams,5"
    )
    assert fix_of(railrisk.analyze_fleet(study), "units-from-log") == (
        "Give units under [fleet] or fleet_size under [profile]."
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"start": "1/2/24"}, 'start="1/2/24": write a date'),
        ({"start": "2024-02-01", "end": "2024-01-01"}, "before it starts"),
        ({"fleet_size": 0}, "whole number"),
        ({"fleet_size": 2.5}, "whole number"),
        ({"delay_penalty": "high"}, "give a number"),
        ({"confidence": 90}, "confidence"),
        ({"distance_unit": "m"}, "km or mi"),
        ({"units": 3}, "path"),
    ],
)
def test_a_bad_argument_is_refused(log, arguments, message):
    with pytest.raises(railrisk.InputError, match=message):
        railrisk.analyze_fleet(log, **arguments)
