import json
from pathlib import Path

import pytest
from fleet_cases import write
from typer.testing import CliRunner

import railrisk
from railrisk.cli.main import build_app

DOORS = Path(railrisk.__file__).parent / "examples" / "doors"
LOG = "Date,Unit,Cause,Delay,Cost\n" + "\n".join(
    f"0{month}/0{month + 1}/2024,{'AB'[month % 2]},<b>$x_{month % 3}$,{month},10"
    for month in range(1, 9)
)


def run(*arguments):
    return CliRunner().invoke(build_app(), list(map(str, arguments)))


def test_the_door_report_opens_with_the_answer(tmp_path):
    done = run("fleet", DOORS, "--report", tmp_path / "fleet.html")
    assert done.stdout.startswith("205 failures on 38 units")
    assert "10,904 miles (90%: 9,712 to 12,280)" in done.stdout
    page = (tmp_path / "fleet.html").read_text("utf-8")
    assert "now critical" in page
    assert "Loose plug" in page


def test_options_stand_in_for_a_study(tmp_path):
    log = write(tmp_path, "log.csv", LOG)
    assert "--day-first" in run("fleet", log).stderr
    options = ["--month-first", "--exposure", "4000 mi", "--exposure", "800 h", "--fleet-size", 4]
    data = json.loads(run("fleet", log, *options, "--delay-penalty", 2, "--json").stdout)
    assert data["mean_distance_between_failures"] == pytest.approx(500)
    assert data["distance_unit"] == "mi"
    assert (data["mean_time_between_failures"], data["time_unit"]) == (100, "operating hours")
    assert (data["events_per_unit"], data["delay_penalty"]) == (2, 72)


@pytest.mark.parametrize("text", [LOG, "Date,Unit,Cause", "Unit,Cause,Count\nA,<b>,0"])
def test_a_log_of_any_size_gives_a_report(tmp_path, text):
    log, report = write(tmp_path, "log.csv", text), tmp_path / "fleet.html"
    done = run("fleet", log, "--day-first", "--exposure", "9 km", "--report", report)
    assert done.exit_code == 0, done.exception
    assert "<b>$" not in report.read_text("utf-8")


@pytest.mark.parametrize(
    "options",
    [
        ["--start", "1/2/24"],
        ["--start", "2024-02-01", "--end", "2024-01-01"],
        ["--exposure", "0 km"],
        ["--exposure", "5000"],
        ["--confidence", "90"],
        ["--delay-penalty", "nan"],
        ["--column", "cost=Unit", "--column", "unit=Unit"],
    ],
)
def test_a_bad_option_is_refused(tmp_path, options):
    done = run("fleet", write(tmp_path, "log.csv", LOG), "--day-first", *options)
    assert done.exit_code == 2
    assert done.stderr.startswith("Error:")
