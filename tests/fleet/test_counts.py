import math

import numpy as np
import pytest
from scipy import integrate, stats

from railrisk.fleet.counts import excess_p_values, observed_rate, prior_surprise, updated_rate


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
