import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from railrisk.analyses.fleet.compute import analyze_fleet
from railrisk.analyses.fleet.report import fleet_view
from railrisk.fleet.counts import excess_p_values, observed_rate, prior_surprise, updated_rate
from railrisk.fleet.recurrence import Histories, crow_amsaa, laplace_trend, mean_cumulative


@pytest.mark.parametrize("events", [1, 7, 205])
def test_the_bounds_of_a_rate_leave_five_percent_of_poisson_in_each_tail(events):
    rate = observed_rate(events, 40.0, 0.9)
    assert stats.poisson.sf(events - 1, rate.low * 40) == pytest.approx(0.05)
    assert stats.poisson.cdf(events, rate.high * 40) == pytest.approx(0.05)


def test_no_failure_gives_a_lower_bound_only():
    mean = observed_rate(0, 1000.0, 0.9).inverse()
    assert mean == (math.inf, pytest.approx(1000 / math.log(20)), math.inf)


def test_the_updated_rate_is_bayes_rule():
    def posterior(rate):
        return stats.gamma.pdf(rate, 0.5, scale=3 / 0.5) * stats.poisson.pmf(4, rate * 2.5)

    total = integrate.quad(posterior, 0, 50)[0]
    rate = updated_rate(3, 0.5, 4, 2.5, 0.8)
    assert rate.value == pytest.approx(integrate.quad(lambda r: r * posterior(r), 0, 50)[0] / total)
    assert integrate.quad(posterior, 0, rate.low)[0] / total == pytest.approx(0.1)
    assert integrate.quad(posterior, 0, rate.high)[0] / total == pytest.approx(0.9)


@pytest.mark.parametrize("events", [0, 12, 200])
def test_surprise_is_the_negative_binomial_tail(events):
    counts = stats.nbinom(2, 2 / (2 + 34.9))
    tail = min(counts.cdf(events), counts.sf(events - 1))
    assert prior_surprise(34.9, 2, events) == pytest.approx(2 * tail)


def test_equal_units_are_seldom_named():
    random = np.random.default_rng(0)
    shares = np.arange(1, 31) / 465
    draws = random.multinomial(3000, shares, 2000)
    named = np.mean([excess_p_values(draw, shares, 3000, 30).min() < 0.05 for draw in draws])
    assert 0.02 < named < 0.06


def test_nelsons_valve_seats(cases):
    (history,) = fleet_view(analyze_fleet(cases / "valve-seats.csv")).to_dict()["histories"]
    curve = {
        p["age"]: (p["units"], p["mean"], p["standard_error"]) for p in history["mean_cumulative"]
    }
    published = {
        61: (41, 0.0244, 0.0241),
        139: (41, 0.2195, 0.0733),
        298: (41, 0.4634, 0.1096),
        377: (41, 0.6585, 0.1318),
        497: (40, 0.8085, 0.1493),
        586: (34, 1.0143, 0.1738),
        653: (9, 1.5427, 0.3117),
    }
    for day, values in published.items():
        assert curve[day] == pytest.approx(values, abs=6e-5)


def test_the_published_growth_example(cases):
    (history,) = fleet_view(analyze_fleet(cases / "growth.csv")).to_dict()["histories"]
    law = history["crow_amsaa"]
    assert (law["shape"], law["lambda"]) == pytest.approx((0.61421, 0.42394), abs=1e-5)
    means = law["cumulative_mean"], law["instantaneous_mean"]
    assert means == pytest.approx((28.182, 45.883), abs=1e-3)
    times = np.loadtxt(cases / "growth.csv", skiprows=1)
    laplace = (times[:-1].mean() - 310) / (620 / math.sqrt(12 * 21))
    assert history["trend"]["statistic"] == pytest.approx(laplace)
    assert history["trend"]["direction"] == "improving"


def simulated(random, shape, units=12, scale=10.0):
    """Units that enter and leave at different ages."""
    start = random.uniform(0, 30, units)
    end = start + random.uniform(20, 60, units)
    low, high = (start / scale) ** shape, (end / scale) ** shape
    unit = np.repeat(np.arange(units), random.poisson(high - low))
    age = scale * random.uniform(low[unit], high[unit]) ** (1 / shape)
    return Histories(unit, age, np.ones(len(age), int), start, end, np.zeros(units, bool))


def test_a_long_curve_with_late_entry_follows_the_definition():
    h = simulated(np.random.default_rng(1), 2.2)
    curve = mean_cumulative(h)
    assert len(curve.age) < len(h.age)
    mean, residuals, direct = 0.0, np.zeros(len(h.start)), {}
    for at in np.argsort(h.age):
        watched = (h.start < h.age[at]) & (h.age[at] <= h.end)
        mean += 1 / watched.sum()
        own = np.arange(len(watched)) == h.unit[at]
        residuals += watched * (own - 1 / watched.sum()) / watched.sum()
        direct[h.age[at]] = mean, math.hypot(*residuals)
    expected = np.array([direct[age] for age in curve.age])
    assert np.column_stack([curve.mean, curve.standard_error]) == pytest.approx(expected, abs=1e-9)
    assert curve.age[-1] == h.age.max()


def test_crow_amsaa_with_late_entry_maximises_the_full_likelihood():
    h = simulated(np.random.default_rng(2), 1.6)

    def loss(shape, scale):
        rates = shape / scale * (h.age / scale) ** (shape - 1)
        return ((h.end / scale) ** shape - (h.start / scale) ** shape).sum() - np.log(rates).sum()

    best = optimize.minimize(lambda p: loss(*p), [1, 5], method="Nelder-Mead", tol=1e-9)
    law = crow_amsaa(h, 0.9)
    assert (law.shape.value, law.scale) == pytest.approx(best.x, rel=1e-5)
    for bound in law.shape[1:]:
        held = optimize.minimize_scalar(lambda s, b=bound: loss(b, s), bounds=(1, 40))
        assert 2 * (held.fun - best.fun) == pytest.approx(stats.chi2.ppf(0.9, 1), abs=1e-4)


def test_the_trend_test_has_its_level_and_finds_wear():
    random = np.random.default_rng(3)
    steady = [laplace_trend(simulated(random, 1.0)).p_value for _ in range(2000)]
    assert np.mean(np.array(steady) < 0.05) == pytest.approx(0.05, abs=0.015)
    assert laplace_trend(simulated(random, 2.5)).statistic > 5
