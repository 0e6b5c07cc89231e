"""Lives through the command, the Python functions and `explain`."""

import json
import subprocess
import sys

import pytest
from running import data, run, write_csv, write_study

import railrisk

TYPED = '[[lives]]\nmode = "A"\nshape = 2.5\nscale = "900000 km"\n'
FITTED = '[[lives]]\nmode = "B"\nfile = "fan.csv"\n'
MODES = ["ID,Failure mode,Severity,Occurrence", "A,Wears,5,2", "B,Stops,5,2", "C,Cracks,5,2"]


@pytest.fixture
def study(tmp_path, cases):
    (tmp_path / "fan.csv").write_bytes((cases / "fan.csv").read_bytes())
    return write_study(tmp_path, TYPED + FITTED, *MODES)


def test_fit_prints_json_and_plots(cases, tmp_path):
    done = run("fit", cases / "fan.csv", "--json", "--report", tmp_path / "fit.html")
    result = json.loads(done.out)
    assert (result["schema"], result["distribution"], result["unit"]) == (1, "weibull", "hours")
    assert result["parameters"] == pytest.approx({"shape": 1.058446, "scale": 26_296.82}, rel=1e-5)
    assert "Weibull probability plot" in (tmp_path / "fit.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("name", "words"), [("fan", "do not show wear-out"), ("shock-absorbers", "wear out (")]
)
def test_fit_says_whether_parts_wear_out(cases, name, words):
    assert words in run("fit", cases / f"{name}.csv").said


def test_python_takes_the_unit_and_the_mode(tmp_path):
    rows = ["10,F,Wear", "20,F,Crack", "30,F,Wear", "40,S,"]
    table = write_csv(tmp_path / "ages.csv", "Age,State,Failure mode", *rows)
    result = railrisk.fit(table, distribution="exponential", unit="km", only="Wear").to_dict()
    assert (result["unit"], result["failures"], result["mean"]) == ("km", 2, pytest.approx(50))
    flags = ["--distribution", "exponential", "--unit", "km", "--only", "Wear"]
    assert result["fits"] == data("fit", table, *flags)["fits"]


def test_an_infinite_aicc_is_null(tmp_path):
    table = write_csv(tmp_path / "ages.csv", "Age (h),State", "10,F", "20,F", "35,F")
    assert data("fit", table)["aicc"] is None


def test_the_lives_of_a_study(study):
    typed, fitted = railrisk.run_analysis(study, "lives").to_dict()["lives"]
    assert typed == {
        "mode": "A", "distribution": "weibull", "shape": 2.5, "scale": 900_000, "unit": "km",
        "fitted": False,
    }  # fmt: skip
    assert (fitted["mode"], fitted["unit"], fitted["fitted"]) == ("B", "operating hours", True)
    assert (fitted["shape"], fitted["scale"]) == pytest.approx((1.058446, 26_296.85), rel=1e-5)


def test_the_report_has_a_chapter_for_each_fit(study):
    railrisk.run_analysis(study, "lives").write_report(study / "lives.html")
    page = (study / "lives.html").read_text("utf-8")
    assert ("Life of B" in page, "Life of A" in page) == (True, False)
    assert "26,297" in page


def life_steps(study, mode):
    steps = railrisk.explain(study, mode).to_dict()["steps"]
    return [step for step in steps if "Life of one piece" in step.values()]


@pytest.mark.parametrize(
    ("mode", "formula", "figures"),
    [
        ("A", "as typed", [2.5, 900_000]),
        ("B", "fitted by maximum likelihood", [1.058446, 26_296.85]),
    ],
)
def test_explain_gives_the_life(study, mode, formula, figures):
    (step,) = life_steps(study, mode)
    assert (step["value"], step["formula"]) == ("Weibull", formula)
    assert [one["value"] for one in step["inputs"]] == pytest.approx(figures, rel=1e-5)


def test_explain_gives_no_life_to_other_modes(study):
    assert life_steps(study, "C") == []


def test_a_typed_life_does_not_load_the_fitting_library(tmp_path):
    code = "import sys, railrisk; railrisk.run_analysis(sys.argv[1], 'lives').to_dict(); "
    command = [sys.executable, "-c", code + "print('surpyval' in sys.modules)"]
    done = subprocess.run([*command, write_study(tmp_path, TYPED, *MODES)], capture_output=True)
    assert done.stdout.strip() == b"False", done.stderr
