"""A value with its interval."""

import math
from typing import NamedTuple


class Estimate(NamedTuple):
    """A value with its two-sided interval."""

    value: float
    low: float
    high: float

    def scaled(self, factor: float) -> "Estimate":
        return Estimate(self.value * factor, self.low * factor, self.high * factor)

    def inverse(self) -> "Estimate":
        """The mean service between failures, from a rate; infinite where the rate is zero."""
        return Estimate(*(1 / v if v else math.inf for v in (self.value, self.high, self.low)))
