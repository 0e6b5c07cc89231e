"""Mean life and B-lives of a coherent structure that is not repaired."""

import math

import numpy as np

from railrisk.model.arrays import Floats
from railrisk.system.engine import Solution
from railrisk.system.laws import MOST_UNITS, age_range, lives_of

_TOLERANCE = 1e-9
_MOST_POINTS = 2**17
_SURELY_FAILED = 1e-60  # a reliability
_NEGLIGIBLE = 1e-13  # of the peak of the integrand
_LOG_AGE_TOLERANCE = 1e-6


class Lifetime:
    """Works on the logarithm of age, so that blocks may differ by any number of decades.

    >>> from railrisk.model.life import Life
    >>> from railrisk.model.quantities import Basis
    >>> from railrisk.system.laws import LifeLaw
    >>> from railrisk.system.structure import Event, Gate, Structure
    >>> pump = Event("pump", "Pump", LifeLaw(Life("weibull", 1.0, 1000.0, Basis.HOUR)))
    >>> pair = Lifetime(Solution(Structure([pump, pump, Gate("and", (0, 1))])))
    >>> round(pair.mean(), 6), round(pair.age_at(0.1), 3)
    (1500.0, 380.13)
    """

    def __init__(self, solution: Solution) -> None:
        self._solution = solution
        parts = [part for law in solution.laws for part in lives_of(law)]
        first, last = age_range(parts, 1e-9 / len(parts), 200) if parts else (0, 0)
        self._log_ages = np.linspace(first - 30, last + math.log(MOST_UNITS), 96)
        self._failed, self._working = solution.at(np.exp(self._log_ages))

    def mean(self) -> float:
        """∫R(t) dt, by the trapezoid rule with halving steps. Infinite if it may never fail."""
        if self._working[-1] > _SURELY_FAILED:
            return math.inf
        ages = np.exp(self._log_ages)
        # R only falls, so this bounds the integrand within each step of the first scan.
        matters = self._working[:-1] * ages[1:] > _NEGLIGIBLE * (self._working * ages).max()
        if not matters.any():
            return 0.0
        start, stop = self._log_ages[:-1][matters][0], self._log_ages[1:][matters][-1]
        points, step = 64, (stop - start) / 64
        area = step * self._sum(start + step * np.arange(points + 1))
        while points < _MOST_POINTS:
            middles = step * self._sum(start + step * (np.arange(points) + 0.5))
            area, change = (area + middles) / 2, abs(area - middles) / 2
            points, step = 2 * points, step / 2
            if change <= _TOLERANCE * area:
                break
        return float(area)

    def _sum(self, log_ages: Floats) -> float:
        ages = np.exp(log_ages)
        return float((self._solution.at(ages).working * ages).sum())

    def age_at(self, share: float) -> float:
        """The age by which a share has failed: 0.1 gives the B10 life. Infinite if never."""
        log_ages, failed = self._log_ages, self._failed
        if failed[0] >= share or failed[-1] < share:
            return 0.0 if failed[0] >= share else math.inf
        while True:
            past = min(max(int((failed < share).sum()), 1), len(failed) - 1)
            low, high = log_ages[past - 1 : past + 1]
            if high - low < _LOG_AGE_TOLERANCE:
                pair = slice(past - 1, past + 1)
                return math.exp(np.interp(share, failed[pair], log_ages[pair]))
            log_ages = np.linspace(low, high, 17)
            failed = self._solution.at(np.exp(log_ages)).failed
