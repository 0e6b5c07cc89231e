import math

import numpy as np
import pytest
from scipy import optimize, stats

from railrisk.fleet.recurrence import Histories, crow_amsaa, laplace_trend, mean_cumulative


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
