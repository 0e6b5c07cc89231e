"""The mean availability with tested hidden failures, against closed forms and reference values."""

import math

import pytest

from railrisk.model.life import Life
from railrisk.model.quantities import Basis
from railrisk.system.availability import HiddenFailure, mean_availability
from railrisk.system.engine import Solution
from railrisk.system.laws import LifeLaw
from railrisk.system.structure import Event, Gate, Structure


def mean(failing, blocks):
    """Each block is a rate, a test interval or None, and a repair time."""
    laws = [LifeLaw(Life("weibull", 1.0, 1 / rate, Basis.HOUR), 1, r) for rate, _, r in blocks]
    events = [Event(str(at), "", law) for at, law in enumerate(laws)]
    top = Gate("atleast", tuple(range(len(blocks))), k=failing)
    hidden = [HiddenFailure(at, rate, test) for at, (rate, test, _) in enumerate(blocks) if test]
    return mean_availability(Solution(Structure([*events, top])), hidden)


CHANNEL = (2e-6, 5000, 0)


@pytest.mark.parametrize(
    ("failing", "blocks", "down"),
    [
        (1, [CHANNEL], 4.98337e-3),
        (2, [CHANNEL] * 2, 3.30845e-5),
        (2, [CHANNEL] * 3, 9.87594e-5),
        (3, [(2e-5, 5000, 0)] * 3, 2.21981e-4),
        (2, [CHANNEL, (5e-6, 1000, 0)], 1.32648e-5),
        (2, [(1e-5, None, 2), CHANNEL], 9.96655e-8),
        (2, [(4e-5, None, 8)] * 2, 1.02334e-7),
    ],
)
def test_values_from_an_enumeration_of_states(failing, blocks, down):
    found = mean(failing, blocks)
    assert found.down == pytest.approx(down, rel=1e-5)
    assert found.down + found.up == pytest.approx(1)


@pytest.mark.parametrize("exponent", [0.3, 30, 3000])
def test_a_series_keeps_its_digits_however_often_it_fails(exponent):
    found = mean(1, [(exponent / 1e5, 1000, 0)] * 100)
    assert found.up == pytest.approx(-math.expm1(-exponent) / exponent, rel=1e-7)


RARE = 1e-12


@pytest.mark.parametrize(("p", "q"), [(2, 3), (7, 30), (30, 365), (1, 2000)])
def test_two_intervals_coincide_as_their_ratio_says(p, q):
    """The covariance of two saw teeth is gcd²/12."""
    expected = RARE**2 * (p * q / 4 + math.gcd(p, q) ** 2 / 12)
    assert mean(2, [(RARE, p, 0), (RARE, q, 0)]).down / expected == pytest.approx(1)


def test_an_interval_that_is_rounded_keeps_in_step():
    found = mean(2, [(RARE, 1000, 0), (RARE, 1000.4, 0)])
    assert found.down / RARE**2 == pytest.approx(1000 * 1000.4 / 3)


def test_without_a_common_cycle_the_tests_that_coincide_still_do():
    intervals = [100, 200, 100 * math.pi, 100 * math.e]
    expected = RARE**4 * (100 * 200 / 4 + 100**2 / 12) * intervals[2] * intervals[3] / 4
    found = mean(4, [(RARE, interval, 0) for interval in intervals])
    assert 1 <= found.down / expected < 1.005
