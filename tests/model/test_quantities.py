import math

import pytest

from railrisk.model.errors import InputError, StudyError
from railrisk.model.life import Life
from railrisk.model.quantities import Basis, Profile, Span
from railrisk.model.rates import Rate

TRAIN = Profile(distance_per_year=200_000, hours_per_year=5000, cycles_per_year=100_000)


@pytest.mark.parametrize(
    ("text", "per_year"),
    [
        ("2 FPMH", 0.01), ("2000 FIT", 0.01), ("2e-6 per hour", 0.01), ("2e-6/h", 0.01),
        ("2 per million hours", 0.01), ("2 per 10^6 h", 0.01), ("2,5 fpmh", 0.0125),
        ("MTBF 500000 h", 0.01), ("500 000 h MTBF", 0.01), ("MTBF 100 years", 0.01),
        ("0.01 per year", 0.01), ("1e-6 per calendar hour", 0.00876), ("0.05 FPMK", 0.01),
        ("1.609344e-6 per mile", 0.2), ("MDBF 20,000,000 km", 0.01), ("1e-7 per cycle", 0.01),
        ("3 failures per 1000 km", 600), ("0 FPMH", 0),
    ],
)  # fmt: skip
def test_every_unit_of_rate(text, per_year):
    assert Rate.parse(text).to(Basis.YEAR, TRAIN).value == pytest.approx(per_year, rel=1e-12)


@pytest.mark.parametrize(
    "text",
    ["", "2.5", "FPMH", "-1 FPMH", "1,500 FIT", "2 FPMX", "MTBF 0 h", "1 per 0 km", "1e999 FIT",
     "1.2.3 FIT", "1 per", "nan FIT", "5000 h", "MDBF 5000 h"],
)  # fmt: skip
def test_what_is_not_a_rate_is_refused(text):
    with pytest.raises(InputError):
        Rate.parse(text)


def test_a_conversion_says_what_it_lacks():
    with pytest.raises(StudyError, match="add hours_per_year"):
        Rate.parse("1 FPMH").to(Basis.YEAR, Profile())
    with pytest.raises(StudyError, match="add distance_per_year"):
        Rate.parse("1 FPMH").to(Basis.KM, Profile(hours_per_year=5000))


def test_operating_and_calendar_hours_differ():
    assert Span.parse("8760 calendar hours").to(Basis.HOUR, TRAIN) == pytest.approx(5000)
    assert Span.parse("8760 h").to(Basis.HOUR, TRAIN) == 8760
    assert Span.parse("2 days").clock_hours == pytest.approx(48)


def test_lives_against_closed_forms():
    weibull, lognormal = (
        Life("weibull", 2, 100, Basis.HOUR),
        Life("lognormal", 0.5, 100, Basis.HOUR),
    )
    assert weibull.mean == pytest.approx(50 * math.sqrt(math.pi))
    assert weibull.failed_by(1e-8) == pytest.approx(1e-20, rel=1e-12, abs=0)
    assert weibull.to(Basis.KM, TRAIN).scale == pytest.approx(4000)
    assert lognormal.survival([0, 100, 100 * math.exp(0.5)]) == pytest.approx([1, 0.5, 0.158655254])
