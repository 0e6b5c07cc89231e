"""Mode criticality after MIL-STD-1629A and IEC 60812, and occurrence from a rate."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple

CLASSES = "EDCBA"
CLASS_LIMITS = (0.001, 0.01, 0.1, 0.2)


class Criticality(NamedTuple):
    """Cm = λ·α·β·t, the expected number of failures with the stated effect.

    >>> result = Criticality(2e-6 * 0.35 * 0.5 * 5000)
    >>> round(result.cm, 8), round(result.probability, 8), result.probability_class
    (0.00175, 0.00174847, 'D')
    """

    cm: float

    @property
    def probability(self) -> float:
        """P = 1 - exp(-Cm)."""
        return -math.expm1(-self.cm)

    @property
    def level(self) -> int:
        """The class as a rating: E is 1 and A is 5."""
        return bisect_right(CLASS_LIMITS, self.probability) + 1

    @property
    def probability_class(self) -> str:
        return CLASSES[self.level - 1]


def band_of(rate: float, limits: Sequence[float], top: int) -> int:
    """The lowest rating whose limit is not below the rate, else the top rating.

    >>> [band_of(rate, [0.01, 0.1], 3) for rate in (0.01, 0.011, 5)]
    [1, 2, 3]
    """
    # A rate that sits on a limit stays on it, whatever unit conversion did to its last bits.
    return min(bisect_left(limits, rate * (1 - 1e-12)) + 1, top)


def log_spaced_limits(lowest: float, highest: float, top: int) -> list[float]:
    """The upper limits of `top` bands of equal ratio between two positive rates.

    >>> [round(limit, 9) for limit in log_spaced_limits(1, 1000, 3)]
    [10.0, 100.0, 1000.0]
    """
    return [lowest * (highest / lowest) ** (step / top) for step in range(1, top + 1)]
