"""The HVAC example against Catelani and others (2020) and Ciani and others (2019)."""

import csv
import math
import shutil
from importlib.resources import files

import pytest
from running import by_id, data, run

from railrisk.analyses.prediction.report import view
from railrisk.analyses.run import StudyRun
from railrisk.report.charts import Chart
from railrisk.study.load import open_study


@pytest.fixture
def hvac(tmp_path):
    return shutil.copytree(str(files("railrisk") / "examples" / "hvac"), tmp_path / "hvac")


def test_the_papers_rates(hvac):
    result = data("predict", hvac)
    items = by_id(result["items"])
    running = {
        "compressor-bearing": 5.184, "control-valve": 1.66113, "compressor": 15.6687,
        "heat-exchanger": 3.1084, "motor": 10.4463, "blower-bearing": 1.0, "fan": 0.833336,
        "blower": 13.2796,
    }  # fmt: skip
    assert {k: items[k]["per_hour"] * 1e6 for k in running} == pytest.approx(running, rel=4e-6)
    fpmk = {"compressor": 0.082355, "heat-exchanger": 0.054459, "blower": 0.232659, "rest": 0.2475}
    assert {key: items[key]["fpmk"] for key in fpmk} == pytest.approx(fpmk, abs=5e-7)
    assert result["findings"] == []


def test_the_papers_reliability_of_the_whole_unit(hvac):
    result = data("predict", hvac)
    whole = result["items"][0]
    ages = [point["at"] / 1e6 for point in whole["reliability"]]
    assert ages == [0.5, 1, 2, 3, 4, 5, 6]
    predicted = [point["value"] for point in whole["reliability"]]
    supplier = [math.exp(-whole["rates"]["supplier"]["fpmk"] * age) for age in ages]
    assert predicted == pytest.approx([0.75, 0.56, 0.30, 0.16, 0.08, 0.04, 0.02], abs=0.03)
    assert supplier == pytest.approx([0.80, 0.64, 0.40, 0.24, 0.14, 0.08, 0.05], abs=0.03)
    gap = result["comparisons"][0]
    assert (gap["id"], round(gap["gap"], 2), round(gap["at"], -5)) == ("hvac", 0.12, 1.9e6)


def test_each_assembly_and_the_whole_are_drawn(hvac):
    sections = view(StudyRun(open_study(hvac))).sections()
    charts = [block for block in sections[2].blocks if isinstance(block, Chart)]
    names = ["HVAC unit", "Compressor", "Heat exchanger", "Evaporator blower"]
    assert [chart.title for chart in charts] == [f"Reliability: {name}" for name in names]
    predicted, supplier, gap, peak = charts[3].marks
    assert predicted.y[50] == pytest.approx(math.exp(-0.232659 * predicted.x[50]), rel=1e-5)
    assert supplier.y[50] == pytest.approx(math.exp(-0.0797 * supplier.x[50]))
    assert peak.y[0] == pytest.approx(max(gap.y), abs=1e-4)


def test_the_report_carries_the_notice_and_the_credits(hvac, tmp_path):
    assert run("predict", hvac, "--report", tmp_path / "r.html").status == 0
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    for text in ("have not approved it", "Catelani, Ciani, Guidi and Galar", "Illustrative"):
        assert text in page


def test_the_modes_keep_their_published_ratings(hvac, cases):
    with (cases / "hvac-10-point.csv").open(encoding="utf-8") as file:
        published = {row["ID"]: [int(row[k]) for k in "SOD"] for row in csv.DictReader(file)}
    modes = data("analyze", hvac)["modes"]
    assert {m["id"]: [m["severity"], m["occurrence"], m["detection"]] for m in modes} == published


def test_a_heavier_load_reaches_the_blowers_modes(hvac):
    path = hvac / "study.toml"
    text = path.read_text(encoding="utf-8")
    path.write_text(text.replace('radial_load = "500 N"', 'radial_load = "1 kN"'), encoding="utf-8")
    blower = 10.4463 + 2 * 2**3 + 0.833336
    assert by_id(data("predict", hvac)["items"])["blower"]["per_hour"] == pytest.approx(
        blower / 1e6
    )
    modes = by_id(data("analyze", hvac)["modes"])
    assert modes["FM7"]["criticality"]["cm"] == pytest.approx(blower / 1e6 * 0.5 * 8760)
    assert modes["FM1"]["criticality"]["cm"] == pytest.approx(0.082355 * 0.35 * 0.5, rel=1e-5)


def test_check_and_analyze_show_an_input_out_of_range(hvac):
    path = hvac / "study.toml"
    text = path.read_text(encoding="utf-8")
    path.write_text(text.replace('water = "0 %"', 'water = "2 %"'), encoding="utf-8")
    for command in ("predict", "check", "analyze"):
        findings = data(command, hvac)["findings"]
        (key,) = (f["key"] for f in findings if f["rule"] == "input-out-of-range")
        assert key.endswith(".inputs.water")
