import math

import numpy as np
import pytest
from fleet_cases import study_of, write

from railrisk.analyses.lives.compute import FitOptions, fit_file, given_lives
from railrisk.analyses.run import StudyRun
from railrisk.model.errors import AmbiguousInputError, InputError, StudyError
from railrisk.model.life import Life
from railrisk.model.quantities import Basis


def fitted(folder, text, **options):
    return fit_file(write(folder, "lives.csv", text), FitOptions(**options))


@pytest.mark.parametrize(
    ("name", "shape", "scale", "likelihood", "b10"),
    [
        ("fan", 1.058446, 26_296.85, -135.1527, 3137.2),
        ("shock-absorbers", 3.160470, 27_718.72, -123.9954, 13_600.0),
        ("locomotive-controls", 2.331253, 183.399, -237.3825, 69.85),
        ("automotive", 1.154427, 134_651.0, -128.9738, 19_170),
    ],
)
def test_published_weibull_fits(cases, name, shape, scale, likelihood, b10):
    fit = fit_file(cases / f"{name}.csv").chosen
    assert (fit.shape.value, fit.scale.value) == pytest.approx((shape, scale), rel=1e-5)
    assert fit.log_likelihood == pytest.approx(likelihood, abs=1e-4)
    assert fit.b_life(0.1).value == pytest.approx(b10, rel=1e-4)


def test_lognormal_and_the_best_fit(cases):
    result = fit_file(cases / "locomotive-controls.csv", FitOptions(distribution="best"))
    fit = result.chosen
    assert [f.distribution for f in result.fits] == ["lognormal", "weibull", "exponential"]
    assert (math.log(fit.scale.value), fit.shape.value) == pytest.approx((5.11692, 0.70549), 1e-5)
    assert fit.aicc == pytest.approx(2 * 237.0935 + 4 + 12 / 93, abs=1e-3)
    assert result.measure.name == "thousand miles"


def test_the_exponential_has_a_closed_form(cases):
    mean = np.loadtxt(cases / "fan.csv", delimiter=",", skiprows=1)[:, 0].sum() / 12
    fit = fit_file(cases / "fan.csv", FitOptions(distribution="exponential")).chosen
    reach = math.exp(1.644854 / math.sqrt(12))
    assert fit.scale == pytest.approx((mean, mean / reach, mean * reach), rel=1e-5)
    assert fit.log_likelihood == pytest.approx(-12 * math.log(mean) - 12)


@pytest.mark.parametrize(
    ("header", "failed", "working"),
    [("Status", "F", "S"), ("censored", "0", "1"), ("Failed", "yes", "no"), ("Failed", "x", "")],
)
def test_ways_to_mark_a_failure(tmp_path, header, failed, working):
    text = f"km,{header}\n10,{failed}\n20,{working}\n30,{failed}\n0,{working}"
    assert fitted(tmp_path, text, distribution="exponential").chosen.scale.value == pytest.approx(
        30
    )


def test_other_modes_are_survivors(cases):
    ages = fit_file(cases / "shock-absorbers.csv", FitOptions(only=["m1"])).table.ages
    assert (ages.parts, ages.failures) == (38, 7)


@pytest.mark.parametrize(
    ("rows", "statement"),
    [
        ("1000,0\n1996,0", r"nothing has failed.*at least 1,000 hours, with 95%"),
        ("10,1\n20,1\n30,0", "2 failures are too few"),
        ("50,1\n50,1\n50,1\n20,0", "tied"),
        ("1000,1\n1000.1,1\n1000.2,1", "almost one age|not converge"),
        ("1e-20,1\n1,1\n1e20,1", "powers of ten|not converge"),
        ("10,1\n-4,1", "A3"),
        ("10,1\n0,1", "A3.*age 0"),
        ("10,1\nlong,1", "A3"),
        ("10,1\n20,2", "B3"),
        ("10,1\n20,", "B3"),
    ],
)
def test_a_plain_statement_instead_of_a_wild_number(tmp_path, rows, statement):
    with pytest.raises(InputError, match=statement):
        fitted(tmp_path, f"hours,failed\n{rows}")


def test_few_failures_and_an_assumed_status_are_flagged(tmp_path):
    rules = {finding.rule for finding in fitted(tmp_path, "hours\n10\n25\n31\n60").findings}
    assert rules >= {"few-failures", "failed-assumed"}


@pytest.mark.parametrize("text", ["start,end\n1,5\n2,8\n3,9", "time,cens\n5,1\n8,0\n9,1"])
def test_a_column_with_two_meanings_is_asked_about(tmp_path, text):
    with pytest.raises(AmbiguousInputError, match=r"Give column . for"):
        fitted(tmp_path, text)


FMECA = "ID,Failure mode,Severity,Occurrence\nA,Wears,5,2\nB,Cracks,5,2"


def test_a_mode_takes_its_life_from_a_fit_or_as_typed(tmp_path, cases):
    toml = """
        [[lives]]
        mode = "B"
        file = "lives.csv"
        [[lives]]
        mode = "A"
        distribution = "exponential"
        scale = "6 years"
    """
    table = (cases / "locomotive-controls.csv").read_text()
    given = given_lives(StudyRun(study_of(tmp_path, toml, fmeca=FMECA, lives=table)))
    lives = [one.life for _, one in sorted(given.items())]
    assert lives[0] == Life("weibull", 1, 6, Basis.YEAR)
    assert (lives[1].shape, lives[1].scale) == pytest.approx((2.331253, 183_399 * 1.609344), 1e-5)
    assert lives[1].basis is Basis.KM


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('file = "lives.csv"', "no unit"),
        ("shape = 2", "scale"),
        ('file = "lives.csv"\nshape = 2', "not both"),
    ],
)
def test_a_life_that_lacks_something(tmp_path, keys, message):
    with pytest.raises(StudyError, match=rf"lives\[1\].*{message}"):
        toml = f'[[lives]]\nmode = "A"\n{keys}'
        given_lives(StudyRun(study_of(tmp_path, toml, fmeca=FMECA, lives="time\n3\n5\n9")))


def test_inspections_and_late_entry_are_read(tmp_path):
    rows = "0,0,10,2\n5,10,20,3\n8,25,25,1\n9,30,,4"
    table = f"Entry,Lower,Upper,Count\n{rows}"
    ages = fitted(tmp_path, table, distribution="exponential").table.ages
    assert (ages.entry.tolist(), ages.after.tolist()) == ([0, 5, 8, 9], [0, 10, 25, 30])
    assert (ages.by.tolist(), ages.count.tolist()) == ([10, 20, 25, math.inf], [2, 3, 1, 4])


def test_parts_inspected_only_once(tmp_path):
    # A fifth had failed at age 10 and half at age 20: two points, which fix both parameters.
    fit = fitted(tmp_path, "after,time,count\n0,10,20\n10,,80\n0,20,50\n20,,50").chosen
    assert (fit.b_life(0.2).value, fit.b_life(0.5).value) == pytest.approx((10, 20), rel=1e-4)
    with pytest.raises(InputError, match="same age"):
        fitted(tmp_path, "after,time,count\n0,10,20\n10,,80")
