"""The closed forms, and a simulation that shares no code with them."""

import math
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

from railrisk.maintenance.evaluation import Job, Mode, Problem, evaluate
from railrisk.maintenance.timetable import mean_level
from railrisk.maintenance.wear import Wear
from railrisk.model.errors import LimitError
from railrisk.model.life import Life
from railrisk.model.quantities import Basis
from railrisk.model.tasks import TaskKind

WEIBULL = Life("weibull", 2.5, 1000.0, Basis.YEAR)


def level(speed, *checks):
    return float(mean_level(np.array([speed]), [(np.array(float(t)), r) for t, r in checks])[0])


def caught(interval, delay, chance):
    q = math.exp(-interval / delay)
    return chance * delay / interval * (1 - q) / (1 - (1 - chance) * q)


def test_published_checks():
    assert 1 - level(1 / 20_000, (16_000, 0.8)) == pytest.approx(0.605044, abs=5e-7)
    assert level(0.04, (1, 1.0)) == pytest.approx(0.019736, abs=5e-7)


@given(st.floats(0.01, 100), st.floats(0.01, 100), st.floats(0.01, 1))
def test_one_check_follows_the_closed_form(interval, delay, chance):
    expected = caught(interval, delay, chance)
    assert 1 - level(1 / delay, (interval, chance)) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("exposure", [1e-15, 1e-9, 1e-5])
def test_a_tiny_unavailability_keeps_its_digits(exposure):
    expected = exposure / 2 - exposure**2 / 6
    assert level(exposure, (1, 1.0)) == pytest.approx(expected, rel=1e-10, abs=0)


def test_checks_that_fall_due_together_are_not_independent():
    assert level(1, (0.5, 1.0), (1, 0.7), (4, 1.0)) == pytest.approx(1 - caught(0.5, 1, 1))
    assert level(1, (2, 0.5), (2, 0.6)) == pytest.approx(1 - caught(2, 1, 1 - 0.5 * 0.4))


def test_no_check_misses_everything():
    assert level(3, (math.inf, 0.9)) == level(3, (1, 0.0)) == 1


def test_intervals_that_never_meet_have_independent_phases():
    checks = [(1.0, 0.6), (math.sqrt(2), 0.8), (math.pi, 0.5)]

    def survives(age):
        left = math.exp(-age / 2) / 2
        for interval, chance in checks:
            whole, part = divmod(age / interval, 1)
            left *= (1 - chance) ** whole * (1 - chance * part)
        return left

    expected = sum(quad(survives, a / 4, a / 4 + 0.25)[0] for a in range(100))
    assert level(0.5, *checks) == pytest.approx(expected, rel=1e-3)


def test_intervals_too_far_apart_are_refused():
    with pytest.raises(LimitError, match="such as 1 day"):
        level(1, (1e-6, 0.5), (10, 0.5))


@pytest.mark.parametrize(
    "checks",
    [
        [(16, 0.8)],
        [(16, 0.3), (32, 0.6), (128, 0.9)],
        [(32, 0.5), (48, 0.7), (160, 0.4)],
        [(0.533, 0.02), (16, 0.4), (38.8, 0.5), (51.8, 0.9)],
    ],
)
def test_inspections_agree_with_a_simulation(checks):
    draw, count = np.random.default_rng(1), 400_000
    arises = draw.uniform(0, 1e7, count)
    fails = arises + draw.exponential(20, count)
    missed = np.ones(count, dtype=bool)
    for interval, chance in checks:
        visits = (fails // interval - arises // interval).astype(int)
        missed &= draw.binomial(visits, chance) == 0
    jobs = [Job(TaskKind.INSPECTION, 0, (0,), chance) for _, chance in checks]
    result = evaluate(Problem([Mode(3.0, delay_time=20)], jobs), [t for t, _ in checks])
    assert result.modes.failures[0] / 3 == pytest.approx(missed.mean(), abs=0.0025)
    assert result.modes.failures[0] + result.modes.found[0] == pytest.approx(3)


def test_hidden_failures_agree_with_a_simulation():
    draw, rate, demands, tests = random.Random(2), 0.3, 0.2, [(1.0, 0.5), (3.0, 0.9)]
    now = down = on_demand = by_test = 0
    for _ in range(60_000):
        failed = now + draw.expovariate(rate)
        now = demand = failed + draw.expovariate(demands)
        for interval, chance in tests:
            visit = (failed // interval + 1) * interval
            while draw.random() > chance:
                visit += interval
            now = min(now, visit)
        down += now - failed
        on_demand += now == demand
        by_test += now != demand
    mode = Mode(4 * rate, pieces=4, hidden=True, demands=demands)
    jobs = [Job(TaskKind.TEST, 0, (0,), chance) for _, chance in tests]
    figures = evaluate(Problem([mode], jobs), [t for t, _ in tests]).modes
    assert figures.unavailability[0] == pytest.approx(down / now, rel=0.02)
    assert figures.failures[0] == pytest.approx(4 * on_demand / now, rel=0.03)
    assert figures.found[0] == pytest.approx(4 * by_test / now, rel=0.02)


def replacement(wear):
    mode = Mode(float(wear.failure_rate(math.inf)), failure_cost=5, wear=wear)
    return Problem([mode], [Job(TaskKind.REPLACEMENT, 1, (0,))])


@pytest.mark.parametrize(
    ("wear", "age", "cost"),
    [(Wear(WEIBULL), 493.05, 0.00346204), (Wear(WEIBULL, 1e4), 446.66, 1 / 0.6 / 446.66)],
)
def test_the_best_age_to_replace(wear, age, cost):
    problem = replacement(wear)
    best = minimize_scalar(lambda t: evaluate(problem, [t]).cost, bounds=(100, 2000))
    assert best.x == pytest.approx(age, abs=0.01)
    assert best.fun == pytest.approx(cost, rel=2e-5)


@pytest.mark.parametrize("life", [WEIBULL, Life("lognormal", 0.5, 800.0, Basis.YEAR)])
def test_replacement_agrees_with_a_simulation(life):
    draw = np.random.default_rng(3)
    if life.distribution == "weibull":
        ages = life.scale * draw.weibull(life.shape, 400_000)
    else:
        ages = draw.lognormal(math.log(life.scale), life.shape, 400_000)
    cost = np.where(ages < 600, 5, 1).sum() / np.minimum(ages, 600).sum()
    assert evaluate(replacement(Wear(life)), [600]).cost == pytest.approx(cost, rel=0.005)
    without = evaluate(replacement(Wear(life)), [math.inf]).cost
    assert without == pytest.approx(5 / ages.mean(), rel=0.005)


def test_renewal_gains_nothing_unless_the_hazard_rises():
    for shape, sign in [(0.7, -1), (1.0, 0), (1.3, 1)]:
        avoided = evaluate(replacement(Wear(Life("weibull", shape, 1, Basis.YEAR))), [0.5]).avoided
        assert np.sign(round(avoided[0], 9)) == sign


@given(st.floats(0.3, 20), st.floats(1e-6, 50), st.sampled_from([0.1, 3, math.inf]), st.booleans())
def test_a_shape_is_scaled_to_the_rate(shape, rate, interval, minimal):
    wear = Wear(Life("weibull", shape, 1, Basis.YEAR), 30 if minimal else None)
    assert wear.scaled_to(rate, interval).failure_rate(interval) == pytest.approx(rate, rel=1e-8)
