"""Lives, standby and availability against closed forms, quadrature and a Markov chain."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from railrisk.model.life import Life
from railrisk.model.quantities import Basis
from railrisk.system.availability import block_state, steady_state
from railrisk.system.engine import Solution
from railrisk.system.laws import Constant, LifeLaw, Standby
from railrisk.system.lifetime import Lifetime
from railrisk.system.structure import Event, Gate, Structure


def weibull(scale, shape=1.0, **more):
    return LifeLaw(Life("weibull", shape, scale, Basis.HOUR), **more)


def solved(laws, failures=1):
    top = Gate("atleast", tuple(range(len(laws))), failures)
    return Solution(Structure([*(Event("", "", law) for law in laws), top]))


@pytest.mark.parametrize("shape", [0.05, 0.5, 1, 3.4, 100])
@pytest.mark.parametrize("scale", [1e-3, 1e12])
def test_weibulls_in_series_are_a_weibull(shape, scale):
    life = Lifetime(solved([weibull(scale, shape), weibull(scale, shape, pieces=3)]))
    joint = scale / 4 ** (1 / shape)
    assert life.mean() == pytest.approx(joint * math.gamma(1 + 1 / shape), rel=1e-8, abs=0)
    b10 = joint * (-math.log(0.9)) ** (1 / shape)
    assert life.age_at(0.1) == pytest.approx(b10, rel=1e-8, abs=0)


@pytest.mark.parametrize(("needed", "count"), [(1, 2), (2, 3), (30, 60)])
def test_mean_life_of_k_out_of_n(needed, count):
    life = Lifetime(solved([weibull(1000)] * count, count - needed + 1))
    assert life.mean() == pytest.approx(sum(1000 / i for i in range(needed, count + 1)), rel=1e-8)


def test_blocks_that_differ_by_many_decades():
    assert Lifetime(solved([weibull(1), weibull(1e12)], 2)).mean() == pytest.approx(1e12, rel=1e-8)
    assert Lifetime(solved([weibull(1), weibull(1e12)], 1)).mean() == pytest.approx(1, rel=1e-8)


def test_lognormal():
    life = Lifetime(solved([LifeLaw(Life("lognormal", 1.5, 100, Basis.HOUR))]))
    assert life.mean() == pytest.approx(100 * math.exp(1.5**2 / 2), rel=1e-8)
    assert life.age_at(0.1) == pytest.approx(stats.lognorm(1.5, scale=100).ppf(0.1), rel=1e-8)


def test_what_may_never_fail_has_no_mean_life():
    life = Lifetime(solved([weibull(10), Constant(0.05)], 2))
    assert (life.mean(), life.age_at(0.1)) == (math.inf, math.inf)
    assert Lifetime(solved([weibull(math.inf)])).mean() == math.inf
    unsure = Lifetime(solved([weibull(10), Constant(0.2)]))
    assert (unsure.mean(), unsure.age_at(0.1)) == (pytest.approx(8), 0)


@pytest.mark.parametrize("units", [2, 3, 6])
def test_like_cold_spares_are_erlang(units):
    ages = np.array([0, 1e-6, 1, 500, 3000, 40_000])
    solution = solved([Standby(((weibull(1000),),) * units)])
    failed, working = solution.at(ages)
    erlang = stats.gamma(units, scale=1000)
    assert failed == pytest.approx(erlang.cdf(ages), rel=1e-7, abs=0)
    assert working == pytest.approx(erlang.sf(ages), rel=1e-6, abs=0)
    assert Lifetime(solution).mean() == pytest.approx(1000 * units, rel=1e-7)


def test_unlike_spares_and_a_changeover_that_may_fail():
    a, b, switch, ages = 1e-3, 2e-7, 0.9, np.array([10, 1000, 1e7])
    working = solved([Standby(((weibull(1 / a),), (weibull(1 / b),)), switch)]).at(ages).working
    later = a / (a - b) * (np.exp(-b * ages) - np.exp(-a * ages))
    assert working == pytest.approx(np.exp(-a * ages) + switch * later, rel=1e-7)


@pytest.mark.parametrize("shape", [0.5, 2.5, 12])
def test_wearing_spares(shape):
    first, second = weibull(1000, shape), LifeLaw(Life("lognormal", 0.6, 400, Basis.HOUR))
    one, other = stats.weibull_min(shape, scale=1000), stats.lognorm(0.6, scale=400)
    expected = integrate.quad(lambda u: other.pdf(u) * one.cdf(1200 - u), 0, 1200)[0]
    for pair in ((first,), (second,)), ((second,), (first,)):
        assert solved([Standby(pair)]).at(1200).failed.item() == pytest.approx(expected, rel=1e-6)
    three = Lifetime(solved([Standby(((first,), (second,), (weibull(50),)), 0.8)]))
    assert three.mean() == pytest.approx(one.mean() + 0.8 * other.mean() + 0.64 * 50, rel=1e-6)


def test_a_spare_that_never_fails():
    units = ((weibull(100),), (weibull(100),), (weibull(math.inf),))
    assert solved([Standby(units)]).at(300).failed.item() == 0
    twice = 1 - 4 * math.exp(-3)
    expected = 0.5 * -math.expm1(-3) + 0.25 * twice
    assert solved([Standby(units, 0.5)]).at(300).failed.item() == pytest.approx(expected, rel=1e-6)


def chain(failure_rates, repair):
    """The long-run shares of a birth-and-death chain, from its generator."""
    size = len(failure_rates) + 1
    generator = np.diag(failure_rates, 1) + np.diag(np.arange(1, size) / repair, -1)
    generator -= np.diag(generator.sum(axis=1))
    return np.linalg.solve(np.vstack([generator.T[1:], np.ones(size)]), np.eye(size)[-1])


def test_two_out_of_three_with_repair():
    shares = chain([0.03, 0.02, 0.01], 8)
    steady = steady_state(solved([weibull(100, repair=8)] * 3, 2))
    assert steady.down == pytest.approx(shares[2:].sum())
    assert steady.frequency == pytest.approx(shares[1] * 0.02)


def test_cold_spares_with_repair():
    shares, unit = chain([0.01, 0.01], 8), (weibull(100, repair=8),)
    exact = block_state(Standby((unit, unit)))
    assert (exact.down, exact.frequency) == pytest.approx((shares[2], shares[1] * 0.01))
    running = chain([0.02, 0.01], 8)
    bound = block_state(Standby((unit, unit), switch=1 - 1e-12))
    assert (bound.down, bound.frequency) == pytest.approx((running[2], running[1] * 0.01))
    assert block_state(Standby((unit, unit), switch=0)) == pytest.approx(block_state(unit[0]))
